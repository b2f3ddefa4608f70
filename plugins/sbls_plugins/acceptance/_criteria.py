"""When a neighboring set replaces the current one. The best set seen is returned in any case."""

import math
from typing import Annotated

import sbls
from sbls.plugin import Count, Positive, Range, Run
from sbls_plugins.acceptance._kernels import (
    IteratedKernel,
    MetropolisKernel,
    SampleKernel,
    ThresholdKernel,
)


class Improving(sbls.Acceptance):
    """Accept only a strictly better set."""

    name = "improving"

    def start(self, run: Run) -> ThresholdKernel:
        return ThresholdKernel(run, 0.0)


class NotWorse(sbls.Acceptance):
    """Accept any set that is at least as good."""

    name = "not-worse"

    def start(self, run: Run) -> ThresholdKernel:
        return ThresholdKernel(run, -math.ulp(0))


class Always(sbls.Acceptance):
    """Accept every set. In an unbounded space the indicator is then not computed at all."""

    name = "always"

    def start(self, run: Run) -> ThresholdKernel:
        return ThresholdKernel(run, -math.inf)


class FirstOfSample(sbls.Acceptance):
    """The first better set among ``sample`` neighbors. With none, the search is exhausted."""

    name = "first-of-sample"

    sample: Count = 10_000

    def start(self, run: Run) -> ThresholdKernel:
        return ThresholdKernel(run, 0.0, self.sample)


class BestOfSample(sbls.Acceptance):
    """The best of ``sample`` neighbors, if it is better than the current set."""

    name = "best-of-sample"

    sample: Count = 20

    def start(self, run: Run) -> SampleKernel:
        return SampleKernel(run, self.sample, 0)


class SetTabu(sbls.Acceptance):
    """The best of ``sample`` neighbors, even if worse, but none that brings a solution back.

    The last ``tenure`` solutions to leave are tabu, unless the set would be the best so far.
    """

    name = "set-tabu"

    sample: Count = 20
    tenure: Annotated[int, Range(1, 100_000)] = 50

    def start(self, run: Run) -> SampleKernel:
        return SampleKernel(run, self.sample, self.tenure)


class SetAnnealing(sbls.Acceptance):
    """Accept a worse set now and then, by the Metropolis rule on the indicator.

    The temperature falls geometrically from ``hot`` to ``cold`` over the budget. Both are multiples
    of the mean size of recent gains and losses.
    """

    name = "set-annealing"

    hot: Positive = 1.0
    cold: Positive = 0.01

    def start(self, run: Run) -> MetropolisKernel:
        return MetropolisKernel(run, self.hot, self.cold)


class Iterated(sbls.Acceptance):
    """Iterated local search on sets: climb, then perturb the best set at which a climb ended.

    Attributes:
        patience: Rejections in a row that end a climb, if no local optimum is proved first.
        strength: Random moves made on each member.
        element: The element neighborhood of those moves; by default the best suited.
    """

    name = "iterated"

    patience: Count = 10_000
    strength: Count = 5
    element: sbls.ElementNeighborhood | str | None = None

    def start(self, run: Run) -> IteratedKernel:
        return IteratedKernel(run, run.start_element(self.element), self.patience, self.strength)
