"""Simulated annealing."""

from typing import Annotated

import sbls
from sbls.native.walks import WalkKernel
from sbls.plugin import Positive, Range, Run
from sbls_plugins.explorers._cooling import AnnealingKernel


class Annealing(sbls.Explorer):
    """Simulated annealing with linear cooling. A step tries as many moves as there are variables.

    Temperatures are multiples of the mean size of a random move's effect at a random solution.
    Violation is penalised, with a weight that adapts.

    Attributes:
        hot: The first temperature.
        cold: The last temperature.
        coolest_start: If given, each run's first temperature is drawn between this and ``hot``.
        share: The most of the budget that one run takes: it cools faster to end by then.
    """

    name = "annealing"

    hot: Positive = 0.45
    cold: Positive = 0.05
    coolest_start: Positive | None = None
    share: Annotated[float, Range(0, 1, above=True)] = 1.0

    def start_on(self, run: Run, walk: WalkKernel) -> AnnealingKernel:
        coolest = self.coolest_start or self.hot
        return AnnealingKernel(run, walk, self.hot, coolest, self.cold, self.share)
