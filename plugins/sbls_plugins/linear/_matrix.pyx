"""A linear program for the kernels, with its one-of-many groups, and the products that HiGHS's
callers need."""

cimport cython

from sbls.native.base cimport address

import numpy as np


@cython.final
cdef class Matrix:
    def __cinit__(self, program):
        view = program.view
        self.arrays = []
        self.columns, self.objectives = program.gains.shape
        self.rows, self.entries, self.exact = len(view.lower), len(view.values), program.exact
        self.row_start = <int64_t*> self.keep(view.start, np.int64)
        self.row_column = <int32_t*> self.keep(view.indices, np.int32)
        self.row_value = <double*> self.keep(view.values, np.float64)
        self.column_start = <int64_t*> self.keep(program.column_start, np.int64)
        self.column_row = <int32_t*> self.keep(program.column_rows, np.int32)
        self.column_value = <double*> self.keep(program.column_values, np.float64)
        self.lower = <double*> self.keep(view.lower - program.tolerances, np.float64)
        self.upper = <double*> self.keep(view.upper + program.tolerances, np.float64)
        self.unit = <double*> self.keep(program.units, np.float64)
        self.low = <double*> self.keep(program.low, np.float64)
        self.high = <double*> self.keep(program.high, np.float64)
        self.variable = <int32_t*> self.keep(view.variable, np.int32)
        self.option = <int32_t*> self.keep(view.option, np.int32)
        self.gains = <double*> self.keep(program.scaled_gains, np.float64)
        self.scales = <double*> self.keep(program.scales, np.float64)
        self.group = <int32_t*> self.keep(np.full(self.columns, -1), np.int32)
        rows = program.one_of_many
        self.find_groups(<int64_t*> self.keep(rows, np.int64), len(rows))

    cdef void* keep(self, values, dtype) except NULL:
        array = np.ascontiguousarray(values, dtype)
        self.arrays.append(array)
        return address(array, dtype)

    cdef void find_groups(self, const int64_t* rows, int64_t count) noexcept nogil:
        """Make each of the rows a group, unless it shares a column with an earlier group."""
        cdef int64_t i, entry, first, last
        for i in range(count):
            first, last = self.row_start[rows[i]], self.row_start[rows[i] + 1]
            for entry in range(first, last):
                if self.group[self.row_column[entry]] >= 0:
                    break
            else:
                for entry in range(first, last):
                    self.group[self.row_column[entry]] = rows[i]

    def charges(self, prices):
        """What each column pays for its rows at these prices."""
        prices = np.ascontiguousarray(prices, np.float64).reshape(self.rows)
        result = np.zeros(self.columns)
        cdef const double* price = <double*> address(prices, np.float64)
        cdef double* charge = <double*> address(result, np.float64)
        cdef int64_t row, entry
        with nogil:
            for row in range(self.rows):
                if price[row] != 0:
                    for entry in range(self.row_start[row], self.row_start[row + 1]):
                        charge[self.row_column[entry]] += price[row] * self.row_value[entry]
        return result

    def activities(self, columns):
        """Each row's value."""
        columns = np.ascontiguousarray(columns, np.float64).reshape(self.columns)
        result = np.zeros(self.rows)
        cdef const double* x = <double*> address(columns, np.float64)
        cdef double* activity = <double*> address(result, np.float64)
        cdef int64_t column, entry
        with nogil:
            for column in range(self.columns):
                if x[column] != 0:
                    for entry in range(self.column_start[column], self.column_start[column + 1]):
                        activity[self.column_row[entry]] += x[column] * self.column_value[entry]
        return result
