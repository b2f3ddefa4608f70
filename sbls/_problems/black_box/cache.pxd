# A bounded map from packed solutions to rows of values. The oldest entry makes room.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from sbls.native.base cimport Memory, high_product, word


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

    # The entry of a solution, or -1. `key` is its key_of.
    cdef int64_t find(self, const word* solution, uint64_t key) noexcept nogil
    # Adds a solution that is not there.
    cdef int add(self, const word* solution, uint64_t key, const double* row) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef int _grow(self) except -1 nogil
    cdef void _link(self, int64_t entry) noexcept nogil

    cdef inline double* row(self, int64_t entry) noexcept nogil:
        return &self.rows[entry * self.columns]


cdef inline uint64_t key_of(const word* solution, int64_t width) noexcept nogil:
    """A hash whose terms don't wait for each other, as a chain of multiplications would."""
    cdef uint64_t mixed, total = 0, salt = 0x9E3779B97F4A7C15ULL
    cdef int64_t i
    for i in range(width):
        mixed = solution[i] ^ salt
        total += (mixed * 0xD6E8FEB86659FD93ULL) ^ high_product(mixed, 0xD6E8FEB86659FD93ULL)
        salt += 0x9E3779B97F4A7C15ULL
    return total ^ (total >> 32)
