"""Evaluation by the user's function: within the budget, and once for each solution."""

cimport cython
from libc.math cimport INFINITY, isfinite, isnan
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from sbls._problems.black_box.cache cimport Cache
from sbls.native.base cimport bit_of, entry_of, now, word
from sbls.native.run cimport (
    BITS,
    CALLBACK,
    EXHAUSTED,
    INTERRUPTED,
    RUNNING,
    TIME,
    EvaluatorKernel,
    RunState,
)
from sbls.native.sets cimport SolutionSet

import numpy as np

cdef enum:
    MOST_ENTRIES = 1 << 22  # of the matrix that the function is given
    MOST_ROWS = 4096
    PATIENCE = 200_000  # repeats in a row, beyond 30 for each known solution, that end a search
    CLOSEST = 64  # how many of the least violating solutions outlive the cache

cdef double LARGEST_EXCESS = 1e100
cdef int64_t[16][4] NIBBLES = [[nibble >> bit & 1 for bit in range(4)] for nibble in range(16)]


@cython.final
cdef class CachedEvaluator(EvaluatorKernel):
    """A row of values has the function's objectives, and then the constraints' values."""

    cdef object measure
    cdef bint batch
    cdef readonly Cache cache, closest
    cdef Cache fresh  # the new solutions of the part of a request that is being served
    cdef const double[::1] signs, lows, highs
    cdef double domain_size
    cdef int64_t[::1] repeats
    cdef double[::1] least
    cdef int64_t* sources  # for each solution of that part, its entry in `fresh`, or -1
    cdef int64_t answered  # how many of `fresh` the function has answered
    cdef int64_t asked  # how many more the call in progress is for
    cdef double row_seconds, last_seconds, call_seconds

    def __cinit__(self, RunState run, measure, bint batch, lows, highs, capacity, domain_size):
        self.measure, self.batch, self.domain_size = measure, batch, domain_size
        self.signs = run.problem.orient(np.ones(run.objectives))
        self.lows, self.highs = np.array([lows, highs], np.float64).reshape(2, -1)
        columns = run.objectives + len(self.lows)
        self.cache = run.remember(Cache(run.width, columns, capacity))
        self.closest = run.remember(Cache(run.width, columns, CLOSEST))
        self.repeats = run.remember(np.zeros(1, np.int64))
        self.least = run.remember(np.full(1, np.inf))
        self.fresh = Cache(run.width, columns, max(min(MOST_ENTRIES // run.n, MOST_ROWS), 1))
        self.sources = <int64_t*> self.memory.zeros(MOST_ROWS, sizeof(int64_t))
        self.row_seconds = INFINITY

    cdef int64_t evaluate(
        self, const word* solutions, int64_t count, double* points, double* violations
    ) except -1 nogil:
        cdef int64_t served, part, done = 0
        while done < count:
            part = min(count - done, self.fresh.capacity)
            served = self.serve(
                &solutions[done * self.run.width],
                part,
                &points[done * self.run.objectives],
                &violations[done],
            )
            done += served
            if served < part:
                break
        return done

    cdef int64_t serve(
        self, const word* solutions, int64_t count, double* points, double* violations
    ) except -1 nogil:
        """As ``evaluate``, for as many solutions as `fresh` can hold."""
        cdef int64_t i, entry, objectives = self.run.objectives
        cdef const word* solution
        self.fresh.clear()
        for i in range(count):
            solution, self.sources[i] = &solutions[i * self.run.width], -1
            entry = self.cache.find(solution)
            if entry >= 0:
                violations[i] = self.convert(self.cache.row(entry), &points[i * objectives])
                self.note(solution, self.cache.row(entry), violations[i])
                continue
            self.sources[i] = self.fresh.find(solution)
            if self.sources[i] < 0:
                if self.run.evaluations + self.fresh.size >= self.run.evaluation_limit:
                    count = i
                    break
                self.sources[i] = self.fresh.add(solution)
        self.run.work += count * (50 + 2 * self.run.width)
        if self.fresh.size == 0:
            return self.count_repeats(count)
        self.repeats[0] = 0
        self.run.work += 2000 * self.fresh.size
        with gil:
            self.pay()
        for i in range(count):
            entry = self.sources[i]
            if entry >= self.answered:
                return i
            if entry >= 0:
                violations[i] = self.convert(self.fresh.row(entry), &points[i * objectives])
        return count

    cdef int64_t count_repeats(self, int64_t count) noexcept nogil:
        """End the run if no new solution can come, or none seems to."""
        self.repeats[0] += count
        if self.run.reason == RUNNING and self.run.evaluations < self.run.evaluation_limit and (
            self.cache.size >= self.domain_size or self.repeats[0] > PATIENCE + 30 * self.cache.size
        ):
            self.run.reason = EXHAUSTED
        return count

    cdef int pay(self) except -1:
        """Have the function answer the fresh solutions, or as many as there is time for."""
        cdef int64_t count
        cdef double began
        self.answered = 0
        try:
            while self.answered < self.fresh.size:
                count = self.affordable()
                if count == 0:
                    break
                began = now()
                self.call(count)
                began = now() - began
                # The shorter of two, as a first call may compile or connect.
                self.call_seconds, self.last_seconds = min(began, self.last_seconds), began
                self.row_seconds = began / count
        except BaseException:
            self.salvage()
            raise
        return 0

    cdef int64_t affordable(self) except -1:
        """How many solutions the next call can take and still end at about the deadline."""
        cdef int64_t count = self.fresh.size - self.answered if self.batch else 1
        self.run.hurried()
        if self.run.evaluations and self.run.reason in (TIME, INTERRUPTED, CALLBACK):
            return 0
        if self.run.deadline == INFINITY:
            return count
        cdef double left = self.run.deadline - now()
        if self.run.reason == RUNNING and 0 < 2 * left < min(self.call_seconds, self.row_seconds):
            self.run.reason = TIME
            return 0
        return <int64_t> max(1.0, min(<double> count, left / max(self.row_seconds, 1e-12)))

    def pending(self):
        """The solutions of the call in progress, as a new matrix that its receiver may edit."""
        cdef int64_t i, j, n = self.run.n, whole = n // 4 * 4
        cdef int64_t count = min(self.asked, self.fresh.size - self.answered)
        cdef const word* solution
        cdef int64_t* row
        rows = np.empty((count, n), np.int64)
        cdef int64_t[:, ::1] entries = rows
        for i in range(count):
            solution, row = &self.fresh.keys[(self.answered + i) * self.run.width], &entries[i, 0]
            if self.run.kind == BITS:
                for j in range(0, whole, 4):
                    memcpy(row + j, NIBBLES[solution[j >> 6] >> (j & 63) & 15], 32)
                for j in range(whole, n):
                    row[j] = bit_of(solution, j)
            else:
                for j in range(n):
                    row[j] = entry_of(solution, j)
        return rows

    cdef int call(self, int64_t count) except -1:
        cdef int64_t i, column, first = self.answered
        self.asked = count
        self.run.spend(count)
        answer = self.measure(self.pending)
        cdef const double[:, :] values = answer
        if values.shape[0] != count or values.shape[1] != self.fresh.columns:
            raise ValueError(f"expected {count} rows of {self.fresh.columns} values")
        cdef bint valid = True
        for i in range(first, first + count):
            for column in range(self.fresh.columns):
                self.fresh.row(i)[column] = values[i - first, column]
            valid &= self.keep(i)
        self.answered += count
        if not valid:
            self.run.problem._check_values(self.unpacked(first, count), answer)
            raise ValueError("the function returned values that are not numbers")
        return 0

    cdef int keep(self, int64_t index) except -1:
        """Cache a fresh solution, if its values are valid. Returns whether they are."""
        cdef const word* solution = &self.fresh.keys[index * self.run.width]
        cdef const double* row = self.fresh.row(index)
        if not self.valid(row):
            return False
        cdef int64_t entry = self.cache.add(solution)
        memcpy(self.cache.row(entry), row, self.cache.columns * sizeof(double))
        self.note(solution, row, self.violation(row))
        return True

    cdef bint valid(self, const double* row) noexcept nogil:
        cdef int64_t column
        for column in range(self.fresh.columns):
            if isnan(row[column]) or (column < self.run.objectives and not isfinite(row[column])):
                return False
        return True

    cdef int note(self, const word* solution, const double* row, double violation) except -1 nogil:
        """Keep the values of the least violating solutions, for the result to explain."""
        cdef int64_t entry
        if violation <= self.least[0]:
            self.least[0] = violation
            if violation > 0 and self.closest.find(solution) < 0:
                entry = self.closest.add(solution)
                memcpy(self.closest.row(entry), row, self.closest.columns * sizeof(double))
        return 0

    cdef double violation(self, const double* row) noexcept nogil:
        cdef double value, total = 0
        cdef int64_t i
        for i in range(self.lows.shape[0]):
            value = row[self.run.objectives + i]
            if value < self.lows[i]:
                total += min(self.lows[i] - value, LARGEST_EXCESS)
            elif value > self.highs[i]:
                total += min(value - self.highs[i], LARGEST_EXCESS)
        return total

    cdef double convert(self, const double* row, double* point) noexcept nogil:
        """Write a row's maximised point, and return its violation."""
        cdef int k
        for k in range(self.run.objectives):
            point[k] = row[k] * self.signs[k] + 0.0
        return self.violation(row)

    cdef object unpacked(self, int64_t first, int64_t count):
        return self.run.problem.domain.unpack(self.fresh.save()["keys"][first:first + count])

    cdef int salvage(self) except -1:
        """The step is about to be abandoned: add for good all that it has paid for."""
        cdef SolutionSet current = <SolutionSet?> self.run.current
        found, keys = current.export(), self.fresh.save()["keys"][:self.answered]
        good = [i for i in range(self.answered) if self.valid(self.fresh.row(i))]
        cdef double[:, ::1] points = np.empty((len(good), self.run.objectives))
        violations = np.empty(len(good))
        cdef int64_t place, index
        for place, index in enumerate(good):
            violations[place] = self.convert(self.fresh.row(index), &points[place, 0])
        current.rollback()
        current.adopt(found["packed"], found["points"], found["violations"])
        current.adopt(keys[good], np.asarray(points), violations)
        return current.commit()
