# How a move changes the scores, for each kind of term that has a stored value.

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t

from sbls_plugins.hamming.scores cimport Scores, score_t, value_t
from sbls_plugins.hamming.tables cimport Entry, Touch

cdef extern from "sbls_plugins/hamming/dense.h" nogil:
    void dense_narrow(int32_t*, const int16_t*, const int16_t*, int, int64_t) noexcept
    void dense_narrow_avx2(int32_t*, const int16_t*, const int16_t*, int, int64_t) noexcept
    void dense_wide(double*, const double*, const double*, int, int64_t) noexcept
    void dense_wide_avx2(double*, const double*, const double*, int, int64_t) noexcept

cdef extern from "sbls_plugins/hamming/inline.h":
    pass

cdef enum:
    FEW_ROWS = 32  # up to this size, a table with many entries has its changes worked out by mask


cdef inline int move_table(
    Scores self, const value_t* kind, score_t* scores, const Touch* touch, int mask, bint track,
    int64_t columns, int count,
) noexcept nogil:
    cdef int64_t column, old = self._rows[touch.table], new = old ^ mask
    cdef const value_t* values = <const value_t*> self.tables.table_values + touch.offset
    cdef const Entry* entry = self.tables.entries + touch.first
    cdef const Entry* end = self.tables.entries + touch.last
    cdef int32_t* touched = self.touched
    cdef uint8_t* dirty = self._dirty
    cdef Entry here
    cdef score_t[3] base, change  # kept in registers, for up to three columns
    cdef score_t[3 * FEW_ROWS] by_mask
    cdef int64_t row, rows = 1 << touch.arity
    self._rows[touch.table] = new
    for column in range(columns if columns <= 3 else 0):
        base[column] = <score_t> (values[old * columns + column] - values[new * columns + column])
    if columns <= 3 and rows <= FEW_ROWS and end - entry > rows:
        for row in range(rows):
            for column in range(columns):
                by_mask[row * columns + column] = base[column] + <score_t> (
                    values[(new ^ row) * columns + column] - values[(old ^ row) * columns + column]
                )
        while entry != end:
            here = entry[0]
            entry += 1
            for column in range(columns):
                change[column] = by_mask[here.mask * columns + column]
            for column in range(columns):
                scores[here.move * columns + column] += change[column]
            count = _mark(touched, dirty, count, here.move) if track else 0
    while entry != end:
        here = entry[0]
        entry += 1
        if columns <= 3:
            for column in range(columns):
                change[column] = base[column] + <score_t> (
                    values[(new ^ here.mask) * columns + column]
                    - values[(old ^ here.mask) * columns + column]
                )
            for column in range(columns):
                scores[here.move * columns + column] += change[column]
        else:
            for column in range(columns):
                scores[here.move * columns + column] += <score_t> (
                    values[(new ^ here.mask) * columns + column] - values[new * columns + column]
                    - values[(old ^ here.mask) * columns + column] + values[old * columns + column]
                )
        count = _mark(touched, dirty, count, here.move) if track else 0
    return count


cdef inline int _mark(int32_t* touched, uint8_t* dirty, int count, int64_t move) noexcept nogil:
    """List a move unless it is listed, and return the list's length."""
    touched[count] = move
    count += dirty[move] ^ 1
    dirty[move] = 1
    return count


cdef inline int move_pairs(
    Scores self, const value_t* kind, score_t* scores, int variable, bint track, int64_t columns,
    int count,
) noexcept nogil:
    cdef int64_t at, column, other
    cdef int sign, value = self.x[variable]
    cdef const uint8_t* x = self.x
    cdef const int32_t* others = self.tables.pair_other
    cdef const value_t* values = <const value_t*> self.tables.pair_values
    for at in range(self.tables.pair_start[variable], self.tables.pair_start[variable + 1]):
        other = others[at]
        sign = 2 * (x[other] ^ value) - 1
        for column in range(columns):
            scores[other * columns + column] += <score_t> (sign * values[at * columns + column])
        count = _mark(self.touched, self._dirty, count, other) if track else 0
    return count


cdef inline void move_matrix(
    Scores self, const value_t* kind, score_t* scores, int64_t variable, int64_t columns
) noexcept nogil:
    cdef int64_t column, length = self.tables.n * columns
    cdef int direction = 2 * self.x[variable] - 1
    cdef value_t* signs = <value_t*> self._signs
    cdef const value_t* row = <const value_t*> self.tables.matrix + variable * length
    for column in range(columns):
        signs[variable * columns + column] = -direction
    if value_t is double and score_t is double:
        (dense_wide_avx2 if self._avx2 else dense_wide)(scores, signs, row, direction, length)
    elif value_t is int16_t and score_t is int32_t:
        (dense_narrow_avx2 if self._avx2 else dense_narrow)(scores, signs, row, direction, length)
