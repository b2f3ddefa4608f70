"""A black box's evaluations in one run, for a set neighborhood that hands them out and learns."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Future
from typing import Any

import numpy as np

from sbls._base.types import Array, Floats, Words
from sbls._problems.black_box.evaluator import CachedEvaluator
from sbls._problems.black_box.function import Failure
from sbls._problems.black_box.pool import Answer
from sbls._problems.black_box.sampling import sample
from sbls._triplet.problem import NO_VALUES
from sbls._triplet.run import Run
from sbls._triplet.scales import penalised
from sbls.native.views import evaluate

_MOST_DRAWS = 20  # of samples for the first set: a small domain may have too few solutions
# Solutions that wait for a place, for each call in progress. They keep the executor busy while the
# search thinks, or waits for the oldest call; but they were chosen knowing less.
_QUEUED = 0.25
_QUEUED_IN_ORDER = 1.0


class Trials:
    """The evaluations of a black box in one run, which may be pending for a while.

    ``BlackBox.trials`` makes it. Solutions are packed. A row of values has the maximised
    objectives and then a number for each constraint, with NaN for what is unknown.

    Attributes:
        lows: The least that each constraint's number may be.
        highs: The most.
        separate: For each constraint, whether it has a function of its own.
    """

    def __init__(self, run: Run) -> None:
        box: Any = run.problem
        assert isinstance(run.evaluator, CachedEvaluator)
        self._run, self._evaluator = run, run.evaluator
        self.lows: Floats = box._lows
        self.highs: Floats = box._highs
        self.separate = np.array([rule.function is not None for rule in box._constraints], bool)
        self._pending: dict[bytes, Future[Answer] | None] = {}
        run.remember(self, "pending")

    @property
    def pending(self) -> Words:
        """The solutions that were submitted and have not been collected."""
        return self._packed(self._pending)

    @property
    def seconds(self) -> float:
        """What an evaluation has lately taken."""
        return self._evaluator.seconds

    @property
    def checks(self) -> int:
        """How many solutions the constraints' functions have been given."""
        return self._evaluator.tally[0]

    def vacancies(self, usual: int) -> int:
        """How many solutions to submit now: the ``usual`` number, unless they run beside."""
        return min(usual, self._run.evaluation_limit - self._run.evaluations - len(self._pending))

    def evaluated(self, count: int) -> tuple[Words, Floats]:
        """The latest solutions that the objectives' function was given, and their values.

        Objectives that are not finite, or are penalties such as 1e30, count as unknown.
        """
        packed, values = self._evaluator.cache.latest(count)
        points = values[:, : self._run.objectives]
        points[:] = self._run.problem.orient(points)
        known = np.asarray(np.isfinite(points).all(axis=1))
        known[known] = ~penalised(points[known])
        points[~known] = np.nan
        return packed, values

    def checked(self, count: int) -> tuple[Words, Floats]:
        """The latest solutions that the constraints' functions were given, and their values."""
        return self._evaluator.checker.cache.latest(count)

    def are_new(self, packed: Words) -> Array:
        """Which solutions are not evaluated, pending or known to be rejected."""
        new = ~self._evaluator.cache.holds(packed)
        if (checked := new & self._evaluator.checker.cache.holds(packed)).any():
            new[checked] = self.check(packed[checked]) == 0
        if self._pending:
            new &= np.array([row.tobytes() not in self._pending for row in packed], bool)
        return new

    def check(self, packed: Words) -> Floats:
        """Each solution's violation, as far as the constraints' own functions tell."""
        return self._evaluator.screen(packed)

    def sample(self, count: int) -> Words:
        """At most so many random solutions, repaired as far as ``check`` and the budget allow."""
        packed = sample(self._run, self._evaluator, count)
        if len(packed) and 0 < self.check(packed[-1:])[0] < np.inf:  # it may be the closest yet
            self._run.current.adopt(*evaluate(self._run, packed[-1:]))
        return packed

    def submit(self, packed: Words) -> None:
        """Have new solutions evaluated, which have passed ``check`` and fit the vacancies."""
        self._pending |= dict.fromkeys(row.tobytes() for row in packed)

    def collect(self) -> None:
        """Offer to the set what has been evaluated. If nothing has yet, wait for something."""
        packed = self.pending
        self._pending.clear()
        self._run.current.adopt(*evaluate(self._run, packed))

    def give_up(self) -> None:
        """End the run, as no new solution can be found."""
        self._evaluator.conclude()

    def save(self) -> dict[str, Array]:
        return {"solutions": self.pending}

    def load(self, state: Mapping[str, Array]) -> None:
        self._pending.clear()
        self.submit(state["solutions"])

    def _packed(self, keys: Iterable[bytes]) -> Words:
        return np.frombuffer(b"".join(keys), np.uint64).reshape(-1, self._run.width).copy()

    def _record(self, key: bytes, answer: Floats | Failure) -> None:
        """Take one answer that has come from beside the search, and offer its solution."""
        if key in self._pending:
            del self._pending[key]
            self._run.count_evaluations(1)
        self._evaluator.reserved = len(self._pending)
        packed = self._packed([key])
        if values := self._evaluator.record(packed, answer):
            self._run.current.adopt(packed, values[0][None], np.array([values[1]]))


class ConcurrentTrials(Trials):
    """Trials that run on the black box's pool. They count as evaluations once they have ended."""

    def __init__(self, run: Run, in_order: bool) -> None:
        super().__init__(run)
        assert self._evaluator.pool is not None
        self._pool, self._in_order = self._evaluator.pool, in_order
        queued = self._pool.concurrency * (_QUEUED_IN_ORDER if in_order else _QUEUED)
        self._places = self._pool.concurrency + max(int(queued), 1)

    def vacancies(self, usual: int) -> int:
        return super().vacancies(self._places - len(self._pending))

    def submit(self, packed: Words) -> None:
        super().submit(packed)
        self._evaluator.reserved = len(self._pending)

    def collect(self) -> None:
        calls = {key: call or self._start(key) for key, call in self._pending.items()}
        self._pending |= calls
        awaited = dict(list(calls.items())[: 1 if self._in_order else None])
        if not calls or not self._pool.wait(list(awaited.values())) or self._fails(awaited):
            awaited = calls  # the search has ended, and takes all that there is
        ended = {key: call.result() for key, call in awaited.items() if call.done()}
        for key, answer in sorted(ended.items(), key=lambda item: isinstance(item[1], Failure)):
            if answer is None:
                self._pending[key] = None
            else:
                self._record(key, answer)

    def _fails(self, calls: Mapping[bytes, Future[Answer]]) -> bool:
        """Whether one of the calls has failed in a way that ends the search."""
        answers = (call.result() for call in calls.values() if call.done())
        skip = self._evaluator.request.skip
        return any(isinstance(a, Failure) and not (skip and a.skippable) for a in answers)

    def _start(self, key: bytes) -> Future[Answer]:
        row = self._run.problem.domain.unpack(self._packed([key]))[0]
        return self._pool.submit(row.astype(np.int64))


def populate(run: Run, count: int, later: bool) -> None:
    """Fill a run's first set with ``count`` random solutions, or leave that for ``later``.

    The set is never left empty: if need be it holds a solution without values.
    """
    current, evaluator = run.current, run.evaluator
    assert isinstance(evaluator, CachedEvaluator)
    evaluator.calibrate()
    for _ in range(0 if later else _MOST_DRAWS):
        count = max(count, current.space.least - current.size)
        if count <= 0 or (current.size and run.should_stop()):
            break
        current.adopt(*evaluate(run, sample(run, evaluator, count)))
        count = 0
    if not current.size:
        packed = run.problem.domain.pack(run.problem.domain.sample(1, run.random))
        current.adopt(packed, run.reference[None], np.array([NO_VALUES]))
