"""Listing the connected subgraphs of the co-occurrence graph, each once (Wernicke's ESU)."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

from sbls.plugin import check_setup


@cython.final
cdef class _Lister:
    cdef const int64_t[::1] start
    cdef const int32_t[::1] other
    cdef const int64_t[::1] price  # the bytes that a variable adds to a move that flips it
    cdef int32_t[:, ::1] moves
    cdef int32_t[::1] chosen, frontier
    cdef uint8_t[::1] seen
    cdef int radius
    cdef int64_t count, spent, limit, looked
    cdef bint fill

    cdef int visit(self, int variable, int depth, int begin, int end, int64_t price) except -1:
        """Add a variable to the subgraph; go on with frontier[begin:end] and its new neighbors."""
        cdef int i, reach = end
        cdef int64_t at
        self.chosen[depth] = variable
        price += self.price[variable]
        self.spent += price
        if self.fill:
            for i in range(self.radius):
                self.moves[self.count, i] = self.chosen[i] if i <= depth else -1
        self.count += 1
        if depth + 1 == self.radius:
            return 0
        for at in range(self.start[variable], self.start[variable + 1]):
            if self.other[at] > self.chosen[0] and not self.seen[self.other[at]]:
                self.seen[self.other[at]] = True
                self.frontier[reach] = self.other[at]
                reach += 1
        self.looked += 10 + self.start[variable + 1] - self.start[variable] + reach - begin
        if self.looked > 500_000:
            self.looked = 0
            check_setup()
        for i in range(begin, reach):
            if self.spent > self.limit:
                break
            self.visit(self.frontier[i], depth + 1, i + 1, reach, price)
        for i in range(end, reach):
            self.seen[self.frontier[i]] = False
        return 0


def connected_subgraphs(start, other, price, int radius, int64_t overhead, int64_t limit):
    """A row of variables, padded with -1, for each connected subgraph of at most ``radius``.

    ``start`` and ``other`` are the graph in CSR form. A subgraph costs ``overhead`` plus the
    ``price`` of its variables. As soon as the total passes ``limit``, None is returned.
    """
    cdef _Lister lister = _Lister()
    cdef int root, n = len(price)
    lister.start, lister.other, lister.price = start, other, price
    lister.radius, lister.limit = radius, limit
    lister.chosen, lister.frontier = np.zeros(radius, np.int32), np.zeros(n, np.int32)
    lister.seen = np.zeros(n, np.uint8)
    for fill in (False, True):
        lister.moves = moves = np.empty((lister.count, radius), np.int32)
        lister.fill, lister.count, lister.spent = fill, 0, 0
        for root in range(n):
            lister.visit(root, 0, 0, 0, overhead)
            if lister.spent > limit:
                return None
    return moves
