"""The costs of whole assignments."""

cimport cython
from libc.stdint cimport int32_t, int64_t

from sbls.native.base cimport word
from sbls.native.run cimport EvaluatorKernel, RunState

import numpy as np


cdef double _cost(
    const double* flows, const double* distances, const int32_t* places, int64_t n
) noexcept nogil:
    cdef double first = 0, second = 0, third = 0, fourth = 0  # four chains of additions overlap
    cdef const double* row
    cdef int64_t i, j
    for i in range(n):
        row = &distances[places[i] * n]
        for j in range(0, n - 3, 4):
            first += flows[j] * row[places[j]]
            second += flows[j + 1] * row[places[j + 1]]
            third += flows[j + 2] * row[places[j + 2]]
            fourth += flows[j + 3] * row[places[j + 3]]
        for j in range(n - n % 4, n):
            first += flows[j] * row[places[j]]
        flows += n
    return first + second + third + fourth


cdef int _check(flows, distances, int n) except -1:
    if np.shape(flows)[1:] != (n, n) or np.shape(distances) != (n, n):
        raise ValueError(f"the matrices must be {n} by {n}")
    return 0


def costs(
    const double[:, :, ::1] flows not None,
    const double[:, ::1] distances not None,
    const int32_t[:, ::1] solutions not None,
):
    """A row of costs for each solution."""
    cdef int64_t row, k, n = solutions.shape[1]
    _check(flows, distances, n)
    if np.asarray(solutions).view(np.uint32).max(initial=0) >= n:
        raise ValueError(f"a solution must hold places below {n}")
    cdef double[:, ::1] values = np.empty((solutions.shape[0], flows.shape[0]))
    with nogil:
        for row in range(solutions.shape[0]):
            for k in range(flows.shape[0]):
                values[row, k] = _cost(&flows[k, 0, 0], &distances[0, 0], &solutions[row, 0], n)
    return np.asarray(values)


@cython.final
cdef class CostEvaluator(EvaluatorKernel):
    cdef const double[:, :, ::1] flows
    cdef const double[:, ::1] distances
    cdef const double[::1] units

    def __cinit__(self, RunState run, grid):
        self.flows, self.distances, self.units = grid.flows, grid.distances, grid.units
        _check(self.flows, self.distances, run.n)
        if run.problem.domain.kind != "permutations":
            raise ValueError("the problem must be over permutations")
        if not len(self.flows) == len(self.units) == run.objectives:
            raise ValueError("each objective needs one matrix of flows and one unit")

    cdef int64_t evaluate(
        self, const word* solutions, int64_t count, double* points, double* violations
    ) except -1 nogil:
        cdef int64_t row, k, n = self.run.n, objectives = self.run.objectives
        cdef const int32_t* places
        count = self.run.spend(count)
        for row in range(count):
            places = <const int32_t*> &solutions[row * self.run.width]
            violations[row] = 0
            for k in range(objectives):
                points[row * objectives + k] = 0 - self.units[k] * _cost(
                    &self.flows[k, 0, 0], &self.distances[0, 0], places, n
                )
        self.run.work += count * objectives * n * n // 2
        return count
