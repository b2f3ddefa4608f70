"""What a solution is (bits, a permutation, bounded integers), and how it is packed."""

from abc import ABC, abstractmethod
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from sbls._errors import InputError
from sbls._parameters import Range, coerce
from sbls._types import Array, Words

MAX_VARIABLES = 50_000_000
_Length = Annotated[int, Range(1, MAX_VARIABLES)]


class Domain(ABC):
    """The set of all solutions, each a vector of ``n`` integers from ``low`` to ``high``.

    Inside a search a solution is ``width`` 64-bit words: a bit for each variable of a bit string,
    least significant first, and otherwise an int32 for each. Unused bits are zero.
    """

    kind: ClassVar[str]
    dtype: ClassVar[type[np.integer[Any]]] = np.int32

    def __init__(self, n: int, low: ArrayLike, high: ArrayLike) -> None:
        self.n = n
        self.low: Array = np.broadcast_to(low, n)
        self.high: Array = np.broadcast_to(high, n)
        self.width = (n + 1) // 2

    def check(self, solutions: ArrayLike, label: str = "solutions") -> Array:
        """``solutions`` as a matrix with a row each, or an InputError that names the bad one."""
        try:
            rows = np.atleast_2d(np.asarray(solutions))
        except ValueError:
            raise InputError(f"{label} must be rows of {self.n} values each") from None
        if rows.size == 0 and rows.shape[-1] in (0, self.n):
            return np.empty((0, self.n), self.dtype)
        if rows.ndim != 2 or rows.shape[1] != self.n:
            raise InputError(f"{label} must be rows of {self.n} values, not shape {rows.shape}")
        if rows.dtype.kind not in "biuf":
            raise InputError(f"{label} must hold numbers, not {rows.dtype}")
        valid = (rows >= self.low) & (rows <= self.high)
        if rows.dtype.kind == "f":
            valid &= rows == np.floor(rows)
        if not valid.all():
            row, column = np.argwhere(~valid)[0]
            raise InputError(
                f"{label}: row {row} has {rows[row, column]} at position {column}, where a whole "
                f"number from {self.low[column]} to {self.high[column]} belongs"
            )
        return np.ascontiguousarray(rows, self.dtype)

    def pack(self, rows: Array) -> Words:
        """Checked rows in the packed form."""
        words = np.zeros((len(rows), self.width), np.uint64)
        words.view(np.int32)[:, : self.n] = rows
        return words

    def unpack(self, words: Words) -> Array:
        """Packed solutions as new rows of values."""
        return words.view(np.int32)[:, : self.n].copy()

    @abstractmethod
    def sample(self, count: int, generator: np.random.Generator) -> Array:
        """``count`` uniformly random solutions."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n})"


class Bits(Domain):
    """Strings of ``n`` zeros and ones."""

    kind = "bits"
    dtype = np.int8

    def __init__(self, n: int) -> None:
        super().__init__(coerce("n", n, _Length), np.int8(0), np.int8(1))
        self.width = (self.n + 63) // 64

    def pack(self, rows: Array) -> Words:
        words = np.zeros((len(rows), self.width), np.uint64)
        words.view(np.uint8)[:, : (self.n + 7) // 8] = np.packbits(rows, axis=1, bitorder="little")
        return words

    def unpack(self, words: Words) -> Array:
        bits = np.unpackbits(words.view(np.uint8), axis=1, count=self.n, bitorder="little")
        return bits.view(np.int8)

    def sample(self, count: int, generator: np.random.Generator) -> Array:
        return generator.integers(0, 2, (count, self.n), np.int8)


class Permutations(Domain):
    """Orderings of 0 to ``n`` - 1."""

    kind = "permutations"

    def __init__(self, n: int) -> None:
        n = coerce("n", n, _Length)
        super().__init__(n, np.int32(0), np.int32(n - 1))

    def check(self, solutions: ArrayLike, label: str = "solutions") -> Array:
        rows = super().check(solutions, label)
        for row in np.flatnonzero((np.sort(rows) != np.arange(self.n)).any(axis=1)):
            raise InputError(f"{label}: row {row} is not a permutation of 0 to {self.n - 1}")
        return rows

    def sample(self, count: int, generator: np.random.Generator) -> Array:
        return generator.permuted(np.tile(np.arange(self.n, dtype=np.int32), (count, 1)), axis=1)


class Integers(Domain):
    """Vectors with ``low[i] <= x[i] <= high[i]``. With two scalar bounds, give the length ``n``."""

    kind = "integers"

    def __init__(self, low: ArrayLike, high: ArrayLike, n: int | None = None) -> None:
        bound = Annotated[int, Range(-(2**31), 2**31 - 1)]
        ends = [
            np.array(coerce(label, end, bound | tuple[bound, ...]), np.int32)
            for label, end in (("low", low), ("high", high))
        ]
        n = coerce("n", n, _Length | None)
        lengths = {len(end) for end in ends if end.ndim} | ({n} if n is not None else set())
        if len(lengths) != 1:
            raise InputError("low, high and n must give one length for the vector")
        super().__init__(coerce("n", lengths.pop(), _Length), *ends)
        for position in np.flatnonzero(self.low > self.high):
            raise InputError(f"low is above high at position {position}")

    def sample(self, count: int, generator: np.random.Generator) -> Array:
        return generator.integers(self.low, self.high, (count, self.n), np.int32, endpoint=True)
