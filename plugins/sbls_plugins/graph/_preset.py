"""The default algorithm for models that are graphs."""

import math
from typing import Any, NamedTuple

import sbls
from sbls.plugin import GraphProblem
from sbls_plugins.graph._components import (
    ClashTabu,
    GraphMoves,
    IteratedGreedy,
    IteratedThreeOpt,
    WeightedAnnealing,
)
from sbls_plugins.graph._exhaustive import Exhaustive, count_solutions

_EXHAUSTIVE = 0.5  # the most of the time that trying every solution may be expected to take
_PATIENCE = 60  # seconds that stand in for a time limit there
_FIRST_SOLUTIONS = 16  # evaluations that a run may spend before its first step
_HOT = 0.04  # shares of the moves that are accepted losses; see `WeightedAnnealing`
_COLD = 0.0003
_WARM = 0.01  # a run from a member of the front may start as cool as this
_RUN_SHARE = 0.03  # the most of the budget for one direction
_SWEEPS = 40  # moves for each variable in the first, shortest run of annealing
_TABU_STEPS = 100  # likewise of tabu search
_TABU_RUNS = 12  # that look for a first colouring, while annealing sees to the objective
_DIRECTIONS = 4  # for each objective, before the runs double in length
_EDGES = 0.1  # the share of the directions that leave an objective out
_FOCUS = 0.7  # the share of the directions that the indicator chooses
_ADAPT = 0.5  # the share of the work that goes by recent gain
_POLISH = 0.3  # the share of the budget after which Pareto local search joins in


class _Part(NamedTuple):
    neighborhood: sbls.SetNeighborhood
    share: float
    after: float = 0


def _has_time_for_all(problem: GraphProblem, budget: sbls.Budget, fused: bool) -> bool:
    count = count_solutions(problem)
    if count + _FIRST_SOLUTIONS * budget.workers >= (budget.evaluations or math.inf):
        return False
    seconds = count * (1e-6 + 4e-9 * problem.structure(fused).full_effort) / budget.workers
    return seconds < _EXHAUSTIVE * (budget.time or _PATIENCE)


class AutoGraph(sbls.Preset):
    """Annealing with learnt moves, or a method for the structure; then Pareto local search.

    Attributes:
        fused: Whether common structures get nodes, and methods, of their own.
    """

    name = "auto-graph"

    fused: bool = True

    def suits(self, problem: sbls.Problem) -> float:
        return GraphMoves().suits(problem)

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        if not isinstance(problem, GraphProblem):
            raise self.refuse(f"it needs a model that is a graph, not {problem!r}; use 'auto'")
        if not problem.prepare(budget.time, self.fused):  # the search ends with its first solutions
            return sbls.Algorithm(neighborhood=self._annealing(), accept="always")
        if _has_time_for_all(problem, budget, self.fused):
            return sbls.Algorithm(neighborhood=Exhaustive(), accept="always")
        if problem.n_objectives == 1:
            return sbls.Algorithm(neighborhood=self._single(problem), accept="always")
        parts, shares, after = zip(*self._several(problem), strict=True)
        portfolio = sbls.create("portfolio", parts=parts, shares=shares, after=after, adapt=_ADAPT)
        return sbls.Algorithm(neighborhood=portfolio, accept="always")

    def _single(self, problem: GraphProblem) -> Any:
        structure = problem.structure(self.fused)
        if structure.colouring and not structure.counts_colours:
            first = self._restarts(ClashTabu(), _TABU_STEPS, 1, count=_TABU_RUNS)
            return sbls.create("portfolio", parts=[first, self._annealing()])
        for explorer, unit in (
            (IteratedThreeOpt(), 1),
            (IteratedGreedy(), 100),
            (ClashTabu(), _TABU_STEPS),
        ):
            if explorer.fits(problem, self.fused):
                return self._restarts(explorer, unit, 1)
        return self._annealing()

    def _annealing(self) -> Any:
        return self._restarts(WeightedAnnealing(hot=_HOT, cold=_COLD), _SWEEPS, 1)

    def _several(self, problem: GraphProblem) -> list[_Part]:
        period = _DIRECTIONS * problem.n_objectives
        element = GraphMoves(fused=self.fused)
        polish = sbls.create("pareto-exploration", element=element, choice="anytime", steered=True)
        annealing = WeightedAnnealing(hot=_HOT, cold=_COLD, coolest_start=_WARM, share=_RUN_SHARE)
        # No weighted sum leads into the front's hollows.
        hollows = self._restarts(annealing, _SWEEPS, period, "chebyshev")
        if (tours := IteratedThreeOpt(share=_RUN_SHARE / 3)).fits(problem, self.fused):
            corners = self._restarts(tours, 1, 8 * period)
            return [_Part(corners, 2), _Part(polish, 1, _POLISH), _Part(hollows, 1, 2 * _POLISH)]
        parts = [
            _Part(self._restarts(annealing, _SWEEPS, period), 4),
            _Part(hollows, 1, _POLISH / 2),
            _Part(polish, 1, _POLISH),
        ]
        if (greedy := IteratedGreedy(share=_RUN_SHARE)).fits(problem, self.fused):
            parts.append(_Part(self._restarts(greedy, 20, period), 1))
        return parts

    def _restarts(
        self,
        explorer: sbls.Explorer,
        unit: int,
        period: int,
        scalarizer: str = "weighted-sum",
        count: int | None = None,
    ) -> Any:
        scheduler = sbls.create("doubling", unit=unit, period=period, edges=_EDGES)
        return sbls.create(
            "restarts",
            explorer=explorer,
            element=GraphMoves(fused=self.fused),
            scheduler=sbls.create("steered", scheduler=scheduler, focus=_FOCUS),
            scalarizer=scalarizer,
            origin="best-member",
            count=count,
        )
