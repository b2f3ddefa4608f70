from sbls._base.types import Array
from sbls.native.roles import EnumerableKernel, SetNeighborhoodKernel
from sbls.native.run import Kernel

class Loop(Kernel):
    scored: bool
    value: float
    target: float
    best_value: float
    best_violation: float
    best: dict[str, Array] | None
    steps: int
    idle: int
    def take_offers(self, keep_value: bool = False) -> None: ...
    def has_better_neighbor(self, neighborhood: EnumerableKernel, limit: float) -> bool | None: ...
    def salvage(self) -> None: ...
    def advance(
        self,
        neighborhood: SetNeighborhoodKernel,
        steps: int,
        evaluations: int,
        until: float,
        members: int,
    ) -> None: ...
