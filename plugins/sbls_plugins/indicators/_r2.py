"""The R2 indicator."""

import itertools
import math
from typing import Annotated

import numpy as np

import sbls
from sbls.plugin import Floats, Range


class R2(sbls.Indicator):
    """The mean, over weights, of the set's least weighted Chebyshev distance to an ideal point.

    With two objectives the mean is over all weights, through moocore. A value beyond the ideal
    counts as the ideal's.

    Attributes:
        ideal: A point that no solution beats in any objective, in the user's signs.
        weights: With more objectives, the most weight vectors in an even lattice on the simplex.
    """

    name = "r2"
    maximize = False
    ideal: tuple[float, ...] | None = None
    weights: Annotated[int, Range(64, 100_000)] = 500

    def bind(self, problem: sbls.Problem) -> tuple[Floats, Floats]:
        count = problem.n_objectives
        if self.ideal is None or len(self.ideal) != count:
            raise self.refuse(
                f"give ideal, {count} values that no solution beats, "
                "or use 'hypervolume', which needs none"
            )
        return problem.orient(self.ideal), _lattice(count, self.weights)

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

    def seconds(self, count: int, objectives: int) -> float:
        return 3e-5 + count * (1e-7 if objectives == 2 else 3e-9 * objectives * self.weights)


def _lattice(objectives: int, most: int) -> Floats:
    """The finest Das and Dennis lattice that has at most ``most`` weight vectors."""
    parts = 1
    while objectives > 2 and math.comb(parts + objectives, objectives - 1) <= most:
        parts += 1
    places = parts + objectives - 1
    bars = [(-1, *bar, places) for bar in itertools.combinations(range(places), objectives - 1)]
    return (np.diff(np.array(bars, np.float64)) - 1) / parts
