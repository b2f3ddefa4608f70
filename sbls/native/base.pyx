"""Memory that frees itself."""

from libc.stdlib cimport calloc, free, realloc

cdef extern from * nogil:
    """
    #include <stdint.h>
    #include <sys/mman.h>

    /* Random access to a large block is much faster on huge pages. It is only advice. */
    static void advise_huge_pages(void *block, size_t size) {
    #ifdef MADV_HUGEPAGE
        size_t skip = -(uintptr_t)block % 4096;
        if (size >= 4 << 20) madvise((char *)block + skip, size - skip, MADV_HUGEPAGE);
    #endif
    }
    """
    void advise_huge_pages(void* block, size_t size) noexcept


cdef class Memory:
    cdef void* zeros(self, int64_t count, size_t item) except NULL nogil:
        cdef void** entry = self._entry(NULL)
        entry[0] = calloc(count + 1, item) if count >= 0 else NULL
        if entry[0] == NULL:
            _exhausted(<double> count * item)
        advise_huge_pages(entry[0], count * item)
        return entry[0]

    cdef void* resize(self, void* block, int64_t count, size_t item) except NULL nogil:
        cdef void** entry = self._entry(block)
        cdef double size = <double> count * item
        cdef void* moved = realloc(block, (count + 1) * item) if 0 <= size < 1e15 else NULL
        if moved == NULL:
            _exhausted(size)
        entry[0] = moved
        return moved

    cdef void** _entry(self, void* block) except NULL nogil:
        """Where the block is listed; a new place for NULL."""
        cdef int i
        for i in range(self._count):
            if self._blocks[i] == block:
                return &self._blocks[i]
        cdef void** blocks = <void**> realloc(self._blocks, (self._count + 1) * sizeof(void*))
        if blocks == NULL:
            _exhausted(0)
        self._blocks = blocks
        blocks[self._count] = NULL
        self._count += 1
        return &blocks[self._count - 1]

    def __dealloc__(self):
        for i in range(self._count):
            free(self._blocks[i])
        free(self._blocks)


cdef int _exhausted(double size) except -1 with gil:
    raise MemoryError(f"could not allocate {size / 1e6:,.0f} MB")


cdef void* address(object array, object dtype) except NULL:
    if array.dtype != dtype or not array.flags.c_contiguous:
        raise TypeError(f"expected a C-contiguous array of {dtype}, not one of {array.dtype}")
    return <void*> <size_t> array.__array_interface__["data"][0]
