"""Removing the most crowded point, with the distances brought up to date after each removal."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from sbls.native.fronts cimport LayerReducerKernel
from sbls.native.scratch cimport MAX_OBJECTIVES, Item, heapify, pop, row, sift

cdef struct Link:  # a point's neighbors in one objective, or -1
    int higher, lower


@cython.final
cdef class CrowdingKernel(LayerReducerKernel):
    cdef Link* links  # for each point and objective
    cdef double[MAX_OBJECTIVES] scales

    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        cdef int i, k, left = count
        cdef Item* heap = <Item*> self.scratch.take(count, sizeof(Item))
        cdef Link link
        cdef double distance
        self.links = <Link*> self.scratch.take(count, self.width * sizeof(Link))
        for k in range(self.width):
            if self.scratch.tick(20 * <int64_t> count):
                return 0
            for i in range(count):
                heap[i].index = i
            self.scratch.sort_by(heap, count, rows + k, self.width)
            distance = heap[0].key - heap[count - 1].key
            self.scales[k] = 1 / distance if distance > 1e-300 else 0
            for i in range(count):
                self.link(heap[i].index, k)[0] = Link(
                    heap[i - 1].index if i else -1, heap[i + 1].index if i + 1 < count else -1
                )
        for i in range(count):
            heap[i] = Item(self.distance(rows, i), self.origins[i], i)
        heapify(heap, count)
        memset(keep, 1, count)
        # Distances only grow, so an old one need be renewed only at the top of the heap.
        while left > size and not self.scratch.tick(60 + 20 * self.width):
            i = heap[0].index
            distance = self.distance(rows, i)
            if distance > heap[0].key:
                heap[0].key = distance
                sift(heap, left, 0)
                continue
            for k in range(self.width):
                link = self.link(i, k)[0]
                if link.higher >= 0:
                    self.link(link.higher, k).lower = link.lower
                if link.lower >= 0:
                    self.link(link.lower, k).higher = link.higher
            keep[i] = 0
            pop(heap, left)
            left -= 1
        return 0

    cdef inline Link* link(self, int64_t index, int objective) noexcept nogil:
        return &self.links[index * self.width + objective]

    cdef double distance(self, const double* rows, int index) noexcept nogil:
        cdef double total = 0
        cdef Link* link
        cdef int k
        for k in range(self.width):
            if self.scales[k] == 0:
                continue
            link = self.link(index, k)
            if link.higher < 0 or link.lower < 0:
                return INFINITY
            total += self.scales[k] * (
                row(rows, link.higher, self.width)[k] - row(rows, link.lower, self.width)[k]
            )
        return total
