"""How the indicator rose during a search."""

import math

from sbls._search.worker import Worker
from sbls._triplet.roles import Indicator


class History:
    """Rows of seconds, evaluations and indicator: at growing intervals, and where that is cheap."""

    def __init__(self, indicator: Indicator) -> None:
        self.rows: list[list[float]] = []
        self._indicator = indicator

    def record(self, worker: Worker, seconds: float, evaluations: int, final: bool) -> None:
        """Add a row for the worker's best set, if one is due."""
        last = self.rows[-1] if self.rows else [0.0, 0.0, 0.0]
        if not (final or seconds > 1.05 * last[0] or evaluations > 1.2 * last[1]):
            return
        value = worker.loop.best_value
        if not worker.loop.scored or worker.kept is not worker.current:
            cost = self._indicator.seconds(worker.kept.size, worker.run.objectives)
            if cost > 2e-4 + 0.02 * (seconds - last[0]):
                return
            points, violations = worker.kept.values()
            value = worker.indicator.of(points[violations == 0])
        if math.isfinite(value):
            self.rows.append([seconds, evaluations, value if self._indicator.maximize else -value])
