"""What all contestants share: their generations as a set neighborhood, and their evaluations."""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, NoReturn, cast

import numpy as np

import sbls
from sbls.native.views import SetView, evaluate
from sbls.plugin import Array, Floats, Range, Run
from sbls_plugins.recombination import Repair

_PATIENCE = 200  # steps in a row that meet only cached solutions, after which the run ends


class BudgetSpentError(Exception):
    """Leaves the other library's loop in the middle of a generation."""


class Judge:
    """Evaluates for a contestant, within the run's budget, and keeps all that it has seen."""

    def __init__(self, run: Run, repair: Repair | None) -> None:
        self.run = run
        self._repair = repair
        self._origin: Floats | None = None
        self._spread = run.spread
        self._seen: list[tuple[Array, Floats, Floats]] = []
        self._returned = time.monotonic()

    def seed(self) -> int:
        """A seed for one of the other library's generators."""
        return int(self.run.random.integers(2**32))

    def costs(self, solutions: Array) -> tuple[Floats, Floats]:
        """Objectives to minimise, all on one scale, and violations; both after any repair."""
        run = self.run
        if run.should_stop():
            raise BudgetSpentError
        if self._repair is not None:
            solutions = self._repair(solutions)
        packed, points, violations = evaluate(run, run.problem.domain.pack(solutions))
        self._seen.append((solutions[: len(packed)], points, violations))
        now = time.monotonic()
        generation, self._returned = now - self._returned, now
        # The other library can't be stopped between two calls, so don't let it start what would
        # end later after the deadline than it is now before it.
        if now + generation / 2 > run.deadline:
            run.stop("time")
        if len(packed) < len(solutions) or run.stop_reason:
            raise BudgetSpentError
        if self._origin is None:
            self._origin = points.mean(axis=0)
        return (self._origin - points) / self._spread, violations

    def hand_over(self, current: SetView) -> None:
        """Offer all that was evaluated since the last time."""
        seen, self._seen = self._seen, []
        if seen:
            current.offer(*(np.concatenate(part) for part in zip(*seen, strict=True)))

    def save(self) -> NoReturn:
        raise sbls.IncompatibleError(
            "a pygmo or pymoo contestant can't be checkpointed, as its state is that library's "
            "own: leave out checkpoint, or start again from a result with initial"
        )

    def load(self, state: Mapping[str, Array]) -> NoReturn:
        self.save()


class Peer(sbls.Preset):
    """Another library's algorithm. It is credited with every solution that it evaluates.

    Attributes:
        population: The number of individuals.
        repair: Whether items are dropped greedily from a solution that exceeds linear capacities.
            Other constraints, and all without repair, rank a solution behind the feasible ones.
    """

    population: Annotated[int, Range(4, 100_000)] = 100
    repair: bool = True

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        # Accepting always spares the contestant the cost of scoring its archive.
        return sbls.Algorithm(neighborhood=PeerGenerations(peer=self), accept="always")

    def generations(self, judge: Judge, first: Callable[[int], Array]) -> Iterator[None]:
        """Evolve without end, and yield between steps. ``first(count)`` is the first population."""
        raise NotImplementedError


class PeerGenerations(sbls.SetNeighborhood):
    """Adds what a pygmo or pymoo algorithm evaluates in its next generations.

    Attributes:
        peer: The contestant.
    """

    name = "peer-generations"
    peer: sbls.Preset | str = "pygmo-nsga2"

    def validate(self) -> None:
        if not isinstance(self.peer, Peer):
            raise sbls.InputError(f"{self.name}: peer must be a pygmo or pymoo contestant")

    def setup(self) -> None:
        repair = Repair.of(self.run.problem) if cast(Peer, self.peer).repair else None
        self._judge = self.run.remember(Judge(self.run, repair))
        self._steps: Iterator[None] | None = None
        self._idle = 0

    def propose(self, current: SetView) -> None:
        run, before = self.run, self.run.evaluations
        if self._steps is None:
            given = current.solutions

            def first(count: int) -> Array:
                chosen = given[run.random.permutation(len(given))[:count]]
                return np.vstack(
                    [chosen, run.problem.domain.sample(count - len(chosen), run.random)]
                )

            self._steps = cast(Peer, self.peer).generations(self._judge, first)
        try:
            next(self._steps, None)
        except BudgetSpentError:
            pass
        finally:
            self._judge.hand_over(current)
        self._idle = self._idle + 1 if run.evaluations == before else 0
        if self._idle > _PATIENCE:
            run.stop("exhausted")
