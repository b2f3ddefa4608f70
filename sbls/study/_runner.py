"""What a worker process does: one run at a time, each answered with its stored form."""

import contextlib
import functools
import importlib.metadata
import math
import pickle
import platform
import sys
import traceback
import warnings
from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np

from sbls._base.types import Floats
from sbls._results.result import Result
from sbls._search.search import Search
from sbls._search.solve import solve
from sbls._triplet.registry import registry
from sbls.study import _cargo, _store
from sbls.study._entries import Contestant

_REHEARSAL_SECONDS = 0.1
_LIBRARIES = ("sbls", "numpy", "moocore", "pygmo", "pymoo")


@dataclass(frozen=True)
class Task:
    """One run.

    Attributes:
        key: The name that it is stored under.
        settings: All that decides its result.
        problem: The index of its problem, and so of its cargo.
        contestant: The index of its contestant.
        anchor: The maximised point from which convergence is measured.
    """

    key: str
    settings: dict[str, Any]
    problem: int
    contestant: int
    anchor: tuple[float, ...]


class Runner:
    """Holds the latest cargo. Runs come problem by problem, so each is unpacked once."""

    def __init__(self) -> None:
        self._problem = -1
        self._cargo: _cargo.Cargo | None = None
        self._rehearsed: set[tuple[int, type]] = set()

    def answer(self, request: bytes) -> bytes:
        """The outcome of a task and its cargo, if any; or nothing, to ask for the cargo."""
        task, packed = pickle.loads(request)
        try:
            if packed is not None:
                self._cargo = None
                self._cargo, self._problem = _cargo.unpack(packed), task.problem
            if self._cargo is None or self._problem != task.problem:
                return b""
            return pickle.dumps((True, self._run(task, self._cargo)))
        except Exception as error:
            return failure(task, f"{type(error).__name__}: {error}", traceback.format_exc())

    def _run(self, task: Task, cargo: _cargo.Cargo) -> bytes:
        contestant = cargo.contestants[task.contestant]
        budget = contestant.budget
        search = functools.partial(
            solve,
            cargo.problem,
            contestant.preset,
            evaluations=budget.evaluations,
            size=budget.size,
            workers=budget.workers,
            seed=task.settings["seed"],
            reference=task.settings["reference"],
        )
        self._rehearse(task, cargo, contestant, search)
        trace = _Trace()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result = search(time=budget.time, callback=trace)
        if result.stop_reason == "interrupted":
            raise InterruptedError("its worker was told to stop")
        return _store.encode_run(
            task.settings,
            _versions(len(sys.modules)),
            result,
            trace.rows(result, cargo.problem.orient(np.ones(len(task.anchor))), task.anchor),
            sorted({str(warning.message) for warning in caught}),
        )

    def _rehearse(
        self, task: Task, cargo: _cargo.Cargo, contestant: Contestant, search: Any
    ) -> None:
        """Run briefly until nothing more is imported, so that no timed run pays for imports."""
        kind, time = (task.contestant, type(cargo.problem)), contestant.budget.time
        if time is None or kind in self._rehearsed:
            return
        self._rehearsed.add(kind)
        for _ in range(3):
            modules = len(sys.modules)
            with warnings.catch_warnings(action="ignore"), contextlib.suppress(Exception):
                if search(time=min(time, _REHEARSAL_SECONDS)).stop_reason == "interrupted":
                    sys.exit(1)
            if len(sys.modules) == modules:
                break


def failure(task: Task, error: str, details: str = "") -> bytes:
    """The answer for a run that did not finish."""
    stored = _store.encode_failure(task.settings, _versions(len(sys.modules)), error, details)
    return pickle.dumps((False, stored))


class _Trace:
    """Copies the best set at growing intervals. It is measured later, off the run's clock."""

    def __init__(self) -> None:
        self._sets: list[tuple[float, int, Floats]] = []

    def __call__(self, search: Search) -> None:
        seconds, evaluations = search.seconds, search.evaluations
        if not self._sets or seconds > 1.4 * self._sets[-1][0] or search.done:
            self._sets.append((seconds, evaluations, search.objectives))

    def rows(self, result: Result, signs: Floats, anchor: tuple[float, ...]) -> list[list[float]]:
        """Seconds, evaluations and hypervolume. The last row is the result's, before its cut."""
        seconds = result.stats.setup_seconds + result.stats.search_seconds
        rows = [[*when, _volume(points * signs - anchor)] for *when, points in self._sets]
        last = max(rows[-1][2] if rows else 0, _volume(result.objectives * signs - anchor))
        return [
            row for row in [*rows, [seconds, result.stats.evaluations, last]] if row[2] < math.inf
        ]


def _volume(points: Floats) -> float:
    """The hypervolume above the origin: exact up to three objectives, and then an estimate."""
    points = points[(points > 0).all(axis=1)]
    if not len(points):
        return 0.0
    if points.shape[1] == 1:
        return float(points.max())
    origin = np.zeros(points.shape[1])
    if points.shape[1] <= 3:
        return float(moocore.hypervolume(points, origin, maximise=True))
    scale = points.max(axis=0)
    points = points[:: -(-len(points) // 20_000)] / scale
    estimate = moocore.hv_approx(points, origin, maximise=True, nsamples=512, method="Rphi-FWE+")
    return float(estimate * np.prod(scale))


@functools.lru_cache(1)
def _versions(modules: int) -> dict[str, str]:
    """Python, and the libraries and plugins in use. They are looked up again after an import."""
    names = {name for name in _LIBRARIES if name in sys.modules}
    versions = {"python": platform.python_version()}
    for name in sorted(names | {entry.origin for entry in registry().playing()}):
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            versions[name] = importlib.metadata.version(name)
    return versions
