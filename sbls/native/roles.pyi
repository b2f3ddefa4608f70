from numpy.typing import ArrayLike

from sbls._types import Array, Floats
from sbls.native.run import Kernel

class SetNeighborhoodKernel(Kernel): ...

class IndicatorKernel(Kernel):
    def of(self, points: ArrayLike) -> float: ...

class AcceptanceKernel(Kernel):
    blind: bool

class ReducerKernel(Kernel):
    def choose(self, points: ArrayLike, size: int, reference: ArrayLike) -> Array: ...

class SchedulerKernel(Kernel):
    def at(self, index: int) -> tuple[int, Floats]: ...

class StartKernel(Kernel): ...
class ExplorerKernel(Kernel): ...
