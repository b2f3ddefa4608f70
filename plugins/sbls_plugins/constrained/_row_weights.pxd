# Weighted sparse constraints: by how much each flip would lower their weighted violation.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from sbls.native.run cimport Kernel
from sbls_plugins.hamming.ball cimport BallWalk
from sbls_plugins.hamming.tables cimport BallTables


@cython.final
cdef class RowWeights(Kernel):
    cdef BallWalk ball
    cdef BallTables tables
    cdef double* gains  # by variable: how much its flip lowers the weighted violation
    cdef int32_t* violated  # the violated rows
    cdef int violated_count
    # The variables whose flips may improve. One joins when its gain rises; the user takes it off.
    cdef int32_t* candidates
    cdef int candidate_count
    cdef uint8_t* listed  # by variable: whether it is a candidate
    cdef double* _weight  # these are by row
    cdef double* _unit  # 1 / its mean coefficient
    cdef double* _reach  # the most that one flip changes it
    cdef uint8_t* _simple  # whether no variable is in two terms, and no term has two literals
    cdef int32_t* _place  # in `violated`, or -1
    cdef double* _change  # by variable; all 0 between calls

    cdef inline void propose(self, int variable) noexcept nogil:
        self.candidates[self.candidate_count] = variable
        self.candidate_count += not self.listed[variable]
        self.listed[variable] = True

    # All weights go back to their first values. The ball is ready.
    cdef void reset(self) noexcept nogil
    # Flips the ball's variable too.
    cdef int flip(self, int variable) except -1 nogil
    # Those of the violated rows, each by its unit.
    cdef void raise_weights(self) noexcept nogil
    # Whether flipping tables.term_literals[at] moves its term the way that this violated row needs.
    cdef bint helps(self, int row, int64_t at) noexcept nogil
    # For assertions: whether the gains of the variables in this one's rows equal fresh ones.
    cdef bint verified(self, int variable) noexcept nogil
    cdef void _account(self, int row, double weight) noexcept nogil
    cdef void _track(self, int row) noexcept nogil
