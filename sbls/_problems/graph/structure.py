"""What a search can learn from a graph before it starts: where to aim, and what to keep."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph.draft import (
    Clashes,
    Draft,
    Nearest,
    Tour,
    starts_of,
    terms_in,
)
from sbls._problems.graph.forms import Forms
from sbls._problems.graph.nodes import Group, Linear, Lookup, Variable
from sbls._problems.graph.plan import Plan
from sbls._problems.graph.recurrences import makespans
from sbls._triplet.run import check_setup

_CANDIDATES = 8  # for each item, under one table of costs: more find more, and find it later
_NEAR_SITES = 24
_MOST_TABLES = 4
_LONGEST_SEQUENCE = 2000  # of choices that are moved as a permutation's items are
_SAMPLES = 3, 16  # the fewest and the most random solutions that show the constraints' scales
_SAMPLED_CELLS = 1 << 21  # in all of them, between those limits


class VariableArray(NamedTuple):
    """An array of variables of one kind.

    ``near`` is None, or has a row of candidates for each item of a permutation, for each value of
    a choice or an integer, or for each of the bits. ``breaks`` is None, or marks the items of a
    permutation that are alike and cut it into routes, as copies of a depot do. ``ordered``
    says that its values make a sequence, to be rearranged.
    """

    kind: str
    start: int
    shape: tuple[int, ...]
    near: Array | None
    breaks: Array | None
    ordered: bool


@dataclass(frozen=True, eq=False)
class Structure:
    """The structure of a ``GraphProblem``.

    Attributes:
        arrays: The arrays of variables, in order.
        low: For each variable its least value, raised by any constraint on it alone.
        high: Likewise its greatest.
        ties: Sets of variables that add up in one constraint: where each starts, and the members.
        counts: For each tie, whether it fixes a count, so that a change needs an opposite one.
        counting: For each constraint, whether it is such a count, or is on one variable.
        scales: For each constraint, how much its value varies.
        tours: For each objective, None, or a factor and the lengths of the tour that it is.
        chains: For each objective, None, or the ``stay`` and ``enter`` times of the flow shop whose
            last job's end it is.
        clashes: Whether the one objective is a fused count of clashes, to be minimised.
        colouring: Whether the constraints all say that two variables differ.
        counts_colours: Whether the objectives then seem to ask at most for few colours.
        ideal: For each objective, a maximised value that none can pass, or inf.
        effort: Rough nanoseconds that a move costs.
        full_effort: Likewise for a whole evaluation.
    """

    arrays: tuple[VariableArray, ...]
    low: Array
    high: Array
    ties: tuple[Array, Array]
    counts: Array
    counting: Array
    scales: Floats
    tours: tuple[tuple[float, Floats] | None, ...]
    chains: tuple[tuple[Floats, Floats] | None, ...]
    clashes: bool
    ideal: Floats
    effort: int
    full_effort: int
    colouring: bool = False
    counts_colours: bool = False


def structure_of(draft: Draft, forms: Forms, plan: Plan, fused: bool) -> Structure:
    """The structure of a draft in which all is fused that will be."""
    program, graph = draft.program, forms.graph
    scales = graph.bounds.whole[program.constraints].astype(np.float64)
    if len(scales):
        samples = int(np.clip(_SAMPLED_CELLS // graph.start[-1], *_SAMPLES))
        sample = program.domain.sample(samples, np.random.default_rng(0))
        scales = np.maximum(scales, graph.evaluate(sample, program.constraints).std(axis=0))
    check_setup()
    bounds = graph.bounds.at(program.objectives)
    losses = [_loss(draft, k) for k in range(len(program.objectives))]
    (low, high), (ties, counts, counting) = _narrowed(draft), _ties(draft, forms)
    return Structure(
        arrays=tuple(_arrays(draft, forms)),
        low=low,
        high=high,
        ties=ties,
        counts=counts,
        counting=counting,
        scales=np.where(scales > 0, scales, 1),
        tours=tuple((w, node.lengths) if isinstance(node, Tour) else None for w, node in losses),
        chains=makespans(draft, forms) if fused else (None,) * len(losses),
        clashes=len(losses) == 1 and only_clashes(draft, *losses[0]),
        ideal=np.where(bounds.whole, np.where(program.maximize, bounds.high, -bounds.low), np.inf),
        effort=plan.effort,
        full_effort=sum(step.cost + 20 for step in plan.steps),
    )


def _loss(draft: Draft, objective: int) -> tuple[float, object]:
    """The node of which an objective is a multiple, and the factor that makes it a loss."""
    cells, weights = draft.sum_at(draft.objectives[objective])
    if len(cells) != 1:
        return 0, None
    sign = -1 if draft.program.maximize[objective] else 1
    return sign * weights[0], draft.nodes[draft.locate(cells[0])[0]]


def only_clashes(draft: Draft, factor: float, node: object) -> bool:
    """Whether ``factor`` times the node is a loss by clashes, among variables that are alike."""
    if not isinstance(node, Clashes):
        return False
    domain = draft.program.domain
    uniform = not domain.low.any() and (domain.high == node.options - 1).all()
    return bool(factor > 0 and node.weights.min() >= 0 and len(node.cells) == domain.n and uniform)


def _arrays(draft: Draft, forms: Forms) -> list[VariableArray]:
    graph, arrays = forms.graph, []
    named = {each.start: each.shape for each in draft.program.variables}
    for node, cells in graph:
        start = cells.start
        while isinstance(node, Variable) and start < cells.stop:
            shape = named.get(start, (cells.stop - start,))
            if node.kind == "permutation" or not shape:
                shape = (node.size,) if node.kind == "permutation" else (1,)
            own = range(start, start + int(np.prod(shape)))
            if len(own) == 0:
                shape, own = (cells.stop - start,), range(start, cells.stop)
            ordered = node.kind == "permutation" or (len(shape) == 1 and _is_sequence(draft, own))
            near, breaks = _near_sites(draft, own), None
            if near is None and node.kind == "permutation":
                tables = _side_by_side(draft, forms, own)
                near, breaks = _near_items(tables) if tables else (None, None)
            arrays.append(VariableArray(node.kind, start, shape, near, breaks, ordered))
            start = own.stop
    return arrays


def _is_sequence(draft: Draft, variables: range) -> bool:
    """Whether the constraints limit how often each value comes, as all-different does."""
    program, bounds = draft.program, draft.bounds.at(slice(variables.start, variables.stop))
    if len(variables) > _LONGEST_SEQUENCE or np.ptp(bounds.low) or np.ptp(bounds.high):
        return False
    groups = (draft.nodes[index] for index in np.unique(program.graph.owners(program.constraints)))
    return not any(isinstance(node, Clashes) for node in draft.nodes) and any(
        isinstance(node, Group)
        and np.array_equal(node.cells[0], variables)
        and not np.ptp(node.cells[1])
        for node in groups
    )


def _nearest(costs: Floats, count: int) -> Array:
    """For each row, the columns of least cost, in order. Its own is left out."""
    found = []
    for first in range(0, len(costs), 256):
        check_setup()
        rows = np.array(costs[first : first + 256])
        np.fill_diagonal(rows[:, first:], np.inf)
        some = np.argpartition(rows, count - 1, axis=1)[:, :count]
        order = np.argsort(np.take_along_axis(rows, some, 1), axis=1, kind="stable")
        found.append(np.take_along_axis(some, order, 1))
    return np.concatenate(found).astype(np.int32)


def _near_sites(draft: Draft, variables: range) -> Array | None:
    """Sites are near each other if they are near the same client."""
    for node in draft.nodes:
        if isinstance(node, Nearest) and 2 * _NEAR_SITES < len(node.cells) <= 2 * node.size:
            source = draft.nodes[draft.locate(node.cells[0])[0]]
            if np.array_equal(node.cells, variables) or (
                isinstance(source, Group) and np.isin(source.cells[0], variables).all()
            ):
                return _nearest(node.by_client[node.distances.argmin(axis=1)], _NEAR_SITES)
    return None


def _side_by_side(draft: Draft, forms: Forms, variables: range) -> list[Floats]:
    """Tables of what it costs to put two items of a permutation side by side."""
    n = len(variables)
    tables: list[Floats] = []
    if n <= 2 * _CANDIDATES:
        return []
    for node, cells in forms.graph:
        if isinstance(node, Lookup) and node.table.ndim > 1:
            first, gaps = forms.first[cells], forms.second[cells] - forms.first[cells]
            legs = np.flatnonzero(
                (first >= variables.start) & (first < variables.stop) & (gaps > 0)
            )
            beside = legs[gaps[legs] == 1]
            if 2 * len(beside) > max(len(legs), n) and len(tables) < _MOST_TABLES:
                tables.append(forms.table(cells.start + beside[0], n))
    tours = [
        (np.sign(factor) * node.lengths if factor < 0 else node.lengths)[:n, :n]
        for factor, node in (_loss(draft, k) for k in range(len(draft.objectives)))
        if isinstance(node, Tour) and node.first == variables.start
    ]
    return [t if np.array_equal(t, t.T) else np.minimum(t, t.T) for t in tours or tables]


def _near_items(tables: list[Floats]) -> tuple[Array, Array | None]:
    """Each item's candidates, and the breaks. Of those, it has only one among its candidates."""
    n = len(tables[0])
    marks = tables[0] @ np.random.default_rng(0).random(n)
    kinds, counts = np.unique_counts(marks)
    twins = np.flatnonzero(np.isclose(marks, kinds[counts.argmax()], 1e-13, 0))
    breaks = np.isin(np.arange(n), twins) if 1 < len(twins) < n - 2 * _CANDIDATES else None
    if breaks is not None:
        hidden = breaks & (np.arange(n) != np.resize(twins, n)[:, None])
        tables = [np.where(hidden, table.max(), table) for table in tables]
    if len(tables) == 1:
        return _nearest(tables[0], _CANDIDATES), breaks
    # Each mix of the tables has its say, the best candidates of all first.
    stack = np.array([table / (np.median(np.abs(table[::8])) or 1) for table in tables])
    even, alone = np.full(len(stack), 1 / len(stack)), np.eye(len(stack))
    mixes = [even, *alone, *(alone + even) / 2, *(5 * alone + even) / 6]
    lists = np.stack([_nearest(np.tensordot(mix, stack, 1), 2 * _CANDIDATES) for mix in mixes], 2)
    merged = [list(dict.fromkeys(row))[: 2 * _CANDIDATES] for row in lists.reshape(n, -1).tolist()]
    return np.array(merged, np.int32), breaks


def _narrowed(draft: Draft) -> tuple[Array, Array]:
    program = draft.program
    low, high = (np.array(each, np.float64) for each in (program.domain.low, program.domain.high))
    alone = program.constraints < len(low)
    np.maximum.at(low, program.constraints[alone], np.ceil(program.lower[alone]))
    np.minimum.at(high, program.constraints[alone], np.floor(program.upper[alone]))
    wide = low > high
    for variables in draft.variables("permutation"):
        wide[variables] = True
    low[wide], high[wide] = program.domain.low[wide], program.domain.high[wide]
    return low.astype(np.int32), high.astype(np.int32)


def _ties(draft: Draft, forms: Forms) -> tuple[tuple[Array, Array], Array, Array]:
    program, graph = draft.program, forms.graph
    free = np.ones(graph.n + 2, bool)  # the last two stand for what is no single variable
    free[-2:] = False
    for variables in draft.variables("permutation"):
        free[variables] = False
    ties, members, counts = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0, bool)]
    fixed = np.ceil(program.lower) == np.floor(program.upper)
    counting, owners = (
        free[np.minimum(program.constraints, graph.n)],
        graph.owners(program.constraints),
    )
    for index in np.unique(owners):
        check_setup()
        node, own = graph.nodes[index], np.flatnonzero(owners == index)
        rows = program.constraints[own] - graph.start[index]
        if isinstance(node, Group):
            cells, tie = node.cells[0], np.zeros(node.cells.shape[1], int)
            weights = graph.bounds.at(node.cells[1])
            alike = len(cells) > 0 and weights.low.min() == weights.high.max()
            if alike and np.floor(program.upper[own]).sum() == weights.low.sum():
                fixed[own] = True  # there is no room to spare, as in a row of a Latin square
            count = np.array([alike and len(set(rows[fixed[own]])) >= node.size - 1])
        elif isinstance(node, Linear):
            tie, terms = terms_in(node, rows)
            cells, leading = node.cells[terms], node.start[rows][tie]
            odd = (cells >= graph.n) | (node.weights[terms] != node.weights[leading])
            count = fixed[own] & (np.bincount(tie, odd, len(rows)) == 0)
        else:
            continue
        alone = (forms.first[cells] == forms.second[cells]) & free[forms.first[cells]]
        count &= np.bincount(tie, ~alone, len(count)) == 0
        counting[own] = count & fixed[own]
        ties.append(tie[alone] + sum(map(len, counts)))
        members.append(forms.first[cells][alone])
        counts.append(count)
    count = np.concatenate(counts)
    starts = starts_of(np.concatenate(ties), len(count))
    return (starts, np.concatenate(members, dtype=np.int32)), count, counting
