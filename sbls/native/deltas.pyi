from sbls.native.run import RunState
from sbls.native.walks import WalkKernel

class DeltaWalk(WalkKernel):
    silent: bool
    def __init__(self, run: RunState, player: object, size: int) -> None: ...
