"""The hypervolume greedy heuristic: remove the least contributor until few enough are left.

It is hgh in Basseur, Goeffon, Liefooghe and Verel's paper on set-based local search (GECCO 2013). A
removal changes only its neighbors' contributions, and only upwards. So an old one is a lower bound,
and is computed again only once it reaches the top of the heap.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from sbls.native.fronts cimport LayerReducerKernel
from sbls.native.scratch cimport Item, heapify, pop, row, sift

from sbls_plugins.hypervolume._volume cimport exclusive_in, touching


@cython.final
cdef class RemovalKernel(LayerReducerKernel):
    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        cdef Item* heap = <Item*> self.scratch.take(count, sizeof(Item))
        memset(keep, 1, count)
        if self.width == 2:
            return self.along_chain(rows, count, size, keep, heap)
        return self.in_tree(rows, count, size, keep, heap)

    cdef int along_chain(
        self, const double* rows, int count, int size, uint8_t* keep, Item* heap
    ) except -1 nogil:
        cdef int* wider = <int*> self.scratch.take(count + 2, sizeof(int)) + 1
        cdef int* taller = <int*> self.scratch.take(count + 2, sizeof(int)) + 1
        cdef int i, left = count
        cdef double area
        for i in range(count):
            wider[i], taller[i] = i - 1, i + 1
            heap[i] = Item(_rectangle(rows, count, i, i - 1, i + 1), self.origins[i], i)
        heapify(heap, count)
        while left > size and not self.scratch.tick(60):
            i = heap[0].index
            area = _rectangle(rows, count, i, wider[i], taller[i])
            if area > heap[0].key:
                heap[0].key = area
                sift(heap, left, 0)
                continue
            keep[i] = 0
            taller[wider[i]], wider[taller[i]] = taller[i], wider[i]
            pop(heap, left)
            left -= 1
        return 0

    cdef int in_tree(
        self, const double* rows, int count, int size, uint8_t* keep, Item* heap
    ) except -1 nogil:
        cdef uint8_t* stale = <uint8_t*> self.scratch.take(count, 1)
        cdef int i, j, left = count
        cdef int64_t visits
        self.tree.clear()
        for i in range(count):
            visits = self.tree.visits
            self.tree.insert(i, row(rows, i, self.width))
            if self.scratch.tick(100 + 6 * (self.tree.visits - visits)):
                return 0
        for i in range(count):
            heap[i], stale[i] = Item(self.contribution(i), self.origins[i], i), False
            if self.scratch.tick(0):
                return 0
        heapify(heap, count)
        while left > size and not self.scratch.tick(100):
            i = heap[0].index
            if stale[i]:
                heap[0].key, stale[i] = self.contribution(i), False
                sift(heap, left, 0)
                continue
            keep[i] = 0
            for j in range(touching(self.scratch, self.tree, self.tree.point(i), i)):
                stale[self.tree.found[j]] = True
            self.tree.remove(i)
            pop(heap, left)
            left -= 1
        return 0

    cdef double contribution(self, int key) except? -1 nogil:
        cdef double box
        return exclusive_in(self.scratch, self.tree, self.tree.point(key), key, &box)


cdef inline double _rectangle(
    const double* rows, int count, int index, int wider, int taller
) noexcept nogil:
    cdef double left = row(rows, taller, 2)[0] if taller < count else 0
    cdef double bottom = row(rows, wider, 2)[1] if wider >= 0 else 0
    return (row(rows, index, 2)[0] - left) * (row(rows, index, 2)[1] - bottom)
