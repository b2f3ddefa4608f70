"""The four classes of set neighborhoods: one or all members give one or all of their neighbors."""

cimport cython
from libc.math cimport pow
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from sbls.native.base cimport random_below
from sbls.native.roles cimport NONE_LEFT, ONLY, SAMPLED, EnumerableKernel
from sbls.native.sets cimport SolutionSet
from sbls.native.walks cimport NO_MOVE, WalkKernel
from sbls_plugins.neighborhoods._ranks cimport Ranked, sort_ranks

import numpy as np


@cython.final
cdef class NeighborsKernel(EnumerableKernel):
    cdef WalkKernel walk
    cdef bint all_members, all_moves, follow
    cdef int* parents  # a copy of the members, whose order changes as neighbors join
    cdef Ranked* ranks
    cdef int parent_count, room
    cdef int64_t[::1] followed  # its position, its serial, and its failures in a row

    def __cinit__(self, run, WalkKernel walk not None, all_members, all_moves, follow):
        self.walk = walk
        self.all_members, self.all_moves, self.follow = all_members, all_moves, follow
        self.followed = run.remember(np.zeros(3, np.int64), "followed")

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int i
        if self.walk.size == 0:
            return NONE_LEFT
        if not self.all_members:
            i = self.choose(current)
            self.expand(current.members[i], self.all_moves, NO_MOVE)
            if current.additions and self.follow:
                self.followed[1], self.followed[2] = current.serial - 1, 0
            return SAMPLED
        self.count(current)
        for i in range(self.parent_count):
            self.ranks[i] = Ranked(current.point(self.parents[i])[0], i)
        if self.all_moves:  # along the front, a member's scores are a few moves from the last one's
            sort_ranks(self.ranks, self.parent_count)
        for i in range(self.parent_count):
            if self.run.stopped(0):
                break
            self.expand(self.parents[self.ranks[i].position], self.all_moves, NO_MOVE)
        return ONLY if self.all_moves else SAMPLED

    cdef double count(self, SolutionSet current) except? -1 nogil:
        if current.size > self.room:
            self.parents = <int*> self.memory.resize(self.parents, 2 * current.size, sizeof(int))
            self.ranks = <Ranked*> self.memory.resize(self.ranks, 2 * current.size, sizeof(Ranked))
            self.room = 2 * current.size
        memcpy(self.parents, current.members, current.size * sizeof(int))
        self.parent_count = current.size
        cdef double choices = 1 if self.all_moves else self.walk.size
        return pow(choices, current.size) if self.all_members else choices * current.size

    cdef int make(self, SolutionSet current, int64_t index) except -1 nogil:
        cdef int i
        if not self.all_members:
            return self.expand(
                self.parents[index % self.parent_count], self.all_moves, index // self.parent_count
            )
        for i in range(self.parent_count):
            self.expand(self.parents[i], self.all_moves, index % max(self.walk.size, 1))
            index //= max(self.walk.size, 1)
        return 0

    cdef int expand(self, int slot, bint all_moves, int64_t move) except -1 nogil:
        """Offer all neighbors of a member, or one: a random one for NO_MOVE."""
        cdef double violation
        self.walk.visit(slot)
        if all_moves:
            return self.walk.offer_neighbors()
        if move == NO_MOVE:
            move = self.walk.random_move()
        self.run.work += self.walk.cost + self.run.width
        if move != NO_MOVE and self.walk.peek(move, self.walk.candidate, &violation):
            self.walk.offer(move, self.walk.candidate, violation)
        return 0

    cdef int choose(self, SolutionSet current) noexcept nogil:
        """A random member; or the one being followed, while it stays and has fresh moves left."""
        cdef int i, position
        if self.follow and self.followed[2] < min(self.walk.size, 4 * <int64_t> self.run.n):
            self.followed[2] += 1
            for i in range(current.size):
                position = (self.followed[0] + i) % current.size
                if current.slots[current.members[position]].serial == self.followed[1]:
                    self.followed[0] = position
                    return position
        position = random_below(&self.run.rng, current.size)
        self.followed[1], self.followed[2] = current.slots[current.members[position]].serial, 0
        return position
