"""Explorers that take only improving moves, on any element neighborhood."""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t

from sbls.native.base cimport random_below
from sbls.native.roles cimport ExplorerKernel
from sbls.native.scratch cimport Item, heapify, pop, sift
from sbls.native.walks cimport NO_MOVE

# A move whose price has risen by less than this share keeps its place in the queue. It covers
# rounding, which would otherwise reorder equal moves again and again.
cdef double SLACK = 1e-3


@cython.final
cdef class ClimberKernel(ExplorerKernel):
    """Random improving moves: Algorithm 2 of Chicano, Whitley and Tinos (EvoCOP 2016)."""

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef int64_t move
        cdef bint strong = False
        while steps > 0 and not self.run.stopped(0):
            move = self.walk.improving_move(&strong)
            if move == NO_MOVE:
                break
            if not strong:
                self.walk.report()
            self.walk.apply(move)
            steps -= 1
        return self.walk.report()


@cython.final
cdef class GreedyKernel(ExplorerKernel):
    """The ratio rule of Chvatal (1979), with Minoux's lazy queue: all moves are priced once, and
    only the cheapest is priced again before it is taken."""

    cdef Item* queue

    def __cinit__(self, run, walk):
        self.queue = <Item*> self.memory.zeros(self.walk.size, sizeof(Item))

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef int64_t taken = 1
        while steps > 0 and taken and not self.run.stopped(0):
            taken = self.drain(self.fill(), steps)
            steps -= taken
            self.walk.report()
        return 0

    cdef int price(self, int move, double* price) except -1 nogil:
        """Whether a move helps. If so, its loss; while infeasible, for each unit of repair."""
        cdef double violation
        if not self.walk.peek(move, self.walk.candidate, &violation):
            return False
        price[0] = self.walk.goal.score(self.walk.point) - self.walk.goal.score(self.walk.candidate)
        if self.walk.violation == 0:
            return violation == 0 and price[0] < 0
        if violation >= self.walk.violation:
            return False
        price[0] /= self.walk.violation - violation
        return True

    cdef int fill(self) except -1 nogil:
        """Queue the moves that help, equal ones in random order, and return how many there are."""
        cdef int move, count = 0
        cdef double price
        # A small budget is not spent on looking alone.
        cdef int64_t left = self.run.evaluation_limit - self.run.evaluations
        cdef int looks = min(self.walk.size, left // 2 + 1)
        cdef int first = random_below(&self.run.rng, self.walk.size)
        for move in range(first, first + looks):
            if self.run.stopped(self.walk.cost):
                return 0
            if self.price(move % self.walk.size, &price):
                self.queue[count] = Item(
                    price, random_below(&self.run.rng, 1 << 30), move % self.walk.size
                )
                count += 1
        heapify(self.queue, count)
        return count

    cdef int64_t drain(self, int count, int64_t steps) except -1 nogil:
        """Take the cheapest moves, until the repair is done or none helps. Returns how many."""
        cdef int64_t taken = 0
        cdef double price
        cdef bint repairing = self.walk.violation > 0
        while count and taken < steps and not self.run.stopped(self.walk.cost + 100):
            if self.price(self.queue[0].index, &price):
                if price > self.queue[0].key + SLACK * fabs(price):
                    self.queue[0].key = price
                    sift(self.queue, count, 0)
                    continue
                self.walk.apply(self.queue[0].index)
                taken += 1
                if repairing and self.walk.violation == 0:
                    break
            pop(self.queue, count)
            count -= 1
        return taken
