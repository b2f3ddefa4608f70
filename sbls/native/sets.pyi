from sbls._base.types import Array, Floats, Words
from sbls.native.run import Kernel

class ArchiveKernel(Kernel): ...

class SpaceKernel(Kernel):
    least: int
    initial: int
    overflow: int
    monotone: bool
    filters: bool

class SolutionSet(Kernel):
    space: SpaceKernel
    size: int
    infeasible: int
    serial: int
    record: SolutionSet | None
    def export(self, since: int = 0) -> dict[str, Array]: ...
    def copy_solutions(self, positions: Array, out: Words) -> None: ...
    def values(self) -> tuple[Floats, Floats]: ...
    def adopt(
        self,
        packed: Words,
        points: Floats,
        violations: Floats,
        tags: Array | None = None,
        marks: int = 0,
        serial: int | None = None,
    ) -> int: ...
