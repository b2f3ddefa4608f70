"""The neighborhood, and the algorithm that "auto" picks for tours."""

import sbls
from sbls.plugin import Array, Run
from sbls_tsp._kernels import TwoOptWalk
from sbls_tsp._problem import TravellingSalesman


class TwoOpt(sbls.ElementNeighborhood):
    """Reverse a stretch of the tour. A move's values take constant time."""

    name = "two-opt"

    def suits(self, problem: sbls.Problem) -> float:
        return 100 if isinstance(problem, TravellingSalesman) else 0

    def bind(self, problem: sbls.Problem) -> Array:
        if not isinstance(problem, TravellingSalesman):
            raise self.refuse(
                f"it needs a travelling salesman problem, not {problem!r}; "
                "'reverse' works on any problem over permutations"
            )
        return problem.lengths

    def start(self, run: Run) -> TwoOptWalk:
        return TwoOptWalk(run, run.tables(self))


class AutoTsp(sbls.Preset):
    """Iterated 2-opt descents in random directions, joined later by Pareto local search."""

    name = "auto-tsp"

    def suits(self, problem: sbls.Problem) -> float:
        return TwoOpt().suits(problem)

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        descents = sbls.create(
            "restarts",
            element=TwoOpt(),
            scheduler="no-restart",
            origin=sbls.create("perturbed-member", strength=6),
        )
        if problem.n_objectives == 1:
            return sbls.Algorithm(neighborhood=descents, accept="always")
        parts = [descents, sbls.create("pareto-exploration", element=TwoOpt())]
        both = sbls.create("portfolio", parts=parts, shares=[2, 1], after=[0, 0.5])
        return sbls.Algorithm(neighborhood=both, accept="always")
