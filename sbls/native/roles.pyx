"""Base kernels for the roles around the set and the walk."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

import numpy as np


cdef class SetNeighborhoodKernel(Kernel):
    cdef int propose(self, SolutionSet current) except -1 nogil:
        raise NotImplementedError("propose")


cdef class EnumerableKernel(SetNeighborhoodKernel):
    cdef double count(self, SolutionSet current) except? -1 nogil:
        raise NotImplementedError("count")

    cdef int make(self, SolutionSet current, int64_t index) except -1 nogil:
        raise NotImplementedError("make")


cdef class IndicatorKernel(Kernel):
    cdef double value(self, const double* points, int count) except? -1 nogil:
        raise NotImplementedError("value")

    cdef double update(self, SolutionSet current, double before) except? -1 nogil:
        return self.measure(current)

    cdef double measure(self, SolutionSet current) except? -1 nogil:
        cdef int i, count = 0
        cdef size_t row = self.run.objectives * sizeof(double)
        if current.size > self._room:
            self._points = <double*> self.memory.resize(self._points, 2 * current.size, row)
            self._room = 2 * current.size
        for i in range(current.size):
            if current.slots[current.members[i]].violation == 0:
                memcpy(<char*> self._points + count * row, current.point(current.members[i]), row)
                count += 1
        return self.value(self._points, count) if count else -INFINITY

    def of(self, points):
        """The value of some maximised points."""
        cdef const double[:, ::1] rows = _matrix(points, self.run.objectives)
        cdef int64_t work = self.run.work
        value = self.value(&rows[0, 0], len(rows)) if len(rows) else -INFINITY
        self.run.work = work  # who watches a search must not change its course
        return value


cdef class AcceptanceKernel(Kernel):
    cdef int decide(
        self, SolutionSet current, double gain, double value, int proposal
    ) except -1 nogil:
        raise NotImplementedError("decide")


cdef class ReducerKernel(Kernel):
    cdef int select(
        self, const double* points, int count, int size, const double* reference, uint8_t* keep
    ) except -1 nogil:
        raise NotImplementedError("select")

    def choose(self, points, int size, reference):
        """The ascending indices of ``size`` of some maximised points; all, if there are no more."""
        cdef const double[:, ::1] rows = _matrix(points, self.run.objectives)
        cdef const double[:, ::1] corner = _matrix([reference], self.run.objectives)
        cdef int count = len(rows)
        if not 0 < size < count:
            return np.arange(count if size > 0 else 0)
        cdef uint8_t[::1] keep = np.zeros(count, np.uint8)
        cdef int64_t work = self.run.work
        with nogil:
            self.select(&rows[0, 0], count, size, &corner[0, 0], &keep[0])
        self.run.work = work  # as in IndicatorKernel.of
        return np.flatnonzero(keep)


cdef class SchedulerKernel(Kernel):
    cdef int64_t restart(self, int64_t index, SolutionSet current, double* weights) except -1 nogil:
        raise NotImplementedError("restart")

    def at(self, int64_t index):
        """The steps and weights of restart ``index``."""
        cdef double[::1] weights = np.zeros(self.run.objectives)
        cdef SolutionSet current = <SolutionSet?> self.run.current
        return self.restart(max(index, 0), current, &weights[0]), np.asarray(weights)


cdef class StartKernel(Kernel):
    cdef int place(self, WalkKernel walk, ScalarizerKernel goal) except -1 nogil:
        raise NotImplementedError("place")


cdef class ExplorerKernel(Kernel):
    def __cinit__(self, run, WalkKernel walk not None, *args, **options):
        self.walk = walk

    cdef int explore(self, int64_t steps) except -1 nogil:
        raise NotImplementedError("explore")


cdef object _matrix(points, int objectives):
    rows = np.ascontiguousarray(points, np.float64)
    if rows.ndim != 2 or rows.shape[1] != objectives or not np.isfinite(rows).all():
        raise ValueError(f"expected rows of {objectives} finite values; the shape is {rows.shape}")
    return rows
