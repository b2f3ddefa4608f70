"""The nodes of a graph: a closed set of operations on arrays.

Every value in a graph lies in a numbered *cell*. A node computes ``size`` consecutive cells, and
names its inputs by arrays of the numbers of earlier cells. So slicing, rolling, broadcasting and
joining need no nodes: ``lengths[p, np.roll(p, -1)]`` is one ``Lookup``, whose indices are the cells
of ``p`` and the same cells rolled.

Every node has a finite value for every solution. What numpy would refuse, such as an index out of
range, has some harmless value here, and the model adds a constraint that rules it out. Only
a sum or a product may overflow, and ``guard_overflow`` sees to it that no other node reads that.

``compute`` is the reference for each node's meaning. Its ``values`` have a row for each cell and a
column for each solution. Nothing here may be changed once it is made.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph import operations
from sbls._problems.graph.operations import Bounds

Rewiring = Callable[[Array], Array]


def _whole(values: Floats) -> Array:
    return np.asarray(values == np.rint(values))


def by_segment(function: np.ufunc, values: Array, start: Array, empty: float = 0) -> Array:
    """``function`` reduced over ``values[start[i]:start[i + 1]]``, for each i."""
    filled = start[1:] > start[:-1]
    reduced = np.full((len(filled), *values.shape[1:]), empty, values.dtype)
    reduced[filled] = function.reduceat(values, start[:-1][filled], axis=0)
    return reduced


def _product_bounds(function: Callable[[np.ufunc, Array], Array], of: Bounds) -> Bounds:
    most = np.nan_to_num(function(np.multiply, of.reach), nan=0, posinf=np.inf)
    signed = function(np.logical_or, of.low < 0)
    least = np.where(signed, -most, function(np.multiply, of.low))
    return Bounds(least, most, function(np.logical_and, of.whole))


@dataclass(frozen=True, eq=False)
class Variable:
    """Variables of one kind, with their bounds. A permutation is a node of its own."""

    kind: Literal["bit", "integer", "choice", "permutation"]
    low: Array
    high: Array

    @property
    def size(self) -> int:
        return len(self.low)

    def bounds(self, known: Bounds) -> Bounds:
        return Bounds(self.low, self.high, np.ones(self.size, bool))


@dataclass(frozen=True, eq=False)
class Constant:
    """Numbers that other nodes take as inputs."""

    values: Floats

    @property
    def size(self) -> int:
        return len(self.values)

    def bounds(self, known: Bounds) -> Bounds:
        return Bounds(self.values, self.values, _whole(self.values))


@dataclass(frozen=True, eq=False)
class _Computed:
    cells: Array  # the inputs

    @property
    def inputs(self) -> tuple[Array, ...]:
        """All the cells that it reads."""
        return (self.cells,)

    def rewired(self, new: Rewiring) -> Self:
        """The same node, reading ``new(cells)`` for ``cells``."""
        return replace(self, cells=new(self.cells))


@dataclass(frozen=True, eq=False)
class Map(_Computed):
    """An operation of ``operations.BOUNDS``, element by element. Each operand is a row of cells."""

    operation: str

    @property
    def size(self) -> int:
        return int(self.cells.shape[1])

    def compute(self, values: Floats) -> Floats:
        return operations.apply(self.operation, *values[self.cells])

    def bounds(self, known: Bounds) -> Bounds:
        return operations.BOUNDS[self.operation](*map(known.at, self.cells))


@dataclass(frozen=True, eq=False)
class Linear(_Computed):
    """Weighted sums: element i is ``offsets[i]`` plus the terms from ``start[i]`` to the next."""

    start: Array
    weights: Floats
    offsets: Floats

    @property
    def size(self) -> int:
        return len(self.offsets)

    def _sums(self, terms: Floats) -> Floats:
        return np.asarray((by_segment(np.add, terms, self.start).T + self.offsets).T)

    def compute(self, values: Floats) -> Floats:
        return self._sums(values[self.cells] * self.weights[:, None])

    def bounds(self, known: Bounds) -> Bounds:
        low, high, whole = known.at(self.cells)
        ends = np.where(self.weights == 0, 0, [low * self.weights, high * self.weights])
        whole = by_segment(np.logical_and, whole & _whole(self.weights), self.start, True)
        return Bounds(
            self._sums(ends.min(axis=0)), self._sums(ends.max(axis=0)), whole & _whole(self.offsets)
        )


@dataclass(frozen=True, eq=False)
class Reduce(_Computed):
    """The greatest, the least or the product of each row of cells. No row is empty."""

    operation: Literal["maximum", "minimum", "multiply"]

    @property
    def size(self) -> int:
        return len(self.cells)

    def compute(self, values: Floats) -> Floats:
        return np.asarray(getattr(np, self.operation).reduce(values[self.cells], axis=1))

    def bounds(self, known: Bounds) -> Bounds:
        of = known.at(self.cells)
        if self.operation == "multiply":
            return _product_bounds(lambda function, rows: function.reduce(rows, axis=1), of)
        reduce = getattr(np, self.operation).reduce
        return Bounds(reduce(of.low, axis=1), reduce(of.high, axis=1), np.asarray(of.whole.all(1)))


@dataclass(frozen=True, eq=False)
class Scan(_Computed):
    """The running sum, maximum, minimum or product along each row of cells, row after row."""

    operation: Literal["add", "maximum", "minimum", "multiply"]

    @property
    def size(self) -> int:
        return self.cells.size

    def compute(self, values: Floats) -> Floats:
        running = getattr(np, self.operation).accumulate(values[self.cells], axis=1)
        return np.reshape(running, (self.size, -1))

    def bounds(self, known: Bounds) -> Bounds:
        def run(function: np.ufunc, rows: Array) -> Array:
            return function.accumulate(rows, axis=1).ravel()

        of, function = known.at(self.cells), getattr(np, self.operation)
        if self.operation == "multiply":
            return _product_bounds(run, of)
        return Bounds(run(function, of.low), run(function, of.high), run(np.logical_and, of.whole))


@dataclass(frozen=True, eq=False)
class _Indexing(_Computed):
    table: Array

    @property
    def size(self) -> int:
        return int(self.cells.shape[1])

    def _entries(self, indices: Floats) -> Array:
        places = tuple(np.clip(indices, 0, self.table.size).astype(np.intp))
        flat = np.ravel_multi_index(places, self.table.shape, mode="clip")
        return np.asarray(self.table.take(flat))

    def _bounds(self, known: Bounds, entries: Bounds) -> Bounds:
        """The bounds over each axis on which an index varies, at the indices that are fixed."""
        low, high, _ = known.at(self.cells)
        free = (low != high).any(axis=1)
        axes = tuple(np.flatnonzero(free).tolist())
        ends = np.where(free, 0, np.array(self.table.shape) - 1)
        places = tuple(np.clip(low, 0, ends[:, None]).astype(np.intp))
        return Bounds(
            entries.low.min(axes, keepdims=True)[places],
            entries.high.max(axes, keepdims=True)[places],
            entries.whole.min(axes, keepdims=True)[places],
        )


@dataclass(frozen=True, eq=False)
class Lookup(_Indexing):
    """Entries of a table of numbers. Row k of cells has the indices on axis k.

    An index that is the same in every solution is a ``Constant``'s cell. One that is out of range
    counts as the nearer end.
    """

    def compute(self, values: Floats) -> Floats:
        return self._entries(values[self.cells])

    def bounds(self, known: Bounds) -> Bounds:
        return self._bounds(known, Bounds(self.table, self.table, _whole(self.table)))


@dataclass(frozen=True, eq=False)
class Select(_Indexing):
    """As ``Lookup``, but the table holds cells, whose values are taken: ``start[p]``."""

    @property
    def inputs(self) -> tuple[Array, ...]:
        return self.cells, self.table

    def rewired(self, new: Rewiring) -> Self:
        return replace(self, cells=new(self.cells), table=new(self.table))

    def compute(self, values: Floats) -> Floats:
        return np.take_along_axis(values, self._entries(values[self.cells]), axis=0)

    def bounds(self, known: Bounds) -> Bounds:
        return self._bounds(known, known.at(self.table))


@dataclass(frozen=True, eq=False)
class Group(_Computed):
    """Loads by group, as ``np.bincount``: ``cells[0]`` are the keys and ``cells[1]`` the weights.

    Element k is the sum of the weights whose key is k. Keys out of range count nowhere. If
    ``distinct``, the keys are a permutation, so that each element is exactly one weight.
    """

    size: int
    distinct: bool = False

    def compute(self, values: Floats) -> Floats:
        (keys, weights), count = values[self.cells], values.shape[1]
        inside = (keys >= 0) & (keys < self.size)
        places = (keys * count + np.arange(count))[inside].astype(np.intp)
        loads = np.bincount(places, weights[inside], self.size * count)
        return loads.reshape(self.size, count).astype(np.float64)

    def bounds(self, known: Bounds) -> Bounds:
        weights = known.at(self.cells[1])
        ends = np.minimum(weights.low, 0).sum(), np.maximum(weights.high, 0).sum()
        if self.distinct:
            ends = weights.low.min(), weights.high.max()
        return Bounds(*(np.full(self.size, each) for each in (*ends, weights.whole.all())))


@dataclass(frozen=True, eq=False)
class Order(_Computed):
    """The stable ``np.argsort`` of each row of cells, row after row."""

    @property
    def size(self) -> int:
        return self.cells.size

    def compute(self, values: Floats) -> Floats:
        order = np.argsort(values[self.cells], axis=1, kind="stable")
        return order.reshape(self.size, -1).astype(np.float64)

    def bounds(self, known: Bounds) -> Bounds:
        last = self.cells.shape[1] - 1.0
        return Bounds(np.zeros(self.size), np.full(self.size, last), np.ones(self.size, bool))


Computed = Map | Linear | Reduce | Scan | Lookup | Select | Group | Order
Node = Variable | Constant | Computed
