"""What pygmo's and pymoo's contestants share: their generations as a set neighborhood."""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, NoReturn, cast

import numpy as np

import sbls
from sbls.native.views import SetView, evaluate
from sbls.plugin import Array, Floats, Range, Run
from sbls_plugins.peers._variables import Layout, Meaning, layout
from sbls_plugins.recombination import Repair

# A population has collapsed when, of this many generations, under this share is new to a black
# box's cache. Repeats cost no evaluation, so without a restart it could spin for ever.
_STALL_GENERATIONS, _STALL_SHARE = 10, 0.05
_RESTARTS = 3  # in a row that meet nothing new, after which the run ends


class BudgetSpentError(Exception):
    """Leaves the other library's loop in the middle of a generation."""


class NoCheckpoint:
    """Stands for the state of another library."""

    def save(self) -> NoReturn:
        raise sbls.IncompatibleError(
            "a contestant can't be checkpointed, as its state is its own library's: leave out "
            "checkpoint, or start again from a result with initial"
        )

    def load(self, state: Mapping[str, Array]) -> NoReturn:
        self.save()


class Evaluator:
    """Evaluates for a contestant, within the run's budget, and keeps all that it has seen.

    Attributes:
        asked: How many solutions it was given, repeats included.
    """

    def __init__(self, run: Run, repair: Repair | None) -> None:
        self.run = run
        self.asked = 0
        self._repair = repair
        self._origin: Floats | None = None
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
        solutions = np.asarray(solutions, run.problem.domain.dtype)
        if self._repair is not None:
            solutions = self._repair(solutions)
        packed, points, violations = evaluate(run, run.problem.domain.pack(solutions))
        self._seen.append((solutions[: len(packed)], points, violations))
        self.asked += len(packed)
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
        return (self._origin - points) / run.spread, violations

    def hand_over(self, current: SetView) -> None:
        """Offer all that was evaluated since the last time."""
        seen, self._seen = self._seen, []
        if seen:
            current.offer(*(np.concatenate(part) for part in zip(*seen, strict=True)))


class Peer(sbls.Preset):
    """Another library's algorithm. It is credited with every solution that it evaluates.

    Attributes:
        population: The number of individuals.
        repair: Whether items are dropped greedily from a solution that exceeds linear capacities.
            Other constraints, and all without repair, rank a solution behind the feasible ones.
        permutation: What a permutation stands for, which decides its operators. By default a few
            evaluations tell.
    """

    population: Annotated[int, Range(4, 100_000)] = 100
    repair: bool = True
    permutation: Meaning | None = None

    def compose(self, problem: sbls.Problem, budget: sbls.Budget) -> sbls.Algorithm:
        # Accepting always spares the contestant the cost of scoring its archive.
        return sbls.Algorithm(neighborhood=PeerGenerations(peer=self), accept="always")

    def generations(
        self, evaluator: Evaluator, variables: Layout, first: Callable[[int], Array]
    ) -> Iterator[None]:
        """Evolve, and yield between steps. ``first(count)`` is the first population."""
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
        self.run.remember(NoCheckpoint(), "contestant")
        repair = Repair.of(self.run.problem) if cast(Peer, self.peer).repair else None
        self._evaluator = Evaluator(self.run, repair)
        self._steps: Iterator[None] | None = None

    def propose(self, current: SetView) -> None:
        self._steps = self._steps or self._restarts(current.solutions)
        try:
            next(self._steps, None)
        except BudgetSpentError:
            pass
        finally:
            self._evaluator.hand_over(current)

    def _restarts(self, given: Array) -> Iterator[None]:
        """Evolve from the given solutions, and from random ones whenever that has stalled."""
        run, peer, evaluator = self.run, cast(Peer, self.peer), self._evaluator

        def first(count: int) -> Array:
            chosen = given[run.random.permutation(len(given))[:count]]
            return np.vstack([chosen, run.problem.domain.sample(count - len(chosen), run.random)])

        variables = layout(run, peer.permutation, lambda rows: evaluator.costs(rows)[0])
        barren = 0
        while barren < _RESTARTS:
            before = paid = run.evaluations
            asked = evaluator.asked
            for _ in peer.generations(evaluator, variables, first):
                yield
                if evaluator.asked - asked >= _STALL_GENERATIONS * peer.population:
                    if run.evaluations - paid < _STALL_SHARE * (evaluator.asked - asked):
                        break
                    asked, paid = evaluator.asked, run.evaluations
            else:
                break  # the library itself can make nothing new
            given, barren = given[:0], barren + 1 if run.evaluations == before else 0
        run.stop("exhausted")
