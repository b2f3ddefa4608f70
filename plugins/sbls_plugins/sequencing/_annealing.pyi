from sbls.native.roles import ExplorerKernel
from sbls.native.walks import WalkKernel
from sbls.plugin import Run
from sbls_plugins.sequencing._schedule import Schedule

class SequencingKernel(ExplorerKernel):
    def __init__(
        self,
        run: Run,
        walk: WalkKernel,
        schedule: Schedule,
        rest: object,
        hot: float,
        cold: float,
        share: float,
    ) -> None: ...
