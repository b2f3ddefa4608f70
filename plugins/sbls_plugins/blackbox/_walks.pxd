# Moves that need nothing but a solution, and so can be made on any copy of one.

from libc.stdint cimport int32_t, int64_t

from sbls.native.base cimport bit_of, entry_of, word
from sbls.native.run cimport BITS
from sbls.native.walks cimport WalkKernel


cdef class FullWalk(WalkKernel):
    # It keeps the values of the last batch of neighbors, and after them those of the last peek.
    cdef int64_t* moves
    cdef word* neighbors
    cdef double* points
    cdef double* violations
    cdef int prepared, known  # of the batch's moves, the budget allowed the first `known`
    cdef int expected  # the place of the move that is most likely peeked next

    # `write` and `random_move`, for the cursor or any other solution.
    cdef int edit(self, word* solution, int64_t move) except -1 nogil
    cdef int64_t draw_move(self, const word* solution) noexcept nogil

    cdef int64_t offer_batch(self, int64_t move) except -1 nogil
    cdef void forget(self) noexcept nogil
    cdef int make(self, int64_t move, int place) except -1 nogil
    cdef int fetch(self, int64_t move, double* point, double* violation) except -1 nogil

    cdef inline int32_t get(self, const word* solution, int64_t variable) noexcept nogil:
        return bit_of(solution, variable) if self.run.kind == BITS else entry_of(solution, variable)

    cdef inline int put(self, word* solution, int64_t variable, int32_t value) except -1 nogil:
        if self.run.kind != BITS:
            if solution == self.current.cursor:  # whose edits are logged
                return self.current.assign(variable, value)
            (<int32_t*> solution)[variable] = value
        elif value != bit_of(solution, variable):
            if solution == self.current.cursor:
                return self.current.flip(variable)
            solution[variable >> 6] ^= (<word> 1) << (variable & 63)
        return 0
