from sbls.plugin import Run
from sbls_plugins.linear._matrix import Matrix
from sbls_plugins.linear._position import Prices

class DeepeningKernel:
    def __init__(self, run: Run, matrix: Matrix, prices: Prices) -> None: ...

class ChainWalk:
    def __init__(self, run: Run, matrix: Matrix, prices: Prices) -> None: ...
