"""Restarts as a set neighborhood, with the schedules, starts and scalarisers that steer them."""

cimport cython
from libc.math cimport INFINITY, fmod, log, pow
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from sbls.native.base cimport random_below, random_unit, word
from sbls.native.roles cimport (
    NONE_LEFT,
    SAMPLED,
    ExplorerKernel,
    SchedulerKernel,
    SetNeighborhoodKernel,
    StartKernel,
)
from sbls.native.sets cimport SolutionSet
from sbls.native.walks cimport NO_MOVE, ScalarizerKernel, WalkKernel, best_member

import numpy as np

cdef int64_t LONGEST = 2**62


@cython.final
cdef class RestartsKernel(SetNeighborhoodKernel):
    cdef SchedulerKernel scheduler
    cdef ScalarizerKernel goal
    cdef StartKernel start
    cdef ExplorerKernel explorer
    cdef double* weights
    cdef int64_t count
    cdef int64_t[::1] index  # of the next restart

    def __cinit__(
        self,
        run,
        SchedulerKernel scheduler not None,
        ScalarizerKernel goal not None,
        StartKernel start not None,
        ExplorerKernel explorer not None,
        count,
    ):
        self.scheduler, self.goal, self.start, self.explorer = scheduler, goal, start, explorer
        self.weights = <double*> self.memory.zeros(self.run.objectives, sizeof(double))
        self.count = count or LONGEST
        self.index = run.remember(np.zeros(1, np.int64), "index")

    cdef int propose(self, SolutionSet current) except -1 nogil:
        if self.index[0] >= self.count:
            return NONE_LEFT
        cdef int64_t steps = self.scheduler.restart(self.index[0], current, self.weights)
        self.index[0] += 1
        self.goal.aim(current, self.weights)
        self.start.place(self.explorer.walk, self.goal)
        self.explorer.walk.report()
        if not self.run.stopped(self.run.n):
            self.explorer.walk.aim(self.goal)
            self.explorer.explore(steps)
        return SAMPLED


cdef int64_t _luby(int64_t index) noexcept nogil:
    """Term ``index``, from 1, of 1, 1, 2, 1, 1, 2, 4, ..."""
    cdef int64_t power = 2
    while power - 1 < index:
        power *= 2
    while index != power - 1:
        power //= 2
        if index >= power:
            index -= power - 1
    return power // 2


@cython.final
cdef class ScheduleKernel(SchedulerKernel):
    """Constant or Luby lengths; weights from a list in turn, or else uniform on the simplex."""

    cdef int64_t unit, offset
    cdef bint luby
    cdef const double[:, ::1] net

    def __cinit__(self, run, unit, bint luby, net=None):
        self.unit, self.luby = LONGEST if unit is None else max(unit, 1), luby
        self.net = np.ascontiguousarray([] if net is None else net, np.float64).reshape(
            -1, self.run.objectives
        )
        self.offset = len(self.net) * run.worker // run.budget.workers

    cdef int64_t restart(self, int64_t index, SolutionSet current, double* weights) except -1 nogil:
        cdef int k, count = self.net.shape[0]
        cdef double total = 0
        if count:
            memcpy(weights, &self.net[(index + self.offset) % count, 0], 8 * self.run.objectives)
            index //= count
        else:
            for k in range(self.run.objectives):
                weights[k] = -log(random_unit(&self.run.rng))
                total += weights[k]
            for k in range(self.run.objectives):
                weights[k] /= total
        cdef int64_t factor = _luby(min(index, LONGEST // 4) + 1) if self.luby else 1
        return self.unit * min(factor, LONGEST // self.unit)


@cython.final
cdef class GrowingKernel(SchedulerKernel):
    cdef double unit, period, edges
    cdef double[::1] strides, phases

    def __cinit__(self, run, double unit, double period, double edges):
        self.unit, self.period, self.edges = unit, max(period, 1), edges
        # A Kronecker sequence on the generalised golden ratio fills the unit cube evenly.
        ratio = 2.0
        for _ in range(60):
            ratio = (1 + ratio) ** (1 / max(run.objectives, 2))
        self.strides = ratio ** -np.arange(1.0, run.objectives + 1)
        self.phases = run.remember(np.zeros(run.objectives), "phases")

    cdef int64_t restart(self, int64_t index, SolutionSet current, double* weights) except -1 nogil:
        cdef int k, objectives = self.run.objectives
        cdef double place, left = 1, total = 0
        for k in range(objectives):
            if index == 0:
                self.phases[k] = random_unit(&self.run.rng)
            place = fmod(self.phases[k] + index * self.strides[k], 1)
            weights[k] = left
            if k < objectives - 1:
                weights[k] *= 1 - pow(place, 1.0 / (objectives - 1 - k))
            left -= weights[k]
            weights[k] = max(weights[k] - self.edges / objectives, 0.0)
            total += weights[k]
        for k in range(objectives):
            weights[k] /= total
        return <int64_t> max(1.0, min(self.unit * pow(2, min(index / self.period, 60.0)), 1e18))


@cython.final
cdef class ChebyshevKernel(ScalarizerKernel):
    cdef double* ideal
    cdef double augment

    def __cinit__(self, run, double augment):
        self.ideal = <double*> self.memory.zeros(self.run.objectives, sizeof(double))
        self.augment, self.linear = augment, False

    cdef int aim(self, SolutionSet current, const double* weights) except -1 nogil:
        cdef int i, k
        for k in range(self.run.objectives):
            self.ideal[k] = -INFINITY if current.size else 0
            for i in range(current.size):
                self.ideal[k] = max(self.ideal[k], current.point(current.members[i])[k])
            self.ideal[k] += self.run.spreads[k]
        self.run.work += 2 * current.size * self.run.objectives
        return ScalarizerKernel.aim(self, current, weights)

    cdef double score(self, const double* point) except? -1 nogil:
        cdef int k
        cdef double term, least = INFINITY, total = 0
        for k in range(self.run.objectives):
            term = self.weights[k] * (point[k] - self.ideal[k])
            least, total = min(least, term), total + term
        return least + self.augment * total


@cython.final
cdef class ListedKernel(StartKernel):
    """At each of some packed solutions in turn."""

    cdef const word[:, ::1] solutions
    cdef int64_t[::1] turn

    def __cinit__(self, run, solutions):
        self.solutions = solutions.reshape(-1, self.run.width)
        self.turn = run.remember(np.zeros(1, np.int64), "turn")

    cdef int place(self, WalkKernel walk, ScalarizerKernel goal) except -1 nogil:
        cdef int64_t turn = self.turn[0] % self.solutions.shape[0]
        self.turn[0] += 1
        return walk.load(&self.solutions[turn, 0], NULL, 0)


@cython.final
cdef class PlaceKernel(StartKernel):
    """At random with probability ``fresh``; else at a member, after some random moves."""

    cdef double fresh
    cdef int64_t strength
    cdef bint best
    cdef word* solution

    def __cinit__(self, run, double fresh, int64_t strength, bint best=True):
        self.fresh, self.strength, self.best = fresh, strength, best
        self.solution = <word*> self.memory.zeros(self.run.width, sizeof(word))

    cdef int place(self, WalkKernel walk, ScalarizerKernel goal) except -1 nogil:
        if walk.current.size == 0 or random_unit(&self.run.rng) < self.fresh:
            self.run.randomize(self.solution)
            return walk.load(self.solution, NULL, 0)
        if self.best:
            walk.visit(walk.current.members[best_member(walk.current, goal)])
        else:
            walk.visit(walk.current.members[random_below(&self.run.rng, walk.current.size)])
        cdef int64_t move, _
        cdef double violation
        for _ in range(1 + random_below(&self.run.rng, self.strength) if self.strength else 0):
            move = walk.random_move()
            if move == NO_MOVE or self.run.stopped(walk.cost):
                break
            if walk.peek(move, walk.candidate, &violation):
                walk.apply(move)
        return 0
