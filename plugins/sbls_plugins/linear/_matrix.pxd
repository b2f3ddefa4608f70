# A linear program as the kernels read it. All of it is read-only, and shared by the workers.

cimport cython
from libc.stdint cimport int32_t, int64_t


@cython.final
cdef class Matrix:
    cdef list arrays  # keeps alive what the pointers point into
    cdef readonly int columns, rows, objectives
    cdef readonly int64_t entries
    cdef bint exact  # sums are exact, so a point that is kept up to date needs no second look

    cdef const int64_t* row_start  # into the next two
    cdef const int32_t* row_column
    cdef const double* row_value
    cdef const int64_t* column_start  # into the next two
    cdef const int32_t* column_row
    cdef const double* column_value

    cdef const double* lower  # each row's bounds, widened by its tolerance
    cdef const double* upper
    cdef const double* unit  # 1 over the row's mean coefficient, so that excesses can be compared
    cdef const double* low  # each column's bounds, all finite
    cdef const double* high
    cdef const int32_t* variable  # as in the linear view
    cdef const int32_t* option
    cdef int32_t* group  # the row that says "one of these columns" and owns this one, or -1

    cdef const double* gains  # a row for each column, then the constants; maximised, times scales
    cdef const double* scales

    cdef void* keep(self, values, dtype) except NULL
    cdef void find_groups(self, const int64_t* rows, int64_t count) noexcept nogil
