"""Bound propagation on sums of products of literals.

Each row knows the least and the most that its value can still be. A term that is larger than the
room that this leaves must take the value that keeps the row within its bounds.
"""

from libc.math cimport fabs
from libc.string cimport memset

from sbls.native.base cimport address

import numpy as np


cdef class Propagator(Kernel):
    def __cinit__(self, run, arrays):
        cdef int64_t row, term, terms = len(arrays.values)
        if len(arrays.use_start) != 2 * self.run.n + 1:
            raise ValueError("the rows belong to another problem")
        self.arrays, self.rows = arrays, len(arrays.lower)
        self.row_start = <int64_t*> address(arrays.row_start, np.int64)
        self.values = <double*> address(arrays.values, np.float64)
        self.term_row = <int64_t*> address(arrays.term_row, np.int64)
        self.term_start = <int64_t*> address(arrays.term_start, np.int64)
        self.literals = <int64_t*> address(arrays.literals, np.int64)
        self.use_start = <int64_t*> address(arrays.use_start, np.int64)
        self.uses = <int64_t*> address(arrays.uses, np.int64)
        self.upper = <double*> address(arrays.upper, np.float64)
        self.lower = <double*> self.memory.zeros(self.rows, sizeof(double))
        self.least = <double*> self.memory.zeros(self.rows, sizeof(double))
        self.most = <double*> self.memory.zeros(self.rows, sizeof(double))
        self.x = <int8_t*> self.memory.zeros(self.run.n, 1)
        self.trail = <int32_t*> self.memory.zeros(self.run.n, sizeof(int32_t))
        self._false = <int32_t*> self.memory.zeros(terms, sizeof(int32_t))
        self._untrue = <int32_t*> self.memory.zeros(terms, sizeof(int32_t))
        self._waiting = <int32_t*> self.memory.zeros(self.rows, sizeof(int32_t))
        self._listed = <uint8_t*> self.memory.zeros(self.rows, 1)
        memset(self.x, OPEN, self.run.n)
        cdef const double* lower = <double*> address(arrays.lower, np.float64)
        cdef const double* constant = <double*> address(arrays.constant, np.float64)
        for row in range(self.rows):
            self.lower[row] = lower[row]
            self.least[row] = self.most[row] = constant[row]
        for term in range(terms):
            self._untrue[term] = self.term_start[term + 1] - self.term_start[term]
            self.least[self.term_row[term]] += min(self.values[term], 0.0)
            self.most[self.term_row[term]] += max(self.values[term], 0.0)

    cdef void assign(self, int literal) noexcept nogil:
        self.x[literal >> 1] = 1 - (literal & 1)
        self.trail[self.assigned] = literal
        self.assigned += 1
        self._count(literal, 1)

    cdef void undo(self, int assigned) noexcept nogil:
        while self.assigned > assigned:
            self.assigned -= 1
            self.x[self.trail[self.assigned] >> 1] = OPEN
            self._count(self.trail[self.assigned], -1)
        while self._waiting_count:
            self._waiting_count -= 1
            self._listed[self._waiting[self._waiting_count]] = False

    cdef void _count(self, int literal, int sign) noexcept nogil:
        """Account for a literal that becomes true, or with a sign of -1 open again."""
        cdef int64_t at, term, row
        cdef double value
        for at in range(self.use_start[literal], self.use_start[literal + 1]):
            term = self.uses[at]
            row, value = self.term_row[term], self.values[term]
            self._untrue[term] -= sign
            if self._untrue[term] == (sign < 0):
                (self.least if value > 0 else self.most)[row] += sign * value
            if sign > 0 and self._untrue[term] <= 1:
                self.wake(row)
        literal ^= 1
        for at in range(self.use_start[literal], self.use_start[literal + 1]):
            term = self.uses[at]
            row, value = self.term_row[term], self.values[term]
            self._false[term] += sign
            if self._false[term] == (sign > 0):
                (self.most if value > 0 else self.least)[row] -= sign * value
                if sign > 0:
                    self.wake(row)
        self.run.work += 10 + 4 * (self.use_start[(literal | 1) + 1] - self.use_start[literal & ~1])

    cdef void wake(self, int row) noexcept nogil:
        if not self._listed[row]:
            self._listed[row], self._waiting[self._waiting_count] = True, row
            self._waiting_count += 1

    cdef int propagate(self) except -1 nogil:
        cdef int row
        while self._waiting_count:
            self._waiting_count -= 1
            row = self._waiting[self._waiting_count]
            self._listed[row] = False
            if not self._examine(row) or self.run.stopped(5):
                return False
        return True

    cdef bint _examine(self, int row) noexcept nogil:
        cdef int64_t at, term
        cdef double value, may_rise, may_fall
        cdef bint zero
        for term in range(self.row_start[row], self.row_start[row + 1]):
            may_rise, may_fall = self.upper[row] - self.least[row], self.most[row] - self.lower[row]
            value = self.values[term]
            if not 0 <= min(may_rise, may_fall) < fabs(value):
                break
            self.run.work += 2
            if self._false[term] or not self._untrue[term]:
                continue
            zero = value > may_rise or -value > may_fall
            if not zero or self._untrue[term] == 1:
                for at in range(self.term_start[term], self.term_start[term + 1]):
                    if self.x[self.literals[at] >> 1] == OPEN:
                        self.assign(self.literals[at] ^ zero)
        return self.least[row] <= self.upper[row] and self.most[row] >= self.lower[row]
