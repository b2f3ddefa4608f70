"""The outline of a set, by which any indicator can steer a search.

The region that a set dominates is sampled along rays from a point below the front, as in the
polar form of the hypervolume (Deng and Zhang 2019). A new member lengthens some rays, and to first
order the indicator gains the sum of those growths, each times what its ray is worth. The worth is
measured now and then, by moving one stretch of the outline and asking the indicator.
"""

cimport cython
from libc.math cimport INFINITY, pow

from sbls.native.base cimport covers
from sbls.native.scratch cimport MAX_OBJECTIVES

import functools

import numpy as np

from sbls_plugins.hypervolume import Hypervolume
from sbls_plugins.indicators._ranges import Ranges
from sbls_plugins.indicators._weights import fan
from sbls_plugins.indicators._worth import Appraiser

cdef enum:
    MOST_RAYS = 128  # more see smaller gains, and cost more for each new member
    LEAST_RAYS = 4
    STRETCHES = 16  # groups of neighboring rays, which are given one worth
    UPKEEP = 30  # after the start, two drawings are this many times the work of one apart
    DRAWINGS = 8  # about how many there are at most, while the work doubles

# How far the origin lies below the front's worst values, as a share of its range. The wider the
# margin, the more rays meet the front at its ends.
cdef double MARGIN = 0.1
cdef double WIDEST_MARGIN = 0.5  # where the user's reference point is further away still
cdef double BEHIND = 2  # an unreached reference point goes back by this many times the way to it
cdef double END_WORTH = 0.1  # of a new best value in one objective, for each range that it gains
# A member that no ray meets is taken to add this share of a typical member's own volume.
cdef double UNSEEN = 0.1


@functools.lru_cache(16)
def _rays(objectives, count):
    """The directions, their reciprocals by objective, and the stretch of each."""
    directions = fan(objectives, count)
    centres = directions[np.linspace(0, count - 1, STRETCHES).round().astype(np.int64)]
    stretches = np.square(directions[:, None] - centres).sum(axis=2).argmin(axis=1)
    return directions, np.ascontiguousarray(1 / directions.T), stretches


@cython.final
cdef class Outline(Kernel):
    def __cinit__(self, run):
        objectives, indicator = run.objectives, run.indicator
        self._size = run.budget.size or 2**31 - 1
        volume = isinstance(indicator, (Hypervolume, Ranges))
        # Another indicator is asked about the outline, which must then be close to the set.
        self.rays = min(max(self._size, LEAST_RAYS), MOST_RAYS) if volume else MOST_RAYS
        self.rays = self.rays if objectives > 1 else 1
        self.directions, self._slopes, stretches = _rays(objectives, self.rays)

        worst, enough = np.full(objectives, -np.inf), np.full(objectives, np.inf)
        if isinstance(indicator, Ranges):
            worst, enough = run.tables(indicator)
        elif not volume and objectives > 1:
            self._appraiser = Appraiser(run, indicator, stretches)
        self._worst = np.maximum(worst, run.reference if run.reference_given else -np.inf)
        self._enough = enough
        self._bounded = run.reference_given or isinstance(indicator, Ranges)
        self.directed = objectives > 1 and (
            self._bounded or self._appraiser is not None or run.budget.size is not None
        )

        self._reached = np.zeros(self.rays)
        self.origin = run.remember(np.zeros(objectives), "outline_origin")
        self.extent = run.remember(np.ones(objectives), "outline_extent")
        self.lengths = run.remember(np.zeros(self.rays), "outline_lengths")
        self.worth = run.remember(np.full(self.rays, 1.0 / self.rays), "outline_worth")
        self._ideal = run.remember(np.zeros(objectives), "outline_ideal")
        self._due = run.remember(np.zeros(1, np.int64), "outline_due")
        self._outside = run.remember(np.zeros(1, np.int64), "outline_outside")

    cdef int refresh(self, SolutionSet current) except -1 nogil:
        if self.run.work < self._due[0] or current.size == current.infeasible:
            return False
        cdef int i
        cdef int64_t began = self.run.work
        self._frame(current)
        self.lengths[:] = 0
        for i in range(current.size):
            if current.slots[current.members[i]].violation == 0:
                self.extend(current, current.point(current.members[i]))
        if self._appraiser is not None:
            with gil:
                self._appraise()
        # The front changes ever more slowly, so the pauses grow with the work so far.
        cdef int64_t pause = min(UPKEEP * (self.run.work - began), self.run.work)
        self._due[0] = self.run.work + max(pause, self.run.work // DRAWINGS)
        return True

    cdef double extend(self, SolutionSet current, const double* point) noexcept nogil:
        cdef int j, k, objectives = self.run.objectives
        cdef double gain = 0
        if not self._bounded:  # a point beyond an end of the front may lie outside the box
            for k in range(objectives):
                gain += END_WORTH * max(point[k] - self._ideal[k], 0.0) / self.extent[k]
                self._ideal[k] = max(self._ideal[k], point[k])
        if not covers(point, &self.origin[0], objectives):
            return gain
        cdef const double* reached = self.reach(point)
        for j in range(self.rays):
            if reached[j] > self.lengths[j]:
                gain += self.worth[j] * (reached[j] - self.lengths[j])
                self.lengths[j] = reached[j]
        if gain == 0 and objectives > 1 and current.space.monotone and current.size <= self._size:
            return UNSEEN * pow(current.size, objectives / (1.0 - objectives))
        return gain

    cdef const double* reach(self, const double* point) noexcept nogil:
        cdef int j, k, rays = self.rays
        cdef double ahead
        cdef double* reached = &self._reached[0]
        cdef const double* slopes
        for j in range(rays):
            reached[j] = INFINITY
        for k in range(self.run.objectives):
            ahead = (min(point[k], self._enough[k]) - self.origin[k]) / self.extent[k]
            slopes = &self._slopes[k, 0]
            for j in range(rays):
                reached[j] = min(reached[j], ahead * slopes[j])
        self.run.work += 20 + rays * (self.run.objectives + 2) // 2
        return reached

    cdef int ray_at(self, double place) noexcept nogil:
        cdef int j
        for j in range(self.rays - 1):
            place -= self.worth[j]
            if place < 0:
                return j
        return self.rays - 1

    cdef void _frame(self, SolutionSet current) noexcept nogil:
        """Fit the box around the acceptable members; with none, around those that are closest."""
        cdef int i, k, objectives = self.run.objectives
        cdef double[MAX_OBJECTIVES] floor, nadir
        # Members past the end of a range mostly cover each other there, so only their best counts.
        cdef double[MAX_OBJECTIVES] past
        cdef double margin, value, shortfall = self._shortfall(current)
        cdef const double* point
        cdef bint within
        for k in range(objectives):
            floor[k] = self._worst[k] - BEHIND * shortfall * self.run.spreads[k]
            nadir[k], past[k], self._ideal[k] = INFINITY, -INFINITY, -INFINITY
        self._outside[0] = current.size
        for i in range(current.size):
            point = current.point(current.members[i])
            if current.slots[current.members[i]].violation or not covers(point, floor, objectives):
                continue
            within = covers(&self._enough[0], point, objectives)
            self._outside[0] -= within and not shortfall
            for k in range(objectives):
                value = min(point[k], self._enough[k])
                self._ideal[k] = max(self._ideal[k], value)
                if within:
                    nadir[k] = min(nadir[k], value)
                else:
                    past[k] = max(past[k], value)
        for k in range(objectives):
            nadir[k] = min(nadir[k], past[k] if past[k] > -INFINITY else INFINITY)
            margin = self._ideal[k] - nadir[k] or self.run.spreads[k]
            margin *= WIDEST_MARGIN if floor[k] > -INFINITY else MARGIN
            self.origin[k] = max(floor[k], nadir[k] - margin)
            self.extent[k] = self._ideal[k] - self.origin[k] or self.run.spreads[k]
        self.run.work += 2000 + 10 * objectives * <int64_t> current.size

    cdef double _shortfall(self, SolutionSet current) noexcept nogil:
        """How many spreads the closest feasible member is from being acceptable."""
        cdef int i, k
        cdef double short, least = INFINITY
        for i in range(current.size):
            short = INFINITY if current.slots[current.members[i]].violation else 0
            for k in range(self.run.objectives):
                short = max(
                    short,
                    (self._worst[k] - current.point(current.members[i])[k]) / self.run.spreads[k],
                )
            least = min(least, short)
        return least

    def _appraise(self):
        spans = np.asarray(self.lengths)[:, None] * self.directions * self.extent
        np.asarray(self.worth)[:] = self._appraiser(np.asarray(self.origin), spans)
