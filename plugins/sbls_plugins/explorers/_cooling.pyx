"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983), on any element neighborhood.

A move that loses d is taken with probability exp(-d / temperature). The temperature falls linearly,
and its unit is the mean effect of a random move, so the same settings suit most problems.
"""

cimport cython
from libc.math cimport fabs, pow
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from sbls.native.base cimport random_unit, word
from sbls.native.penalties cimport Penalty, adapt_penalty
from sbls.native.roles cimport ExplorerKernel
from sbls.native.walks cimport NO_MOVE

import numpy as np

cdef enum:
    SAMPLES = 512  # random moves that set the unit of temperature
    DEAR_SAMPLES = 32  # the same, where a move takes DEAR nanoseconds or more
    DEAR = 100
    SAMPLING_SHARE = 50  # sampling takes at most one evaluation in this many
    QUENCHES = 4  # the most sweeps without heat at the end
    SHORT_SWEEP = 20_000  # of a longer one only the end is offered: the rest lie close to it

# Solutions are offered to the set below this multiple of the last temperature. Hotter ones seldom
# join, and offering takes time.
cdef double REPORTING = 2.5


@cython.final
cdef class AnnealingKernel(ExplorerKernel):
    cdef double hot, coolest_start, cold, share
    # The changes that random moves make to random solutions, each with its change of violation.
    cdef double[:, ::1] changes
    cdef int64_t[::1] sampled  # how many there are
    cdef word* solutions
    cdef double* point

    def __cinit__(self, run, walk, double hot, double coolest_start, double cold, double share):
        self.hot, self.coolest_start, self.cold, self.share = hot, coolest_start, cold, share
        samples = SAMPLES if self.walk.cost < DEAR else DEAR_SAMPLES
        samples = max(1, min(samples, self.run.evaluation_limit // SAMPLING_SHARE))
        self.changes = run.remember(np.zeros((samples, self.run.objectives + 1)), "changes")
        self.sampled = run.remember(np.zeros(1, np.int64), "sampled")
        self.solutions = <word*> self.memory.zeros(2 * self.run.width, sizeof(word))
        self.point = <double*> self.memory.zeros(self.run.objectives, sizeof(double))

    cdef int explore(self, int64_t steps) except -1 nogil:
        if not self.sampled[0]:
            self.sample()
        if self.run.stopped(4 * self.changes.shape[0]):
            return 0
        cdef double unit = self.typical_change()
        cdef Penalty penalty = Penalty(
            self.walk.penalty, rise=0.3, fall=0.11, least=1e-30, most=1e30, top_speed=1, stay=0
        )
        cdef double hot = self.hot * pow(self.coolest_start / self.hot, random_unit(&self.run.rng))
        cdef double heat, cooled = 0, began = self.run.used(), allowed = min(self.share, 1 - began)
        cdef int64_t _, done = 0
        cdef bint reporting, each_move = self.run.n <= SHORT_SWEEP
        while cooled < 1 and not self.run.stopped(50):
            heat = hot + (self.cold - hot) * cooled
            reporting = heat < REPORTING * self.cold
            self.walk.sweep(unit * heat, self.run.n, reporting and each_move)
            if reporting:
                self.walk.report()
            self.walk.penalty = adapt_penalty(&penalty, self.walk.violation > 0)
            done += 1
            cooled = max(<double> done / steps, (self.run.used() - began) / max(allowed, 1e-12))
        for _ in range(QUENCHES):
            if self.run.stopped(0) or not self.walk.sweep(1e-9 * unit, self.run.n, each_move):
                break
        return self.walk.report()

    cdef double typical_change(self) except? -1 nogil:
        """The mean size of a random move's effect on the score. It also sets a first penalty."""
        cdef int i, k, count = max(self.sampled[0], 1), objectives = self.run.objectives
        cdef double total = 0, excess = 0, here = self.walk.goal.score(self.walk.point)
        for i in range(count):
            for k in range(objectives):
                self.point[k] = self.walk.point[k] + self.changes[i, k]
            total += fabs(self.walk.goal.score(self.point) - here)
            excess += fabs(self.changes[i, objectives])
        total = total or 1e-3 * count
        self.walk.penalty = total / (excess or count)
        return total / count

    cdef int sample(self) except -1 nogil:
        cdef int i, k, objectives = self.run.objectives
        cdef int64_t move
        cdef double violation, start_violation = self.walk.violation
        cdef word* start = self.solutions + self.run.width
        memcpy(start, self.walk.current.cursor, self.run.width * sizeof(word))
        memcpy(self.point, self.walk.point, objectives * sizeof(double))
        for i in range(self.changes.shape[0]):
            if i % max(64, self.run.n // 4) == 0 and not self.run.stopped(self.run.n):
                self.run.randomize(self.solutions)
                self.walk.load(self.solutions, NULL, 0)
            move = NO_MOVE if self.run.stopped(self.walk.cost) else self.walk.random_move()
            if move != NO_MOVE and self.walk.peek(move, self.walk.candidate, &violation):
                for k in range(objectives):
                    self.changes[self.sampled[0], k] = self.walk.candidate[k] - self.walk.point[k]
                self.changes[self.sampled[0], objectives] = violation - self.walk.violation
                self.sampled[0] += 1
        self.walk.load(start, self.point, start_violation)
        return self.walk.aim(self.walk.goal)
