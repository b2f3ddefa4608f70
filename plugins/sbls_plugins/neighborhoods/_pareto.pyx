"""Pareto local search (Paquete, Chiarandini and Stutzle 2004): a step offers all neighbors of one
member that is not yet explored."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from sbls.native.base cimport random_below, random_unit
from sbls.native.roles cimport NONE_LEFT, SAMPLED, SetNeighborhoodKernel
from sbls.native.sets cimport EXPLORED, Member, SolutionSet
from sbls.native.walks cimport WalkKernel
from sbls_plugins.indicators.outline cimport Outline
from sbls_plugins.neighborhoods._ranks cimport Ranked, sort_ranks

import numpy as np

cdef enum:
    NONE = -2
    SAMPLE = 1024  # the most unexplored members among which the outline's rays choose

cdef struct Waiting:
    int64_t serial  # tells whether the slot still holds that member
    int slot


@cython.final
cdef class ParetoKernel(SetNeighborhoodKernel):
    cdef WalkKernel walk
    cdef Outline outline  # None unless it steers
    cdef bint ranked  # `waiting` is the next few members, the best last; otherwise it has them all
    cdef int mark
    cdef Waiting* waiting
    cdef int count, room
    cdef int64_t seen  # members from this serial on are not in `waiting` yet
    cdef Ranked* ranks
    cdef double* gaps

    def __cinit__(self, run, WalkKernel walk not None, bint anytime, int level, bint steered):
        self.walk, self.mark = walk, EXPLORED << (level & 15)
        run.remember(self, "waiting")
        self.outline = Outline(run) if steered else None
        if steered and not self.outline.directed:
            self.outline = None
        self.ranked = anytime or self.outline is not None

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int i, slot = self.next(current)
        if slot == NONE:
            return NONE_LEFT
        self.walk.visit(slot)
        if current.infeasible == current.size and not self.walk.batch:
            self.descend()
        else:
            self.walk.offer_neighbors()
        if not self.run.reason:
            current.slots[slot].marks |= self.mark
        if not self.ranked:
            for i in range(current.additions):
                self.push(current, current.added[i])
            self.seen = current.serial
        return SAMPLED

    cdef int descend(self) except -1 nogil:
        """While nothing is feasible, take each move that lowers the violation as it is met: a whole
        exploration for each such move would take too long to get anywhere."""
        cdef int64_t move
        cdef double violation, start = self.walk.violation
        for move in range(self.walk.size):
            if self.run.stopped(self.walk.cost) or self.walk.violation == 0:
                break
            if not self.walk.peek(move, self.walk.candidate, &violation):
                continue
            if violation < self.walk.violation:
                self.walk.apply(move)
            elif self.walk.violation == start:
                self.walk.offer(move, self.walk.candidate, violation)
        return self.walk.report()

    cdef int next(self, SolutionSet current) except -1 nogil:
        """The slot to explore, or NONE."""
        cdef int i
        cdef Waiting chosen
        cdef Member* member
        cdef bint refilled = False
        if not self.ranked and self.seen != current.serial:
            self.run.work += 3 * current.size
            for i in range(current.size):
                if current.slots[current.members[i]].serial >= self.seen:
                    self.push(current, current.members[i])
            self.seen = current.serial
        while self.count or (self.ranked and not refilled):
            if not self.count:
                refilled = True
                self.refill(current)
                continue
            i = self.count - 1 if self.ranked else random_below(&self.run.rng, self.count)
            self.count -= 1
            chosen, self.waiting[i] = self.waiting[i], self.waiting[self.count]
            member = &current.slots[chosen.slot]
            if member.position >= 0 and member.serial == chosen.serial:
                if not member.marks & self.mark:  # it may have been queued twice
                    return chosen.slot
        return NONE

    cdef int refill(self, SolutionSet current) except -1 nogil:
        if self.outline is not None and not current.infeasible:
            self.outline.refresh(current)
            if self.outline.selective(current):
                return self.queue_steered(current)
        return self.queue_widest(current)

    cdef int push(self, SolutionSet current, int slot) except -1 nogil:
        if not current.slots[slot].marks & self.mark:
            self.reserve(self.count + 1)
            self.waiting[self.count] = Waiting(current.slots[slot].serial, slot)
            self.count += 1
        return 0

    cdef int reserve(self, int count) except -1 nogil:
        if count > self.room:
            self.waiting = <Waiting*> self.memory.resize(self.waiting, 2 * count, sizeof(Waiting))
            self.room = 2 * count
        return 0

    cdef int queue_widest(self, SolutionSet current) except -1 nogil:
        """Queue the unexplored members beside the widest gaps, the widest last.

        With two objectives a gap is the box between two neighbors on the front: the optimistic
        hypervolume improvement of Dubois-Lacoste et al. With more, it is the crowding distance.
        """
        cdef int i, k, count = 0, size = current.size, objectives = self.run.objectives
        cdef const double* low
        cdef const double* high
        cdef double gap
        self.ranks = <Ranked*> self.memory.resize(self.ranks, size, sizeof(Ranked))
        self.gaps = <double*> self.memory.resize(self.gaps, size, sizeof(double))
        for i in range(size):
            self.gaps[i] = 0
        for k in range(objectives if objectives > 2 else 1):
            for i in range(size):
                self.ranks[i] = Ranked(current.point(current.members[i])[k], i)
            sort_ranks(self.ranks, size)
            self.gaps[self.ranks[0].position] = self.gaps[self.ranks[size - 1].position] = INFINITY
            for i in range(1, size):
                low = current.point(current.members[self.ranks[i - 1].position])
                high = current.point(current.members[self.ranks[i].position])
                gap = (high[k] - low[k]) / self.run.spreads[k]
                if objectives == 2:
                    gap *= abs(low[1] - high[1])
                self.gaps[self.ranks[i - 1].position] += gap
                self.gaps[self.ranks[i].position] += gap
            if self.run.stopped(100 * size):
                break
        for i in range(size):
            self.ranks[count] = Ranked(self.gaps[i], i)
            count += not current.slots[current.members[i]].marks & self.mark
        sort_ranks(self.ranks, count)
        # One sort serves several steps, so that its cost stays small beside theirs.
        for i in range(max(0, count - 1 - size // 8), count):
            self.push(current, current.members[self.ranks[i].position])
        return 0

    cdef int queue_steered(self, SolutionSet current) except -1 nogil:
        """Draw rays by their worth, and queue the furthest unexplored member on each."""
        cdef int _, i, j, position, count = 0, rays = self.outline.rays
        cdef const double* reached
        self.ranks = <Ranked*> self.memory.resize(self.ranks, rays + current.size, sizeof(Ranked))
        cdef Ranked* furthest = self.ranks
        cdef Ranked* unexplored = self.ranks + rays
        for i in range(current.size):
            unexplored[count].position = i
            count += not current.slots[current.members[i]].marks & self.mark
        self.run.work += 3 * current.size
        if not count:
            return 0
        for j in range(rays):
            furthest[j] = Ranked(-INFINITY, unexplored[0].position)
        cdef int stride = 1 + count // SAMPLE, first = random_below(&self.run.rng, stride)
        for i in range(count // stride):
            position = unexplored[first + i * stride].position
            reached = self.outline.reach(current.point(current.members[position]))
            for j in range(rays):
                if reached[j] > furthest[j].key:
                    furthest[j] = Ranked(reached[j], position)
        for _ in range(rays):
            j = self.outline.ray_at(random_unit(&self.run.rng))
            self.push(current, current.members[furthest[j].position])
        return 0

    def save(self):
        serials = [self.waiting[i].serial for i in range(self.count)]
        return {"serials": np.array(serials, np.int64), "seen": self.seen}

    def load(self, state):
        cdef SolutionSet current = self.walk.current
        slots = {
            current.slots[current.members[i]].serial: current.members[i]
            for i in range(current.size)
        }
        serials = state["serials"].tolist()
        self.reserve(len(serials))
        self.count, self.seen = len(serials), state["seen"]
        for i, serial in enumerate(serials):
            self.waiting[i] = Waiting(serial if serial in slots else -1, slots.get(serial, 0))
