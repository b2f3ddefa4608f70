# The improving moves, sorted by class and size.

cimport cython
from libc.stdint cimport int32_t, uint8_t

from sbls.native.run cimport Kernel
from sbls_plugins.hamming.scores cimport Scores

cdef enum:
    AHEAD = 6  # draws made in advance, one for each step of the way from a bucket to the scores

cdef struct Draw:
    int32_t index, bound  # uniform below the bound
    int32_t move  # what stood there when it was looked up; only a guess, for prefetching

cdef struct Place:
    int32_t index  # in Buckets.moves
    uint8_t bucket, size


@cython.final
cdef class Buckets(Kernel):
    # Bucket s, from 1 to the radius, holds the strong improving moves of size s, and bucket
    # radius + s the other w-improving ones: moves[bottom[bucket]:top[bucket]]. Others are in none.
    cdef Scores scores
    cdef int count  # one more than the last bucket
    cdef int32_t* moves
    cdef int32_t* bottom
    cdef int32_t* top
    cdef Place* places  # by move
    cdef double* weights  # for the scores' own units
    cdef double threshold  # a weighted score up to this may be rounding, and is not improving
    cdef uint8_t* _wanted  # the new buckets of the moves that an update changes
    cdef Draw[AHEAD] _draws
    cdef int _drawn_from  # their bucket, or 0

    # Sets the direction; `fill` then sorts all moves.
    cdef void weigh(self, const double* weights) noexcept nogil
    cdef void fill(self) noexcept nogil
    # A uniformly random move of a bucket that is not empty.
    cdef int draw(self, int bucket) noexcept nogil
    # After a tracked move.
    cdef void update(self) noexcept nogil
    # For assertions: whether each move stands in the bucket for its scores.
    cdef bint verified(self) noexcept nogil
