"""The default algorithm for quadratic assignment."""

import math
from typing import Any

import sbls
from sbls_plugins.qap._problem import QuadraticAssignment

_TINY = 12  # facilities: short walks from random starts then meet more of the front than any others
_ADAPT = 0.3  # of the portfolio; more would favor exploration, whose gains come early


class AutoQap(sbls.Preset):
    """Tabu search under L^r; with annealing for one objective, and Pareto local search for more.

    A tabu step looks at every swap. Where the budget allows too few such steps, annealing takes
    its place.
    """

    name = "auto-qap"

    def suits(self, problem: sbls.Problem) -> float:
        return 50 if isinstance(problem, QuadraticAssignment) else 0

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        n, objectives = problem.n, problem.n_objectives
        if n <= 2:  # one exploration sees every solution
            return sbls.Algorithm(neighborhood="pareto-exploration", accept="always")
        descents = _tabu_steps(problem, budget) / n
        if descents < 50:
            share = 1 if objectives == 1 else 0.15
            annealing = sbls.create("annealing", hot=0.2, cold=0.02, share=share)
            parts = [(_restarts(annealing, _luby(1000 * n), "best-member"), 4, 0.0)]
        elif objectives == 1:
            origin = sbls.create("perturbed-member", strength=n, fresh=0.1)
            annealing = sbls.create("annealing", hot=0.25, cold=0.01, share=0.1)
            parts = [
                (_restarts("tabu", _luby(4 * n), origin), 4, 0.0),
                (_restarts(annealing, _luby(20 * n), "random-start"), 1, 0.0),
            ]
        else:
            # Each direction needs walks of its own, so they are short unless there is time.
            unit = n * min(max(descents / (250 * objectives**2), 0.25), 2)
            origin = sbls.create("perturbed-member", strength=max(n // 2, 2), fresh=0.02)
            parts = [(_restarts("tabu", _luby(math.ceil(unit)), origin), 4, 0.0)]
            if n <= _TINY:
                parts = [
                    (_restarts("tabu", sbls.create("constant", steps=n), "random-start"), 4, 0.0)
                ]
            if descents > 2500 * objectives**2:
                # There is time for the last points, which lie in the front's hollows.
                parts.append((_wandering(10 * n, "weighted-sum"), 8, 0.1))
                parts.append((_wandering(2 * n, "chebyshev"), 2, 0.1))
        if objectives > 1:
            exploration = sbls.create(
                "pareto-exploration", element="qap-swap", choice="anytime", steered=True
            )
            parts.append((exploration, 2 if budget.size is None else 1, 0.3))
        neighborhoods, shares, after = zip(*parts, strict=True)
        portfolio = sbls.create(
            "portfolio", parts=neighborhoods, shares=shares, after=after, adapt=_ADAPT
        )
        return sbls.Algorithm(neighborhood=portfolio, accept="always")


def _luby(unit: int) -> Any:
    return sbls.create("luby-random", unit=unit)


def _restarts(
    explorer: sbls.Explorer | str, scheduler: sbls.Scheduler, origin: sbls.Start | str
) -> Any:
    steered = sbls.create("steered", scheduler=scheduler, least_focus=0)
    return sbls.create(
        "restarts", scheduler=steered, explorer=explorer, element="qap-swap", origin=origin
    )


def _wandering(steps: int, scalarizer: str) -> Any:
    scheduler = sbls.create("constant", steps=steps)
    return _restarts("tabu", scheduler, "random-member").replace(scalarizer=scalarizer)


def _tabu_steps(problem: sbls.Problem, budget: sbls.Budget) -> float:
    """Roughly how many tabu steps one worker can take."""
    swaps = problem.n**2 / 2
    by_time = (budget.time or math.inf) / (5e-7 + 6e-10 * swaps * problem.n_objectives)
    return min(by_time, (budget.evaluations or math.inf) / budget.workers / swaps)
