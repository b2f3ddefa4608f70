from sbls._problems.graph.blocks import Block
from sbls.native.graphs import PropagatorKernel
from sbls.native.run import RunState

class VariableBlock(Block): ...

class Propagator(PropagatorKernel):
    def __init__(self, run: RunState, plan: object) -> None: ...
