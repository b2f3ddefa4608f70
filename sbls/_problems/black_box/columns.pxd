# From what one function returns to its columns in a solution's row of values.

cimport cython
from libc.stdint cimport int64_t

from sbls.native.base cimport Memory

cdef struct Bounded:  # one constraint
    int64_t column
    int64_t size  # how many pairs of bounds it has
    double* lows
    double* highs


@cython.final
cdef class Columns:
    cdef Memory memory
    cdef readonly object function  # a Function
    cdef int64_t objectives, count  # it returns so many objectives, and then `count` constraints
    cdef int64_t width  # the values for one solution; 0 if any number will do
    cdef Bounded* constraints

    # Writes the function's columns of a row, from `width` values.
    cdef void fill(self, double* row, const double* values, int64_t width) noexcept nogil
    # Whether its columns hold numbers, and finite objectives.
    cdef bint answered(self, const double* row) noexcept nogil
