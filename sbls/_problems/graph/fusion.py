"""Finds common structures in a graph, and puts a fused node in the place of each.

The nodes that a fused one stands for stay in the draft. Whatever nothing reads any more is dropped
when the plan is made.
"""

from collections.abc import Callable, Iterator

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph.draft import (
    Clashes,
    Draft,
    Nearest,
    Pairs,
    Quadratic,
    Tour,
    starts_of,
    terms_in,
)
from sbls._problems.graph.forms import MANY, Forms
from sbls._problems.graph.nodes import Constant, Group, Linear, Lookup, Map, Reduce
from sbls._problems.graph.recurrences import fuse_recurrences
from sbls._triplet.run import check_setup

_FEWEST = 5  # variables, below which nothing is gained
_MOST_ROWS = 64  # of one node that are looked at: more are many small sums
_MOST_TABLE = 1 << 26  # entries of a table that the model itself does not hold
_MOST_OPTIONS = 2048  # of variables whose functions of two are tabulated
_FARTHEST = 1e30  # of a sum: a fused node would keep the rounding errors of larger values

# A fused node that is worth some of a sum's terms: the node, which terms, and a constant.
_Found = tuple[Tour | Clashes | Pairs | Quadratic, Array, float]
_Finder = Callable[[Forms, range, Array, Floats], _Found | None]


def fuse(draft: Draft, forms: Forms) -> None:
    """Fuse all that can be."""
    fuse_recurrences(draft, forms)
    for index, node in enumerate(draft.program.graph.nodes):
        check_setup()
        if isinstance(node, Linear) and len(node.cells) >= _FEWEST - 1:
            _fuse_sums(draft, forms, index, node)
        elif isinstance(node, Reduce) and node.operation != "multiply":
            _fuse_nearest(draft, forms, index, node)


def _fuse_sums(draft: Draft, forms: Forms, index: int, node: Linear) -> None:
    """In each row, the first of the terms that a fused node is worth becomes that node."""
    lengths = np.diff(node.start)
    if lengths.max() < _FEWEST - 1:
        return
    cells, weights, offsets = node.cells.copy(), node.weights.copy(), node.offsets.copy()
    kept = np.ones(len(cells), bool)
    joint = (forms.first[cells] < forms.second[cells]) | (forms.first[cells] == MANY)
    rows = np.flatnonzero(np.diff(np.append(0, np.cumsum(joint))[node.start]) >= _FEWEST - 1)
    for row in rows if len(rows) <= _MOST_ROWS else ():
        own, terms = draft.start[index] + row, np.arange(*node.start[row : row + 2])
        if forms.graph.bounds.at(np.asarray(own)).reach > _FARTHEST:
            continue
        whole = bool(forms.graph.bounds.whole[own])
        for finder, source in _finders(draft, whole):
            check_setup()
            among = terms
            if source:
                first, second = forms.first[cells[terms]], forms.second[cells[terms]]
                among = terms[(first >= source.start) & (second < source.stop)]
            if len(among) < _FEWEST - 1:
                continue
            if found := finder(forms, source, cells[among], weights[among]):
                used = among[found[1]]
                terms = np.setdiff1d(terms, used, assume_unique=True)
                kept[used[1:]], lengths[row] = False, lengths[row] - len(used) + 1
                cells[used[0]], weights[used[0]] = draft.add(found[0], index, whole)[0], 1
                offsets[row] += found[2]
                if lengths[row] == 1 and offsets[row] == 0:
                    draft.objectives[draft.objectives == own] = cells[used[0]]
    if not kept.all():
        start = np.append(0, np.cumsum(lengths))
        draft.nodes[index] = Linear(cells[kept], start, weights[kept], offsets)


def _finders(draft: Draft, whole: bool) -> Iterator[tuple[_Finder, range]]:
    """Each with the variables to which it keeps, if any."""
    for variables in draft.variables("permutation", "choice", "integer"):
        if len(variables) < _FEWEST:
            continue
        if (variables.start, len(variables)) in draft.program.domain.permutations:
            yield _tour, variables
            if whole:
                yield _pairs, variables
        elif whole:
            yield find_clashes, variables
    yield _quadratic, range(0)


def _by_form(forms: Forms, cells: Array, among: Array, most: int = 16) -> Iterator[Array]:
    """Split some positions in ``cells`` by their cells' forms, and give the commonest few."""
    _, group, counts = np.unique(forms.form[cells[among]], return_inverse=True, return_counts=True)
    return (among[group == each] for each in np.argsort(-counts, kind="stable")[:most])


def _tour(forms: Forms, variables: range, cells: Array, weights: Floats) -> _Found | None:
    n, used = len(variables), np.zeros(len(cells), bool)
    first, second = forms.first[cells] - variables.start, forms.second[cells] - variables.start
    if ((second > first + 1) & (second - first < n - 1)).sum() > n:
        return None  # all pairs count, and not only neighbors

    def total(terms: Array) -> Floats:
        tables = [(weights[term], forms.table(cells[term], n)) for term in terms]
        if len(tables) == 1 and tables[0][0] == 1:
            return tables[0][1]
        return np.asarray(sum(weight * table for weight, table in tables))

    legs = []
    for terms in _by_form(forms, cells, np.flatnonzero(second == first + 1)):
        if len(terms) == len(np.unique(first[terms])) == n - 1 and np.ptp(weights[terms]) == 0:
            used[terms] = True
            legs.append(terms[0])
    if not legs:
        return None
    lengths = total(np.array(legs))
    closing = np.flatnonzero((first == 0) & (second == n - 1))
    if len(closing) and np.array_equal(total(closing).T, lengths):
        used[closing] = True
    else:
        lengths = np.pad(lengths, (0, 1))
        leaving, returning = np.flatnonzero(second == 0), np.flatnonzero(first == n - 1)
        lengths[n, :n], lengths[:n, n] = total(leaving), total(returning)
        used[leaving] = used[returning] = True
    lengths = np.ascontiguousarray(lengths)
    return Tour(variables.start, n, lengths, np.array_equal(lengths, lengths.T)), used, 0


def find_clashes(forms: Forms, variables: range, cells: Array, weights: Floats) -> _Found | None:
    """The terms of a sum that tell whether two of the variables are equal."""
    n, bounds = len(variables), forms.graph.bounds.at(slice(variables.start, variables.stop))
    options = int(bounds.high.max()) + 1
    if bounds.low.min() < 0 or options > _MOST_OPTIONS or n * options > _MOST_TABLE:
        return None
    first, second = forms.first[cells] - variables.start, forms.second[cells] - variables.start
    gains, constant = np.zeros(len(cells)), 0.0
    for terms in _by_form(forms, cells, np.flatnonzero(first < second)):
        table = forms.table(cells[terms[0]], max(options, 2))
        equal, unequal = table[0, :2]
        if equal != unequal and (table == np.where(np.eye(len(table)), equal, unequal)).all():
            gains[terms] = weights[terms] * (equal - unequal)
            constant += unequal * weights[terms].sum()
    used = gains != 0
    if used.sum() < _FEWEST or np.abs(gains).sum() >= 2**31:
        return None
    ends = np.array([first[used], second[used]], np.int64)
    pairs, pair = np.unique(np.append(ends[0] * n + ends[1], ends[1] * n + ends[0]), False, True)
    merged = np.bincount(pair, np.tile(gains[used], 2)).astype(np.int32)
    others = (pairs % n).astype(np.int32)
    node = Clashes(np.array(variables), options, starts_of(pairs // n, n), others, merged)
    for terms in _by_form(forms, cells, np.flatnonzero(first == second)):
        if not np.ptp(table := forms.table(cells[terms[0]], options)):  # as for an edge to itself
            used[terms], constant = True, constant + table[0] * weights[terms].sum()
    return node, used, constant


def _pairs(forms: Forms, variables: range, cells: Array, weights: Floats) -> _Found | None:
    """A quadratic assignment. The terms below the diagonal have the transposed table."""
    n, used = len(variables), np.zeros(len(cells), bool)
    first, second = forms.first[cells] - variables.start, forms.second[cells] - variables.start
    if 16 * len(cells) < n * n:
        return None  # so sparse that following each term is as quick
    flows, table = np.zeros((n, n)), None
    for terms in _by_form(forms, cells, np.arange(len(cells)), 4):
        own = forms.table(cells[terms[0]], n)
        table = own if table is None and own.ndim == 2 else table
        if table is None:
            continue
        if np.array_equal(own, table if own.ndim == 2 else table.diagonal()):
            np.add.at(flows, (first[terms], second[terms]), weights[terms])
        elif np.array_equal(own.T, table):
            np.add.at(flows, (second[terms], first[terms]), weights[terms])
        else:
            continue
        used[terms] = True
    if table is None or used.sum() < 2 * n:
        return None
    table = np.ascontiguousarray(table)
    if np.array_equal(table, table.T):
        return Pairs(np.array(variables), (flows + flows.T) / 2, table, None), used, 0
    return Pairs(np.array(variables), flows, table, (flows.T.copy(), table.T.copy())), used, 0


def _quadratic(forms: Forms, _: range, cells: Array, weights: Floats) -> _Found | None:
    """Products of two cells of one node, as in ``(Q * x[:, None] * x).sum()`` or ``x @ Q @ x``."""
    graph = forms.graph
    owners = graph.owners(cells)
    index = int(np.bincount(owners).argmax())
    node, used = graph.nodes[index], owners == index
    if not isinstance(node, Map) or node.operation not in ("multiply", "minimum"):
        return None
    left, right = np.sort(node.cells[:, cells[used] - graph.start[index]], axis=0)
    factors, (source, other) = weights[used], graph.owners(np.array([left[0], right[0]]))
    own = range(*graph.start[source : source + 2])
    bounds = graph.bounds.at(slice(own.start, own.stop))
    bits = bounds.whole.all() and bounds.low.min() >= 0 and bounds.high.max() <= 1
    if isinstance(sums := graph.nodes[other], Linear) and other != source:
        rows = right - graph.start[other]
        if node.operation != "multiply" or rows.min() < 0 or rows.max() >= sums.size:
            return None
        if sums.offsets[rows].any():
            return None
        row, terms = terms_in(sums, rows)
        left, right, factors = left[row], sums.cells[terms], factors[row] * sums.weights[terms]
    n, ends = len(own), np.array([left, right], np.int64) - own.start
    if not _FEWEST**2 <= n * n <= min(16 * len(left), _MOST_TABLE) or (ends // n).any():
        return None
    if isinstance(graph.nodes[source], Constant) or (node.operation == "minimum" and not bits):
        return None
    matrix = np.bincount(ends[0] * n + ends[1], factors, n * n).reshape(n, n)
    return Quadratic(np.array(own), (matrix + matrix.T) / 2), used, 0


def _fuse_nearest(draft: Draft, forms: Forms, index: int, node: Reduce) -> None:
    """Minima of which each argument hangs on one variable: a bit, or the number of a site."""
    graph, sign = forms.graph, 1.0 if node.operation == "minimum" else -1.0
    deciders = forms.first[node.cells[0]]
    if node.size < _FEWEST or deciders.min() < 0:
        return
    if (forms.first[node.cells] != deciders).any() or (forms.second[node.cells] != deciders).any():
        return
    bounds = graph.bounds.at(deciders)
    source = graph.nodes[int(graph.owners(node.cells[0, 0]))]
    if (bounds.low == 0).all() and (bounds.high == 1).all():
        closed, distances = (
            sign
            * graph.evaluate(np.full((1, graph.n), bit), node.cells.T.ravel()).reshape(
                -1, node.size
            )
            for bit in (0, 1)
        )
        fallback = closed.min(axis=0)
        if (distances > fallback).any():
            return
        cells = deciders
    elif isinstance(source, Lookup) and (found := _sites(forms, node, source)):
        keys, distances = found[0], sign * found[1]
        fallback, ones = distances.max(axis=0), np.ones(len(keys))
        units = draft.add(
            Linear(keys[:0], np.zeros(len(keys) + 1, int), ones[:0], ones), index, True
        )
        cells = draft.add(Group(np.array([keys, units]), len(distances)), index, True)
    else:
        return
    rows, columns = np.ascontiguousarray(distances), np.ascontiguousarray(distances.T)
    draft.nodes[index] = Nearest(cells, rows, columns, fallback, sign)


def _sites(forms: Forms, node: Reduce, source: Lookup) -> tuple[Array, Floats] | None:
    """For ``table[sites].min(axis=0)``: the cells of the sites, and a row of the table for each."""
    graph = forms.graph
    elements = node.cells - graph.start[graph.owners(node.cells[0, 0])]
    if source.table.ndim != 2 or elements.min() < 0 or elements.max() >= source.size:
        return None
    for axis in (0, 1):
        keys, clients = source.cells[axis][elements], source.cells[1 - axis][elements]
        table, bounds = source.table.swapaxes(0, axis), graph.bounds.at(keys[0])
        fixed = graph.bounds.at(clients[:, 0])
        if (
            (keys == keys[0]).all()
            and (fixed.high == graph.bounds.low[clients].T).all()
            and (fixed.low == graph.bounds.high[clients].T).all()
            and bounds.whole.all()
            and 0 <= bounds.low.min() <= bounds.high.max() < len(table)
        ):
            return keys[0], table[:, np.clip(fixed.low, 0, table.shape[1] - 1).astype(np.intp)]
    return None
