from collections.abc import Callable

from sbls.native.roles import SetNeighborhoodKernel
from sbls.plugin import Run
from sbls_plugins.blackbox._offspring import Offspring

class VariationKernel(SetNeighborhoodKernel):
    def __init__(self, run: Run, offspring: Offspring, batch: int) -> None: ...

class EitherKernel(SetNeighborhoodKernel):
    def __init__(
        self,
        run: Run,
        first: SetNeighborhoodKernel,
        second: SetNeighborhoodKernel,
        prefers_second: Callable[[], bool],
    ) -> None: ...
