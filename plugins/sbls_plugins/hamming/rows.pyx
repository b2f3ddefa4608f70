"""Sparse constraints, which cost time only for the variables that they hold."""

from libc.math cimport ceil
from libc.stdint cimport int64_t

from sbls.native.base cimport bit_of
from sbls_plugins.hamming.tables cimport Occurrence

cdef double GRID = 2.0 ** 24  # steps in a unit; finer is truer, and sums stay exact less far


cdef class Rows(Kernel):
    def __cinit__(self, run, BallTables tables not None):
        self.tables = tables
        self.activity = <double*> self.memory.zeros(tables.row_count, sizeof(double))
        self.false_literals = <int32_t*> self.memory.zeros(tables.term_count, sizeof(int32_t))
        self._x = <uint8_t*> self.memory.zeros(tables.n, 1)

    cdef void reset(self, const word* solution) noexcept nogil:
        cdef int64_t row, term, at
        cdef int literal
        self.violated, self._excess = 0, 0
        for at in range(self.tables.n):
            self._x[at] = bit_of(solution, at)
        for row in range(self.tables.row_count):
            self.activity[row] = 0
            for term in range(self.tables.row_start[row], self.tables.row_start[row + 1]):
                self.false_literals[term] = 0
                for at in range(self.tables.term_start[term], self.tables.term_start[term + 1]):
                    literal = self.tables.term_literals[at]
                    self.false_literals[term] += self._x[literal >> 1] == literal & 1
                if self.false_literals[term] == 0:
                    self.activity[row] += self.tables.term_values[term]
            self.violated += self.distance(row, self.activity[row]) > 0
            self._excess += _scaled(self, row, self.distance(row, self.activity[row]))
        self.run.work += 3 * self.tables.term_count

    cdef void flip(self, int variable) noexcept nogil:
        cdef int64_t at
        cdef Occurrence use
        cdef int value = self._x[variable] ^ 1
        self._x[variable] = value
        for at in range(self.tables.use_start[variable], self.tables.use_start[variable + 1]):
            use = self.tables.uses[at]
            if value == use.negated:
                self.false_literals[use.term] += 1
                if self.false_literals[use.term] == 1:
                    self._shift(self.tables.term_row[use.term], -self.tables.term_values[use.term])
            else:
                self.false_literals[use.term] -= 1
                if self.false_literals[use.term] == 0:
                    self._shift(self.tables.term_row[use.term], self.tables.term_values[use.term])

    cdef double violation_after(self, const int32_t* variables, int count) noexcept nogil:
        cdef int i
        cdef double after, excess = self._excess
        for i in range(count):
            self.flip(variables[i])
        after = self.violation()
        for i in range(count):
            self.flip(variables[i])
        self._excess = excess
        return after

    cdef void _shift(self, int row, double change) noexcept nogil:
        cdef double before = self.distance(row, self.activity[row])
        cdef double after = self.distance(row, self.activity[row] + change)
        self.activity[row] += change
        if before != after:
            self.violated += (after > 0) - (before > 0)
            self._excess += _scaled(self, row, after) - _scaled(self, row, before)


cdef inline double _scaled(Rows self, int row, double distance) noexcept nogil:
    """In the user's units, on a binary grid so that the running sum does not drift."""
    if self.tables.row_scales[row] == 1:
        return distance
    return ceil(distance / self.tables.row_scales[row] * GRID) / GRID
