"""Handing runs to workers, wherever they are, and collecting their answers."""

import collections
import contextlib
import functools
import pickle
import queue
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Protocol

from sbls.study._process import Process, WorkerLostError
from sbls.study._runner import Task, failure

_POLL_SECONDS = 1.0


class Worker(Protocol):
    """A way to one worker process. A retired worker is given no more runs."""

    retired: bool

    def call(self, request: bytes) -> bytes:
        """The runner's answer, or WorkerLostError."""

    def close(self) -> None:
        """Retire, and give up the current run. It is called from another thread."""


Pool = Callable[[], Sequence[Worker]]
"""Returns the workers that have opened since it was last called."""


@contextlib.contextmanager
def local(count: int) -> Iterator[Pool]:
    """Processes on this machine."""
    batches = iter([[Process() for _ in range(count)]])
    yield lambda: next(batches, [])


def dispatch(
    tasks: Sequence[Task],
    workload: Callable[[int], bytes],
    store: Callable[[str, bytes], None],
    pool: Pool,
) -> Generator[bool, None, None]:
    """Whether each task finished, as they end. Close the generator to stop early.

    A worker stores each answer under its task's key before it takes the next task.
    """
    waiting = collections.deque(tasks)
    outcomes: queue.SimpleQueue[bool | BaseException] = queue.SimpleQueue()
    packed, packing, stopping = (
        functools.lru_cache(2)(workload),
        threading.Lock(),
        threading.Event(),
    )

    def perform(worker: Worker, task: Task) -> bytes:
        try:
            answer = worker.call(pickle.dumps((task, None)))
            if not answer:
                with packing:
                    request = pickle.dumps((task, packed(task.problem)))
                answer = worker.call(request)
            return answer
        except WorkerLostError as error:
            return failure(task, str(error))

    def drive(worker: Worker) -> None:
        try:
            while not worker.retired:
                try:
                    task = waiting.popleft()
                except IndexError:
                    return
                finished, content = pickle.loads(perform(worker, task))
                # A run that the study cut short is no failure.
                if finished or not stopping.is_set():
                    store(task.key, content)
                outcomes.put(finished)
        except BaseException as error:
            outcomes.put(error)

    threads: dict[Worker, threading.Thread] = {}
    left, next_poll = len(tasks), 0.0
    try:
        while left:
            if time.monotonic() >= next_poll:
                for worker in pool():
                    thread = threading.Thread(target=drive, args=[worker], daemon=True)
                    threads[worker] = thread
                    thread.start()
                next_poll = time.monotonic() + _POLL_SECONDS
            try:
                outcome = outcomes.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if isinstance(outcome, BaseException):
                raise outcome
            left -= 1
            yield outcome
    finally:
        stopping.set()
        for worker in threads:
            worker.close()
        deadline = time.monotonic() + _POLL_SECONDS
        for thread in filter(threading.Thread.is_alive, threads.values()):
            thread.join(max(0, deadline - time.monotonic()))
