"""The tables from which each run builds its propagator: what is computed, when, and from what."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph import blocks, fused, nearest, nodes, propagator, reductions, sums
from sbls._problems.graph.draft import (
    FEW,
    Clashes,
    Draft,
    Elementwise,
    Excess,
    Fused,
    Nearest,
    Node,
    Pairs,
    Pressure,
    Quadratic,
    Recurrence,
    Terms,
    Tour,
    starts_of,
    terms_of,
)
from sbls._problems.graph.guides import add_guides
from sbls._triplet.run import check_setup

_CHEAP_CONSTRAINTS, _OBJECTIVES, _ALL_CONSTRAINTS, _ON_COMMIT = range(4)
_LONG_SUM = 48  # terms, from which a sum's sources keep a list of their active elements
_LONG_ROW, _CHUNK = 512, 64  # the extreme of a longer row is that of its chunks' extremes
_SPARSEST = 256  # cells of a source for each input, beyond which an edge takes too much memory
_VISIT = 5  # coming to a block costs as much as following this many inputs

_BLOCKS: dict[type, type] = {
    nodes.Variable: propagator.VariableBlock,
    nodes.Map: blocks.MapBlock,
    nodes.Lookup: blocks.LookupBlock,
    nodes.Select: blocks.SelectBlock,
    Excess: blocks.ExcessBlock,
    nodes.Linear: sums.SumBlock,
    nodes.Group: sums.GroupBlock,
    nodes.Reduce: reductions.ReduceBlock,
    nodes.Scan: reductions.ScanBlock,
    nodes.Order: reductions.OrderBlock,
    Pressure: reductions.PressureBlock,
    Tour: fused.TourBlock,
    Recurrence: fused.RecurrenceBlock,
    Clashes: fused.ClashBlock,
    Pairs: fused.PairsBlock,
    Quadratic: fused.QuadraticBlock,
    Nearest: nearest.NearestBlock,
}


@dataclass
class Edge:
    """Which of a step's elements read which of another's; see ``Edge`` in blocks.pxd."""

    source: int
    share: float = 1
    first: int = 0
    single: bool = False
    starts: Array | None = None
    targets: Array | None = None
    weights: Floats | None = None


@dataclass
class Step:
    """A node with all that its block needs; see ``Block`` in blocks.pxd."""

    node: Any
    block: type
    start: int
    size: int
    live: Array
    whole: bool
    cost: int = 0
    edges: list[Edge] = field(default_factory=list)
    sources: dict[int, int] = field(default_factory=dict)  # the number of inputs from each
    readers: list[int] = field(default_factory=list)
    wakes: tuple[Array, Array] | None = None
    watchers: list[int] = field(default_factory=list)
    rest: float | None = None
    stage: int = _ON_COMMIT


class Plan:
    """A draft in the form that a ``Propagator`` takes. Only what is read is in it.

    Attributes:
        steps: In the order in which they are computed.
        ends: Where each stage ends among the steps.
        owner: The step of each cell, or -1.
        values: The constants in their cells.
        low: A bound for each cell; likewise ``high``.
        objectives: A cell for each objective.
        guides: Likewise; see ``add_guides``.
        excess: For each stage with constraints, their step and their numbers.
        excess_cells: For each constraint, the cell of its excess.
        effort: Rough nanoseconds that a move costs.
    """

    def __init__(self, draft: Draft) -> None:
        program = draft.program
        self.objectives, self.guides = draft.objectives, add_guides(draft)
        _split_long_rows(draft)
        self._draft = draft
        self._read: dict[int, list[Array]] = {}  # the cells that each step reads, by its first cell
        self._constant = np.zeros(draft.start[-1], bool)
        self.values = np.zeros(draft.start[-1] + len(program.constraints))
        for node, start in zip(draft.nodes, draft.start, strict=False):
            if isinstance(node, nodes.Constant):
                cells = slice(start, start + node.size)
                self._constant[cells], self.values[cells] = True, node.values
        self.owner = np.repeat(np.arange(len(draft.nodes), dtype=np.int32), np.diff(draft.start))

        live = np.zeros(draft.start[-1], bool)
        live[: program.graph.n] = live[self.objectives] = True
        live[self.guides] = live[program.constraints] = True
        steps: dict[int, Step] = {}  # by node, the last one first
        for index in np.argsort(draft.ranks, kind="stable")[::-1].tolist():
            elements = np.flatnonzero(live[draft.start[index] : draft.start[index + 1]])
            if len(elements) and not isinstance(draft.nodes[index], nodes.Constant):
                steps[index] = self._step(index, elements, live)
        for index in set(self.owner[np.append(self.objectives, self.guides)].tolist()) & set(steps):
            steps[index].stage = _OBJECTIVES
        excess = self._add_constraints(steps, live)
        self._put_in_order(excess | steps)
        self.low, self.high, _ = draft.bounds
        self._index_readers()
        del self._draft, self._constant, self._read, self._rows

    def _step(self, index: int, elements: Array, live: Array) -> Step:
        """Also marks as live what the elements read."""
        check_setup()
        draft = self._draft
        node, start = draft.nodes[index], draft.start[index]
        if not isinstance(node, Elementwise):
            elements = np.arange(node.size)
        whole = bool(draft.bounds.whole[start + elements].all())
        step = Step(node, _BLOCKS[type(node)], start, node.size, elements.astype(np.int32), whole)
        if isinstance(node, nodes.Variable | nodes.Constant | Tour):
            return step
        terms = terms_of(node)
        if len(elements) < node.size:
            terms = terms.only(live[start + terms.targets])
        step.cost = len(terms.cells) + 2 * len(elements)
        terms = terms.only(~self._constant[terms.cells])
        live[terms.cells] = True
        self._read[start] = [terms.cells]
        owners = self.owner[terms.cells]
        step.sources = dict(zip(*(a.tolist() for a in np.unique_counts(owners)), strict=True))
        if isinstance(node, nodes.Linear) and np.diff(node.start)[elements].max() <= FEW:
            step.block = sums.ShortSumBlock
        if len(owners) > FEW or isinstance(node, Fused | Pressure):
            step.edges = self._edges(step, terms)
        if isinstance(node, nodes.Select):
            options = node.table[~self._constant[node.table]]
            live[options] = True
            self._read[start].append(options)
            for source in np.unique(self.owner[options]).tolist():
                step.sources[source] = step.sources.get(source, 0) + node.size
                step.edges += [Edge(source)] if step.edges else []
        step.node = _narrowed(node)
        return step

    def _edges(self, step: Step, terms: Terms) -> list[Edge]:
        terms, edges, end = terms.only(np.argsort(terms.cells, kind="stable")), [], 0
        for source, count in step.sources.items():
            check_setup()
            own, end = terms.only(np.arange(end, end + count)), end + count
            first, span = int(own.cells[0]), int(own.cells[-1] - own.cells[0]) + 1
            edges.append(edge := Edge(source))
            if span <= _SPARSEST * count or isinstance(step.node, Fused | Pressure):
                edge.share = count / self._draft.nodes[source].size / len(terms.cells)
                edge.first = first - self._draft.start[source]
                edge.starts = starts_of(own.cells - first, span)
                edge.single = bool((np.diff(edge.starts) == 1).all())
                edge.targets = own.targets.astype(np.int32)
                edge.weights = own.weights if step.block is sums.SumBlock else None
        return edges

    def _add_constraints(self, steps: dict[int, Step], live: Array) -> dict[int, Step]:
        """Those that cost less to follow than the objectives do are judged before them."""
        draft, program = self._draft, self._draft.program
        changes, effort = np.zeros((2, len(draft.nodes)))  # of a typical move, for each node
        for index, step in reversed(steps.items()):
            reached = sum(changes[s] * count / steps[s].size for s, count in step.sources.items())
            if isinstance(step.node, nodes.Variable):
                reached = step.size / 3 if step.node.kind == "permutation" else 2
            elif isinstance(step.node, nodes.Scan | nodes.Order | Recurrence):
                reached = step.size / 2
            changes[index] = min(reached, step.size)
            effort[index] = _VISIT + reached + max((effort[s] for s in step.sources), default=0)
        dearest = effort[self.owner[self.objectives]].sum() / 2
        cheap = effort[self.owner[program.constraints]] < dearest
        self.effort = int(4 * effort.max()) + 20
        self.excess_cells = np.zeros(len(cheap), np.int32)
        self._rows = {_CHEAP_CONSTRAINTS: cheap, _ALL_CONSTRAINTS: ~cheap}
        excess = {}
        for stage, rows in self._rows.items():
            if rows.any():
                node = Excess(program.constraints[rows], program.lower[rows], program.upper[rows])
                self.excess_cells[rows], index = draft.add(node), len(draft.nodes) - 1
                excess[index] = self._step(index, np.arange(node.size), live)
                excess[index].stage = stage
        return excess

    def _put_in_order(self, steps: dict[int, Step]) -> None:
        """Each step goes to the first stage that needs it. Steps then name each other by place."""
        for step in steps.values():
            for source in step.sources:
                steps[source].stage = min(steps[source].stage, step.stage)
        order = sorted(reversed(steps), key=lambda index: steps[index].stage)
        places = np.full(len(self._draft.nodes), -1, np.int32)
        places[order] = np.arange(len(order))
        self.steps = [steps[index] for index in order]
        self.owner = np.repeat(places, np.diff(self._draft.start))
        self.ends = np.cumsum(np.bincount([s.stage for s in self.steps], minlength=4)).tolist()
        self.excess = {}
        for place, step in enumerate(self.steps):
            node = step.node
            for source in step.sources:
                steps[source].readers.append(place)
                if isinstance(node, nodes.Linear) and np.diff(node.start).max() >= _LONG_SUM:
                    steps[source].rest = _rest(self._draft, steps[source])
            for edge in step.edges:
                edge.source = int(places[edge.source])
            if isinstance(node, Tour):
                self.steps[self.owner[node.first]].watchers.append(place)
            if isinstance(node, Excess):
                self.excess[step.stage] = place, np.flatnonzero(self._rows[step.stage])

    def _index_readers(self) -> None:
        """Where each of many readers reads only a part of a step, a change wakes only its own."""
        crowded = np.array([len(step.readers) > FEW for step in self.steps])
        cells, readers = [np.zeros(0, int)], [np.zeros(0, int)]
        for place in sorted({r for at in np.flatnonzero(crowded) for r in self.steps[at].readers}):
            read = np.concatenate(self._read[self.steps[place].start])
            cells.append(np.unique(read[crowded[self.owner[read]]]))
            readers.append(np.full(len(cells[-1]), place))
        order = np.argsort(read := np.concatenate(cells), kind="stable")
        read, wakes = read[order], np.concatenate(readers, dtype=np.int32)[order]
        for step in (self.steps[at] for at in np.flatnonzero(crowded)):
            starts = np.searchsorted(read, step.start + np.arange(step.size + 1)).astype(np.int32)
            if 2 * (starts[-1] - starts[0]) < step.size * len(step.readers):
                step.wakes = starts, wakes


def _rest(draft: Draft, step: Step) -> float | None:
    """The value that most of a step's elements may well have in a good solution."""
    if isinstance(step.node, nodes.Map) and step.node.operation == "not_equal":
        return 1
    sparse = isinstance(step.node, nodes.Map) and not draft.bounds.low[step.start + step.live].any()
    return 0 if sparse else None


def _narrowed(node: Any) -> Node:
    """With the types that its block takes, so that all runs share its arrays."""
    narrow = {"cells": np.ascontiguousarray(node.cells, np.int32)}
    if isinstance(node, nodes.Linear):
        narrow["start"] = node.start.astype(np.int32)
    return replace(node, **narrow)  # type: ignore[no-any-return]


def _split_long_rows(draft: Draft) -> None:
    for index, node in enumerate(draft.program.graph.nodes):
        if draft.nodes[index] is not node or not isinstance(node, nodes.Reduce):
            continue
        if node.operation != "multiply" and node.cells.shape[1] > _LONG_ROW:
            padded = np.pad(node.cells, ((0, 0), (0, -node.cells.shape[1] % _CHUNK)), "edge")
            chunks = draft.add(nodes.Reduce(padded.reshape(-1, _CHUNK), node.operation), index)
            draft.nodes[index] = nodes.Reduce(chunks.reshape(node.size, -1), node.operation)
