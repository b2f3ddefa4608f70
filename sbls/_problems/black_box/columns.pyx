"""From what one function returns to its columns in a solution's row of values."""

cimport cython
from libc.math cimport INFINITY, NAN, isfinite, isnan, nextafter

from sbls._problems.black_box.constraints import LARGEST_EXCESS as _LARGEST_EXCESS

cdef double LARGEST_EXCESS = _LARGEST_EXCESS


@cython.final
cdef class Columns:
    def __cinit__(self, function):
        self.function, self.memory = function, Memory()
        self.objectives, self.width = function.objectives, function.width or 0
        self.count = len(function.constraints)
        self.constraints = <Bounded*> self.memory.zeros(self.count, sizeof(Bounded))
        cdef Bounded* bounded = self.constraints
        for column, constraint in function.constraints:
            bounded.column, bounded.size = column, len(constraint.lows)
            bounded.lows = <double*> self.memory.zeros(2 * bounded.size, sizeof(double))
            bounded.highs = bounded.lows + bounded.size
            for i in range(bounded.size):
                bounded.lows[i], bounded.highs[i] = constraint.lows[i], constraint.highs[i]
            bounded += 1

    cdef void fill(self, double* row, const double* values, int64_t width) noexcept nogil:
        cdef int64_t i, size
        for i in range(self.objectives):
            row[i] = values[i]
        values += self.objectives
        for i in range(self.count):
            size = self.constraints[i].size if self.width else width
            row[self.constraints[i].column] = (
                values[0] if size == 1 else _merged(&self.constraints[i], values, size)
            )
            values += size

    cdef bint answered(self, const double* row) noexcept nogil:
        cdef int64_t i
        for i in range(self.objectives):
            if not isfinite(row[i]):
                return False
        for i in range(self.count):
            if isnan(row[self.constraints[i].column]):
                return False
        return True

    def write(self, double[:, ::1] rows not None, const double[:, ::1] values not None):
        """Fill the function's columns of some rows, from the values that it returned for them."""
        cdef int64_t i, width = values.shape[1], last = self.objectives - 1
        if self.count:
            last = self.constraints[self.count - 1].column
        if len(rows) != len(values) or rows.shape[1] <= last or width != (self.width or width or 1):
            raise ValueError("the values don't fit the rows")
        for i in range(len(rows)):
            self.fill(&rows[i, 0], &values[i, 0], width)


cdef double _merged(const Bounded* bounded, const double* values, int64_t size) noexcept nogil:
    """Several values as the one that Constraint describes."""
    cdef int64_t i, step = bounded.size > 1
    cdef double low = 0, high = 0, over, total = 0, nearest = -LARGEST_EXCESS
    cdef bint missing = False
    for i in range(size):
        low, high = bounded.lows[i * step], bounded.highs[i * step]
        missing |= isnan(values[i])
        over = -LARGEST_EXCESS
        if low > -INFINITY and low - values[i] > over:
            over = low - values[i]
        if high < INFINITY and values[i] - high > over:
            over = values[i] - high
        total += min(max(over, 0.0), LARGEST_EXCESS)
        nearest = max(nearest, over)
    if missing and total == 0:
        return NAN
    over = total or nearest
    if step:
        return over
    if high == INFINITY:
        return low - over
    return max(high + over, nextafter(high, INFINITY) if total else low)
