"""Finds chains of running maxima along a permutation, such as the machines of a flow shop.

Every vector that is met has the shape ``chain + now[p] + cumsum(running[p])``, where ``chain`` is
an earlier running maximum or nothing. Sums keep that shape, a running sum of ``now[p]`` has it, and
a running maximum makes the chain one stage longer.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph.draft import Draft, Recurrence, terms_in
from sbls._problems.graph.forms import Forms
from sbls._problems.graph.nodes import Linear, Lookup, Scan

_TRIALS = 8  # random solutions on which an objective must agree with a chain
_MOST_MACHINES = 256
_Stages = tuple[tuple[Floats, Floats], ...]  # `stay` and `enter`, as in `Recurrence`


@dataclass(frozen=True)
class _Vector:
    stages: _Stages
    now: Floats
    running: Floats


def fuse_recurrences(draft: Draft, forms: Forms) -> None:
    """Replace the last running maximum of each chain of two or more."""
    for variables in draft.variables("permutation"):
        reader, chains = _Reader(forms, variables), {}
        for index, (node, cells) in enumerate(forms.graph):
            if not isinstance(node, Scan) or node.cells.shape[1] != len(variables):
                continue
            for row, inputs in enumerate(node.cells):
                if vector := reader.scan(node.operation, inputs):
                    reader.learn(cells.start + row * len(variables), vector)
                    if len(vector.stages) > 1 and len(node.cells) == 1:
                        chains[index] = vector
        extended = {id(vector.stages[-2]) for vector in chains.values()}
        for index, vector in chains.items():
            if id(vector.stages[-1]) not in extended:
                stay, enter = map(np.column_stack, zip(*vector.stages, strict=True))
                draft.nodes[index] = Recurrence(np.array(variables), stay, enter, vector.running)


def makespans(draft: Draft, forms: Forms) -> tuple[tuple[Floats, Floats] | None, ...]:
    """For each objective that is the end of a chain, up to a constant: its ``stay`` and ``enter``.

    A trial on random solutions decides, so it finds a flow shop in any formula. That is no proof,
    but a search takes only its direction from the answer, and never a value.
    """
    program = draft.program
    found: list[tuple[Floats, Floats] | None] = [None] * len(program.objectives)
    if program.domain.permutations != ((0, program.graph.n),) or len(program.constraints):
        return tuple(found)
    sample, values = program.domain.sample(_TRIALS, np.random.default_rng(0)), None
    for stay, enter in _candidates(draft, forms):
        values = program.graph.evaluate(sample, program.objectives) if values is None else values
        heads = np.zeros(sample.shape)
        for stays, enters in zip(stay.T, enter.T, strict=True):
            busy = np.cumsum(stays[sample], axis=1)
            heads = busy + np.maximum.accumulate(heads + enters[sample] - busy, axis=1)
        equal = np.ptp(values - heads[:, -1:], axis=0) < 1e-9 * np.ptp(values, axis=0)
        for objective in np.flatnonzero(equal & np.logical_not(program.maximize)):
            found[objective] = stay, enter
    return tuple(found)


def _candidates(draft: Draft, forms: Forms) -> Iterator[tuple[Floats, Floats]]:
    """The fused chains; and, as machines' times, what is looked up for the first job."""
    yield from ((node.stay, node.enter) for node in draft.nodes if isinstance(node, Recurrence))
    tables: dict[int, dict[int, int]] = {}  # a cell of each form, by table
    for node, cells in forms.graph:
        if isinstance(node, Lookup):
            for cell in cells.start + np.flatnonzero(forms.second[cells] == 0)[:_MOST_MACHINES]:
                tables.setdefault(id(node.table), {}).setdefault(forms.form[cell], cell)
    groups = [list(cells.values()) for cells in tables.values()]
    every = [cell for cells in groups for cell in cells]
    # One table may hold something else, such as due dates.
    for machines in dict.fromkeys(map(tuple, [every, every[1:], every[:-1], *groups[:2]])):
        if 1 < len(machines) < _MOST_MACHINES:
            times = np.column_stack([forms.table(cell, forms.graph.n) for cell in machines])
            yield times, times


class _Reader:
    """Reads vectors of cells as functions of one permutation."""

    def __init__(self, forms: Forms, variables: range) -> None:
        self.forms, self.n = forms, len(variables)
        alone = (forms.first == forms.second) & np.isin(forms.first, variables)
        self.place = np.where(alone, forms.first - variables.start, -1)  # in its vector
        self.kind = np.where(alone, forms.form, 0)  # which vector that is
        self.scans: dict[int, _Vector] = {}

    def learn(self, first: int, vector: _Vector) -> None:
        """Note what the cells from ``first`` on hold."""
        self.place[first : first + self.n] = np.arange(self.n)
        self.kind[first : first + self.n] = first
        self.scans[first] = vector

    def scan(self, operation: str, inputs: Array) -> _Vector | None:
        """The running sum or maximum of ``inputs``, if it has the shape."""
        vector, zeros = self._read(inputs), np.zeros(self.n)
        if vector and operation == "maximum":
            return _Vector((*vector.stages, (-vector.running, vector.now)), zeros, vector.running)
        if vector and operation == "add" and not vector.stages and not vector.running.any():
            return _Vector((), zeros, vector.now)
        return None

    def _read(self, inputs: Array) -> _Vector | None:
        places, cells, weights, offsets = self._expand(inputs)
        if (self.place[cells] < 0).any() or np.ptp(offsets):
            return None
        stages: _Stages = ()
        now, running = np.full(self.n, offsets[0]), np.zeros(self.n)
        groups = np.column_stack([self.kind[cells].view(np.int64), places - self.place[cells]])
        for group in np.unique(groups, axis=0):
            terms, lag = (groups == group).all(axis=1), group[1]
            scan = self.scans.get(int(group[0]))
            factors = np.bincount(places[terms], weights[terms], self.n)
            weight = factors[-1]
            if not factors.any():
                continue
            # Only a running sum may lag, by one place: it then lacks just its own last term.
            if lag not in (0, scan is not None and not scan.stages) or np.ptp(factors[lag:]):
                return None
            if scan is None:
                now = now + weight * self.forms.table(cells[terms][0], self.n)
                continue
            if scan.stages and (stages or weight != 1):
                return None
            stages = stages or scan.stages
            now, running = now - lag * weight * scan.running, running + weight * scan.running
        return _Vector(stages, now, running)

    def _expand(self, inputs: Array) -> tuple[Array, Array, Floats, Floats]:
        """The inputs as sums of other cells: each term's place, cell and weight; and constants."""
        graph = self.forms.graph
        places, cells, weights = np.arange(self.n), inputs, np.ones(self.n)
        offsets = np.zeros(self.n)
        while len(cells) < 64 * self.n:
            owners = np.where(self.place[cells] < 0, graph.owners(cells), -1)
            sums = [
                at for at in np.unique(owners) if at >= 0 and isinstance(graph.nodes[at], Linear)
            ]
            if not sums or not isinstance(node := graph.nodes[sums[-1]], Linear):
                break
            inside = owners == sums[-1]
            rows = cells[inside] - graph.start[sums[-1]]
            row, terms = terms_in(node, rows)
            offsets += np.bincount(places[inside], weights[inside] * node.offsets[rows], self.n)
            places = np.append(places[~inside], places[inside][row])
            cells = np.append(cells[~inside], node.cells[terms])
            weights = np.append(weights[~inside], weights[inside][row] * node.weights[terms])
        return places, cells, weights, offsets
