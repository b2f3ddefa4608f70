"""Finds chains of running maxima along a permutation, such as the machines of a flow shop.

Every vector that is met has the shape ``chain + now[p] + cumsum(running[p])``, where ``chain`` is
an earlier running maximum or nothing. Sums keep that shape, a running sum of ``now[p]`` has it, and
a running maximum makes the chain one stage longer.
"""

from dataclasses import dataclass

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph.draft import Draft, Recurrence, terms_in
from sbls._problems.graph.forms import Forms
from sbls._problems.graph.nodes import Linear, Scan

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
