# A partial assignment, and what the bounds of the rows force from it.

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t

from sbls.native.run cimport Kernel

cdef enum:
    OPEN = -1


@cython.final
cdef class Propagator(Kernel):
    cdef object arrays  # an Inequalities, which owns what the next eight point to
    cdef const int64_t* row_start
    cdef const double* values
    cdef const int64_t* term_row
    cdef const int64_t* term_start
    cdef const int64_t* literals
    cdef const int64_t* use_start
    cdef const int64_t* uses
    cdef const double* upper
    cdef int rows
    cdef double* lower  # an objective's may be changed; then call wake
    cdef double* least  # the range that a row's value can still take
    cdef double* most
    cdef int8_t* x  # 0, 1 or OPEN
    cdef int32_t* trail  # the true literals, in the order of their assignment
    cdef int assigned  # its length
    cdef int32_t* _false  # for each term, how many literals are false, and how many are not true
    cdef int32_t* _untrue
    cdef int32_t* _waiting  # the rows to examine
    cdef int _waiting_count
    cdef uint8_t* _listed  # by row: whether it waits

    cdef void assign(self, int literal) noexcept nogil
    # Takes back assignments until that many are left.
    cdef void undo(self, int assigned) noexcept nogil
    cdef void wake(self, int row) noexcept nogil
    # Assigns what the waiting rows force. Returns 0 on a conflict, or once the run has stopped.
    cdef int propagate(self) except -1 nogil
    cdef bint _examine(self, int row) noexcept nogil
    cdef void _count(self, int literal, int sign) noexcept nogil
