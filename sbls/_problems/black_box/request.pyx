"""Some solutions that want values, and what is known of each so far.

A solution whose objectives are unknown, as it was rejected or has failed, gets the reference point.
One that has failed gets the violation NO_VALUES.
"""

cimport cython
from libc.math cimport NAN, isfinite
from libc.stdint cimport int32_t
from libc.string cimport memcpy

from sbls._problems.black_box.cache cimport key_of
from sbls.native.base cimport bit_of
from sbls.native.run cimport BITS, RunState

import numpy as np

from sbls._problems.black_box.constraints import LARGEST_EXCESS as _LARGEST_EXCESS
from sbls._triplet.problem import NO_VALUES

cdef enum:
    MOST_ENTRIES = 1 << 22  # of the matrix that a function is given
    MOST_ROWS = 4096
    CLOSEST = 64  # how many of the least violating solutions outlive the caches

cdef double LARGEST_EXCESS = _LARGEST_EXCESS
cdef double FAILURE = NO_VALUES
cdef int64_t[16][4] NIBBLES = [[nibble >> bit & 1 for bit in range(4)] for nibble in range(16)]


@cython.final
cdef class Request(Kernel):
    def __cinit__(self, RunState run):
        box = run.problem
        self.signs, self.lows, self.highs = box._signs, box._lows, box._highs
        self.skip = box.on_error == "skip"
        self.columns = run.objectives + len(self.lows)
        self.counts, self.least = np.zeros(COUNTS, np.int64), np.full(1, np.inf)
        self.closest = Cache(run.width, self.columns, CLOSEST)

        self.room = max(min(MOST_ENTRIES // run.n, MOST_ROWS), 1)
        self.firsts = Cache(run.width, 1, self.room)
        self.sources = <int64_t*> self.memory.zeros(self.room, sizeof(int64_t))
        self.waiting = <int64_t*> self.memory.zeros(self.room, sizeof(int64_t))
        self.keys = <uint64_t*> self.memory.zeros(self.room, sizeof(uint64_t))
        self.rows = <double*> self.memory.zeros(self.room * self.columns, sizeof(double))
        self.violations = <double*> self.memory.zeros(self.room, sizeof(double))
        self.answered = <uint8_t*> self.memory.zeros(self.room, 1)

    cdef int64_t begin(
        self, const word* solutions, int64_t count, Cache cache, Columns columns
    ) except -1 nogil:
        cdef int64_t i, column, entry, waiting = 0
        cdef double place
        self.solutions = solutions
        if self.firsts.size:
            self.firsts.clear()
        for i in range(count):
            self.sources[i], self.violations[i], self.answered[i] = i, -1, False
            if self.caching:
                self.keys[i] = key_of(self.solution(i), self.run.width)
                if self.recall(cache, i):
                    self.settle(i, columns.answered(self.row(i)))
                    continue
                entry = self.firsts.find(self.solution(i), self.keys[i]) if waiting else -1
                if entry >= 0:
                    self.sources[i] = <int64_t> self.firsts.row(entry)[0]
                    continue
                if i + 1 < count:
                    place = i
                    self.firsts.add(self.solution(i), self.keys[i], &place)
            for column in range(self.columns):
                self.row(i)[column] = NAN
            self.waiting[waiting] = i
            waiting += 1
        return waiting

    cdef bint recall(self, Cache cache, int64_t place) noexcept nogil:
        cdef int64_t entry = cache.find(self.solution(place), self.keys[place])
        if entry >= 0:
            memcpy(self.row(place), cache.row(entry), self.columns * sizeof(double))
        return entry >= 0

    cdef int settle(self, int64_t place, bint complete) except -1 nogil:
        cdef double violation = self.excess(self.row(place))
        cdef uint64_t key
        self.violations[place] = violation if violation or complete else FAILURE
        if 0 < violation <= self.least[0]:
            self.least[0], key = violation, key_of(self.solution(place), self.run.width)
            if self.closest.find(self.solution(place), key) < 0:
                self.closest.add(self.solution(place), key, self.row(place))
        return 0

    cdef int admit(self, Cache cache, int64_t place, bint complete, bint paid) except -1 nogil:
        self.settle(place, complete)
        if self.violations[place] == FAILURE:
            with gil:
                self._fail(place, paid)
        if self.caching:
            cache.add(self.solution(place), self.keys[place], self.row(place))
        return 0

    cdef int _fail(self, int64_t place, bint paid) except -1:
        if self.first_failure is None:
            row = np.array([self.row(place)[column] for column in range(self.columns)])
            fault = self.run.problem._fault(self.matrix(&place, 1), row, paid)
            if not self.skip:
                self.violations[place] = -1
                raise self.run.problem._refusal(fault)
            self.first_failure = fault
        self.counts[FAILED] += 1
        return 0

    cdef double excess(self, const double* row) noexcept nogil:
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
        cdef int k, objectives = self.run.objectives
        cdef const double* row = self.row(self.sources[place])
        cdef double violation = self.violations[self.sources[place]]
        for k in range(objectives):
            point[k] = row[k] * self.signs[k] + 0.0
            if violation > 0 and (violation == FAILURE or not isfinite(point[k])):
                memcpy(point, self.run.reference_point, objectives * sizeof(double))
                break
        return violation

    cdef void unpack(self, const int64_t* places, int64_t count, int64_t* out) noexcept nogil:
        cdef int64_t i, j, n = self.run.n, whole = n // 4 * 4
        cdef const word* solution
        for i in range(count):
            solution = self.solution(places[i])
            if self.run.kind == BITS:
                for j in range(0, whole, 4):
                    memcpy(out + j, NIBBLES[solution[j >> 6] >> (j & 63) & 15], sizeof(NIBBLES[0]))
                for j in range(whole, n):
                    out[j] = bit_of(solution, j)
            else:
                for j in range(n):
                    out[j] = (<const int32_t*> solution)[j]
            out += n

    cdef object matrix(self, const int64_t* places, int64_t count):
        rows = np.empty((count, self.run.n), np.int64)
        cdef int64_t[:, ::1] entries = rows
        if count:
            self.unpack(places, count, &entries[0, 0])
        return rows
