"""Evolutionary algorithms, each a composition on the one loop."""

from typing import Annotated, Any, Literal, cast

import numpy as np

import sbls
from sbls import create
from sbls.plugin import Range
from sbls_plugins.qap import QuadraticAssignment
from sbls_plugins.recombination import Crossover

_NEAR = 0.25  # a table is local if its variables lie within this share of a solution


def _usual_operators(problem: sbls.Problem) -> Crossover:
    """Cuts help where neighboring bits work together, and an assignment is about positions."""
    if isinstance(problem, QuadraticAssignment):
        return Crossover()
    if isinstance(problem, sbls.Landscape) and len(problem.terms.table_variables):
        variables, starts = problem.terms.table_variables, problem.terms.table_start[:-1]
        spans = np.maximum.reduceat(variables, starts) - np.minimum.reduceat(variables, starts)
        if np.quantile(spans, 0.9) < _NEAR * problem.n:
            return Crossover(operator="any")
    return Crossover(permutation_operator="any", permutation_mutation="any")


class _Genetic(sbls.Preset):
    population: Annotated[int, Range(2, 10_000)] = 100
    repair: bool = True
    variation: sbls.SetNeighborhood | str | None = None

    def validate(self) -> None:
        if self.variation is not None and not isinstance(self.variation, Crossover):
            raise sbls.InputError(f"{self.name}: variation must be a 'crossover'")

    def _crossover(self, problem: sbls.Problem, **settings: Any) -> Crossover:
        crossover = cast(Crossover | None, self.variation) or _usual_operators(problem)
        return crossover.replace(distinct=True, repair=self.repair, **settings)

    def _generational(self, problem: sbls.Problem, selection: str, reducer: str) -> sbls.Algorithm:
        return sbls.Algorithm(
            space=create("fixed-size", size=self.population, reducer=reducer),
            neighborhood=self._crossover(problem, children=self.population, selection=selection),
            accept="always",
            keep="all",
        )


class Nsga2(_Genetic):
    """NSGA-II: tournaments and survival go by non-dominated layer, and then by crowding distance.

    Attributes:
        population: The number of individuals, and of children in a generation.
        repair: Whether items are dropped greedily from a child that exceeds linear capacities.
        variation: A ``crossover``, which gives the operators. By default they suit the problem.
    """

    name = "nsga2"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        return self._generational(problem, "crowded", "crowding")


class Ibea(_Genetic):
    """IBEA: tournaments and survival go by a fitness from the additive epsilon indicator.

    Attributes:
        population: The number of individuals, and of children in a generation.
        repair: Whether items are dropped greedily from a child that exceeds linear capacities.
        variation: A ``crossover``, which gives the operators. By default they suit the problem.
    """

    name = "ibea"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        return self._generational(problem, "epsilon-fitness", "epsilon-fitness")


class Moead(_Genetic):
    """MOEA/D: each weight vector holds a solution, and breeds it with those of its neighbors.

    Attributes:
        population: The number of weight vectors.
        repair: Whether items are dropped greedily from a child that exceeds linear capacities.
        variation: A ``crossover``, which gives the operators. By default they suit the problem.
        scalarizer: What the weights mean.
    """

    name = "moead"

    scalarizer: Literal["weighted-sum", "chebyshev"] = "weighted-sum"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        neighborhood = create(
            "decomposition",
            weights=self.population,
            scalarizer=self.scalarizer,
            variation=self._crossover(problem),
        )
        return sbls.Algorithm(neighborhood=neighborhood, accept="always")


class Gsemo(sbls.Preset):
    """Global SEMO: a random member mutates in each variable with probability 1/n."""

    name = "gsemo"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        return sbls.Algorithm(neighborhood=create("crossover", rate=0), accept="always")
