from sbls.native.graphs import PropagatorKernel
from sbls.native.walks import WalkKernel
from sbls.plugin import Run
from sbls_plugins.graph._tables import Tables

class GraphWalk(WalkKernel):
    tables: Tables
    def __init__(self, run: Run, propagator: PropagatorKernel, tables: Tables) -> None: ...
