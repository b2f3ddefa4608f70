"""A run: the mutable state that its components share."""

import contextlib
import contextvars
import functools
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import per_objective
from sbls._base.errors import InputError
from sbls._base.types import Array, Floats
from sbls._triplet.component import Component
from sbls._triplet.problem import Problem
from sbls._triplet.registry import best_suited, resolve
from sbls._triplet.roles import Budget, ElementNeighborhood, Explorer, Indicator
from sbls._triplet.state import EVALUATOR, Attributes, NamedState, Stateful
from sbls.native.adapters import ADAPTERS
from sbls.native.run import EvaluatorKernel, RunState
from sbls.native.sets import SolutionSet
from sbls.native.views import WalkView
from sbls.native.walks import WalkKernel

_must_end: contextvars.ContextVar[Callable[[], bool]] = contextvars.ContextVar("must_end")


S = TypeVar("S", bound=Array | Stateful)


class SetupAbandonedError(Exception):
    """The time ran out, or the user interrupted, while tables were being built."""


def check_setup() -> None:
    """For a long ``bind`` to call every few milliseconds. It raises if the search must end."""
    must_end = _must_end.get(None)
    if must_end is not None and must_end():
        raise SetupAbandonedError


@contextlib.contextmanager
def setting_up(must_end: Callable[[], bool]) -> Iterator[None]:
    """Within this, ``check_setup`` asks ``must_end``."""
    token = _must_end.set(must_end)
    try:
        yield
    finally:
        _must_end.reset(token)


def clock() -> float:
    """Seconds on the clock that the native code reads."""
    return time.clock_gettime(time.CLOCK_MONOTONIC)


class Run(RunState):
    """One thread's share of a search.

    Attributes:
        problem: The problem.
        budget: What the whole search was given.
        worker: Which of the ``budget.workers`` runs this is, from 0.
        reference: The reference point, maximised. It is fixed before the first step.
        spread: How much each objective varies. It is fixed before the first step.
        evaluations: How many this run has counted.
        progress: The used share of the budget.
        proved: Whether ``prove`` was called for the whole front.
        proved_share: Whether it was called for this run's share.
        gap: None, or a function that a component sets: it takes the maximised points of a front,
            and gives a valid ``result.gap`` for them, or None.
    """

    current: SolutionSet

    def __init__(
        self,
        problem: Problem,
        budget: Budget = Budget(),  # noqa: B008 (it is immutable)
        seed: int = 0,
        worker: int = 0,
        tables: dict[Component, Any] | None = None,
    ) -> None:
        self.budget = budget
        self.worker = worker
        self.reference_given = False
        self.proved = self.proved_share = False
        self.gap: Callable[[Floats], float | None] | None = None
        self._seed = np.random.SeedSequence(seed, spawn_key=(worker,))
        self.generator_state = self._seed.generate_state(4, np.uint64).tolist()
        self._tables = {} if tables is None else tables
        self._state = NamedState()
        if budget.evaluations is not None:
            share, extra = divmod(budget.evaluations, budget.workers)
            self.evaluation_limit = share + (worker < extra)

    @functools.cached_property
    def random(self) -> np.random.Generator:
        """The seeded generator for Python components."""
        return np.random.default_rng(self._seed.spawn(1)[0])

    @functools.cached_property
    def indicator(self) -> Indicator:
        """The algorithm's indicator; the hypervolume until a search has set it."""
        return resolve("hypervolume", Indicator)

    @functools.cached_property
    def evaluator(self) -> EvaluatorKernel:
        """The kernel that evaluates whole solutions."""
        with self._state.within(EVALUATOR):
            return self.problem.evaluator(self) or EvaluatorKernel(self)

    def tables(self, component: Component) -> Any:
        """What ``component.bind`` returns for the problem. It is built once for all workers."""
        if component not in self._tables:
            with setting_up(self._cut_short):
                self._tables[component] = component.bind(self.problem)
        return self._tables[component]

    def _cut_short(self) -> bool:
        return self.should_stop() and self.stop_reason in ("time", "interrupted")

    def start(self, choice: object, walk: WalkKernel | None = None) -> Any:
        """Bind a component and return its kernel. An explorer needs the ``walk`` that it drives."""
        component = resolve(choice, Component)
        self.tables(component)
        with self._state.within(component.label()):
            return self._kernel(component, walk)

    def _kernel(self, component: Component, walk: WalkKernel | None) -> Any:
        kernel, adapter = ADAPTERS[component.role]
        if isinstance(component, Explorer):
            if walk is None:
                raise InputError(f"{component.label()}: an explorer is started on a walk")
            player, extra = component.start_on(self, walk), [walk]
        else:
            player, extra = component.start(self), []
        if isinstance(player, kernel):
            if player.run is not self:
                raise InputError(f"{component.label()}: start returned another run's kernel")
            return player
        if hasattr(player, "__dict__"):
            self.remember(Attributes(player), "attributes")
        return adapter(self, *extra, player)

    def start_element(self, choice: object = None) -> Any:
        """The walk kernel of an element neighborhood; by default, of the best suited one."""
        if choice is None:
            return self.start(best_suited(ElementNeighborhood, self.problem))
        return self.start(resolve(choice, ElementNeighborhood))

    def walk(self, element: object = None) -> WalkView:
        """A walk on an element neighborhood, for a Python set neighborhood to make in ``setup``."""
        return WalkView(self.start_element(element))

    def give_reference(self, point: ArrayLike) -> None:
        """Fix the reference point, in the user's signs, so that none is derived."""
        values = per_objective("reference", point, self.objectives)
        if self.reference_given and (self.problem.orient(values) != self.reference).any():
            raise InputError("reference is given twice, with different values")
        self.reference, self.reference_given = self.problem.orient(values), True

    def prove(self, share: bool = False) -> None:
        """End the search: every point of the Pareto front has been offered to this run's set.

        If nothing feasible was offered, it says that nothing is feasible. With ``share``, this run
        has searched only its own part of the solutions, and the proof holds once every run has.
        """
        if share:
            self.proved_share = True
        else:
            self.proved = True
        self.stop("exhausted")

    def remember(self, state: S, name: str = "") -> S:
        """Have checkpoints keep an array, which is restored in place, or a ``Stateful``.

        ``name`` tells it from the component's other state, in this release and in later ones. State
        that a checkpoint lacks stays as it is, and so does all the state of a component if one of
        its arrays has another shape or type there. When its meaning changes, give it a new name.
        """
        self._state.add(state, name)
        return state

    def _release(self) -> None:
        """Break the cycles between the run and its kernels, so that their memory goes at once."""
        self.watcher = None
        vars(self).clear()
