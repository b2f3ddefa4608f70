"""Two ways to choose parents: among the members, and among the holders of nearby weights."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from sbls.native.base cimport random_below, random_unit, word
from sbls.native.roles cimport SAMPLED, SetNeighborhoodKernel
from sbls.native.scratch cimport Scratch, put
from sbls.native.sets cimport SolutionSet
from sbls_plugins.recombination._operators cimport Breeder
from sbls_plugins.reducers.fitness cimport FitnessKernel

import numpy as np


@cython.final
cdef class CrossoverKernel(SetNeighborhoodKernel):
    """Each parent is a random member, or the winner of a binary tournament."""

    cdef Breeder breeder
    cdef FitnessKernel fitness  # None if parents are random
    cdef Scratch scratch
    cdef double* scores  # of the members, by position

    def __cinit__(self, run, Breeder breeder not None, FitnessKernel fitness):
        self.breeder, self.fitness, self.scratch = breeder, fitness, Scratch(run)

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int i
        cdef const word* first
        cdef const word* second
        if self.fitness is not None:
            self.rate_members(current)
        for i in range(self.breeder.size):
            first, second = self.parent(current), NULL
            if random_unit(&self.run.rng) < self.breeder.rate:
                second = self.parent(current)
            self.breeder.breed(i, first, second)
        self.breeder.offer(self.breeder.size)
        return SAMPLED

    cdef int rate_members(self, SolutionSet current) except -1 nogil:
        cdef int i, width = self.run.objectives
        self.scratch.begin(0)
        self.scores = <double*> self.scratch.take(current.size, sizeof(double))
        cdef double* points = <double*> self.scratch.take(current.size, width * sizeof(double))
        for i in range(current.size):
            put(points, i, current.point(current.members[i]), width)
        return self.fitness.rate(points, current.size, self.scores)

    cdef const word* parent(self, SolutionSet current) except NULL nogil:
        cdef int rival, winner = random_below(&self.run.rng, current.size)
        cdef double excess
        if self.fitness is not None:
            rival = random_below(&self.run.rng, current.size)
            excess = current.slots[current.members[winner]].violation
            excess -= current.slots[current.members[rival]].violation
            if excess > 0 or (excess == 0 and self.scores[rival] > self.scores[winner]):
                winner = rival
        return current.solution(current.members[winner])


@cython.final
cdef class DecompositionKernel(SetNeighborhoodKernel):
    """MOEA/D (Zhang and Li 2007), with the limited replacement of Li and Zhang (2009).

    Each weight vector has a holder: the best solution for it that it has been shown. In turn, each
    breeds a child from the holders of its neighbors, and shows it to them. The set is the paper's
    external population.
    """

    cdef Breeder breeder
    cdef int count, replacements
    cdef bint chebyshev
    cdef double locality
    cdef double[:, ::1] weights  # divided by the spreads
    cdef const int64_t[:, ::1] nearest  # for each weight vector, all of its neighbors
    cdef word[:, ::1] holders
    cdef double[:, ::1] points
    cdef double[::1] violations, ideal
    cdef int64_t[::1] born  # how many children there have been; the first `count` become holders

    def __cinit__(
        self, run, Breeder breeder not None, weights, nearest, bint chebyshev, double locality,
        int replacements,
    ):
        self.breeder, self.count, self.chebyshev = breeder, len(weights), chebyshev
        self.locality, self.replacements = locality, replacements
        self.weights = weights.reshape(self.count, run.objectives) / run.spread
        self.nearest = np.arange(self.count)[nearest].reshape(self.count, -1)
        self.holders = run.remember(np.zeros((self.count, run.width), np.uint64), "holders")
        self.points = run.remember(np.zeros((self.count, run.objectives)), "points")
        self.violations = run.remember(np.zeros(self.count), "violations")
        self.ideal = run.remember(np.full(run.objectives, -np.inf), "ideal")
        self.born = run.remember(np.zeros(1, np.int64), "born")

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int i, k, size = self.breeder.size
        cdef int64_t born = self.born[0]
        if born == 0:
            born = self.adopt_members(current)
        if born < self.count:
            size = min(size, self.count - born)
        for i in range(size):
            if born < self.count:
                self.run.randomize(self.breeder.child(i))
                self.breeder.repair(i)
            else:
                self.mate(i, (born + i) % self.count)
        size = self.breeder.offer(size)
        for i in range(size):
            for k in range(self.run.objectives if self.breeder.violations[i] == 0 else 0):
                self.ideal[k] = max(self.ideal[k], self.breeder.points[i * self.run.objectives + k])
            if born < self.count:
                self.hold_child(born + i, i)
            else:
                self.show(i, (born + i) % self.count)
        self.born[0] = born + size
        return SAMPLED

    cdef int adopt_members(self, SolutionSet current) except -1 nogil:
        """The first holders are the members, such as the user's initial solutions."""
        cdef int i, slot, count = min(current.size, self.count)
        for i in range(count):
            slot = current.members[i]
            self.hold(i, current.solution(slot), current.point(slot), current.slots[slot].violation)
        return count

    cdef void mate(self, int child, int owner) noexcept nogil:
        cdef bint local = random_unit(&self.run.rng) < self.locality
        cdef const word* first = self.parent(owner, local)
        cdef const word* second = NULL
        if random_unit(&self.run.rng) < self.breeder.rate:
            second = self.parent(owner, local)
        self.breeder.breed(child, first, second)

    cdef const word* parent(self, int owner, bint local) noexcept nogil:
        cdef int drawn = random_below(&self.run.rng, self.nearest.shape[1] if local else self.count)
        return &self.holders[self.nearest[owner, drawn] if local else drawn, 0]

    cdef void show(self, int child, int owner) noexcept nogil:
        """From a random neighbor on, let a child replace the first few holders that it beats."""
        cdef int i, other, left = self.replacements, neighbors = self.nearest.shape[1]
        cdef int first = random_below(&self.run.rng, neighbors)
        cdef const double* point = self.breeder.points + child * self.run.objectives
        cdef double lead
        for i in range(neighbors):
            other = self.nearest[owner, (first + i) % neighbors]
            lead = self.violations[other] - self.breeder.violations[child]
            lead = lead or self.score(point, other) - self.score(&self.points[other, 0], other)
            if left and lead >= 0:
                self.hold_child(other, child)
                left -= 1
        self.run.work += 5 * neighbors * self.run.objectives

    cdef double score(self, const double* point, int owner) noexcept nogil:
        cdef int k
        cdef double least = INFINITY, total = 0
        for k in range(self.run.objectives):
            total += self.weights[owner, k] * point[k]
            least = min(least, self.weights[owner, k] * (point[k] - self.ideal[k]))
        return least if self.chebyshev else total

    cdef void hold_child(self, int owner, int child) noexcept nogil:
        cdef const double* point = self.breeder.points + child * self.run.objectives
        self.hold(owner, self.breeder.child(child), point, self.breeder.violations[child])

    cdef void hold(
        self, int owner, const word* solution, const double* point, double violation
    ) noexcept nogil:
        memcpy(&self.holders[owner, 0], solution, self.run.width * sizeof(word))
        put(&self.points[0, 0], owner, point, self.run.objectives)
        self.violations[owner] = violation
