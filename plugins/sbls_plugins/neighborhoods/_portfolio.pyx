"""The union of several set neighborhoods, with the work shared out among them.

The part that is furthest behind its share has the next turn, as in fair queueing. Shares that adapt
follow each part's recent gain for each unit of work, by probability matching (Thierens 2005).
"""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY, log, pow
from libc.stdint cimport INT64_MAX, int64_t

from sbls.native.base cimport now
from sbls.native.roles cimport NONE_LEFT, SAMPLED, SetNeighborhoodKernel
from sbls.native.sets cimport Member, SolutionSet
from sbls_plugins.indicators.outline cimport Outline

import numpy as np

cdef enum:
    TURN = 300_000  # the least work in one part's turn: switching has a cost
    TURNS = 64  # an adaptive portfolio cuts a small budget of evaluations into this many
    # What happened at a share t of the work so far counts t to this power. A higher one follows a
    # change sooner, and is misled more by luck.
    FORGETTING = 4


@cython.final
cdef class Credit:
    """What each part has lately gained and spent. While nothing is feasible, a gain is a fall in
    the violation; after that it is what the indicator gains, as the outline shows it."""

    cdef Outline outline
    cdef double[::1] gains, works
    cdef double[::1] evidence  # how many recent turns have gained, and whether this one has
    cdef double[::1] violation  # the set's, when it was last looked at
    cdef int64_t[::1] seen  # the set's serial then, and the work at the start of this turn

    def __cinit__(self, run, int count):
        self.outline = Outline(run)
        self.gains = run.remember(np.zeros(count), "gains")
        self.works = run.remember(np.zeros(count), "works")
        self.evidence = run.remember(np.zeros(2), "evidence")
        self.violation = run.remember(np.full(1, np.inf), "violation")
        self.seen = run.remember(np.zeros(2, np.int64), "seen")

    cdef int begin_turn(self, SolutionSet current) except -1 nogil:
        cdef int i
        cdef double kept = pow((self.seen[1] + 1.0) / (current.run.work + 1), FORGETTING)
        self.seen[1] = current.run.work
        self.evidence[0], self.evidence[1] = kept * self.evidence[0] + self.evidence[1], 0
        for i in range(self.gains.shape[0]):
            self.gains[i] *= kept
            self.works[i] *= kept
        if self.violation[0] == 0:
            self.outline.refresh(current)
        return 0

    cdef double look(self, SolutionSet current, const int* slots, int count) except? -1 nogil:
        """The gain since the last look. The members that have joined are among the slots."""
        cdef int i
        cdef const Member* member
        cdef int64_t since = self.seen[0]
        cdef double gain = 0, before = self.violation[0]
        self.seen[0] = current.serial
        if before == 0:
            current.run.work += 2 * count
            for i in range(count):
                member = &current.slots[slots[i]]
                if member.serial >= since and member.violation == 0:
                    gain += self.outline.extend(current, current.point(slots[i]))
        elif current.size > current.infeasible:
            self.violation[0] = 0
            self.gains[:] = 0  # they were of another kind
            self.evidence[:] = 0
            self.outline.refresh(current)
        elif current.size:
            self.violation[0] = min(before, current.violation())
            gain = log(before / self.violation[0]) if before < INFINITY else 0
        return gain

    cdef int before_step(self, SolutionSet current) except -1 nogil:
        """Members from elsewhere, such as another thread, are to no part's credit."""
        if current.serial != self.seen[0]:
            self.look(current, current.members, current.size)
        return 0

    cdef int after_step(self, SolutionSet current, int part, int64_t work) except -1 nogil:
        cdef double gain = 0
        if current.serial != self.seen[0]:
            gain = self.look(current, current.added, current.additions)
        self.gains[part] += gain
        self.works[part] += work
        if gain > 0:
            self.evidence[1] = 1
        return 0

    cdef inline double rate(self, int part) noexcept nogil:
        return self.gains[part] / self.works[part] if self.works[part] > 0 else 0


@cython.final
cdef class PortfolioKernel(SetNeighborhoodKernel):
    cdef tuple owned
    cdef PyObject** parts
    cdef int count
    cdef double adapt
    cdef bint timed  # a step is charged the time that it took, if that is more than its work
    cdef Credit credit  # None if the shares are fixed
    cdef double[::1] given, after, until
    cdef double[::1] shares  # as they are now
    cdef double[::1] charged  # each part's work, divided by its share
    cdef int64_t[::1] dry  # the set's serial when the part last had nothing left
    cdef int64_t[::1] turn  # whose turn it is, and the work at which it ends
    cdef int64_t[::1] turn_evaluations  # the evaluations at which it ends

    def __cinit__(self, run, parts, shares, after, until, double adapt, bint timed):
        self.timed = timed and self.run.evaluation_limit == INT64_MAX
        self.owned, self.count, self.adapt = tuple(parts), len(parts), adapt
        self.given, self.after, self.until = np.array([shares, after, until], np.float64).reshape(
            3, self.count
        )
        self.parts = <PyObject**> self.memory.zeros(self.count, sizeof(PyObject*))
        for i, part in enumerate(self.owned):
            if not isinstance(part, SetNeighborhoodKernel):
                raise TypeError(f"{part!r} is no set neighborhood's kernel")
            self.parts[i] = <PyObject*> part
        self.charged = run.remember(np.zeros(self.count), "charged")
        self.dry = run.remember(np.full(self.count, -1, np.int64), "dry")
        self.turn = run.remember(np.zeros(2, np.int64), "turn")
        self.shares = self.given
        if adapt > 0 and self.count > 1:
            self.credit = Credit(run, self.count)
            self.shares = run.remember(np.array(self.given), "shares")
            self.turn_evaluations = run.remember(np.zeros(1, np.int64), "turn_evaluations")

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int64_t work
        cdef double began
        cdef int proposal, part = self.turn[0]
        if self.credit is not None:
            self.credit.before_step(current)
        while True:
            if self.turn_is_over(current, part):
                part = self.begin_turn(current)
                if part < 0:
                    return NONE_LEFT
            work, began = self.run.work, now() if self.timed else 0
            proposal = (<SetNeighborhoodKernel> self.parts[part]).propose(current)
            work = self.run.work - work + 50
            if self.timed:
                work = max(work, <int64_t> (1e9 * (now() - began)))
            self.charged[part] += work / self.shares[part]
            if self.credit is not None:
                self.credit.after_step(current, part, work)
            if proposal != NONE_LEFT:
                return SAMPLED
            self.dry[part] = current.serial
            if current.additions or current.removals:
                return SAMPLED

    cdef inline bint turn_is_over(self, SolutionSet current, int part) noexcept nogil:
        return (
            self.run.work >= self.turn[1]
            or self.dry[part] == current.serial
            or (self.until[part] < 1 and self.run.used() >= self.until[part])
            or (self.credit is not None and self.run.evaluations >= self.turn_evaluations[0])
        )

    cdef int begin_turn(self, SolutionSet current) except -2 nogil:
        """Give the turn to the part that is furthest behind, and return it; -1 if none can run."""
        cdef int i, best = -1
        cdef double progress = self.run.used(), joined = INFINITY
        for i in range(self.count):  # with nothing left in this phase, the next begins early
            if self.can_run(current, i, INFINITY, progress):
                joined = min(joined, max(self.after[i], progress))
        if joined == INFINITY:
            return -1
        if self.credit is not None:
            self.credit.begin_turn(current)
            self.reshare(current, joined, progress)
            self.turn_evaluations[0] = self.run.evaluations + self.run.evaluation_limit // TURNS
        for i in range(self.count):
            if self.can_run(current, i, joined, progress):
                if best < 0 or self.charged[i] < self.charged[best]:
                    best = i
        for i in range(self.count):  # one that can't run banks no credit meanwhile
            self.charged[i] = max(self.charged[i], self.charged[best])
        self.turn[0], self.turn[1] = best, self.run.work + TURN + 30 * current.size
        return best

    cdef inline bint can_run(
        self, SolutionSet current, int part, double joined, double progress
    ) noexcept nogil:
        return (
            self.after[part] <= joined
            and (progress < self.until[part] or self.until[part] == 1)
            and self.dry[part] != current.serial
        )

    cdef void reshare(self, SolutionSet current, double joined, double progress) noexcept nogil:
        """Mix the given shares with shares in proportion to the rates of gain. The fewer turns
        have gained lately, the less the rates say."""
        cdef int i
        cdef double share, given = 0, rates = 0, level = INFINITY
        for i in range(self.count):
            if self.can_run(current, i, joined, progress):
                given += self.given[i]
                rates += self.credit.rate(i)
                level = min(level, self.charged[i])
        cdef double evidence = self.credit.evidence[0] if rates > 0 else 0
        cdef double trust = self.adapt * evidence / (evidence + 1)
        for i in range(self.count):
            self.charged[i] = max(self.charged[i] - level, 0.0)
            if self.can_run(current, i, joined, progress):
                share = (1 - trust) * self.given[i] / given
                share += trust * self.credit.rate(i) / rates if trust else 0
                self.charged[i] *= self.shares[i] / share  # its lead, in work, stays the same
                self.shares[i] = share
