"""Evaluation by the user's functions: constraints first, within the budget, and once each."""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t

from sbls._problems.black_box.cache cimport Cache
from sbls._problems.black_box.caller cimport Caller
from sbls._problems.black_box.checker cimport Checker
from sbls._problems.black_box.request cimport (
    CALL_WORK,
    CHECKS,
    FAILED,
    HITS,
    LOOKUPS,
    REJECTED,
    RESTING,
    UNCALIBRATED,
    Request,
)
from sbls.native.base cimport address, word
from sbls.native.run cimport EXHAUSTED, RUNNING, EvaluatorKernel, RunState
from sbls.native.sets cimport SolutionSet

import numpy as np

from sbls._triplet.problem import NO_VALUES
from sbls._triplet.scales import FIRST_VALUES, scale_by_sample

cdef enum:
    PATIENCE = 200_000  # repeats in a row, beyond 30 for each known solution, that end a search
    SAMPLE = 4096  # the most values that set the spreads and the reference point

# A quick compiled function can cost less than the cache does. If under one in WORTHWHILE of PROBE
# solutions is a repeat, the cache is left out for a while: at most REST times as long.
cdef enum:
    PROBE = 8192
    WORTHWHILE = 10
    REST = 40
    WIDE = 32  # words in a solution from which repeats are too rare to matter to a budget

cdef double FAILURE = NO_VALUES
cdef double CACHE_SECONDS = 3e-6  # a function that is slower than this always repays the cache


@cython.final
cdef class CachedEvaluator(EvaluatorKernel):
    """It takes each request through the cache, the checker and the objectives' function."""

    cdef readonly Request request
    cdef readonly Checker checker
    cdef Caller objective
    cdef readonly Cache cache  # what the objectives' function has been given
    cdef readonly object pool  # for calls that run at the same time, or None
    cdef public int64_t reserved  # evaluations that calls in progress will count
    cdef bint may_rest  # whether the cache may be left out
    cdef double domain_size
    cdef int64_t[::1] counts  # the request's
    cdef int64_t[::1] repeats  # solutions in a row that needed no call

    def __cinit__(self, RunState run, pool, int64_t capacity, bint may_rest, int64_t check_limit):
        self.pool, self.domain_size = pool, run.problem._size()
        self.request = Request(run)
        self.checker = Checker(run, self.request, capacity, check_limit)
        self.objective = Caller(run, self.request, run.problem._objective, pool)
        self.may_rest = may_rest and self.objective.entry_point != NULL and self.checker.compiled
        self.cache = run.remember(Cache(run.width, self.request.columns, capacity), "cache")
        run.remember(self.request.closest, "closest")
        self.repeats = run.remember(np.zeros(1, np.int64), "repeats")
        run.remember(self.request.least.base, "least")
        run.remember(self.checker.cache, "screened")
        self.counts = run.remember(self.request.counts.base, "counts")

    @property
    def seconds(self):
        """What the latest call of the objectives' function took for each solution."""
        return self.objective.row_seconds

    @property
    def tally(self):
        """How many solutions were checked, rejected, and have failed."""
        return self.counts[CHECKS], self.counts[REJECTED], self.counts[FAILED]

    def calibrate(self):
        """From now on, have the first values set the run's spreads and reference point."""
        self.counts[UNCALIBRATED] = FIRST_VALUES
        self.recalibrate()

    def screen(self, packed):
        """The violation of each solution by the constraints' functions; inf if it went untried."""
        packed = np.ascontiguousarray(packed, np.uint64).reshape(-1, self.run.width)
        cdef const word* words = <word*> address(packed, np.uint64)
        cdef Request request = self.request
        cdef int64_t i, first, count, room = request.room
        found = np.empty(len(packed))
        for first in range(0, len(packed), room):
            count = min(room, len(packed) - first)
            for i in range(self.check(self.look_up(&words[first * self.run.width], count, True))):
                request.violations[request.waiting[i]] = 0
            for i in range(count):
                found[first + i] = request.violations[request.sources[i]]
        return np.where(found < 0, np.inf, found)

    def screen_freely(self, packed):
        """Try the constraints' functions on the user's own solutions, outside the limit."""
        checks, limit = self.counts[CHECKS], self.checker.limit
        self.checker.limit = INT64_MAX
        try:
            self.screen(packed)
        finally:
            self.counts[CHECKS], self.checker.limit = checks, limit

    def record(self, packed, answer):
        """Take an answer of the objectives' function that has come by another way than a call.

        Returns the solution's point and violation, or None if Ctrl-C has spoilt the answer.
        """
        cdef const word[::1] solution = np.ascontiguousarray(packed).reshape(self.run.width)
        cdef double[::1] point = np.empty(self.run.objectives)
        if self.look_up(&solution[0], 1, True):
            self.request.recall(self.checker.cache, 0)
            self.objective.take(self.request.waiting, 1, answer)
            self.keep(1)
        if self.request.violations[0] < 0:
            return None
        self.recalibrate()
        return np.asarray(point), self.request.convert(0, &point[0])

    def conclude(self):
        """End the run, with a proof if the whole domain is known and the set covers all of it."""
        cdef SolutionSet current = getattr(self.run, "current", None)
        self.run.stop("exhausted")
        if current is None or current.additions or self.counts[FAILED] or not self.knows_all():
            return
        cdef double[::1] point = np.empty(self.run.objectives)
        cdef int64_t entry, k
        for entry in range(self.cache.size):
            for k in range(self.run.objectives):
                point[k] = self.cache.row(entry)[k] * self.request.signs[k]
            if not self.request.excess(self.cache.row(entry)) and current.wants(&point[0], 0):
                return
        self.run.prove()

    def knows_all(self):
        """Whether every solution of the domain has been evaluated or rejected."""
        return self.known() >= self.domain_size

    cdef int64_t evaluate(
        self, const word* solutions, int64_t count, double* points, double* violations
    ) except -1 nogil:
        cdef int64_t i, served, part, done = 0
        while done < count:
            part = min(count - done, self.request.room)
            served = self.serve(&solutions[done * self.run.width], part)
            for i in range(served):
                violations[done] = self.request.convert(i, &points[done * self.run.objectives])
                done += 1
            if served < part:
                break
        return done

    cdef int64_t serve(self, const word* solutions, int64_t count) except -1 nogil:
        """Find the values of some solutions. Returns for how many of the first it did."""
        cdef int64_t checks = self.counts[CHECKS], paid = self.run.evaluations
        cdef int64_t waiting = self.look_up(solutions, count, self.wants_cache(count))
        cdef bint sound = False
        self.run.work += count * (50 + 2 * self.run.width)
        try:
            waiting = self.check(waiting)
            try:
                self.objective.serve(
                    self.request.waiting, waiting, self.run.evaluation_limit - paid - self.reserved
                )
            finally:
                self.keep(waiting)
            sound = True
        finally:
            if not sound:
                with gil:
                    self.salvage(count)
        self.run.work += CALL_WORK * (self.run.evaluations - paid)
        if self.run.evaluations == paid and self.counts[CHECKS] == checks:
            self.count_repeats(count)
        else:
            self.repeats[0] = 0
        if self.counts[UNCALIBRATED] and self.run.evaluations > paid:
            with gil:
                self.recalibrate()
        return self.served(count, waiting)

    cdef int64_t served(self, int64_t count, int64_t waiting) noexcept nogil:
        """How many of the request's first solutions have their values."""
        cdef int64_t i, last = -1
        for i in range(waiting):
            if self.request.answered[self.request.waiting[i]]:
                last = self.request.waiting[i]
        for i in range(count):
            if self.request.violations[self.request.sources[i]] < 0:
                if i > last:
                    return i
                # A cancelled call must not hide those that ended.
                self.request.violations[i] = FAILURE
        return count

    cdef bint wants_cache(self, int64_t count) noexcept nogil:
        if not self.may_rest:
            return True
        if self.counts[LOOKUPS] >= PROBE:
            if WORTHWHILE * self.counts[HITS] < self.counts[LOOKUPS] and (
                self.run.width >= WIDE
                # Under a time limit alone the clock may decide, and repeats spend no budget.
                or self.run.evaluation_limit == INT64_MAX
                and self.objective.row_seconds < CACHE_SECONDS
            ):
                self.counts[RESTING] = min(self.run.evaluations, REST * PROBE)
            self.counts[LOOKUPS] = self.counts[HITS] = 0
        self.counts[RESTING] = max(self.counts[RESTING] - count, 0)
        return self.counts[RESTING] == 0

    cdef int64_t look_up(self, const word* solutions, int64_t count, bint caching) except -1 nogil:
        """Begin a request. Returns how many of its solutions are waiting."""
        self.request.caching = caching
        cdef int64_t new = self.request.begin(solutions, count, self.cache, self.objective.columns)
        if self.may_rest and caching:
            self.counts[LOOKUPS] += count
            self.counts[HITS] += count - new
        return new

    cdef int64_t check(self, int64_t waiting) except -1 nogil:
        """Try the constraints' functions, if there are any. Returns how many are still waiting."""
        if self.checker.count:
            waiting = self.checker.check(waiting, not self.reserved)
            self.counts[HITS] += self.may_rest * self.checker.hits
        return waiting

    cdef int keep(self, int64_t waiting) except -1 nogil:
        """Cache what the objectives' function has answered. A bad value is an error only then."""
        cdef int64_t i, place, turn
        cdef bint complete
        for turn in range(2):
            for i in range(waiting):
                place = self.request.waiting[i]
                if self.request.answered[place] and self.request.violations[place] < 0:
                    complete = self.objective.columns.answered(self.request.row(place))
                    if complete or turn or self.request.excess(self.request.row(place)):
                        self.request.admit(self.cache, place, complete, True)
        return 0

    cdef int count_repeats(self, int64_t count) except -1 nogil:
        """End the run if no new solution can come, or none seems to."""
        self.repeats[0] += count
        if self.run.reason != RUNNING or self.run.evaluations >= self.run.evaluation_limit:
            return 0
        if self.known() >= self.domain_size:
            with gil:
                self.conclude()
        elif self.repeats[0] > PATIENCE + 30 * (self.cache.size + self.checker.cache.size):
            self.run.reason = EXHAUSTED
        return 0

    cdef int64_t known(self) noexcept nogil:
        """At least so many different solutions have been evaluated or rejected."""
        cdef bint remembered = self.checker.cache.size == self.counts[CHECKS]
        return self.cache.size + remembered * self.counts[REJECTED]

    cdef int recalibrate(self) except -1:
        if self.counts[UNCALIBRATED]:
            points = self.cache.latest(SAMPLE)[1][:, :self.run.objectives] * self.request.signs
            points = points[np.isfinite(points).all(axis=1)]
            if len(points):
                scale_by_sample(self.run, points, self.counts[UNCALIBRATED] < FIRST_VALUES)
                self.counts[UNCALIBRATED] = max(FIRST_VALUES - len(points), 0)
        return 0

    cdef int salvage(self, int64_t count) except -1:
        """The step is about to be abandoned: add for good all that it has paid for."""
        cdef SolutionSet current = getattr(self.run, "current", None)
        cdef Request request = self.request
        if current is None:
            return 0
        good = [i for i in range(count) if request.violations[i] > 0 or (
            request.violations[i] == 0 and self.objective.columns.answered(request.row(i))
        )]
        cdef double[:, ::1] points = np.empty((len(good), self.run.objectives))
        violations = np.empty(len(good))
        cdef int64_t index, place
        for index, place in enumerate(good):
            violations[index] = request.convert(place, &points[index, 0])
        packed = np.array(<word[:count, :self.run.width]> <word*> request.solutions)[good]
        found = current.export()
        current.rollback()
        current.adopt(found["packed"], found["points"], found["violations"])
        current.adopt(packed, np.asarray(points), violations)
        return current.commit()
