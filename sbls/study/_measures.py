"""The quality of each run's front, against one reference point and one best front a problem."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sbls._base.dominance import non_dominated
from sbls._base.types import Floats


@dataclass(frozen=True)
class Metric:
    """A column of the runs' table that algorithms can be compared by."""

    title: str
    maximize: bool
    note: str


METRICS = {
    "hypervolume": Metric("Hypervolume", True, "from the problem's reference point"),
    "epsilon": Metric(
        "Additive epsilon", False, "to the best known front, on normalised objectives"
    ),
    "igd_plus": Metric("IGD+", False, "to the best known front, on normalised objectives"),
    "seconds": Metric("Seconds", False, "of wall time, set-up included"),
    "microseconds_per_move": Metric("Microseconds per move", False, "set-up excluded"),
}
DEFAULT_METRICS = ("hypervolume", "epsilon", "igd_plus")


class Yardstick:
    """What all fronts of one problem are measured against. Points are maximised.

    Attributes:
        best: The non-dominated points among all fronts.
        reference: The given reference point; or else the worst value of each objective in any
            front, moved out by a tenth of its range. None if neither exists.
    """

    def __init__(self, fronts: Sequence[Floats], objectives: int, reference: Floats | None) -> None:
        points = np.concatenate([np.empty((0, objectives)), *fronts])
        self.best, self.reference = points[non_dominated(points)], reference
        if len(points):
            self._worst, extent = points.min(axis=0), np.ptp(points, axis=0)
            self._range = np.where(extent > 0, extent, 1.0)
            self._target = (self.best - self._worst) / self._range
            if reference is None:
                self.reference = self._worst - 0.1 * self._range

    def measure(self, front: Floats) -> dict[str, float]:
        """The three indicators. A run that found nothing feasible is worse than any other."""
        import moocore

        if not len(front) or self.reference is None:
            return {"hypervolume": 0.0, "epsilon": math.inf, "igd_plus": math.inf}
        scaled = (front - self._worst) / self._range
        if front.shape[1] == 1:
            gap, volume = self._target.max() - scaled.max(), front.max() - self.reference[0]
            return {"hypervolume": max(0.0, volume), "epsilon": gap, "igd_plus": gap}
        return {
            "hypervolume": moocore.hypervolume(front, self.reference, maximise=True),
            "epsilon": moocore.epsilon_additive(scaled, self._target, maximise=True) + 0.0,
            "igd_plus": moocore.igd_plus(scaled, self._target, maximise=True),
        }
