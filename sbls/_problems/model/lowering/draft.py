"""A graph that is written down cell by cell, and then gathered into few nodes.

Cells of one *family* are computed in the same way. Those of a family that do not depend on each
other become one node, so a Python loop over single elements gives the same graph as an array does.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from sbls._base.types import Array, Floats
from sbls._problems.graph.nodes import Constant, Linear, Node, Variable
from sbls._problems.graph.program import Graph
from sbls._problems.landscape.lists import gather
from sbls._problems.landscape.parts import offsets as starts_of
from sbls._problems.model.lowering.simplifying import absorb, share
from sbls._problems.model.operands import check_size

# A part is one value of a cell that stands for several, as a row of a scan does. A table is a cell
# without a value, through which many cells read the same many others.
LINEAR, VARIABLE, PART, TABLE = range(4)
_TYPES: list[Any] = [np.int32, np.int64, np.int32, np.float64, np.float64]

# From the inputs of a family's cells, a row for each, and the inputs of their table: their nodes.
Maker = Callable[[Array, Array], Sequence[Node]]


def summed(rows: Array, columns: Array, values: Floats) -> tuple[Array, Array, Floats]:
    """The entries of a sparse matrix in order, with repeats summed and zeros dropped."""
    width = int(columns.max(initial=0)) + 1
    keys = rows.astype(np.int64) * width + columns
    if (np.diff(keys) <= 0).any():
        order = np.argsort(keys, kind="stable")
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        keys, values = keys[order[firsts]], np.add.reduceat(values[order], firsts)
    return *np.divmod(keys[values != 0], width), values[values != 0]


class Draft:
    """Cells in the order in which they were added. The variables are the first."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self._variables = variables
        self._count = self._inputs = 0
        self._families: dict[Hashable, int] = {}
        self._makers: list[Any] = [None] * 4
        self._widths = [1, 0, 0, 0]  # how many cells of the graph each cell of a family gives
        # Each cell's family, number of inputs, inputs, their weights, and offset.
        self._chunks: list[list[Array]] = [[] for _ in _TYPES]
        self._singles: list[list[Any]] = [[] for _ in _TYPES]
        self._n = sum(node.size for node in variables)
        self.add(VARIABLE, 0, np.empty(0), offsets=np.arange(self._n), count=self._n)

    def family(self, key: Hashable, make: Maker, width: int = 1) -> int:
        """The number of a family, each of whose cells has ``width`` values."""
        if key not in self._families:
            self._families[key] = len(self._makers)
            self._makers.append(make)
            self._widths.append(width)
        return self._families[key]

    def add(
        self,
        family: int,
        lengths: Array | int,
        inputs: Array,
        weights: Any = 1.0,
        offsets: Any = 0.0,
        *,
        count: int,
    ) -> Array:
        """Add ``count`` cells, each of which takes the next ``lengths`` of the inputs."""
        self._flush()
        self._inputs += inputs.size
        check_size(max(self._inputs / 4, self._count + count))
        shapes = (count,), (count,), inputs.shape, inputs.shape, (count,)
        fields = family, lengths, inputs, weights, offsets
        for chunks, field, shape, dtype in zip(self._chunks, fields, shapes, _TYPES, strict=True):
            chunks.append(np.full(shape, field, dtype).ravel())
        self._count += count
        return np.arange(self._count - count, self._count, dtype=np.int32)

    def add_one(
        self, family: int, inputs: Sequence[Any], weights: Sequence[float] = (), offset: float = 0
    ) -> int:
        """Add one cell, without the cost of arrays."""
        families, lengths, all_inputs, all_weights, offsets = self._singles
        families.append(family)
        lengths.append(len(inputs))
        all_inputs += inputs
        all_weights += weights or [1.0] * len(inputs)
        offsets.append(offset)
        self._count += 1
        return self._count - 1

    def add_rows(self, family: int, rows: Array) -> Array:
        """Add a cell for each row of inputs. The cells of their values, in a row for each."""
        cells = self.add(family, rows.shape[1], rows, count=len(rows))
        width = self._widths[family]
        if width != 1:
            places = np.tile(np.arange(width), len(rows))
            cells = self.add(PART, 1, np.repeat(cells, width), offsets=places, count=len(places))
        return cells.reshape(len(rows), width)

    def _flush(self) -> None:
        if self._singles[0]:
            for chunks, singles, dtype in zip(self._chunks, self._singles, _TYPES, strict=True):
                chunks.append(np.array(singles, dtype))
                singles.clear()

    def finish(self, roots: Array) -> tuple[Graph, Array]:
        """The graph of all that ``roots`` need, and their cells in it. The draft is used up."""
        self._flush()
        family, lengths, inputs, weights, offsets = (
            np.concatenate(self._chunks.pop(0)) for _ in _TYPES
        )
        start = starts_of(lengths)
        roots = share(family, start, inputs, weights, offsets)[roots]
        inputs, weights = inputs[: start[-1]], weights[: start[-1]]
        home, factor, level = absorb(family, start, inputs, weights, roots)

        widths = np.array(self._widths)[family]
        kept = np.flatnonzero((home == np.arange(len(home))) & (widths > 0))
        kept = kept[np.lexsort((family[kept], level[kept]))]
        new = np.arange(len(home), dtype=np.int32)
        new[kept] = self._n + starts_of(widths[kept])[:-1]
        parts = np.flatnonzero((family == PART) & (home >= 0))
        new[parts] = new[inputs[start[parts]]] + offsets[parts]

        # The terms of each sum and of those that it absorbs, by the new number of the sum.
        sums = np.flatnonzero((family == LINEAR) & (home >= 0))
        offsets = np.bincount(home[sums], offsets[sums] * factor[sums], len(home)).astype(float)
        owner = np.repeat(np.arange(len(home), dtype=np.int32), np.diff(start))
        terms = (family[owner] == LINEAR) & (home[owner] >= 0) & (home[inputs] == inputs)
        owner = owner[terms]
        owner, read, weights = summed(
            new[home[owner]], new[inputs[terms]], weights[terms] * factor[owner]
        )

        constants = np.count_nonzero(level[kept] == 0)
        nodes: list[Node] = [*self._variables, Constant(offsets[kept[:constants]] + 0.0)]
        kept = kept[constants:]
        cuts = np.flatnonzero(np.diff(level[kept]) | np.diff(family[kept])) + 1
        for cells in np.split(kept, cuts) if len(kept) else ():
            if family[cells[0]] == LINEAR:
                ends = np.searchsorted(owner, new[cells[0]] + np.arange(len(cells) + 1))
                own = slice(ends[0], ends[-1])
                nodes.append(
                    Linear(read[own].astype(np.int32), ends - ends[0], weights[own], offsets[cells])
                )
            else:
                rows = gather(start, inputs, cells)[1].reshape(len(cells), -1)
                table = inputs[start[rows[0, -1]] : start[rows[0, -1] + 1]]
                nodes += self._makers[family[cells[0]]](new[rows], new[table])
        return Graph(nodes), new[roots]
