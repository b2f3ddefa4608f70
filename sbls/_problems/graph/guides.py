"""Terms that break an objective's ties for the search. They are never part of a result.

Most moves leave a maximum, or a count of the groups in use, as it is. A guide tells which of them
bring a gain nearer.
"""

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph.draft import Draft, Pressure, terms_of
from sbls._problems.graph.nodes import Group, Linear, Map, Reduce

_MOST_PEAKS = 8  # in one objective; a sum of more has few ties
_PRESSURE = 0.5  # what an argument near the top counts for, beside the maximum itself
_TOTAL = 0.4  # and any argument that is a sum: less work in all is easier to spread
_ROOM = 0.15  # what a time that only holds up later ones counts for, beside the last of them
_TRIED_ENDS = 8  # such last times, by which their cost is measured


def add_guides(draft: Draft) -> Array:
    """Add a cell for each objective, which the search maximises along with it."""
    guides, chains = [], _chains(draft)
    for objective, maximize in zip(draft.objectives, draft.program.maximize, strict=True):
        cells, weights = draft.sum_at(objective)
        losses = -weights if maximize else weights
        parts = (
            _emptying(draft, cells, losses) or _pressures(draft, cells, losses),
            _making_room(draft, *chains, objective, maximize),
        )
        guides.append([*map(np.concatenate, zip(*parts, strict=True))])
    start = np.cumsum([0, *(len(cells) for cells, _ in guides)])
    cells, losses = map(np.concatenate, zip(*guides, strict=True))
    return draft.add(Linear(cells, start, -losses, np.zeros(len(guides))))


def _pressures(draft: Draft, cells: Array, losses: Floats) -> tuple[Array, Floats]:
    found, weights = [], []
    for cell, loss in zip(cells, losses, strict=True) if len(cells) <= _MOST_PEAKS else ():
        index, row = draft.locate(cell)
        node, sign = draft.nodes[index], float(np.sign(loss))
        if isinstance(node, Reduce) and node.operation == ("maximum" if sign > 0 else "minimum"):
            whole = bool(draft.bounds.whole[cell])
            found.append(draft.add(Pressure(node.cells[row], cell, sign, whole))[0])
            weights.append(_PRESSURE * abs(loss))
            if isinstance(draft.nodes[draft.locate(node.cells[row, 0])[0]], Group | Linear):
                found += node.cells[row].tolist()
                weights += [_TOTAL * loss] * node.cells.shape[1]
    return np.array(found, np.int64), np.array(weights)


def _chains(draft: Draft) -> tuple[Array, Array]:
    """The integers that a constraint keeps below another, and those that end such chains."""
    program, graph = draft.program, draft.program.graph
    if not (len(program.constraints) and (integers := draft.variables("integer"))):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    # For each cell: an integer that it adds, and one that it takes away, if it has no others.
    added, taken = np.full((2, graph.start[-1]), -1, np.int32)
    for variables in integers:
        added[variables] = variables
    for node, cells in graph:
        if isinstance(node, Linear):
            terms = terms_of(node).only(np.flatnonzero(added[node.cells] >= 0))
            plain = (np.abs(node.weights[added[node.cells] >= 0]) == 1) & (taken[terms.cells] < 0)
            few = np.bincount(terms.targets, np.where(plain, 1, 3), node.size) <= 2
            for found, sign in ((added, 1), (taken, -1)):
                own = terms.only(few[terms.targets] & (terms.weights == sign))
                found[cells.start + own.targets] = added[own.cells]
    pairs = np.array([added, taken])[:, program.constraints]
    pairs = np.where(np.isinf(program.lower), pairs, pairs[::-1])
    one_sided = np.isinf(program.lower) | np.isinf(program.upper)
    earlier, later = pairs[:, one_sided & (pairs >= 0).all(axis=0)]
    return np.unique(earlier), np.setdiff1d(later, earlier)


def _making_room(
    draft: Draft, links: Array, ends: Array, objective: int, maximize: bool
) -> tuple[Array, Floats]:
    """All that holds up the ends of chains, if trials show that only their delay costs."""
    nothing = np.zeros(0, np.int64), np.zeros(0)
    domain, tried = draft.program.domain, ends[:_TRIED_ENDS]
    if not len(ends) or objective >= draft.program.graph.start[-1]:
        return nothing
    trials = domain.sample(1, np.random.default_rng(0)).repeat(len(tried) + 2, axis=0)
    trials[:, links], trials[:, ends] = domain.low[links], domain.low[ends]
    trials[1, links] = domain.high[links]
    trials[2 + np.arange(len(tried)), tried] = domain.high[tried]
    losses = draft.program.graph.evaluate(trials, np.array([objective]))[:, 0] * (1 - 2 * maximize)
    spans = np.maximum(domain.high[tried] - domain.low[tried].astype(np.float64), 1)
    slope = ((losses[2:] - losses[0]) / spans).mean()
    if losses[1] != losses[0] or not 0 < slope < np.inf:
        return nothing
    return links, np.full(len(links), _ROOM * slope)


def _emptying(draft: Draft, cells: Array, losses: Floats) -> tuple[Array, Floats] | None:
    """For a count of the groups in use: the roots of their loads, whose sum falls as they part."""
    if len(cells) < 3 or (losses <= 0).any() or (loads := _loads(draft, cells)) is None:
        return None
    shares = np.maximum(draft.bounds.high[loads], 1e-300) / len(loads)
    if (draft.bounds.low[loads] < 0).any() or not np.isfinite(shares).all():
        return None
    return draft.add(Map(loads[None], "sqrt")), losses / np.sqrt(shares)


def _loads(draft: Draft, cells: Array) -> Array | None:
    """If the cells tell which groups are in use: those groups' loads."""
    index, _ = draft.locate(cells[0])
    node, rows, bounds = draft.nodes[index], cells - draft.start[index], draft.bounds
    truths = (bounds.low[cells] >= 0) & (bounds.high[cells] <= 1) & bounds.whole[cells]
    if not truths.all() or rows.min() < 0 or rows.max() >= node.size:
        return None
    if isinstance(node, Reduce) and node.operation == "maximum":
        members = node.cells[rows]
        start = np.arange(len(rows) + 1) * members.shape[1]
        loads = draft.add(
            Linear(members.ravel(), start, np.ones(members.size), np.zeros(len(rows)))
        )
        draft.bounds.low[loads], draft.bounds.high[loads] = 0, members.shape[1]
        return loads
    if not isinstance(node, Map) or len(node.cells) != 2:
        return None
    limits = {"less": (0, 0), "less_equal": (0, 1), "not_equal": (1, 0), "minimum": (1, 1)}
    side, limit = limits.get(node.operation, (0, np.nan))
    fixed, loads = node.cells[side, rows], node.cells[1 - side, rows]
    if (bounds.low[fixed] != limit).any() or (bounds.high[fixed] != limit).any():
        return None
    source, _ = draft.locate(loads[0])
    if not isinstance(group := draft.nodes[source], Group):
        return loads if isinstance(group, Linear) else None
    # The sizes of the items say more than their number.
    for other, twin in enumerate(draft.nodes):
        if (
            isinstance(twin, Group)
            and twin.size == group.size
            and np.array_equal(twin.cells[0], group.cells[0])
            and np.ptp(bounds.high[twin.cells[1]]) > 0
            and draft.start[source] <= loads.min() <= loads.max() < draft.start[source + 1]
        ):
            loads = loads - draft.start[source] + draft.start[other]
            break
    return np.asarray(loads)
