# Shared types, memory that frees itself, and the random generator.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from sbls.native.interface cimport interface_2  # no-cython-lint

ctypedef uint64_t word  # A solution is run.width of these; see sbls.Bits and the other domains.

cdef extern from "sbls/native/support.h" nogil:
    double now "sbls_now"() noexcept
    uint64_t high_product "sbls_high_product"(uint64_t a, uint64_t b) noexcept
    bint has_avx2 "sbls_has_avx2"() noexcept
    int lowest_bit "__builtin_ctzll"(uint64_t bits) noexcept
    int count_bits "__builtin_popcountll"(uint64_t bits) noexcept
    void prefetch "__builtin_prefetch"(const void* address) noexcept


cdef class Memory:
    # Owns blocks until it is collected. Both methods raise MemoryError rather than return NULL.
    cdef void** _blocks
    cdef int _count
    cdef void* zeros(self, int64_t count, size_t item) except NULL nogil
    # Grows a block of this Memory (or NULL). The new part is not cleared.
    cdef void* resize(self, void* block, int64_t count, size_t item) except NULL nogil
    cdef void** _entry(self, void* block) except NULL nogil


# The first element of a C-contiguous array of that dtype, which the caller must keep alive.
cdef void* address(object array, object dtype) except NULL


cdef struct Random:  # xoshiro256++
    uint64_t a, b, c, d


cdef inline uint64_t random_word(Random* state) noexcept nogil:
    cdef uint64_t total = state.a + state.d, shifted = state.b << 17
    cdef uint64_t result = ((total << 23) | (total >> 41)) + state.a
    state.c ^= state.a
    state.d ^= state.b
    state.b ^= state.c
    state.a ^= state.d
    state.c ^= shifted
    state.d = (state.d << 45) | (state.d >> 19)
    return result


cdef inline int64_t random_below(Random* state, int64_t count) noexcept nogil:
    return <int64_t> high_product(random_word(state), <uint64_t> count)


cdef inline double random_unit(Random* state) noexcept nogil:
    """Uniform, strictly between 0 and 1."""
    return (<double> <int64_t> (random_word(state) >> 12) + 0.5) * 2.220446049250313e-16


cdef inline int bit_of(const word* solution, int64_t variable) noexcept nogil:
    return (solution[variable >> 6] >> (variable & 63)) & 1


cdef inline int32_t entry_of(const word* solution, int64_t position) noexcept nogil:
    """One value of a permutation or an integer vector."""
    return <int32_t> (solution[position >> 1] >> (32 * (position & 1)))


cdef inline uint64_t hash_words(const word* solution, int64_t width) noexcept nogil:
    cdef uint64_t mixed = 0x243F6A8885A308D3ULL
    cdef int64_t i
    for i in range(width):
        mixed = (mixed ^ solution[i]) * 0x9E3779B97F4A7C15ULL
        mixed = (mixed ^ (mixed >> 32)) * 0xD6E8FEB86659FD93ULL
        mixed ^= mixed >> 29
    return mixed


cdef inline uint8_t covers(const double* a, const double* b, int objectives) noexcept nogil:
    """Whether a is at least as good as b in every objective."""
    cdef int k
    for k in range(objectives):
        if a[k] < b[k]:
            return False
    return True


cdef inline double dot(const double* a, const double* b, int length) noexcept nogil:
    cdef double total = 0
    cdef int k
    for k in range(length):
        total += a[k] * b[k]
    return total
