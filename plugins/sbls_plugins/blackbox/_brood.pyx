"""A batch of children, and an adaptive choice among the operators that make them."""

cimport cython
from libc.string cimport memcpy

from sbls.native.base cimport random_unit
from sbls.native.run cimport RunState
from sbls.native.walks cimport NO_MOVE, WalkKernel

import math

import numpy as np

cdef double LEAST_SHARE = 0.03
cdef double MEMORY = 60  # the reward after which the past counts for half


@cython.final
cdef class Brood(Kernel):
    def __cinit__(self, RunState run, walks, int room):
        self.current = <SolutionSet?> run.current
        self.evaluator = <EvaluatorKernel?> run.evaluator
        self.owned, self.walk_count = tuple(walks), len(walks)
        if not self.owned or not all([isinstance(walk, WalkKernel) for walk in self.owned]):
            raise TypeError("a brood needs one or more walks")
        self.walks = <PyObject**> self.memory.zeros(self.walk_count, sizeof(PyObject*))
        self.sizes = <int64_t*> self.memory.zeros(self.walk_count, sizeof(int64_t))
        self.strides = <int64_t*> self.memory.zeros(self.walk_count, sizeof(int64_t))
        for i, walk in enumerate(self.owned):
            stride = int(0.381966 * walk.size) + 1
            while math.gcd(stride, walk.size) != 1:
                stride += 1
            self.walks[i], self.sizes[i], self.strides[i] = <PyObject*> walk, walk.size, stride
        self.room = max(1, min(room, (1 << 22) // run.width))
        self.children = <Child*> self.memory.zeros(self.room, sizeof(Child))
        self.solutions = <word*> self.memory.zeros(self.room * run.width, sizeof(word))
        self.points = <double*> self.memory.zeros(self.room * run.objectives, sizeof(double))
        self.violations = <double*> self.memory.zeros(self.room, sizeof(double))

    cdef int stand(
        self, int walk, const word* solution, const double* point, double violation
    ) except -1 nogil:
        return (<WalkKernel> self.walks[walk]).load(solution, point, violation)

    cdef int64_t mutate(self, int walk, int64_t move) except -1 nogil:
        cdef int _
        for _ in range(8):
            if move != NO_MOVE and (<WalkKernel> self.walks[walk]).write(move):
                return move
            move = (<WalkKernel> self.walks[walk]).random_move()
            if move == NO_MOVE:
                break
        return NO_MOVE

    cdef void bear(self, int parent, int operator, int64_t move) noexcept nogil:
        memcpy(self.solution(self.size), self.current.cursor, self.run.width * sizeof(word))
        self.children[self.size] = Child(parent, operator, move, False)
        self.size += 1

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
        self.trials = run.remember(np.full(self.count, 10.0))
        self.rewards = run.remember(np.full(self.count, 2.0))
        self.shares = <double*> self.memory.zeros(self.count, sizeof(double))

    cdef void review(self) noexcept nogil:
        cdef int i
        cdef double mean, total = 0, rewards = 0, trials = 0
        for i in range(self.count):
            mean = (self.rewards[i] + 0.3) / (self.trials[i] + 1)
            self.shares[i] = mean * mean
            total += self.shares[i]
            rewards, trials = rewards + self.rewards[i], trials + self.trials[i]
        for i in range(self.count):
            self.shares[i] = LEAST_SHARE + self.shares[i] / total
            if rewards > 2 * MEMORY or trials > 1000 * MEMORY:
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
