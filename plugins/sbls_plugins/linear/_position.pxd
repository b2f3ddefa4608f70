# A solution of a linear program with its rows' values, and the columns that a search may change.

cimport cython
from libc.stdint cimport int32_t, int64_t

from sbls.native.base cimport word
from sbls.native.run cimport EvaluatorKernel, Kernel
from sbls.native.sets cimport SolutionSet
from sbls_plugins.indicators.outline cimport Outline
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


@cython.final
cdef class Prices(Kernel):
    # The row prices of the latest relaxations, each with its direction and its bound.
    cdef int capacity, width
    cdef int64_t* recorded  # how many there have been
    cdef double* directions
    cdef double* bounds
    cdef float* prices
    cdef dict arrays

    # The relaxation whose bound is nearest to a point, other than `skip`; -1 if there is none.
    cdef int nearest(self, const double* point, int skip) noexcept nogil


@cython.final
cdef class Core(Kernel):
    # What each column is worth in one direction, and the matrix cut down to the promising columns.
    cdef Matrix matrix
    cdef Prices prices
    cdef Outline outline  # None if all of the front matters alike
    cdef double* direction
    cdef int[2] priced  # the relaxations whose prices are mixed; -1 for none
    cdef double mix  # the second's share
    cdef double* gain  # of a unit of each column
    cdef double* reduced  # the same, less the price of the rows that it uses
    cdef int32_t* columns  # those of the core
    cdef int size
    cdef double limit  # the greatest loss of a column in the core; infinite if it has all
    cdef double typical  # the mean size of those losses; positive
    cdef const int64_t* start  # the rows, with the core's columns alone
    cdef const int32_t* column
    cdef const double* value
    cdef int64_t* _start
    cdef int32_t* _column
    cdef double* _value
    cdef double* _losses

    # The slot of a random member, most often where the indicator has most to gain.
    cdef int member(self, SolutionSet current) except -1 nogil
    # Sets the direction: between the two relaxations nearest to a point if `priced`, or at random.
    cdef void choose(self, SolutionSet current, const double* point, bint priced) noexcept nogil
    # The slot of the feasible member that is best in the direction; of any member if there is none.
    cdef int best_member(self, SolutionSet current) noexcept nogil
    # Works out `gain` and `reduced` from `direction`, `priced` and `mix`.
    cdef void price(self) noexcept nogil
    # Keeps about `size` columns: those whose change from the position loses least.
    cdef int select(self, Position position, double size) except -1 nogil
    cdef int _cut_rows(self) except -1 nogil
