# Weighted sparse constraints: by how much each flip would lower their weighted violation.

cimport cython
from libc.stdint cimport int32_t, uint8_t

from sbls.native.run cimport Kernel
from sbls_plugins.hamming.ball cimport BallWalk
from sbls_plugins.hamming.tables cimport BallTables


@cython.final
cdef class Relief(Kernel):
    cdef BallWalk ball
    cdef BallTables tables
    cdef double* relief  # by variable
    cdef int32_t* violated  # the violated rows
    cdef int violated_count
    # A superset of the variables whose relief has risen since the user last took them off it.
    cdef int32_t* candidates
    cdef int candidate_count
    cdef uint8_t* listed
    cdef double* _weight  # these are by row
    cdef double* _unit  # 1 / its mean coefficient
    cdef double* _reach  # the most that one flip changes it
    cdef uint8_t* _simple  # whether no variable is in two terms, and no term has two literals
    cdef int32_t* _place
    cdef double* _change

    cdef inline void propose(self, int variable) noexcept nogil:
        self.candidates[self.candidate_count] = variable
        self.candidate_count += not self.listed[variable]
        self.listed[variable] = True

    # All weights go back to their first values. The ball is ready.
    cdef void reset(self) noexcept nogil
    # Flips the ball's variable too.
    cdef int flip(self, int variable) except -1 nogil
    cdef void raise_weights(self) noexcept nogil
    cdef void _account(self, int row, double weight) noexcept nogil
    cdef void _track(self, int row) noexcept nogil
