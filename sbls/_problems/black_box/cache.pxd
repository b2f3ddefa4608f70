# A bounded map from packed solutions to rows of values. The oldest entry makes room.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from sbls.native.base cimport Memory, word


@cython.final
cdef class Cache:
    # Entries lie in a ring, in the order in which they came, and are chained by their hashes.
    cdef Memory memory
    cdef readonly int64_t width, columns, capacity, size
    cdef int64_t oldest, room, mask  # `room` entries are allocated, and mask + 1 buckets
    cdef word* keys
    cdef double* rows
    cdef uint64_t* hashes
    cdef int32_t* links  # an entry plus 1, or 0 at the end of a chain
    cdef int32_t* buckets
    cdef object __weakref__

    # The entry of a solution, or -1.
    cdef int64_t find(self, const word* solution) noexcept nogil
    # Adds a solution that is not there, and returns its entry, whose row the caller fills.
    cdef int64_t add(self, const word* solution) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef int _grow(self) except -1 nogil
    cdef void _link(self, int64_t entry) noexcept nogil

    cdef inline double* row(self, int64_t entry) noexcept nogil:
        return &self.rows[entry * self.columns]
