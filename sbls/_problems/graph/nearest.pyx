"""Each client's distance to the nearest open site, by Whitaker's fast interchange (1983).

Each client knows its two nearest open sites, and each open site its clients. So to close a site
costs only as much as it has clients, and to open one is a single pass over its row of distances.
"""

cimport cython
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t

from sbls._problems.graph.blocks cimport Block, Cells, mark
from sbls.native.base cimport random_below
from sbls.native.graphs cimport Blame

import numpy as np


@cython.final
cdef class NearestBlock(Block):
    cdef const int32_t* inputs  # a cell for each site: it is open unless that is 0
    cdef int64_t sites
    cdef const double* distances  # a row for each site; negated, for maxima
    cdef const double* by_client  # a row for each client
    cdef const double* fallback  # for each client, if no site is open
    cdef double sign
    cdef int32_t* nearest[2]  # for each client, its nearest site and the next, or -1; committed
    cdef double* reach[2]  # the distances to them
    cdef int32_t* first_client  # of each site, or -1
    cdef int32_t* next_client  # of the same site, or -1
    cdef int32_t* open  # committed
    cdef int32_t* opened  # by the move
    cdef int32_t* closed
    cdef uint8_t* seen
    cdef int open_count, opened_count, closed_count

    def __cinit__(self, Cells cells, step):
        cdef int rank
        node = step.node
        self.inputs, self.sites = <int32_t*> cells.keep(node.cells, np.int32), len(node.cells)
        self.distances = <double*> cells.keep(node.distances, np.float64)
        self.by_client = <double*> cells.keep(node.by_client, np.float64)
        self.fallback, self.sign = <double*> cells.keep(node.fallback, np.float64), node.sign
        for rank in range(2):
            self.nearest[rank] = <int32_t*> cells.zeros(self.size, np.int32)
            self.reach[rank] = <double*> cells.zeros(self.size, np.float64)
        self.first_client = <int32_t*> cells.zeros(self.sites, np.int32)
        self.next_client = <int32_t*> cells.zeros(self.size, np.int32)
        self.open = <int32_t*> cells.zeros(self.sites, np.int32)
        self.opened = <int32_t*> cells.zeros(self.sites, np.int32)
        self.closed = <int32_t*> cells.zeros(self.sites, np.int32)
        self.seen = <uint8_t*> cells.zeros(self.sites, np.uint8)
        self.stateful = True

    cdef inline bint is_open(self, int32_t site) noexcept nogil:
        return site < 0 or self.value[self.inputs[site]] != 0

    cdef inline void offer(self, int32_t site, int32_t client, double distance) noexcept nogil:
        if distance < self.reach[0][client]:
            self.nearest[1][client] = self.nearest[0][client]
            self.reach[1][client] = self.reach[0][client]
            self.nearest[0][client], self.reach[0][client] = site, distance
        elif distance < self.reach[1][client]:
            self.nearest[1][client], self.reach[1][client] = site, distance

    cdef void rank(self, bint anew) noexcept nogil:
        """Find each client's two nearest sites."""
        cdef int64_t site, client
        self.open_count = 0
        for site in range(self.sites):
            self.open[self.open_count], self.first_client[site] = site, -1
            self.open_count += self.is_open(site)
        for client in range(self.size):
            if anew or not (
                self.is_open(self.nearest[0][client]) and self.is_open(self.nearest[1][client])
            ):
                self.nearest[0][client] = self.nearest[1][client] = -1
                self.reach[0][client] = self.reach[1][client] = self.fallback[client]
                for site in self.open[:self.open_count]:
                    self.offer(site, client, self.by_client[client * self.sites + site])
                self.cells.work += 3 * self.open_count
            else:
                for site in self.opened[:self.opened_count]:
                    self.offer(site, client, self.distances[site * self.size + client])
            site = self.nearest[0][client]
            if site >= 0:
                self.next_client[client], self.first_client[site] = self.first_client[site], client
        self.cells.work += 6 * self.size + self.sites

    cdef void refresh(self) noexcept nogil:
        cdef int32_t client
        self.rank(True)
        for client in range(self.size):
            self.out.value[client] = self.sign * self.reach[0][client]

    cdef void settle(self) noexcept nogil:
        self.rank(False)

    cdef inline double without_nearest(self, int64_t client) noexcept nogil:
        cdef double least = self.reach[1][client]
        cdef int64_t site
        if not self.is_open(self.nearest[1][client]):
            least = self.fallback[client]
            for site in self.open[:self.open_count]:
                if self.is_open(site):
                    least = min(least, self.by_client[client * self.sites + site])
        for site in self.opened[:self.opened_count]:
            least = min(least, self.distances[site * self.size + client])
        return least

    cdef void update(self) noexcept nogil:
        cdef int changes = self.collect(self.closed, self.seen), count = 0
        cdef int64_t site
        cdef int32_t client, clients = self.size
        cdef const double* row
        cdef const double* reach = self.reach[0]
        cdef double* out = self.out.value
        self.opened_count = self.closed_count = 0
        for site in self.closed[:changes]:
            self.seen[site] = 0
            if not self.is_open(site):
                self.closed[self.closed_count] = site
                self.closed_count += 1
            elif self.cells.saved[self.inputs[site]] == 0:
                self.opened[self.opened_count] = site
                self.opened_count += 1
        for site in self.closed[:self.closed_count]:
            client = self.first_client[site]
            while client >= 0:
                out[client] = self.sign * self.without_nearest(client)
                count = mark(self.dirty, self.marked, count, client)
                client = self.next_client[client]
        for site in self.opened[:self.opened_count]:
            row = self.distances + site * clients
            for client in range(clients):
                if row[client] < reach[client] and row[client] < self.sign * out[client]:
                    out[client] = self.sign * row[client]
                    count = mark(self.dirty, self.marked, count, client)
        self.record(self.dirty, count)
        self.cells.work += self.opened_count * clients + 8 * count

    cdef void blame(self, int client, Blame* blame) noexcept nogil:
        """The nearest of a few random sites should open."""
        cdef const double* row = self.by_client + client * self.sites
        cdef int32_t _, site, best = random_below(self.cells.rng, self.sites)
        for _ in range(8):
            site = random_below(self.cells.rng, self.sites)
            best = site if row[site] < row[best] else best
        blame[0] = Blame(self.inputs[best], -1, NAN)
