"""Evolutionary algorithms, each a composition on the one loop."""

from typing import Annotated, Any, Literal, cast

import sbls
from sbls import create
from sbls.plugin import Range


class _Genetic(sbls.Preset):
    population: Annotated[int, Range(2, 10_000)] = 100
    repair: bool = True
    variation: sbls.SetNeighborhood | str = "crossover"

    def validate(self) -> None:
        if getattr(self.variation, "name", None) != "crossover":
            raise sbls.InputError(f"{self.name}: variation must be a 'crossover'")

    def _crossover(self, **settings: Any) -> Any:
        crossover = cast(sbls.SetNeighborhood, self.variation)
        return crossover.replace(distinct=True, repair=self.repair, **settings)

    def _generational(self, selection: str, reducer: str) -> sbls.Algorithm:
        return sbls.Algorithm(
            space=create("fixed-size", size=self.population, reducer=reducer),
            neighborhood=self._crossover(children=self.population, selection=selection),
            accept="always",
            keep="all",
        )


class Nsga2(_Genetic):
    """NSGA-II: tournaments and survival go by non-dominated layer, and then by crowding distance.

    Attributes:
        population: The number of individuals, and of children in a generation.
        repair: Whether items are dropped greedily from a child that exceeds linear capacities.
        variation: A ``crossover``, which gives the operators and their rates.
    """

    name = "nsga2"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        return self._generational("crowded", "crowding")


class Ibea(_Genetic):
    """IBEA: tournaments and survival go by a fitness from the additive epsilon indicator.

    Attributes:
        population: The number of individuals, and of children in a generation.
        repair: Whether items are dropped greedily from a child that exceeds linear capacities.
        variation: A ``crossover``, which gives the operators and their rates.
    """

    name = "ibea"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        return self._generational("epsilon-fitness", "epsilon-fitness")


class Moead(_Genetic):
    """MOEA/D: each weight vector holds a solution, and breeds it with those of its neighbors.

    Attributes:
        population: The number of weight vectors.
        repair: Whether items are dropped greedily from a child that exceeds linear capacities.
        variation: A ``crossover``, which gives the operators and their rates.
        scalarizer: What the weights mean.
    """

    name = "moead"

    scalarizer: Literal["weighted-sum", "chebyshev"] = "weighted-sum"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        neighborhood = create(
            "decomposition",
            weights=self.population,
            scalarizer=self.scalarizer,
            variation=self._crossover(),
        )
        return sbls.Algorithm(neighborhood=neighborhood, accept="always")


class Gsemo(sbls.Preset):
    """Global SEMO: a random member mutates in each variable with probability 1/n."""

    name = "gsemo"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        return sbls.Algorithm(neighborhood=create("crossover", rate=0), accept="always")
