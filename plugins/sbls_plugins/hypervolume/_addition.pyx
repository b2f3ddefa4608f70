"""Greedy addition: take the point that adds most hypervolume, until there are enough.

A gain only shrinks as points are added. So an old one is an upper bound, and is computed again only
once it reaches the top of the heap (Minoux's accelerated greedy algorithm, 1978).
"""

cimport cython
from libc.stdint cimport uint8_t

from sbls.native.fronts cimport LayerReducerKernel
from sbls.native.scratch cimport Item, heapify, pop, put, row, sift

from sbls_plugins.hypervolume._volume cimport exclusive, product

# A cheap bound on a gain is taken for it if it is below this share of the next best gain. Nearer to
# 1, fewer gains are computed exactly, but their points come back to the top sooner.
cdef double ENOUGH = 0.7


@cython.final
cdef class AdditionKernel(LayerReducerKernel):
    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        cdef int i, taken = 0, width = self.width
        cdef Item* heap = <Item*> self.scratch.take(count, sizeof(Item))
        cdef int* known = <int*> self.scratch.take(count, sizeof(int))  # `taken` at its last gain
        cdef double* chosen = <double*> self.scratch.take(size, width * sizeof(double))
        cdef double box, enough
        for i in range(count):
            heap[i], known[i] = Item(-product(row(rows, i, width), width), self.origins[i], i), 0
        heapify(heap, count)
        while taken < size and not self.scratch.tick(60):
            i = heap[0].index
            if known[i] == taken:
                put(chosen, taken, row(rows, i, width), width)
                keep[i] = 1
                pop(heap, count - taken)
                taken += 1
                continue
            enough = -ENOUGH * heap[1].key
            heap[0].key = -exclusive(
                self.scratch, row(rows, i, width), chosen, taken, width, enough, False, &box
            )
            if box > enough or box == 0:
                known[i] = taken
            sift(heap, count - taken, 0)
        return 0
