# The scores of the stored moves at one solution, kept current as it moves.

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t

from sbls.native.base cimport word
from sbls.native.run cimport Kernel
from sbls_plugins.hamming.tables cimport BallTables

ctypedef fused value_t:
    int16_t
    double

ctypedef fused score_t:
    int32_t
    double


@cython.final
cdef class Scores(Kernel):
    # All numbers are whole, in the units of sbls.plugin.Terms, and so exact.
    cdef BallTables tables
    cdef uint8_t* x  # the solution, a byte for each variable
    cdef double* totals  # the value of each column
    cdef void* scores  # [move, column]; int32 if tables.narrow, and otherwise double
    cdef int32_t* touched  # the moves whose scores the last tracked move may have changed
    cdef int touched_count  # -1 for all of them
    cdef uint8_t* _dirty  # by move: whether it is in `touched`
    cdef uint16_t* _rows  # the row of each table that x selects
    cdef uint16_t* _masks  # by table: the bits of its row that a move flips; otherwise 0
    cdef int32_t* _false  # how many of each product's literals are false
    cdef int32_t* _changed  # the products that a move concerns
    cdef int8_t* _shift  # by variable: what its flip adds to one product's false literals
    cdef void* _signs  # 1 - 2x for each variable and column; only beside a dense matrix
    cdef double* _own  # by column: the score of the move that is being taken
    cdef bint _avx2

    cdef inline double get(self, int64_t move, int column) noexcept nogil:
        if self.tables.narrow:
            return (<int32_t*> self.scores)[move * self.tables.columns + column]
        return (<double*> self.scores)[move * self.tables.columns + column]

    # Computes everything for a solution. Returns 0 if the clock or a signal cut it short.
    cdef int reset(self, const word* solution) except -1 nogil
    # Takes a stored move (Algorithm 1 of the paper). With `track` it fills `touched`.
    cdef void take(self, int move, bint track) noexcept nogil
    # Adds what flipping both variables changes, beyond the sum of their scores.
    cdef void add_interaction(self, int first, int second, double* change) noexcept nogil
    # The score of one flip at any solution, from the terms alone.
    cdef void score_at(self, const word* solution, int variable, double* change) noexcept nogil
