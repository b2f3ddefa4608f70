from sbls.native.roles import ExplorerKernel
from sbls.plugin import Run
from sbls_plugins.graph._walk import GraphWalk

class InsertionKernel(ExplorerKernel):
    def __init__(self, run: Run, walk: GraphWalk, objective: int, share: float) -> None: ...
