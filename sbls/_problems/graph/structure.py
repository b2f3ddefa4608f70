"""What a search can learn from a graph before it starts: where to aim, and what to keep."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph.draft import Clashes, Draft, Nearest, Recurrence, Tour, starts_of
from sbls._problems.graph.forms import Forms
from sbls._problems.graph.nodes import Group, Linear, Lookup, Variable

_CANDIDATES = 8  # for each item, under one table of costs: more find more, and find it later
_NEAR_SITES = 24
_MOST_TABLES = 4
_SAMPLES = 12  # random solutions that show the scale of each constraint


class VariableArray(NamedTuple):
    """An array of variables of one kind.

    ``near`` is None, or has a row of candidates for each item of a permutation, for each value of
    a choice or an integer, or for each of the bits.
    """

    kind: str
    start: int
    shape: tuple[int, ...]
    near: Array | None


@dataclass(frozen=True, eq=False)
class Structure:
    """The structure of a ``GraphProblem``.

    Attributes:
        arrays: The arrays of variables, in order.
        ties: Sets of variables that add up in one constraint: where each starts, and the members.
        counts: For each tie, whether it fixes a count, so that a change needs an opposite one.
        counting: For each constraint, whether it is such a count.
        scales: For each constraint, how much its value varies.
        tours: For each objective, None, or a factor and the lengths of the tour that it is.
        chains: For each objective, None, or the ``stay`` and ``enter`` times of the flow shop whose
            last job's end it is.
        clashes: Whether the one objective is a fused count of clashes, to be minimised.
        effort: Rough nanoseconds that a move costs.
    """

    arrays: tuple[VariableArray, ...]
    ties: tuple[Array, Array]
    counts: Array
    counting: Array
    scales: Floats
    tours: tuple[tuple[float, Floats] | None, ...]
    chains: tuple[tuple[Floats, Floats] | None, ...]
    clashes: bool
    effort: int


def structure_of(draft: Draft, forms: Forms, effort: int) -> Structure:
    """The structure of a draft in which all is fused that will be."""
    program, graph = draft.program, forms.graph
    sample = program.domain.sample(_SAMPLES, np.random.default_rng(0))
    values = (
        graph.evaluate(sample, program.constraints) if len(program.constraints) else sample[:, :0]
    )
    scales = np.maximum(values.std(axis=0), graph.bounds.whole[program.constraints])
    losses = [_loss(draft, k) for k in range(len(program.objectives))]
    return Structure(
        tuple(_arrays(draft, forms)),
        *_ties(draft, forms),
        np.where(scales > 0, scales, 1),
        tuple((w, node.lengths) if isinstance(node, Tour) else None for w, node in losses),
        tuple(_chain(draft, k, sample) for k in range(len(losses))),
        len(losses) == 1 and isinstance(losses[0][1], Clashes) and _only_clashes(draft, *losses[0]),
        effort,
    )


def _loss(draft: Draft, objective: int) -> tuple[float, object]:
    """The node of which an objective is a multiple, and the factor that makes it a loss."""
    cells, weights = draft.sum_at(draft.objectives[objective])
    if len(cells) != 1:
        return 0, None
    sign = -1 if draft.program.maximize[objective] else 1
    return sign * weights[0], draft.nodes[draft.locate(cells[0])[0]]


def _only_clashes(draft: Draft, factor: float, node: object) -> bool:
    assert isinstance(node, Clashes)
    domain = draft.program.domain
    uniform = not domain.low.any() and (domain.high == node.options - 1).all()
    return bool(factor > 0 and node.weights.min() >= 0 and len(node.cells) == domain.n and uniform)


def _chain(draft: Draft, objective: int, sample: Array) -> tuple[Floats, Floats] | None:
    """A test on random solutions is enough: a search only takes its direction from the answer."""
    program = draft.program
    for node in draft.nodes:
        if isinstance(node, Recurrence) and not program.maximize[objective]:
            heads = np.full((node.stay.shape[1], len(sample)), -np.inf)
            for items in sample[:, node.cells].T:
                head = np.zeros(len(sample))
                for k, (stay, enter) in enumerate(zip(node.stay.T, node.enter.T, strict=True)):
                    head = heads[k] = np.maximum(heads[k] + stay[items], head + enter[items])
            ends = program.graph.evaluate(sample, program.objectives[[objective]])[:, 0]
            if np.ptp(ends - heads[-1]) <= 1e-9 * np.abs(ends).max():
                return node.stay, node.enter
    return None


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
            near = _near_sites(draft, own)
            if near is None and node.kind == "permutation":
                near = _near_items(draft, forms, own)
            arrays.append(VariableArray(node.kind, start, shape, near))
            start = own.stop
    return arrays


def _nearest(costs: Floats, count: int) -> Array:
    """For each row, the columns of least cost, in order. Its own is left out."""
    found = []
    for first in range(0, len(costs), 256):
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
                return _nearest(node.distances.T[node.by_distance[:, 0]], _NEAR_SITES)
    return None


def _near_items(draft: Draft, forms: Forms, variables: range) -> Array | None:
    """Items are near each other if it costs little to put them side by side."""
    n, tables = len(variables), []
    if n <= 2 * _CANDIDATES:
        return None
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
    tables = [t if np.array_equal(t, t.T) else np.minimum(t, t.T) for t in tours or tables]
    if len(tables) < 2:
        return _nearest(tables[0], _CANDIDATES) if tables else None
    # Each mix of the tables has its say, the best candidates of all first.
    stack = np.array([table / (np.median(np.abs(table[::8])) or 1) for table in tables])
    even, alone = np.full(len(stack), 1 / len(stack)), np.eye(len(stack))
    mixes = [even, *alone, *(alone + even) / 2, *(5 * alone + even) / 6]
    lists = np.stack([_nearest(np.tensordot(mix, stack, 1), 2 * _CANDIDATES) for mix in mixes], 2)
    merged = [list(dict.fromkeys(row))[: 2 * _CANDIDATES] for row in lists.reshape(n, -1).tolist()]
    return np.array(merged, np.int32)


def _ties(draft: Draft, forms: Forms) -> tuple[tuple[Array, Array], Array, Array]:
    program, graph = draft.program, forms.graph
    free = np.ones(graph.n + 2, bool)  # the last two stand for what is no single variable
    free[-2:] = False
    for variables in draft.variables("permutation"):
        free[variables] = False
    ties, members, counts = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0, bool)]
    fixed = np.ceil(program.lower) == np.floor(program.upper)
    counting, owners = np.zeros(len(fixed), bool), graph.owners(program.constraints)
    for index in np.unique(owners):
        node, own = graph.nodes[index], np.flatnonzero(owners == index)
        rows = program.constraints[own] - graph.start[index]
        if isinstance(node, Group):
            cells, tie = node.cells[0], np.zeros(node.cells.shape[1], int)
            weights = graph.bounds.at(node.cells[1])
            alike = len(cells) > 0 and weights.low.min() == weights.high.max()
            count = np.array([alike and len(set(rows[fixed[own]])) >= node.size - 1])
            counting[own] = count & fixed[own]
        elif isinstance(node, Linear):
            lengths = np.diff(node.start)[rows]
            tie = np.repeat(np.arange(len(rows)), lengths)
            leading = node.start[rows][tie]
            terms = leading + np.arange(len(tie)) - (np.cumsum(lengths) - lengths)[tie]
            cells = node.cells[terms]
            odd = (cells >= graph.n) | (node.weights[terms] != node.weights[leading])
            counting[own] = count = fixed[own] & (np.bincount(tie, odd, len(rows)) == 0)
        else:
            continue
        alone = (forms.first[cells] == forms.second[cells]) & free[forms.first[cells]]
        ties.append(tie[alone] + sum(map(len, counts)))
        members.append(forms.first[cells][alone])
        counts.append(count)
    count = np.concatenate(counts)
    starts = starts_of(np.concatenate(ties), len(count))
    return (starts, np.concatenate(members, dtype=np.int32)), count, counting
