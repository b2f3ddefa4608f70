"""The hypervolume within acceptable ranges of the objectives."""

import numpy as np

import sbls
from sbls.plugin import Floats
from sbls_plugins.hypervolume import Hypervolume

Limits = tuple[tuple[float | None, float | None] | None, ...]


class Ranges(sbls.Indicator):
    """The hypervolume within a range of each objective.

    A point that is worse than a range counts for nothing, and one that is better counts as if it
    were at the range's end. While no point is acceptable, the value is minus the closest one's
    shortfall, in spreads.

    Attributes:
        ranges: For each objective ``(low, high)``, in the user's signs. None leaves an end, or a
            whole objective, open.
    """

    name = "ranges"

    ranges: Limits

    def bind(self, problem: sbls.Problem) -> tuple[Floats, Floats]:
        """The worst acceptable values and those that are enough, maximised."""
        if len(self.ranges) != problem.n_objectives:
            raise self.refuse(
                f"give (low, high) or None for each of {problem.n_objectives} objectives"
            )
        ends = np.array([pair or (None, None) for pair in self.ranges], np.float64).T
        low, high = np.where(np.isnan(ends), [[-np.inf], [np.inf]], ends)
        for k in np.flatnonzero(low >= high):
            raise self.refuse(f"the range of {problem.objective_names[k]} must have low below high")
        worst, enough = np.sort(problem.orient([low, high]), axis=0)
        return worst, enough

    def setup(self) -> None:
        self._volume = self.run.start(Hypervolume())

    def value(self, points: Floats) -> float:
        worst, enough = self.run.tables(self)
        shortfall = float(((worst - points) / self.run.spread).max(axis=1).min())
        if shortfall > 0:
            return -shortfall
        reference = self.run.reference
        corner = np.where(np.isfinite(worst), worst, reference)
        return float(self._volume.of(np.minimum(points, enough) - corner + reference))

    def seconds(self, count: int, objectives: int) -> float:
        return 3e-5 + Hypervolume().seconds(count, objectives)
