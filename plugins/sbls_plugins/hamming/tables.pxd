# What the Hamming ball knows about one landscape. It is read-only once built.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t

from sbls.native.base cimport Memory

cdef struct Touch:  # a table that holds a variable
    int32_t table
    uint16_t bit  # the variable's place in the table's row number
    uint16_t arity
    uint32_t offset  # the table's first value
    uint32_t first, last  # the table's range of entries

cdef struct Entry:  # a stored move that changes a table's row
    int32_t move
    uint32_t mask

cdef struct Occurrence:  # a variable in a product, or in a term of a row
    int32_t term
    int32_t negated


@cython.final
cdef class BallTables:
    # The fields mirror sbls.plugin.Terms. Above radius 1, linear and pair terms are tables too.
    cdef readonly int n, objectives, columns, radius
    cdef readonly bint narrow  # values are int16 and scores int32; otherwise both are double
    cdef const double* scales
    cdef const double* constant
    cdef const double* lower  # indexed from the first constraint
    cdef const double* upper
    cdef double* largest  # for each column, a bound on the size of a stored score

    # The stored moves, M^r: the connected subgraphs of the co-occurrence graph.
    cdef readonly int move_count
    cdef int32_t* move_variables  # `radius` for each move, padded with -1; NULL at radius 1
    cdef uint8_t* move_size
    cdef int32_t* single  # the move that flips one variable alone; NULL at radius 1

    cdef const double* linear  # NULL if there are none
    cdef const int64_t* pair_start  # NULL if there are none
    cdef const int32_t* pair_other
    cdef const void* pair_values
    cdef const void* matrix  # the same pairs as [n, n, columns], if they are dense; or NULL

    cdef int table_count
    cdef const int64_t* table_start
    cdef const int32_t* table_variables
    cdef const int64_t* table_offset
    cdef const void* table_values
    cdef uint32_t* entry_start  # by table
    cdef Entry* entries
    cdef uint32_t* touch_start  # by variable; each list is in order of table
    cdef Touch* touches

    cdef int product_count
    cdef const int64_t* product_start
    cdef const int32_t* product_literals
    cdef const double* product_values
    cdef uint32_t* product_move_start  # by product: the stored moves that flip any of its variables
    cdef int32_t* product_moves
    cdef uint32_t* factor_start  # by variable; each list is in order of product
    cdef Occurrence* factors

    cdef readonly int row_count
    cdef int term_count
    cdef const int64_t* row_start
    cdef const double* row_lower
    cdef const double* row_upper
    cdef const double* row_scales
    cdef const int64_t* term_start
    cdef const int32_t* term_literals
    cdef const double* term_values
    cdef int32_t* term_row
    cdef uint32_t* use_start  # by variable: its terms, in order, and so in order of row
    cdef Occurrence* uses

    cdef readonly int64_t flip_cost, reset_cost  # rough nanoseconds
    cdef Memory memory
    cdef list arrays

    cdef inline int flip_of(self, int variable) noexcept nogil:
        return variable if self.single == NULL else self.single[variable]

    cdef inline int variable_of(self, int move, int place) noexcept nogil:
        if self.move_variables == NULL:
            return move
        return self.move_variables[<int64_t> move * self.radius + place]

    cdef const void* _keep(self, object array, object dtype) except NULL
    cdef Occurrence* _invert(
        self, const int64_t* start, const int32_t* literals, int count, uint32_t** heads
    ) except NULL
    cdef int _index_tables(self) except -1
    cdef int _index_moves(self) except -1
    cdef int _bound_scores(self, const double* pair_values, const double* table_values) except -1
