"""The algorithms of the papers, each a composition on the one loop."""

from typing import Annotated, Literal, cast

import sbls
from sbls.plugin import Count, Range

_Element = sbls.ElementNeighborhood | str | None


class SetClimber(sbls.Preset):
    """The four hgh searches of Basseur et al. (Table 4): ``kind`` is the set neighborhood."""

    name = "set-climber"

    kind: Literal["1,1", "1,*", "*,1", "*,*"] = "*,*"
    size: Count | None = None
    element: _Element = None
    reducer: sbls.Reducer | str = "hgh"
    indicator: sbls.Indicator | str = "hypervolume"
    accept: sbls.Acceptance | str = "improving"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        return sbls.Algorithm(
            space=sbls.create("bounded-non-dominated", size=self.size, reducer=self.reducer),
            neighborhood=sbls.create("neighbors", kind=self.kind, element=self.element),
            indicator=self.indicator,
            accept=self.accept,
        )


class Semo(sbls.Preset):
    """SEMO: one random neighbor of one random member joins an unbounded non-dominated set."""

    name = "semo"

    element: _Element = None

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        neighborhood = sbls.create("neighbors", kind="1,1", element=self.element)
        return sbls.Algorithm(space="non-dominated", neighborhood=neighborhood, accept="always")


class ParetoLocalSearch(sbls.Preset):
    """Pareto local search. ``choice="anytime"`` explores beside the widest gaps first."""

    name = "pls"

    element: _Element = None
    choice: Literal["random", "anytime"] = "random"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        neighborhood = sbls.create("pareto-exploration", element=self.element, choice=self.choice)
        return sbls.Algorithm(space="non-dominated", neighborhood=neighborhood, accept="always")


class Paes(sbls.Preset):
    """(1+1)-PAES: one solution mutates, beside a bounded archive that ``reducer`` keeps."""

    name = "paes"

    size: Count | None = None
    element: _Element = None
    reducer: sbls.Reducer | str = "hgh"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        return sbls.Algorithm(
            space=sbls.create("bounded-non-dominated", size=self.size, reducer=self.reducer),
            neighborhood=sbls.create("neighbors", kind="1,1", element=self.element, follow=True),
            accept="always",
        )


class SmsEmoa(sbls.Preset):
    """SMS-EMOA: one child joins a population, and the worst layer's least contributor leaves."""

    name = "sms-emoa"

    size: Count | None = None
    variation: sbls.SetNeighborhood | str = "crossover"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        space = sbls.create("fixed-size", size=self.size, reducer="hgh")
        return sbls.Algorithm(space=space, neighborhood=self.variation, accept="always")


class MultistartClimber(sbls.Preset):
    """Climbs from random solutions with random weights, in a Hamming ball of ``radius``.

    On a constrained landscape the climber is the constrained explorer. A problem that is no
    landscape is climbed in its default element neighborhood.
    """

    name = "multistart-climber"

    radius: Annotated[int, Range(1, 100)] = 1
    scheduler: sbls.Scheduler | str = "no-restart"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        ball = isinstance(problem, sbls.Landscape) or self.radius > 1
        restarts = sbls.create(
            "restarts",
            scheduler=self.scheduler,
            explorer="constrained-explorer" if ball and problem.constrained else "climber",
            element=sbls.create("hamming-ball", radius=self.radius) if ball else None,
        )
        return sbls.Algorithm(space="non-dominated", neighborhood=restarts, accept="always")


class TwoPhasePls(sbls.Preset):
    """Two-phase Pareto local search: weighted sums chosen by dichotomy, and then their neighbors.

    Attributes:
        weights: How many weighted sums the first phase solves. It takes at most half the budget.
        explorer: Solves one, from the best member for it; by default annealing.
        steps: The explorer's steps for each.
        element: The element neighborhood of both phases; by default the best suited.
    """

    name = "two-phase-pls"

    weights: Count = 20
    explorer: sbls.Explorer | str | None = None
    steps: Count = 1000
    element: _Element = None

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        lengths = sbls.create("constant", steps=self.steps)
        first = sbls.create(
            "restarts",
            scheduler=sbls.create("steered", scheduler=lengths, least_focus=1),
            explorer=self.explorer or sbls.create("annealing", share=0.5 / self.weights),
            element=self.element,
            origin="best-member",
            count=self.weights,
        )
        second = sbls.create("pareto-exploration", element=self.element, choice="anytime")
        phases = sbls.create("portfolio", parts=(first, second), after=(0, 0.5), until=(0.5, 1))
        return sbls.Algorithm(neighborhood=phases, accept="always")


class KeepAll(sbls.Preset):
    """Another algorithm, which returns the best of all that it has evaluated, not its best set.

    Attributes:
        algorithm: The one that runs.
    """

    name = "keep-all"

    algorithm: sbls.Preset | str = "sms-emoa"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        return cast(sbls.Preset, self.algorithm).compose(problem, budget).replace(keep="all")
