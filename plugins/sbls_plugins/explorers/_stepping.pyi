from sbls.native.roles import ExplorerKernel
from sbls.native.walks import WalkKernel
from sbls.plugin import Run

class NoisyGreedyKernel(ExplorerKernel):
    def __init__(self, run: Run, walk: WalkKernel, noise: float) -> None: ...

class TabuKernel(ExplorerKernel):
    def __init__(
        self, run: Run, walk: WalkKernel, shortest: int, longest: int, horizon: int
    ) -> None: ...
