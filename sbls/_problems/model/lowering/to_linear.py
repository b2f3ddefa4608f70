"""Finding the linear program in a graph.

Starting from the objectives and constraints, each cell is replaced by its linear definition, until
only columns are left. Any function of a single bit or choice is linear in its columns, whatever
nodes compute it: its coefficients are its values at each option.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph import nodes
from sbls._problems.graph.program import Graph
from sbls._problems.landscape.parts import offsets
from sbls._problems.model.lowering.draft import summed
from sbls._problems.model.operands import Unsuited

_MOST_ENTRIES = 30_000_000  # a larger matrix is left as a graph, which holds it in less
_MOST_EVALUATED = 400_000_000  # cells times options: a few seconds
_NONE, _SEVERAL = -1, -2  # on which variable a cell depends, if not on one

Entries = tuple[Array, Array, Floats]  # rows, columns or cells, and values


@dataclass(frozen=True)
class LinearForm:
    """Some cells as ``constants`` plus a matrix times the columns.

    Attributes:
        options: For each variable, how many options it has, or 0 if it is no choice.
    """

    rows: Array
    columns: Array
    values: Floats
    constants: Floats
    options: Array


def to_linear(graph: Graph, cells: Array) -> LinearForm:
    """The linear form of ``cells``. Raises Unsuited if they have none."""
    return _Substitution(graph).run(cells)


def _sole_variables(graph: Graph, discrete: Array) -> Array:
    """For each cell, the only variable on which it depends, if that is ``discrete``."""
    sole = np.full(graph.start[-1], _NONE)
    sole[: graph.n] = np.where(discrete, np.arange(graph.n), _SEVERAL)
    for node, cells in graph:
        if isinstance(node, nodes.Linear):
            read, start = sole[node.cells], node.start
        elif isinstance(node, nodes.Map | nodes.Lookup | nodes.Reduce):
            inputs = node.cells if isinstance(node, nodes.Reduce) else node.cells.T
            read, start = sole[inputs].ravel(), np.arange(len(inputs) + 1) * inputs.shape[1]
        else:
            sole[cells] = _SEVERAL if isinstance(node, nodes.Computed) else sole[cells]
            continue
        most = nodes.by_segment(np.maximum, read, start, _NONE)
        least = nodes.by_segment(np.minimum, np.where(read == _NONE, graph.n, read), start, graph.n)
        sole[cells] = np.where((least == most) | (least == graph.n), most, _SEVERAL)
    return sole


def _ranges(start: Array, counts: Array) -> tuple[Array, Array]:
    """For each number of the ranges from ``start`` on: its range, and the number."""
    if counts.sum() > _MOST_ENTRIES:
        raise Unsuited
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (start - offsets(counts)[:-1])[owners]


class _Substitution:
    """Replaces cells by their definitions, from the last node to the first."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        variables = [node for node in graph.nodes if isinstance(node, nodes.Variable)]
        self.low, self.high, _ = graph.bounds.at(slice(graph.n))
        chosen = np.concatenate([np.full(node.size, node.kind == "choice") for node in variables])
        self.options = np.where(chosen, self.high + 1, 0).astype(np.int64)
        self.first = offsets(np.maximum(self.options, 1))  # each variable's first column
        # An integer with two values is as good as a bit.
        self.sole = _sole_variables(graph, chosen | (self.high - self.low <= 1))
        self.found: list[Entries] = []

    def run(self, roots: Array) -> LinearForm:
        graph = self.graph
        self.constants = np.zeros(len(roots))
        waiting: list[list[Entries]] = [[] for _ in graph.nodes]
        tabled: list[Entries] = []

        def sort_in(rows: Array, cells: Array, values: Floats) -> None:
            leaf = self.sole[cells] != _SEVERAL
            tabled.append((rows[leaf], cells[leaf], values[leaf]))
            owners = np.where(leaf, -1, graph.owners(cells))
            order = np.argsort(owners, kind="stable")[leaf.sum() :]
            for part in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1):
                if len(part):
                    waiting[owners[part[0]]].append((rows[part], cells[part], values[part]))

        sort_in(np.arange(len(roots)), roots, np.ones(len(roots)))
        for number in reversed(range(len(waiting))):
            if entries := waiting.pop():
                rows, cells, values = summed(*map(np.concatenate, zip(*entries, strict=True)))
                sort_in(*self._define(number, rows, cells, values))
        self._tabulate(*summed(*map(np.concatenate, zip(*tabled, strict=True))))
        entries_found = summed(*map(np.concatenate, zip(*self.found, strict=True)))
        return LinearForm(*entries_found, self.constants, self.options)

    def _fixed(self, cells: Array) -> Floats:
        """The values of cells that must be the same in all solutions."""
        low, high, _ = self.graph.bounds.at(cells)
        if (low != high).any():
            raise Unsuited
        return low

    def _define(self, number: int, rows: Array, cells: Array, values: Floats) -> Entries:
        """What some multiples of a node's cells are, in earlier cells."""
        node, elements = self.graph.nodes[number], cells - self.graph.start[number]
        nothing = rows[:0], cells[:0], values[:0]
        if isinstance(node, nodes.Variable):
            self.found.append((rows, self.first[cells], values))
            return nothing
        if isinstance(node, nodes.Linear):
            np.add.at(self.constants, rows, values * node.offsets[elements])
            which, terms = _ranges(node.start[elements], np.diff(node.start)[elements])
            return rows[which], node.cells[terms], values[which] * node.weights[terms]
        if isinstance(node, nodes.Scan) and node.operation == "add":
            place = elements % node.cells.shape[1]
            which, terms = _ranges(elements - place, place + 1)
            return rows[which], node.cells.ravel()[terms], values[which]
        if isinstance(node, nodes.Map) and node.operation in ("multiply", "divide"):
            left, right = node.cells[:, elements]
            if node.operation == "divide":
                return rows, left, values / self._fixed(right)
            varying, fixed = np.where(self.sole[left] == _NONE, [right, left], [left, right])
            return rows, varying, values * self._fixed(fixed)
        if isinstance(node, nodes.Group):
            self._group(node, rows, elements, values)
            return nothing
        raise Unsuited

    def _group(self, node: nodes.Group, rows: Array, groups: Array, values: Floats) -> None:
        keys, weights = node.cells
        owners = np.maximum(self.sole[keys], self.sole[weights])
        if not all(np.all((self.sole[e] == owners) | (self.sole[e] == _NONE)) for e in node.cells):
            raise Unsuited
        if (owners == _SEVERAL).any():
            raise Unsuited
        order = np.argsort(groups, kind="stable")
        for option, table in self._tables(np.concatenate([keys, weights])):
            key, weight = np.split(table, 2)
            firsts, ends = (np.searchsorted(groups[order], key, side) for side in ("left", "right"))
            items, users = _ranges(firsts, ends - firsts)
            users = order[users]
            self._record(option, rows[users], owners[items], values[users] * weight[items])

    def _tabulate(self, rows: Array, cells: Array, values: Floats) -> None:
        plain = (cells < self.graph.n) & (self.options[np.minimum(cells, self.graph.n - 1)] == 0)
        self.found.append((rows[plain], self.first[cells[plain]], values[plain]))
        rows, cells, values = rows[~plain], cells[~plain], values[~plain]
        for option, table in self._tables(cells):
            self._record(option, rows, self.sole[cells], values * table)

    def _tables(self, cells: Array) -> Iterator[tuple[int, Floats]]:
        """For each rank, the values of ``cells`` when every variable has its value of that rank."""
        count = max(2, int(self.options.max())) if len(cells) else 0
        if count * self.graph.start[-1] > _MOST_EVALUATED:
            raise Unsuited
        low = np.where(np.isfinite(self.low), self.low, np.minimum(self.high, 0))
        for rank in range(count):
            yield rank, self.graph.evaluate(np.minimum(low + rank, self.high)[None], cells)[0]

    def _record(self, option: int, rows: Array, variables: Array, values: Floats) -> None:
        """Add what some terms come to when each of their variables has its value of that rank."""
        options = np.where(variables == _NONE, 0, self.options[variables])
        chosen = (option < options) & (values != 0)
        self.found.append((rows[chosen], self.first[variables[chosen]] + option, values[chosen]))
        if option < 2:  # f(x) = f(low) + (f(low + 1) - f(low)) * (x - low)
            varying = (options == 0) & (variables != _NONE)
            others, slopes = rows[varying], values[varying] * (2 * option - 1)
            self.found.append((others, self.first[variables[varying]], slopes))
            np.add.at(self.constants, others, -slopes * self.low[variables[varying]])
            if not option:
                np.add.at(self.constants, rows[options == 0], values[options == 0])
