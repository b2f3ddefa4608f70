from sbls.native.roles import SetNeighborhoodKernel
from sbls.plugin import Run
from sbls_plugins.blackbox._brood import Brood

class ChainsKernel(SetNeighborhoodKernel):
    def __init__(self, run: Run, brood: Brood, hot: float, until: float, batch: int) -> None: ...
