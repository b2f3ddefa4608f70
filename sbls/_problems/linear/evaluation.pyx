"""Evaluating whole solutions of an integer program, a column at a time, passing over zeros."""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from sbls.native.base cimport address, entry_of, word
from sbls.native.run cimport EvaluatorKernel, RunState

import numpy as np

# A row that is not of whole numbers may miss its bound by the first, plus the second times the sum
# of its terms' sizes: that much is lost in writing them as floats.
cdef double TOLERANCE = 1e-9
cdef double ROUNDING = 2.0 ** -50


@cython.final
cdef class Evaluation:
    """The first ``rows`` rows of a view. ``gains`` has a row for each column, and the offsets."""

    cdef list arrays
    cdef int n, rows, objectives
    cdef int64_t cost
    cdef const int64_t* first  # each variable's first column, and one more
    cdef const int32_t* option
    cdef const int64_t* start  # of each column, in `row` and `value`
    cdef const int32_t* row
    cdef const double* value
    cdef const double* lower
    cdef const double* upper
    cdef const uint8_t* real  # whether a row has a number that is not whole
    cdef const double* gains
    cdef const double* scales

    def __cinit__(self, view, int rows, gains, scales):
        columns, count = len(view.low), view.start[rows]
        row = np.repeat(np.arange(rows), np.diff(view.start[:rows + 1]))
        indices, values = view.indices[:count], view.values[:count]
        order = np.argsort(indices, kind="stable")
        first = np.append(np.flatnonzero(view.option <= 0), columns)
        real = np.bincount(row, values != np.rint(values), rows) > 0
        for side in (view.lower[:rows], view.upper[:rows]):
            real |= side != np.rint(side)
        self.n, self.rows, self.objectives = len(first) - 1, rows, len(scales)
        self.cost = 20 + 2 * self.n + 3 * rows + count * self.n // columns
        self.arrays = []
        self.first = <int64_t*> self.keep(first, np.int64)
        self.option = <int32_t*> self.keep(view.option, np.int32)
        start = np.searchsorted(indices[order], np.arange(columns + 1))
        self.start = <int64_t*> self.keep(start, np.int64)
        self.row = <int32_t*> self.keep(row[order], np.int32)
        self.value = <double*> self.keep(values[order], np.float64)
        self.lower = <double*> self.keep(view.lower, np.float64)
        self.upper = <double*> self.keep(view.upper, np.float64)
        self.real = <uint8_t*> self.keep(real, np.uint8)
        self.gains = <double*> self.keep(gains, np.float64)
        self.scales = <double*> self.keep(scales, np.float64)

    cdef void* keep(self, values, dtype) except NULL:
        array = np.ascontiguousarray(values, dtype)
        self.arrays.append(array)
        return address(array, dtype)

    cdef double evaluate(self, const word* solution, double* point, double* sums) noexcept nogil:
        """The violation. ``sums`` has two numbers a row; its first half gets the excesses."""
        cdef int64_t variable, column, entry, count = self.objectives
        cdef int k, i
        cdef double amount, excess, total = 0
        cdef double* sizes = sums + self.rows
        memset(sums, 0, 2 * self.rows * sizeof(double))
        memcpy(point, self.gains + self.first[self.n] * count, count * sizeof(double))
        for variable in range(self.n):
            column, amount = self.first[variable], entry_of(solution, variable)
            if self.option[column] == 0:
                column += <int64_t> max(amount, 0.0)
                column, amount = min(column, self.first[variable + 1] - 1), 1
            if amount == 0:
                continue
            for k in range(count):
                point[k] += amount * self.gains[column * count + k]
            for entry in range(self.start[column], self.start[column + 1]):
                sums[self.row[entry]] += amount * self.value[entry]
                sizes[self.row[entry]] += fabs(amount * self.value[entry])
        for k in range(count):
            point[k] /= self.scales[k]
        for i in range(self.rows):
            excess = max(self.lower[i] - sums[i], sums[i] - self.upper[i])
            sums[i] = excess if excess > self.real[i] * (TOLERANCE + ROUNDING * sizes[i]) else 0
            total += sums[i]
        return total

    cdef object checked(self, packed):
        if packed.shape[1:] != ((self.n + 1) // 2,):
            raise ValueError(f"a packed solution has {(self.n + 1) // 2} words, not {packed.shape}")
        return np.ascontiguousarray(packed, np.uint64)

    def score(self, packed):
        """The maximised objectives and the violation of each solution."""
        packed = self.checked(packed)
        cdef int64_t i, count = len(packed), width = packed.shape[1]
        points, violations = np.empty((count, self.objectives)), np.empty(count)
        room = np.empty(2 * self.rows + 1)
        cdef const word* words = <word*> address(packed, np.uint64)
        cdef double* point = <double*> address(points, np.float64)
        cdef double* violation = <double*> address(violations, np.float64)
        cdef double* sums = <double*> address(room, np.float64)
        with nogil:
            for i in range(count):
                violation[i] = self.evaluate(words + i * width, point + i * self.objectives, sums)
        return points, violations

    def excesses(self, packed):
        """By how much the one solution in ``packed`` misses each row."""
        packed = self.checked(packed)[0]
        point, sums = np.empty(self.objectives), np.empty(2 * self.rows + 1)
        self.evaluate(
            <word*> address(packed, np.uint64),
            <double*> address(point, np.float64),
            <double*> address(sums, np.float64),
        )
        return sums[:self.rows]


@cython.final
cdef class ProgramEvaluator(EvaluatorKernel):
    """Evaluates a run's solutions without the GIL."""

    cdef Evaluation evaluation
    cdef double* sums

    def __cinit__(self, RunState run not None, Evaluation evaluation not None):
        if (run.width, run.objectives) != ((evaluation.n + 1) // 2, evaluation.objectives):
            raise ValueError("the run belongs to another problem")
        self.evaluation = evaluation
        self.sums = <double*> self.memory.zeros(2 * evaluation.rows, sizeof(double))

    cdef int64_t evaluate(
        self, const word* solutions, int64_t count, double* points, double* violations
    ) except -1 nogil:
        cdef int64_t i
        count = self.run.spend(count)
        self.run.work += count * self.evaluation.cost
        for i in range(count):
            violations[i] = self.evaluation.evaluate(
                solutions + i * self.run.width, points + i * self.run.objectives, self.sums
            )
        return count
