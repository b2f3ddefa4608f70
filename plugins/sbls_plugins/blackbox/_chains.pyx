"""Annealing chains, each under its own weights, whose proposals are evaluated as one batch.

Nothing is assumed about the size of the budget. A round starts with one chain, and chains split as
evaluations add up, so a short search follows few directions far and a long one follows many.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, fmod, log, pow, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from sbls.native.base cimport dot, random_below, random_unit, word
from sbls.native.roles cimport NONE_LEFT, SAMPLED, SetNeighborhoodKernel
from sbls.native.sets cimport SolutionSet
from sbls.native.walks cimport NO_MOVE, ScalarizerKernel, best_member
from sbls_plugins.blackbox._brood cimport Bandit, Brood

import numpy as np

# Lengths are in passes: as many proposals as the first element neighborhood has moves.
cdef double SPLIT = 4  # after p passes there are sqrt(p / SPLIT) chains for each further objective
cdef double WARM = 150  # a shorter round has no time to run at full heat
cdef double LONGEST = 1250  # a round takes at most this, times the root of the most chains
cdef double FROZEN = 0.12  # a round ends once less than this share of its proposals is new

cdef enum:
    MOST_CHAINS = 64
    WIDEST = 128  # the most proposals of one chain in a batch, unless the batch must be larger
    MOST_REHEATS = 8

cdef struct Chain:
    double violation
    double change, excess  # the recent mean log size of a move's effect on score and violation
    double changes, excesses  # how many moves those means are over
    double strictness  # the log of the penalty, in units of those two sizes
    double acceptance  # the recent share of its proposals that it took

cdef struct Round:
    double began  # the used share of the budget
    double novelty  # the recent share of proposals that were not known already
    int64_t chains, proposals, paid
    int64_t reheats  # how many more rounds have frozen early than not; each makes the next hotter


@cython.final
cdef class ChainsKernel(SetNeighborhoodKernel):
    cdef Brood brood
    cdef Bandit bandit
    cdef ScalarizerKernel goal
    cdef double hot, until, one_pass
    cdef int batch, most
    cdef unsigned char[::1] state  # the bytes of `round` and `chains`
    cdef Round* round
    cdef Chain* chains
    cdef word[:, ::1] solutions
    cdef double[:, ::1] points, weights
    cdef int64_t[:, ::1] positions  # of each chain in each walk's moves

    def __cinit__(self, run, Brood brood not None, double hot, double until, int batch):
        self.brood, self.hot, self.until, self.batch = brood, hot, until, batch
        self.bandit, self.goal = Bandit(run, brood.walk_count), ScalarizerKernel(run)
        self.one_pass = max(brood.sizes[0], 8)
        self.most = min(MOST_CHAINS, brood.room) if run.objectives > 1 else 1
        self.state = run.remember(np.zeros(sizeof(Round) + self.most * sizeof(Chain), np.uint8))
        self.round, self.chains = <Round*> &self.state[0], <Chain*> &self.state[sizeof(Round)]
        self.solutions = run.remember(np.zeros((self.most, run.width), np.uint64))
        self.points = run.remember(np.zeros((self.most, run.objectives)))
        self.weights = run.remember(np.zeros((self.most, run.objectives)))
        self.positions = run.remember(np.zeros((self.most, brood.walk_count), np.int64))

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef double used = self.run.used()
        if self.round.chains and (self.cooled(used) >= 1 or self.round.novelty < FROZEN):
            self.round.reheats = max(self.round.reheats + (1 if self.cooled(used) < 0.3 else -1), 0)
            self.round.chains = 0
        if self.round.reheats > MOST_REHEATS or used >= self.until:
            return NONE_LEFT
        if self.round.chains == 0:
            self.begin(current, used)
        cdef double grown = sqrt(self.round.paid / (SPLIT * self.one_pass))
        while self.round.chains < min(self.most, 1 + grown * (self.run.objectives - 1)):
            self.split()

        cdef int chain, first = 0, last = 0
        self.bandit.review()
        self.brood.size = 0
        for chain in range(self.round.chains):
            self.breed(chain)
        cdef int proposals = max(self.brood.size, 1)
        self.brood.offer()
        self.round.proposals += proposals
        self.round.paid += self.brood.paid
        self.round.novelty += (self.brood.paid - proposals * self.round.novelty) / (
            proposals + 4 * self.one_pass * self.round.chains
        )
        cdef double heat = self.heat(used)
        while first < self.brood.size:
            chain = self.brood.children[first].parent
            while last < self.brood.size and self.brood.children[last].parent == chain:
                last += 1
            self.advance(chain, first, last, heat)
            first = last
        return SAMPLED

    cdef double cooled(self, double used) noexcept nogil:
        """How far the round is, by its own limit or by the budget."""
        return max(
            self.round.proposals / (LONGEST * self.one_pass * sqrt(self.most)),
            (used - self.round.began) / (self.until - self.round.began),
        )

    cdef double heat(self, double used) noexcept nogil:
        """The temperature, in units of a move's effect."""
        cdef double cooled = self.cooled(used)
        cdef double passes = self.round.proposals / (max(cooled, 1e-12) * self.one_pass)
        cdef double hot = self.hot * pow(1.5, self.round.reheats) * min(1.0, sqrt(passes / WARM))
        return hot * (1 - min(cooled, 1.0)) ** 2

    cdef int begin(self, SolutionSet current, double used) except -1 nogil:
        self.round[0] = Round(used, 1, 1, 0, 0, self.round.reheats)
        self.aim(0)
        cdef int slot = current.members[best_member(current, self.goal)]
        self.chains[0] = Chain(current.slots[slot].violation, 0, 0, 0, 0, 0, 0.5)
        self.place(0, current.solution(slot), current.point(slot))
        self.scatter(0)
        return 0

    cdef int split(self) except -1 nogil:
        """Add a direction, with a copy of the chain that does best in it."""
        cdef int other, best = 0, chain = self.round.chains
        self.round.chains += 1
        self.aim(chain)
        for other in range(chain):
            if self.score(chain, &self.points[other, 0]) > self.score(chain, &self.points[best, 0]):
                best = other
        self.chains[chain] = self.chains[best]
        self.place(chain, &self.solutions[best, 0], &self.points[best, 0])
        self.scatter(chain)
        return 0

    cdef int aim(self, int chain) except -1 nogil:
        """Equal weights first, then each objective nearly alone, then directions in between."""
        cdef int k, objectives = self.run.objectives
        cdef double* weights = &self.weights[chain, 0]
        cdef double total = 0
        for k in range(objectives):
            if chain <= objectives:
                weights[k] = 1 if chain in (0, k + 1) else 0.1 / objectives
            elif objectives == 2:
                weights[k] = fabs(k - fmod(0.618034 * (chain - 2) + 0.08, 1))
            else:
                weights[k] = -log(random_unit(&self.run.rng))
            total += weights[k]
        for k in range(objectives):
            weights[k] /= total
        self.goal.aim(self.brood.current, weights)
        memcpy(weights, self.goal.weights, objectives * sizeof(double))
        return 0

    cdef void place(self, int chain, const word* solution, const double* point) noexcept nogil:
        memcpy(&self.solutions[chain, 0], solution, self.run.width * sizeof(word))
        memcpy(&self.points[chain, 0], point, self.run.objectives * sizeof(double))

    cdef void scatter(self, int chain) noexcept nogil:
        cdef int64_t i
        for i in range(self.brood.walk_count):
            self.positions[chain, i] = random_below(&self.run.rng, self.brood.sizes[i])

    cdef inline double score(self, int chain, const double* point) noexcept nogil:
        return dot(&self.weights[chain, 0], point, self.run.objectives)

    cdef int breed(self, int chain) except -1 nogil:
        """A chain can take only one of its proposals, so it makes many only if it takes few."""
        cdef int _, walk, count = self.round.chains
        cdef int least = max(self.batch, min(self.run.evaluations // 4000, 12))
        cdef double thrifty = 1 + 0.3 / (self.chains[chain].acceptance + 1e-3)
        cdef int width = <int> min(thrifty / self.round.novelty, WIDEST)
        cdef int64_t move
        for _ in range(min(max(width, (least + chain) // count), self.brood.room // count)):
            walk = self.bandit.draw()
            self.brood.stand(
                walk,
                &self.solutions[chain, 0],
                &self.points[chain, 0],
                self.chains[chain].violation,
            )
            move = self.brood.mutate(walk, self.next_move(chain, walk))
            if move == NO_MOVE:
                self.bandit.credit(walk, 0)
            else:
                self.brood.bear(chain, walk, move)
        return 0

    cdef int64_t next_move(self, int chain, int walk) noexcept nogil:
        """Moves come in turn, so that none is tried twice before another is tried once."""
        cdef int64_t* position = &self.positions[chain, walk]
        if self.brood.sizes[walk] == 0:
            return NO_MOVE
        position[0] = (position[0] + self.brood.strides[walk]) % self.brood.sizes[walk]
        return position[0]

    cdef void advance(self, int index, int first, int last, double heat) noexcept nogil:
        """Take the best of a chain's children that pass the Metropolis test."""
        cdef Chain* chain = &self.chains[index]
        cdef int child, best = -1
        cdef double gain, excess, highest = -INFINITY
        cdef double here = self.score(index, &self.points[index, 0])
        cdef bint passes
        for child in range(first, last):
            gain = self.score(index, self.brood.point(child)) - here
            excess = self.brood.violations[child] - chain.violation
            if gain:
                gain *= _unit(gain, &chain.change, &chain.changes)
            if excess:
                excess *= _unit(excess, &chain.excess, &chain.excesses) * exp(chain.strictness)
            gain -= excess
            passes = gain >= 0 or gain > heat * log(random_unit(&self.run.rng))
            self.bandit.credit(self.brood.children[child].operator, passes * min(fabs(gain), 1.0))
            chain.acceptance += ((passes and gain != 0) - chain.acceptance) / 64
            if passes and gain > highest:
                best, highest = child, gain
        if best >= 0:
            self.place(index, self.brood.solution(best), self.brood.point(best))
            chain.violation = self.brood.violations[best]
            self.run.moves += 1
        # The penalty keeps the chain near the edge of the feasible region.
        cdef double pace = (last - first) / (10.0 + self.run.n)
        chain.strictness += pace if chain.violation > 0 else -pace / 2
        chain.strictness = min(max(chain.strictness, -3.0), 12.0)


cdef inline double _unit(double change, double* mean, double* count) noexcept nogil:
    """Add a change to a running mean of log sizes, and return 1 over the typical size."""
    count[0] = min(count[0] + 1, 200.0)
    mean[0] += (log(min(max(fabs(change), 1e-150), 1e150)) - mean[0]) / count[0]
    return exp(-mean[0])
