"""What a solution is (bits, a permutation, bounded integers, or a mix), and how it is packed."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.errors import InputError
from sbls._base.parameters import Range, coerce
from sbls._base.types import Array, Words

MAX_VARIABLES = 50_000_000
MAX_WIDE_VALUES = 100_000_000  # 800 MB as int64
_Length = Annotated[int, Range(1, MAX_VARIABLES)]


@dataclass(frozen=True)
class Variables:
    """A named array of variables: the stretch of a solution from ``start``, in row-major order.

    Attributes:
        name: What the user calls the array.
        start: The position of its first variable in a solution.
        shape: Its shape; empty for a single variable.
        labels: For choices, what each value stands for; otherwise None.
    """

    name: str
    start: int
    shape: tuple[int, ...]
    labels: tuple[Hashable, ...] | None = None

    def of(self, solutions: Array) -> Array:
        """Its values in one solution, or in each row of several, in its shape."""
        stretch = solutions[..., self.start : self.start + math.prod(self.shape)]
        return stretch.reshape(solutions.shape[:-1] + self.shape)


def labels_for(array: Variables, values: Array) -> Array:
    """What some values of an array stand for: its labels, or else the values themselves."""
    if array.labels is None:
        return values
    table = np.fromiter(array.labels, object, len(array.labels))
    if set(map(type, array.labels)) in ({int}, {float}, {bool}):
        table = np.array(array.labels)
    return np.asarray(table[values.ravel()].reshape(values.shape))


def _values_of(array: Variables, parts: Mapping[str, Any]) -> Array:
    """The values of a flat array, from its entry in ``parts``, where choices are labels."""
    if array.name not in parts:
        raise InputError(f"the solution lacks the part {array.name!r}")
    given, count = parts[array.name], math.prod(array.shape)
    items = list(given) if array.shape and np.iterable(given) else [given]
    if len(items) != count:
        raise InputError(f"the part {array.name!r} must have {count} values, not {len(items)}")
    try:
        if array.labels is None:
            return np.array(items, np.float64).reshape(count)
        # A table holds None as NaN.
        items = [None if isinstance(item, float) and math.isnan(item) else item for item in items]
        return np.array([array.labels.index(item) for item in items])
    except (TypeError, ValueError):
        allowed = "whole numbers" if array.labels is None else f"labels from {array.labels!r:.200}"
        raise InputError(f"the part {array.name!r} takes {allowed}, not {given!r:.200}") from None


class Domain(ABC):
    """The set of all solutions, each a vector of ``n`` integers from ``low`` to ``high``.

    Inside a search a solution is ``width`` 64-bit words: a bit for each variable of a bit string,
    least significant first, and otherwise an int32 for each. Unused bits are zero.

    Attributes:
        permutations: The start and the size of each stretch that is a permutation.
        variables: The named arrays that a solution is made of, if the domain has any.
    """

    kind: ClassVar[str]
    dtype: ClassVar[type[np.integer[Any]]] = np.int32
    permutations: tuple[tuple[int, int], ...] = ()
    variables: tuple[Variables, ...] = ()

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
        for start, size in self.permutations:
            ordered = np.sort(rows[:, start : start + size])
            for row in np.flatnonzero((ordered != np.arange(size)).any(axis=1)):
                where = "" if size == self.n else f" from position {start}"
                raise InputError(
                    f"{label}: row {row} is not a permutation of 0 to {size - 1}{where}"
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

    @staticmethod
    def widen(rows: Array) -> Array:
        """Solutions as int64, so that users' arithmetic doesn't wrap; unless they are too many."""
        return rows.astype(np.int64, copy=False) if rows.size <= MAX_WIDE_VALUES else rows

    def sample(self, count: int, generator: np.random.Generator) -> Array:
        """``count`` uniformly random solutions."""
        return self.widen(self._draw(count, generator))

    @abstractmethod
    def _draw(self, count: int, generator: np.random.Generator) -> Array:
        """``sample``, as ``dtype``."""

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

    def _draw(self, count: int, generator: np.random.Generator) -> Array:
        return generator.integers(0, 2, (count, self.n), np.int8)


class Permutations(Domain):
    """Orderings of 0 to ``n`` - 1."""

    kind = "permutations"

    def __init__(self, n: int) -> None:
        n = coerce("n", n, _Length)
        super().__init__(n, np.int32(0), np.int32(n - 1))
        self.permutations = ((0, n),)

    def _draw(self, count: int, generator: np.random.Generator) -> Array:
        return generator.permuted(np.tile(np.arange(self.n, dtype=np.int32), (count, 1)), axis=1)


def _int32(label: str, values: ArrayLike) -> Array:
    """A number or a vector of them. Only what is not plainly right is checked value by value."""
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iu":
        narrowed = values.astype(np.int32)
        if len(values) and (narrowed == values).all():
            return narrowed
    bound = Annotated[int, Range(-(2**31), 2**31 - 1)]
    return np.array(coerce(label, values, bound | tuple[bound, ...]), np.int32)


class Integers(Domain):
    """Vectors with ``low[i] <= x[i] <= high[i]``. Two scalar bounds take a length ``n``.

    Without one it is a single integer.
    """

    kind = "integers"

    def __init__(self, low: ArrayLike, high: ArrayLike, n: int | None = None) -> None:
        ends = [_int32("low", low), _int32("high", high)]
        n = coerce("n", n, _Length | None)
        lengths = {len(end) for end in ends if end.ndim} | ({n} if n is not None else set())
        self.single = not lengths
        if len(lengths) > 1:
            raise InputError("low, high and n must give one length for the vector")
        super().__init__(coerce("n", max(lengths, default=1), _Length), *ends)
        for position in np.flatnonzero(self.low > self.high):
            raise InputError(f"low is above high at position {position}")

    def _draw(self, count: int, generator: np.random.Generator) -> Array:
        return generator.integers(self.low, self.high, (count, self.n), np.int32, endpoint=True)


class Choices(Integers):
    """``n`` choices among ``options``, a count or a list of labels. A value is an index from 0.

    Unlike integers, the options have no order. Without ``n`` it is a single choice.
    """

    def __init__(self, options: int | Iterable[Hashable], n: int | None = None) -> None:
        self.labels: tuple[Hashable, ...] | None = None
        if isinstance(options, Iterable) and not isinstance(options, str):
            self.labels = tuple(options)
            options = len(self.labels)
        count = coerce("options", options, Annotated[int, Range(1, 2**31 - 1)])
        super().__init__(0, count - 1, n)
        self.variables = (Variables("x", 0, () if self.single else (self.n,), self.labels),)


class Mixed(Domain):
    """Named parts, one after another: ``Mixed(use=Bits(5), order=Permutations(8))``.

    Attributes:
        parts: Each part's domain, by name.
    """

    kind = "mixed"

    def __init__(self, parts: Mapping[str, Domain] | None = None, /, **more: Domain) -> None:
        self.parts = {**coerce("parts", parts or {}, Mapping), **more}
        if not self.parts:
            raise InputError("a mixed domain needs at least one part")
        variables, permutations, start = [], [], 0
        for name, part in self.parts.items():
            if not isinstance(name, str) or not isinstance(part, Bits | Integers | Permutations):
                raise InputError(
                    f"the part {name!r} must have a name, and be Bits, Integers, Choices or "
                    f"Permutations, not {part!r:.200}"
                )
            shape = () if getattr(part, "single", False) else (part.n,)
            variables.append(Variables(name, start, shape, getattr(part, "labels", None)))
            permutations += [(start, size) for _, size in part.permutations]
            start += part.n
        self.variables, self.permutations = tuple(variables), tuple(permutations)
        super().__init__(
            coerce("the number of variables", start, _Length),
            np.concatenate([part.low for part in self.parts.values()], dtype=np.int32),
            np.concatenate([part.high for part in self.parts.values()], dtype=np.int32),
        )

    def named(self, solutions: ArrayLike) -> dict[str, Any]:
        """Each part of a solution by name, with choices as their labels; or of several, a row each.

        In one solution, a single integer or choice is a plain value.
        """
        rows = np.asarray(solutions, np.int64)
        if rows.shape[-1:] != (self.n,):
            raise InputError(f"solutions must be rows of {self.n} values, not shape {rows.shape}")
        parts = ((part.name, labels_for(part, part.of(rows))) for part in self.variables)
        return {name: values if values.ndim else values.item() for name, values in parts}

    def row(self, parts: Mapping[str, Any]) -> Array:
        """The reverse of ``named``, for one solution. Keys that name no part are ignored."""
        parts = coerce("parts", parts, Mapping)
        row = np.concatenate([_values_of(array, parts) for array in self.variables])
        return self.widen(self.check(row, "the solution")[0])

    def _draw(self, count: int, generator: np.random.Generator) -> Array:
        samples = [part._draw(count, generator) for part in self.parts.values()]
        return np.concatenate(samples, axis=1, dtype=np.int32)

    def __repr__(self) -> str:
        return f"Mixed({', '.join(f'{name}={part}' for name, part in self.parts.items())})"
