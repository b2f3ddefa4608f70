"""The default algorithm for quadratic assignment."""

import sbls
from sbls_plugins.qap._problem import QuadraticAssignment


class AutoQap(sbls.Preset):
    """Tabu search and annealing under L^r and, with several objectives, Pareto local search."""

    name = "auto-qap"

    def suits(self, problem: sbls.Problem) -> float:
        return 50 if isinstance(problem, QuadraticAssignment) else 0

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        return sbls.Algorithm(neighborhood=sbls.create("restarts", explorer="tabu"), accept="always")
