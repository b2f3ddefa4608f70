"""The five spaces of section 2.2.1 of Basseur et al."""

from typing import Annotated

import numpy as np

import sbls
from sbls.plugin import Positive, Range, Run, best_suited
from sbls_plugins.spaces._kernel import SizedKernel

DEFAULT_SIZE = 100
MOST_MEMBERS = 1_000_000


def _capacity(problem: sbls.Problem, megabytes: float) -> int:
    """How many solutions fit, in the form in which they are returned."""
    each = problem.n * np.dtype(problem.domain.dtype).itemsize + 24 * problem.n_objectives + 150
    return int(min(megabytes * 1e6 / each, MOST_MEMBERS))


def _archive(choice: sbls.Archive | str | None, run: Run) -> object:
    return run.start(choice or best_suited(sbls.Archive, run.problem))


class _Unbounded(sbls.Space):
    memory: Positive = 1000
    reducer: sbls.Reducer | str = "adaptive"

    def _kernel(self, run: Run, archive: object) -> SizedKernel:
        capacity = max(_capacity(run.problem, self.memory), 2 * (run.budget.size or 1))
        return SizedKernel(run, archive, run.start(self.reducer), 1, 0, min(capacity, 2**29))


class NonDominated(_Unbounded):
    """Mutually non-dominated solutions, one for each point, as many as memory allows.

    Attributes:
        memory: Megabytes of solutions (and at most a million of them) at which the set is halved.
        reducer: Chooses the half that stays.
        archive: The index that answers dominance queries; by default the best suited.
    """

    name = "non-dominated"

    archive: sbls.Archive | str | None = None

    def start(self, run: Run) -> SizedKernel:
        return self._kernel(run, _archive(self.archive, run))


class Unrestricted(_Unbounded):
    """Any set of solutions, as many as memory allows."""

    name = "unrestricted"

    def start(self, run: Run) -> SizedKernel:
        return self._kernel(run, None)


class _Bounded(sbls.Space):
    size: Annotated[int, Range(1, MOST_MEMBERS)] | None = None
    reducer: sbls.Reducer | str = "hgh"

    def _kernel(self, run: Run, archive: object, full: bool) -> SizedKernel:
        size = self.size or min(run.budget.size or DEFAULT_SIZE, MOST_MEMBERS)
        if size > _capacity(run.problem, 8000):
            raise self.refuse(f"{size:,} solutions would take over 8 GB; lower size")
        reducer = run.start(self.reducer)
        return SizedKernel(run, archive, reducer, size * full, size, _capacity(run.problem, 1000))


class BoundedNonDominated(_Bounded):
    """At most ``size`` mutually non-dominated solutions.

    Attributes:
        size: The bound (mu); by default the search's ``size``, or else 100.
        reducer: Chooses the members that stay.
        archive: The index that answers dominance queries; by default the best suited.
    """

    name = "bounded-non-dominated"

    archive: sbls.Archive | str | None = None

    def start(self, run: Run) -> SizedKernel:
        return self._kernel(run, _archive(self.archive, run), False)


class Bounded(_Bounded):
    """At most ``size`` different solutions, dominated or not."""

    name = "bounded"

    def start(self, run: Run) -> SizedKernel:
        return self._kernel(run, None, False)


class FixedSize(_Bounded):
    """A population of exactly ``size`` different solutions."""

    name = "fixed-size"

    def start(self, run: Run) -> SizedKernel:
        return self._kernel(run, None, True)
