from sbls.native.run import EvaluatorKernel
from sbls.plugin import Array, Floats, Run
from sbls_plugins.qap._grid import Grid

def costs(flows: Floats, distances: Floats, solutions: Array) -> Floats: ...

class CostEvaluator(EvaluatorKernel):
    def __init__(self, run: Run, grid: Grid) -> None: ...
