"""Iterated greedy for the end of a chain of running maxima, such as a flow shop's makespan.

This is the method of Ruiz and Stuetzle (2007): take a few jobs out, put each back where it is best,
and then move single jobs while that helps. Taillard's heads and tails (1990) judge all places for a
job in the time of three evaluations.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memmove

from sbls.native.base cimport address, random_below, random_unit, word
from sbls.native.roles cimport ExplorerKernel
from sbls_plugins.graph._walk cimport GraphWalk

import numpy as np

cdef enum:
    REMOVED = 4  # jobs in one step

cdef double WARMTH = 0.04  # the temperature, in mean times of an operation


@cython.final
cdef class InsertionKernel(ExplorerKernel):
    cdef GraphWalk graph
    cdef double share  # the most of the budget that one walk takes
    cdef const double* stay  # for each job a row of stages
    cdef const double* enter
    cdef int64_t n, stages
    cdef double temperature, tolerance
    cdef int32_t* order  # `count` jobs
    cdef int32_t* accepted
    cdef int32_t* turns  # the order in which jobs are tried
    cdef int count
    cdef double* heads  # a row for each number of leading jobs: the longest paths through them
    cdef double* tails  # likewise for trailing jobs
    cdef double* starts  # for each row of tails: the longest path that lies wholly in it
    cdef int good_heads, good_tails  # the rows up to these are current

    def __cinit__(self, run, GraphWalk walk, int objective, double share):
        stay, enter = walk.tables.structure.chains[objective]
        self.graph, self.share, (self.n, self.stages) = walk, share, stay.shape
        self.stay = <double*> address(stay, np.float64)
        self.enter = <double*> address(enter, np.float64)
        self.temperature, self.tolerance = WARMTH * np.abs(enter).mean(), 1e-9 * np.abs(enter).max()
        self.order = <int32_t*> self.memory.zeros(self.run.width, sizeof(word))
        self.accepted = <int32_t*> self.memory.zeros(self.n, 4)
        self.turns = <int32_t*> self.memory.zeros(self.n, 4)
        self.heads = <double*> self.memory.zeros((self.n + 1) * self.stages, sizeof(double))
        self.tails = <double*> self.memory.zeros((self.n + 1) * self.stages, sizeof(double))
        self.starts = <double*> self.memory.zeros(self.n + 1, sizeof(double))
        self.starts[0] = -INFINITY

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef int32_t[REMOVED] removed
        cdef int i, count = min(REMOVED, self.n - 1)
        cdef double end = INFINITY, current = INFINITY, least = INFINITY, began = self.run.used()
        for i in range(self.stages):
            self.heads[i], self.tails[i] = -INFINITY, -INFINITY if i + 1 < self.stages else 0
        memcpy(self.accepted, self.graph.propagator.solution, self.n * 4)
        while steps > 0 and not self.run.stopped(self.n) and self.run.used() - began < self.share:
            steps -= 1
            memcpy(self.order, self.accepted, self.n * 4)
            self.count, self.good_heads, self.good_tails = self.n, 0, 0
            for i in range(count):
                removed[i] = self.remove(random_below(&self.run.rng, self.count))
            for i in range(count):
                end = self.insert(removed[i], INFINITY)
            end = self.descend(end)
            if end - current <= -self.temperature * log(random_unit(&self.run.rng)):
                current = end
                memcpy(self.accepted, self.order, self.n * 4)
            # With other objectives, a solution that is no record may still be of use.
            if end < least or self.run.objectives > 1:
                least = end
                self.walk.load(<word*> self.order, self.walk.point, 0)
                self.walk.report()
        return 0

    cdef double descend(self, double end) except? -1 nogil:
        """Move each job in turn to its best place, until none has gained for a whole round."""
        cdef int i, j, at, idle = 0
        cdef double after
        for i in range(self.n):
            j = random_below(&self.run.rng, i + 1)
            self.turns[i] = self.turns[j]
            self.turns[j] = i
        while idle < self.n and not self.run.stopped(self.n):
            i, at = (i + 1) % self.n, 0
            while self.order[at] != self.turns[i]:
                at += 1
            after = self.insert(self.remove(at), end + self.tolerance)
            idle, end = 0 if after < end - self.tolerance else idle + 1, after
        return end

    cdef int32_t remove(self, int at) noexcept nogil:
        cdef int32_t job = self.order[at]
        self.count -= 1
        memmove(self.order + at, self.order + at + 1, (self.count - at) * 4)
        self.good_heads = min(self.good_heads, at)
        self.good_tails = min(self.good_tails, self.count - at)
        return job

    cdef void extend(self) noexcept nogil:
        """Bring the heads and the tails up to date."""
        cdef int64_t j, k, job, m = self.stages
        cdef double path
        cdef double* row
        for j in range(self.good_heads, self.count):
            job, row, path = self.order[j] * m, self.heads + j * m, 0
            for k in range(m):
                path = row[m + k] = max(row[k] + self.stay[job + k], path + self.enter[job + k])
        for j in range(self.good_tails, self.count):
            job, row, path = self.order[self.count - 1 - j] * m, self.tails + j * m, -INFINITY
            for k in range(m - 1, -1, -1):
                path = max(row[k], path)
                row[m + k] = path + self.stay[job + k]
                path += self.enter[job + k]
            self.starts[j + 1] = max(self.starts[j], path)
        self.run.work += m * (2 * self.count - self.good_heads - self.good_tails)

    cdef double insert(self, int32_t job, double least) noexcept nogil:
        """Put a job in its best place, ties at random, and return the end of the chain.

        Some place is known to end no later than `least`.
        """
        cdef int64_t j, k, m = self.stages, best = 0, ties = 0
        cdef const double* stay = self.stay + job * m
        cdef const double* enter = self.enter + job * m
        cdef const double* heads
        cdef const double* tails
        cdef double path, end
        self.extend()
        for j in range(self.count + 1):
            heads, tails = self.heads + j * m, self.tails + (self.count - j) * m
            path, end = 0, self.starts[self.count - j]
            for k in range(m):
                path = max(heads[k] + stay[k], path + enter[k])
                end = max(path + tails[k], end)
                if end > least:
                    break
            if end <= least:
                ties = ties + 1 if end == least else 1
                least, best = end, best if random_below(&self.run.rng, ties) else j
        memmove(self.order + best + 1, self.order + best, (self.count - best) * 4)
        self.order[best], self.good_heads, self.good_tails = job, best, self.count - best
        self.count += 1
        self.run.spend(self.count)
        self.run.work += m * self.count
        self.run.moves += 1
        return least
