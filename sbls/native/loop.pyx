"""The one loop: Algorithm 1 of Basseur, Goeffon, Liefooghe and Verel (GECCO 2013)."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from sbls.native.base cimport now
from sbls.native.roles cimport (
    AGAIN,
    AMENDED,
    NONE_LEFT,
    ONLY,
    REJECT,
    AcceptanceKernel,
    EnumerableKernel,
    IndicatorKernel,
    SetNeighborhoodKernel,
)
from sbls.native.run cimport EXHAUSTED, LOCAL_OPTIMUM, RUNNING, TARGET, Kernel
from sbls.native.sets cimport SolutionSet

import numpy as np

cdef enum:
    # Steps in a row with no evaluation, after which nothing new will come. A slow one counts as
    # up to a hundred. One that brings points of its own counts only if nothing else would end
    # the search: there is no time limit, and the set has not gained.
    PATIENCE = 100_000


@cython.final
cdef class Loop(Kernel):
    cdef SolutionSet current
    cdef IndicatorKernel indicator
    cdef AcceptanceKernel acceptance
    cdef SetNeighborhoodKernel neighborhood
    cdef readonly bint scored  # if not, the current set is always the best, and `value` is unused
    cdef public double value, best_value, best_violation
    cdef public object best  # the best set's arrays, while it is not the current set
    cdef public int64_t steps, idle
    cdef public double target
    cdef double violation, proposed, proposed_violation
    cdef bint at_best
    cdef bint recorded  # the result comes from current.record, so no best set need be kept

    def __cinit__(
        self,
        run,
        SolutionSet current not None,
        IndicatorKernel indicator not None,
        AcceptanceKernel acceptance not None,
        double target,
    ):
        self.current, self.indicator, self.acceptance = current, indicator, acceptance
        self.target = target
        self.recorded = current.record is not None
        self.scored = target < INFINITY or not (
            acceptance.blind and (current.space.monotone or self.recorded)
        )
        self.value = self.best_value = -INFINITY
        self.violation = self.best_violation = INFINITY

    def take_offers(self, bint keep_value=False):
        """Accept what has been offered from outside the loop, such as the first solutions."""
        self.at_best = self.best is None
        self.current.space.restore(self.current)
        self.proposed_violation = self.current.violation()
        self.proposed = self.value
        if self.scored and not keep_value:
            self.proposed = self.indicator.measure(self.current)
        self.accept()

    def salvage(self):
        """Leave the set in its space after a step has raised."""
        if self.scored:
            self.current.rollback()
        else:
            self.current.commit()

    def advance(
        self, SetNeighborhoodKernel neighborhood not None, int64_t steps, int64_t evaluations,
        double until, int64_t members,
    ):
        """Take steps until the run stops, passes those evaluations or that time, or has had that
        many more members join."""
        self.neighborhood = neighborhood
        self.at_best = self.best is None
        cdef int64_t looked = self.run.work, serial = self.current.serial
        with nogil:
            while steps > 0 and not self.run.stopped(50):
                self.step()
                steps -= 1
                if self.run.evaluations >= evaluations or self.current.serial - serial >= members:
                    break
                if self.run.work - looked > 20_000:
                    looked = self.run.work
                    if now() >= until:
                        break
            self.run.stopped(0)

    def has_better_neighbor(self, EnumerableKernel neighborhood not None, double limit):
        """Whether some neighbor is better (Definition 1); None if there are more than ``limit``."""
        cdef int64_t index
        cdef double gain, count = neighborhood.count(self.current)
        for index in range(<int64_t> min(count, limit)):
            neighborhood.make(self.current, index)
            gain = self.score()
            self.current.rollback()
            if gain > 0:
                return True
            self.run.stopped(100)
        return False if count <= limit else None

    cdef int step(self) except -1 nogil:
        cdef int64_t evaluations = self.run.evaluations, work = self.run.work
        cdef int64_t brought = self.run.brought, serial = self.current.serial
        cdef int proposal, verdict
        cdef double gain
        cdef bint stuck
        while True:
            proposal = self.neighborhood.propose(self.current)
            gain = self.score()
            stuck = proposal == NONE_LEFT or (
                proposal == ONLY and not self.current.additions and not self.current.removals
            )
            verdict = self.acceptance.decide(self.current, gain, self.value, proposal)
            if verdict != AGAIN:
                break
            self.current.rollback()
        if verdict == AMENDED:
            self.score()
            stuck = False
        if self.current.size < min(
            self.current.space.least,
            self.current.size + self.current.removals - self.current.additions,
        ):
            self.current.rollback()  # too few members: it is not in the space
        elif verdict != REJECT or (self.run.reason == TARGET and self.current.additions):
            self.accept()
        else:
            self.current.rollback()
            stuck |= proposal == ONLY

        self.steps += 1
        if self.run.evaluations > evaluations:
            self.idle = 0
        elif self.run.brought == brought:
            self.idle += min(1 + (self.run.work - work) // 200, 100)
        elif self.run.deadline < INFINITY or (
            self.current.serial > serial and self.current.space.monotone and verdict != REJECT
        ):
            self.idle = 0
        else:
            self.idle += 1
        if self.run.reason == RUNNING and (stuck or self.idle > PATIENCE):
            self.run.reason = LOCAL_OPTIMUM if stuck else EXHAUSTED
        return 0

    cdef double score(self) except? -1 nogil:
        """Bring the proposal into the space, and return its gain. Less violation comes first."""
        self.proposed, self.proposed_violation = self.value, self.violation
        self.current.space.restore(self.current)
        if not self.current.additions and not self.current.removals:
            return 0
        self.proposed_violation = self.current.violation()
        if self.scored and self.violation == self.proposed_violation == 0 and self.current.size:
            self.proposed = self.indicator.update(self.current, self.value)
        elif self.scored:
            self.proposed = self.indicator.measure(self.current)
        if self.proposed_violation != self.violation:
            return INFINITY if self.proposed_violation < self.violation else -INFINITY
        return 0 if self.proposed == self.value else self.proposed - self.value

    cdef int accept(self) except -1 nogil:
        cdef bint best = not self.scored or self.proposed_violation < self.best_violation or (
            self.proposed_violation == self.best_violation and self.proposed >= self.best_value
        )
        if best != self.at_best and not self.recorded:
            with gil:
                self.best = None if best else self.previous_set()
            self.at_best = best
        self.value, self.violation = self.proposed, self.proposed_violation
        if best:
            self.best_value, self.best_violation = self.value, self.violation
        if self.value >= self.target and self.run.reason == RUNNING:
            self.run.reason = TARGET
        return self.current.commit()

    cdef dict previous_set(self):
        cdef int i, count = self.current.removals
        cdef int[::1] slots = np.empty(self.current.size + count + 1, np.intc)
        for i in range(count):
            slots[i] = self.current.removed[i]
        for i in range(self.current.size):
            slots[count] = self.current.members[i]
            count += self.current.slots[self.current.members[i]].fresh < 0
        return self.current.arrays(&slots[0], count)
