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

cdef enum:
    MOST_RAYS = 128  # more see smaller gains, and cost more for each new member
    LEAST_RAYS = 4
    STRETCHES = 16  # the indicator is asked twice about each
    UPKEEP = 30  # between two drawings lies at least this many times the work of one

# How far the origin lies below the front's worst values, as a share of its range. The wider the
# margin, the more rays meet the front at its ends.
cdef double MARGIN = 0.1
cdef double WIDEST_MARGIN = 0.5  # where the user's reference point is further away still
cdef double NUDGE = 0.02  # the share by which rays are lengthened, to see what they are worth
cdef double EVEN_WORTH = 0.1  # the share of the worth that all rays have alike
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
        self.rays = min(max(self._size, LEAST_RAYS), MOST_RAYS) if objectives > 1 else 1
        self.directions, self._slopes, self._stretch = _rays(objectives, self.rays)

        worst, enough = np.full(objectives, -np.inf), np.full(objectives, np.inf)
        if isinstance(indicator, Ranges):
            worst, enough = run.tables(indicator)
        elif not isinstance(indicator, Hypervolume) and objectives > 1:
            self._indicator = run.start(indicator)
            self._value_cost = 1e9 * indicator.seconds(self.rays, objectives)
        self._worst = np.maximum(worst, run.reference if run.reference_given else -np.inf)
        self._enough = enough
        self._bounded = run.reference_given or isinstance(indicator, Ranges)
        self.directed = objectives > 1 and (
            self._bounded or self._indicator is not None or run.budget.size is not None
        )

        self._reached, self._corners = np.zeros(self.rays), np.zeros((self.rays, objectives))
        self.origin = run.remember(np.zeros(objectives), "outline_origin")
        self.extent = run.remember(np.ones(objectives), "outline_extent")
        self.lengths = run.remember(np.zeros(self.rays), "outline_lengths")
        self.worth = run.remember(np.full(self.rays, 1.0 / self.rays), "outline_worth")
        self._ideal = run.remember(np.zeros(objectives), "outline_ideal")
        self._due = run.remember(np.zeros(1, np.int64), "outline_due")
        self._outside = run.remember(np.zeros(1, np.int64), "outline_outside")

    cdef int refresh(self, SolutionSet current) except -1 nogil:
        if self.run.work < self._due[0]:
            return False
        cdef int i
        cdef int64_t began = self.run.work
        self._frame(current)
        self.lengths[:] = 0
        for i in range(current.size):
            if current.slots[current.members[i]].violation == 0:
                self.extend(current, current.point(current.members[i]))
        if self._indicator is not None:
            self._weigh()
        self._due[0] = self.run.work + max(self.run.work // 8, UPKEEP * (self.run.work - began))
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
        """Fit the box around the acceptable members; with none, around the one that is closest."""
        cdef int i, k, objectives = self.run.objectives
        cdef double[MAX_OBJECTIVES] floor, nadir
        cdef double short, margin, least = INFINITY
        cdef const double* point
        cdef const double* closest = &self.origin[0]
        self._outside[0] = 0
        for i in range(current.size):
            if current.slots[current.members[i]].violation == 0:
                point, short = current.point(current.members[i]), 0
                for k in range(objectives):
                    short = max(short, (self._worst[k] - point[k]) / self.run.spreads[k])
                self._outside[0] += short > 0 or not covers(&self._enough[0], point, objectives)
                if short < least:
                    closest, least = point, short
        for k in range(objectives):
            floor[k] = self._worst[k] - (least + 1 if least else 0) * self.run.spreads[k]
            nadir[k] = self._ideal[k] = min(closest[k], self._enough[k])
        for i in range(current.size):
            point = current.point(current.members[i])
            if current.slots[current.members[i]].violation == 0:
                for k in range(objectives if covers(point, floor, objectives) else 0):
                    nadir[k] = min(nadir[k], point[k])
                    self._ideal[k] = max(self._ideal[k], min(point[k], self._enough[k]))
        for k in range(objectives):
            margin = self._ideal[k] - nadir[k] or self.run.spreads[k]
            margin *= WIDEST_MARGIN if floor[k] > -INFINITY else MARGIN
            self.origin[k] = max(floor[k], nadir[k] - margin)
            self.extent[k] = self._ideal[k] - self.origin[k] or self.run.spreads[k]
        self.run.work += 2000 + 10 * objectives * <int64_t> current.size

    cdef int _weigh(self) except -1 nogil:
        """Ask what is gained if one stretch moves out, and what is lost if it alone stays behind.

        An indicator that takes the worst place, as epsilon does, answers the first for a single
        stretch, and the second for all that are nearly as bad.
        """
        cdef int j, stretch
        cdef double[STRETCHES] gains
        cdef int[STRETCHES] counts
        cdef double total = 0, now = self._value(0, 1, 1)
        cdef double moved = self._value(0, 1 + NUDGE, 1 + NUDGE)
        for stretch in range(STRETCHES):
            counts[stretch], gains[stretch] = 0, 0
            for j in range(self.rays):
                counts[stretch] += self._stretch[j] == stretch
            if counts[stretch] and not self.run.stopped(0):
                gains[stretch] = max(self._value(stretch, 1 + NUDGE, 1) - now, 0.0)
                gains[stretch] += max(moved - self._value(stretch, 1, 1 + NUDGE), 0.0)
            total += gains[stretch]
        for j in range(self.rays):
            self.worth[j] = 1.0 / self.rays
            if 0 < total < INFINITY:
                stretch = self._stretch[j]
                self.worth[j] *= EVEN_WORTH
                self.worth[j] += (1 - EVEN_WORTH) * gains[stretch] / total / counts[stretch]
        return 0

    cdef double _value(self, int stretch, double inside, double outside) except? -1 nogil:
        """The indicator of the outline, with the lengths in and out of a stretch scaled."""
        cdef int j, k
        cdef double length
        for j in range(self.rays):
            length = self.lengths[j] * (inside if self._stretch[j] == stretch else outside)
            for k in range(self.run.objectives):
                self._corners[j, k] = length * self.directions[j, k] * self.extent[k]
                self._corners[j, k] += self.origin[k]
        self.run.work += self._value_cost
        return self._indicator.value(&self._corners[0, 0], self.rays)
