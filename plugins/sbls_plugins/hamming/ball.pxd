# The Hamming ball as a walk, for plugins that need more than a WalkKernel offers. This file and
# those that it cimports are public, short of the names that start with an underscore.

cimport cython
from libc.stdint cimport int32_t, int64_t

from sbls.native.base cimport word
from sbls.native.walks cimport WalkKernel
from sbls_plugins.hamming.buckets cimport Buckets
from sbls_plugins.hamming.rows cimport Rows
from sbls_plugins.hamming.scores cimport Scores
from sbls_plugins.hamming.tables cimport BallTables


@cython.final
cdef class BallWalk(WalkKernel):
    # Moves below tables.move_count are the stored ones. With `exchange`, the move
    # move_count + i * n + j clears variable i and sets variable j, if they are 1 and 0.
    cdef BallTables tables
    cdef Scores scores  # these two are current only after ready()
    cdef Rows rows
    cdef Buckets buckets  # current only after sort()
    cdef bint exchange  # see HammingBall
    cdef bint constrained  # whether the problem has any constraint
    cdef double* change  # by column; set by measure
    cdef word* _packed  # the solution that the scores belong to
    cdef bint _valid  # whether they do; a reset may have been cut short
    cdef bint _current  # whether that solution is the cursor
    cdef bint _sorted  # whether the buckets are current
    cdef bint _interacts  # whether the landscape has a term of several variables
    cdef bint _point_is_exact  # whether `point` gives the totals, so that a peek needs no scores
    cdef int32_t* _variables  # those of the move that was last listed
    cdef int32_t* _zeros  # room for the variables that are 0
    cdef const float* _tolerances  # losses that a sweep accepts, in temperatures
    cdef object _tolerance_array  # their owner

    # Brings the scores to the cursor. Returns 0 if the clock or a signal cut that short.
    cdef int ready(self) except -1 nogil
    # Fills the buckets if need be. From then on apply keeps them current.
    cdef int sort(self) except -1 nogil
    # Sets `change` for a move that applies, and returns the violation of the rows after it.
    cdef double measure(self, int64_t move) noexcept nogil
    # The violation of the dense constraints, after `change` if that is not NULL.
    cdef double dense_violation(self, const double* change) noexcept nogil
    # A uniformly random variable that has this value, or -1.
    cdef int random_variable(self, int value) noexcept nogil
    # Flips one variable and counts a move. `point` and `violation` wait for refresh.
    cdef int flip(self, int variable) except -1 nogil
    cdef void refresh(self) noexcept nogil
    cdef int _list(self, int64_t move) noexcept nogil
    cdef int _offer_exchanges(self) except -1 nogil
