"""Moves on bits, integers, choices and permutations, with each neighbor evaluated in full."""

cimport cython
from cpython.ref cimport PyObject
from libc.string cimport memcpy, memmove

from sbls.native.base cimport random_below
from sbls.native.run cimport INTEGERS, MIXED, PERMUTATIONS, RunState
from sbls.native.walks cimport NO_MOVE, Tabu

import numpy as np

cdef enum:
    MOST_AT_ONCE = 4096  # neighbors in a batch,
    MOST_WORDS = 1 << 22  # and words in all of them
    MOST_PLACED = 2048  # up to this many items, tabu search remembers each item at each position

cdef struct Pair:
    int64_t first, second


cdef class FullWalk(WalkKernel):
    def __cinit__(self, RunState run, int64_t batch, *args):
        self.batch = max(0, min(batch, MOST_AT_ONCE, MOST_WORDS // run.width))
        self.moves = <int64_t*> self.memory.zeros(self.batch + 1, sizeof(int64_t))
        self.neighbors = <word*> self.memory.zeros((self.batch + 1) * run.width, sizeof(word))
        self.points = <double*> self.memory.zeros((self.batch + 1) * run.objectives, sizeof(double))
        self.violations = <double*> self.memory.zeros(self.batch + 1, sizeof(double))
        self.forget()

    cdef int edit(self, word* solution, int64_t move) except -1 nogil:
        raise NotImplementedError("edit")

    cdef int64_t draw_move(self, const word* solution) noexcept nogil:
        return random_below(&self.run.rng, self.size) if self.size else NO_MOVE

    cdef int write(self, int64_t move) except -1 nogil:
        return self.edit(self.current.cursor, move)

    cdef int64_t random_move(self) except -1 nogil:
        return self.draw_move(self.current.cursor)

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
        cdef word* neighbor = &self.neighbors[place * self.run.width]
        memcpy(neighbor, self.current.cursor, self.run.width * sizeof(word))
        if not self.edit(neighbor, move):
            return False
        self.moves[place] = move
        return True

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


@cython.final
cdef class FlipWalk(FullWalk):
    def __cinit__(self):
        _demand(self, self.run.kind == BITS)
        self.size = self.attribute_count = self.run.n

    cdef int edit(self, word* solution, int64_t move) except -1 nogil:
        self.put(solution, move, 1 - bit_of(solution, move))
        return True


cdef class GroupedWalk(FullWalk):
    """Its moves come in groups, each of which is numbered on from the last."""

    cdef const int64_t[::1] firsts  # each group's first move, and then the number of moves

    cdef int number(self, counts) except -1:
        self.firsts = np.append(0, np.cumsum(counts, dtype=np.int64))
        self.size, self.attribute_count = self.firsts[len(counts)], self.run.n
        return 0

    cdef inline int64_t group(self, int64_t move) noexcept nogil:
        cdef int64_t middle, low = 0, high = self.firsts.shape[0] - 1
        while high - low > 1:
            middle = (low + high) // 2
            if self.firsts[middle] <= move:
                low = middle
            else:
                high = middle
        return low


@cython.final
cdef class ReassignWalk(GroupedWalk):
    """A group is a variable. One that has fewer moves than other values steps by powers of two."""

    def __cinit__(self, run, batch, counts):
        _demand(self, self.run.kind in (INTEGERS, MIXED) and len(counts) == self.run.n)
        self.number(counts)

    cdef int edit(self, word* solution, int64_t move) except -1 nogil:
        cdef int64_t step, room, variable = self.group(move)
        cdef int64_t low = self.run.low[variable], high = self.run.high[variable]
        cdef int64_t value = entry_of(solution, variable), index = move - self.firsts[variable]
        if high - low <= self.firsts[variable + 1] - self.firsts[variable]:
            value = low + (value - low + index + 1) % (high - low + 1)
        else:
            # The first step that would pass a bound lands on it; longer ones don't apply.
            step, room = (<int64_t> 1) << (index >> 1), high - value if index & 1 else value - low
            if room <= step // 2:
                return False
            value += min(step, room) if index & 1 else -min(step, room)
        self.put(solution, variable, <int32_t> value)
        return True

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        made[0] = ended[0] = self.group(move)
        return 1


cdef class PairWalk(GroupedWalk):
    """A move is two positions in one stretch of a solution, and a group is a stretch.

    In a stretch of n, the first n(n - 1)/2 moves give each pair once, and n(n - 1) in both orders.
    """

    cdef const int64_t[::1] starts, lengths
    cdef bint ordered  # whether the moves of a pair's two orders differ

    cdef int arrange(self, stretches, bint ordered) except -1:
        starts, lengths = np.array(stretches, np.int64).reshape(-1, 2).T.copy()
        _demand(self, ((0 <= starts) & (0 < lengths) & (starts + lengths <= self.run.n)).all())
        self.starts, self.lengths, self.ordered = starts, lengths, ordered
        return self.number(lengths * (lengths - 1) // (1 if ordered else 2))

    cdef inline Pair pair(self, int64_t move) noexcept nogil:
        cdef int64_t group = self.group(move)
        cdef int64_t n = self.lengths[group], index = move - self.firsts[group]
        cdef int64_t first = index % n, second = first + index // n + 1
        return Pair(self.starts[group] + first, self.starts[group] + second - n * (second >= n))

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        """The items at the two positions of a permutation, and otherwise the positions."""
        cdef Pair pair = self.pair(move)
        if self.run.kind == PERMUTATIONS:
            pair.first = entry_of(self.current.cursor, pair.first)
            pair.second = entry_of(self.current.cursor, pair.second)
        made[0] = ended[0] = pair.first
        made[1] = ended[1] = pair.second
        return 2

    cdef inline int trade(self, word* solution, int64_t first, int64_t second) except -1 nogil:
        cdef int32_t value = entry_of(solution, first)
        self.put(solution, first, entry_of(solution, second))
        return self.put(solution, second, value)


@cython.final
cdef class ExchangeWalk(PairWalk):
    """Each stretch has its amount, which the first variable of a pair gives to the second."""

    cdef const int64_t[::1] amounts

    def __cinit__(self, run, batch, stretches, amounts):
        self.amounts = np.array(amounts, np.int64)
        _demand(self, self.run.kind != PERMUTATIONS and len(amounts) == len(stretches))
        self.arrange(stretches, self.run.kind != BITS)

    cdef inline int64_t room(self, const word* solution, int64_t at, bint rising) noexcept nogil:
        if self.run.kind == BITS:
            return bit_of(solution, at) != rising
        cdef int64_t value = entry_of(solution, at)
        return self.run.high[at] - value if rising else value - self.run.low[at]

    cdef int edit(self, word* solution, int64_t move) except -1 nogil:
        cdef Pair pair = self.pair(move)
        if not self.ordered and not bit_of(solution, pair.first):
            pair = Pair(pair.second, pair.first)
        cdef int64_t amount = self.amounts[self.group(move)]
        cdef int64_t room = min(
            self.room(solution, pair.first, False), self.room(solution, pair.second, True)
        )
        if room <= amount // 2:  # as with steps, only the first amount that is too large is cut
            return False
        amount = min(amount, room)
        self.put(solution, pair.first, <int32_t> (self.get(solution, pair.first) - amount))
        self.put(solution, pair.second, <int32_t> (self.get(solution, pair.second) + amount))
        return True

    cdef int64_t draw_move(self, const word* solution) noexcept nogil:
        """Draw a variable that can fall and one that can rise, so that rare ones are found too."""
        if self.size == 0:
            return NO_MOVE
        cdef int64_t any_move = random_below(&self.run.rng, self.size), group = self.group(any_move)
        cdef int64_t n = self.lengths[group], first = self.draw(solution, group, False, -1)
        cdef int64_t second = self.draw(solution, group, True, first)
        if second < 0:
            second = self.draw(solution, group, True, -1)
            first = self.draw(solution, group, False, second)
        if first < 0 or second < 0:
            return any_move if self.starts.shape[0] > 1 else NO_MOVE
        cdef int64_t move = self.firsts[group] + ((second - first + n) % n - 1) * n + first
        if move < self.firsts[group + 1]:
            return move
        return self.firsts[group] + ((first - second + n) % n - 1) * n + second

    cdef int64_t draw(
        self, const word* solution, int64_t group, bint rising, int64_t other
    ) noexcept nogil:
        cdef int64_t tried, index = 0, n = self.lengths[group]
        for tried in range(5 * n):
            index = random_below(&self.run.rng, n) if tried < 4 * n else (index + 1) % n
            if index != other and self.room(solution, self.starts[group] + index, rising):
                return index
        return -1


@cython.final
cdef class SwapWalk(PairWalk):
    def __cinit__(self, run, batch, stretches):
        _demand(self, self.run.kind != BITS)
        self.arrange(stretches, False)
        if self.run.kind == PERMUTATIONS and self.run.n <= MOST_PLACED:
            self.attribute_count *= self.run.n  # an item at a position

    cdef int edit(self, word* solution, int64_t move) except -1 nogil:
        cdef Pair pair = self.pair(move)
        if entry_of(solution, pair.first) == entry_of(solution, pair.second):
            return False
        self.trade(solution, pair.first, pair.second)
        return True

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        cdef Pair pair = self.pair(move)
        cdef int64_t n = self.run.n
        PairWalk.attributes(self, move, made, ended)
        if self.attribute_count > n:
            made[0], made[1] = made[0] * n + pair.second, made[1] * n + pair.first
            ended[0], ended[1] = ended[0] * n + pair.first, ended[1] * n + pair.second
        return 2


@cython.final
cdef class InsertWalk(PairWalk):
    def __cinit__(self, run, batch, stretches):
        _demand(self, self.run.kind != BITS)
        self.arrange(stretches, True)

    cdef int edit(self, word* solution, int64_t move) except -1 nogil:
        cdef Pair pair = self.pair(move)
        if pair.second == pair.first - 1:
            return False  # the same as moving its neighbor one forward
        cdef int64_t at = pair.first, way = 1 if pair.second > pair.first else -1
        cdef int32_t item = entry_of(solution, at)
        cdef int32_t* moved = <int32_t*> solution + min(pair.first + 1, pair.second)
        if solution != self.current.cursor:
            memmove(moved - way, moved, way * (pair.second - pair.first) * sizeof(int32_t))
        else:
            while at != pair.second:
                self.current.assign(at, entry_of(solution, at + way))
                at += way
        self.put(solution, pair.second, item)
        return True

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        # One step forward is undone by moving the other item, so both count for it.
        cdef Pair pair = self.pair(move)
        PairWalk.attributes(self, move, made, ended)
        return 2 if pair.second == pair.first + 1 else 1


@cython.final
cdef class ReverseWalk(PairWalk):
    def __cinit__(self, run, batch, stretches):
        _demand(self, self.run.kind != BITS)
        self.arrange(stretches, False)

    cdef int edit(self, word* solution, int64_t move) except -1 nogil:
        cdef Pair pair = self.pair(move)
        cdef int64_t low = min(pair.first, pair.second), high = max(pair.first, pair.second)
        cdef int64_t i, half = (high - low + 1) // 2
        cdef int32_t* entries = <int32_t*> solution
        if solution == self.current.cursor:
            for i in range(half):
                self.trade(solution, low + i, high - i)
        else:  # a loop that is vectorised
            for i in range(half):
                entries[low + i], entries[high - i] = entries[high - i], entries[low + i]
        return True


@cython.final
cdef class UnionWalk(GroupedWalk):
    """A group is the moves of another walk."""

    cdef tuple owned
    cdef PyObject** walks

    def __cinit__(self, run, batch, walks):
        self.owned = tuple(walks)
        self.walks = <PyObject**> self.memory.zeros(len(self.owned), sizeof(PyObject*))
        for i, walk in enumerate(self.owned):
            _demand(self, isinstance(walk, FullWalk) and self.run.kind == MIXED)
            self.walks[i] = <PyObject*> walk
        self.number([walk.size for walk in self.owned])

    cdef int edit(self, word* solution, int64_t move) except -1 nogil:
        cdef int64_t group = self.group(move)
        return (<FullWalk> self.walks[group]).edit(solution, move - self.firsts[group])

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        cdef int64_t group = self.group(move)
        return (<FullWalk> self.walks[group]).attributes(move - self.firsts[group], made, ended)


cdef int _demand(FullWalk walk, bint suitable) except -1:
    if not suitable:
        raise ValueError(f"{type(walk).__name__} can't walk {walk.run.problem.domain}")
    return 0
