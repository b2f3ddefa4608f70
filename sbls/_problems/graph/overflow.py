"""Rules out the solutions in which a value overflows.

Only nodes whose bounds allow an overflow are touched. What overflows becomes 0 before anything
reads it, and breaks a constraint. These are plain nodes, so numpy and the native code agree.
"""

from dataclasses import replace

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph.draft import starts_of, terms_in
from sbls._problems.graph.nodes import (
    Computed,
    Constant,
    Group,
    Linear,
    Map,
    Node,
    Reduce,
    Scan,
)
from sbls._problems.graph.operations import Bounds
from sbls._problems.graph.program import Graph, Program

LARGEST_EXPONENT = 709.0  # of e, in a finite double
_SAFE = 1e300  # a bound below this rules an overflow out, however it was rounded
_FARTHEST = 1e150  # a constraint's value is cut off here, so that excesses can be added and weighed
_LEAST_DIVISOR = 1e-30  # that is expected, other than 0: to guard every ratio would be slow
_MILD_POWER = 4  # a higher one counts as making smaller divisors than that
_EXPONENTS = {"multiply": 1.0, "divide": -1.0, "floor_divide": -1.0}  # of the second operand
_NAME = "no value overflows"


class _Copy:
    """A graph as it is written anew, with its new constraints."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.end = 0
        self.checks: list[Array] = []  # cells that must not be above 0

    def add(self, node: Node) -> Array:
        self.nodes.append(node)
        self.end += node.size
        return np.arange(self.end - node.size, self.end)

    def with_number(self, operation: str, cells: Array, number: float) -> Array:
        constant = self.add(Constant(np.array([number])))
        return self.add(Map(np.array(np.broadcast_arrays(cells, constant)), operation))

    def check_product(self, operands: Array, exponent: float) -> None:
        """A ``Map`` hides its overflow as 0, so the logarithms of its operands must tell."""
        count = operands.shape[1]
        sizes = self.add(Map(operands.T.reshape(1, -1), "absolute"))
        logs, weights = self.add(Map(sizes[None], "log")), np.tile([1, exponent], count)
        offsets = np.full(count, -LARGEST_EXPONENT)
        self.checks.append(self.add(Linear(logs, 2 * np.arange(count + 1), weights, offsets)))

    def check_sums(self, node: Linear, rows: Array) -> None:
        """By the sizes of their terms, which show the way back and need no order of adding."""
        places, terms = terms_in(node, rows)
        read, which = np.unique(node.cells[terms], return_inverse=True)
        sizes = self.with_number("divide", self.add(Map(read[None], "absolute")), _FARTHEST)
        weights = np.abs(node.weights[terms]) * (_FARTHEST / np.exp(LARGEST_EXPONENT))
        offsets = np.abs(node.offsets[rows]) / np.exp(LARGEST_EXPONENT) - 1
        start = starts_of(places, len(rows))
        self.checks.append(self.add(Linear(sizes[which], start, weights, offsets)))

    def made_finite(self, cells: Array, checked: bool) -> Array:
        finite = self.with_number("multiply", cells, 1.0)
        if not checked:
            self.checks.append(self.add(Map(np.array([cells, finite]), "not_equal")))
        return finite

    def spoilt(self, objectives: Array, maximize: Array) -> Array:
        """Objectives that are very poor after an overflow, or its 0 would draw the search."""
        worst = self.add(Reduce(np.concatenate(self.checks)[None], "maximum"))
        fine = self.with_number("less_equal", worst, 0.0)
        broken, count = self.with_number("equal", fine, 0.0), len(objectives)
        cells = np.stack(np.broadcast_arrays(objectives, broken), axis=1).ravel()
        weights = np.stack([np.ones(count), np.where(maximize, -_SAFE, _SAFE)], axis=1).ravel()
        return self.add(Linear(cells, 2 * np.arange(count + 1), weights, np.zeros(count)))


def _accumulates(node: Node) -> bool:
    if isinstance(node, Reduce | Scan):
        return node.operation in ("add", "multiply")
    return isinstance(node, Linear | Group)


def _is_steep(node: Node, known: Bounds) -> bool:
    """Whether it can make a very small number out of ordinary ones."""
    if isinstance(node, Map) and node.operation == "power":
        return bool(known.at(node.cells[1]).reach.max() > _MILD_POWER)
    if isinstance(node, Map):
        return node.operation == "exp"
    return isinstance(node, Reduce | Scan) and node.operation == "multiply"


@np.errstate(all="ignore")
def _reach(graph: Graph) -> Floats:
    """The greatest size of each cell. A real divisor is tiny only if something makes it so."""
    known = graph.bounds
    if np.isfinite(known.reach).all() or any(_is_steep(node, known) for node in graph.nodes):
        return known.reach
    known = Bounds(*map(np.copy, known))
    for node, cells in graph:
        low, high, _ = node.bounds(known)
        most: Floats | float = np.inf
        if isinstance(node, Map) and node.operation in ("divide", "floor_divide"):
            most = np.where(np.isinf(high), known.at(node.cells[0]).reach / _LEAST_DIVISOR, np.inf)
        known.low[cells], known.high[cells] = np.fmax(low, -most), np.fmin(high, most)
    return known.reach


def guard_overflow(program: Program) -> Program:
    """The same program, with constraints that hold only if no value overflows."""
    reach = _reach(program.graph)
    if (reach < _FARTHEST).all():
        return program
    copy, moved = _Copy(), np.arange(len(reach))
    for old, cells in program.graph:
        node = old.rewired(moved.__getitem__) if isinstance(old, Computed) else old
        moved[cells] = copy.add(node)
        if not len(risky := np.flatnonzero(reach[cells] >= _SAFE)):
            continue
        if isinstance(node, Map) and node.operation in _EXPONENTS:
            copy.check_product(node.cells[:, risky], _EXPONENTS[node.operation])
        elif _accumulates(node):
            if isinstance(node, Linear):
                copy.check_sums(node, risky)
            risky += cells.start
            moved[risky] = copy.made_finite(moved[risky], isinstance(node, Linear))
    objectives, far = moved[program.objectives], reach[program.objectives] >= _FARTHEST
    if copy.checks and far.any():
        objectives[far] = copy.spoilt(objectives[far], np.array(program.maximize)[far])
    constraints, limits = moved[program.constraints], np.abs([program.lower, program.upper])
    far = reach[program.constraints] >= _FARTHEST
    far &= ((limits < _FARTHEST) | np.isinf(limits)).all(axis=0)
    if far.any():
        below = copy.with_number("minimum", constraints[far], _FARTHEST)
        constraints[far] = copy.with_number("maximum", below, -_FARTHEST)
    count = sum(map(len, copy.checks))
    return replace(
        program,
        graph=Graph(copy.nodes),
        objectives=objectives,
        constraints=np.concatenate([constraints, *copy.checks]),
        lower=np.append(program.lower, np.full(count, -np.inf)),
        upper=np.append(program.upper, np.zeros(count)),
        constraint_names=[*program.constraint_names, *[_NAME] * count],
    )
