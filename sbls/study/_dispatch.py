"""Handing runs to workers, wherever they are, and collecting their answers."""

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


class Lane(Protocol):
    """A way to one worker process. A retired lane is given no more runs."""

    retired: bool

    def call(self, request: bytes) -> bytes:
        """The runner's answer, or WorkerLostError."""

    def close(self) -> None:
        """Retire, and give up the current run. It is called from another thread."""


Pool = Callable[[], Sequence[Lane]]
"""Returns the lanes that have opened since it was last called."""


@contextlib.contextmanager
def local(count: int) -> Iterator[Pool]:
    """Processes on this machine."""
    batches = iter([[Process() for _ in range(count)]])
    yield lambda: next(batches, [])


def dispatch(
    tasks: Sequence[Task], cargo: Callable[[int], bytes], pool: Pool
) -> Generator[tuple[Task, bool, bytes], None, None]:
    """Each task as it ends, with whether it finished and what to store. Close it to stop early."""
    waiting: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
    answers: queue.SimpleQueue[tuple[Task, bytes] | BaseException] = queue.SimpleQueue()
    for task in tasks:
        waiting.put(task)
    packed, packing = functools.lru_cache(2)(cargo), threading.Lock()

    def perform(lane: Lane, task: Task) -> bytes:
        try:
            answer = lane.call(pickle.dumps((task, None)))
            if not answer:
                with packing:
                    request = pickle.dumps((task, packed(task.problem)))
                answer = lane.call(request)
            return answer
        except WorkerLostError as error:
            return failure(task, str(error))

    def drive(lane: Lane) -> None:
        try:
            while not lane.retired and (task := waiting.get()) is not None:
                answers.put((task, perform(lane, task)))
        except BaseException as error:
            answers.put(error)

    lanes: list[Lane] = []
    left, next_poll = len(tasks), 0.0
    try:
        while left:
            if time.monotonic() >= next_poll:
                for lane in pool():
                    lanes.append(lane)
                    threading.Thread(target=drive, args=[lane], daemon=True).start()
                next_poll = time.monotonic() + _POLL_SECONDS
            try:
                item = answers.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if isinstance(item, BaseException):
                raise item
            left -= 1
            yield item[0], *pickle.loads(item[1])
    finally:
        for lane in lanes:
            lane.close()
            waiting.put(None)
