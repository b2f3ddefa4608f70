"""The default algorithm for problems whose structure is unknown."""

import sbls
from sbls.plugin import best_suited
from sbls_plugins.blackbox._batched import AdaptiveVariation, AnnealedChains, Batch
from sbls_plugins.blackbox._moves import FullEvaluation, moves_for


class AutoBlackBox(sbls.Preset):
    """Annealing under many weights, and then variation of the front, on any problem.

    If a plugin offers an element neighborhood that suits the problem better than full evaluation,
    it runs annealing under L^r and Pareto local search on that one instead.

    Attributes:
        batch: The fewest solutions to propose at once. Raise it for a function whose cost is mostly
            for each call; the search then makes less of each evaluation.
    """

    name = "auto-black-box"

    batch: Batch = 1

    def suits(self, problem: sbls.Problem) -> float:
        return 1

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        element = best_suited(sbls.ElementNeighborhood, problem)
        neighborhood = self._plain(problem) if isinstance(element, FullEvaluation) else _on(element)
        return sbls.Algorithm(neighborhood=neighborhood, accept="always")

    def _plain(self, problem: sbls.Problem) -> sbls.SetNeighborhood:
        moves = moves_for(problem)
        if not problem.constrained:
            moves = tuple(name for name in moves if name != "exchange")
        chains = AnnealedChains(
            elements=moves,
            batch=self.batch,
            hot=1.3 if problem.domain.kind == "bits" else 0.5,
            until=0.55 if problem.n_objectives > 1 else 0.85,
        )
        variation = AdaptiveVariation(elements=moves, batch=self.batch)
        portfolio: sbls.SetNeighborhood = sbls.create(
            "portfolio", parts=(chains, variation), shares=(12, 1)
        )
        return portfolio


def _on(element: sbls.ElementNeighborhood) -> sbls.SetNeighborhood:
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
