# The walk on a graph, and the ways to write a move.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from sbls.native.graphs cimport MOST_CHANGES, Move, Piece, PropagatorKernel
from sbls.native.walks cimport WalkKernel

cdef enum:  # kinds of variable
    BIT, INTEGER, CHOICE, PERMUTATION

cdef enum:  # what a move does; `_tables.py` has these in the same order
    CHANGE, SWAP, TRANSFER, CHAIN, TRADE, GATHER, STRETCH, REPAIR, REVERSE, RELOCATE, EXCHANGE

cdef struct Array:  # of variables
    int kind
    bint ordered  # whether its values may be rearranged as those of a permutation are
    int32_t start, size
    int32_t[3] shape  # filled up with 1 in front; further axes count as part of the first
    const int32_t* near  # a row of candidates for each item, value or bit; or NULL
    int32_t near_rows, near_count
    const uint8_t* breaks  # marks the items that cut a permutation into routes; or NULL

cdef struct Section:  # of the numbered moves: each variable of an array has `width` of them
    int64_t first
    const Array* array
    int action
    int32_t width
    const int32_t* steps  # of a change, or from a variable to its partner; NULL for `near`
    int32_t length  # these two are as in `join`
    int manner


@cython.final
cdef class GraphWalk(WalkKernel):
    cdef PropagatorKernel propagator  # it stands where the walk does
    cdef readonly object tables
    cdef Array* arrays
    cdef const int32_t* array_of  # for each variable
    cdef const int32_t* low  # narrowed by the constraints on single variables
    cdef const int32_t* high
    cdef const double* ideal  # a point that no solution can pass
    cdef Section* sections
    cdef int section_count
    cdef Move move  # the numbered move that was last looked at
    cdef int32_t* variables  # room to spell a move out
    cdef int32_t* values

    cdef bint decode(self, int64_t number, Move* move) noexcept nogil
    # Edits the cursor, and nothing else.
    cdef int edit(self, const Move* move) except -1 nogil
    # For a move that the propagator has begun. To be offered, it must be wholly evaluated.
    cdef int offer_begun(self, const Move* move) except -1 nogil
    cdef int take_begun(self, const Move* move) except -1 nogil
    # Ends the search if a point that has been offered is the whole front.
    cdef int check_ideal(self, const double* point, double violation) except -1 nogil
    # Takes over the propagator's work, and returns whether the run has stopped.
    cdef int charge(self, int64_t more) except -1 nogil

    # Adds a change to a move, unless it is none, is out of bounds, or the move is full.
    cdef inline bint put(self, Move* move, int32_t variable, int64_t value) noexcept nogil:
        if not self.low[variable] <= value <= self.high[variable] or move.changes == MOST_CHANGES:
            return False
        move.variables[move.changes], move.values[move.changes] = variable, <int32_t> value
        move.changes += value != self.propagator.solution[variable]
        return value != self.propagator.solution[variable]

    cdef inline bint swap(self, Move* move, int32_t a, int32_t b) noexcept nogil:
        cdef const int32_t* solution = self.propagator.solution
        return self.put(move, a, solution[b]) and self.put(move, b, solution[a])

    cdef inline bint transfer(self, Move* move, int32_t a, int32_t b, int64_t units) noexcept nogil:
        cdef const int32_t* solution = self.propagator.solution
        return a != b and (
            self.put(move, a, solution[a] + units) and self.put(move, b, solution[b] - units)
        )


cdef enum:  # the bits of a manner
    BEFORE = 1  # the item comes before its partner, and not after it
    BACKWARD = 2  # its segment ends with it, and does not start with it


cdef inline bint exchange(
    Move* move, const Array* array, int32_t a, int32_t a_last, int32_t b, int32_t b_last
) noexcept nogil:
    """Let two segments of a permutation change places."""
    if a > b:
        a, a_last, b, b_last = b, b_last, a, a_last
    move.first, move.last, move.piece_count = a, b_last, 2 + (a_last + 1 < b)
    move.pieces[0], move.pieces[1] = Piece(b, b_last), Piece(a_last + 1, b - 1)
    move.pieces[move.piece_count - 1] = Piece(a, a_last)
    return array.start <= a and a_last < b and b_last < array.start + array.size


cdef inline bint join(
    Move* move, const Array* array, int action, int32_t at, int32_t to, int32_t length, int manner
) noexcept nogil:
    """Bring the item at one variable of a permutation beside the item at another.

    REVERSE turns what lies between them round (2-opt), RELOCATE moves a segment of `length`
    (Or-opt), and EXCHANGE swaps it with an equal one. SWAP just swaps the two. Returns whether the
    move applies.
    """
    cdef int32_t first = at - (length - 1 if manner & BACKWARD else 0), last = first + length - 1
    cdef int32_t gap = to - (manner & BEFORE)  # the segment goes between this and the next
    if action == SWAP:
        return exchange(move, array, at, at, to, to)
    if action == EXCHANGE:
        gap = to - length if manner & BEFORE else to + 1
        return exchange(move, array, first, last, gap, gap + length - 1)
    if action == REVERSE:
        move.first = min(at, to) + (manner == 0)
        move.last = max(at, to) - (manner == BEFORE)
        move.piece_count, move.pieces[0] = 1, Piece(move.last, move.first)
        return move.first < move.last
    if first - 1 <= gap <= last:
        return False
    cdef int own = gap > last  # which piece the segment is
    cdef bint fits = (
        exchange(move, array, first, last, last + 1, gap) if own
        else exchange(move, array, gap + 1, first - 1, first, last)
    )
    if manner == BEFORE or manner == BACKWARD:
        move.pieces[own] = Piece(last, first)
    return fits
