"""Several workers on threads, which share what they find."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial

from sbls._base.types import Words
from sbls._search.worker import NEVER, Members, Worker
from sbls._triplet.algorithm import Algorithm
from sbls._triplet.run import clock

_REASON_ORDER = ("interrupted", "callback", "target", "time", "evaluations")
_TRADE_SECONDS = 0.02  # between exchanges of news: fewer cost less, and repeat more work
_MOST_NEWS = 4000  # in one round, where taking them in is slow: that can't be interrupted


class Team:
    """The workers of a search. The first runs on the calling thread."""

    def __init__(self, workers: Sequence[Worker]) -> None:
        self.workers = workers
        self._inboxes: list[queue.SimpleQueue[Members]] = [queue.SimpleQueue() for _ in workers]

    @property
    def done(self) -> bool:
        """Whether all have stopped."""
        return all(worker.run.stop_reason for worker in self.workers)

    @property
    def complete(self) -> bool:
        """Whether the whole Pareto front has been offered: by one worker, or by all in shares."""
        runs = [worker.run for worker in self.workers]
        return any(run.proved for run in runs) or all(run.proved_share for run in runs)

    @property
    def stop_reason(self) -> str:
        """Why the search as a whole has ended, or "running"."""
        if not self.done:
            return "running"
        reasons = [worker.run.stop_reason for worker in self.workers]
        if self.complete and "target" not in reasons:
            return "exhausted"
        return next((reason for reason in _REASON_ORDER if reason in reasons), str(reasons[0]))

    def begin(self, algorithm: Algorithm, initial: Words | None) -> Members:
        """Give each worker its first set and its kernels. Returns the initial solutions' values."""
        first = self.workers[0]
        given = first.populate(initial)
        first.loop.take_offers()
        for worker in self.workers[1:]:  # all use the reference point that the first has derived
            worker.run.reference, given_before = first.run.reference, worker.run.reference_given
            worker.run.reference_given = True
            worker.current.adopt(given["packed"], given["points"], given["violations"])
            worker.populate(None)
            worker.run.reference_given = given_before
            worker.loop.take_offers()
        for worker in self.workers:
            worker.prepare(algorithm)
        return given

    def stop(self, reason: str) -> None:
        """Stop those that still run."""
        for worker in self.workers:
            worker.run.stop(reason)

    def round(self, steps: int, evaluations: int, until: float) -> None:
        """Advance all to the same marks, and then share. Without ``until`` it is reproducible."""
        slow = len(self.workers) > 1 and self.workers[0].run.objectives > 3 and steps == NEVER
        marks = steps, evaluations, until, _MOST_NEWS if slow else NEVER
        self._together([partial(worker.advance, *marks) for worker in self.workers])
        if self.complete:
            self.stop("exhausted")
        if len(self.workers) > 1 and not self.done:
            for index in range(len(self.workers)):
                self._post(index)
            for index in range(len(self.workers)):
                self._collect(index)

    def run_freely(self, observe: Callable[[], None]) -> None:
        """Run to the end with no worker waiting for another. The first calls ``observe``."""

        def work(index: int) -> None:
            worker = self.workers[index]
            while not (reason := worker.run.stop_reason):
                worker.advance(until=clock() + _TRADE_SECONDS)
                if not worker.run.stop_reason:
                    self._post(index)
                    self._collect(index)
                if index == 0:
                    observe()
            if reason == "target" or self.complete:
                self.stop(reason)
            while index == 0 and worker.stuck and not self.done:
                time.sleep(_TRADE_SECONDS)
                self._collect(0)
                observe()

        self._together([partial(work, index) for index in range(len(self.workers))])

    def holders(self) -> Sequence[Worker]:
        """Workers whose best sets together hold all that was found.

        At the end that is the first alone, if its space keeps everything: it lacks only the latest
        news, which with many objectives is far quicker to take in than whole sets are to filter.
        """
        first, space = self.workers[0], self.workers[0].current.space
        at_best = all(worker.loop.best is None for worker in self.workers)
        if first.run.objectives < 3 or not (
            self.done and at_best and first.keeps_all and space.filters
        ):
            return self.workers
        for worker in self.workers[1:]:
            self._inboxes[0].put(worker.news())
        while not self._inboxes[0].empty():
            news = self._inboxes[0].get()
            first.current.adopt(news["packed"], news["points"], news["violations"])
        return [first]

    def _post(self, index: int) -> None:
        news = self.workers[index].news()
        for other, inbox in enumerate(self._inboxes):
            listening = other == 0 or not self.workers[other].run.stop_reason
            if other != index and len(news["packed"]) and listening:
                inbox.put(news)

    def _collect(self, index: int) -> None:
        while not self._inboxes[index].empty():
            self.workers[index].receive(self._inboxes[index].get())

    def _together(self, jobs: Sequence[Callable[[], None]]) -> None:
        errors: list[BaseException] = []

        def guarded(job: Callable[[], None]) -> None:
            try:
                job()
            except BaseException as error:
                errors.append(error)
                self.stop("interrupted")

        threads = [threading.Thread(target=guarded, args=(job,)) for job in jobs[1:]]
        for thread in threads:
            thread.start()
        guarded(jobs[0])
        for thread in threads:
            while thread.is_alive():
                guarded(partial(thread.join, _TRADE_SECONDS))
        if errors:
            raise errors[0]
