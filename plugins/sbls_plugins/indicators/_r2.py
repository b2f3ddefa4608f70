"""The R2 indicator."""

import functools
from typing import Annotated

import numpy as np

import sbls
from sbls.plugin import Floats, Range
from sbls_plugins.indicators._losses import ByLosses
from sbls_plugins.indicators._weights import lattice


class R2(ByLosses):
    """The mean, over weights, of the set's least weighted Chebyshev distance to an ideal point.

    With two objectives the mean is over all weights, through moocore. A value beyond the ideal
    counts as the ideal's.

    Attributes:
        ideal: A point that no solution beats in any objective, in the user's signs.
        weights: With more objectives, the most weight vectors in an even lattice on the simplex.
    """

    name = "r2"
    ideal: tuple[float, ...] | None = None
    weights: Annotated[int, Range(64, 100_000)] = 500

    def bind(self, problem: sbls.Problem) -> tuple[Floats, Floats]:
        count = problem.n_objectives
        if self.ideal is None or len(self.ideal) != count:
            raise self.refuse(
                f"give ideal, {count} values that no solution beats, "
                "or use 'hypervolume', which needs none"
            )
        return problem.orient(self.ideal), lattice(count, self.weights)

    def setup(self) -> None:
        import moocore

        self._moocore = moocore

    def value(self, points: Floats) -> float:
        ideal, weights = self.run.tables(self)
        gaps = np.maximum(ideal - points, 0)
        if len(ideal) == 2:
            # A point at the ideal has no direction from it, which moocore's formula needs.
            return float(self._moocore.r2_exact(gaps, [0, 0])) if gaps.any(axis=1).all() else 0.0
        least = np.full(len(weights), np.inf)
        step = 1 + 100_000 // weights.size
        for first in range(0, len(gaps), step):
            distances = (gaps[first : first + step, :, None] * weights.T).max(axis=1)
            least = np.minimum(least, distances.min(axis=0))
        return float(least.mean())

    def losses(self, problem: sbls.Problem, points: Floats, most: int) -> Floats:
        gaps = np.maximum(problem.orient(self.ideal or ()) - points, 0)
        weights = lattice(len(gaps.T), most if len(gaps.T) == 2 else min(most, self.weights))
        return functools.reduce(np.maximum, map(np.multiply.outer, gaps.T, weights.T))

    def seconds(self, count: int, objectives: int) -> float:
        return 3e-5 + count * (1e-7 if objectives == 2 else 3e-9 * objectives * self.weights)
