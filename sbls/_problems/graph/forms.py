"""Which cells are functions of just one or two variables, and which of those functions are equal.

This is how a structure is recognised however it was written: the legs of a tour are cells that are
all the same function of two neighboring variables, be it a lookup or a formula.
"""

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph import operations
from sbls._problems.graph.draft import terms_in
from sbls._problems.graph.nodes import Constant, Linear, Lookup, Map, Variable
from sbls._problems.graph.program import Graph
from sbls._triplet.run import check_setup

NONE, MANY = -1, -2
_MOST_TERMS = 6  # of a sum that is followed
_MOST_DEPTH = 40  # of the formula of one cell
_MOST_TRIED_DEPTH = 6  # for `at`, whose work may multiply with each step


def _mix(keys: Array) -> Array:
    """The finaliser of SplitMix64."""
    keys = (keys ^ (keys >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> 27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray(keys ^ (keys >> 31))


def _key(values: Floats) -> Array:
    return _mix((values + 0.0).view(np.uint64) + np.uint64(0x9E3779B97F4A7C15))


class Forms:
    """For each cell of a graph, the variables on which it depends.

    Attributes:
        first: The lower of at most two variables; ``NONE`` for a constant, or ``MANY``.
        second: The higher one. For a function of one variable, it is that one again.
        depth: How many steps its formula has, one on top of another.
        form: A 64-bit hash of the formula, in which the two variables have no names.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.first = np.full(graph.start[-1], MANY, np.int32)
        self.second = self.first.copy()
        self.form = np.ones(graph.start[-1], np.uint64)
        self.depth = np.zeros(graph.start[-1], np.uint8)
        names: dict[str | int, int] = {}  # of operations and tables
        for node, cells in graph:
            check_setup()
            if isinstance(node, Variable):
                self.first[cells] = self.second[cells] = np.arange(cells.start, cells.stop)
            elif isinstance(node, Constant):
                self.first[cells] = self.second[cells] = NONE
                self.form[cells] = _key(node.values)
            elif isinstance(node, Map | Lookup):
                slots = np.arange(1.0, len(node.cells) + 1)[:, None]
                key = node.operation if isinstance(node, Map) else id(node.table)
                name = names.setdefault(key, len(names))
                own = np.arange(cells.start, cells.stop)
                self._derive(own, node.cells, slots, np.full(1, name + 0.5))
            elif isinstance(node, Linear):
                lengths = np.diff(node.start)
                for length in set(lengths[(lengths > 0) & (lengths <= _MOST_TERMS)].tolist()):
                    rows = np.flatnonzero(lengths == length)
                    terms = node.start[rows] + np.arange(length)[:, None]
                    self._derive(
                        cells.start + rows,
                        node.cells[terms],
                        node.weights[terms],
                        node.offsets[rows],
                    )

    def _derive(self, cells: Array, inputs: Array, roles: Floats, names: Floats) -> None:
        """``inputs`` has a column for each cell; their roles and its name make up its formula."""
        first, second = self.first[inputs], self.second[inputs]
        if (first == MANY).any(axis=0).all():
            return
        high = second.max(axis=0)
        low = np.where(first == NONE, high, first).min(axis=0)
        fits = ((first == low) | (first == high)) & ((second == low) | (second == high))
        depth = self.depth[inputs].max(axis=0) + 1
        known = (fits | (first == NONE)).all(axis=0) & (low != MANY) & (depth <= _MOST_DEPTH)
        wiring = ((first == low) + 2 * (second == high)).astype(np.uint64)
        parts = _mix(self.form[inputs] * (_key(roles) | np.uint64(1)) + wiring)
        form = _mix(parts.sum(axis=0, dtype=np.uint64) + _key(names))
        for array, values in zip(
            (self.first, self.second, self.form, self.depth), (low, high, form, depth), strict=True
        ):
            array[cells[known]] = values[known]

    @np.errstate(all="ignore")
    def table(self, cell: int, count: int) -> Floats:
        """A cell's values as its variables go from 0 to ``count`` - 1, with an axis for each."""
        values = np.arange(float(count))
        first, second = int(self.first[cell]), int(self.second[cell])
        known = {first: values[:, None], second: values}
        shape = (count,) * len(known)
        return np.broadcast_to(self._values(int(cell), known), shape)

    @np.errstate(all="ignore")
    def at(self, cells: Array, first: Array, second: Array) -> Floats:
        """Each cell's value, with values of its own for its two variables; NaN if it is unknown."""
        values, known = np.full(len(cells), np.nan), self.depth[cells] <= _MOST_TRIED_DEPTH
        given = np.array([self.first[cells], first, second], np.float64)
        values[known] = self._at(cells[known], given[:, known])
        return values

    def _at(self, cells: Array, given: Floats) -> Floats:
        values, owners = np.full(len(cells), np.nan), self.graph.owners(cells)
        for index in np.flatnonzero(np.bincount(owners)).tolist():
            node, own = self.graph.nodes[index], np.flatnonzero(owners == index)
            rows, theirs = cells[own] - self.graph.start[index], given[:, own]
            if isinstance(node, Variable):
                values[own] = np.where(cells[own] == theirs[0], theirs[1], theirs[2])
            elif isinstance(node, Constant):
                values[own] = node.values[rows]
            elif isinstance(node, Map):
                inputs = (self._at(each, theirs) for each in node.cells[:, rows])
                values[own] = operations.apply(node.operation, *inputs)
            elif isinstance(node, Linear):
                places, terms = terms_in(node, rows)
                parts = node.weights[terms] * self._at(node.cells[terms], theirs[:, places])
                values[own] = np.bincount(places, parts, len(rows)) + node.offsets[rows]
        return values

    def _values(self, cell: int, known: dict[int, Floats]) -> Floats:
        if cell not in known:
            known[cell] = self._compute(cell, known)
        return known[cell]

    def _compute(self, cell: int, known: dict[int, Floats]) -> Floats:
        index = int(self.graph.owners(np.asarray(cell)))
        node, row = self.graph.nodes[index], cell - self.graph.start[index]
        if isinstance(node, Constant):
            return np.asarray(node.values[row])
        if isinstance(node, Linear):
            terms = range(*node.start[row : row + 2])
            parts = (node.weights[t] * self._values(node.cells[t], known) for t in terms)
            return np.asarray(sum(parts) + node.offsets[row])
        assert isinstance(node, Map | Lookup)
        inputs = [self._values(each, known) for each in node.cells[:, row].tolist()]
        if isinstance(node, Map):
            return operations.apply(node.operation, *inputs)
        if [each.shape for each in inputs] == [(len(node.table), 1), node.table.shape[1:]] and all(
            (each.ravel() == np.arange(each.size)).all() for each in inputs
        ):
            return node.table  # a large matrix is not copied
        places = zip(inputs, node.table.shape, strict=True)
        return np.asarray(
            node.table[tuple(np.clip(at, 0, n - 1).astype(np.intp) for at, n in places)]
        )
