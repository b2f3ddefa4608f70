"""A graph while it is rewritten for the search, and the nodes that only the search has."""

import bisect
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph import nodes
from sbls._problems.graph.operations import Bounds
from sbls._problems.graph.program import Program

FEW = 6  # inputs, which are quicker to compute anew than to follow


@dataclass(frozen=True, eq=False)
class Tour:
    """The sum of ``lengths`` along a permutation, and back to its start.

    If ``lengths`` has a row more than the permutation has items, the way back leads through that
    last city, a depot.
    """

    first: int
    count: int
    lengths: Floats
    symmetric: bool
    size: ClassVar[int] = 1


@dataclass(frozen=True, eq=False)
class Recurrence:
    """A chain of running maxima along the permutation p in ``cells``, with a stage for each.

    ``head[j, k] = max(head[j - 1, k] + stay[p[j], k], head[j, k - 1] + enter[p[j], k])``, with 0
    before the first stage. Element j is the last stage's head plus the running sum of ``drift[p]``.
    """

    cells: Array
    stay: Floats
    enter: Floats
    drift: Floats

    @property
    def size(self) -> int:
        return len(self.cells)


@dataclass(frozen=True, eq=False)
class Clashes:
    """The weight of the pairs that are equal, among all the variables of one node.

    Each variable has a range of ``others``, in ascending order, and of their ``weights``.
    """

    cells: Array
    options: int
    starts: Array
    others: Array
    weights: Array
    size: ClassVar[int] = 1


@dataclass(frozen=True, eq=False)
class Pairs:
    """The sum of ``weights[a, b] * table[x[a], x[b]]`` over all the variables x of one node."""

    cells: Array
    weights: Floats
    table: Floats
    transposed: tuple[Floats, Floats] | None  # both; None if the table is symmetric, as is then all
    size: ClassVar[int] = 1


@dataclass(frozen=True, eq=False)
class Quadratic:
    """``x @ matrix @ x`` for all the cells x of one node. The matrix is symmetric."""

    cells: Array
    matrix: Floats
    size: ClassVar[int] = 1


@dataclass(frozen=True, eq=False)
class Nearest:
    """For each client, ``sign`` times the least distance from a site whose cell is not 0."""

    cells: Array
    distances: Floats  # a row for each site
    by_client: Floats  # its transpose
    fallback: Floats  # for each client; no distance is above it
    sign: float

    @property
    def size(self) -> int:
        return len(self.fallback)


@dataclass(frozen=True, eq=False)
class Pressure:
    """A measure of how many of ``cells`` crowd their maximum (or minimum), which is at ``peak``."""

    cells: Array
    peak: int
    sign: float
    whole: bool
    size: ClassVar[int] = 1


@dataclass(frozen=True, eq=False)
class Excess:
    """By how much each cell lies outside its limits."""

    cells: Array
    lower: Floats
    upper: Floats

    @property
    def size(self) -> int:
        return len(self.cells)


Elementwise = nodes.Map | nodes.Lookup | nodes.Select | nodes.Linear | nodes.Reduce
Fused = Recurrence | Clashes | Pairs | Quadratic | Nearest
Reading = nodes.Computed | Fused | Pressure | Excess
Node = nodes.Variable | nodes.Constant | Tour | Reading


class Terms(NamedTuple):
    """A node's inputs, each with the element (or the item) that reads it."""

    cells: Array
    targets: Array
    weights: Floats | None = None

    def only(self, kept: Array) -> "Terms":
        """Those that ``kept`` selects."""
        weights = None if self.weights is None else self.weights[kept]
        return Terms(self.cells[kept], self.targets[kept], weights)


def terms_of(node: Reading) -> Terms:
    """The inputs of a node, but for the table of a ``Select``."""
    cells = node.cells.reshape(-1)
    if isinstance(node, nodes.Linear):
        return Terms(cells, np.repeat(np.arange(node.size), np.diff(node.start)), node.weights)
    if isinstance(node, nodes.Reduce):
        return Terms(cells, np.repeat(np.arange(node.size), node.cells.shape[1]))
    if isinstance(node, nodes.Map | nodes.Lookup | nodes.Select | nodes.Group):
        return Terms(cells, np.tile(np.arange(node.cells.shape[1]), len(node.cells)))
    return Terms(cells, np.arange(len(cells)))


def terms_in(node: nodes.Linear, rows: Array) -> tuple[Array, Array]:
    """The terms of some rows: for each, the place of its row in ``rows``, and its own number."""
    lengths = node.start[rows + 1] - node.start[rows]
    places = np.repeat(np.arange(len(rows)), lengths)
    return places, np.arange(len(places)) + (node.start[rows + 1] - np.cumsum(lengths))[places]


def starts_of(keys: Array, count: int) -> Array:
    """Where each of the keys from 0 to ``count`` - 1 begins, once they are sorted; and the end."""
    return np.append(0, np.cumsum(np.bincount(keys, minlength=count))).astype(np.int32)


class Draft:
    """A program's nodes, some replaced and some added. Cells keep their numbers.

    Attributes:
        nodes: The nodes, in the order of their cells.
        start: The first cell of each, and then the number of cells.
        ranks: For each node, a key by which they sort into an order for computing them.
        objectives: A cell for each objective.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self.nodes: list[Node] = list(program.graph.nodes)
        self.start: list[int] = program.graph.start.tolist()
        self.ranks = [float(index) for index in range(len(self.nodes))]
        self.objectives = program.objectives.copy()
        self._bounds = [program.graph.bounds]

    def add(self, node: Node, before: float = np.inf, whole: bool = False) -> Array:
        """Add a node, to be computed just before the node of that number; return its cells."""
        self.nodes.append(node)
        self.ranks.append(before - 0.5)
        self.start.append(self.start[-1] + node.size)
        self._bounds.append(Bounds(*(np.full(node.size, v) for v in (-np.inf, np.inf, whole))))
        return np.arange(*self.start[-2:])

    @property
    def bounds(self) -> Bounds:
        """Those of all cells."""
        if len(self._bounds) > 1:
            self._bounds = [Bounds(*map(np.concatenate, zip(*self._bounds, strict=True)))]
        return self._bounds[0]

    def locate(self, cell: int) -> tuple[int, int]:
        """The number of a cell's node, and its element there."""
        index = bisect.bisect_right(self.start, cell) - 1
        return index, int(cell) - self.start[index]

    def sum_at(self, cell: int) -> tuple[Array, Floats]:
        """The cells and weights of which a cell is the sum, apart from a constant."""
        index, row = self.locate(cell)
        node = self.nodes[index]
        if not isinstance(node, nodes.Linear):
            return np.array([cell]), np.ones(1)
        terms = slice(*node.start[row : row + 2])
        return node.cells[terms], node.weights[terms]

    def variables(self, *kinds: str) -> list[range]:
        """The cells of each node of variables of one of these kinds."""
        return [
            range(*self.start[index : index + 2])
            for index, node in enumerate(self.nodes)
            if isinstance(node, nodes.Variable) and node.kind in kinds
        ]
