"""How the indicator rose during a search."""

import math

from sbls._search.worker import Worker
from sbls._triplet.roles import Indicator

# A row is due once the seconds or the evaluations have grown by these factors.
_SECONDS_GROWTH, _EVALUATIONS_GROWTH = 1.05, 1.2
# A value may cost this long, and this share of the time since the last row.
_FREE_SECONDS, _TIME_SHARE = 2e-4, 0.02


class History:
    """Rows of seconds, evaluations and indicator: at growing intervals, and where that is cheap."""

    def __init__(self, indicator: Indicator) -> None:
        self.rows: list[list[float]] = []
        self._indicator = indicator

    def record(self, worker: Worker, seconds: float, evaluations: int, final: bool) -> None:
        """Add a row for the worker's best set, if one is due."""
        then, spent, _ = self.rows[-1] if self.rows else [0.0, 0.0, 0.0]
        due = seconds > _SECONDS_GROWTH * then or evaluations > _EVALUATIONS_GROWTH * spent
        if not (final or due):
            return
        value = worker.loop.best_value
        if not worker.loop.scored or worker.kept is not worker.current:
            cost = self._indicator.seconds(worker.kept.size, worker.run.objectives)
            if cost > _FREE_SECONDS + _TIME_SHARE * (seconds - then):
                return
            points, violations = worker.kept.values()
            value = worker.indicator.of(points[violations == 0])
        if math.isfinite(value):
            self.rows.append([seconds, evaluations, value if self._indicator.maximize else -value])
