"""The front as the parts that call HiGHS see it: its search zones, and their bounds."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sbls.native.views import SetView
from sbls.plugin import Array, Floats, Run
from sbls_plugins.linear._program import Program
from sbls_plugins.linear._zones import local_nadirs, widest

BOTTOM = -1e30  # a zone's limit in an objective where it has none
_GAP_WORK = 6_000_000  # comparisons for the zones of a result: more give a tighter gap, later
_MOST_CUTS = 4096
_TIE_BREAK = 1e-3  # the weight of an objective in which a zone has no limit


@dataclass(frozen=True)
class Zone:
    """Points that no member covers: those that reach ``floor``. ``direction`` leads into it."""

    floor: Floats
    direction: Floats


class Front:
    """The feasible members at one moment."""

    def __init__(self, run: Run, program: Program, current: SetView) -> None:
        self._run, self._program, self._current = run, program, current
        self._members = np.flatnonzero(current.violations == 0)
        self.points: Floats = current.points[self._members]
        spans = np.ptp(self.points, axis=0) if len(self.points) else np.zeros(run.objectives)
        self.ranges: Floats = np.where(spans > 0, spans, program.typical)

    def columns(self, member: int) -> Floats:
        """The columns' values in a member."""
        solution = self._current.solution(int(self._members[member]))
        return self._program.view.columns(solution).astype(np.float64)

    def nearest(self, zone: Zone) -> int:
        """A member that borders on a zone."""
        short = ((zone.floor - self.points) / self.ranges).clip(0).sum(axis=1)
        return int(np.argmin(short * self._run.random.uniform(0.5, 1, len(short))))

    def zone(self, nadir: Floats) -> Zone:
        """A zone above a nadir. If members lie above it too, it is one part of what they leave."""
        nadir, above = nadir.copy(), self.points
        while len(above := above[(above > nadir).all(axis=1)]):
            k = self._run.random.integers(len(nadir))
            nadir[k] = above[self._run.random.integers(len(above)), k]
        limited, rises = nadir > BOTTOM, self._program.rises
        direction = np.where(limited | (not limited.any()), 1, _TIE_BREAK) / self.ranges
        if len(nadir) == 2 and limited.all():  # at right angles to the line between its members
            corner = [self.points[self.points[:, 1 - k] >= nadir[1 - k], k].max() for k in (0, 1)]
            direction = 1 / np.maximum(corner - nadir, rises)
        return Zone(nadir + rises, direction / (direction @ self.ranges))

    def promising(self, cuts: "Cuts") -> Zone | None:
        """A random zone that is not known to be empty. With two objectives, large ones lead."""
        nadirs, random = nadirs_of(self.points, _GAP_WORK // 20), self._run.random
        chances = np.ones(len(nadirs))
        if self._run.objectives == 2 and len(nadirs) > 2:
            corners = nadirs
            if self._run.reference_given:
                corners = np.maximum(nadirs, self._run.reference)
            corners = np.maximum(corners, self.points.min(axis=0) - 0.1 * self.ranges)
            widths = np.diff(corners[:, 0], append=corners[-1, 0] + 0.01 * self.ranges[0])
            heights = -np.diff(corners[:, 1], prepend=corners[0, 1] + 0.01 * self.ranges[1])
            chances = np.sqrt(widths * heights / self.ranges.prod()) + 1e-12
        for index in np.argsort(random.exponential(size=len(nadirs)) / chances)[:64].tolist():
            if cuts.widest(nadirs[index : index + 1], self.ranges) >= 0:
                return self.zone(nadirs[index])
        return None


def nadirs_of(points: Floats, work: int) -> Floats:
    """Nadirs above which lies all that the points don't cover.

    With more than two objectives, they are those of as many points as ``work`` allows.
    """
    if points.shape[1] == 2:
        points = points[np.argsort(points[:, 0], kind="stable")]
        return np.column_stack([np.append(BOTTOM, points[:, 0]), np.append(points[:, 1], BOTTOM)])
    if len(points) > 1:  # the extremes first, and then all parts of the front evenly
        order = np.argsort(np.arange(len(points)) * (5**0.5 - 1) / 2 % 1)
        points = points[np.append(points.argmax(axis=0), order)]
    return local_nadirs(np.ascontiguousarray(points), BOTTOM, work)


class Cuts:
    """Bounds on weighted sums, each for all solutions that reach some floor. They give the gap."""

    def __init__(self, run: Run, program: Program) -> None:
        self._program, self._count = program, 0
        self._rows = np.empty((16, 2 * run.objectives + 1))
        run.remember(self, "cuts")
        run.gap = self.gap

    def add(self, weights: Floats, bound: float, floor: Floats | None = None) -> None:
        """No solution that reaches ``floor`` has a greater weighted sum than ``bound``."""
        if bound == np.inf or (floor is None and self._count >= _MOST_CUTS):
            return
        if self._count == len(self._rows):
            self._rows = np.concatenate([self._rows, self._rows])
        floor = np.full(len(weights), BOTTOM) if floor is None else floor
        self._rows[self._count] = *weights, *floor, bound
        self._count += 1

    def widest(self, nadirs: Floats, ranges: Floats) -> int:
        """The zone that is least known to be empty, or -1 if all are."""
        return widest(nadirs, self._rows[: self._count], ranges, self._program.rises)[0]

    def gap(self, points: Floats) -> float | None:
        """``result.gap`` for some maximised points."""
        if not self._count or not len(points):
            return None
        ranges = np.abs(points[0]) if points.shape[1] == 1 else np.ptp(points, axis=0)
        if not ranges.all():
            return None
        nadirs = nadirs_of(points, _GAP_WORK)
        return widest(nadirs, self._rows[: self._count], ranges, self._program.resolution)[1]

    def save(self) -> dict[str, Array]:
        return {"rows": self._rows[: self._count].copy()}

    def load(self, state: Mapping[str, Array]) -> None:
        self._count = len(state["rows"])
        self._rows = np.concatenate([state["rows"], self._rows])
