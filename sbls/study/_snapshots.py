"""The fronts that a run held on its way. They are kept as points, and measured in the analysis,
because a derived reference point is known only once all runs are.
"""

import warnings
from typing import NamedTuple

import numpy as np

from sbls._base.types import Floats
from sbls._results.result import Result
from sbls._results.select import select
from sbls._search.search import Search

_GROWTH = 1.2  # of the spent budget between two snapshots: finer curves against larger files
_MOST_POINTS = 1000  # in a snapshot; a larger front is thinned evenly, and loses a little volume


class Snapshot(NamedTuple):
    """What a run would have returned had it been stopped then, in the user's signs."""

    seconds: float
    evaluations: int
    points: Floats


class Recorder:
    """A search's callback. It only copies; the copies are cut to size off the run's clock."""

    def __init__(self, by_evaluations: bool) -> None:
        self._by_evaluations = by_evaluations
        self._due = 0.0
        self._taken: list[Snapshot] = []

    def __call__(self, search: Search) -> None:
        spent = search.evaluations if self._by_evaluations else search.seconds
        if spent < self._due:
            return
        self._due, points = _GROWTH * spent, search.objectives
        if not (self._taken and np.array_equal(points, self._taken[-1].points)):
            self._taken.append(Snapshot(search.seconds, search.evaluations, points))

    def snapshots(self, result: Result, size: int | None) -> list[Snapshot]:
        """Those taken before ``result``, each cut to ``size``."""
        return [each._replace(points=_cut(each.points, result, size)) for each in self._taken]


def _cut(points: Floats, result: Result, size: int | None) -> Floats:
    if size is not None and size < min(len(points), _MOST_POINTS):
        method = "adaptive" if points.shape[1] <= 3 else "approximate-addition"
        with warnings.catch_warnings(action="ignore"):  # early points may not beat the reference
            return points[select(points, size, result.reference, result.maximize, method)]
    spaced = np.linspace(0, len(points) - 1, min(len(points), _MOST_POINTS)).round().astype(int)
    return np.asarray(points[np.lexsort(points.T)[spaced]])
