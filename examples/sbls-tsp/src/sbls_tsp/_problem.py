"""The problem, and random instances of it."""

from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

import sbls
from sbls.plugin import Array, Floats, Range, Run
from sbls_tsp._kernels import TourEvaluator

MAX_CITIES = 5000


class TravellingSalesman(sbls.Problem):
    """Minimise the length of one round trip under each of several distance matrices.

    Args:
        distances: A symmetric matrix of whole numbers for each objective.
        name: A name for reports.
    """

    def __init__(self, distances: ArrayLike, name: str = "") -> None:
        given = np.asarray(distances)
        if given.ndim != 3 or given.shape[1] != given.shape[2] or given.shape[1] < 4:
            raise sbls.InputError(
                f"distances must be square matrices of 4 cities or more, not shape {given.shape}"
            )
        if given.dtype.kind not in "iuf" or not ((given >= 0) & (given < 2**31)).all():
            raise sbls.InputError("distances must be numbers from 0 to 2**31 - 1")
        # An edge's lengths lie side by side, since a move needs all of them.
        self.lengths = np.array(given.transpose(1, 2, 0), np.int32, order="C")
        if (given != self.lengths.T).any():
            raise sbls.InputError("distances must be whole numbers, and symmetric")
        self.lengths.flags.writeable = False
        domain = sbls.Permutations(given.shape[1])
        super().__init__(domain, [False] * len(given), integral=True, name=name)

    def compute(self, solutions: Array) -> tuple[Floats, Floats]:
        edges = self.lengths[solutions, np.roll(solutions, -1, axis=1)]
        return edges.sum(axis=1, dtype=np.float64), np.zeros(len(solutions))

    def evaluator(self, run: Run) -> TourEvaluator:
        return TourEvaluator(run, self.lengths)

    def extent(self) -> tuple[Floats, Floats]:
        worst = self.lengths.max(axis=1).sum(axis=0, dtype=np.float64)
        return worst, self.compute(self.domain.sample(64, np.random.default_rng(0)))[0].std(axis=0)

    def fingerprint(self) -> str:
        return self.digest(self.lengths)


class RandomTsp(sbls.Generator):
    """For each objective, ``n`` cities drawn uniformly from a square."""

    name = "random-tsp"

    n: Annotated[int, Range(4, MAX_CITIES)]
    objectives: Annotated[int, Range(1, 8)] = 2
    seed: Annotated[int, Range(0)] = 0

    def generate(self) -> TravellingSalesman:
        maps = np.random.default_rng(self.seed).integers(0, 4000, (self.objectives, 2, self.n))
        distances = [np.rint(np.hypot(x[:, None] - x, y[:, None] - y)) for x, y in maps]
        return TravellingSalesman(distances, f"random-tsp-{self.n}")
