# The relaxations' prices, and the columns that a search may change by them.

cimport cython
from libc.stdint cimport int32_t, int64_t

from sbls.native.run cimport Kernel
from sbls.native.sets cimport SolutionSet
from sbls_plugins.indicators.outline cimport Outline
from sbls_plugins.linear._matrix cimport Matrix
from sbls_plugins.linear._position cimport Position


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
