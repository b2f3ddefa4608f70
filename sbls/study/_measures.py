"""The quality of a front, against one reference point and one reference front for each problem."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbls._base.dominance import non_dominated
from sbls._base.errors import InputError, unknown
from sbls._base.types import Floats
from sbls._results.select import Directions
from sbls._triplet.domains import Bits
from sbls._triplet.registry import registry, resolve
from sbls._triplet.roles import Indicator
from sbls._triplet.run import Run

MOST_OBJECTIVES = 31  # of a hypervolume, in moocore
_MARGIN = 0.1  # a derived reference point lies this share of the range beyond the worst values
_ROUNDING = 1e-6  # the relative error allowed to a known front that is written with decimals
_NOISE = 1e-13  # the relative difference that the order of a sum's terms can make
_RAYS = 512  # of an estimated hypervolume: about a percent of error, in a millisecond


@dataclass(frozen=True)
class Metric:
    """Something that algorithms can be compared by.

    Attributes:
        infinite: What an infinite value says of a run.
        indicator: The component that gives the values, unless the metric is built in.
    """

    title: str
    maximize: bool
    note: str
    infinite: str = "infeasible"
    indicator: Indicator | None = None


_DISTANCE = "to the reference front, on normalised objectives"
_TARGET = "a hypervolume ratio of {target:g}"
METRICS = {
    "hypervolume": Metric("Hypervolume", True, "from the problem's reference point"),
    "hypervolume_ratio": Metric("Hypervolume ratio", True, "over that of the reference front"),
    "front_share": Metric("Share of the front", True, "of the reference front's points"),
    "epsilon": Metric("Additive epsilon", False, _DISTANCE),
    "igd_plus": Metric("IGD+", False, _DISTANCE),
    "deviation": Metric("Deviation", False, "in percent of the best known value"),
    "seconds": Metric("Seconds", False, "of wall time, set-up included"),
    "microseconds_per_move": Metric("Microseconds per move", False, "set-up excluded"),
    "seconds_to_target": Metric("Seconds to target", False, _TARGET, "never"),
    "evaluations_to_target": Metric("Evaluations to target", False, _TARGET, "never"),
}
# Of the table of runs, before the columns of further metrics.
COLUMNS = (
    *("problem", "algorithm", "seed", "status", "feasible", "size", "best", "deviation"),
    *("hypervolume", "hypervolume_ratio", "front_share", "epsilon", "igd_plus"),
    *("seconds", "setup_seconds", "evaluations", "moves", "microseconds_per_move"),
    *("stop_reason", "error", "key"),
)
VOLUME_METRICS = {"hypervolume", "hypervolume_ratio", "seconds_to_target", "evaluations_to_target"}
DEFAULT_METRICS = ("hypervolume", "epsilon", "igd_plus")


def metric_of(choice: object) -> tuple[str, Metric]:
    """The name of a built-in metric or of a registered indicator, and the metric itself."""
    if isinstance(choice, str) and choice in METRICS:
        return choice, METRICS[choice]
    names = [entry.component.name for entry in registry().playing(Indicator)]
    if isinstance(choice, str) and choice.rpartition(":")[2] not in names:
        raise InputError(unknown("metric", choice, {*METRICS, *names}))
    indicator = resolve(choice, Indicator)
    name = indicator.label()
    if name in METRICS or name in COLUMNS:
        name += "_indicator"
    return name, Metric(name, indicator.maximize, "as a registered indicator", indicator=indicator)


def without_noise(fronts: Sequence[Floats]) -> list[Floats]:
    """The fronts, with each objective's values made equal where only rounding errors part them.

    A tour has another length in its last digit when it is summed from another start. Scaled to the
    range of runs that all found that tour, this would look like a large difference.
    """
    points = np.concatenate(fronts)
    for column in points.T:
        values, places = np.unique(column, return_inverse=True)
        tops = np.flatnonzero(np.diff(values, append=np.inf) > _NOISE * np.abs(values))
        column[:] = values[tops[np.searchsorted(tops, places)]]
    return np.split(points, np.cumsum([len(front) for front in fronts[:-1]], dtype=int))


class Reference:
    """What all fronts of one problem are measured against. Points are maximised.

    Attributes:
        best: The non-dominated points among the known front and all runs.
        front: The reference front: the known one, or else ``best``.
        point: The reference point. Unless it is given, it lies just beyond the worst values of the
            known front, or else of all runs. None if there are no points at all.
    """

    def __init__(
        self, fronts: Sequence[Floats], point: Floats | None, known: Floats | None, objectives: int
    ) -> None:
        none = np.empty((0, objectives))
        points = np.concatenate([none if known is None else known, *fronts])
        self.best, self.point = points[non_dominated(points)], point
        self.front = self.best if known is None else known
        if not len(points):
            return
        # A known front of one point, such as an optimum, has no range to go by.
        spanning = known if known is not None and np.ptp(known, axis=0).all() else points
        self._worst, extent = spanning.min(axis=0), np.ptp(spanning, axis=0)
        self._range = np.where(extent > 0, extent, 1.0)
        self._rounded = known is not None and bool((known != np.rint(known)).any())
        if point is None:
            self.point = self._worst - _MARGIN * self._range

    @functools.cached_property
    def full_volume(self) -> float:
        """The hypervolume of the reference front."""
        return self.volume(self.front)

    def ratio(self, volume: Any) -> Any:
        """Hypervolumes as shares of the reference front's."""
        return volume / (self.full_volume or math.inf)

    def volume(self, front: Floats, *, estimate: bool = False) -> float:
        """The hypervolume; on request only an estimate, where it has more than three objectives."""
        import moocore

        if front.shape[1] > MOST_OBJECTIVES:
            return math.nan
        if self.point is None or not len(front := front[(front > self.point).all(axis=1)]):
            return 0.0
        if front.shape[1] == 1:
            return float(front.max() - self.point[0])
        if front.shape[1] <= 3 or not estimate:
            return float(moocore.hypervolume(front, self.point, maximise=True))
        sides = np.vstack([self.best, front]).max(axis=0) - self.point
        share = moocore.hv_approx(
            (front - self.point) / sides, 0, maximise=True, nsamples=_RAYS, method="Rphi-FWE+"
        )
        return float(share * np.prod(sides))

    def measure(self, front: Floats) -> dict[str, float]:
        """The built-in metrics. A run that found nothing feasible is worse than any other."""
        import moocore

        volume, single = self.volume(front), front.shape[1] == 1
        values = {"hypervolume": volume, "hypervolume_ratio": self.ratio(volume)}
        if not len(front):
            distances = ["epsilon", "igd_plus", *["deviation"] * single]
            return values | {"front_share": 0.0} | dict.fromkeys(distances, math.inf)
        values["front_share"] = float(self._covered(self.front, front).mean())
        scaled, target = ((points - self._worst) / self._range for points in (front, self.front))
        if single:
            best, gap = self.front.max(), target.max() - scaled.max()
            deviation = 100 * (best - front.max()) / (abs(best) or 1)
            return values | {"epsilon": gap, "igd_plus": max(gap, 0.0), "deviation": deviation}
        return values | {
            "epsilon": moocore.epsilon_additive(scaled, target, maximise=True) + 0.0,
            "igd_plus": moocore.igd_plus(scaled, target, maximise=True),
        }

    def surplus(self) -> int:
        """How many points of the runs are beyond the reference front."""
        return int((~self._covered(self.best, self.front)).sum())

    def score(self, indicator: Indicator, fronts: Sequence[Floats], signs: Floats) -> list[float]:
        """An indicator's values. The references that it was not given are this problem's."""
        worst = -math.inf if indicator.maximize else math.inf
        if not len(self.front):
            return [worst] * len(fronts)
        assert self.point is not None
        offered: Mapping[str, Floats] = {
            "reference": self.point,
            "reference_set": self.front,
            "ideal": self.best.max(axis=0),
        }
        missing = [name for name in offered if indicator.describe().get(name, "") is None]
        indicator = indicator.replace(**{name: offered[name] * signs for name in missing})
        run = Run(Directions(Bits(1), (signs > 0).tolist()))
        run.reference, run.spread = self.point, self._range
        kernel, sign = run.start(indicator), 1 if indicator.maximize else -1
        return [sign * kernel.of(front) + 0.0 if len(front) else worst for front in fronts]

    def _covered(self, targets: Floats, front: Floats) -> Any:
        """Which of some mutually non-dominated targets a point of ``front`` equals or beats."""
        covered = np.ones(len(targets), bool)
        if len(targets):
            lifted = np.nextafter(front + self._rounded * _ROUNDING * np.abs(front), np.inf)
            free = non_dominated(np.concatenate([targets, lifted]))
            covered[free[free < len(targets)]] = False
        return covered
