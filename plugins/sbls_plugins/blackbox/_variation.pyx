"""Children of the set's members, made by whichever operators have lately been joining it.

It is a steady-state evolutionary algorithm whose population is the set. An operator is a move of
one of the walks, a move that has lately succeeded elsewhere, several moves, or crossover.
"""

cimport cython
from libc.math cimport INFINITY, fabs, log, pow
from libc.stdint cimport int64_t, uint64_t

from sbls.native.base cimport high_product, random_below, random_unit, word
from sbls.native.roles cimport SAMPLED, SetNeighborhoodKernel
from sbls.native.run cimport MIXED
from sbls.native.sets cimport Member, SolutionSet
from sbls.native.walks cimport NO_MOVE, ScalarizerKernel, best_member
from sbls_plugins.blackbox._offspring cimport Bandit, Child, Offspring

import numpy as np

cdef enum:  # the operators that follow those of the walks
    REPLAY, CROSS, KICK, OTHERS

cdef enum:
    REPLAYS = 256  # how many successful moves are kept
    TRY = 1 << 16  # a member's marks count its children from this bit up
    MOST_TRIES = (1 << 15) - 1
    # A batch grows by one child for so many evaluations: a large one saves calls, and learns late.
    GROWTH = 200
    SMALLEST_BATCH = 4
    LARGEST_BATCH = 128
    LEADERS = 8  # one child in so many is of the best member for some weights
    MOST_SEARCHED = 2000  # members; to search more for the best would cost more than a batch does
    FURTHEST = 64  # the most moves that make a far child

# The share of far children moves by one step for each batch: up if under NOVEL of it was new.
cdef double NOVEL = 0.25, FAR_STEP = 0.02, MOST_FAR = 0.9


@cython.final
cdef class VariationKernel(SetNeighborhoodKernel):
    cdef Offspring offspring
    cdef Bandit bandit
    cdef ScalarizerKernel goal
    cdef int batch
    cdef int64_t[:, ::1] successes  # a ring of the latest (walk, move) that joined the set
    cdef int64_t[::1] success_count
    cdef double[::1] far_share  # the share of children made far off, as near ones are repeats
    cdef double* weights

    def __cinit__(self, run, Offspring offspring not None, int batch):
        self.offspring, self.batch = offspring, batch
        self.bandit = Bandit(run, offspring.walk_count + OTHERS)
        self.goal = ScalarizerKernel(run)
        self.successes = run.remember(np.zeros((REPLAYS, 2), np.int64), "successes")
        self.success_count = run.remember(np.zeros(1, np.int64), "success_count")
        self.far_share = run.remember(np.zeros(1), "far_share")
        self.weights = <double*> self.memory.zeros(run.objectives, sizeof(double))

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int i, slot, leader = self.leader(current)
        cdef int count = min(SMALLEST_BATCH + self.run.evaluations // GROWTH, LARGEST_BATCH)
        cdef const Child* child
        count = min(max(count, self.batch), self.offspring.room)
        self.bandit.review()
        self.offspring.size = 0
        for i in range(count):
            slot = leader if i % LEADERS == 0 else self.least_tried(current)
            if random_unit(&self.run.rng) < self.far_share[0]:
                self.roam(current, slot)
            else:
                self.vary(current, slot, self.bandit.draw())
        self.offspring.offer()
        for i in range(self.offspring.size):
            child = &self.offspring.children[i]
            if child.operator >= 0:
                self.bandit.credit(child.operator, child.joined)
            if child.joined and 0 <= child.operator < self.offspring.walk_count:
                self.successes[self.success_count[0] % REPLAYS, 0] = child.operator
                self.successes[self.success_count[0] % REPLAYS, 1] = child.move
                self.success_count[0] += 1
        self.far_share[0] += FAR_STEP if self.offspring.paid < NOVEL * count else -FAR_STEP
        self.far_share[0] = min(max(self.far_share[0], 0.0), MOST_FAR)
        return SAMPLED

    cdef int leader(self, SolutionSet current) except -1 nogil:
        """The best member for random weights, which often favour one objective."""
        cdef int k
        if random_below(&self.run.rng, current.size) > MOST_SEARCHED:
            return self.least_tried(current)
        for k in range(self.run.objectives):
            self.weights[k] = log(random_unit(&self.run.rng)) ** 2
        self.goal.aim(current, self.weights)
        return current.members[best_member(current, self.goal)]

    cdef int least_tried(self, SolutionSet current) noexcept nogil:
        cdef int first = current.members[random_below(&self.run.rng, current.size)]
        cdef int second = current.members[random_below(&self.run.rng, current.size)]
        return first if current.slots[first].marks <= current.slots[second].marks else second

    cdef int vary(self, SolutionSet current, int slot, int operator) except -1 nogil:
        cdef int other = operator - self.offspring.walk_count
        cdef int64_t index, move = NO_MOVE
        cdef bint made = False
        cdef word* child = self.offspring.begin(current.solution(slot))
        if other < 0:
            move = self.next_move(&current.slots[slot], operator)
            move = self.offspring.mutate(child, operator, move)
            made = move != NO_MOVE
        elif other == REPLAY and self.success_count[0]:
            index = random_below(&self.run.rng, min(self.success_count[0], REPLAYS))
            made = NO_MOVE != self.offspring.mutate(
                child, self.successes[index, 0], self.successes[index, 1]
            )
        elif other == CROSS:
            made = self.offspring.cross(child, current.solution(self.mate(current, slot)))
        elif other == KICK:
            made = self.kick(child, 2 + (random_below(&self.run.rng, 3) == 0))
        if made:
            self.offspring.keep(slot, operator, move)
        else:
            self.bandit.credit(operator, 0)
        return 0

    cdef int roam(self, SolutionSet current, int slot) except -1 nogil:
        """A child far from its parent or, if even those are repeats, anywhere."""
        cdef double reach = pow(min(self.run.n, FURTHEST), random_unit(&self.run.rng))
        cdef word* child = self.offspring.begin(current.solution(slot))
        if 2 * random_unit(&self.run.rng) < self.far_share[0]:
            self.run.randomize(child)
        else:
            self.kick(child, 1 + <int> reach)
        self.offspring.keep(slot, -1, NO_MOVE)
        return 0

    cdef int64_t next_move(self, Member* member, int walk) noexcept nogil:
        """Each member goes through the moves in turn, from a start of its own."""
        cdef int64_t tries = member.marks // TRY, size = self.offspring.sizes[walk]
        if tries == MOST_TRIES or size == 0 or size >= (<int64_t> 1) << 47:
            return NO_MOVE
        member.marks += TRY
        if self.offspring.walk_count > 1 and tries > size:
            return NO_MOVE  # the walks share the count, so each has gaps left
        cdef int64_t start = high_product(<uint64_t> member.serial * 0x9E3779B97F4A7C15ULL, size)
        return (start + tries * self.offspring.strides[walk]) % size

    cdef int kick(self, word* child, int moves) except -1 nogil:
        """Several moves: of one walk or, in a mixed domain, of any."""
        cdef int _, walk = random_below(&self.run.rng, self.offspring.walk_count)
        cdef bint made = False
        for _ in range(moves):
            made |= self.offspring.mutate(child, walk, NO_MOVE) != NO_MOVE
            if self.run.kind == MIXED:
                walk = random_below(&self.run.rng, self.offspring.walk_count)
        return made

    cdef int mate(self, SolutionSet current, int slot) noexcept nogil:
        """The nearest, by objectives, of a few other members; the member itself if it is alone."""
        cdef int _, k, other, nearest = slot
        cdef double distance, least = INFINITY
        for _ in range(1 << random_below(&self.run.rng, 6)):
            other = current.members[random_below(&self.run.rng, current.size)]
            distance = 0
            for k in range(self.run.objectives):
                distance += (
                    fabs(current.point(other)[k] - current.point(slot)[k]) / self.run.spreads[k]
                )
            if other != slot and distance < least:
                nearest, least = other, distance
        return nearest


@cython.final
cdef class EitherKernel(SetNeighborhoodKernel):
    """One of two set neighborhoods, for good: the second if ``prefers_second()`` at the start."""

    cdef SetNeighborhoodKernel first, second
    cdef object prefers_second
    cdef int64_t[::1] choice  # 1 or 2, once it is made

    def __cinit__(self, run, first not None, second not None, prefers_second):
        self.first, self.second, self.prefers_second = first, second, prefers_second
        self.choice = run.remember(np.zeros(1, np.int64), "choice")

    cdef int propose(self, SolutionSet current) except -1 nogil:
        if self.choice[0] == 0:
            with gil:
                self.choice[0] = 2 if self.prefers_second() else 1
        return self.first.propose(current) if self.choice[0] == 1 else self.second.propose(current)
