from collections.abc import Sequence

from sbls.native.run import Kernel
from sbls.native.walks import WalkKernel
from sbls.plugin import Run

class Brood(Kernel):
    def __init__(self, run: Run, walks: Sequence[WalkKernel], room: int) -> None: ...

class Bandit(Kernel):
    def __init__(self, run: Run, count: int) -> None: ...
