from sbls.native.roles import SetNeighborhoodKernel
from sbls.plugin import Run
from sbls_plugins.blackbox._brood import Brood

class VariationKernel(SetNeighborhoodKernel):
    def __init__(self, run: Run, brood: Brood, batch: int) -> None: ...
