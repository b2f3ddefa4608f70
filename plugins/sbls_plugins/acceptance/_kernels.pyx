"""Acceptance criteria on sets.

They are the usual ones of local search, with the indicator in place of the objective and sets in
place of solutions: first and best improvement, the Metropolis rule, tabu search, and iterated local
search. Basseur, Goeffon, Liefooghe and Verel (GECCO 2013) propose that view.
"""

cimport cython
from libc.math cimport INFINITY, fabs, isfinite, log, pow
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from sbls.native.base cimport address, hash_words, random_unit, word
from sbls.native.roles cimport ACCEPT, AGAIN, AMENDED, REJECT, SAMPLED, AcceptanceKernel
from sbls.native.run cimport EXHAUSTED, RUNNING, Kernel
from sbls.native.sets cimport SolutionSet
from sbls.native.walks cimport NO_MOVE, WalkKernel

import numpy as np

# The weight of the latest change in the mean that scales the temperature. More follows the search
# more closely, and makes the temperature noisier.
cdef double RECENCY = 0.02


@cython.final
cdef class ThresholdKernel(AcceptanceKernel):
    """Accepts a gain above ``threshold``; gives up after ``patience`` rejections in a row."""

    cdef double threshold
    cdef int64_t patience
    cdef int64_t[::1] rejections

    def __cinit__(self, run, double threshold, int64_t patience=0):
        self.threshold, self.patience = threshold, patience
        self.blind = threshold == -INFINITY
        self.rejections = run.remember(np.zeros(1, np.int64), "rejections")

    cdef int decide(
        self, SolutionSet current, double gain, double value, int proposal
    ) except -1 nogil:
        if self.blind or gain > self.threshold:
            self.rejections[0] = 0
            return ACCEPT
        self.rejections[0] += 1
        if self.rejections[0] == self.patience and self.run.reason == RUNNING:
            self.run.reason = EXHAUSTED
        return REJECT


@cython.final
cdef class MetropolisKernel(AcceptanceKernel):
    """Accepts a loss with probability exp(-loss / temperature). Cooling is geometric."""

    cdef double hot, cold
    cdef double[::1] mean_change  # a moving mean of the sizes of gains and losses

    def __cinit__(self, run, double hot, double cold):
        self.hot, self.cold = hot, cold
        self.mean_change = run.remember(np.zeros(1), "mean_change")

    cdef int decide(
        self, SolutionSet current, double gain, double value, int proposal
    ) except -1 nogil:
        cdef double mean = self.mean_change[0]
        if gain != 0 and isfinite(gain):
            mean += (fabs(gain) - mean) * (RECENCY if mean else 1)
            self.mean_change[0] = mean
        if gain >= 0:
            return ACCEPT
        cdef double heat = self.hot * pow(self.cold / self.hot, self.run.used())
        return ACCEPT if gain > heat * mean * log(random_unit(&self.run.rng)) else REJECT


@cython.final
cdef class _Solutions(Kernel):
    """Copies of some members."""

    cdef int count, room
    cdef word* words
    cdef double* values  # a row each: the point, then the violation

    cdef inline word* solution(self, int index) noexcept nogil:
        return &self.words[index * self.run.width]

    cdef inline double* point(self, int index) noexcept nogil:
        return &self.values[<int64_t> index * (self.run.objectives + 1)]

    cdef inline double violation(self, int index) noexcept nogil:
        return self.point(index)[self.run.objectives]

    cdef int reserve(self, int count) except -1 nogil:
        if count >= self.room:
            self.words = <word*> self.memory.resize(self.words, count + 1, 8 * self.run.width)
            self.values = <double*> self.memory.resize(
                self.values, count + 1, 8 * (self.run.objectives + 1)
            )
            self.room = count + 1
        self.count = count
        return 0

    cdef int copy(self, SolutionSet current, const int* slots, int count) except -1 nogil:
        cdef int i
        self.reserve(count)
        for i in range(count):
            memcpy(self.solution(i), current.solution(slots[i]), 8 * self.run.width)
            memcpy(self.point(i), current.point(slots[i]), 8 * self.run.objectives)
            self.point(i)[self.run.objectives] = current.slots[slots[i]].violation
        return 0

    def save(self):
        words = np.empty((self.count, self.run.width), np.uint64)
        values = np.empty((self.count, self.run.objectives + 1))
        if self.count:
            memcpy(address(words, np.uint64), self.words, words.nbytes)
            memcpy(address(values, np.float64), self.values, values.nbytes)
        return {"words": words, "values": values}

    def load(self, state):
        words = state["words"].reshape(-1, self.run.width)
        values = state["values"].reshape(len(words), self.run.objectives + 1)
        self.reserve(len(words))
        memcpy(self.words, address(words, np.uint64), words.nbytes)
        memcpy(self.values, address(values, np.float64), values.nbytes)


@cython.final
cdef class SampleKernel(AcceptanceKernel):
    """Takes the best of a sample: if it is better, or with a tenure, if it is not tabu."""

    cdef int sample, tenure
    cdef int seen  # how many neighbors of this sample
    cdef double best_gain  # the best of them so far: its gain, and what it adds and removes
    cdef _Solutions joiners
    cdef int* leaving
    cdef int leavers  # how many; -1 while there is no best
    cdef uint64_t[::1] recent  # hashes of the solutions that left last; the last entry counts them
    cdef double[::1] record  # the best value so far; a neighbor that beats it is never tabu

    def __cinit__(self, run, int sample, int tenure):
        self.sample, self.tenure = sample, tenure
        self.joiners = _Solutions(run)
        self.recent = run.remember(np.zeros(tenure + 1, np.uint64), "recent")
        self.record = run.remember(np.full(1, -np.inf), "record")

    cdef int decide(
        self, SolutionSet current, double gain, double value, int proposal
    ) except -1 nogil:
        if self.seen == 0:
            self.best_gain = -INFINITY if self.tenure else 0
            self.leavers = -1
        self.seen += 1
        self.record[0] = max(self.record[0], value)
        if (current.additions or current.removals) and gain > self.best_gain and (
            value + gain > self.record[0] or not self.forbidden(current)
        ):
            self.best_gain, self.leavers = gain, current.removals
            self.joiners.copy(current, current.added, current.additions)
            self.leaving = <int*> self.memory.resize(self.leaving, self.leavers, sizeof(int))
            memcpy(self.leaving, current.removed, self.leavers * sizeof(int))
        if self.seen < self.sample and proposal == SAMPLED and not self.run.stopped(20):
            return AGAIN
        self.seen = 0
        return self.recall(current) if self.leavers >= 0 else REJECT

    cdef int forbidden(self, SolutionSet current) except -1 nogil:
        cdef int i, j
        cdef uint64_t key
        for i in range(current.additions if self.tenure else 0):
            key = hash_words(current.solution(current.added[i]), self.run.width)
            for j in range(self.tenure):
                if self.recent[j] == key:
                    return True
        return False

    cdef int recall(self, SolutionSet current) except -1 nogil:
        cdef int i
        current.rollback()
        for i in range(self.leavers):
            if self.tenure:
                self.recent[self.recent[self.tenure] % self.tenure] = hash_words(
                    current.solution(self.leaving[i]), self.run.width
                )
                self.recent[self.tenure] += 1
            current.remove(self.leaving[i])
        for i in range(self.joiners.count):
            current.move_cursor(self.joiners.solution(i))
            current.offer(self.joiners.point(i), self.joiners.violation(i))
        return AMENDED


@cython.final
cdef class IteratedKernel(AcceptanceKernel):
    """Climbs until it is stuck, then goes on from a perturbed copy of the best such set."""

    cdef WalkKernel walk
    cdef int patience, strength
    cdef _Solutions anchor  # the best set at which it has been stuck
    cdef double[::1] state  # rejections in a row, and the anchor's value

    def __cinit__(self, run, WalkKernel walk not None, int patience, int strength):
        self.walk, self.patience, self.strength = walk, patience, strength
        self.anchor = run.remember(_Solutions(run), "anchor")
        self.state = run.remember(np.array([0, -np.inf]), "state")

    cdef int decide(
        self, SolutionSet current, double gain, double value, int proposal
    ) except -1 nogil:
        self.state[0] = 0 if gain > 0 else self.state[0] + 1
        if gain > 0:
            return ACCEPT
        if (proposal == SAMPLED and self.state[0] < self.patience) or self.run.stopped(0):
            return REJECT
        current.rollback()
        if value >= self.state[1]:
            self.anchor.copy(current, current.members, current.size)
            self.state[1] = value
        self.state[0] = 0
        while current.size:
            current.remove(current.members[current.size - 1])
        cdef int i
        for i in range(self.anchor.count):
            self.perturb(i)
        return AMENDED

    cdef int perturb(self, int index) except -1 nogil:
        cdef int _
        cdef int64_t move
        cdef double violation
        self.walk.load(
            self.anchor.solution(index), self.anchor.point(index), self.anchor.violation(index)
        )
        for _ in range(self.strength):
            if self.run.stopped(self.walk.cost):
                break
            move = self.walk.random_move()
            if move != NO_MOVE and self.walk.peek(move, self.walk.candidate, &violation):
                if violation == 0 or self.walk.violation > 0:
                    self.walk.apply(move)
        return self.walk.report()
