"""What a builder has collected: functions, and the products and tables that they sum."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, SupportsIndex

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.landscape.lists import gather, group

_CHUNK = 1 << 18


def offsets(lengths: Array) -> Array:
    """Where each of some consecutive lists starts, and where the last ends."""
    start = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=start[1:])
    return start


@dataclass(frozen=True)
class Products:
    """Terms: ``values[i]`` times a product of any number of literals, part of ``targets[i]``."""

    targets: Array  # int32
    start: Array  # int64
    literals: Array  # int32
    values: Floats

    @classmethod
    def join(cls, blocks: Sequence[Self]) -> Self:
        """All terms of several blocks."""
        blocks = [block for block in blocks if len(block.values)]
        if len(blocks) == 1:
            return blocks[0]
        none = np.empty(0, np.int32)
        return cls(
            np.concatenate([none, *(block.targets for block in blocks)]),
            offsets(np.concatenate([none, *(block.lengths for block in blocks)])),
            np.concatenate([none, *(block.literals for block in blocks)]),
            np.concatenate([np.empty(0), *(block.values for block in blocks)]),
        )

    @functools.cached_property
    def lengths(self) -> Array:
        """The number of literals in each term."""
        return np.diff(self.start)

    def where(self, mask: Array) -> Self:
        """The terms for which ``mask`` is true."""
        return self if mask.all() else self.take(np.flatnonzero(mask))

    def take(self, chosen: Array) -> Self:
        """The terms with the indices ``chosen``."""
        start, literals = gather(self.start, self.literals, chosen)
        return type(self)(self.targets[chosen], start, literals, self.values[chosen])

    def merged(self) -> Self:
        """With like terms summed and zeros dropped. The literals of each term must be sorted."""
        number, first = group(self.start, self.literals, self.targets)
        merged = self
        if len(first) < len(number):
            sums = np.asarray(np.bincount(number, self.values), np.float64)
            merged = replace(self.take(first), values=sums)
        return merged.where(merged.values != 0)


@dataclass(frozen=True)
class Tables:
    """Truth tables of one size, each with a column for each of ``targets``."""

    targets: Array  # [functions], distinct
    variables: Array  # [tables, k], distinct in a row
    values: Array  # [tables, 2**k, functions], of any real type

    def chunks(self) -> Iterator[slice]:
        """Slices of the tables that are small enough to copy freely."""
        step = max(1, _CHUNK // self.values[0].size)
        return (slice(first, first + step) for first in range(0, len(self.values), step))

    def where(self, mask: Array) -> Self:
        """The columns for which ``mask`` is true."""
        if mask.all():
            return self
        return type(self)(self.targets[mask], self.variables, self.values[:, :, mask])

    def as_products(self) -> Products:
        """A product of literals for each entry that is not zero."""
        table, entry, column = np.nonzero(self.values)
        k = self.variables.shape[1]
        literals = 2 * self.variables[table] + 1 - (entry[:, None] >> np.arange(k) & 1)
        return Products(
            self.targets[column],
            np.arange(len(table) + 1, dtype=np.int64) * k,
            np.sort(literals).astype(np.int32).ravel(),
            self.values[table, entry, column].astype(np.float64),
        )


@dataclass(frozen=True)
class Survey:
    """What the products of each function come to."""

    terms: Floats  # how many there are
    width: Floats  # how many literals they have
    reach: Floats  # the sum of their absolute values
    expanded_reach: Floats  # the same in a column, where (1 - x)(1 - y) becomes four terms
    plain: Array  # whether each is a single literal times 1
    whole: bool  # whether all values, of all functions, are whole numbers


@dataclass
class Names:
    """The names of consecutive functions. A block of a million needs only its stem."""

    starts: list[int] = field(default_factory=lambda: [0])
    blocks: list[str | tuple[str, ...]] = field(default_factory=list)

    def add(self, count: int, names: str | tuple[str, ...]) -> None:
        """Name ``count`` more functions: each, or by a stem that is numbered from 1."""
        self.starts.append(self.starts[-1] + count)
        self.blocks.append(names)

    def __len__(self) -> int:
        return self.starts[-1]

    def of(self, indices: Array) -> list[str]:
        """The names of some functions, whose indices ascend."""
        found: list[str] = []
        cuts = np.searchsorted(indices, self.starts)
        for block in np.flatnonzero(np.diff(cuts)).tolist():
            names = self.blocks[block]
            numbers = (indices[cuts[block] : cuts[block + 1]] - self.starts[block] + 1).tolist()
            if isinstance(names, str):
                found += [f"{names} {number}" for number in numbers]
            else:
                found += [names[number - 1] for number in numbers]
        return found


@dataclass(frozen=True)
class Functions:
    """The objectives and constraints, in the order in which they were declared."""

    signs: Floats  # 1 if maximised, -1 if minimised, 0 for a constraint
    divisors: Floats
    lower: Floats
    upper: Floats
    sparse: Array  # whether it must be a row
    names: Names

    def __len__(self) -> int:
        return len(self.signs)

    def describe(self, number: SupportsIndex) -> str:
        """How a message speaks of one."""
        (name,) = self.names.of(np.array([number]))
        return f"the {'objective' if self.signs[int(number)] else 'constraint'} {name!r}"
