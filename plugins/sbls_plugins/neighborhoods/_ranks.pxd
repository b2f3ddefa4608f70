# Members in the order of a key.

from libc.stdlib cimport qsort

cdef struct Ranked:
    double key
    int position


cdef inline int _ascending(const void* a, const void* b) noexcept nogil:
    cdef const Ranked* first = <const Ranked*> a
    cdef const Ranked* second = <const Ranked*> b
    return (first.key > second.key) - (first.key < second.key) or first.position - second.position


cdef inline void sort_ranks(Ranked* ranks, int count) noexcept nogil:
    qsort(ranks, count, sizeof(Ranked), _ascending)
