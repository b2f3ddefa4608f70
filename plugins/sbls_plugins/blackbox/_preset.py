"""The default algorithm for problems whose structure is unknown."""

import math

import sbls
from sbls.plugin import best_suited
from sbls_plugins.blackbox._batched import AdaptiveVariation, AnnealedChains, Batch
from sbls_plugins.blackbox._moves import FullEvaluation, moves_for
from sbls_plugins.blackbox._surrogate import ByCost, Surrogate

_SMALL_BUDGET = 2000  # evaluations, up to which a model's time is well spent on any function
_SLOW = 0.005  # seconds for an evaluation, from which that time hardly counts,
_MODEST_BUDGET = 10_000  # up to this many evaluations, from which annealing does as well
_MOST_MODELLED = 2000  # variables; a few hundred values say too little about more
# The first temperature, in typical effects of a move. Bits have few moves, and need more heat.
_HOT, _HOT_BITS = 0.5, 1.3
# The share of the budget that anneals. The rest fills in the front, or polishes the one solution.
_ANNEALED, _ANNEALED_SINGLE = 0.55, 0.85


class AutoBlackBox(sbls.Preset):
    """Annealing, then variation of the front; on a small budget, a surrogate model.

    It takes any problem. If an element neighborhood suits the problem better than full evaluation,
    it runs annealing under L^r and Pareto local search on that one instead.

    Attributes:
        batch: The fewest solutions to propose at once. Raise it for a function whose cost is mostly
            for each call; the search then makes less of each evaluation.
        element: An element neighborhood of your own; by default the one that suits best.
        surrogate: Whether to choose a black box's evaluations by a model. By default it does so
            for up to 2,000 evaluations, for concurrent calls, and for a slow function.
    """

    name = "auto-black-box"

    batch: Batch = 1
    element: sbls.ElementNeighborhood | str | None = None
    surrogate: bool | None = None

    def suits(self, problem: sbls.Problem) -> float:
        return 1

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        element = self.element or best_suited(sbls.ElementNeighborhood, problem)
        plain = isinstance(element, FullEvaluation) and self.element is None
        neighborhood = self._plain(problem, budget) if plain else _on(element)
        return sbls.Algorithm(neighborhood=neighborhood, accept="always")

    def _plain(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.SetNeighborhood:
        surrogate = Surrogate(batch=self.batch)
        if self.surrogate is not None or not isinstance(problem, sbls.BlackBox):
            return surrogate if self.surrogate else self._annealing(problem)
        if problem.concurrent:
            return surrogate
        evaluations = (budget.evaluations or math.inf) / budget.workers
        hurried = budget.time is not None and budget.time < _SLOW * evaluations
        if problem.n <= _MOST_MODELLED and evaluations <= _SMALL_BUDGET and not hurried:
            return surrogate
        if problem.n > _MOST_MODELLED or budget.time is None:
            return self._annealing(problem)
        seconds = max(_SLOW, budget.time / _MODEST_BUDGET)
        return ByCost(slow=surrogate, quick=self._annealing(problem), seconds=seconds)

    def _annealing(self, problem: sbls.Problem) -> sbls.SetNeighborhood:
        moves = moves_for(problem)
        if not problem.constrained:
            moves = tuple(name for name in moves if name not in ("exchange", "transfer"))
        chains = AnnealedChains(
            elements=moves,
            batch=self.batch,
            hot=_HOT_BITS if problem.domain.kind == "bits" else _HOT,
            until=_ANNEALED if problem.n_objectives > 1 else _ANNEALED_SINGLE,
        )
        variation = AdaptiveVariation(elements=moves, batch=self.batch)
        portfolio: sbls.SetNeighborhood = sbls.create(
            "portfolio", parts=(chains, variation), shares=(12, 1)
        )
        return portfolio


def _on(element: sbls.ElementNeighborhood | str) -> sbls.SetNeighborhood:
    annealing = sbls.create(
        "restarts",
        element=element,
        scheduler=sbls.create("luby-random", unit=50),
        explorer=sbls.create("annealing", hot=0.3, cold=0.005, coolest_start=0.02, share=0.1),
        origin=sbls.create("best-member", fresh=0.05),
    )
    exploration = sbls.create("pareto-exploration", element=element, choice="anytime")
    portfolio: sbls.SetNeighborhood = sbls.create(
        "portfolio", parts=(annealing, exploration), shares=(2, 1), after=(0, 0.4)
    )
    return portfolio
