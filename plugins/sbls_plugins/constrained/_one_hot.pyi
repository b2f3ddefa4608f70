from sbls.native.roles import ExplorerKernel
from sbls.native.walks import WalkKernel
from sbls.plugin import Run
from sbls_plugins.constrained._groups import Groups

class OneHotKernel(ExplorerKernel):
    def __init__(
        self, run: Run, walk: WalkKernel, groups: Groups, hot: float, cold: float, share: float
    ) -> None: ...
