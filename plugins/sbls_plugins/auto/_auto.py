"""The default algorithm."""

import sbls
from sbls.plugin import best_suited


class Auto(sbls.Preset):
    """The registered algorithm that suits the problem best. ``result.algorithm`` says what ran.

    Attributes:
        indicator: What makes a front good. It steers the search, and chooses the ``size`` points
            that are returned. By default it is the hypervolume.
        ranges: For each objective, the acceptable ``(low, high)``, where None leaves an end open.
            It is short for the indicator "ranges".
    """

    name = "auto"

    indicator: sbls.Indicator | str | None = None
    ranges: tuple[tuple[float | None, float | None] | None, ...] | None = None

    def validate(self) -> None:
        if self.indicator is not None and self.ranges is not None:
            raise sbls.InputError(f"{self.name}: give indicator or ranges, not both")

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        triplet = best_suited(sbls.Preset, problem).compose(problem, budget)
        indicator = self.indicator
        if self.ranges is not None:
            indicator = sbls.create("ranges", ranges=self.ranges)
        if indicator is None:
            return triplet
        reducer = sbls.create("by-indicator", indicator=indicator)
        return triplet.replace(indicator=indicator, reducer=reducer)
