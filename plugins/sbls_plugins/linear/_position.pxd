# A solution of a linear program with its rows' values.

cimport cython
from libc.stdint cimport int32_t

from sbls.native.base cimport word
from sbls.native.run cimport EvaluatorKernel, Kernel
from sbls.native.sets cimport SolutionSet
from sbls_plugins.linear._matrix cimport Matrix

cdef struct Row:
    double activity, lower, upper
    double weight  # of a unit of excess

cdef struct Step:
    # Adds `amount` to a column. In a group it is 1, and takes the place of `partner`.
    int column
    int partner  # or -1
    double amount


cdef inline double excess(const Row* row, double activity) noexcept nogil:
    cdef double over = max(row.lower - activity, activity - row.upper)
    return over if over > 0 else 0


@cython.final
cdef class Position(Kernel):
    cdef Matrix matrix
    cdef SolutionSet current
    cdef EvaluatorKernel evaluator
    cdef double* x
    cdef Row* rows
    cdef double* totals  # the objectives, times matrix.scales
    cdef int32_t* holder  # by row: the group's one column at 1; -1 if it had none or several
    cdef int32_t* violated  # the rows with an excess
    cdef int violated_count
    cdef int32_t* _place  # of each row in `violated`, or -1
    cdef double* _shift  # by row; 0 between calls
    cdef double* _point

    # The column that must fall for this one to rise: itself if it holds its group; -1 if none.
    cdef inline int rival(self, int column) noexcept nogil:
        return self.holder[self.matrix.group[column]] if self.matrix.group[column] >= 0 else -1

    cdef void load(self, const word* solution) noexcept nogil
    # Works out all the rest from x.
    cdef void refresh(self) noexcept nogil
    cdef void shift(self, int column, double amount) noexcept nogil
    cdef void take(self, Step step) noexcept nogil
    cdef void undo(self, Step step) noexcept nogil
    # The rise of the weighted excess if the step were taken, and of the number of violated rows.
    cdef double trial(self, Step step, int* violated) noexcept nogil
    # The longest step in a direction (1 or -1) that adds to no row's excess.
    cdef double room(self, int column, double direction) noexcept nogil
    # The objectives after a step, or now if it is NULL. They stay until the next call.
    cdef const double* point(self, const Step* step) noexcept nogil
    cdef double violation(self) noexcept nogil
    # From the set's first member, takes steps that lessen the excess, and offers where that ends.
    # Returns whether it joined.
    cdef int descend(self) except -1 nogil
    # Edits the set's cursor by a step.
    cdef int write(self, Step step) except -1 nogil
    # Makes the set's cursor equal to x.
    cdef int write_all(self) except -1 nogil
    # Offers the cursor, whose values these are, or nearly are if the sums are not exact.
    cdef int offer(self, const double* point, double violation) except -1 nogil
