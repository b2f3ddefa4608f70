"""Calling HiGHS so that time limits, Ctrl-C and seeds hold.

HiGHS runs on a thread of its own, while the caller watches the run. So a phase in which it hears no
interruption can be left behind, and the number of threads that the user's program has given it on
another thread doesn't matter.

Under an evaluation budget, every limit is a count of iterations or callbacks, and work is estimated
from those. Otherwise limits and work are seconds.
"""

import threading
import time
import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np

from sbls.plugin import Array, Floats, Run

_WATCH_SECONDS = 0.005
_TURN_SHARE, _TURN_WORK = 0.01, (15e6, 100e6)  # of the budget, and its limits in nanoseconds
EVALUATION_WORK = 200  # so much of HiGHS's work, in nanoseconds, counts as one evaluation


@dataclass(frozen=True)
class Model:
    """Maximise ``gains @ x``. The matrix is given by columns."""

    gains: Floats
    low: Floats
    high: Floats
    lower: Floats
    upper: Floats
    lengths: Array
    rows: Array
    values: Floats

    @property
    def iteration_work(self) -> int:
        """Roughly the nanoseconds of a simplex iteration."""
        return 12_000 + 10 * len(self.lower) + 3 * len(self.low) + len(self.values)


def is_reproducible(run: Run) -> bool:
    """Whether the run must not depend on the clock."""
    return run.budget.evaluations is not None


def turn_work(run: Run) -> float:
    """The nanoseconds to allow a call at first, so that a short search has room for many."""
    budget = run.budget
    whole = (
        EVALUATION_WORK * run.evaluation_limit if is_reproducible(run) else 1e9 * (budget.time or 0)
    )
    return float(np.clip(_TURN_SHARE * whole, *_TURN_WORK))


def work_left(run: Run) -> float:
    """How much more work the budget allows, in nanoseconds."""
    if is_reproducible(run):
        return EVALUATION_WORK * float(run.evaluation_limit - run.evaluations)
    return 1e9 * (1 - run.progress) * (run.budget.time or np.inf)


def charge(run: Run, estimate: float, began: float) -> None:
    """Count work that was done outside the kernels since ``began``, on ``time.perf_counter``."""
    run.work += int(estimate if is_reproducible(run) else 1e9 * (time.perf_counter() - began))


def charge_call(run: Run, estimate: float, began: float) -> None:
    """The same for a call of HiGHS, whose work counts as evaluations too."""
    charge(run, estimate, began)
    # One is kept back while there are more, so that what the work has found can still be offered.
    spare = run.evaluation_limit - run.evaluations - 1
    run.count_evaluations(max(min(int(estimate) // EVALUATION_WORK, spare), 1))


def load(model: Model, integer: bool) -> Any:
    """A silent instance of HiGHS that holds a model."""
    import highspy

    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    count = len(model.low)
    highs.passModel(
        count,
        len(model.lower),
        len(model.values),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        -model.gains,
        model.low,
        model.high,
        model.lower,
        model.upper,
        np.append(0, model.lengths.cumsum()).astype(np.int32),
        model.rows.astype(np.int32),
        model.values,
        np.full(count, integer, np.int32),
    )
    return highs


class Job:
    """One call of ``highs.run``. If ``check`` is its interrupt callback, it can be paused."""

    def __init__(self, run: Run, highs: Any) -> None:
        self._run = weakref.ref(run)  # a paused job must not keep a dropped search alive
        self._highs = highs
        self._thread = threading.Thread(target=self._work, name="sbls HiGHS", daemon=False)
        self._resting, self._resumed = threading.Event(), threading.Event()
        self._pause_at = np.inf
        self.finished = self._cancelled = False

    def _work(self) -> None:
        try:
            self._highs.run()
        finally:
            self.finished = True
            self._resting.set()

    def _unwanted(self) -> bool:
        run = self._run()
        ended = self._cancelled or run is None or bool(run.stop_reason)
        return ended or not threading.main_thread().is_alive()

    def cancel(self) -> None:
        """Have HiGHS stop at its next callback."""
        self._cancelled = True

    def check(self, event: Any) -> None:
        """Wait here if it is time to pause, and interrupt HiGHS if the search has ended."""
        if time.perf_counter() > self._pause_at:
            self._resumed.clear()
            self._resting.set()
            while not self._resumed.wait(10 * _WATCH_SECONDS) and not self._unwanted():
                pass
        if self._unwanted():
            event.interrupt()

    def advance(self, run: Run, work: float = np.inf) -> bool:
        """Let it run until it ends, pauses after ``work``, or the run stops. Whether it ended."""
        self._pause_at = time.perf_counter() + 1e-9 * work
        self._resting.clear()
        self._resumed.set()
        if self._thread.ident is None:
            self._thread.start()
        while not (self.finished or self._resting.wait(_WATCH_SECONDS) or run.should_stop()):
            pass
        return self.finished


class Branching(Job):
    """A job of branch and bound, which may have at most so many interrupt callbacks.

    Attributes:
        found: The solutions that it has found, for the caller to take.
        better: A solution for it to take, or None.
        bound: No solution gains more.
        checks: The callbacks so far.
    """

    def __init__(self, run: Run, highs: Any, most_checks: float) -> None:
        super().__init__(run, highs)
        self.found: list[Floats] = []
        self.better: Floats | None = None
        self.bound, self.checks, self._most_checks = np.inf, 0, most_checks
        highs.cbMipInterrupt.subscribe(self.check)
        highs.cbMipImprovingSolution.subscribe(self._take)
        highs.cbMipUserSolution.subscribe(self._give)

    def check(self, event: Any) -> None:
        self._note(event.data_out.mip_dual_bound)
        self.checks += 1
        if self.checks > self._most_checks:
            event.interrupt()
        super().check(event)

    def _take(self, event: Any) -> None:
        self.found.append(np.array(event.data_out.mip_solution))

    def _give(self, event: Any) -> None:
        better, self.better = self.better, None
        if better is not None:
            event.data_in.setSolution(better)

    def _note(self, dual_bound: float) -> None:
        if np.isfinite(dual_bound):
            self.bound = -dual_bound

    def conclude(self) -> bool:
        """Read what it ended with. Returns whether that is the optimum, or that there is none."""
        from highspy import HighsModelStatus, kSolutionStatusFeasible

        highs = self._highs
        status = highs.getModelStatus()
        stops = HighsModelStatus.kTimeLimit, HighsModelStatus.kSolutionLimit
        if status in (HighsModelStatus.kOptimal, HighsModelStatus.kInterrupt, *stops):
            self._note(highs.getInfoValue("mip_dual_bound")[1])
        else:
            self.bound = np.inf
        if status == HighsModelStatus.kInfeasible:
            self.bound = -np.inf
        if highs.getInfoValue("primal_solution_status")[1] == kSolutionStatusFeasible:
            self.found.append(np.array(highs.getSolution().col_value))
        highs.clearCallbacks()
        return status in (HighsModelStatus.kOptimal, HighsModelStatus.kInfeasible)
