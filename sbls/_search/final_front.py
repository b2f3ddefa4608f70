"""From the workers' best sets to the front that is returned."""

import functools
import importlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from sbls._base.dominance import non_dominated
from sbls._base.types import Array, Floats
from sbls._results.gap import gap_between
from sbls._search.team import Team
from sbls._search.worker import Members, Worker
from sbls._triplet.roles import Reducer
from sbls._triplet.run import clock
from sbls.native.roles import ReducerKernel

# Rough seconds of the last work. Too much shortens a search; too little overruns its deadline.
_SECONDS_PER_VALUE = 1e-7  # to filter, sort and convert an objective value
_SECONDS_PER_WORD = 2e-8  # to copy part of a solution
_SECONDS_PER_VARIABLE = 5e-8  # to give the tables' memory back
_TIMED_ROWS, _TIMED_VALUES = 32, 20_000  # the most that are evaluated to learn what that costs

# How far the last cut's reference point lies beyond the front, in ranges. Near it, the choice is
# spread over the front. Two objectives have just two extremes, and a wider margin keeps them both.
_MARGIN, _MARGIN_IN_A_PLANE = 0.1, 1.0


@dataclass(frozen=True)
class Front:
    """The members that a search returns, with ``Result.proved`` and ``Result.gap``."""

    members: Members
    proved: bool = False
    gap: float | None = None

    @property
    def feasible(self) -> bool:
        return bool(len(self.members["violations"])) and not self.members["violations"].any()


class Finisher:
    """Picks at most ``size`` members. They are never worse than the ``given`` solutions."""

    def __init__(self, first: Worker, reducer: Reducer, size: int | None) -> None:
        self.first, self.reducer, self.size = first, reducer, size
        self.kernel: ReducerKernel = first.run.start(reducer)
        self.given: Members | None = None

    def prepare(self) -> None:
        """Import now what the end of the search may need, as there is no time for it then."""
        run, filters = self.first.run, self.first.kept.space.filters
        sifts = self.given or run.problem.rounded or run.budget.workers > 1 or not filters
        if sifts and run.objectives > 2:
            importlib.import_module("moocore")

    def seconds(self, count: int) -> float:
        """Roughly how long it takes to get from a set of ``count`` members to the result."""
        run, kept = self.first.run, min(count, self.size or count)
        cost = _SECONDS_PER_VALUE * run.objectives * (count + kept)
        cost += _SECONDS_PER_WORD * kept * run.width + _SECONDS_PER_VARIABLE * run.n
        if run.problem.rounded:
            cost += min(kept, run.problem._fresh_rows) * self._evaluation_seconds
        if kept < count:
            cost += self.reducer.seconds(count, kept, run.objectives)
        return cost

    @functools.cached_property
    def _evaluation_seconds(self) -> float:
        problem = self.first.run.problem
        count = 1 + min(_TIMED_ROWS, _TIMED_VALUES // problem.n, problem._fresh_rows // 8)
        rows = problem.domain.sample(count, np.random.default_rng(0))
        began = clock()
        problem._computed(rows)
        return (clock() - began) / len(rows)

    def front(self, team: Team) -> Front:
        """What to return now, and what the workers can say of it."""
        members, uncut = self.members(team.holders())
        front = Front(members, team.complete and all(worker.lossless for worker in team.workers))
        if not front.feasible:
            return front
        points = members["points"]
        if (
            front.proved
            and (exact := 0.0 if uncut is None else gap_between(points, uncut)) is not None
        ):
            return replace(front, gap=exact)
        gaps = [worker.run.gap(points.copy()) for worker in team.workers if worker.run.gap]
        valid = [max(float(gap), 0.0) for gap in gaps if gap is not None and math.isfinite(gap)]
        return replace(front, gap=min(valid, default=None))

    def members(self, workers: Sequence[Worker]) -> tuple[Members, Floats | None]:
        """The best feasible members of some workers, or the least violating one.

        With them come all the non-dominated points, if some of those were left out.
        """
        values = [worker.best_values() for worker in workers]
        points, violations = (np.concatenate(part) for part in zip(*values, strict=True))
        filtered = len(workers) == 1 and workers[0].kept.space.filters
        best = _best(points, violations, filtered)
        best = best[self.first.run.problem._distinct(points[best])]
        chosen = best[self._cut(points[best])]
        starts = np.cumsum([0] + [len(part) for part, _ in values])
        packed = np.empty((len(chosen), self.first.run.width), np.uint64)
        cuts = np.searchsorted(chosen, starts)
        for worker, start, low, high in zip(workers, starts, cuts, cuts[1:], strict=False):
            worker.copy_best(chosen[low:high] - start, packed[low:high])
        found = {"packed": packed, "points": points[chosen], "violations": violations[chosen]}
        members = found if self.given is None else self._no_worse(found, self.given)
        return members, None if members is found and len(chosen) == len(best) else points[best]

    def _no_worse(self, found: Members, given: Members) -> Members:
        # A reducer is a heuristic, and may do worse on more points than it did on fewer.
        best = _best(given["points"], given["violations"], False)
        chosen = best[self._cut(given["points"][best])]
        start = {key: given[key][chosen] for key in found}
        if start["violations"].any() or found["violations"].any() or not len(chosen):
            return found
        value = self.first.indicator.of
        return start if value(start["points"]) > value(found["points"]) else found

    def _cut(self, points: Floats) -> Array:
        """Which of some non-dominated points to return."""
        if self.size is None or len(points) <= self.size:
            return np.arange(len(points))
        run = self.first.run
        reference = run.reference
        if not run.reference_given:
            margin = np.ptp(points, axis=0) * (
                _MARGIN_IN_A_PLANE if run.objectives == 2 else _MARGIN
            )
            reference = points.min(axis=0) - np.where(margin > 0, margin, run.spread)
        return self.kernel.choose(points, self.size, reference)


def _best(points: Floats, violations: Floats, filtered: bool) -> Array:
    """The indices of the feasible, non-dominated points, or else of the least violating one."""
    feasible = np.flatnonzero(violations == 0)
    if len(feasible) == 0:
        return np.argsort(violations, kind="stable")[:1]
    return feasible if filtered else feasible[non_dominated(points[feasible])]
