"""The set neighborhood of restarts, its scalarisers, and where a restart starts."""

from typing import Annotated, cast

import numpy as np

import sbls
from sbls.native.walks import ScalarizerKernel
from sbls.plugin import Count, Fraction, Range, Run, Words
from sbls_plugins.restarts._kernels import (
    ChebyshevKernel,
    ListedKernel,
    PlaceKernel,
    RestartsKernel,
)


class Restarts(sbls.SetNeighborhood):
    """One restart: an explorer walks from a start, and what it reports joins the set.

    Attributes:
        scheduler: Gives each restart its steps and weights.
        explorer: Does the walking.
        element: The element neighborhood that it walks; by default the best suited.
        scalarizer: Turns the weights into a direction.
        origin: Where the walk starts.
        count: How many restarts there are; by default there is no end.
    """

    name = "restarts"

    scheduler: sbls.Scheduler | str = "luby-random"
    explorer: sbls.Explorer | str = "climber"
    element: sbls.ElementNeighborhood | str | None = None
    scalarizer: sbls.Scalarizer | str = "weighted-sum"
    origin: sbls.Start | str = "random-start"
    count: Count | None = None

    def start(self, run: Run) -> RestartsKernel:
        scheduler, scalarizer = run.start(self.scheduler), run.start(self.scalarizer)
        explorer = cast(sbls.Explorer, self.explorer)
        if explorer.needs_weighted_sum and not scalarizer.linear:
            raise explorer.refuse("it needs the scalarizer 'weighted-sum'")
        return RestartsKernel(
            run,
            scheduler,
            scalarizer,
            run.start(self.origin),
            run.start(explorer, run.start_element(self.element)),
            self.count,
        )


class WeightedSum(sbls.Scalarizer):
    """The weighted sum of the objectives, each divided by its spread among random solutions."""

    name = "weighted-sum"

    def start(self, run: Run) -> ScalarizerKernel:
        return ScalarizerKernel(run)


class Chebyshev(sbls.Scalarizer):
    """The largest weighted, normalised distance to a point just beyond the set's ideal point.

    ``augment`` times the weighted sum is added, so that a dominating point always scores higher.
    """

    name = "chebyshev"

    augment: Annotated[float, Range(0)] = 0.01

    def start(self, run: Run) -> ChebyshevKernel:
        return ChebyshevKernel(run, self.augment)


class RandomStart(sbls.Start):
    """A uniformly random solution."""

    name = "random-start"

    def start(self, run: Run) -> PlaceKernel:
        return PlaceKernel(run, 1.0, 0)


class ExtremeStart(sbls.Start):
    """In turn, all variables at their lowest and at their highest; a permutation up and down."""

    name = "extreme-start"

    def bind(self, problem: sbls.Problem) -> Words:
        domain = problem.domain
        rows = np.array([domain.low, domain.high], domain.dtype)
        for start, size in domain.permutations:
            rows[:, start : start + size] = np.arange(size), np.arange(size)[::-1]
        return domain.pack(rows)

    def start(self, run: Run) -> ListedKernel:
        return ListedKernel(run, run.tables(self))


class BestMember(sbls.Start):
    """The best member for the weights; or, with probability ``fresh``, a random solution."""

    name = "best-member"

    fresh: Fraction = 0.0

    def start(self, run: Run) -> PlaceKernel:
        return PlaceKernel(run, self.fresh, 0)


class RandomMember(BestMember):
    """A random member; or, with probability ``fresh``, a random solution."""

    name = "random-member"

    def start(self, run: Run) -> PlaceKernel:
        return PlaceKernel(run, self.fresh, 0, False)


class PerturbedMember(BestMember):
    """The best member for the weights, after 1 to ``strength`` random moves (by default n/4)."""

    name = "perturbed-member"

    strength: Count | None = None

    def start(self, run: Run) -> PlaceKernel:
        return PlaceKernel(run, self.fresh, self.strength or max(run.n // 4, 2))
