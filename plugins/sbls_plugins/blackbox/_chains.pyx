"""Annealing chains, each under its own weights, whose proposals are evaluated as one batch.

Each chain is simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on a weighted sum, with a
penalty for violation. Temperatures are in units of the typical effect of a move, which is measured
as the chain goes. Nothing is assumed about the size of the budget. A round starts with one chain,
and chains split as evaluations add up, so a short search follows few directions far and a long one
follows many.

A solution that a constraint's function rejects has no objectives, so a chain does not move there.
It keeps the latest as a detour, from which a further move may lead to a feasible solution.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, fmod, log, pow, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy

from sbls.native.base cimport address, random_below, random_unit, word
from sbls.native.penalties cimport Penalty, adapt_penalty
from sbls.native.roles cimport NONE_LEFT, SAMPLED, SetNeighborhoodKernel
from sbls.native.sets cimport SolutionSet
from sbls.native.walks cimport NO_MOVE, ScalarizerKernel, best_member
from sbls_plugins.blackbox._offspring cimport Bandit, Offspring

import numpy as np

from sbls.plugin import NO_VALUES

cdef double FAILURE = NO_VALUES

# Lengths are in passes: as many proposals as the first element neighborhood has moves.
cdef double SPLIT = 4  # after p passes there are sqrt(p / SPLIT) chains for each further objective
cdef double WARM = 150  # a shorter round has no time to run at full heat
cdef double LONGEST = 1250  # a round takes at most this, times the root of the most chains
cdef double FROZEN = 0.12  # a round ends once less than this share of its proposals is new
cdef double EARLY = 0.3  # if it does so before this share of its cooling, the next is hotter,
cdef double REHEAT = 1.5  # by this factor
cdef double THRIFT = 0.3  # in a batch, a chain makes about so many proposals for each that it takes
cdef double MEAN_OVER = 100  # moves that give the typical effect: more are steadier, and later
cdef double OUTLIER = 9  # a log effect this far above the mean is a penalty, such as 1e30,
cdef double CREEP = 0.005  # and raises the mean by just this, in case all are so large
cdef double NOISE = 1e-13  # a smaller effect, in spreads, is a rounding error
cdef double TAKEN_OVER = 64  # proposals that give the share which a chain takes
cdef double HOPELESS = 20  # a loss of so many temperatures is refused without a draw
cdef double LEAST_PENALTY = 0.05, MOST_PENALTY = 1.6e5  # in units of the two typical effects

cdef enum:
    MOST_CHAINS = 64
    WIDEST = 128  # the most proposals of one chain in a batch, unless the batch must be larger
    MOST_REHEATS = 8
    GROWTH = 4000  # evaluations for each further proposal of a batch that grows,
    GROWN = 12  # up to this many
    DETOUR_TRIES = 4  # moves from one detour: more repair more, and leave fewer for the chain
    STEADY = 8  # once it is steady, the typical effect takes in one move in so many

cdef enum:  # what is kept of the typical effect of a move, on the score or on the violation
    MEAN_LOG, SEEN, UNIT, EFFECT


@cython.final
cdef class ChainsKernel(SetNeighborhoodKernel):
    cdef Offspring offspring
    cdef Bandit bandit
    cdef ScalarizerKernel goal
    cdef double hot, until, one_pass
    cdef int batch, most
    cdef bint grows  # whether batches grow with the evaluations, to save calls
    cdef int turns  # batches in one step
    cdef list arrays  # owns all below

    # The round.
    cdef double* began  # the used share of the budget
    cdef double* novelty  # the recent share of proposals that were not known already
    cdef int64_t* count  # of chains
    cdef int64_t* proposals
    cdef int64_t* paid
    cdef int64_t* reheats  # how many more rounds have frozen early than not

    # For each chain.
    cdef word* solutions
    cdef double* points
    cdef double* violations
    cdef double* weights  # which sum to 1
    cdef double* score_effects
    cdef double* violation_effects
    cdef double* penalties
    cdef double* acceptances  # the recent share of its proposals that it took
    cdef int64_t* blind  # whether its solution's objectives are unknown
    cdef int64_t* positions  # in each walk's moves
    cdef word* detours
    cdef double* detour_violations
    cdef int64_t* detour_tries  # how many are left

    def __cinit__(
        self, run, Offspring offspring not None, double hot, double until, int batch, grows, turns
    ):
        self.offspring, self.hot, self.until = offspring, hot, until
        self.batch, self.grows, self.turns = batch, grows, turns
        self.bandit, self.goal = Bandit(run, offspring.walk_count), ScalarizerKernel(run)
        self.one_pass = max(offspring.sizes[0], 8)
        self.most = most = min(MOST_CHAINS, offspring.room) if run.objectives > 1 else 1
        self.arrays = []
        self.began = <double*> self.kept("began", 1, np.float64)
        self.novelty = <double*> self.kept("novelty", 1, np.float64)
        self.count = <int64_t*> self.kept("chains", 1, np.int64)
        self.proposals = <int64_t*> self.kept("proposals", 1, np.int64)
        self.paid = <int64_t*> self.kept("paid", 1, np.int64)
        self.reheats = <int64_t*> self.kept("reheats", 1, np.int64)
        self.solutions = <word*> self.kept("solutions", (most, run.width), np.uint64)
        self.points = <double*> self.kept("points", (most, run.objectives), np.float64)
        self.violations = <double*> self.kept("violations", most, np.float64)
        self.weights = <double*> self.kept("directions", (most, run.objectives), np.float64)
        self.score_effects = <double*> self.kept("score_effects", (most, EFFECT), np.float64)
        self.violation_effects = <double*> self.kept("excess_effects", (most, EFFECT), np.float64)
        self.penalties = <double*> self.kept("penalties", most, np.float64)
        self.acceptances = <double*> self.kept("acceptances", most, np.float64)
        self.blind = <int64_t*> self.kept("blind", most, np.int64)
        self.positions = <int64_t*> self.kept("positions", (most, offspring.walk_count), np.int64)
        self.detours = <word*> self.kept("detours", (most, run.width), np.uint64)
        self.detour_violations = <double*> self.kept("detour_violations", most, np.float64)
        self.detour_tries = <int64_t*> self.kept("detour_tries", most, np.int64)

    cdef void* kept(self, name, shape, dtype) except NULL:
        self.arrays.append(self.run.remember(np.zeros(shape, dtype), name))
        return address(self.arrays[len(self.arrays) - 1], dtype)

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef double used = self.run.used()
        if self.count[0] and (self.cooled(used) >= 1 or self.novelty[0] < FROZEN):
            self.reheats[0] = max(self.reheats[0] + (1 if self.cooled(used) < EARLY else -1), 0)
            self.count[0] = 0
        if self.reheats[0] > MOST_REHEATS or used >= self.until:
            return NONE_LEFT
        if self.count[0] == 0:
            self.begin(current, used)
        cdef double grown = sqrt(self.paid[0] / (SPLIT * self.one_pass))
        while self.count[0] < min(self.most, 1 + grown * (self.run.objectives - 1)):
            self.split()
        cdef double heat = self.heat(used)
        cdef int _
        self.bandit.review()
        for _ in range(1 + min(self.turns - 1, self.run.evaluations // GROWTH)):
            self.turn(heat)
            if self.run.stopped(0):
                break
        return SAMPLED

    cdef int turn(self, double heat) except -1 nogil:
        """One batch, and a move of each chain that has a child to move to."""
        cdef int chain, first = 0, last = 0
        self.offspring.size = 0
        for chain in range(self.count[0]):
            self.breed(chain)
        cdef int proposals = max(self.offspring.size, 1)
        self.offspring.offer()
        cdef int64_t fresh = self.offspring.paid
        while first < self.offspring.size:
            chain = self.offspring.children[first].parent
            while last < self.offspring.size and self.offspring.children[last].parent == chain:
                proposals -= self.is_blind(last)  # a rejected one is no sign of freezing
                last += 1
            self.advance(chain, first, last, heat)
            first = last
        self.proposals[0] += max(self.offspring.size, 1)
        self.paid[0] += fresh
        self.novelty[0] += (min(fresh, proposals) - proposals * self.novelty[0]) / (
            proposals + SPLIT * self.one_pass * self.count[0]
        )
        return 0

    cdef double cooled(self, double used) noexcept nogil:
        """How far the round is, by its own limit or by the budget."""
        return max(
            self.proposals[0] / (LONGEST * self.one_pass * sqrt(self.most)),
            (used - self.began[0]) / (self.until - self.began[0]),
        )

    cdef double heat(self, double used) noexcept nogil:
        """The temperature, in units of a move's effect."""
        cdef double cooled = self.cooled(used)
        cdef double passes = self.proposals[0] / (max(cooled, 1e-12) * self.one_pass)
        cdef double hot = self.hot * pow(REHEAT, self.reheats[0]) * min(1.0, sqrt(passes / WARM))
        return hot * (1 - min(cooled, 1.0)) ** 2

    cdef int begin(self, SolutionSet current, double used) except -1 nogil:
        self.began[0], self.novelty[0] = used, 1
        self.count[0], self.proposals[0], self.paid[0] = 1, 0, 0
        self.aim(0)
        self.goal.aim(current, self.weights)
        cdef int k, slot = current.members[best_member(current, self.goal)]
        self.place(0, current.solution(slot), current.point(slot), current.slots[slot].violation)
        self.blind[0], self.penalties[0], self.acceptances[0] = self.violations[0] > 0, 1, 0.5
        for k in range(EFFECT):
            self.score_effects[k] = self.violation_effects[k] = k == UNIT
        self.scatter(0)
        return 0

    cdef int split(self) except -1 nogil:
        """Add a direction, with a copy of the chain that does best in it."""
        cdef int k, other, best = 0, chain = self.count[0]
        self.count[0] += 1
        self.aim(chain)
        for other in range(chain):
            if self.score(chain, self.point(other)) > self.score(chain, self.point(best)):
                best = other
        self.place(chain, self.solution(best), self.point(best), self.violations[best])
        self.blind[chain], self.penalties[chain] = self.blind[best], self.penalties[best]
        self.acceptances[chain] = self.acceptances[best]
        for k in range(EFFECT):
            self.score_effects[chain * EFFECT + k] = self.score_effects[best * EFFECT + k]
            self.violation_effects[chain * EFFECT + k] = self.violation_effects[best * EFFECT + k]
        self.scatter(chain)
        return 0

    cdef void aim(self, int chain) noexcept nogil:
        """Equal weights first, then each objective nearly alone, then directions in between."""
        cdef int k, objectives = self.run.objectives
        cdef double* weights = &self.weights[chain * objectives]
        cdef double total = 0
        for k in range(objectives):
            if chain <= objectives:
                weights[k] = 1 if chain in (0, k + 1) else 0.1 / objectives
            elif objectives == 2:  # steps of the golden ratio keep the directions evenly spread
                weights[k] = fabs(k - fmod(0.618034 * (chain - 2) + 0.08, 1))
            else:
                weights[k] = -log(random_unit(&self.run.rng))
            total += weights[k]
        for k in range(objectives):
            weights[k] /= total

    cdef inline word* solution(self, int chain) noexcept nogil:
        return &self.solutions[chain * self.run.width]

    cdef inline double* point(self, int chain) noexcept nogil:
        return &self.points[chain * self.run.objectives]

    cdef inline double score(self, int chain, const double* point) noexcept nogil:
        cdef int k
        cdef double total = 0
        for k in range(self.run.objectives):
            total += self.weights[chain * self.run.objectives + k] * point[k] / self.run.spreads[k]
        return total

    cdef inline bint is_blind(self, int child) noexcept nogil:
        """Whether a child was rejected or has failed, which a black box marks by this point."""
        return self.offspring.violations[child] > 0 and not memcmp(
            self.offspring.point(child),
            self.run.reference_point,
            self.run.objectives * sizeof(double),
        )

    cdef void place(
        self, int chain, const word* solution, const double* point, double violation
    ) noexcept nogil:
        memcpy(self.solution(chain), solution, self.run.width * sizeof(word))
        memcpy(self.point(chain), point, self.run.objectives * sizeof(double))
        self.violations[chain], self.detour_tries[chain] = violation, 0

    cdef void scatter(self, int chain) noexcept nogil:
        cdef int64_t i, walks = self.offspring.walk_count
        for i in range(walks):
            self.positions[chain * walks + i] = random_below(&self.run.rng, self.offspring.sizes[i])

    cdef int breed(self, int chain) except -1 nogil:
        """A chain can take only one of its proposals, so it makes many only if it takes few."""
        cdef int _, walk, count = self.count[0]
        cdef int least = max(self.batch, self.grows * min(self.run.evaluations // GROWTH, GROWN))
        cdef double thrifty = 1 + THRIFT / (self.acceptances[chain] + 1e-3)
        cdef int width = <int> min(thrifty / self.novelty[0], WIDEST)
        cdef int64_t move
        cdef word* child
        for _ in range(min(max(width, (least + chain) // count), self.offspring.room // count)):
            if self.detour_tries[chain] > 0:
                self.detour_tries[chain] -= 1
                walk, move = random_below(&self.run.rng, self.offspring.walk_count), NO_MOVE
                child = self.offspring.begin(&self.detours[chain * self.run.width])
                if self.offspring.mutate(child, walk, move) != NO_MOVE:
                    self.offspring.keep(chain, -1, move)
                continue
            walk = self.bandit.draw()
            child = self.offspring.begin(self.solution(chain))
            move = self.offspring.mutate(child, walk, self.next_move(chain, walk))
            if move == NO_MOVE:
                self.bandit.credit(walk, 0)
            else:
                self.offspring.keep(chain, walk, move)
        return 0

    cdef int64_t next_move(self, int chain, int walk) noexcept nogil:
        """Moves come in turn, so that none is tried twice before another is tried once."""
        cdef int64_t* position = &self.positions[chain * self.offspring.walk_count + walk]
        if self.offspring.sizes[walk] == 0:
            return NO_MOVE
        position[0] += self.offspring.strides[walk]
        while position[0] >= self.offspring.sizes[walk]:
            position[0] -= self.offspring.sizes[walk]
        return position[0]

    cdef void advance(self, int chain, int first, int last, double heat) noexcept nogil:
        """Take the best of a chain's children that pass the Metropolis test."""
        cdef int _, child, operator, best = -1
        cdef double gain, highest = -INFINITY, here = self.score(chain, self.point(chain))
        cdef bint passes
        cdef double taken = self.acceptances[chain]
        cdef double pace = 1 / (10.0 + self.run.n)  # it changes by the factor e in about n moves
        cdef Penalty penalty = Penalty(
            self.penalties[chain], pace, pace / 2, LEAST_PENALTY, MOST_PENALTY, 1, 0
        )
        for child in range(first, last):
            gain = self.gain(chain, child, here)
            passes = gain >= 0 or (
                gain > -HOPELESS * heat and gain > heat * log(random_unit(&self.run.rng))
            )
            operator = self.offspring.children[child].operator
            if operator >= 0:
                self.bandit.credit(operator, min(fabs(gain), 1.0) if passes else 0)
            taken += ((passes and gain != 0) - taken) / TAKEN_OVER
            if passes and gain > highest:
                best, highest = child, gain
        self.acceptances[chain] = taken
        if best >= 0:
            self.blind[chain] = self.is_blind(best)
            self.place(
                chain,
                self.offspring.solution(best),
                self.offspring.point(best),
                self.offspring.violations[best],
            )
            self.run.moves += 1
        for _ in range(first, last):
            self.penalties[chain] = adapt_penalty(&penalty, self.violations[chain] > 0)

    cdef double gain(self, int chain, int child, double here) noexcept nogil:
        """What a move to a child would add to the chain's merit, in typical effects."""
        cdef double gain = 0, excess = self.offspring.violations[child] - self.violations[chain]
        if self.violations[chain] >= FAILURE:
            return -excess / FAILURE
        if self.is_blind(child) and (excess >= FAILURE or not self.blind[chain]):
            self.divert(chain, child)
            return -INFINITY
        if not self.blind[chain]:
            gain = self.score(chain, self.offspring.point(child)) - here
            gain = self.in_units(gain if fabs(gain) > NOISE else 0, self.score_effects, chain)
        return gain - self.penalties[chain] * self.in_units(excess, self.violation_effects, chain)

    cdef void divert(self, int chain, int child) noexcept nogil:
        """Make a rejected child the detour: if there is none, or it comes nearer from that one."""
        cdef double violation = self.offspring.violations[child]
        if violation < FAILURE and (
            self.detour_tries[chain] == 0 if self.offspring.children[child].operator >= 0
            else violation < self.detour_violations[chain]
        ):
            memcpy(
                &self.detours[chain * self.run.width],
                self.offspring.solution(child),
                self.run.width * sizeof(word),
            )
            self.detour_violations[chain], self.detour_tries[chain] = violation, DETOUR_TRIES

    cdef inline double in_units(self, double change, double* effects, int chain) noexcept nogil:
        """A change divided by the geometric mean of the recent ones, which it joins."""
        cdef double* effect = &effects[chain * EFFECT]
        cdef double above
        if change and (effect[SEEN] < MEAN_OVER or random_below(&self.run.rng, STEADY) == 0):
            above = log(min(max(fabs(change), 1e-150), 1e150)) - effect[MEAN_LOG]
            if above > OUTLIER and (effect[SEEN] or effects == self.score_effects):
                effect[MEAN_LOG] += CREEP
            else:
                effect[SEEN] = min(effect[SEEN] + 1, MEAN_OVER)
                effect[MEAN_LOG] += above / effect[SEEN]
            effect[UNIT] = exp(-effect[MEAN_LOG])
        return change * effect[UNIT]
