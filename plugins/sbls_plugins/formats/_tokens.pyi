from numpy.typing import ArrayLike

from sbls.plugin import Array, Floats

FREE_MPS: int
FIXED_MPS: int
CPLEX: int
LP_SOLVE: int
NAME: int
NUMBER: int
REMARK: int

class Tokens:
    ids: Array
    lines: Array
    margins: Array
    kinds: Array
    values: Floats
    def __init__(self, data: bytes, dialect: int, keywords: dict[bytes, int]) -> None: ...
    def names(self, ids: ArrayLike) -> list[str]: ...
    def name(self, position: int) -> str: ...
