from sbls.native.walks import WalkKernel
from sbls.plugin import Run
from sbls_plugins.qap._layout import Layout

class SwapWalk(WalkKernel):
    def __init__(self, run: Run, layout: Layout) -> None: ...
