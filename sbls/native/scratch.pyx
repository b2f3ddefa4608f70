"""Temporary memory and sorting."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

cdef enum:
    FEW = 20  # items that insertion sorts best


@cython.final
cdef class Scratch(Kernel):
    cdef int sort(self, Item* items, int count) except -1 nogil:
        cdef int i, j, depth = self.depth
        cdef Item item
        if count > FEW:
            _distribute(
                items,
                count,
                <Item*> self.take(count, sizeof(Item)),
                <int*> self.take(count + 1, sizeof(int)),
            )
            self.depth = depth
        for i in range(1, count):
            item, j = items[i], i
            while j > 0 and items[j - 1].key < item.key:
                items[j] = items[j - 1]
                j -= 1
            items[j] = item
        self.work += 15 * <int64_t> count
        return 0

    cdef int sort_by(self, Item* items, int count, const double* column, int width) except -1 nogil:
        cdef int i
        for i in range(count):
            items[i].key = row(column, items[i].index, width)[0]
        return self.sort(items, count)

    cdef int _grow(self, size_t size) except -1 nogil:
        if self.depth == MAX_BLOCKS:
            raise MemoryError("too many temporary blocks")
        size += size // 2 + 256
        self._blocks[self.depth] = self.memory.resize(self._blocks[self.depth], size, 1)
        self._rooms[self.depth] = size
        return 0


cdef inline int _bucket(double key, double high, double scale, int count) noexcept nogil:
    cdef double place = (high - key) * scale
    return <int> place if place < count else count - 1


cdef void _distribute(Item* items, int count, Item* spare, int* starts) noexcept nogil:
    """Order the items by buckets of equal width, until each bucket has few different keys."""
    cdef double low = INFINITY, high = -INFINITY
    cdef int i, bucket, first = 0, fullest = 0
    for i in range(count):
        low, high = min(low, items[i].key), max(high, items[i].key)
    cdef double scale = (count - 1) / (high - low)
    if not 0 < scale < INFINITY:
        return
    memset(starts, 0, (count + 1) * sizeof(int))
    for i in range(count):
        starts[_bucket(items[i].key, high, scale, count) + 1] += 1
    for i in range(count):
        fullest = max(fullest, starts[i + 1])
        starts[i + 1] += starts[i]
    for i in range(count):
        bucket = _bucket(items[i].key, high, scale, count)
        spare[starts[bucket]] = items[i]
        starts[bucket] += 1
    memcpy(items, spare, count * sizeof(Item))
    while fullest > FEW and first < count:
        bucket, i = _bucket(items[first].key, high, scale, count), first + 1
        while i < count and _bucket(items[i].key, high, scale, count) == bucket:
            i += 1
        if i - first > FEW:
            _distribute(items + first, i - first, spare, starts)
        first = i
