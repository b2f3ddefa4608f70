"""Moves on plain bits, integers and permutations, with each neighbor evaluated in full."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from sbls.native.base cimport bit_of, entry_of, random_below, word
from sbls.native.run cimport BITS, INTEGERS, PERMUTATIONS, RunState
from sbls.native.walks cimport NO_MOVE, Tabu, WalkKernel

import numpy as np

cdef enum:
    NARROW = 16  # a variable with at most this many other values can take any of them in one move

cdef struct Pair:
    int64_t first, second


cdef class FullWalk(WalkKernel):
    """Keeps the values of the last batch of neighbors, and after them those of the last peek."""

    cdef int64_t* moves
    cdef word* neighbors
    cdef double* points
    cdef double* violations
    cdef int prepared, known  # of the batch's moves, the budget allowed the first `known`
    cdef int expected  # the place of the move that is most likely peeked next

    def __cinit__(self, RunState run, int64_t batch):
        self.batch = max(0, min(batch, 4096, (1 << 22) // run.width))
        self.moves = <int64_t*> self.memory.zeros(self.batch + 1, sizeof(int64_t))
        self.neighbors = <word*> self.memory.zeros((self.batch + 1) * run.width, sizeof(word))
        self.points = <double*> self.memory.zeros((self.batch + 1) * run.objectives, sizeof(double))
        self.violations = <double*> self.memory.zeros(self.batch + 1, sizeof(double))
        self.forget()

    cdef int demand(self, bint suitable) except -1:
        if not suitable:
            raise ValueError(f"{type(self).__name__} can't walk {self.run.problem.domain}")
        return 0

    cdef int load(
        self, const word* solution, const double* point, double violation
    ) except -1 nogil:
        self.forget()
        return WalkKernel.load(self, solution, point, violation)

    cdef int prepare(self, const int64_t* moves, int count) except -1 nogil:
        cdef int i
        self.prepared = self.known = self.expected = 0
        for i in range(min(count, self.batch)):
            self.prepared += self.make(moves[i], self.prepared)
        self.known = self.evaluator.evaluate(
            self.neighbors, self.prepared, self.points, self.violations
        )
        return 0

    cdef int peek(self, int64_t move, double* point, double* violation) except -1 nogil:
        self.moves[self.batch] = NO_MOVE
        return self.fetch(move, point, violation)

    cdef int apply(self, int64_t move) except -1 nogil:
        if not self.fetch(move, self.point, &self.violation):
            return False
        self.forget()
        self.run.moves += 1
        return self.write(move)

    cdef int64_t improving_move(self, bint* strong) except -1 nogil:
        return self.offer_batch(WalkKernel.improving_move(self, strong))

    cdef int64_t best_move(self, Tabu* tabu) except -1 nogil:
        return self.offer_batch(WalkKernel.best_move(self, tabu))

    cdef int64_t offer_batch(self, int64_t move) except -1 nogil:
        """Offer what a search has paid for but not looked at, and pass its move on."""
        cdef int i
        for i in range(self.expected, self.known):
            self.offer(self.moves[i], &self.points[i * self.run.objectives], self.violations[i])
        return move

    cdef void forget(self) noexcept nogil:
        self.prepared = self.known = self.expected = 0
        self.moves[self.batch] = NO_MOVE

    cdef int make(self, int64_t move, int place) except -1 nogil:
        """Store a move and its neighbor, if it applies."""
        cdef int64_t width = self.run.width
        self.current.hold()
        cdef bint applies = self.write(move)
        if applies:
            memcpy(&self.neighbors[place * width], self.current.cursor, width * sizeof(word))
            self.moves[place] = move
        self.current.rewind()
        return applies

    cdef int fetch(self, int64_t move, double* point, double* violation) except -1 nogil:
        cdef int place = self.expected, objectives = self.run.objectives
        if place >= self.prepared or self.moves[place] != move:
            place = 0
            while place < self.prepared and self.moves[place] != move:
                place += 1
        if place < self.prepared:
            self.expected += place == self.expected
            if place >= self.known:
                return False
        else:
            place = self.batch
            if self.moves[place] != move and not (
                self.make(move, place)
                and self.evaluator.evaluate(
                    &self.neighbors[place * self.run.width],
                    1,
                    &self.points[place * objectives],
                    &self.violations[place],
                )
            ):
                self.moves[place] = NO_MOVE
                return False
        memcpy(point, &self.points[place * objectives], objectives * sizeof(double))
        violation[0] = self.violations[place]
        return True

    cdef inline Pair pair(self, int64_t move) noexcept nogil:
        """Two positions. The first n(n-1)/2 moves give each pair once, n(n-1) in both orders."""
        cdef int64_t n = self.run.n
        return Pair(move % n, (move % n + move // n + 1) % n)

    cdef inline int32_t entry(self, int64_t position) noexcept nogil:
        return entry_of(self.current.cursor, position)

    cdef inline int trade(self, int64_t first, int64_t second) except -1 nogil:
        cdef int32_t value = self.entry(first)
        self.current.assign(first, self.entry(second))
        self.current.assign(second, value)
        return True


@cython.final
cdef class FlipWalk(FullWalk):
    def __cinit__(self):
        self.demand(self.run.kind == BITS)
        self.size = self.attribute_count = self.run.n

    cdef int write(self, int64_t move) except -1 nogil:
        self.current.flip(move)
        return True


@cython.final
cdef class ExchangeWalk(FullWalk):
    def __cinit__(self):
        self.demand(self.run.kind != PERMUTATIONS)
        self.attribute_count = self.run.n
        self.size = self.attribute_count * (self.run.n - 1) // (2 if self.run.kind == BITS else 1)

    cdef inline bint applies(self, Pair pair) noexcept nogil:
        cdef const word* cursor = self.current.cursor
        if self.run.kind == BITS:
            return bit_of(cursor, pair.first) != bit_of(cursor, pair.second)
        return (
            self.entry(pair.first) > self.run.low[pair.first]
            and self.entry(pair.second) < self.run.high[pair.second]
        )

    cdef int write(self, int64_t move) except -1 nogil:
        cdef Pair pair = self.pair(move)
        if not self.applies(pair):
            return False
        if self.run.kind == BITS:
            self.current.flip(pair.first)
            self.current.flip(pair.second)
        else:
            self.current.assign(pair.first, self.entry(pair.first) - 1)
            self.current.assign(pair.second, self.entry(pair.second) + 1)
        return True

    cdef int64_t random_move(self) except -1 nogil:
        """Draw a variable that can fall and one that can rise, so that rare ones are found too."""
        cdef int64_t n = self.run.n, first = self.draw(False, -1), second = self.draw(True, first)
        if second < 0:
            second = self.draw(True, -1)
            first = self.draw(False, second)
        if first < 0 or second < 0:
            return NO_MOVE
        cdef int64_t move = ((second - first + n) % n - 1) * n + first
        return move if move < self.size else ((first - second + n) % n - 1) * n + second

    cdef int64_t draw(self, bint rising, int64_t other) noexcept nogil:
        cdef int64_t tried, variable = 0, n = self.run.n
        cdef bint able
        for tried in range(5 * n):
            variable = random_below(&self.run.rng, n) if tried < 4 * n else (variable + 1) % n
            if self.run.kind == BITS:
                able = bit_of(self.current.cursor, variable) != rising
            else:
                able = self.entry(variable) != (self.run.high if rising else self.run.low)[variable]
            if able and variable != other:
                return variable
        return -1

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        cdef Pair pair = self.pair(move)
        made[0] = ended[0] = pair.first
        made[1] = ended[1] = pair.second
        return 2


@cython.final
cdef class ReassignWalk(FullWalk):
    cdef const int64_t[::1] firsts  # each variable's first move

    def __cinit__(self):
        self.demand(self.run.kind == INTEGERS)
        domain = self.run.problem.domain
        spans = domain.high.astype(np.int64) - domain.low
        counts = np.where(spans <= NARROW, spans, 2 * np.frexp(spans)[1])
        self.firsts = np.append(0, np.cumsum(counts, dtype=np.int64))
        self.size, self.attribute_count = self.firsts[self.run.n], self.run.n

    cdef int64_t variable(self, int64_t move) noexcept nogil:
        cdef int64_t middle, low = 0, high = self.run.n
        while high - low > 1:
            middle = (low + high) // 2
            if self.firsts[middle] <= move:
                low = middle
            else:
                high = middle
        return low

    cdef int write(self, int64_t move) except -1 nogil:
        cdef int64_t step, room, variable = self.variable(move)
        cdef int64_t low = self.run.low[variable], high = self.run.high[variable]
        cdef int64_t value = self.entry(variable), index = move - self.firsts[variable]
        if high - low <= NARROW:
            value = low + (value - low + index + 1) % (high - low + 1)
        else:
            # The first step that would pass a bound lands on it; longer ones don't apply.
            step, room = (<int64_t> 1) << (index >> 1), high - value if index & 1 else value - low
            if room <= step // 2:
                return False
            value += min(step, room) if index & 1 else -min(step, room)
        self.current.assign(variable, <int32_t> value)
        return True

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        made[0] = ended[0] = self.variable(move)
        return 1


cdef class OrderWalk(FullWalk):
    """Its attributes are the items at a move's two positions."""

    def __cinit__(self):
        self.demand(self.run.kind == PERMUTATIONS)
        self.attribute_count = self.run.n
        self.size = self.attribute_count * (self.run.n - 1) // 2

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        cdef Pair pair = self.pair(move)
        made[0] = ended[0] = self.entry(pair.first)
        made[1] = ended[1] = self.entry(pair.second)
        return 2


@cython.final
cdef class SwapWalk(OrderWalk):
    def __cinit__(self):
        if self.run.n <= 2048:
            self.attribute_count *= self.run.n  # an item at a position

    cdef int write(self, int64_t move) except -1 nogil:
        cdef Pair pair = self.pair(move)
        return self.trade(pair.first, pair.second)

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        cdef Pair pair = self.pair(move)
        cdef int64_t n = self.run.n, one = self.entry(pair.first), other = self.entry(pair.second)
        if self.attribute_count == n:
            return OrderWalk.attributes(self, move, made, ended)
        made[0], made[1] = one * n + pair.second, other * n + pair.first
        ended[0], ended[1] = one * n + pair.first, other * n + pair.second
        return 2


@cython.final
cdef class InsertWalk(OrderWalk):
    def __cinit__(self):
        self.size *= 2

    cdef int write(self, int64_t move) except -1 nogil:
        cdef Pair pair = self.pair(move)
        if pair.second == pair.first - 1:
            return False  # the same as moving its neighbor one forward
        cdef int64_t at = pair.first, way = 1 if pair.second > pair.first else -1
        cdef int32_t item = self.entry(at)
        while at != pair.second:
            self.current.assign(at, self.entry(at + way))
            at += way
        self.current.assign(at, item)
        return True

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        # One step forward is undone by moving the other item, so both count for it.
        cdef Pair pair = self.pair(move)
        OrderWalk.attributes(self, move, made, ended)
        return 2 if pair.second == pair.first + 1 else 1


@cython.final
cdef class ReverseWalk(OrderWalk):
    cdef int write(self, int64_t move) except -1 nogil:
        cdef Pair pair = self.pair(move)
        cdef int64_t low = min(pair.first, pair.second), high = max(pair.first, pair.second)
        while low < high:
            self.trade(low, high)
            low, high = low + 1, high - 1
        return True
