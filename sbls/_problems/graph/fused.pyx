"""Blocks that each stand for a common group of nodes, and follow a move far more quickly."""

cimport cython
from libc.math cimport INFINITY, NAN
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from sbls._problems.graph.blocks cimport Block, Cells, Output, exchange, mark
from sbls.native.base cimport random_below
from sbls.native.graphs cimport Blame, Clashes, Members, Move, Piece, clear, set_member

import numpy as np


@cython.final
cdef class TourBlock(Block):
    """The length of a tour. A move changes only the legs between its pieces."""

    cdef const double* lengths
    cdef int64_t cities  # one more than `count` if there is a depot, which is the last
    cdef int32_t first, count  # the permutation's variables
    cdef bint symmetric, whole
    cdef double rest, saved_rest

    def __cinit__(self, Cells cells, step):
        self.lengths = <double*> cells.keep(step.node.lengths, np.float64)
        self.cities, self.symmetric = len(step.node.lengths), step.node.symmetric
        self.first, self.count, self.whole = step.node.first, step.node.count, step.whole
        self.stateful = not step.whole

    cdef inline int32_t city(self, int32_t variable) noexcept nogil:
        """It may lie one place outside the permutation."""
        if 0 <= variable - self.first < self.count:
            return self.cells.solution[variable]
        if self.cities > self.count:
            return self.count
        return self.cells.solution[self.first + (self.count - 1 if variable < self.first else 0)]

    cdef inline double leg(self, int32_t a, int32_t b) noexcept nogil:
        return self.lengths[a * self.cities + b]

    cdef inline void replace(self, double new, double old) noexcept nogil:
        if self.whole:
            self.out.value[0] += new - old
        else:
            exchange(self.out.value, &self.rest, new, old)

    cdef void refresh(self) noexcept nogil:
        cdef int32_t at
        self.out.value[0] = self.rest = 0
        for at in range(self.first + self.count - self.cities, self.first + self.count):
            self.replace(self.leg(self.city(at), self.city(at + 1)), 0)
        self.settle()
        self.cells.work += 3 * self.count

    cdef void update(self) noexcept nogil:
        cdef const Move* move = self.cells.move
        cdef const int32_t* tour = self.cells.solution
        cdef int32_t at, low, before = self.city(move.first - 1), after = self.city(move.last + 1)
        cdef int32_t old_before = before, old_after = after
        cdef Piece piece
        cdef int k
        if move.last - move.first + 1 == self.cities:  # the closing leg joins two pieces
            before, after = tour[move.pieces[move.piece_count - 1].last], -1
        self.rest = self.saved_rest
        for k in range(move.piece_count):
            piece = move.pieces[k]
            low = min(piece.first, piece.last)
            self.replace(
                self.leg(before, tour[piece.first]),
                self.leg(old_before if low == move.first else tour[low - 1], tour[low]),
            )
            before = tour[piece.last]
            if piece.first > piece.last and not self.symmetric:
                for at in range(piece.last, piece.first):
                    self.replace(self.leg(tour[at + 1], tour[at]), self.leg(tour[at], tour[at + 1]))
                self.cells.work += 3 * (piece.first - piece.last)
        if after >= 0:
            self.replace(self.leg(before, after), self.leg(tour[move.last], old_after))
        self.out.changed[0], self.out.count = 0, self.out.value[0] != self.out.saved[0]
        self.cells.work += 15

    cdef void settle(self) noexcept nogil:
        self.saved_rest = self.rest

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        """An end of the longer of two random legs."""
        cdef int32_t a = self.first + random_below(self.cells.rng, self.count)
        cdef int32_t b = self.first + random_below(self.cells.rng, self.count)
        cdef double lead = (
            self.leg(self.city(a), self.city(a + 1)) - self.leg(self.city(b), self.city(b + 1))
        )
        blame[0] = Blame(a if lead * blame.sign > 0 else b, 0, NAN)


@cython.final
cdef class RecurrenceBlock(Block):
    """The last of a chain of running maxima along a permutation, as in a flow shop.

    The heads before the first changed position stay as they are. See `draft.Recurrence`.
    """

    cdef const double* stay
    cdef const double* enter
    cdef const double* drift
    cdef int64_t stages
    cdef int32_t first  # the permutation's first variable
    cdef double* heads  # a row of stages for each position, after one of -inf; committed
    cdef double* trial  # the same under the move, from position `since` on
    cdef int since

    def __cinit__(self, Cells cells, step):
        self.stay = <double*> cells.keep(step.node.stay, np.float64)
        self.enter = <double*> cells.keep(step.node.enter, np.float64)
        self.drift = <double*> cells.keep(step.node.drift, np.float64)
        self.stages, self.first = step.node.stay.shape[1], step.node.cells[0]
        shape = (self.size + 1, self.stages)
        self.heads = <double*> cells.keep(np.full(shape, -np.inf), np.float64)
        self.trial = <double*> cells.keep(np.full(shape, -np.inf), np.float64)
        self.stateful = True

    cdef void run(self) noexcept nogil:
        cdef const double* items = self.value + self.first
        cdef const double* before = self.heads + self.since * self.stages
        cdef const double* stay
        cdef const double* enter
        cdef double* heads
        cdef double head, drifted = 0
        cdef int64_t at, k, stages = self.stages
        for at in range(self.since):
            drifted += self.drift[<int> items[at]]
        for at in range(self.since, self.size):
            stay = self.stay + <int> items[at] * stages
            enter = self.enter + <int> items[at] * stages
            heads, head = self.trial + (at + 1) * stages, 0
            for k in range(stages):
                head = max(before[k] + stay[k], head + enter[k])
                heads[k] = head
            drifted += self.drift[<int> items[at]]
            self.out.value[at], before = head + drifted, heads
        self.cells.work += (self.size - self.since) * (stages + 3)

    cdef void refresh(self) noexcept nogil:
        self.since = 0
        self.run()
        self.settle()

    cdef void update(self) noexcept nogil:
        self.since = self.cells.move.first - self.first
        self.run()
        self.record(self.live + self.since, self.size - self.since)

    cdef void settle(self) noexcept nogil:
        cdef int64_t skip = (self.since + 1) * self.stages
        memcpy(self.heads + skip, self.trial + skip, (self.size - self.since) * self.stages * 8)

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        blame[0] = Blame(self.first + random_below(self.cells.rng, element + 1), 0, NAN)


@cython.final
cdef class ClashBlock(Block):
    """The weight of the pairs of variables that are equal.

    A table holds what each variable would clash with at each value, as in Fleurent and Ferland's
    tabu search for colouring (1996), so that one change is judged in constant time.
    """

    cdef const int32_t* starts  # each variable's range of the next two
    cdef const int32_t* others
    cdef const int32_t* weights
    cdef int32_t first, count, options
    cdef int32_t* table
    cdef Members clashing  # the variables that are in a clash, counted from `first`

    def __cinit__(self, Cells cells, step):
        node = step.node
        self.starts = <int32_t*> cells.keep(node.starts, np.int32)
        self.others = <int32_t*> cells.keep(node.others, np.int32)
        self.weights = <int32_t*> cells.keep(node.weights, np.int32)
        self.first, self.count, self.options = node.cells[0], len(node.cells), node.options
        self.table = <int32_t*> cells.zeros(<int64_t> self.count * self.options, np.int32)
        cells.make_set(&self.clashing, self.count)
        cells.clashes = Clashes(self.first, self.options, self.table, &self.clashing)
        self.stateful = True

    cdef inline int32_t* row(self, int64_t variable) noexcept nogil:
        return self.table + variable * self.options

    cdef void refresh(self) noexcept nogil:
        cdef const int32_t* values = self.cells.solution + self.first
        cdef int32_t v, at
        cdef int64_t twice = 0
        memset(self.table, 0, <size_t> self.count * self.options * sizeof(int32_t))
        clear(&self.clashing)
        for v in range(self.count):
            for at in range(self.starts[v], self.starts[v + 1]):
                self.row(v)[values[self.others[at]]] += self.weights[at]
            twice += self.row(v)[values[v]]
            set_member(&self.clashing, v, self.row(v)[values[v]] != 0)
        self.out.value[0] = twice // 2
        self.cells.work += 2 * self.starts[self.count]

    cdef void update(self) noexcept nogil:
        cdef const Output* source = self.edges[0].source
        cdef const double* new = source.value
        cdef const double* old = source.saved
        cdef int32_t v, u, at
        cdef int64_t change = 0
        cdef int i
        for i in range(source.count):
            v = source.changed[i]
            change += self.row(v)[<int> new[v]] - self.row(v)[<int> old[v]]
            for u in source.changed[:i]:
                # The table has taken each of the two to stand still.
                at = self.find(v, u)
                if at >= 0:
                    change += <int64_t> self.weights[at] * (
                        (new[u] == new[v]) + (old[u] == old[v])
                        - (new[u] == old[v]) - (old[u] == new[v])
                    )
            self.cells.work += 4 + 15 * i
        self.out.value[0] += change
        self.record(self.live, 1)

    cdef inline int32_t find(self, int32_t v, int32_t u) noexcept nogil:
        cdef int32_t middle, low = self.starts[v], high = self.starts[v + 1]
        while low < high:
            middle = (low + high) // 2
            if self.others[middle] < u:
                low = middle + 1
            else:
                high = middle
        return low if low < self.starts[v + 1] and self.others[low] == u else -1

    cdef void settle(self) noexcept nogil:
        cdef const Output* source = self.edges[0].source
        cdef int32_t v, u, at, new, old, own
        cdef int32_t* row
        for v in source.changed[:source.count]:
            new, old = <int32_t> source.value[v], <int32_t> source.saved[v]
            for at in range(self.starts[v], self.starts[v + 1]):
                u = self.others[at]
                row, own = self.row(u), <int32_t> source.value[u]
                row[old] -= self.weights[at]
                row[new] += self.weights[at]
                if own == old or own == new:
                    set_member(&self.clashing, u, row[own] != 0)
            self.cells.work += 2 * (self.starts[v + 1] - self.starts[v])
        for v in source.changed[:source.count]:
            set_member(&self.clashing, v, self.row(v)[<int32_t> source.value[v]] != 0)

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        cdef int32_t v = random_below(self.cells.rng, self.count)
        if self.clashing.count and blame.sign > 0:
            v = self.clashing.items[random_below(self.cells.rng, self.clashing.count)]
        blame[0] = Blame(self.first + v, 0, NAN)


@cython.final
cdef class PairsBlock(Block):
    """The cost of a quadratic assignment, in whole numbers: a changed variable changes one row and
    one column of its terms."""

    cdef const double* weights[2]  # the second of each is the transpose, or NULL if it is equal
    cdef const double* table[2]
    cdef int32_t first
    cdef int64_t count
    cdef int32_t* items  # the variables' values, while a move is made one variable at a time

    def __cinit__(self, Cells cells, step):
        node = step.node
        self.first, self.count = node.cells[0], len(node.cells)
        for side, pair in enumerate(filter(None, [(node.weights, node.table), node.transposed])):
            self.weights[<int> side] = <double*> cells.keep(pair[0], np.float64)
            self.table[<int> side] = <double*> cells.keep(pair[1], np.float64)
        self.items = <int32_t*> cells.zeros(self.count, np.int32)

    cdef void refresh(self) noexcept nogil:
        cdef const double* items = self.value + self.first
        cdef const double* row
        cdef int64_t a, b
        cdef double total = 0
        for a in range(self.count):
            row = self.table[0] + <int64_t> items[a] * self.count
            for b in range(self.count):
                total += self.weights[0][a * self.count + b] * row[<int> items[b]]
        self.out.value[0] = total
        self.cells.work += 2 * self.count * self.count

    cdef inline double along(self, int side, int64_t a, int64_t new, int64_t old) noexcept nogil:
        """The change in one row of the terms, if only their first index changed."""
        cdef const double* weights = self.weights[side] + a * self.count
        cdef const double* after = self.table[side] + new * self.count
        cdef const double* before = self.table[side] + old * self.count
        cdef const int32_t* items = self.items
        cdef double even = 0, odd = 0
        cdef int64_t b, last = self.count - 1
        for b in range(0, last, 2):
            even += weights[b] * (after[items[b]] - before[items[b]])
            odd += weights[b + 1] * (after[items[b + 1]] - before[items[b + 1]])
        if self.count % 2:
            even += weights[last] * (after[items[last]] - before[items[last]])
        return even + odd

    cdef void update(self) noexcept nogil:
        cdef const Output* source = self.edges[0].source
        cdef const double* table = self.table[0]
        cdef int64_t a, new, old, n = self.count
        cdef double change
        memcpy(self.items, self.cells.solution + self.first, n * sizeof(int32_t))
        for a in source.changed[:source.count]:
            new, old = <int64_t> source.value[a], self.items[a]
            change = self.along(0, a, new, old)
            change += change if self.table[1] == NULL else self.along(1, a, new, old)
            # On the diagonal both indices change at once.
            self.out.value[0] += change + self.weights[0][a * n + a] * (
                table[new * n + new] - table[new * n + old]
                - table[old * n + new] + table[old * n + old]
            )
            self.items[a] = <int32_t> new
        self.record(self.live, 1)
        self.cells.work += source.count * (10 + n) * (1 + (self.table[1] != NULL))

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        blame[0] = Blame(self.first + random_below(self.cells.rng, self.count), 0, NAN)


@cython.final
cdef class NearestBlock(Block):
    """Each client's distance to the nearest open site, by Whitaker's fast interchange (1983).

    Each client knows its two nearest open sites. A site lists the clients by distance, so a move
    looks only at those near enough to care. For maxima, the distances are negated.
    """

    cdef const int32_t* inputs  # a cell for each site: it is open unless that is 0
    cdef int64_t sites
    cdef const double* distances  # a row for each site
    cdef const int32_t* by_distance  # likewise
    cdef const double* fallback  # for each client, if no site is open
    cdef double sign
    cdef int32_t* nearest  # for each client: two sites, or -1
    cdef double* reach  # for each client: the distances to them
    cdef double radius  # no client is further from its nearest site
    cdef int32_t* open  # committed
    cdef int32_t* opened  # by the move
    cdef int32_t* closed
    cdef uint8_t* seen
    cdef int open_count, opened_count, closed_count

    def __cinit__(self, Cells cells, step):
        node = step.node
        self.inputs, self.sites = <int32_t*> cells.keep(node.cells, np.int32), len(node.cells)
        self.distances = <double*> cells.keep(node.distances, np.float64)
        self.by_distance = <int32_t*> cells.keep(node.by_distance, np.int32)
        self.fallback, self.sign = <double*> cells.keep(node.fallback, np.float64), node.sign
        self.nearest = <int32_t*> cells.zeros(2 * self.size, np.int32)
        self.reach = <double*> cells.zeros(2 * self.size, np.float64)
        self.open = <int32_t*> cells.zeros(self.sites, np.int32)
        self.opened = <int32_t*> cells.zeros(self.sites, np.int32)
        self.closed = <int32_t*> cells.zeros(self.sites, np.int32)
        self.seen = <uint8_t*> cells.zeros(self.sites, np.uint8)
        self.stateful = True

    cdef inline double distance(self, int64_t site, int32_t client) noexcept nogil:
        return self.distances[site * self.size + client]

    cdef inline bint is_open(self, int32_t site) noexcept nogil:
        return site < 0 or self.value[self.inputs[site]] != 0

    cdef inline void offer(self, int32_t site, int32_t client) noexcept nogil:
        cdef int32_t* nearest = self.nearest + 2 * client
        cdef double* reach = self.reach + 2 * client
        cdef double distance = self.distance(site, client)
        if distance < reach[0]:
            nearest[1], reach[1], nearest[0], reach[0] = nearest[0], reach[0], site, distance
        elif distance < reach[1]:
            nearest[1], reach[1] = site, distance

    cdef void rank(self, bint anew) noexcept nogil:
        """Find each client's two nearest sites."""
        cdef int32_t site, client
        cdef int32_t* nearest
        self.open_count, self.radius = 0, -INFINITY
        for site in range(self.sites):
            self.open[self.open_count] = site
            self.open_count += self.is_open(site)
        for client in range(self.size):
            nearest = self.nearest + 2 * client
            if anew or not (self.is_open(nearest[0]) and self.is_open(nearest[1])):
                nearest[0] = nearest[1] = -1
                self.reach[2 * client] = self.reach[2 * client + 1] = self.fallback[client]
                for site in self.open[:self.open_count]:
                    self.offer(site, client)
                self.cells.work += 3 * self.open_count
            else:
                for site in self.opened[:self.opened_count]:
                    self.offer(site, client)
            self.radius = max(self.radius, self.reach[2 * client])
        self.cells.work += 4 * self.size + self.sites

    cdef void refresh(self) noexcept nogil:
        cdef int32_t client
        self.rank(True)
        for client in range(self.size):
            self.out.value[client] = self.sign * self.reach[2 * client]

    cdef void settle(self) noexcept nogil:
        self.rank(False)

    cdef inline double without_nearest(self, int32_t client) noexcept nogil:
        cdef double least = self.reach[2 * client + 1]
        cdef int32_t site
        if not self.is_open(self.nearest[2 * client + 1]):
            least = self.fallback[client]
            for site in self.open[:self.open_count]:
                if self.is_open(site):
                    least = min(least, self.distance(site, client))
        for site in self.opened[:self.opened_count]:
            least = min(least, self.distance(site, client))
        return least

    cdef void update(self) noexcept nogil:
        cdef int i, changes = self.collect(self.closed, self.seen), count = 0
        cdef int64_t site, looked = 0
        cdef int32_t client
        cdef double distance
        cdef double* out = self.out.value
        self.opened_count = self.closed_count = 0
        for i in range(changes):
            site = self.closed[i]
            self.seen[site] = 0
            if self.is_open(site) and self.cells.saved[self.inputs[site]] == 0:
                self.opened[self.opened_count] = site
                self.opened_count += 1
            elif not self.is_open(site):
                self.closed[self.closed_count] = site
                self.closed_count += 1
        for site in self.closed[:self.closed_count]:
            for client in self.by_distance[site * self.size:(site + 1) * self.size]:
                if self.distance(site, client) > self.radius:
                    break
                looked += 1
                if self.nearest[2 * client] == site:
                    out[client] = self.sign * self.without_nearest(client)
                    count = mark(self.dirty, self.marked, count, client)
        for site in self.opened[:self.opened_count]:
            for client in self.by_distance[site * self.size:(site + 1) * self.size]:
                distance = self.distance(site, client)
                if distance >= self.radius:
                    break
                looked += 1
                if distance < self.sign * out[client]:
                    out[client] = self.sign * distance
                    count = mark(self.dirty, self.marked, count, client)
        self.record(self.dirty, count)
        self.cells.work += 2 * looked + 6 * count

    cdef void blame(self, int client, Blame* blame) noexcept nogil:
        """The nearest of a few random sites should open."""
        cdef int32_t _, site, best = random_below(self.cells.rng, self.sites)
        for _ in range(8):
            site = random_below(self.cells.rng, self.sites)
            best = site if self.distance(site, client) < self.distance(best, client) else best
        blame[0] = Blame(self.inputs[best], -1, NAN)
