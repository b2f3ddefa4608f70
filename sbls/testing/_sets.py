"""The suites of the roles that work on sets."""

import math
from typing import Any, ClassVar

import numpy as np

from sbls._base.types import Floats
from sbls._triplet.algorithm import Algorithm
from sbls._triplet.roles import (
    Acceptance,
    Archive,
    Indicator,
    Preset,
    Reducer,
    SetNeighborhood,
    Space,
)
from sbls.native.views import SetView
from sbls.testing._base import SIZE, SearchSuite
from sbls.testing._problems import close, expect, non_dominated

# These roles see points and no solutions, so the kind of domain can't matter to them.
LANDSCAPES = ("integer", "real", "single", "constrained")
_BOUNDED = {"name": "bounded-non-dominated", "size": SIZE}
_SHORT = {
    "name": "restarts",
    "scheduler": {"name": "constant", "steps": 3},
    "origin": "best-member",
}
_MUTATION = {"name": "neighbors", "kind": "1,1"}


def _distinct(points: Floats) -> list[tuple[float, ...]]:
    return sorted(set(map(tuple, points.tolist())))


class SpaceSuite(SearchSuite):
    """For a space. Override ``holds`` to say which sets belong to it."""

    role = Space
    _kinds = LANDSCAPES

    def algorithm(self, component: Any) -> Preset:
        return Algorithm(space=component, neighborhood=_SHORT, accept="always")

    def holds(self, points: Floats) -> bool:
        """Whether these maximised points form a set of the space. By default: at most ``size``."""
        return len(points) <= (getattr(self.subject(), "size", None) or math.inf)

    def test_each_step_ends_in_the_space(self) -> None:
        for problem, component in self._cases():
            for worker in self._steps(problem, component):
                points, violations = worker.current.values()
                if violations.any():
                    continue
                expect(self.holds(points), f"a set of {len(points)} is not in the space")
                if worker.current.space.filters:
                    expect(non_dominated(points).all(), "a dominated member has stayed")
                if type(component).keep is not Space.keep:
                    kept = np.arange(len(points))[component.start(worker.run).keep(points)]
                    expect(len(set(kept)) == len(points), "keep cuts a set that it has just kept")


class ArchiveSuite(SearchSuite):
    """For an archive."""

    role = Archive
    _kinds = LANDSCAPES

    def algorithm(self, component: Any) -> Preset:
        space = {"name": "non-dominated", "archive": component}
        return Algorithm(space=space, neighborhood=_SHORT)

    def test_it_agrees_with_brute_force(self) -> None:
        random = np.random.default_rng(0)
        for problem, component in self._cases():
            worker = self._worker(problem, component)
            view = SetView(worker.current)
            floor = view.points.max(axis=0) + 10
            for index, solution in enumerate(problem.domain.sample(300, random)):
                # Points near a plane, on a grid: many are incomparable, and many tie.
                point = random.multinomial(30 + index // 60, np.full(len(floor), 1 / len(floor)))
                point = floor + point + random.integers(-2, 2, len(floor))
                offered = np.vstack([view.points[view.violations == 0], point])
                if (view.solutions == solution).all(axis=1).any():
                    continue
                view.offer(solution, point)
                wanted = _distinct(offered[non_dominated(offered)])
                expect(
                    _distinct(view.points) == wanted and len(view) == len(wanted),
                    f"after the point {point}, the set is not the non-dominated one",
                )
                if len(view) > 1 and index % 4 == 0:
                    view.remove([random.integers(len(view))])
                worker.loop.take_offers()


class IndicatorSuite(SearchSuite):
    """For an indicator.

    Attributes:
        monotone: False for an indicator that may get worse when every point gets better.
    """

    role = Indicator
    monotone: ClassVar[bool] = True
    _kinds = LANDSCAPES

    def algorithm(self, component: Any) -> Preset:
        return Algorithm(space=_BOUNDED, neighborhood=_SHORT, indicator=component)

    def test_a_value_depends_on_the_set_alone(self) -> None:
        random = np.random.default_rng(0)
        for problem, component in self._cases():
            indicator = self._worker(problem, component).indicator
            for count in (1, 2, 9):
                points = problem.orient(problem.evaluate(problem.domain.sample(count, random)))
                value = indicator.of(points)
                expect(math.isfinite(value), f"the value of {count} points is {value}")
                for order in (points, points[::-1], random.permutation(points)):
                    expect(close(indicator.of(order), value), "the same points get another value")

    def test_better_points_get_no_worse_a_value(self) -> None:
        random = np.random.default_rng(0)
        for problem, component in self._cases() if self.monotone else ():
            worker = self._worker(problem, component)
            for _ in range(5):
                points = problem.orient(problem.evaluate(problem.domain.sample(5, random)))
                better = points + random.random(points.shape) * worker.run.spread
                before, after = worker.indicator.of(points), worker.indicator.of(better)
                expect(
                    after >= before or close(after, before),
                    "better points get a worse value: check maximize, or set monotone = False",
                )

    def test_updates_equal_a_fresh_value(self) -> None:
        for problem, component in self._cases():
            for worker in self._steps(problem, component):
                points, violations = worker.current.values()
                if worker.loop.scored and not violations.any():
                    kept, fresh = worker.loop.value, worker.indicator.of(points)
                    expect(
                        close(kept, fresh), f"the value is {kept} by updates, and {fresh} afresh"
                    )


class ReducerSuite(SearchSuite):
    """For a reducer."""

    role = Reducer
    _kinds = LANDSCAPES

    def algorithm(self, component: Any) -> Preset:
        space = _BOUNDED | {"reducer": component}
        return Algorithm(space=space, neighborhood=_SHORT, reducer=component)

    def test_it_chooses_as_many_as_asked(self) -> None:
        random = np.random.default_rng(0)
        for problem, component in self._cases():
            reducer = self._worker(problem, component).run.start(component)
            shape = (20, problem.n_objectives)
            clouds = {
                "a front": random.dirichlet(np.ones(shape[1]), shape[0]),
                "a cloud": random.random(shape),
                "points with ties": random.integers(0, 3, shape).astype(float),
                "copies of one point": np.ones(shape),
                "points short of the reference": random.random(shape) - 0.9,
            }
            for kind, points in clouds.items():
                for size in (1, 2, 7, 19):
                    given = points.copy()
                    count = len(reducer.choose(given, size, np.zeros(shape[1])))
                    expect(count == size, f"it chooses {count} of {kind}, and not {size}")
                    expect((given == points).all(), "it changes the points")

    def test_it_keeps_a_point_that_dominates_all(self) -> None:
        random = np.random.default_rng(0)
        for problem, component in self._cases():
            reducer = self._worker(problem, component).run.start(component)
            for best in (0, 5, 11):
                points = random.random((12, problem.n_objectives))
                points[best] = 2
                chosen = reducer.choose(points, 3, np.zeros(problem.n_objectives))
                expect(best in chosen, "it drops the one point that dominates all others")


class AcceptanceSuite(SearchSuite):
    """For an acceptance criterion."""

    role = Acceptance
    _kinds = LANDSCAPES

    def algorithm(self, component: Any) -> Preset:
        return Algorithm(space=_BOUNDED, neighborhood=_MUTATION, accept=component)

    def test_it_lets_the_search_advance(self) -> None:
        self._expect_progress()

    def test_the_value_follows_the_set(self) -> None:
        for problem, component in self._cases():
            for worker in self._steps(problem, component):
                points, violations = worker.current.values()
                if worker.loop.scored and not violations.any():
                    fresh = worker.indicator.of(points)
                    expect(close(worker.loop.value, fresh), "the set was changed and not scored")


class SetNeighborhoodSuite(SearchSuite):
    """For a set neighborhood."""

    role = SetNeighborhood

    def algorithm(self, component: Any) -> Preset:
        return Algorithm(neighborhood=component, accept="always")

    def test_it_finds_something_new(self) -> None:
        self._expect_progress()

    def test_members_have_true_values_when_proposals_are_rejected_too(self) -> None:
        class Choosy(SetNeighborhoodSuite):
            def algorithm(self, component: Any) -> Preset:
                return Algorithm(space=_BOUNDED, neighborhood=component, accept="improving")

        for problem, component in self._cases():
            for suite in (self, Choosy()):
                for worker in suite._steps(problem, component):
                    expect(suite is self or worker.current.size <= SIZE, "the set is too large")


class PresetSuite(SearchSuite):
    """For a named algorithm."""

    role = Preset

    def algorithm(self, component: Any) -> Preset:
        preset: Preset = component
        return preset

    def test_it_finds_something_new(self) -> None:
        self._expect_progress()

    def test_it_composes_one_algorithm_for_one_problem(self) -> None:
        for problem, component in self._cases():
            first, second = (component.compose(problem, self._budget()) for _ in range(2))
            expect(isinstance(first, Algorithm), f"compose returns {first!r}, not an Algorithm")
            expect(first == second, "compose gives two algorithms for one problem and budget")
