"""Simulated annealing on a graph, with aimed moves and a weight for each constraint.

The temperature follows a target for the rate of accepted losses, in the manner of Lam and Delosme
(1988), so it needs no scale. The threshold of each move is drawn first, and its evaluation ends as
soon as it can no longer pass. A constraint's weight rises while it is violated, as in Morris's
breakout method (1993), and sinks back slowly.
"""

cimport cython
from libc.math cimport INFINITY, exp, fabs, log, pow, sqrt
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from sbls.native.base cimport address, dot, random_below, random_unit
from sbls.native.graphs cimport (
    ALL_CONSTRAINTS,
    CHEAP_CONSTRAINTS,
    OBJECTIVES,
    Blame,
    Move,
    PropagatorKernel,
)
from sbls.native.penalties cimport Penalty, adapt_penalty
from sbls.native.roles cimport ExplorerKernel
from sbls_plugins.graph._drawing cimport MoveDrawer
from sbls_plugins.graph._walk cimport GraphWalk

import numpy as np

cdef enum:
    LEVELS = 40  # of the rate, each a factor of e**0.5, whose temperatures are kept between runs
    LESSON = 2048  # moves between two looks at which moves pay
    PATIENCE = 100  # failures in a row, after which counts are left to the annealing
    REPAIRS = 6  # the most changes that are added to a move to mend what it breaks

cdef enum:  # what is kept between runs, after the temperatures
    PENALTY = LEVELS, PACE, CHILL, SEEKING, KEPT

cdef double TRACKING = 30  # how often in a run the temperature could change by e; more is noisier
cdef double QUENCH = 0.98  # from this share of a run on, losses are frozen out
# Accepted losses are this small on average, in temperatures, only where it is so hot that more
# heat would not raise their rate. The whole schedule of rates is then lowered.
cdef double MOLTEN = 0.35
cdef double MOST_CHILL = 3.5  # by up to this power of e
cdef double THAW = 0.3  # and each run takes this much of it back
cdef double NEGLIGIBLE = 0.001  # a loss below this, in temperatures, only breaks a tie
cdef double TOP_REWARD = 3  # in temperatures, so that one lucky move does not decide
cdef double FADING = 0.97  # of the moves' records, at each lesson
cdef double DOUBT = 0.9  # likewise of the largest gain seen: less rejects more moves unseen
# Weights change by these shares at a check. A run with more checks than this makes smaller changes:
# weights that swing faster than the walk can follow wreck what it has built.
cdef double CHECKS = 1000
cdef double RISE = 0.03  # of the common penalty, outside the feasible region
cdef double FALL = 0.015  # and inside it
cdef double BUMP = 0.02  # of a violated constraint's own weight
cdef double BREAKOUT = 0.05  # the same while nothing feasible is known
cdef double MEMORY = 100  # the checks in which that sinks back by e


@cython.final
cdef class WeightedAnnealingKernel(ExplorerKernel):
    cdef GraphWalk graph
    cdef PropagatorKernel propagator
    cdef MoveDrawer drawer
    cdef double hot, coolest_start, cold, share
    cdef object state, bumps
    cdef double* kept
    cdef double* raised  # each constraint's weight, over its first one
    cdef const double* scales
    cdef int constraints
    cdef Move move
    cdef Penalty penalty  # common to all constraints
    cdef double temperature
    cdef double score  # of where the walk stands
    cdef double guided  # what the guides count for in this run
    cdef double hope  # about the most that a move has lately gained in the objectives
    cdef double swing  # and the most by which one has changed them
    cdef double least  # the least violation that has been offered
    cdef double losses  # accepted since the last check, each counted by its size
    cdef double loss_size  # their recent mean, in temperatures and up to 1

    def __cinit__(
        self, run, GraphWalk walk, double hot, double coolest_start, double cold, double share
    ):
        self.graph, self.propagator, self.drawer = walk, walk.propagator, MoveDrawer(run, walk)
        self.hot, self.coolest_start, self.cold, self.share = hot, coolest_start, cold, share
        scales = walk.tables.scales
        self.scales, self.constraints = <double*> address(scales, np.float64), len(scales)
        self.state = run.remember(np.zeros(KEPT), "temperatures")
        self.bumps = run.remember(np.ones(len(scales) + 1), "constraint weights")
        self.kept = <double*> address(self.state, np.float64)
        self.raised = <double*> address(self.bumps, np.float64)

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef double hot = self.hot * pow(self.coolest_start / self.hot, random_unit(&self.run.rng))
        cdef double moves = <double> steps * self.run.n, began = self.run.used()
        cdef double allowed = max(min(self.share, 1 - began), 1e-12), cooled = 0, before, rate
        cdef int64_t _, done = 0, checks = 0, evaluations = -1
        cdef int64_t period = <int64_t> max(16.0, min(moves / 200, 64.0 + self.run.n // 2))
        cdef int64_t smoothing = 8 + self.constraints // period
        if 2.5 * moves * self.kept[PACE] > 1 - began and allowed == 1 - began:
            moves = INFINITY  # what would be left is too little for another run
        self.kept[CHILL] = max(self.kept[CHILL] - THAW, 0.0)
        self.prepare(hot * exp(-self.kept[CHILL]))
        self.meet_counts()
        while cooled < 1:
            for _ in range(period):
                if self.attempt():
                    return self.finish(done, began)
            done, checks, before = done + period, checks + 1, cooled
            cooled = max(done / moves, (self.run.used() - began) / allowed)
            rate = hot * pow(min(self.cold / hot, 1.0), cooled) * exp(-self.kept[CHILL])
            self.steer(rate, period, cooled - before, cooled)
            if self.constraints:
                self.reweigh(cooled - before, smoothing if checks % smoothing == 0 else 0)
            if done % LESSON < period:
                if self.run.evaluations == evaluations:
                    break  # no move applies
                evaluations = self.run.evaluations
                self.drawer.learn(FADING)
                self.hope, self.swing = DOUBT * self.hope, DOUBT * self.swing
        return self.finish(done, began)

    cdef int finish(self, int64_t done, double began) except -1 nogil:
        self.kept[PENALTY] = self.penalty.weight
        self.kept[PACE] = (self.run.used() - began) / (done + 1)
        return 0

    cdef void prepare(self, double rate) noexcept nogil:
        cdef int level = _level(rate), step
        self.temperature = 0
        for step in range(2 * LEVELS):  # the nearest level that is known
            level += step if step % 2 else -step
            if 0 <= level < LEVELS and self.kept[level]:
                self.temperature = self.kept[level]
                break
        self.temperature = self.temperature or self.first_temperature()
        self.penalty = Penalty(self.kept[PENALTY] or 3, RISE, FALL, 0, INFINITY, 1, 0)
        self.hope = self.swing = self.losses = 0
        self.loss_size = 1
        # One objective's guide may work against another objective, so some runs all but ignore it.
        self.guided = random_unit(&self.run.rng) if self.run.objectives > 1 else 1
        self.sink(0)
        self.propagator.reweigh()
        self.drawer.learn(1)

    cdef inline double first_temperature(self) noexcept nogil:
        """A weighted score varies by about 1 among random solutions."""
        return 0.3 / sqrt(self.run.n)

    cdef int meet_counts(self) except -1 nogil:
        """Make fixed counts hold by single changes, where that is easy. Moves then keep them."""
        cdef int failures = 0
        cdef int32_t constraint
        while failures < PATIENCE and self.propagator.violated.count and not self.graph.charge(40):
            failures += 1
            constraint = self.propagator.violated.items[
                random_below(&self.run.rng, self.propagator.violated.count)
            ]
            self.move.changes = self.move.piece_count = 0
            if self.drawer.counting[constraint] and self.drawer.repair(
                &self.move, self.propagator.blame_constraint(constraint)
            ):
                self.run.spend(1)
                self.propagator.begin(&self.move)
                self.propagator.advance(ALL_CONSTRAINTS)
                if self.propagator.penalty < 0:
                    self.graph.take_begun(&self.move)
                    failures = 0
                else:
                    self.propagator.revert()
        self.score, self.least = self.walk.goal.score(self.walk.point), self.walk.violation
        return self.walk.report()

    cdef int attempt(self) except -1 nogil:
        """Try one move. Returns whether the run has stopped."""
        cdef double gain, threshold, reward = 0
        cdef int repairs = 0
        cdef Blame blame
        cdef bint drawn = self.drawer.draw(&self.move)
        threshold = self.temperature * log(random_unit(&self.run.rng)) if drawn else 0
        while drawn and self.run.spend(1):
            self.propagator.begin(&self.move)
            gain = self.judge(threshold)
            if gain >= threshold:
                reward = min(fabs(gain) / max(self.temperature, 1e-300), TOP_REWARD)
                if gain < 0 and reward > NEGLIGIBLE and (
                    self.propagator.penalty > 0 or not self.kept[SEEKING]
                ):
                    self.losses += min(reward, 1.0)
                    self.loss_size += (1 - FADING) * (min(reward, 1.0) - self.loss_size)
                self.drawer.recall(&self.move)
                self.graph.take_begun(&self.move)
                self.score = self.walk.goal.score(self.walk.point)
                break
            drawn = self.drawer.repairs and self.propagator.worsened >= 0 and repairs < REPAIRS
            if drawn:
                blame = self.propagator.blame_constraint(self.propagator.worsened)
            self.propagator.revert()
            drawn, repairs = drawn and self.drawer.repair(&self.move, blame), repairs + 1
        self.propagator.work += 40
        self.drawer.credit(reward, self.propagator.work)
        return self.graph.charge(0)

    cdef inline double judge(self, double threshold) except? -1 nogil:
        """The begun move's gain in merit, or -inf if it is sure enough to miss the threshold."""
        cdef double weight = self.penalty.weight, gain
        cdef double mended = self.propagator.owed[ALL_CONSTRAINTS]  # at best
        if self.constraints:
            self.propagator.advance(CHEAP_CONSTRAINTS)
            if self.hope and self.hope + weight * (mended - self.propagator.penalty) < threshold:
                return -INFINITY
        self.propagator.advance(OBJECTIVES)
        gain = self.walk.goal.score(self.propagator.point) - self.score + self.guided * dot(
            self.walk.goal.weights, self.propagator.guidance, self.run.objectives
        )
        self.hope, self.swing = max(self.hope, 2 * gain), max(self.swing, fabs(gain))
        if self.constraints:
            if gain + weight * (mended - self.propagator.penalty) < threshold and (
                self.walk.violation > 0 or not self.walk.current.wants(self.propagator.point, 0)
            ):
                return -INFINITY
            self.propagator.advance(ALL_CONSTRAINTS)
        if self.propagator.violation == 0 or self.propagator.violation < self.least:
            self.least = self.propagator.violation
            self.graph.offer_begun(&self.move)
        return gain - weight * self.propagator.penalty

    cdef void steer(self, double rate, int64_t moves, double advance, double cooled) noexcept nogil:
        """Move the temperature so that losses are accepted at that rate."""
        cdef double expected = rate * moves
        cdef double speed = min(TRACKING * advance / expected, 0.2)  # for each accepted loss
        cdef double step = max(min(speed * (expected - self.losses), 0.3), -0.3)
        cdef bint seeking = self.walk.current.infeasible > 0
        if self.kept[SEEKING] and not seeking:  # the temperatures were on the penalties' scale
            memset(self.kept, 0, LEVELS * sizeof(double))
            self.temperature = min(self.temperature, self.first_temperature())
            self.kept[CHILL] = 0
        self.kept[SEEKING], self.losses = seeking, 0
        if cooled >= QUENCH:
            self.temperature *= 0.5
            return
        if self.loss_size < MOLTEN:
            step = -min(speed * expected, 0.1)
            self.kept[CHILL] = min(self.kept[CHILL] - step, MOST_CHILL)
            self.loss_size -= step * self.loss_size
        self.temperature = min(max(self.temperature * exp(step), 1e-30), 1e30)
        if self.swing and not seeking:
            self.temperature = min(self.temperature, self.swing)
        self.kept[_level(rate)] = self.temperature

    cdef void reweigh(self, double advance, int64_t checks) noexcept nogil:
        """Adapt the weights. With `checks`, they also sink back as is due for so many."""
        cdef int32_t constraint
        # The penalty need not rise once it drowns the objectives, nor fall once it is drowned.
        self.penalty.least = 1e-2 * self.temperature
        self.penalty.most = max(1e3 * self.swing, self.penalty.weight, self.penalty.least)
        cdef double speed = min(advance * CHECKS, 1.0)
        self.penalty.rise, self.penalty.fall = RISE * speed, FALL * speed
        adapt_penalty(&self.penalty, self.walk.violation > 0)
        cdef double bump = 1 + (BREAKOUT if self.kept[SEEKING] else BUMP * speed)
        for constraint in self.propagator.violated.items[:self.propagator.violated.count]:
            self.raised[constraint] = min(self.raised[constraint] * bump, 1e6)
            self.propagator.weights[constraint] = self.raised[constraint] / self.scales[constraint]
        if checks:
            self.sink(checks * (1 if self.kept[SEEKING] else speed))
        self.propagator.reweigh()

    cdef void sink(self, double checks) noexcept nogil:
        cdef int32_t constraint
        cdef double kept = exp(-checks / MEMORY)
        for constraint in range(self.constraints):
            if self.raised[constraint] > 1.01:
                self.raised[constraint] = pow(self.raised[constraint], kept)
            self.propagator.weights[constraint] = self.raised[constraint] / self.scales[constraint]
        self.propagator.work += 3 * self.constraints


cdef inline int _level(double rate) noexcept nogil:
    return min(<int> (-2 * log(rate)), LEVELS - 1)
