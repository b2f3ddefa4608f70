"""A search that can be stepped, watched, checkpointed and asked for its result."""

import math
import os
import secrets
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike

from sbls._base.arguments import as_path, check_function
from sbls._base.errors import InputError
from sbls._base.parameters import Count, Range, coerce
from sbls._base.types import Floats
from sbls._results.result import Result
from sbls._results.stats import Stats
from sbls._search.checkpoint_file import Checkpoint, as_stored
from sbls._search.checkpointer import Checkpointer, restore, restore_end
from sbls._search.final_front import Finisher, Front
from sbls._search.history import History
from sbls._search.presenting import fields_of
from sbls._search.signals import exit_if_terminated
from sbls._search.target import Target
from sbls._search.team import Team
from sbls._search.worker import NEVER, Worker
from sbls._triplet.algorithm import triplet_of
from sbls._triplet.arguments import as_budget, as_problem
from sbls._triplet.component import Component
from sbls._triplet.registry import resolve
from sbls._triplet.roles import Indicator, Preset, Reducer
from sbls._triplet.run import Run, clock
from sbls._triplet.state import section

# A search runs in rounds. Short ones keep callbacks and checkpoints fresh; long ones cost less.
_OBSERVE_SECONDS = 0.1  # the longest round of a single worker
_ROUND_SECONDS = 0.5  # that of several, which wait for each other at its end
_ROUND_SHARE = 4  # it takes at most one part in this of the evaluations so far, or the time left

# Shares of a time budget.
_LOADING_SHARE = 0.5  # the most that is charged for loading the plugins
_FINISHING_SHARE = 0.4  # the most that is set aside for making the result
_OVERRUN_SHARE = 0.01  # by which the last cut may pass the deadline before it is hurried


class Search:
    """A search in progress. The arguments are those of ``sbls.solve``; the clock starts here.

    Attributes:
        problem: The problem.
        algorithm: The triplet that runs.
        seed: The seed.
    """

    def __init__(
        self,
        problem: Any,
        algorithm: Preset | str | dict[str, Any] = "auto",
        *,
        time: float | None = None,
        evaluations: int | None = None,
        size: int | None = None,
        seed: int | None = None,
        target: ArrayLike | None = None,
        reference: ArrayLike | None = None,
        initial: ArrayLike | Result | None = None,
        workers: int = 1,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> None:
        exit_if_terminated()
        self._started = clock()
        self.problem = problem = as_problem(problem)
        self._budget = budget = as_budget(time, evaluations, size, workers)
        seed = coerce("seed", seed, Annotated[int, Range(0)] | None)
        preset = resolve(algorithm, Preset)
        # The first search of a process loads the plugins, which must not use up a short budget.
        self._started = max(self._started, clock() - _LOADING_SHARE * (budget.time or math.inf))
        self.algorithm = triplet_of(preset, problem, budget)
        self._checkpointer = None
        if checkpoint is not None:
            path = as_path(checkpoint, "checkpoint")
            self._checkpointer = Checkpointer(path, problem, preset, budget, seed)
            self.algorithm = self._checkpointer.triplet(self.algorithm)
        if self._checkpointer and (stored := self._checkpointer.stored):
            seed = stored.header["seed"]
            self._started -= stored.header.get("end", stored.header)["seconds"]
        self.seed: int = secrets.randbits(32) if seed is None else seed

        indicator = resolve(self.algorithm.indicator, Indicator)
        self._deadline = self._started + (budget.time or math.inf)
        self._target = Target(problem, indicator, target)
        tables: dict[Component, Any] = {}
        runs = [Run(problem, budget, self.seed, index, tables) for index in range(budget.workers)]
        for run in runs:
            run.started, run.deadline = self._started, self._deadline
            run.final_deadline = self._deadline + _OVERRUN_SHARE * (budget.time or 0)
            run._set_targets(self._target.points)
            if reference is not None:
                run.give_reference(reference)
        self._workers = [Worker(run, self.algorithm, self._target.trigger) for run in runs]
        self._team = Team(self._workers)
        reducer = resolve(self.algorithm.reducer, Reducer)
        self._finisher = Finisher(self._workers[0], reducer, budget.size)

        if isinstance(initial, Result):
            initial = initial._rows[:]
        self._initial = None if initial is None else problem.domain.check(initial, "initial")
        if self._initial is not None and len(self._initial) > runs[0].evaluation_limit:
            raise InputError(f"evaluations is too low for {len(self._initial)} initial solutions")
        self._ended: Front | None = None
        self._history = History(indicator)
        self._setup_seconds: float | None = None
        self._closed = False
        self._watcher: Callable[[], None] | None = None
        runs[0].watcher = self._tick

    @property
    def done(self) -> bool:
        """Whether the search has ended."""
        return self._team.done

    @property
    def evaluations(self) -> int:
        """The evaluations so far."""
        return sum(worker.run.evaluations for worker in self._workers)

    @property
    def seconds(self) -> float:
        """The time so far."""
        return clock() - self._started

    @property
    def progress(self) -> float:
        """The used share of the budget, from 0 to 1."""
        return max(worker.run.progress for worker in self._workers)

    @property
    def objectives(self) -> Floats:
        """The objectives of the best set's feasible members, before it is cut to size."""
        self._set_up()
        points, violations = self._workers[0].best_values()
        return self.problem.orient(points[violations == 0])

    def step(self, count: int = 1) -> bool:
        """Propose ``count`` neighboring sets. Returns whether the search can go on."""
        count = coerce("count", count, Count)
        self._set_up()
        if not self.done:
            self._team.round(count, NEVER, math.inf)
            self._observe(None)
        return not self.done

    def run(self, callback: Callable[["Search"], object] | None = None) -> Result:
        """Search to the end. ``callback`` is called between steps; returning True stops it."""
        if callback is not None:
            check_function("callback", callback)
        self._set_up()
        counted, alone = self._budget.evaluations is not None, len(self._workers) == 1
        if not (alone or counted or self._checkpointer or self._target.level < math.inf):
            self._team.run_freely(lambda: self._observe(callback))
        while not self.done:
            evaluations = max(worker.run.evaluations for worker in self._workers)
            if alone:
                pause = min(_OBSERVE_SECONDS, (self._deadline - clock()) / _ROUND_SHARE)
            else:
                pause = math.inf if counted else _ROUND_SECONDS
            self._team.round(NEVER, evaluations + evaluations // _ROUND_SHARE + 1, clock() + pause)
            self._observe(callback)
        return self.result()

    def stop(self) -> None:
        """End the search soon. This may be called from another thread or a signal handler."""
        self._team.stop("interrupted")

    def result(self) -> Result:
        """The best front so far."""
        self._set_up()
        front = self._ended or self._finisher.front(self._team)
        fields = fields_of(front, self._workers[0].run)
        final = self.done and self._ended is None
        if final:
            self._end(front)
        setup = self._setup_seconds or 0.0
        return Result(
            stop_reason=self._team.stop_reason,
            seed=self.seed,
            stats=Stats(
                moves=sum(worker.run.moves for worker in self._workers),
                evaluations=self.evaluations,
                steps=sum(worker.loop.steps for worker in self._workers),
                setup_seconds=setup,
                search_seconds=self.seconds - setup,
                **self.problem._tally([worker.run for worker in self._workers], final),
            ),
            algorithm=as_stored(self.algorithm.describe()),
            history=np.array(self._history.rows).reshape(-1, 3),
            **fields,
        )

    def close(self) -> None:
        """Free the search's memory now, rather than when it is collected. It is then unusable."""
        self._closed = True
        for worker in self._workers:
            worker.run._release()

    def _watch(self, watcher: Callable[[], None]) -> None:
        """Have ``watcher`` called many times a second, within steps too. It can read progress."""
        self._watcher = watcher

    def _tick(self) -> None:
        self._reserve_time()  # one step can add thousands of members
        if self._watcher:
            self._watcher()

    def _end(self, front: Front) -> None:
        """Keep the last front, so that every later result has the same one."""
        self._ended, run = front, self._workers[0].run
        if self._checkpointer:
            self._checkpointer.save_end(
                self._workers,
                front.members,
                seconds=self.seconds,
                reason=self._team.stop_reason,
                history=self._history.rows,
                proved=front.proved,
                gap=front.gap,
            )
        beaten = (front.members["points"] > run.reference).all(axis=1).any()
        if front.feasible and run.reference_given and self._setup_seconds and not beaten:
            warnings.warn(
                f"no solution beats the reference point {self.problem.orient(run.reference)} in "
                "every objective, so the hypervolume is 0: give a worse reference point",
                stacklevel=4,
            )

    def _set_up(self) -> None:
        if self._closed:
            raise InputError("the search has been closed")
        if self._setup_seconds is not None:
            return
        self._setup_seconds = 0.0
        if stored := self._checkpointer and self._checkpointer.stored:
            self._resume(stored)
        else:
            initial = None if self._initial is None else self.problem.domain.pack(self._initial)
            given = self._team.begin(self.algorithm, initial)
            self._finisher.given = given if len(given["packed"]) else None
        self._finisher.prepare()
        self._setup_seconds = self.seconds - (stored.header["seconds"] if stored else 0)
        self._observe(None)

    def _resume(self, stored: Checkpoint) -> None:
        self._finisher.given = section(stored.arrays, "given/") or None
        self._history.rows = list(stored.header["history"])
        restore(stored, self._workers, self.algorithm)
        for worker in self._workers:
            worker.loop.target = self._target.trigger
        end, front = stored.header.get("end"), section(stored.arrays, "end/")
        if end is None:
            return
        spent = sum(counts[0] for counts in end["counts"]) >= (self._budget.evaluations or NEVER)
        last = Front(front, end.get("proved", False), end.get("gap"))
        count, size = len(front["packed"]), self._budget.size or NEVER
        # A proof stands, unless it was for a front that was cut to another size.
        settled = last.proved and (last.gap == 0 or not last.feasible or count == size)
        if spent or settled or self._budget.evaluations is None or clock() >= self._deadline:
            # Nothing is to be repeated exactly, so what the last, unfinished steps found is kept.
            self._history.rows = end["history"]
            restore_end(stored, self._workers)
        if settled:
            self._workers[0].run.prove()
        if spent or settled:
            self._ended = last if count <= size else None
            self._team.stop("exhausted" if last.proved else "evaluations")

    def _observe(self, callback: Callable[["Search"], object] | None) -> None:
        """What happens between steps. None of it changes the course of the search."""
        self._target.check(self._team, self._finisher)
        self._history.record(self._workers[0], self.seconds, self.evaluations, self.done)
        self._reserve_time()
        stop = callback is not None and not self.done and callback(self)
        if self._checkpointer and self._checkpointer.due(self._workers, bool(stop)):
            self._checkpointer.save(
                self._workers,
                self._finisher.given,
                seed=self.seed,
                triplet=self.algorithm.describe(),
                seconds=self.seconds,
                history=list(self._history.rows),
            )
        if stop:
            self._team.stop("callback")

    def _reserve_time(self) -> None:
        """End the search early enough for the result to be ready at the deadline."""
        if self._budget.time is not None:
            cost = self._finisher.seconds(max(worker.kept.size for worker in self._workers))
            if self._checkpointer:
                cost += self._checkpointer.seconds(self._workers)
            cost = min(cost, _FINISHING_SHARE * self._budget.time)
            for worker in self._workers:
                worker.run.deadline = self._deadline - cost
