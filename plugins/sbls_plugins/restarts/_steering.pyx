"""Weights aimed where the indicator has most to gain.

A ray of the set's outline is drawn by its worth. The weights are the normal of the convex hull
where that ray leaves it. For two objectives this is the dichotomy of Aneja and Nair (1979), with
the indicator choosing the edge, as in adaptive two-phase local search (Dubois-Lacoste et al. 2011).
"""

cimport cython
from libc.math cimport INFINITY, fmod, pow
from libc.stdint cimport int64_t

from sbls.native.base cimport dot, random_unit
from sbls.native.roles cimport SchedulerKernel
from sbls.native.scratch cimport MAX_OBJECTIVES
from sbls.native.sets cimport SolutionSet
from sbls_plugins.indicators.outline cimport Outline, simplex_point

import numpy as np

cdef enum:
    NORMALS = 256  # the weight vectors among which a normal is sought
    SAMPLE = 1024  # the most members that the hull is taken from
    UPKEEP = 30  # between two hulls lies at least this many times the work of one

cdef double GOLDEN = 0.6180339887498949  # steps of this size fill the unit interval evenly
cdef double EDGES = 0.02  # how much more often those vectors lie on the simplex's boundary


@cython.final
cdef class SteeredKernel(SchedulerKernel):
    cdef SchedulerKernel base
    cdef Outline outline
    cdef double focus, least_focus, blur
    cdef double[:, ::1] normals  # weights, each divided by its objective's spread
    cdef double[::1] heights  # for each, the highest weighted sum of a member
    cdef int64_t[::1] due  # the work at which both are renewed

    def __cinit__(self, run, SchedulerKernel base not None, double focus, double least_focus):
        self.base, self.outline = base, Outline(run)
        self.focus, self.least_focus = max(focus, least_focus), least_focus
        if run.budget.size is None:  # then the front between the rays matters too
            self.blur = pow(self.outline.rays, -1.0 / max(run.objectives - 1, 1))
        self.normals = run.remember(np.zeros((NORMALS, run.objectives)), "normals")
        self.heights = run.remember(np.zeros(NORMALS), "heights")
        self.due = run.remember(np.zeros(1, np.int64), "due")

    cdef int64_t restart(self, int64_t index, SolutionSet current, double* weights) except -1 nogil:
        cdef int64_t steps = self.base.restart(index, current, weights)
        if self.run.objectives == 1 or current.infeasible or not current.size:
            return steps
        if self.outline.refresh(current):
            self.due[0] = 0
        cdef double focus = self.focus if self.outline.selective(current) else self.least_focus
        if random_unit(&self.run.rng) < focus:
            if self.run.work >= self.due[0]:
                self.wrap(current)
            self.aim(self.outline.ray_at(fmod(0.5 + index * GOLDEN, 1)), weights)
        return steps

    cdef void wrap(self, SolutionSet current) noexcept nogil:
        """Find the hull's supporting planes for some new weight vectors."""
        cdef int i, j, k, objectives = self.run.objectives
        cdef int stride = 1 + current.size // SAMPLE
        cdef double shift = random_unit(&self.run.rng), height
        cdef double* normal
        for j in range(NORMALS):
            normal, height = &self.normals[j, 0], -INFINITY
            simplex_point(&self.run.rng, (j + shift) / NORMALS, normal, objectives)
            for k in range(objectives):
                normal[k] = max(normal[k] - EDGES / objectives, 0.0) / self.run.spreads[k]
            for i in range(current.size // stride):
                height = max(
                    height, dot(normal, current.point(current.members[i * stride]), objectives)
                )
            self.heights[j] = height
        cdef int64_t cost = NORMALS * objectives * (30 + current.size // stride)
        self.run.work += cost
        self.due[0] = self.run.work + UPKEEP * cost

    cdef void aim(self, int ray, double* weights) noexcept nogil:
        """Take the weights of the supporting plane that the ray meets first."""
        cdef int j, k, best = 0, objectives = self.run.objectives
        cdef double[MAX_OBJECTIVES] direction
        cdef double length, shortest = INFINITY, total = 0
        simplex_point(&self.run.rng, random_unit(&self.run.rng), direction, objectives)
        for k in range(objectives):
            direction[k] *= self.blur
            direction[k] += (1 - self.blur) * self.outline.directions[ray, k]
            direction[k] *= self.outline.extent[k]
        for j in range(NORMALS):
            length = self.heights[j] - dot(&self.normals[j, 0], &self.outline.origin[0], objectives)
            length /= dot(&self.normals[j, 0], direction, objectives)
            if length < shortest:
                best, shortest = j, length
        for k in range(objectives):
            weights[k] = self.normals[best, k] * self.run.spreads[k]
            total += weights[k]
        for k in range(objectives):
            weights[k] /= total
        self.run.work += 3 * NORMALS * objectives
