"""The suites of the roles that work on one solution at a time."""

from collections.abc import Callable, Iterator
from typing import Any, ClassVar

import numpy as np

from sbls._base.types import Array
from sbls._problems.black_box import BlackBox
from sbls._triplet.algorithm import Algorithm
from sbls._triplet.problem import Problem
from sbls._triplet.roles import ElementNeighborhood, Explorer, Preset, Scalarizer, Scheduler, Start
from sbls.native.deltas import DeltaWalk
from sbls.native.views import WalkView
from sbls.testing._base import SearchSuite
from sbls.testing._problems import close, expect, expect_true_values
from sbls.testing._sets import LANDSCAPES

_STEPS = 3
_MOST_MOVES = 2000


def _restarts(**parts: Any) -> Algorithm:
    scheduler = {"name": "constant", "steps": _STEPS}
    return Algorithm(neighborhood={"name": "restarts", "scheduler": scheduler} | parts)


def _expect_true_place(problem: Problem, walk: WalkView, what: str) -> None:
    expect_true_values(problem, walk.solution, walk.point, walk.violation, what)


def _is_unforeseen(kernel: object, problem: Problem, neighbor: Array) -> bool:
    """Whether a neighbor fails, or breaks constraints of which ``peek`` may say nothing."""
    if not isinstance(kernel, DeltaWalk):
        return False
    violation = problem._computed(problem.domain.check(neighbor))[1][0]
    return bool(violation == np.inf or (violation > 0 and kernel.silent))


class _Probe(Explorer):
    """Shows each restart's walk to a function."""

    look: Callable[[WalkView], None]

    def explore(self, walk: WalkView, steps: int) -> None:
        self.look(walk)
        walk.report()


class _Probing(SearchSuite):
    """Runs algorithms as they are given."""

    def algorithm(self, component: Any) -> Preset:
        preset: Preset = component
        return preset

    def probe(self, problem: Problem, look: Callable[[WalkView], None], **parts: Any) -> None:
        self._worker(problem, _restarts(explorer=_Probe(look=look), **parts)).advance(12)


class ElementNeighborhoodSuite(SearchSuite):
    """For an element neighborhood."""

    role = ElementNeighborhood

    def algorithm(self, component: Any) -> Preset:
        return _restarts(element=component, origin="perturbed-member")

    def test_it_finds_something_new(self) -> None:
        self._expect_progress()

    def test_incremental_values_equal_full_evaluation(self) -> None:
        for problem, kernel, walk, random in self._walks():
            for _ in range(60):
                move, place = int(random.integers(walk.moves)), walk.solution
                neighbor, peeked = walk.neighbor(move), walk.peek(move)
                expect((walk.solution == place).all(), "looking at a move takes it")
                expect((neighbor is None) == (peeked is None), "peek and write disagree on a move")
                if neighbor is None or peeked is None or _is_unforeseen(kernel, problem, neighbor):
                    continue
                expect_true_values(problem, neighbor, *peeked, f"the neighbor by move {move}")
                walk.peek(int(random.integers(walk.moves)))  # apply may not count on the last peek
                walk.apply(move)
                expect((walk.solution == neighbor).all(), f"move {move} leads to two solutions")
                _expect_true_place(problem, walk, f"the solution after move {move}")

    def test_it_counts_evaluations_and_moves(self) -> None:
        for _, kernel, walk, _ in self._walks():
            run = kernel.run
            for move in (walk.random_move() for _ in range(10)):
                evaluations, moves = run.evaluations, run.moves
                if move is None or walk.peek(move) is None:
                    continue
                # A black box counts nothing for what is in its cache.
                least = int(not hasattr(run.problem, "function"))
                counted = run.evaluations - evaluations
                expect(least <= counted <= 1, f"peek counts {counted} evaluations, not 1")
                walk.apply(move)
                expect(run.moves == moves + 1, f"apply counts {run.moves - moves} moves, not 1")

    def test_its_searches_agree_with_a_scan(self) -> None:
        for problem, _, walk, _ in self._walks():
            if problem.constrained or walk.moves > _MOST_MOVES:
                continue
            for _ in range(4):
                gains = _gains(walk)
                best = walk.best_move()
                expect(
                    not gains or (best in gains and close(gains[best], max(gains.values()))),
                    "best_move does not give the move of highest merit",
                )
                for _ in range(100_000):
                    move, merit = walk.improving_move(), walk.score(walk.point)
                    if move is None:
                        break
                    walk.apply(move)
                    expect(walk.score(walk.point) > merit - 1e-9, "improving_move loses merit")
                expect(
                    max(_gains(walk).values(), default=0) < 1e-7,
                    "improving_move finds nothing where there is an improving move",
                )
                for move in (walk.random_move() for _ in range(3)):
                    if move is not None:
                        walk.apply(move)

    def _walks(self) -> Iterator[tuple[Problem, Any, WalkView, np.random.Generator]]:
        """For each problem, one walk that is put at two random solutions in turn."""
        random = np.random.default_rng(0)
        for problem, component in self._cases():
            run = self._worker(problem, component).run
            kernel = run.start_element(component)
            walk = WalkView(kernel)
            expect(walk.moves > 0, f"it has no moves on {problem!r}")
            starts = problem.domain.sample(2, random)
            if isinstance(problem, BlackBox):  # changes are added to objectives that it must give
                starts = problem.domain.unpack(problem.trials(run).sample(2))
            for solution in starts:
                walk.go(solution, random.dirichlet(np.ones(problem.n_objectives)))
                expect((walk.solution == solution).all(), "load goes to another solution")
                _expect_true_place(problem, walk, "the solution just loaded")
                yield problem, kernel, walk, random


def _gains(walk: WalkView) -> dict[int | None, float]:
    here = walk.score(walk.point)
    peeked = ((move, walk.peek(move)) for move in range(walk.moves))
    return {move: walk.score(seen[0]) - here for move, seen in peeked if seen is not None}


class ExplorerSuite(SearchSuite):
    """For an explorer.

    Attributes:
        moves_per_step: The most moves in one of the scheduler's steps; None if there is no bound.
    """

    role = Explorer
    moves_per_step: ClassVar[int | None] = 1

    def algorithm(self, component: Any) -> Preset:
        return _restarts(explorer=component)

    def test_it_finds_something_new(self) -> None:
        self._expect_progress()

    def test_it_reports_true_values_within_its_steps(self) -> None:
        for problem, component in self._cases():
            for worker in self._steps(problem, component):
                moves, steps = worker.run.moves, _STEPS * worker.loop.steps
                expect(
                    self.moves_per_step is None or moves <= self.moves_per_step * steps,
                    f"it takes {moves} moves in {steps} steps: see moves_per_step",
                )


class SchedulerSuite(SearchSuite):
    """For a scheduler."""

    role = Scheduler
    _kinds = LANDSCAPES

    def algorithm(self, component: Any) -> Preset:
        return _restarts(scheduler=component, origin="perturbed-member")

    def test_each_restart_has_steps_and_a_direction(self) -> None:
        for problem, component in self._cases():
            first, second = (self._worker(problem, component).run.start(component) for _ in "12")
            for index in range(200):
                (steps, weights), again = first.at(index), second.at(index)
                expect(steps >= 1, f"restart {index} has {steps} steps")
                expect(
                    weights.min() >= 0 and close(weights.sum(), 1),
                    f"restart {index} has the weights {weights}",
                )
                expect(steps == again[0] and close(weights, again[1]), "one seed, two schedules")


class ScalarizerSuite(SearchSuite):
    """For a scalariser."""

    role = Scalarizer
    _kinds = LANDSCAPES

    def algorithm(self, component: Any) -> Preset:
        return _restarts(scalarizer=component, origin="perturbed-member")

    def test_a_dominating_point_scores_no_lower(self) -> None:
        random = np.random.default_rng(0)

        def look(walk: WalkView) -> None:
            point = walk.point
            score = walk.score(point)
            expect(np.isfinite(score) and walk.score(point) == score, "a point's score varies")
            for gain in (*np.eye(len(point)), np.ones(len(point))):
                better = point + gain * random.random() * (0.1 * np.abs(point) + 0.01)
                expect(walk.score(better) >= score, "a dominating point scores lower")
            expect(walk.score(better) > score, "a point that is better in all scores no higher")

        for problem, component in self._cases():
            _Probing().probe(problem, look, scalarizer=component)


class StartSuite(SearchSuite):
    """For a start."""

    role = Start

    def algorithm(self, component: Any) -> Preset:
        return _restarts(origin=component)

    def test_it_places_the_walk_with_true_values(self) -> None:
        for problem, component in self._cases():

            def look(walk: WalkView, problem: Problem = problem) -> None:
                _expect_true_place(problem, walk, "the start")

            _Probing().probe(problem, look, origin=component)
