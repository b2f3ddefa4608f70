"""Blocks that each stand for a common group of nodes, and follow a move far more quickly."""

cimport cython
from libc.math cimport NAN, fabs
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from sbls._problems.graph.blocks cimport Block, Cells, Output, exchange
from sbls.native.base cimport dot, random_below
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
cdef class QuadraticBlock(Block):
    """A quadratic form. With the matrix times the committed vector at hand, a move costs only the
    square of its number of changes. Each commit sums the form anew, so that it does not drift."""

    cdef const double* matrix
    cdef int32_t first
    cdef int64_t count
    cdef double* slopes  # the matrix times the vector, each in two doubles
    cdef double* rests
    cdef double total

    def __cinit__(self, Cells cells, step):
        self.matrix = <double*> cells.keep(step.node.matrix, np.float64)
        self.first, self.count = step.node.cells[0], len(step.node.cells)
        self.slopes = <double*> cells.zeros(self.count, np.float64)
        self.rests = <double*> cells.zeros(self.count, np.float64)
        self.stateful = True

    cdef void follow(self, int64_t a, double new, double old) noexcept nogil:
        cdef const double* row = self.matrix + a * self.count
        cdef int64_t b
        for b in range(self.count if new != old else 0):
            exchange(&self.slopes[b], &self.rests[b], row[b] * new, row[b] * old)
        self.cells.work += 3 * self.count * (new != old)

    cdef void refresh(self) noexcept nogil:
        cdef int64_t a
        memset(self.slopes, 0, self.count * sizeof(double))
        memset(self.rests, 0, self.count * sizeof(double))
        for a in range(self.count):
            self.follow(a, self.value[self.first + a], 0)
        self.out.value[0] = self.total = dot(self.slopes, self.value + self.first, self.count)

    cdef void update(self) noexcept nogil:
        cdef const Output* source = self.edges[0].source
        cdef double slope, change = 0
        cdef int64_t a, b
        for a in source.changed[:source.count]:
            slope = 2 * self.slopes[a]
            for b in source.changed[:source.count]:
                slope += self.matrix[a * self.count + b] * (source.value[b] - source.saved[b])
            change += slope * (source.value[a] - source.saved[a])
        self.out.value[0] = self.total + change
        self.record(self.live, 1)
        self.cells.work += 2 * source.count * source.count

    cdef void settle(self) noexcept nogil:
        cdef const Output* source = self.edges[0].source
        cdef int32_t a
        for a in source.changed[:source.count]:
            self.follow(a, source.value[a], source.saved[a])
        self.total = dot(self.slopes, source.value, self.count)

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        """Of two random cells, the one with the steeper slope."""
        cdef int32_t a = random_below(self.cells.rng, self.count)
        cdef int32_t b = random_below(self.cells.rng, self.count)
        a = a if fabs(self.slopes[a]) > fabs(self.slopes[b]) else b
        blame[0] = Blame(self.first + a, blame.sign if self.slopes[a] > 0 else -blame.sign, NAN)
