from sbls.native.roles import SetNeighborhoodKernel
from sbls.plugin import Run
from sbls_plugins.blackbox._offspring import Offspring

class ChainsKernel(SetNeighborhoodKernel):
    def __init__(
        self,
        run: Run,
        offspring: Offspring,
        hot: float,
        until: float,
        batch: int,
        grows: bool,
        turns: int,
    ) -> None: ...
