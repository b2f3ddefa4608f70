from sbls.plugin import Run
from sbls_plugins.linear._matrix import Matrix
from sbls_plugins.linear._position import Prices

class IteratedKernel:
    def __init__(self, run: Run, matrix: Matrix, prices: Prices) -> None: ...
