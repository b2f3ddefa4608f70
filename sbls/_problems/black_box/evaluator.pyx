"""Evaluation by the user's functions: constraints first, within the budget, and once each."""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport NAN, isfinite
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from sbls._problems.black_box.cache cimport Cache, key_of
from sbls._problems.black_box.caller cimport Caller, Request
from sbls.native.base cimport address, word
from sbls.native.run cimport EXHAUSTED, RUNNING, EvaluatorKernel, RunState
from sbls.native.sets cimport SolutionSet

import numpy as np

from sbls._problems.black_box.constraints import LARGEST_EXCESS as _LARGEST_EXCESS
from sbls._triplet.problem import NO_VALUES
from sbls._triplet.scales import FIRST_VALUES, scale_by_sample

cdef enum:
    MOST_ENTRIES = 1 << 22  # of the matrix that a function is given
    MOST_ROWS = 4096
    PATIENCE = 200_000  # repeats in a row, beyond 30 for each known solution, that end a search
    CLOSEST = 64  # how many of the least violating solutions outlive the caches
    CALL_WORK = 2000  # the nanoseconds charged for one solution's call

# A quick compiled function can cost less than the cache does. If under one in WORTHWHILE of PROBE
# solutions is a repeat, the cache is left out for a while: at most REST times as long.
cdef enum:
    PROBE = 8192
    WORTHWHILE = 10
    REST = 40
    WIDE = 32  # words in a solution from which repeats are too rare to matter to a budget

cdef enum:  # the entries of `counts`
    CHECKS  # solutions given to the constraints' functions
    REJECTED
    FAILED
    UNCALIBRATED  # how many more values are to set the spreads and the reference point
    LOOKUPS  # in this probe
    HITS
    RESTING  # how many more solutions go past the cache
    COUNTS

cdef double LARGEST_EXCESS = _LARGEST_EXCESS
cdef double FAILURE = NO_VALUES
cdef double CACHE_SECONDS = 3e-6  # a function that is slower than this always repays the cache


@cython.final
cdef class CachedEvaluator(EvaluatorKernel):
    """A row of values has the function's objectives, and then a column for each constraint.

    A solution whose objectives are unknown, as it was rejected or has failed, gets the reference
    point. One that has failed gets the violation NO_VALUES.
    """

    cdef readonly Cache cache  # what the objectives' function has been given
    cdef readonly Cache screened  # what the constraints' functions have been given
    cdef readonly Cache closest
    cdef readonly tuple callers  # of the objectives' function, and then of the constraints' ones
    cdef readonly object pool  # for calls that run at the same time, or None
    cdef public int64_t reserved  # evaluations that calls in progress will count
    cdef readonly int64_t check_limit
    cdef Caller objective
    cdef PyObject** checkers
    cdef int checker_count
    cdef bint may_rest
    cdef const double[::1] signs, lows, highs
    cdef double domain_size
    cdef int64_t[::1] repeats, counts
    cdef double[::1] least

    # The part of a request that is being served.
    cdef Request request
    cdef Cache firsts  # from each of its new solutions to its first place in it
    cdef bint caching
    cdef uint64_t* keys
    cdef int64_t* sources  # for each solution, the place of its first copy
    cdef int64_t* waiting  # the places of those that still lack their values
    cdef int64_t* unchecked
    cdef double* violations  # at each source; negative until it is known

    def __cinit__(self, RunState run, pool, int64_t capacity, bint may_rest, int64_t check_limit):
        box = run.problem
        self.signs, self.lows, self.highs = box._signs, box._lows, box._highs
        self.pool, self.domain_size, self.check_limit = pool, box._size(), check_limit
        cdef int64_t columns = run.objectives + len(self.lows)
        cdef int64_t room = max(min(MOST_ENTRIES // run.n, MOST_ROWS), 1)
        self.cache = run.remember(Cache(run.width, columns, capacity), "cache")
        self.closest = run.remember(Cache(run.width, columns, CLOSEST), "closest")
        self.repeats = run.remember(np.zeros(1, np.int64), "repeats")
        self.least = run.remember(np.full(1, np.inf), "least")
        self.screened = run.remember(Cache(run.width, columns, capacity), "screened")
        self.counts = run.remember(np.zeros(COUNTS, np.int64), "counts")

        skip = box.on_error == "skip"
        self.objective = Caller(run, box._objective, skip, pool, room)
        self.callers = self.objective, *[Caller(run, f, skip, None, room) for f in box._checkers]
        self.checker_count = len(box._checkers)
        self.checkers = <PyObject**> self.memory.zeros(self.checker_count, sizeof(PyObject*))
        for i, caller in enumerate(self.callers):
            (<Caller> caller).request = &self.request
            if i:
                self.checkers[i - 1] = <PyObject*> caller
        self.may_rest = may_rest and self.compiled

        self.firsts = Cache(run.width, 1, room)
        self.request.columns = columns
        self.request.rows = <double*> self.memory.zeros(room * columns, sizeof(double))
        self.request.answered = <uint8_t*> self.memory.zeros(room, 1)
        self.keys = <uint64_t*> self.memory.zeros(room, sizeof(uint64_t))
        self.sources = <int64_t*> self.memory.zeros(3 * room, sizeof(int64_t))
        self.waiting, self.unchecked = self.sources + room, self.sources + 2 * room
        self.violations = <double*> self.memory.zeros(room, sizeof(double))

    @property
    def compiled(self):
        """Whether all the functions are called natively."""
        return all([(<Caller> caller).entry_point != NULL for caller in self.callers])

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
        cdef int64_t i, first, count, step = self.firsts.capacity
        found = np.empty(len(packed))
        for first in range(0, len(packed), step):
            count = min(step, len(packed) - first)
            self.caching = True
            left = self.check(self.look_up(&words[first * self.run.width], count))
            for i in range(left):
                self.violations[self.waiting[i]] = 0
            for i in range(count):
                found[first + i] = self.violations[self.sources[i]]
        return np.where(found < 0, np.inf, found)

    def record(self, packed, answer):
        """Take an answer of the objectives' function that has come by another way than a call.

        Returns the solution's point and violation, or None if Ctrl-C has spoilt the answer.
        """
        cdef const word[::1] solution = np.ascontiguousarray(packed).reshape(self.run.width)
        cdef double[::1] point = np.empty(self.run.objectives)
        self.caching = True
        if self.look_up(&solution[0], 1):
            self.recall(self.screened, 0)
            self.objective._take(self.waiting, 1, answer)
            self.keep(1)
        if self.violations[0] < 0:
            return None
        self.recalibrate()
        self.convert(0, &point[0])
        return np.asarray(point), self.violations[0]

    cdef int64_t evaluate(
        self, const word* solutions, int64_t count, double* points, double* violations
    ) except -1 nogil:
        cdef int64_t i, served, part, done = 0
        while done < count:
            part = min(count - done, self.firsts.capacity)
            served = self.serve(&solutions[done * self.run.width], part)
            for i in range(served):
                violations[done] = self.convert(i, &points[done * self.run.objectives])
                done += 1
            if served < part:
                break
        return done

    cdef int64_t serve(self, const word* solutions, int64_t count) except -1 nogil:
        """Find the values of some solutions. Returns for how many of the first it did."""
        cdef int64_t i, last = -1, checks = self.counts[CHECKS], paid = self.run.evaluations
        cdef bint sound = False
        self.caching = self.wants_cache(count)
        cdef int64_t waiting = self.look_up(solutions, count)
        self.run.work += count * (50 + 2 * self.run.width)
        try:
            waiting = self.check(waiting)
            try:
                self.objective.serve(
                    self.waiting, waiting, self.run.evaluation_limit - paid - self.reserved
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
        for i in range(waiting):
            if self.request.answered[self.waiting[i]]:
                last = self.waiting[i]
        for i in range(count):
            if self.violations[self.sources[i]] < 0:
                if i > last:
                    return i
                self.violations[i] = FAILURE  # a cancelled call must not hide those that ended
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

    cdef int64_t look_up(self, const word* solutions, int64_t count) except -1 nogil:
        """Begin a request. Lists the solutions that the cache lacks, and returns their number."""
        cdef int64_t i, column, entry, waiting = 0, width = self.run.width
        cdef double place
        self.request.solutions = solutions
        self.firsts.clear()
        for i in range(count):
            self.sources[i], self.violations[i], self.request.answered[i] = i, -1, False
            if self.caching:
                self.keys[i] = key_of(&solutions[i * width], width)
                if self.recall(self.cache, i):
                    self.settle(i, self.objective.columns.answered(self.row(i)))
                    continue
                entry = self.firsts.find(&solutions[i * width], self.keys[i]) if waiting else -1
                if entry >= 0:
                    self.sources[i] = <int64_t> self.firsts.row(entry)[0]
                    continue
                if i + 1 < count:
                    place = i
                    self.firsts.add(&solutions[i * width], self.keys[i], &place)
            for column in range(self.request.columns):
                self.row(i)[column] = NAN
            self.waiting[waiting] = i
            waiting += 1
        if self.may_rest and self.caching:
            self.counts[LOOKUPS] += count
            self.counts[HITS] += count - waiting
        return waiting

    cdef int64_t check(self, int64_t waiting) except -1 nogil:
        """Try the constraints' functions. Only what passes stays waiting; returns how many."""
        cdef int64_t i, place, known, count = 0, passed = 0
        cdef int checker
        if not self.checker_count:
            return waiting
        for i in range(waiting):
            place = self.waiting[i]
            if self.caching and self.recall_checks(place):
                self.counts[HITS] += self.may_rest
            elif self.counts[CHECKS] + count < self.check_limit:
                self.unchecked[count] = place
                count += 1
            elif self.run.reason == RUNNING and not self.reserved:
                self.run.reason = EXHAUSTED
        for checker in range(self.checker_count):
            (<Caller> self.checkers[checker]).serve(self.unchecked, count, 0)
            known, count = count, 0
            for i in range(known):
                place = self.unchecked[count] = self.unchecked[i]
                count += self.request.answered[place]
                self.request.answered[place] = False
        self.counts[CHECKS] += count
        self.run.work += CALL_WORK * count
        for i in range(count):
            place = self.unchecked[i]
            self.admit(self.screened, place, self.checks_answered(place))
            self.counts[REJECTED] += 0 < self.violations[place] < FAILURE
        for i in range(waiting):
            place = self.waiting[i]
            if self.violations[place] == 0:
                self.violations[place], self.waiting[passed] = -1, place
                passed += 1
        return passed

    cdef int keep(self, int64_t waiting) except -1 nogil:
        """Cache what the objectives' function has answered. A bad value is an error only then."""
        cdef int64_t i, place, turn
        cdef bint complete
        for turn in range(2):
            for i in range(waiting):
                place = self.waiting[i]
                if self.request.answered[place] and self.violations[place] < 0:
                    complete = self.objective.columns.answered(self.row(place))
                    if complete or turn or self.excess(self.row(place)):
                        self.admit(self.cache, place, complete)
        return 0

    cdef int admit(self, Cache cache, int64_t place, bint complete) except -1 nogil:
        """Settle a solution that has just been answered, and cache it."""
        cdef const word* solution = &self.request.solutions[place * self.run.width]
        self.settle(place, complete)
        if self.violations[place] == FAILURE:
            with gil:
                self.fail(place, cache is self.cache)
        if self.caching:
            cache.add(solution, self.keys[place], self.row(place))
        return 0

    cdef int fail(self, int64_t place, bint paid) except -1:
        if not any([caller.first_failure for caller in self.callers]):
            rows = self.objective._rows(&place, 1)
            row = np.array([self.row(place)[column] for column in range(self.request.columns)])
            fault = self.run.problem._fault(rows, row, paid)
            if not self.objective.skip:
                self.violations[place] = -1
                raise self.run.problem._refusal(fault)
            self.objective.first_failure = fault
        self.counts[FAILED] += 1
        return 0

    cdef bint recall(self, Cache cache, int64_t place) noexcept nogil:
        cdef const word* solution = &self.request.solutions[place * self.run.width]
        cdef int64_t entry = cache.find(solution, self.keys[place])
        if entry >= 0:
            memcpy(self.row(place), cache.row(entry), cache.columns * sizeof(double))
        return entry >= 0

    cdef int recall_checks(self, int64_t place) except -1 nogil:
        if not self.recall(self.screened, place):
            return False
        self.settle(place, self.checks_answered(place))
        return True

    cdef bint checks_answered(self, int64_t place) noexcept nogil:
        cdef int i
        for i in range(self.checker_count):
            if not (<Caller> self.checkers[i]).columns.answered(self.row(place)):
                return False
        return True

    cdef int settle(self, int64_t place, bint complete) except -1 nogil:
        """Set a violation. The least violating solutions are kept, for the result to explain."""
        cdef const word* solution = &self.request.solutions[place * self.run.width]
        cdef double violation = self.excess(self.row(place))
        cdef uint64_t key
        self.violations[place] = violation if violation or complete else FAILURE
        if 0 < violation <= self.least[0]:
            self.least[0], key = violation, key_of(solution, self.run.width)
            if self.closest.find(solution, key) < 0:
                self.closest.add(solution, key, self.row(place))
        return 0

    cdef inline double* row(self, int64_t place) noexcept nogil:
        return &self.request.rows[place * self.request.columns]

    cdef double excess(self, const double* row) noexcept nogil:
        """By how much the constraints whose values are known are missed."""
        cdef double value, total = 0
        cdef int64_t i
        for i in range(self.lows.shape[0]):
            value = row[self.run.objectives + i]
            if value < self.lows[i]:
                total += min(self.lows[i] - value, LARGEST_EXCESS)
            elif value > self.highs[i]:
                total += min(value - self.highs[i], LARGEST_EXCESS)
        return total

    cdef double convert(self, int64_t place, double* point) noexcept nogil:
        """Write a solution's maximised point, and return its violation."""
        cdef int k, objectives = self.run.objectives
        cdef const double* row = self.row(self.sources[place])
        cdef double violation = self.violations[self.sources[place]]
        for k in range(objectives):
            point[k] = row[k] * self.signs[k] + 0.0
            if violation > 0 and (violation == FAILURE or not isfinite(point[k])):
                memcpy(point, self.run.reference_point, objectives * sizeof(double))
                break
        return violation

    cdef int count_repeats(self, int64_t count) except -1 nogil:
        """End the run if no new solution can come, or none seems to."""
        self.repeats[0] += count
        if self.run.reason != RUNNING or self.run.evaluations >= self.run.evaluation_limit:
            return 0
        if self.knows_all():
            with gil:
                self.conclude()
        elif self.repeats[0] > PATIENCE + 30 * (self.cache.size + self.screened.size):
            self.run.reason = EXHAUSTED
        return 0

    cdef bint knows_all(self) noexcept nogil:
        cdef bint remembered = self.screened.size == self.counts[CHECKS]
        return self.cache.size + remembered * self.counts[REJECTED] >= self.domain_size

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
                point[k] = self.cache.row(entry)[k] * self.signs[k]
            if not self.excess(self.cache.row(entry)) and current.wants(&point[0], 0):
                return
        self.run.prove()

    cdef int recalibrate(self) except -1:
        if self.counts[UNCALIBRATED]:
            points = self.cache.latest(MOST_ROWS)[1][:, :self.run.objectives] * self.signs
            points = points[np.isfinite(points).all(axis=1)]
            if len(points):
                scale_by_sample(self.run, points, self.counts[UNCALIBRATED] < FIRST_VALUES)
                self.counts[UNCALIBRATED] = max(FIRST_VALUES - len(points), 0)
        return 0

    cdef int salvage(self, int64_t count) except -1:
        """The step is about to be abandoned: add for good all that it has paid for."""
        cdef SolutionSet current = getattr(self.run, "current", None)
        if current is None:
            return 0
        good = [i for i in range(count) if self.violations[i] > 0 or (
            self.violations[i] == 0 and self.objective.columns.answered(self.row(i))
        )]
        cdef double[:, ::1] points = np.empty((len(good), self.run.objectives))
        violations = np.empty(len(good))
        cdef int64_t index, place
        for index, place in enumerate(good):
            violations[index] = self.convert(place, &points[index, 0])
        packed = np.array(<word[:count, :self.run.width]> <word*> self.request.solutions)[good]
        found = current.export()
        current.rollback()
        current.adopt(found["packed"], found["points"], found["violations"])
        current.adopt(packed, np.asarray(points), violations)
        return current.commit()
