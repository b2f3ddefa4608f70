from collections.abc import Sequence

from sbls._base.types import Array, Floats
from sbls._problems.landscape.parts import Products

class Collected:
    def __init__(self, blocks: Sequence[Products], n: int, functions: int) -> None: ...
    def survey(self) -> tuple[Floats, Floats, Floats, Floats, Array, bool]: ...
    def select(
        self, places: Array, factors: Floats, rounding: bool, shortest: int
    ) -> tuple[Array, Array, Array, Floats]: ...
    def expand(
        self, places: Array, factors: Floats, rounding: bool
    ) -> tuple[Floats, Floats, tuple[Array, Array, Array, Floats]]: ...
