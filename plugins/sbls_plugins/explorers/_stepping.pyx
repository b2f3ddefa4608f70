"""Explorers that take the best move even when it is a loss."""

cimport cython
from libc.math cimport INFINITY, fabs, pow
from libc.stdint cimport INT64_MIN, int64_t

from sbls.native.base cimport random_below, random_unit
from sbls.native.penalties cimport Penalty, adapt_penalty
from sbls.native.roles cimport ExplorerKernel
from sbls.native.walks cimport NO_MOVE, Tabu

import numpy as np

cdef enum:
    TENURE_LIFE = 4  # the typical tenure is drawn anew after this many times the longest
    RECALLS = 64  # how often in one horizon forgotten moves are looked for, while there are none


@cython.final
cdef class NoisyGreedyKernel(ExplorerKernel):
    """The best move, or now and then a random one: Algorithm 1 of Legriel, Cotton and Maler."""

    cdef double noise

    def __cinit__(self, run, walk, double noise):
        self.noise = noise

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef int64_t move
        cdef double violation
        while steps > 0 and not self.run.stopped(self.walk.cost):
            steps -= 1
            if random_unit(&self.run.rng) >= self.noise:
                move = self.walk.best_move(NULL)
            else:
                move = self.walk.random_move()
                if move != NO_MOVE and not self.walk.peek(move, self.walk.candidate, &violation):
                    continue
            if move == NO_MOVE:
                break
            self.walk.apply(move)
            self.walk.report()
        return 0


@cython.final
cdef class TabuKernel(ExplorerKernel):
    """Robust tabu search (Taillard 1991): the best move that undoes no recent one.

    The step counter runs on from one walk to the next, past all that is still forbidden, so the
    memory needs no clearing and no walk depends on an earlier one.
    """

    cdef Tabu tabu
    cdef int64_t shortest, longest, horizon
    cdef double[::1] penalty  # its weight, from one walk to the next

    def __cinit__(self, run, walk, int64_t shortest, int64_t longest, int64_t horizon):
        if not 1 <= shortest <= longest < 2**40 or horizon < 0:
            raise ValueError("the tenures must be positive and in order, the horizon at least 0")
        self.shortest, self.longest, self.horizon = shortest, longest, horizon
        self.tabu.until = <int64_t*> self.memory.zeros(
            self.walk.attribute_count or self.walk.size, sizeof(int64_t)
        )
        self.penalty = run.remember(np.ones(1), "penalty")

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef int64_t move, done = 0, tenure = 0, redraw = 0, recall = self.horizon + 1
        cdef double merit, best = -INFINITY
        cdef double before = self.walk.penalty
        cdef Penalty penalty = Penalty(
            self.penalty[0], rise=0.05, fall=0.05, least=1e-18, most=1e12, top_speed=20, stay=0
        )
        self.walk.penalty = penalty.weight
        self.tabu.step += 2 * self.longest + 1
        while done < steps and not self.run.stopped(30):
            if done >= redraw:
                tenure = self.draw_tenure()
                redraw = done + TENURE_LIFE * self.longest
            merit = self.walk.merit(self.walk.point, self.walk.violation)
            if self.walk.violation == 0:
                best = max(best, merit)
            # The margin keeps rounding from making the way back to the best look better than it.
            self.tabu.aspiration = INFINITY
            if best > -INFINITY:
                self.tabu.aspiration = best - merit + 1e-13 * (1 + fabs(best) + fabs(merit))
            # Looking for forgotten moves is slow, and nothing is lost by doing it seldom.
            self.tabu.forgotten = INT64_MIN
            if self.horizon and done >= recall:
                self.tabu.forgotten = self.tabu.step - self.horizon
            move = self.walk.best_move(&self.tabu)
            if move == NO_MOVE and not self.run.stopped(0):
                move = self.walk.best_move(NULL)
            if move == NO_MOVE:
                break
            if not self.forbid_return(move, tenure) and done >= recall:
                recall = done + 1 + self.horizon // RECALLS
            self.walk.apply(move)
            self.walk.report()
            self.walk.penalty = adapt_penalty(&penalty, self.walk.violation > 0)
            self.tabu.step += 1
            done += 1
        self.penalty[0], self.walk.penalty = self.walk.penalty, before
        return 0

    cdef inline int64_t draw_tenure(self) noexcept nogil:
        """Uniform on a log scale, since the best tenure differs tenfold between problems."""
        cdef double ratio = (self.longest + 1.0) / self.shortest
        return <int64_t> (self.shortest * pow(ratio, random_unit(&self.run.rng)))

    cdef bint forbid_return(self, int64_t move, int64_t tenure) noexcept nogil:
        """Forbid what the move ends. Returns whether it was a forgotten move."""
        cdef int64_t[2] made, ended
        cdef int64_t low = max(tenure - tenure // 2, self.shortest)
        cdef int64_t high = min(tenure + tenure // 2 + 1, self.longest)
        cdef int i, count = self.walk.attributes(move, made, ended)
        cdef bint forgotten = True
        for i in range(count):
            forgotten &= self.tabu.until[made[i]] < self.tabu.forgotten
        for i in range(count):
            self.tabu.until[ended[i]] = (
                self.tabu.step + low + random_below(&self.run.rng, high - low + 1)
            )
        return forgotten
