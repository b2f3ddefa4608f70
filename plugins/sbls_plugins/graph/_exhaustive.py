"""Trying every solution."""

import math

import numpy as np

import sbls
from sbls.native.views import SetView
from sbls.plugin import Array

_MOST = 2**40  # solutions
_BATCH = 2048


def _radices(problem: sbls.Problem) -> Array:
    """A solution's number has a digit for each variable; a permutation's are its Lehmer code."""
    domain = problem.domain
    radices = domain.high.astype(np.int64) - domain.low + 1
    for start, size in domain.permutations:
        radices[start : start + size] = np.arange(size, 0, -1)
    return np.asarray(radices)


def count_solutions(problem: sbls.Problem) -> float:
    """How many solutions there are; infinite if they are far too many to try."""
    radices = _radices(problem)
    return math.prod(radices[radices > 1].tolist()) if np.log2(radices).sum() < 60 else math.inf


class Exhaustive(sbls.SetNeighborhood):
    """Try every solution of a small problem, so that the front is exact."""

    name = "exhaustive"

    def bind(self, problem: sbls.Problem) -> Array:
        if count_solutions(problem) > _MOST:
            raise self.refuse(f"{problem!r} has over {_MOST:.0e} solutions; use 'auto'")
        return _radices(problem)

    def setup(self) -> None:
        count, run = int(count_solutions(self.run.problem)), self.run
        self.next = count * run.worker // run.budget.workers
        self.end = count * (run.worker + 1) // run.budget.workers

    def propose(self, current: SetView) -> bool:
        domain, radices = self.run.problem.domain, self.run.tables(self)
        numbers = np.arange(self.next, min(self.next + _BATCH, self.end))
        rows = numbers[:, None] // (np.cumprod(radices) // radices) % radices
        for start, size in domain.permutations:
            for at in range(start + size - 2, start - 1, -1):
                rows[:, at + 1 : start + size] += rows[:, at + 1 : start + size] >= rows[:, [at]]
        self.next += len(current.offer(rows + domain.low).points)
        if self.next == self.end:
            self.run.prove(share=True)
        return True
