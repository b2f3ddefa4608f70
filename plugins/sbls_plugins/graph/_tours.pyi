from sbls.native.roles import ExplorerKernel
from sbls.plugin import Run
from sbls_plugins.graph._walk import GraphWalk

class TourKernel(ExplorerKernel):
    def __init__(self, run: Run, walk: GraphWalk, share: float) -> None: ...
