"""Calls of the objectives' function that run at the same time.

Each running call has a thread here, which either makes the call or waits for the user's executor
to. So an executor is given exactly ``concurrency`` calls, and gets the next as soon as one ends,
whatever the search is doing then. A Dask cluster that has no room for more than that is also given
the calls that wait, since the way to its workers is long.
"""

import concurrent.futures as futures
import contextlib
import os
import pickle
import threading
from collections.abc import Callable, Sequence
from typing import Any

from sbls._base.errors import InputError
from sbls._base.types import Array, Floats
from sbls._problems.black_box.function import Failure, Function
from sbls._triplet.run import Run

Answer = Floats | Failure | None  # None for a call that the end of the search has cancelled
_POLL_SECONDS = 0.02  # how soon a wait notices that the search has ended


def check_executor(executor: object) -> None:
    """Raise InputError unless this is None, an executor or a Dask client."""
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
        )


def places(executor: Any) -> int:
    """How many calls an executor can run at once, as far as it tells."""
    if hasattr(executor, "nthreads"):
        return sum(executor.nthreads().values()) or 1
    return getattr(executor, "_max_workers", None) or os.cpu_count() or 1


class Pool:
    """One run's calls on an executor or, without one, on threads."""

    def __init__(self, run: Run, function: Function, executor: Any, concurrency: int) -> None:
        self.concurrency, self._run = concurrency, run
        self._executor, self._dask = executor, hasattr(executor, "get_executor")
        self._function: Callable[[Array], Answer] = function
        if self._dask or isinstance(executor, futures.ProcessPoolExecutor):
            self._function = _Pickled(function, by_name=not self._dask)
        self._places = threading.Semaphore(concurrency)
        self._threads = futures.ThreadPoolExecutor(concurrency * (1 + self._dask), "sbls")

    def submit(self, row: Array) -> futures.Future[Answer]:
        """Start a call for one solution, as soon as there is a place."""
        return self._threads.submit(self._call, row[None].copy())

    def wait(self, calls: Sequence[futures.Future[Answer]]) -> bool:
        """Wait for one of the calls to end. Returns False if the search has ended first."""
        while not futures.wait(calls, _POLL_SECONDS, futures.FIRST_COMPLETED).done:
            if self._run.should_stop():
                return False
        return True

    def map(self, rows: Array, skip: bool) -> list[Answer]:
        """The answer for each row. A failure that isn't skipped cancels what has not begun."""
        calls = [self.submit(row) for row in rows]
        try:
            while (running := [call for call in calls if not call.done()]) and self.wait(running):
                answers = (call.result() for call in running if call.done())
                if not skip and any(isinstance(answer, Failure) for answer in answers):
                    break
        finally:
            for call in calls:
                call.cancel()
        return [call.result() if call.done() and not call.cancelled() else None for call in calls]

    def _call(self, rows: Array) -> Answer:
        if self._executor is None:
            return None if self._run.stop_reason else self._function(rows)
        try:
            queues = self._dask and sum(self._executor.nthreads().values()) == self.concurrency
            with contextlib.nullcontext() if queues else self._places:
                return None if self._run.stop_reason else self._outcome(rows)
        except BaseException as error:
            # Dask repeats a call whose worker is lost, and gives up on one that kills several.
            return Failure(error, type(error).__name__ == "KilledWorker", "the executor")

    def _outcome(self, rows: Array) -> Answer:
        options = {"pure": False} if self._dask else {}
        call: futures.Future[Answer] = self._executor.submit(self._function, rows, **options)
        ended = threading.Event()
        call.add_done_callback(lambda _: ended.set())
        while not ended.wait(_POLL_SECONDS):
            if self._run.stop_reason:
                call.cancel()
                return None
        return call.result()


class _Pickled:
    """A function that is pickled once.

    ``by_name`` is for processes that know the user's script. Others get its functions whole, as all
    get a lambda.
    """

    def __init__(self, function: Function, by_name: bool) -> None:
        import cloudpickle

        if by_name:
            with contextlib.suppress(pickle.PicklingError, AttributeError, TypeError):
                self._bytes = pickle.dumps(function)
                return
        try:
            self._bytes = cloudpickle.dumps(function)
        except Exception as error:
            raise InputError(
                f"the function can't be sent to another process ({error}): use threads"
            ) from error

    def __call__(self, rows: Array) -> Answer:
        function: Function = pickle.loads(self._bytes)
        return function(rows)
