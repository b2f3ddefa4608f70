"""The element neighborhood of a graph, and the explorers that need it."""

from typing import Annotated

import sbls
from sbls.native.walks import WalkKernel
from sbls.plugin import GraphProblem, Range, Run
from sbls_plugins.graph._annealing import WeightedAnnealingKernel
from sbls_plugins.graph._clashes import ClashTabuKernel
from sbls_plugins.graph._insertion import InsertionKernel
from sbls_plugins.graph._tables import Tables
from sbls_plugins.graph._tours import TourKernel
from sbls_plugins.graph._walk import GraphWalk

_Share = Annotated[float, Range(0, 1, above=True)]
_FEWEST_CITIES = 10  # each has a list of eight others


def _graph(component: sbls.plugin.Component, problem: sbls.Problem) -> GraphProblem:
    if not isinstance(problem, GraphProblem):
        raise component.refuse(
            f"it needs a model that is neither linear nor a landscape, not {problem!r}; "
            "'auto' chooses what suits any problem"
        )
    return problem


class GraphMoves(sbls.ElementNeighborhood):
    """Moves for each kind of variable of a model; only what a move changes is computed.

    Bits flip, choices change and integers step. Two variables swap values, and two integers pass a
    unit. In a permutation, items swap, and segments move or turn round.

    Attributes:
        fused: Whether tours, flow shops and other common structures get nodes of their own.
    """

    name = "graph-moves"

    fused: bool = True

    def suits(self, problem: sbls.Problem) -> float:
        return 50 if isinstance(problem, GraphProblem) else 0

    def bind(self, problem: sbls.Problem) -> Tables:
        return Tables(_graph(self, problem), self.fused)

    def start(self, run: Run) -> GraphWalk:
        tables = run.tables(self)
        return GraphWalk(run, tables.problem.propagator(run, self.fused), tables)


class _OnGraph(sbls.Explorer):
    def bind(self, problem: sbls.Problem) -> None:
        _graph(self, problem)

    def _walk(self, walk: WalkKernel) -> GraphWalk:
        if not isinstance(walk, GraphWalk):
            raise self.refuse(f"it walks only the element neighborhood {GraphMoves.name!r}")
        return walk


class WeightedAnnealing(_OnGraph):
    """Annealing that learns which moves pay, and weighs each constraint.

    A step tries as many moves as there are variables. The temperature is steered so that the share
    of moves that lose and are accepted falls from ``hot`` to ``cold``.

    Attributes:
        hot: The first share.
        cold: The last share.
        coolest_start: If given, each run's first share is drawn between this and ``hot``.
        share: The most of the budget that one run takes: it cools faster to end by then.
    """

    name = "weighted-annealing"

    hot: _Share = 0.05
    cold: _Share = 0.0005
    coolest_start: _Share | None = None
    share: _Share = 1.0

    def start_on(self, run: Run, walk: WalkKernel) -> WeightedAnnealingKernel:
        coolest = self.coolest_start or self.hot
        return WeightedAnnealingKernel(
            run, self._walk(walk), self.hot, coolest, self.cold, self.share
        )


class _Specialist(_OnGraph):
    """An explorer for one structure, in a model that has nothing else."""

    _needs = ""

    def fits(self, problem: GraphProblem, fused: bool = True) -> bool:
        """Whether the problem has the structure."""
        raise NotImplementedError

    def _check(self, problem: GraphProblem, fused: bool) -> None:
        if not self.fits(problem, fused):
            raise self.refuse(
                f"it needs {self._needs}, with fused=True and no other constraints; "
                f"{WeightedAnnealing.name!r} takes any such model"
            )

    def bind(self, problem: sbls.Problem) -> None:
        self._check(_graph(self, problem), True)

    def _walk(self, walk: WalkKernel) -> GraphWalk:
        own = super()._walk(walk)
        self._check(own.tables.problem, own.tables.fused)
        return own


def _one_permutation(problem: GraphProblem) -> bool:
    return problem.domain.permutations == ((0, problem.n),) and not problem.constrained


class IteratedThreeOpt(_Specialist):
    """Shortens a tour by 2-opt and 3-opt moves between near cities, and kicks it.

    It follows the weighted sum of the objectives. A step is as many kicks as there are cities.

    Attributes:
        share: The most of the budget that one run takes, once it has a local optimum.
    """

    name = "iterated-3-opt"

    share: _Share = 1.0

    _needs = f"objectives that are all lengths of one tour of {_FEWEST_CITIES} cities or more"

    def fits(self, problem: GraphProblem, fused: bool = True) -> bool:
        sizes = {tour and len(tour[1]) for tour in problem.structure(fused).tours}
        alike = len(sizes) == 1 and None not in sizes
        return alike and problem.n >= _FEWEST_CITIES and _one_permutation(problem)

    def start_on(self, run: Run, walk: WalkKernel) -> TourKernel:
        return TourKernel(run, self._walk(walk), self.share)


class IteratedGreedy(_Specialist):
    """Shortens a flow shop's makespan by taking jobs out and putting them back.

    It follows that one objective, whatever the weights. A step takes out four jobs.

    Attributes:
        share: The most of the budget that one run takes, once it has a local optimum.
    """

    name = "iterated-greedy"

    share: _Share = 1.0

    _needs = "an objective that is the end of a chain of running maxima along a permutation"

    def fits(self, problem: GraphProblem, fused: bool = True) -> bool:
        return any(problem.structure(fused).chains) and _one_permutation(problem)

    def start_on(self, run: Run, walk: WalkKernel) -> InsertionKernel:
        own = self._walk(walk)
        objective = [*map(bool, own.tables.structure.chains)].index(True)
        return InsertionKernel(run, own, objective, self.share)


class ClashTabu(_Specialist):
    """Tabu search that recolours the variables that clash.

    Under constraints that pairs differ, it ends at the first colouring. If the objective counts the
    colours, it goes on with one fewer. A step is as many moves as there are variables.
    """

    name = "clash-tabu"
    _needs = "only a count of the pairs of choices that are equal, or constraints that pairs differ"

    def fits(self, problem: GraphProblem, fused: bool = True) -> bool:
        structure = problem.structure(fused)
        return structure.colouring or (structure.clashes and not problem.constrained)

    def start_on(self, run: Run, walk: WalkKernel) -> ClashTabuKernel:
        return ClashTabuKernel(run, self._walk(walk))
