"""A batch of children, and an adaptive choice among the operators that make them.

The choice is probability matching: an operator's share follows its recent mean reward.
"""

cimport cython
from libc.math cimport pow
from libc.string cimport memcpy

from sbls.native.base cimport entry_of, lowest_bit, random_below, random_unit
from sbls.native.run cimport BITS, RunState
from sbls.native.walks cimport NO_MOVE, WalkKernel
from sbls_plugins.blackbox._walks cimport FullWalk

import math

import numpy as np

cdef enum:
    MOST_WORDS = 1 << 22  # in all the children of a batch
    DRAWS = 8  # random moves that are tried, before it is taken that none applies

cdef double GOLDEN_SECTION = 0.381966  # as a stride, it keeps successive moves furthest apart
cdef double LEAST_SHARE = 0.03  # spent on each operator, to notice when it becomes useful
cdef double MEMORY = 60  # the reward after which the past counts for half,
cdef double MOST_TRIALS = 60_000  # or the trials, when rewards have become rare
cdef double FIRST_TRIALS = 10, FIRST_REWARDS = 2  # more would keep the first shares even for longer
cdef double HOPE = 0.3  # a reward that is always added, which favours what is seldom tried


@cython.final
cdef class Offspring(Kernel):
    def __cinit__(self, RunState run, walks, int room, ordered):
        self.current = <SolutionSet?> run.current
        self.evaluator = <EvaluatorKernel?> run.evaluator
        self.owned, self.walk_count = tuple(walks), len(walks)
        if not self.owned or not all([isinstance(walk, WalkKernel) for walk in self.owned]):
            raise TypeError("offspring need one or more walks")
        self.walks = <PyObject**> self.memory.zeros(self.walk_count, sizeof(PyObject*))
        self.direct = <uint8_t*> self.memory.zeros(self.walk_count, 1)
        self.sizes = <int64_t*> self.memory.zeros(self.walk_count, sizeof(int64_t))
        self.strides = <int64_t*> self.memory.zeros(self.walk_count, sizeof(int64_t))
        for i, walk in enumerate(self.owned):
            stride = int(GOLDEN_SECTION * walk.size) + 1
            while math.gcd(stride, walk.size) != 1:
                stride += 1
            self.walks[i], self.sizes[i], self.strides[i] = <PyObject*> walk, walk.size, stride
            self.direct[i] = isinstance(walk, FullWalk)
        self.room = max(1, min(room, MOST_WORDS // run.width))
        self.children = <Child*> self.memory.zeros(self.room, sizeof(Child))
        self.solutions = <word*> self.memory.zeros(self.room * run.width, sizeof(word))
        self.points = <double*> self.memory.zeros(self.room * run.objectives, sizeof(double))
        self.violations = <double*> self.memory.zeros(self.room, sizeof(double))
        self.ordered = np.array(ordered, np.uint8).reshape(run.n)
        self.places = <int32_t*> self.memory.zeros(2 * run.n, sizeof(int32_t))
        self.homes = <int32_t*> self.memory.zeros(run.n, sizeof(int32_t))
        cdef int32_t[::1] homes = <int32_t[:run.n]> self.homes
        np.asarray(homes)[:] = -1
        for start, size in run.problem.domain.permutations:
            np.asarray(homes)[start:start + size] = start

    def vary(self, word[:, ::1] children, const int64_t[::1] operators, const word[:, ::1] mates):
        """Edit packed solutions: each by a random move of a walk or, past those, by crossover."""
        cdef int64_t i, count = len(operators), width = self.run.width
        if (len(children), len(mates), children.shape[1], mates.shape[1]) != (
            count, count, width, width
        ):
            raise ValueError("there must be a solution and a mate for each operator")
        for i in range(count):
            if 0 <= operators[i] < self.walk_count:
                self.mutate(&children[i, 0], operators[i], NO_MOVE)
            else:
                self.cross(&children[i, 0], &mates[i, 0])

    cdef word* begin(self, const word* parent) noexcept nogil:
        return <word*> memcpy(self.solution(self.size), parent, self.run.width * sizeof(word))

    cdef int64_t mutate(self, word* solution, int walk, int64_t move) except -1 nogil:
        cdef int _
        cdef PyObject* kernel = self.walks[walk]
        if not self.direct[walk]:
            (<WalkKernel> kernel).load(solution, self.run.reference_point, 0)  # for its moves alone
        for _ in range(DRAWS):
            if self.direct[walk]:
                if move != NO_MOVE and (<FullWalk> kernel).edit(solution, move):
                    return move
                move = (<FullWalk> kernel).draw_move(solution)
            else:
                if move != NO_MOVE and (<WalkKernel> kernel).write(move):
                    memcpy(solution, self.current.cursor, self.run.width * sizeof(word))
                    return move
                move = (<WalkKernel> kernel).random_move()
            if move == NO_MOVE:
                break
        return NO_MOVE

    cdef bint cross(self, word* solution, const word* mate) noexcept nogil:
        """At a few, or at up to half, of the variables where they differ.

        An integer may take a value in between, and an item of a permutation comes by a swap.
        """
        cdef int64_t _, pick, variable, home, low, high, count = self._differences(solution, mate)
        cdef int32_t* entries = <int32_t*> solution
        cdef int32_t* inverse = &self.places[self.run.n]
        cdef int32_t old, new
        if count == 0:
            return False
        for pick in range(count):
            variable = self.places[pick]
            if self.homes[variable] >= 0:
                inverse[self.homes[variable] + entries[variable]] = <int32_t> variable
        for _ in range(<int64_t> pow(1 + count / 2.0, random_unit(&self.run.rng) ** 2)):
            pick, count = random_below(&self.run.rng, count), count - 1
            variable = self.places[pick]
            self.places[pick] = self.places[count]
            if self.run.kind == BITS:
                solution[variable >> 6] ^= (<word> 1) << (variable & 63)
                continue
            old, new, home = entries[variable], entry_of(mate, variable), self.homes[variable]
            if home >= 0:
                entries[inverse[home + new]] = old
                inverse[home + old], inverse[home + new] = inverse[home + new], <int32_t> variable
            elif self.ordered[variable] and random_unit(&self.run.rng) < 0.5:
                low, high = min(old, new), max(old, new)
                new = <int32_t> (low + random_below(&self.run.rng, high - low + 1))
            entries[variable] = new
        return True

    cdef int64_t _differences(self, const word* one, const word* other) noexcept nogil:
        """List the variables on which two solutions differ in `places`, and count them."""
        cdef int64_t i, count = 0
        cdef word bits
        if self.run.kind != BITS:
            for i in range(self.run.n):
                self.places[count] = <int32_t> i
                count += entry_of(one, i) != entry_of(other, i)
            return count
        for i in range(self.run.width):
            bits = one[i] ^ other[i]
            while bits:
                self.places[count] = <int32_t> (64 * i + lowest_bit(bits))
                count, bits = count + 1, bits & (bits - 1)
        return count

    cdef int offer(self) except -1 nogil:
        cdef int i
        self.paid = self.run.evaluations
        self.size = self.evaluator.evaluate(self.solutions, self.size, self.points, self.violations)
        self.paid = self.run.evaluations - self.paid
        self.run.work += self.size * (100 + 2 * self.run.width)
        for i in range(self.size):
            if self.current.wants(self.point(i), self.violations[i]):
                self.current.move_cursor(self.solution(i))
                self.children[i].joined = self.current.add(self.point(i), self.violations[i])
        return 0


@cython.final
cdef class Bandit(Kernel):
    def __cinit__(self, run, int count):
        self.count = max(count, 1)
        self.trials = run.remember(np.full(self.count, FIRST_TRIALS), "trials")
        self.rewards = run.remember(np.full(self.count, FIRST_REWARDS), "rewards")
        self.shares = <double*> self.memory.zeros(self.count, sizeof(double))

    cdef void review(self) noexcept nogil:
        cdef int i
        cdef double mean, total = 0, rewards = 0, trials = 0
        for i in range(self.count):
            mean = (self.rewards[i] + HOPE) / (self.trials[i] + 1)
            self.shares[i] = mean * mean
            total += self.shares[i]
            rewards, trials = rewards + self.rewards[i], trials + self.trials[i]
        for i in range(self.count):
            self.shares[i] = LEAST_SHARE + self.shares[i] / total
            if rewards > 2 * MEMORY or trials > MOST_TRIALS:
                self.rewards[i] /= 2
                self.trials[i] /= 2

    cdef int draw(self) noexcept nogil:
        cdef int i
        cdef double left = random_unit(&self.run.rng) * (1 + LEAST_SHARE * self.count)
        for i in range(self.count - 1):
            left -= self.shares[i]
            if left < 0:
                return i
        return self.count - 1
