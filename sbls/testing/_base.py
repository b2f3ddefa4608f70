"""What every component must do, and what every part of a search must do."""

import contextlib
import copy
import json
import math
import pickle
import unittest
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, ClassVar

import cloudpickle
import numpy as np

from sbls._base.errors import IncompatibleError, InputError
from sbls._results.result import Result
from sbls._search.search import Search
from sbls._search.worker import Worker
from sbls._triplet.component import Component
from sbls._triplet.problem import Problem
from sbls._triplet.registry import registry, resolve
from sbls._triplet.roles import Budget, Preset
from sbls._triplet.run import clock
from sbls.native.views import SetView
from sbls.testing._problems import (
    Counted,
    close,
    expect,
    expect_true_values,
    non_dominated,
    small_problems,
)

SIZE = 6


class ComponentSuite:
    """Checks of a component as a configuration.

    Attributes:
        component: The component under test, its name, or a table with its name and parameters.
    """

    component: ClassVar[Any]
    role: ClassVar[type[Component]] = Component

    def subject(self) -> Any:
        """The component."""
        return resolve(self.component, self.role)

    def test_it_has_a_name_and_a_docstring(self) -> None:
        kind = type(self.subject())
        expect(kind.name and ":" not in kind.name, f"{kind.__name__} needs a name without a colon")
        expect(kind.__doc__, f"{kind.__name__} needs a docstring, which 'sbls plugins' shows")

    def test_it_is_immutable(self) -> None:
        component = self.subject()
        for key in component.parameters():
            value = getattr(component, key)
            expect(
                not isinstance(value, list | set), f"{key} can be edited: annotate it as a tuple"
            )
            with contextlib.suppress(AttributeError):
                setattr(component, key, value)
                raise AssertionError(f"{key} can be assigned to")

    def test_it_survives_pickling(self) -> None:
        component = self.subject()
        try:
            twin = pickle.loads(cloudpickle.dumps(component))
        except Exception as error:
            raise AssertionError(f"it can't be pickled: {error}") from error
        expect(twin == component and hash(twin) == hash(component), "a pickled copy differs")

    def test_its_description_makes_it_again(self) -> None:
        component = self.subject()
        try:
            table = json.loads(json.dumps(component.describe()))
        except TypeError as error:
            raise AssertionError(f"its description is not plain data: {error}") from error
        name = table.pop("name")
        expect(type(component)(**table) == component, "its description makes another component")
        if known := registry().entries.get(name):
            kinds = [entry.component for entry in known]
            expect(type(component) in kinds, f"the name {name!r} is taken by {known[0].origin}")

    def test_it_refuses_an_unknown_parameter(self) -> None:
        with contextlib.suppress(InputError):
            self.subject().replace(no_such_parameter=1)
            raise AssertionError("it swallows a parameter that it does not have")


class SearchSuite(ComponentSuite):
    """Checks of a component within whole searches, on each problem that it does not refuse.

    Attributes:
        evaluations: The budget of one search.
        checkpoints: False for a component that refuses checkpoints.
    """

    evaluations: ClassVar[int] = 800
    checkpoints: ClassVar[bool] = True
    _kinds: ClassVar[Sequence[str] | None] = None

    def problems(self) -> Sequence[Problem]:
        """The problems to try. Override it if the component needs a kind of its own."""
        known = small_problems()
        return [known[kind] for kind in self._kinds or known]

    def configure(self, problem: Problem) -> Any:
        """The component for a problem. Override it if parameters depend on the problem."""
        return self.subject()

    def algorithm(self, component: Any) -> Preset:
        """An algorithm in which the component plays its part."""
        raise NotImplementedError

    def test_it_takes_the_problems_that_it_suits(self) -> None:
        taken = {problem.fingerprint() for problem, _ in self._cases()}
        for problem in self.problems():
            fit = self.configure(problem).suits(problem)
            expect(isinstance(fit, int | float) and 0 <= fit < math.inf, f"suits gives {fit!r}")
            refused = problem.fingerprint() not in taken
            expect(fit == 0 or not refused, f"it suits {problem!r}, and then refuses it")

    def test_results_are_true_fronts(self) -> None:
        for problem, component in self._cases():
            self._expect_front(problem, self._solve(problem, component))

    def test_a_seed_gives_one_result(self) -> None:
        for problem, component in self._cases():
            before = copy.deepcopy(component)
            first, second = self._solve(problem, component), self._solve(problem, component)
            expect(component == before, "a search changes the component: keep state in setup")
            expect(
                _same(first, second),
                f"one seed gives two results on {problem!r}: draw from run.random alone, "
                "and make all state in setup",
            )

    def test_the_evaluation_budget_is_kept(self) -> None:
        for problem, component in self._cases():
            function = getattr(problem, "function", None)
            counter = function if isinstance(function, Counted) else Counted(1)
            for budget in (1, 13, 157):
                counter.calls = 0
                result = self._solve(problem, component, evaluations=budget)
                used = max(result.stats.evaluations, counter.calls)
                expect(used <= budget, f"{used} evaluations are made on a budget of {budget}")
                self._expect_front(problem, result)

    def test_it_ends_when_the_time_is_up(self) -> None:
        problem, component = next(self._cases())
        began = clock()
        result = self._solve(problem, component, evaluations=None, time=0.02)
        expect(clock() - began < 10, "it goes on after the time is up: ask run.should_stop()")
        self._expect_front(problem, result)

    def test_it_works_on_two_threads(self) -> None:
        problem, component = next(self._cases())
        budget = {"workers": 2, "evaluations": 3 * self.evaluations}
        first, second = (self._solve(problem, component, **budget) for _ in range(2))
        self._expect_front(problem, first)
        expect(_same(first, second), "threads share state: what bind returns must not change")

    def test_a_resumed_search_equals_an_unbroken_one(self, tmp_path: Path) -> None:
        if not self.checkpoints:
            raise unittest.SkipTest("it takes no checkpoints")
        for index, (problem, component) in enumerate(self._cases()):
            path = tmp_path / f"{index}.checkpoint"
            with self._search(problem, component, checkpoint=path) as search:
                search.run(lambda search: search.evaluations > self.evaluations // 5)
            resumed = self._solve(problem, component, checkpoint=path)
            expect(
                _same(resumed, self._solve(problem, component)),
                f"a resumed search takes another course on {problem!r}: keep state in numbers "
                "and arrays on self, or give it to run.remember",
            )

    def _cases(self) -> Iterator[tuple[Problem, Any]]:
        """Each problem that the component does not refuse, and the component for it."""
        refusals, problems = [], self.problems()
        for problem in problems:
            component = self.configure(problem)
            try:
                with self._search(problem, component) as search:
                    search._set_up()
            except IncompatibleError as error:
                refusals.append(error)
                continue
            yield problem, component
        expect(len(refusals) < len(problems), f"override problems(): it refuses all: {refusals}")

    def _search(
        self, problem: Problem, component: Any, **changes: Any
    ) -> "contextlib.closing[Search]":
        settings: dict[str, Any] = {
            "evaluations": self.evaluations,
            "size": SIZE,
            "seed": 1,
        } | changes
        return contextlib.closing(Search(problem, self.algorithm(component), **settings))

    def _solve(self, problem: Problem, component: Any, **changes: Any) -> Result:
        with self._search(problem, component, **changes) as search:
            return search.run()

    def _worker(self, problem: Problem, component: Any, evaluations: int | None = None) -> Worker:
        """A run that has its first set, and has taken no step."""
        search = Search(
            problem, self.algorithm(component), evaluations=evaluations or 10**12, size=SIZE, seed=1
        )
        search._set_up()
        return search._workers[0]

    def _steps(self, problem: Problem, component: Any) -> Iterator[Worker]:
        """The run after each of its first steps. Its members' values are checked."""
        worker = self._worker(problem, component, self.evaluations)
        for _ in range(25):
            worker.advance(1)
            view = SetView(worker.current)
            expect(len(view) >= 1, "the set is empty")
            expect_true_values(problem, view.solutions, view.points, view.violations, "a member")
            yield worker
            if worker.run.stop_reason:
                return

    def _expect_progress(self) -> None:
        """On some problem, the search must find a point that its first set does not cover."""
        for problem, component in self._cases():
            with self._search(problem, component) as search:
                first = problem.orient(search.objectives)
                found = problem.orient(search.run().objectives)
            if not (first[:, None] + 1e-7 >= found[None]).all(axis=2).any(axis=0).all():
                return
        raise AssertionError("the search never gets beyond its first set")

    def _expect_front(self, problem: Problem, result: Result) -> None:
        points = problem.orient(result.objectives)
        expect(len(result) <= SIZE, f"{len(result)} solutions are returned for a size of {SIZE}")
        expect(problem.constrained or len(result), "no solution is returned")
        if len(result):
            expect(
                close(result.objectives, problem.evaluate(result.solutions)),
                f"the result's objectives are not those of its solutions on {problem!r}",
            )
            expect(not problem.violation(result.solutions).any(), "a solution is infeasible")
            expect(non_dominated(points).all(), "a solution of the result is dominated")

    def _budget(self) -> Budget:
        return Budget(evaluations=self.evaluations, size=SIZE)


def _same(first: Result, second: Result) -> bool:
    counts = [(r.stats.evaluations, r.stats.moves, r.stats.steps) for r in (first, second)]
    return np.array_equal(first.solutions, second.solutions) and counts[0] == counts[1]
