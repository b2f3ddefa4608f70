# Temporary memory, sorting, a heap and a work clock, for computations on sets of points.

cimport cython
from libc.stdint cimport int64_t

from sbls.native.run cimport Kernel

cdef enum:
    MAX_OBJECTIVES = 64
    MAX_BLOCKS = 512

cdef struct Item:
    double key
    int tie  # orders equal keys in a heap
    int index


@cython.final
cdef class Scratch(Kernel):
    # A stack of blocks. A function notes `depth`, takes blocks, and sets `depth` back.
    cdef int depth
    cdef int64_t work  # roughly the nanoseconds since `begin`; reproducible
    cdef bint hurried  # once true, it stays so until `begin`
    cdef int64_t _next_poll
    cdef void* _blocks[MAX_BLOCKS]
    cdef size_t _rooms[MAX_BLOCKS]

    # Starts a computation, which is not hurried before it has done `grace` work.
    cdef inline void begin(self, int64_t grace) noexcept nogil:
        self.depth, self.work, self.hurried, self._next_poll = 0, 0, False, grace

    # Counts work, and returns whether to finish the quickest way.
    cdef inline int tick(self, int64_t cost) except -1 nogil:
        self.work += cost
        if self.work >= self._next_poll and not self.hurried:
            self._next_poll = self.work + 100_000
            self.hurried = self.run.hurried()
        return self.hurried

    # A block that is not cleared.
    cdef inline void* take(self, int64_t count, size_t item) except NULL nogil:
        if self.depth == MAX_BLOCKS or <size_t> count * item >= self._rooms[self.depth]:
            self._grow(<size_t> count * item)
        self.depth += 1
        return self._blocks[self.depth - 1]

    # A stable sort by descending key.
    cdef int sort(self, Item* items, int count) except -1 nogil
    # Sorts by one coordinate of the rows that the items index.
    cdef int sort_by(self, Item* items, int count, const double* column, int width) except -1 nogil
    cdef int _grow(self, size_t size) except -1 nogil


cdef inline bint precedes(const Item* a, const Item* b) noexcept nogil:
    return (a.key < b.key) | ((a.key == b.key) & (a.tie < b.tie))


cdef inline void sift(Item* heap, int count, int at) noexcept nogil:
    """Restore a heap, least on top, after the item at `at` has grown."""
    cdef Item item = heap[at]
    cdef int child = 2 * at + 1
    while child < count:
        if child + 1 < count:
            child += precedes(&heap[child + 1], &heap[child])
        if not precedes(&heap[child], &item):
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = item


cdef inline void heapify(Item* heap, int count) noexcept nogil:
    cdef int at
    for at in range(count // 2 - 1, -1, -1):
        sift(heap, count, at)


cdef inline void pop(Item* heap, int count) noexcept nogil:
    """Drop the top, which leaves count - 1 items."""
    heap[0] = heap[count - 1]
    sift(heap, count - 1, 0)


cdef inline const double* row(const double* rows, int64_t index, int width) noexcept nogil:
    return rows + index * width


cdef inline void put(double* rows, int64_t index, const double* point, int width) noexcept nogil:
    cdef int k
    for k in range(width):
        rows[index * width + k] = point[k]
