"""Ending a search once it is good enough."""

import math

import numpy as np

from sbls._base.errors import InputError
from sbls._base.types import Floats
from sbls._search.final_front import Finisher
from sbls._search.team import Team
from sbls._triplet.problem import Problem
from sbls._triplet.roles import Indicator

_DRIFT = 1e-9  # by which an indicator that is updated step by step may round down
_ROUNDING = 1e-12  # by which one that is computed afresh may


class Target:
    """The argument ``target``.

    Attributes:
        level: A value of the indicator, where larger is better; infinite if there is none.
        points: Maximised points that must each be equalled or beaten; there may be none.
    """

    def __init__(self, problem: Problem, indicator: Indicator, target: object) -> None:
        count = problem.n_objectives
        self.level = math.inf
        self.points: Floats = np.empty((0, count))
        if target is None:
            return
        try:
            values = np.asarray(target, np.float64)
        except (TypeError, ValueError):
            values = np.array(math.nan)
        shaped = values.ndim == 0 or (values.ndim <= 2 and values.shape[-1] == count)
        if not (shaped and values.size and np.isfinite(values).all()):
            raise InputError(
                f"target must be a number, or points of {count} objectives, not {target!r}"
            )
        if values.ndim == 0 and count > 1:
            self.level = float(values if indicator.maximize else -values)
        else:
            self.points = problem.orient(values.reshape(-1, count))

    @property
    def trigger(self) -> float:
        """The value at which a loop stops for ``check``: a little below the level."""
        return self.level * (1 - math.copysign(_DRIFT, self.level))

    def check(self, team: Team, finisher: Finisher) -> None:
        """Stop all workers if one has reached the target, or else let that one go on."""
        for worker in team.workers:
            if worker.run.stop_reason != "target":
                continue
            if self.level < math.inf:
                # The set has reached the level; what is left of it after the cut must too.
                points = finisher.members(team.workers)[0]["points"]
                short = self.level - worker.indicator.of(points)
                if short > _ROUNDING * abs(self.level):
                    worker.loop.target = worker.loop.best_value + short
                    worker.run.reason = 0
                    continue
            team.stop("target")
