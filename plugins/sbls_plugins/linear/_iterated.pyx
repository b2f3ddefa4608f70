"""Iterated local search on ejection chains (Lourenco, Martin and Stuetzle, 2003).

A kick takes the best chain from a random step, however much it loses. Chains are then tried from
the columns near each change, with the kicked column held still, until none gains. The result is
kept or undone by the Metropolis rule. So a site can be closed, and its work be spread again, as one
move.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from sbls.native.base cimport address, dot, random_below, random_unit
from sbls.native.roles cimport NONE_LEFT, SAMPLED, SetNeighborhoodKernel
from sbls.native.sets cimport SolutionSet
from sbls_plugins.linear._chains cimport LONGEST, Chains
from sbls_plugins.linear._core cimport Core
from sbls_plugins.linear._matrix cimport Matrix
from sbls_plugins.linear._position cimport Position, Step

import numpy as np

cdef enum:
    LEAST_WORK = 4_000_000  # in one turn, and at least so much for each entry of the matrix:
    ENTRY_WORK = 60
    CORE_ROWS = 3  # columns in the core for each row, at least
    LEAST_CORE = 200
    NEAR = 40  # columns of one row that are tried after a change in it
    TRIES = 120  # chains tried after a kick: more mend it better, and leave time for fewer kicks
    LIMITS = 6  # the limit on a chain's loss is halved fewer than so many times
    DEPTHS = 6  # its nodes are doubled fewer than so many times
    JOURNAL = 8 * LONGEST  # steps that can be undone

cdef double HEAT = 0.3  # the temperature, as a share of what a kick typically loses
cdef double UNPRICED = 0.15  # the share of turns that ignore prices, which can mislead
cdef double STRAY = 8  # temperatures below the best member, at which it goes back there


@cython.final
cdef class IteratedKernel(SetNeighborhoodKernel):
    cdef Chains chains
    cdef Position position
    cdef Core core
    cdef Matrix matrix
    cdef int32_t* waiting  # the columns to try
    cdef uint8_t* queued
    cdef int waiting_count, journal_length
    cdef Step[JOURNAL] journal  # the steps since the kick
    cdef double nodes  # for each chain

    cdef list arrays  # what lasts from turn to turn:
    cdef double* x
    cdef double* losses  # the sum of the logarithms of what recent kicks lost, and their number

    def __cinit__(self, run, Matrix matrix not None, prices):
        self.chains = Chains(run, matrix, prices, False)
        self.matrix, self.position, self.core = matrix, self.chains.position, self.chains.core
        self.waiting = <int32_t*> self.memory.zeros(matrix.columns, sizeof(int32_t))
        self.queued = <uint8_t*> self.memory.zeros(matrix.columns, 1)
        self.arrays = [
            run.remember(np.zeros(matrix.columns), "position"),
            run.remember(np.zeros(2), "losses"),
        ]
        self.x = <double*> address(self.arrays[0], np.float64)
        self.losses = <double*> address(self.arrays[1], np.float64)

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int slot = self.core.member(current)
        if current.infeasible == current.size:
            return SAMPLED if self.position.descend() else NONE_LEFT
        self.core.choose(current, current.point(slot), random_unit(&self.run.rng) > UNPRICED)
        self.core.price()
        self.begin(current)
        self.core.select(
            self.position,
            max(CORE_ROWS * self.matrix.rows, LEAST_CORE) << random_below(&self.run.rng, 3),
        )
        # Problems differ in how far chains should reach, so each turn draws its own limits.
        self.core.limit = min(self.core.limit, 2 * self.core.typical)
        self.core.limit /= 1 << random_below(&self.run.rng, LIMITS)
        self.nodes = 1 << random_below(&self.run.rng, DEPTHS)
        cdef int64_t until = self.run.work + LEAST_WORK + ENTRY_WORK * self.matrix.entries
        while self.core.size and self.run.work < until and not self.run.stopped(100):
            self.iterate()
        memcpy(self.x, self.position.x, self.matrix.columns * sizeof(double))
        return SAMPLED if self.core.size else NONE_LEFT

    cdef inline double temperature(self) noexcept nogil:
        return HEAT * exp(self.losses[0] / self.losses[1]) if self.losses[1] else 0

    cdef int begin(self, SolutionSet current) except -1 nogil:
        """Go on from the last turn's end, unless the best member in this direction is far ahead."""
        cdef int slot = self.core.best_member(current), count = self.run.objectives
        cdef double best = dot(self.core.direction, current.point(slot), count)
        memcpy(self.position.x, self.x, self.matrix.columns * sizeof(double))
        self.position.refresh()
        best -= dot(self.core.direction, self.position.point(NULL), count)
        if self.position.violated_count or best >= STRAY * self.temperature():
            self.position.load(current.solution(slot))
        self.losses[0] *= 0.9
        self.losses[1] *= 0.9
        return self.position.write_all()

    cdef int iterate(self) except -1 nogil:
        cdef int j, tries = 0, kicked = self.column_to_kick()
        cdef double gain
        self.journal_length = 0
        if not self.find(kicked, True):
            return 0
        kicked, gain = self.chains.best[0].column, self.apply()
        self.chains.frozen[kicked] = True
        while self.waiting_count:
            tries += 1
            j = self.pop()
            if tries > TRIES or self.journal_length > JOURNAL - LONGEST - 1 or self.run.stopped(20):
                continue
            if self.find(j, False) and self.chains.best_gain > 1e-9 * self.core.typical:
                gain += self.apply()
        self.chains.frozen[kicked] = False
        if gain < -1e-9 * self.core.typical:
            self.losses[0] += log(-gain)
            self.losses[1] += 1
            if gain < self.temperature() * log(random_unit(&self.run.rng)):
                self.undo()
        return 0

    cdef int column_to_kick(self) noexcept nogil:
        """A random one; half the time the weightiest of a few, since those decide the rest."""
        cdef int _, j, best = self.core.columns[random_below(&self.run.rng, self.core.size)]
        for _ in range(random_below(&self.run.rng, 2) << random_below(&self.run.rng, 6)):
            j = self.core.columns[random_below(&self.run.rng, self.core.size)]
            if fabs(self.core.gain[j]) > fabs(self.core.gain[best]):
                best = j
        return best

    cdef int find(self, int j, bint kick) except -1 nogil:
        """Search from a step of a column. Returns whether a chain has ended feasible."""
        cdef int rival = self.position.rival(j)
        cdef double up = self.matrix.high[j] - self.position.x[j]
        cdef double down = self.position.x[j] - self.matrix.low[j]
        cdef Step step = Step(j, rival, 1)
        self.run.spend(1)
        if self.chains.frozen[j if rival < 0 else rival] or rival == j:
            return False
        if rival < 0:
            if up == 0 or (down > 0 and random_below(&self.run.rng, 2)):
                step.amount, up = -1, down
            if up > 1 and random_below(&self.run.rng, 2):
                step.amount *= max(self.position.room(j, step.amount), 1.0) if not kick else up
        cdef double limit = self.core.limit
        if kick:
            self.core.limit = INFINITY
        self.chains.search(step, self.nodes)
        self.core.limit = limit
        return self.chains.best_length > 0

    cdef double apply(self) except? -1 nogil:
        """Take the chain that was found, offer where it ends, and return its gain."""
        cdef int i
        cdef Step step
        for i in range(self.chains.best_length):
            step = self.journal[self.journal_length] = self.chains.best[i]
            self.journal_length += 1
            self.position.take(step)
            self.position.write(step)
            self.push_near(step.column)
            if step.partner >= 0:
                self.push_near(step.partner)
        self.run.moves += 1
        if self.position.current.wants(self.position.point(NULL), 0):
            self.position.offer(self.position.point(NULL), 0)
        return self.chains.best_gain

    cdef int undo(self) except -1 nogil:
        cdef Step step
        while self.journal_length:
            self.journal_length -= 1
            step = self.journal[self.journal_length]
            if step.partner >= 0:
                step = Step(step.partner, step.column, 1)
            else:
                step.amount = -step.amount
            self.position.take(step)
            self.position.write(step)
        return 0

    cdef void push_near(self, int column) noexcept nogil:
        cdef int64_t own, i, first, count
        cdef int j
        for own in range(self.matrix.column_start[column], self.matrix.column_start[column + 1]):
            first = self.core.start[self.matrix.column_row[own]]
            count = self.core.start[self.matrix.column_row[own] + 1] - first
            for i in range(min(count, NEAR)):
                if count > NEAR:
                    i = random_below(&self.run.rng, count)
                j = self.core.column[first + i]
                self.waiting[self.waiting_count] = j
                self.waiting_count += not self.queued[j]
                self.queued[j] = True
            self.run.work += 4 * min(count, NEAR)

    cdef inline int pop(self) noexcept nogil:
        cdef int at = random_below(&self.run.rng, self.waiting_count), j = self.waiting[at]
        self.waiting_count -= 1
        self.waiting[at], self.queued[j] = self.waiting[self.waiting_count], False
        return j
