# The sparse constraints at one solution.

cimport cython
from libc.stdint cimport int32_t, uint8_t

from sbls.native.base cimport word
from sbls.native.run cimport Kernel
from sbls_plugins.hamming.tables cimport BallTables


@cython.final
cdef class Rows(Kernel):
    cdef BallTables tables
    cdef double* activity  # the value of each row's left side
    cdef int32_t* false_literals  # of each term
    cdef int violated  # how many rows are
    cdef double _excess  # the sum of their distances from their bounds, in the user's units
    cdef uint8_t* _x  # the solution

    cdef inline double violation(self) noexcept nogil:
        return max(self._excess, 1e-300) if self.violated else 0

    cdef inline double distance(self, int row, double value) noexcept nogil:
        return max(self.tables.row_lower[row] - value, value - self.tables.row_upper[row], 0.0)

    cdef void reset(self, const word* solution) noexcept nogil
    cdef void flip(self, int variable) noexcept nogil
    # What `violation` would be with these variables flipped.
    cdef double violation_after(self, const int32_t* variables, int count) noexcept nogil
    cdef void _shift(self, int row, double change) noexcept nogil
