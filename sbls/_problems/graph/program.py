"""A model as a graph of nodes, and its evaluation with numpy."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph.nodes import Computed, Constant, Node, Variable
from sbls._problems.graph.operations import Bounds
from sbls._triplet.domains import Domain, Variables

EXACT = 2.0**53
_VALUES_AT_ONCE = 1 << 21  # more solutions at once save calls, and take more memory


class Graph:
    """Nodes in an order in which they can be computed.

    The variables come first, so a variable's cell is its position in a solution. A ``Constant``
    follows them.

    Attributes:
        nodes: The nodes.
        start: The first cell of each node, and then the number of cells.
        n: The number of variables.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = tuple(nodes)
        self.start: Array = np.cumsum([0, *(node.size for node in nodes)])
        self.n = sum(node.size for node in nodes if isinstance(node, Variable))

    def __iter__(self) -> Iterator[tuple[Node, slice]]:
        """Each node with its cells."""
        ends = self.start.tolist()
        return zip(self.nodes, map(slice, ends, ends[1:]), strict=True)

    def owners(self, cells: Array) -> Array:
        """The number of the node that computes each of ``cells``."""
        return np.searchsorted(self.start, cells, side="right") - 1

    @functools.cached_property
    @np.errstate(all="ignore")
    def bounds(self) -> Bounds:
        """Bounds for every cell. They may be loose, or infinite; those of reals may be rounded.

        A cell counts as whole only if it is also below 2**53, and so exact.
        """
        count = self.start[-1]
        known = Bounds(np.empty(count), np.empty(count), np.empty(count, bool))
        for node, cells in self:
            low, high, whole = node.bounds(known)
            known.low[cells], known.high[cells] = np.fmax(low, -np.inf), np.fmin(high, np.inf)
            known.whole[cells] = whole & (known.at(cells).reach < EXACT)
        return known

    @np.errstate(all="ignore")
    def evaluate(self, solutions: Array, cells: Array) -> Floats:
        """The values of a vector of ``cells``, in a row for each solution."""
        widest = max(
            [
                self.start[-1],
                *(node.cells.size for node in self.nodes if isinstance(node, Computed)),
            ]
        )
        step = max(1, _VALUES_AT_ONCE // max(widest, 1))
        found = np.empty((len(solutions), len(cells)))
        for first in range(0, len(solutions), step):
            batch = solutions[first : first + step]
            values = np.empty((self.start[-1], len(batch)))
            values[: self.n] = batch.T
            for node, own in self:
                if isinstance(node, Constant):
                    values[own] = node.values[:, None]
                elif not isinstance(node, Variable):
                    values[own] = node.compute(values)
            found[first : first + step] = values[cells].T
        return found


@dataclass(frozen=True, eq=False, kw_only=True)
class Program:
    """What a model hands to the graph search: which cells are objectives, and which are bounded.

    Attributes:
        graph: The nodes. All their constants are finite.
        domain: ``Bits``, ``Permutations`` or ``Mixed``.
        variables: The user's arrays of variables.
        variable_names: A name for each variable, or None.
        objectives: A cell for each objective, in the user's signs.
        maximize: For each objective, whether it is maximised.
        objective_names: A name for each objective.
        constraints: A cell for each constraint.
        lower: Each constraint's least value, or -inf. The tolerance for reals is already in it.
        upper: Each constraint's greatest value, or inf, likewise.
        constraint_names: A name for each constraint. Several may share one.
        name: The model's name.
    """

    graph: Graph
    domain: Domain
    variables: tuple[Variables, ...]
    variable_names: Sequence[str] | None
    objectives: Array
    maximize: tuple[bool, ...]
    objective_names: tuple[str, ...]
    constraints: Array
    lower: Floats
    upper: Floats
    constraint_names: Sequence[str]
    name: str

    def evaluate(self, solutions: Array) -> tuple[Floats, Floats]:
        """For each solution, its objectives, and by how much it misses each constraint."""
        values = self.graph.evaluate(solutions, np.append(self.objectives, self.constraints))
        objectives, rows = np.split(values, [len(self.objectives)], axis=1)
        return objectives, np.maximum(np.maximum(self.lower - rows, rows - self.upper), 0)
