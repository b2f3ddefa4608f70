"""What a worker process does: one run at a time, each answered with its stored form."""

import contextlib
import functools
import pickle
import signal
import sys
import traceback
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sbls._results.result import Result
from sbls._search.solve import solve
from sbls.study._snapshots import Recorder
from sbls.study._store import encode_failure, encode_run
from sbls.study._workload import Workload, unpack

_WARM_UP_SECONDS = 0.1  # long enough to reach a method's imports, and short beside a study
_WARM_UPS = 3


@dataclass(frozen=True)
class Task:
    """One run.

    Attributes:
        key: The name that it is stored under.
        settings: All that decides its result.
        problem: The index of its problem, and so of its workload.
        contestant: The index of its contestant.
    """

    key: str
    settings: dict[str, Any]
    problem: int
    contestant: int


class Runner:
    """Holds the latest workload. Runs come problem by problem, so each is unpacked once."""

    def __init__(self) -> None:
        self._problem = -1
        self._workload: Workload | None = None
        self._warm: set[tuple[int, type]] = set()

    def answer(self, request: bytes) -> bytes:
        """The outcome of a task and its workload, if any; or nothing, to ask for the workload."""
        task, packed = pickle.loads(request)
        try:
            if packed is not None:
                self._workload = None
                self._workload, self._problem = unpack(packed), task.problem
            if self._workload is None or self._problem != task.problem:
                return b""
            return pickle.dumps((True, self._run(task, self._workload)))
        except Exception as error:
            return failure(task, f"{type(error).__name__}: {error}", traceback.format_exc())

    def _run(self, task: Task, workload: Workload) -> bytes:
        contestant = workload.contestants[task.contestant]
        budget = contestant.budget
        search = functools.partial(
            _solve,
            workload.problem,
            contestant.preset,
            evaluations=budget.evaluations,
            size=budget.size,
            workers=budget.workers,
            seed=task.settings["seed"],
            reference=task.settings["reference"],
            target=workload.front if "stop_at" in task.settings else None,
        )
        kind = task.contestant, type(workload.problem)
        if budget.time is not None and kind not in self._warm:
            self._warm.add(kind)
            _warm_up(functools.partial(search, time=min(budget.time, _WARM_UP_SECONDS)))
        recorder = Recorder(by_evaluations=budget.time is None)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result = search(time=budget.time, callback=recorder)
        warned = sorted({str(warning.message) for warning in caught})
        return encode_run(task.settings, result, recorder.snapshots(result, budget.size), warned)


def _solve(*arguments: Any, **options: Any) -> Result:
    """A worker that was told to stop ends with its run, so that the next run gets a new one."""
    result = solve(*arguments, **options)
    if result.stop_reason == "interrupted":
        signal.raise_signal(signal.SIGTERM)
    return result


def _warm_up(search: Callable[[], Result]) -> None:
    """Search briefly until nothing more is imported, so that no timed run pays for imports."""
    for _ in range(_WARM_UPS):
        modules = len(sys.modules)
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(Exception):
            search()
        if len(sys.modules) == modules:
            break


def failure(task: Task, error: str, details: str = "") -> bytes:
    """The answer for a run that did not finish."""
    return pickle.dumps((False, encode_failure(task.settings, error, details)))
