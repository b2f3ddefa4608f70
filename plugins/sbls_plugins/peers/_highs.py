"""What a careful user of a MILP solver does for a front: weighted sums, then epsilon constraints.

The first phase finds the best of each objective, and then supported points: with two objectives by
the dichotomic search of Aneja and Nair (1979), the widest gap first, and with more by random
weights. The second phase searches the regions that are left, each under bounds on the objectives,
and returns to an undecided one with more effort. There is no local search. With one objective,
HiGHS gets the whole program and its default settings.
"""

from collections.abc import Iterator

import numpy as np

import sbls
from sbls.native.views import SetView, evaluate
from sbls.plugin import Floats, LinearView
from sbls_plugins.peers._milp import Answer, Solver
from sbls_plugins.peers._peer import NoCheckpoint
from sbls_plugins.peers._regions import DONE, Regions

_UNBOUNDED, _BOUNDED = 0, 1  # a region's first stages; each later one adds effort
_TIE_BREAK = 1e-3  # the weight of the other objectives, when one is optimised
# Random weights in a row with no new point, after which the second phase begins. One that needed
# branching counts as several, as it costs as much as a step of that phase, which seldom misses.
_MISSES, _BRANCHED_MISS = 30, 10
_GAP = 0.02  # of the side of a region: closing the last of a gap takes most of a solver's time
_RESOLUTION = 1e-5  # of its greatest cost: how much a real objective must improve to count
_MARGINS = (0, 3e-5, 1e-3)  # the same, in turn, while HiGHS's tolerances blur a region's edge
_NOT_LINEAR = "it needs linear objectives and constraints; 'auto' and 'pymoo-nsga2' take others"


class Highs(sbls.Preset):
    """The MILP solver HiGHS, on weighted sums and then under epsilon constraints.

    It needs a linear problem. Each solution, and each node of its branch and bound, counts as an
    evaluation.
    """

    name = "highs"

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        if problem.linear() is None:
            raise self.refuse(_NOT_LINEAR)
        return sbls.Algorithm(neighborhood=HighsSolutions(), accept="always")


class HighsSolutions(sbls.SetNeighborhood):
    """Adds what HiGHS finds for the next weighted sum or epsilon constraint."""

    name = "highs-solutions"

    def bind(self, problem: sbls.Problem) -> LinearView:
        if (view := problem.linear()) is None:
            raise self.refuse(_NOT_LINEAR)
        return view

    def setup(self) -> None:
        self.run.remember(NoCheckpoint(), "contestant")
        self._view: LinearView = self.run.tables(self)
        self._solver = Solver(self.run, self._view)
        self._steps: Iterator[None] | None = None
        self._known = np.empty((0, self.run.objectives))  # non-dominated costs

    def propose(self, current: SetView) -> None:
        self._current = current
        self._steps = self._steps or self._search()
        next(self._steps, None)

    def _search(self) -> Iterator[None]:
        if self.run.objectives == 1:
            answer = self._solver.optimum()
            self._offer(answer)
            if not (answer.final or self.run.should_stop()):  # HiGHS saw the budget's end first
                self.run.stop("time" if self.run.budget.time else "evaluations")
        else:
            yield from self._extremes()
            if self.run.objectives > 2:
                yield from self._random_weights()
            yield from self._regions()
        self.run.stop("exhausted")

    def _extremes(self) -> Iterator[None]:
        effort = 0
        for weights in np.eye(self.run.objectives) + _TIE_BREAK:
            while True:
                answer = self._minimize(weights / self.run.spread, effort=effort)[1]
                yield
                if len(self._known) or answer.final:
                    break
                effort += 1

    def _random_weights(self) -> Iterator[None]:
        misses = 0
        while misses < _MISSES and len(self._known):
            span = np.ptp(self._known, axis=0)
            weights = self.run.random.dirichlet(np.ones(len(span))) + _TIE_BREAK
            new, answer = self._minimize(
                weights / np.where(span > 0, span, self.run.spread), _GAP / 10
            )
            misses = 0 if new else misses + (_BRANCHED_MISS if answer.nodes else 1)
            yield

    def _regions(self) -> Iterator[None]:
        costs, first = self._solver.costs, _UNBOUNDED if self.run.objectives == 2 else _BOUNDED
        whole = (costs == np.rint(costs)).all(axis=1)
        greatest = np.abs(costs).max(axis=1)
        steps = np.where(whole, 1, _RESOLUTION * greatest)
        regions = Regions(len(costs), first)
        for point in self._known:
            regions.add(point, first)
            yield
        while (index := regions.most_promising()) is not None:
            stage, weights = int(regions.stages[index]), 1 / regions.sides[index]
            corner, effort = regions.corners[index], max(stage - _BOUNDED, 0)
            for margin in _MARGINS:
                inside = corner - np.maximum(steps, margin * greatest)
                limits = None if stage == _UNBOUNDED else inside
                new, answer = self._minimize(weights, _GAP, limits, effort)
                # Within its tolerances, HiGHS can answer with a point on the region's edge. That
                # does not show the region to be empty.
                settled = limits is not None and answer.final
                if new or not (settled and len(answer.found)) or self.run.should_stop():
                    break
            # If a point was found in the region, its parts take its place.
            regions.stages[index] = DONE if settled and not new else stage + 1
            for point in new:
                regions.add(point, stage)
            yield

    def _minimize(
        self, weights: Floats, gap: float = 0, limits: Floats | None = None, effort: int = 0
    ) -> tuple[list[Floats], Answer]:
        """Solve, offer what was found, and give the costs of the new points too."""
        answer = self._solver.minimize(weights, limits, effort, gap)
        return self._offer(answer), answer

    def _offer(self, answer: Answer) -> list[Floats]:
        run, view, domain = self.run, self._view, self.run.problem.domain
        solutions = domain.check(np.clip(view.solutions(answer.found), domain.low, domain.high))
        packed, points, violations = evaluate(run, domain.pack(solutions))
        self._current.offer(solutions[: len(packed)], points, violations)
        run.count_evaluations(max(answer.nodes, 1))
        new = []
        # HiGHS works within tolerances, so only what passes the problem's own check is a point.
        for point in view.columns(solutions[: len(packed)][violations == 0]) @ self._solver.costs.T:
            if not (self._known <= point).all(axis=1).any():
                self._known = np.vstack([self._known[(self._known < point).any(axis=1)], point])
                new.append(point)
        return new
