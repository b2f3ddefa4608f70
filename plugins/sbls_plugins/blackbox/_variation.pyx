"""Children of the set's members, made by whichever operators have lately been joining it."""

cimport cython
from libc.math cimport INFINITY, fabs, log, pow
from libc.stdint cimport int32_t, int64_t, uint64_t

from sbls.native.base cimport (
    entry_of,
    high_product,
    lowest_bit,
    random_below,
    random_unit,
    word,
)
from sbls.native.roles cimport SAMPLED, SetNeighborhoodKernel
from sbls.native.run cimport BITS, INTEGERS
from sbls.native.sets cimport Member, SolutionSet
from sbls.native.walks cimport NO_MOVE, ScalarizerKernel, best_member
from sbls_plugins.blackbox._brood cimport Bandit, Brood, Child

import numpy as np

cdef enum:  # the operators that follow those of the walks
    REPLAY, CROSS, KICK, OTHERS

cdef enum:
    REPLAYS = 256
    TRY = 1 << 16  # a member's marks count its children from this bit up
    MOST_TRIES = (1 << 15) - 1


@cython.final
cdef class VariationKernel(SetNeighborhoodKernel):
    cdef Brood brood
    cdef Bandit bandit
    cdef ScalarizerKernel goal
    cdef int batch
    cdef int64_t[:, ::1] successes  # a ring of the latest (walk, move) that joined the set
    cdef int64_t[::1] success_count
    cdef double[::1] boredom  # the share of children made far off, as near ones are repeats
    cdef double* weights
    cdef int32_t* places  # scratch: the differing variables, or a permutation's inverse
    cdef word* solution

    def __cinit__(self, run, Brood brood not None, int batch):
        self.brood, self.batch = brood, batch
        self.bandit, self.goal = Bandit(run, brood.walk_count + OTHERS), ScalarizerKernel(run)
        self.successes = run.remember(np.zeros((REPLAYS, 2), np.int64))
        self.success_count = run.remember(np.zeros(1, np.int64))
        self.boredom = run.remember(np.zeros(1))
        self.weights = <double*> self.memory.zeros(run.objectives, sizeof(double))
        self.places = <int32_t*> self.memory.zeros(2 * run.n, sizeof(int32_t))
        self.solution = <word*> self.memory.zeros(run.width, sizeof(word))

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int i, slot, leader = self.leader(current)
        cdef int count = max(self.batch, min(4 + self.run.evaluations // 200, 128))
        cdef const Child* child
        count = min(count, self.brood.room)
        self.bandit.review()
        self.brood.size = 0
        for i in range(count):
            slot = leader if i % 8 == 0 else self.least_tried(current)
            if random_unit(&self.run.rng) < self.boredom[0]:
                self.roam(current, slot)
            else:
                self.vary(current, slot, self.bandit.draw())
        self.brood.offer()
        for i in range(self.brood.size):
            child = &self.brood.children[i]
            if child.operator >= 0:
                self.bandit.credit(child.operator, child.joined)
            if child.joined and 0 <= child.operator < self.brood.walk_count:
                self.successes[self.success_count[0] % REPLAYS, 0] = child.operator
                self.successes[self.success_count[0] % REPLAYS, 1] = child.move
                self.success_count[0] += 1
        self.boredom[0] += 0.02 if 4 * self.brood.paid < count else -0.02
        self.boredom[0] = min(max(self.boredom[0], 0.0), 0.9)
        return SAMPLED

    cdef int leader(self, SolutionSet current) except -1 nogil:
        """The best member for random weights, which often favour one objective."""
        cdef int k
        if current.size > 2000 and random_below(&self.run.rng, current.size) > 2000:
            return self.least_tried(current)  # a search of a large set costs more than a batch
        for k in range(self.run.objectives):
            self.weights[k] = log(random_unit(&self.run.rng)) ** 2
        self.goal.aim(current, self.weights)
        return current.members[best_member(current, self.goal)]

    cdef int least_tried(self, SolutionSet current) noexcept nogil:
        cdef int first = current.members[random_below(&self.run.rng, current.size)]
        cdef int second = current.members[random_below(&self.run.rng, current.size)]
        return first if current.slots[first].marks <= current.slots[second].marks else second

    cdef int stand(self, SolutionSet current, int slot, int walk) except -1 nogil:
        return self.brood.stand(
            walk, current.solution(slot), current.point(slot), current.slots[slot].violation
        )

    cdef int vary(self, SolutionSet current, int slot, int operator) except -1 nogil:
        cdef int other = operator - self.brood.walk_count
        cdef int64_t index, move = NO_MOVE
        cdef bint made = False
        if other < 0:
            self.stand(current, slot, operator)
            move = self.brood.mutate(operator, self.next_move(&current.slots[slot], operator))
            made = move != NO_MOVE
        elif other == REPLAY and self.success_count[0]:
            index = random_below(&self.run.rng, min(self.success_count[0], REPLAYS))
            self.stand(current, slot, self.successes[index, 0])
            made = self.brood.mutate(self.successes[index, 0], self.successes[index, 1]) != NO_MOVE
        elif other == CROSS:
            made = self.cross(current, slot, self.mate(current, slot))
        elif other == KICK:
            made = self.kick(current, slot, 2 + (random_unit(&self.run.rng) < 0.3))
        if made:
            self.brood.bear(slot, operator, move)
        else:
            self.bandit.credit(operator, 0)
        return 0

    cdef int roam(self, SolutionSet current, int slot) except -1 nogil:
        """A child far from its parent or, if even those are repeats, anywhere."""
        cdef double reach = pow(min(self.run.n, 64), random_unit(&self.run.rng))
        if 2 * random_unit(&self.run.rng) < self.boredom[0]:
            self.run.randomize(self.solution)
            current.move_cursor(self.solution)
        else:
            self.kick(current, slot, 1 + <int> reach)
        self.brood.bear(slot, -1, NO_MOVE)
        return 0

    cdef int64_t next_move(self, Member* member, int walk) noexcept nogil:
        """Each member goes through the moves in turn, from a start of its own."""
        cdef int64_t tries = member.marks // TRY, size = self.brood.sizes[walk]
        if tries == MOST_TRIES or size == 0 or size >= (<int64_t> 1) << 47:
            return NO_MOVE
        member.marks += TRY
        if self.brood.walk_count > 1 and tries > size:
            return NO_MOVE  # the walks share the count, so each has gaps left
        cdef int64_t start = high_product(<uint64_t> member.serial * 0x9E3779B97F4A7C15ULL, size)
        return (start + tries * self.brood.strides[walk]) % size

    cdef int kick(self, SolutionSet current, int slot, int moves) except -1 nogil:
        cdef int _, walk = random_below(&self.run.rng, self.brood.walk_count)
        cdef bint made = False
        self.stand(current, slot, walk)
        for _ in range(moves):
            made |= self.brood.mutate(walk, NO_MOVE) != NO_MOVE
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

    cdef int cross(self, SolutionSet current, int slot, int mate) except -1 nogil:
        """Take the mate's values at a few, or at up to half, of the variables where they differ."""
        cdef const word* other = current.solution(mate)
        current.move_cursor(current.solution(slot))
        cdef int64_t _, pick, variable, low, high, count = self.differences(current.cursor, other)
        cdef int32_t* inverse = &self.places[self.run.n]
        cdef int32_t old, new
        if count == 0:
            return False
        if self.run.kind not in (BITS, INTEGERS):
            for pick in range(count):
                inverse[entry_of(current.cursor, self.places[pick])] = self.places[pick]
        for _ in range(<int64_t> pow(1 + count / 2.0, random_unit(&self.run.rng) ** 2)):
            pick, count = random_below(&self.run.rng, count), count - 1
            variable = self.places[pick]
            self.places[pick] = self.places[count]
            if self.run.kind == BITS:
                current.flip(variable)
                continue
            old, new = entry_of(current.cursor, variable), entry_of(other, variable)
            if self.run.kind != INTEGERS:
                current.assign(inverse[new], old)
                inverse[old], inverse[new] = inverse[new], <int32_t> variable
            elif random_unit(&self.run.rng) < 0.5:
                low, high = min(old, new), max(old, new)
                new = <int32_t> (low + random_below(&self.run.rng, high - low + 1))
            current.assign(variable, new)
        return True

    cdef int64_t differences(self, const word* one, const word* other) noexcept nogil:
        """List the variables on which two solutions differ in `places`, and count them."""
        cdef int64_t i, count = 0
        cdef word bits
        if self.run.kind != BITS:
            for i in range(self.run.n):
                self.places[count] = <int32_t> i
                count += entry_of(one, i) != entry_of(other, i)
            return count
        for i in range(self.run.width):
            bits = one[i] ^ other[i]
            while bits:
                self.places[count] = <int32_t> (64 * i + lowest_bit(bits))
                count, bits = count + 1, bits & (bits - 1)
        return count
