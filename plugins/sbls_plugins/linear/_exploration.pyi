from sbls.plugin import Run
from sbls_plugins.linear._core import Prices
from sbls_plugins.linear._matrix import Matrix

class DeepeningKernel:
    def __init__(self, run: Run, matrix: Matrix, prices: Prices) -> None: ...

class ChainWalk:
    def __init__(self, run: Run, matrix: Matrix, prices: Prices) -> None: ...
