"""Graphs in the DIMACS format, to be coloured."""

import re
from typing import Annotated

import numpy as np

import sbls
from sbls.plugin import Array, Range, Text
from sbls_plugins.formats._common import MAX_COUNT, MAX_VARIABLES, warn

_WORDS = ("p", "edges", "edge", "col", "e")
_P, _EDGE = 1, len(_WORDS)


class Coloring(sbls.Reader):
    """A DIMACS graph. Each vertex gets a colour, and the edges within a colour are minimised.

    Attributes:
        colors: How many colours there are. It must be given.
    """

    name = "col"
    colors: Annotated[int, Range(1, MAX_VARIABLES)] | None = None

    @classmethod
    def recognize(cls, text: Text) -> float:
        return bool(re.match(r"(?i)p\s+(edges?|col)\s", next(text.lines("cC"), (0, ""))[1]))

    def read(self, text: Text) -> sbls.Problem:
        n, first, second = _graph(text)
        if self.colors is None:
            raise text.error(None, "give the number of colours as the option colors")
        model = sbls.Model(text.name)
        color = model.choice(n, self.colors, "color")
        model.minimize((color[first] == color[second]).sum(), "clashes")
        return model.build()


def _graph(text: Text) -> tuple[int, Array, Array]:
    """The number of vertices, and the ends of the different edges, from 0."""
    numbers = text.numbers("cC", words=_WORDS)
    if numbers.left_in_line != 4 or numbers.kinds[0] != _P or not _P < numbers.kinds[1] < _EDGE:
        raise numbers.error(0, "expected the line 'p edge <vertices> <edges>'")
    numbers.position = 2
    n = numbers.integer("the number of vertices", 1, MAX_VARIABLES)
    declared = numbers.integer("the number of edges", 0, MAX_COUNT)
    kinds, head = numbers.kinds[4:], np.arange(numbers.left) % 3 == 0
    wrong = np.flatnonzero(np.append(kinds != head * _EDGE, numbers.left % 3))
    for index in wrong[:1]:
        raise numbers.error(4 + index - (index % 3 > 0), "expected a line 'e <vertex> <vertex>'")
    where = 4 + np.flatnonzero(~head)
    ends = numbers.whole(numbers.values[where], where, "a vertex", 1, n).reshape(-1, 2) - 1
    low, high = np.minimum(*ends.T), np.maximum(*ends.T)
    keys = np.sort(low * n + high)
    keys = keys[np.diff(keys, prepend=-1) != 0]
    # Files differ in whether they list, and count, an edge once or in both directions.
    if declared not in (len(ends), len(keys), 2 * len(keys)):
        message = f"the header declares {declared:,} edges, and the file has {len(ends):,}"
        raise numbers.error(len(numbers.values), message)
    for edge in np.flatnonzero(low == high)[:1]:
        warn(text, int(numbers.lines[4 + 3 * edge]), "edges from a vertex to itself are left out")
    first, second = np.divmod(keys, n)
    return n, first[first != second], second[first != second]
