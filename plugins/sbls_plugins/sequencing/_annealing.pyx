"""Simulated annealing on the order of a schedule.

A time can only get earlier by a change on a critical path: a chain of tight arcs that leads to it.
So a move picks a time whose delay costs something, and reverses an arc between rivals on such a
path (van Laarhoven, Aarts and Lenstra, 1992), or takes a node to an end of its run of rivals there
(Dell'Amico and Trubian, 1993). The objectives and all other constraints are simply evaluated.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log, pow
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from sbls.native.base cimport entry_of, random_below, random_unit, word
from sbls.native.penalties cimport Penalty, adapt_penalty
from sbls.native.roles cimport ExplorerKernel
from sbls.native.run cimport EvaluatorKernel
from sbls_plugins.sequencing._schedule cimport Schedule

import numpy as np

cdef enum:
    PERIOD = 32  # moves between two changes of the temperature and the penalty
    SURVEYS = 6  # tests of whether a delay costs, in a period: more find the urgent times sooner
    SWAPS = 3  # one move in so many is a plain swap

cdef enum:  # what is kept between runs
    TYPICAL, PENALTY, PACE, KEPT

cdef double MEAN_OVER = 300  # moves that give the typical change
cdef double RISE = 0.02, FALL = 0.01  # of the penalty, in a period
cdef double LEEWAY = 10  # the factor by which it may stray: a higher penalty freezes the search


@cython.final
cdef class SequencingKernel(ExplorerKernel):
    cdef Schedule schedule
    cdef EvaluatorKernel rest  # of the problem without what the schedule sees to
    cdef double hot, cold, share
    cdef double per_length  # the penalty by which a mean length late costs one typical change
    cdef double[::1] kept
    cdef word* solution
    cdef double* point  # of the last evaluation
    cdef double last_score, last_violation
    cdef double score, violation  # of where the search stands
    cdef int32_t* urgent  # the nodes whose delay has lately been seen to cost
    cdef int urgent_count, surveyed
    cdef int32_t* path  # a critical path, from its end
    cdef int32_t* reversible  # the places in it at which the next node is a rival

    def __cinit__(
        self,
        run,
        walk,
        Schedule schedule not None,
        EvaluatorKernel rest not None,
        double hot,
        double cold,
        double share,
    ):
        self.schedule, self.rest, self.hot, self.cold, self.share = schedule, rest, hot, cold, share
        self.per_length = 1 / max(schedule.network.lengths.mean(), 1)
        self.kept = run.remember(np.zeros(KEPT), "scales")
        self.solution = <word*> self.memory.zeros(self.run.width, sizeof(word))
        self.point = <double*> self.memory.zeros(self.run.objectives, sizeof(double))
        self.urgent = <int32_t*> self.memory.zeros(schedule.count, sizeof(int32_t))
        self.path = <int32_t*> self.memory.zeros(schedule.count, sizeof(int32_t))
        self.reversible = <int32_t*> self.memory.zeros(schedule.count, sizeof(int32_t))

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef double moves = <double> steps * self.schedule.count, began = self.run.used()
        cdef double allowed = max(min(self.share, 1 - began), 1e-12), cooled = 0, heat
        cdef int64_t _, done = 0
        cdef double weight = self.kept[PENALTY] or self.per_length
        cdef Penalty penalty = Penalty(
            weight, RISE, FALL, self.per_length / LEEWAY, self.per_length * LEEWAY, 1, 0
        )
        if 2.5 * moves * self.kept[PACE] > 1 - began and allowed == 1 - began:
            moves = INFINITY  # what would be left is too little for another run
        memcpy(self.solution, self.walk.current.cursor, self.run.width * sizeof(word))
        self.schedule.load(self.solution)
        self.schedule.write_switches(self.solution)
        self.urgent_count, self.surveyed = 0, random_below(&self.run.rng, self.schedule.count)
        if not self.evaluate():
            return 0
        self.score, self.violation = self.last_score, self.last_violation
        self.offer()
        while cooled < 1 and not self.run.stopped(0):
            for _ in range(SURVEYS):
                self.survey()
            heat = self.hot * pow(self.cold / self.hot, cooled)
            for _ in range(PERIOD):
                if self.run.stopped(50):
                    break
                self.attempt(heat, penalty.weight)
            adapt_penalty(&penalty, self.violation > 0)
            done += PERIOD
            cooled = max(done / moves, (self.run.used() - began) / allowed)
        self.kept[PENALTY], self.kept[PACE] = penalty.weight, (self.run.used() - began) / (done + 1)
        return 0

    cdef int attempt(self, double heat, double penalty) except -1 nogil:
        if not self.move(self.pick()):
            return self.run.spend(1)
        if not self.evaluate():
            self.schedule.undo()
            return 0
        self.offer()
        cdef double gain = self.last_score - self.score, typical = self.kept[TYPICAL]
        if gain:
            self.kept[TYPICAL] += (fabs(gain) - typical) / (MEAN_OVER if typical else 1)
        gain = gain / (typical or 1) - penalty * (self.last_violation - self.violation)
        if gain >= 0 or gain > heat * log(random_unit(&self.run.rng)):
            self.score, self.violation = self.last_score, self.last_violation
            self.run.moves += 1
        else:
            self.schedule.undo()
        return 0

    cdef int pick(self) except -1 nogil:
        """A node whose delay costs. The one that ends last mostly does, and often changes."""
        cdef int at = random_below(&self.run.rng, self.urgent_count + 1)
        if at < self.urgent_count:
            if self.is_urgent(self.urgent[at]):
                return self.urgent[at]
            self.urgent_count -= 1
            self.urgent[at] = self.urgent[self.urgent_count]
        return self.schedule.latest

    cdef int survey(self) except -1 nogil:
        cdef int node
        self.surveyed = (self.surveyed + 1) % self.schedule.count
        for node in self.urgent[:self.urgent_count]:
            if node == self.surveyed:
                return 0
        if self.is_urgent(self.surveyed):
            self.urgent[self.urgent_count] = self.surveyed
            self.urgent_count += 1
        return 0

    cdef int is_urgent(self, int node) except -1 nogil:
        cdef int64_t* time = &self.schedule.times[node]
        time[0] += 1
        cdef bint known = self.evaluate()
        time[0] -= 1
        return known and (self.last_score < self.score or self.last_violation > self.violation)

    cdef bint move(self, int node) noexcept nogil:
        """Change the order at a random place of a critical path to a node."""
        cdef int length = 0, count = 0
        cdef int64_t link = 0
        while link >= 0:
            self.path[length], link = node, self.schedule.cause(node)
            if link >= self.schedule.rivals[node]:
                self.reversible[count] = length
                count += 1
            node, length = self.schedule.neighbors[max(link, 0)], length + 1
        if count == 0:
            return False
        cdef int arc = random_below(&self.run.rng, count), at = self.reversible[arc]
        cdef int step = 2 * random_below(&self.run.rng, 2) - 1, end = at
        if random_below(&self.run.rng, SWAPS):
            while 0 <= arc + step < count and self.reversible[arc + step] == end + step:
                arc, end = arc + step, end + step
        if step > 0:
            return self.schedule.shift(self.path[at], self.path[end + 1])
        return self.schedule.shift(self.path[at + 1], self.path[end])

    cdef int evaluate(self) except -1 nogil:
        """Judge the schedule as it is. Returns whether the budget allowed that."""
        cdef int64_t excess = self.schedule.write_times(self.solution)
        if not self.rest.evaluate(self.solution, 1, self.point, &self.last_violation):
            return False
        self.last_score = self.walk.goal.score(self.point)
        self.last_violation += excess
        return True

    cdef int offer(self) except -1 nogil:
        """The whole problem has the last word on what joins the set."""
        cdef int i
        cdef double violation
        if not self.walk.current.wants(self.point, self.last_violation):
            return 0
        self.schedule.write_switches(self.solution)
        if self.walk.evaluator.evaluate(self.solution, 1, self.point, &violation):
            self.walk.current.hold()
            for i in range(self.run.n):
                if entry_of(self.solution, i) != entry_of(self.walk.current.cursor, i):
                    self.walk.current.assign(i, entry_of(self.solution, i))
            self.walk.current.offer(self.point, violation)
            self.walk.current.rewind()
        return 0
