"""The usual operators of genetic algorithms.

Bits, integers and choices are crossed uniformly or at one or two cuts. Each permutation is crossed
on its own: by cycles (Oliver et al. 1987), by order (Davis 1985) or by partial mapping (Goldberg
and Lingle 1985). The repair is that of Zitzler and Thiele (1999).
"""

cimport cython
from libc.math cimport log, log1p
from libc.string cimport memcmp, memcpy, memset

from sbls.native.base cimport bit_of, random_below, random_unit, random_word
from sbls.native.run cimport BITS, MIXED

import numpy as np

cdef enum:
    CYCLE, ORDER, PMX

cdef enum:
    SWAP, INSERT, REVERSE

cdef enum:
    RETRIES = 8  # changes made to a copy of a parent, before it is let pass

cdef enum:
    ANY = 3  # in place of an operator: one is drawn each time

CUTS = ("uniform", "one-point", "two-point", "any")
ORDERINGS = ("cycle", "order", "pmx", "any")
MOVES = ("swap", "insert", "reverse", "any")


@cython.final
cdef class Capacities:
    def __cinit__(self, weights, limits, order):
        """``weights`` has a row for each capacity. The last items of ``order`` go first."""
        order = np.arange(weights.shape[1])[order]
        rows, places = np.nonzero(weights[:, order])
        self.starts = np.searchsorted(rows, np.arange(len(weights) + 1))
        self.items, self.weights = order[places], weights[rows, order[places]].astype(np.int64)
        self.limits = np.array(limits, np.int64).reshape(len(weights))
        self.width = (weights.shape[1] + 63) // 64

    cdef void drop(self, word* solution) noexcept nogil:
        cdef int64_t row, at, item, load
        for row in range(self.limits.shape[0]):
            load = 0
            for at in range(self.starts[row], self.starts[row + 1]):
                item = self.items[at]
                load += self.weights[at] * bit_of(solution, item)
                solution[item >> 6] &= ~((<word> (load > self.limits[row])) << (item & 63))

    def repair(self, word[:, ::1] packed not None):
        """Repair each row in place."""
        if packed.shape[1] != self.width:
            raise ValueError("the solutions belong to another problem")
        for row in range(packed.shape[0]):
            self.drop(&packed[row, 0])


@cython.final
cdef class Breeder(Kernel):
    def __cinit__(self, run, crossover, int size, Capacities capacities):
        cdef int64_t i, stretch, n = self.run.n
        if capacities is not None and capacities.width != self.run.width:
            raise ValueError("the capacities belong to another problem")
        self._current = <SolutionSet?> run.current
        self._evaluator = <EvaluatorKernel?> run.evaluator
        self.size, self.rate, self._capacities = max(size, 1), crossover.rate, capacities
        self._mutation, self._distinct = min(crossover.mutations / n, 0.5), crossover.distinct
        self._cuts = CUTS.index(crossover.operator)
        self._ordering = ORDERINGS.index(crossover.permutation_operator)
        self._move = MOVES.index(crossover.permutation_mutation)
        self.children = <word*> self.memory.zeros(self.size, self.run.width * sizeof(word))
        self.points = <double*> self.memory.zeros(self.size, self.run.objectives * sizeof(double))
        self.violations = <double*> self.memory.zeros(self.size, sizeof(double))
        if self.run.kind != BITS:
            self._places = <int32_t*> self.memory.zeros(n, sizeof(int32_t))
            self._taken = <uint8_t*> self.memory.zeros(n, 1)
            self._stretch = <int32_t*> self.memory.zeros(n, sizeof(int32_t))
            memset(self._stretch, 255, n * sizeof(int32_t))
        for stretch in range(self.run.permutation_count):
            for i in range(self.run.permutations[2 * stretch + 1]):
                self._stretch[self.run.permutations[2 * stretch] + i] = stretch

    cdef void breed(self, int index, const word* first, const word* second) noexcept nogil:
        cdef int _, stretch
        cdef int64_t start
        cdef size_t length = self.run.width * sizeof(word)
        cdef word* child = self.child(index)
        memcpy(child, first, length)
        if second != NULL:
            self._cross_values(child, second)
            for stretch in range(self.run.permutation_count):
                start = self.run.permutations[2 * stretch]
                self._cross_orders(
                    <int32_t*> child + start,
                    <const int32_t*> second + start,
                    self.run.permutations[2 * stretch + 1],
                )
        self._mutate(child)
        self.repair(index)
        for _ in range(RETRIES * self._distinct):
            if memcmp(child, first, length) and (second == NULL or memcmp(child, second, length)):
                break
            self._change(child, random_below(&self.run.rng, self.run.n))
            self.repair(index)
        self.run.work += 5 * <int64_t> self.run.n

    cdef void repair(self, int index) noexcept nogil:
        if self._capacities is not None:
            self._capacities.drop(self.child(index))
            self.run.work += 2 * self._capacities.items.shape[0]

    cdef int offer(self, int count) except -1 nogil:
        cdef int64_t i
        count = self._evaluator.evaluate(self.children, count, self.points, self.violations)
        for i in range(count):
            self._current.move_cursor(self.child(i))
            self._current.offer(self.points + i * self.run.objectives, self.violations[i])
        return count

    cdef inline int _draw(self, int operator) noexcept nogil:
        return random_below(&self.run.rng, ANY) if operator == ANY else operator

    cdef void _cross_values(self, word* child, const word* other) noexcept nogil:
        """Take from the other parent each value by a coin, or those between the cuts."""
        cdef int64_t i, low = 0, high = self.run.n
        cdef word mask
        cdef int cuts = self._cuts if self._cuts != ANY else 2 * (random_word(&self.run.rng) & 1)
        if cuts:
            low = random_below(&self.run.rng, self.run.n)
        if cuts == 2:
            high = random_below(&self.run.rng, self.run.n + 1)
            low, high = min(low, high), max(low, high)
        if self.run.kind != BITS:
            for i in range(low, high):
                if self._stretch[i] < 0 and (cuts or random_word(&self.run.rng) & 1):
                    (<int32_t*> child)[i] = (<const int32_t*> other)[i]
            return
        for i in range(low >> 6, (high + 63) >> 6):
            mask = ~(<word> 0) if cuts else random_word(&self.run.rng)
            if i == low >> 6:
                mask &= ~(<word> 0) << (low & 63)
            if i == high >> 6:
                mask &= ~(~(<word> 0) << (high & 63))
            child[i] ^= (child[i] ^ other[i]) & mask

    cdef void _cross_orders(self, int32_t* child, const int32_t* other, int size) noexcept nogil:
        cdef int i, j, low, high
        cdef bint take
        cdef int ordering = self._draw(self._ordering)
        memset(self._taken, 0, size)
        for i in range(size):
            self._places[child[i]] = i
        if ordering == CYCLE:  # each cycle of positions comes whole from one parent
            for i in range(size):
                j, take = i, random_word(&self.run.rng) & 1
                while not self._taken[j]:
                    self._taken[j] = True
                    if take:
                        child[j] = other[j]
                    j = self._places[other[j]]
            return
        low, high = random_below(&self.run.rng, size), random_below(&self.run.rng, size + 1)
        low, high = min(low, high), max(low, high)
        if ordering == PMX:  # swaps bring in the other parent's items between the cuts
            for i in range(low, high):
                j = self._places[other[i]]
                child[i], child[j] = child[j], child[i]
                self._places[child[j]] = j
            return
        j = 0  # the items outside the cuts take the order that they have in the other parent
        for i in range(size):
            if not low <= self._places[other[i]] < high:
                j = high if j == low else j
                child[j] = other[i]
                j += 1

    cdef void _mutate(self, word* child) noexcept nogil:
        """Change each variable with a small probability: the gaps between them are geometric."""
        cdef double at = -1
        while self._mutation > 0:
            at += 1 + <int64_t> min(log(random_unit(&self.run.rng)) / log1p(-self._mutation), 1e9)
            if at >= self.run.n:
                break
            self._change(child, <int64_t> at)

    cdef void _change(self, word* child, int64_t position) noexcept nogil:
        """Flip a bit, draw a value anew, or move an item of a permutation."""
        cdef int32_t* entries = <int32_t*> child
        cdef int64_t other, last, count, low, step
        if self.run.kind == BITS:
            child[position >> 6] ^= (<word> 1) << (position & 63)
            return
        if self._stretch[position] < 0:
            low = self.run.low[position]
            count = self.run.high[position] - low + 1
            if self.run.kind == MIXED and count == 2:
                entries[position] = <int32_t> (2 * low + 1 - entries[position])
            else:
                entries[position] = <int32_t> (low + random_below(&self.run.rng, count))
            return
        low = self.run.permutations[2 * self._stretch[position]]
        count = self.run.permutations[2 * self._stretch[position] + 1]
        other = low + random_below(&self.run.rng, count)
        cdef int move = self._draw(self._move)
        step = 1 if other > position else -1
        if move == SWAP:
            entries[position], entries[other] = entries[other], entries[position]
        while move == INSERT and position != other:
            position += step
            last = position - step
            entries[last], entries[position] = entries[position], entries[last]
        while move == REVERSE and (other - position) * step > 0:
            entries[position], entries[other] = entries[other], entries[position]
            position, other = position + step, other - step
