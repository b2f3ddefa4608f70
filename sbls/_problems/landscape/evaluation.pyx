"""Full evaluation of ``Terms`` on packed solutions."""

cimport cython
from libc.math cimport ldexp
from libc.stdint cimport int32_t, int64_t, uint64_t

from sbls.native.base cimport lowest_bit, prefetch, word
from sbls.native.run cimport EvaluatorKernel, RunState

import numpy as np

from sbls._problems.landscape.checks import check_terms

cdef enum:
    # Solutions go through the tables in groups, a stretch at a time, while that is in the cache.
    GROUP = 32
    STRETCH = 256


cdef inline uint64_t _bit(const uint64_t* x, int32_t variable) noexcept nogil:
    return (x[variable >> 6] >> (variable & 63)) & 1


cdef inline bint _holds(const uint64_t* x, int32_t literal) noexcept nogil:
    return _bit(x, literal >> 1) != <uint64_t>(literal & 1)


cdef inline double _distance(double value, double lower, double upper) noexcept nogil:
    return max(lower - value, 0.0) + max(value - upper, 0.0)


@cython.final
cdef class Evaluation:
    """A checked view of ``Terms``. It has no mutable state, so threads share it."""

    cdef Py_ssize_t n, objectives, columns, rows
    cdef const double[::1] scales, constant, lower, upper
    cdef const double[::1] row_lower, row_upper, row_scales, term_values
    cdef const double[:, ::1] linear, pair_values, table_values, product_values
    cdef const int64_t[::1] pair_start, table_start, table_offset, product_start
    cdef const int64_t[::1] row_start, term_start
    cdef const int32_t[::1] pair_other, table_variables, product_literals, term_literals
    cdef bint has_linear
    cdef readonly int64_t cost  # roughly the nanoseconds of one evaluation

    def __cinit__(self, terms):
        check_terms(terms)
        self.n, self.objectives = terms.n, terms.objectives
        self.columns, self.rows = terms.columns, len(terms.row_scales)
        self.scales, self.constant, self.linear = terms.scales, terms.constant, terms.linear
        self.lower, self.upper = terms.lower, terms.upper
        self.pair_start, self.pair_other = terms.pair_start, terms.pair_other
        self.pair_values = terms.pair_values
        self.table_start, self.table_variables = terms.table_start, terms.table_variables
        self.table_offset, self.table_values = terms.table_offset, terms.table_values
        self.product_start, self.product_literals = terms.product_start, terms.product_literals
        self.product_values = terms.product_values
        self.row_start, self.row_scales = terms.row_start, terms.row_scales
        self.row_lower, self.row_upper = terms.row_lower, terms.row_upper
        self.term_start, self.term_literals = terms.term_start, terms.term_literals
        self.term_values = terms.term_values
        self.has_linear = terms.linear.any() or len(terms.pair_other) > 0
        self.cost = 20 + 2 * (
            self.n + len(self.pair_other) + len(self.table_variables)
            + len(self.product_literals) + len(self.term_literals)
        )

    cdef void sum_columns(self, const uint64_t* x, int64_t count, double* sums) noexcept nogil:
        """Fill a row of ``sums`` for each of ``count`` solutions."""
        cdef int64_t i, first = 0, width = (self.n + 63) // 64, columns = self.columns
        cdef int64_t tables = self.table_start.shape[0] - 1
        for i in range(count):
            self.sum_others(x + i * width, sums + i * columns)
        while first < tables:
            for i in range(count):
                self.add_tables(
                    x + i * width, sums + i * columns, first, min(first + STRETCH, tables)
                )
            first += STRETCH

    cdef void add_tables(
        self, const uint64_t* x, double* sums, int64_t first, int64_t last
    ) noexcept nogil:
        cdef int64_t i, j, c, entry, columns = self.columns
        cdef const double* rows[STRETCH]
        cdef double total
        for i in range(first, last):
            entry = 0
            for j in range(self.table_start[i + 1] - 1, self.table_start[i] - 1, -1):
                entry = 2 * entry + _bit(x, self.table_variables[j])
            rows[i - first] = &self.table_values[self.table_offset[i] + entry, 0]
            prefetch(rows[i - first])
        for c in range(columns):
            total = sums[c]
            for i in range(last - first):
                total += rows[i][c]
            sums[c] = total

    cdef void sum_others(self, const uint64_t* x, double* sums) noexcept nogil:
        cdef Py_ssize_t c, columns = self.columns
        cdef int64_t i, j, index
        cdef uint64_t ones
        cdef double on
        for c in range(columns):
            sums[c] = self.constant[c]
        for index in range((self.n + 63) // 64 if self.has_linear else 0):
            ones = x[index]
            while ones and 64 * index + lowest_bit(ones) < self.n:
                i = 64 * index + lowest_bit(ones)
                ones &= ones - 1
                for c in range(columns):
                    sums[c] += self.linear[i, c]
                for j in range(self.pair_start[i], self.pair_start[i + 1]):
                    if self.pair_other[j] > i:
                        break
                    on = <int>_bit(x, self.pair_other[j])
                    for c in range(columns):
                        sums[c] += on * self.pair_values[j, c]
        for i in range(self.product_start.shape[0] - 1):
            for j in range(self.product_start[i], self.product_start[i + 1]):
                if not _holds(x, self.product_literals[j]):
                    break
            else:
                for c in range(columns):
                    sums[c] += self.product_values[i, c]

    cdef double excess(self, const uint64_t* x, const double* sums, double* each) noexcept nogil:
        """The violation. ``each``, unless NULL, gets that of each constraint column, then row."""
        cdef Py_ssize_t c, dense = self.columns - self.objectives
        cdef int64_t row, term, j
        cdef double value, total = 0
        for c in range(dense):
            value = _distance(sums[self.objectives + c], self.lower[c], self.upper[c])
            value /= self.scales[self.objectives + c]
            total += value
            if each:
                each[c] = value
        for row in range(self.rows):
            value = 0
            for term in range(self.row_start[row], self.row_start[row + 1]):
                for j in range(self.term_start[term], self.term_start[term + 1]):
                    if not _holds(x, self.term_literals[j]):
                        break
                else:
                    value += self.term_values[term]
            value = _distance(value, self.row_lower[row], self.row_upper[row])
            value /= self.row_scales[row]
            total += value
            if each:
                each[dense + row] = value
        return total

    cdef void points(
        self, const uint64_t* x, int64_t count, double* sums, double* values, double* violations
    ) noexcept nogil:
        """Evaluate ``count`` solutions. ``sums`` is scratch, with a row for each of a group."""
        cdef int64_t i, c, width = (self.n + 63) // 64
        cdef const double* own
        for i in range(count):
            if i % GROUP == 0:
                self.sum_columns(x + i * width, min(GROUP, count - i), sums)
            own = sums + i % GROUP * self.columns
            for c in range(self.objectives):
                values[i * self.objectives + c] = own[c] / self.scales[c]
            violations[i] = self.excess(x + i * width, own, NULL)

    cdef int check_width(self, Py_ssize_t width) except -1:
        if width != (self.n + 63) // 64:
            raise ValueError(f"a packed solution has {(self.n + 63) // 64} words, not {width}")
        return 0

    def score(self, const uint64_t[:, ::1] packed):
        """The maximised objectives and the violation of each solution."""
        self.check_width(packed.shape[1])
        cdef Py_ssize_t count = packed.shape[0]
        values, violations = np.empty((count, self.objectives)), np.empty(count)
        cdef double[:, ::1] value = values
        cdef double[::1] violation = violations, sums = np.empty(GROUP * self.columns)
        if count:
            with nogil:
                self.points(&packed[0, 0], count, &sums[0], &value[0, 0], &violation[0])
        return values, violations

    def excesses(self, const uint64_t[::1] packed):
        """The violation of each constraint column, then of each row, by one solution."""
        self.check_width(packed.shape[0])
        cdef double[::1] sums = np.empty(self.columns)
        cdef double[::1] each = np.empty(self.columns - self.objectives + self.rows + 1)
        self.sum_columns(&packed[0], 1, &sums[0])
        self.excess(&packed[0], &sums[0], &each[0])
        return np.asarray(each)[:len(each) - 1]

    def extent(self, Py_ssize_t c):
        """A lower bound on objective ``c``, and its standard deviation among random solutions.

        The variance is the sum of the squared Walsh coefficients. It is exact up to degree two;
        the higher-order parts of tables and products are taken to be uncorrelated.
        """
        if not 0 <= c < self.objectives:
            raise IndexError(c)
        cdef double[::1] slope = np.zeros(self.n)  # first-order Walsh coefficients
        cdef double plain = 0, walsh = 0, rest = 0, variance = 0
        cdef double value, mean, least, square, chance
        cdef double high[16]
        cdef int64_t i, j, entry, size, arity, first
        with nogil:
            for i in range(self.n if self.has_linear else 0):
                value = self.linear[i, c]
                plain += min(value, 0.0)
                walsh += value / 2
                mean = value / 2
                for j in range(self.pair_start[i], self.pair_start[i + 1]):
                    value = self.pair_values[j, c]  # each pair comes by twice
                    plain += min(value, 0.0) / 2
                    walsh += min(value, 0.0) / 4
                    variance += value * value / 32
                    mean += value / 4
                walsh -= max(mean, -mean)
                if mean:
                    slope[i] = mean
            for i in range(self.table_start.shape[0] - 1):
                arity = self.table_start[i + 1] - self.table_start[i]
                first, size = self.table_offset[i], 1 << arity
                mean = square = least = 0
                for j in range(arity):
                    high[j] = 0
                for entry in range(size):
                    value = self.table_values[first + entry, c] - self.table_values[first, c]
                    least = min(least, value)
                    mean += value
                    square += value * value
                    for j in range(arity):
                        high[j] += value * ((entry >> j) & 1)
                rest += least + self.table_values[first, c]
                chance = 1.0 / size
                mean *= chance
                variance += square * chance - mean * mean
                for j in range(arity):
                    value = 2 * high[j] * chance - mean
                    slope[self.table_variables[self.table_start[i] + j]] += value
                    variance -= value * value
            for i in range(self.product_start.shape[0] - 1):
                arity = self.product_start[i + 1] - self.product_start[i]
                value, chance = self.product_values[i, c], ldexp(1, -min(arity, 500))
                rest += min(value, 0.0)
                variance += value * value * chance * (1 - chance * (1 + arity))
                for j in range(self.product_start[i], self.product_start[i + 1]):
                    entry = self.product_literals[j]
                    slope[entry >> 1] += value * chance * (1 - 2 * (entry & 1))
            for i in range(self.n):
                variance += slope[i] * slope[i]
        worst = self.constant[c] + max(plain, walsh) + rest
        return worst / self.scales[c], float(np.sqrt(max(variance, 0.0))) / self.scales[c]


@cython.final
cdef class LandscapeEvaluator(EvaluatorKernel):
    """Evaluates a run's solutions without the GIL."""

    cdef Evaluation evaluation
    cdef double* sums

    def __cinit__(self, RunState run not None, Evaluation evaluation not None):
        evaluation.check_width(run.width)
        if run.objectives != evaluation.objectives:
            raise ValueError("the run belongs to another problem")
        self.evaluation = evaluation
        self.sums = <double*>self.memory.zeros(GROUP * evaluation.columns, sizeof(double))

    cdef int64_t evaluate(
        self, const word* solutions, int64_t count, double* points, double* violations
    ) except -1 nogil:
        count = self.run.spend(count)
        self.run.work += count * self.evaluation.cost
        self.evaluation.points(solutions, count, self.sums, points, violations)
        return count
