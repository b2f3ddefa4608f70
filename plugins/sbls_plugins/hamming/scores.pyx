"""Scores of the stored moves, and their update in constant time.

A move's score is a sum over the terms that hold its variables. When a move is taken, each term that
it changes takes its old share out of the scores that it has a part in, and puts its new share in
(Algorithm 1 of Chicano, Whitley and Tinos, EvoCOP 2016). The functions that take `columns` are
inlined with constant values, so that the compiler unrolls the commonest cases.
"""

from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memset

from sbls.native.base cimport bit_of, has_avx2
from sbls.native.run cimport INTERRUPTED, TIME
from sbls_plugins.hamming._updates cimport move_matrix, move_pairs, move_table
from sbls_plugins.hamming.tables cimport Entry, Occurrence, Touch

cdef enum:
    LISTED = 1 << 30  # taken off a product's count of false literals while it is in _changed


cdef class Scores(Kernel):
    def __cinit__(self, run, BallTables tables not None):
        if tables.n != self.run.n or tables.objectives != self.run.objectives:
            raise ValueError("the tables belong to another problem")
        self.tables = tables
        cdef int64_t moves = tables.move_count, columns = tables.columns
        self.x = <uint8_t*> self.memory.zeros(tables.n, 1)
        self.totals = <double*> self.memory.zeros(columns, sizeof(double))
        self._own = <double*> self.memory.zeros(columns, sizeof(double))
        self.scores = self.memory.zeros(moves * columns, 4 if tables.narrow else 8)
        self.touched = <int32_t*> self.memory.zeros(moves + 1, sizeof(int32_t))
        self._dirty = <uint8_t*> self.memory.zeros(moves, 1)
        self._rows = <uint16_t*> self.memory.zeros(tables.table_count, sizeof(uint16_t))
        self._masks = <uint16_t*> self.memory.zeros(tables.table_count, sizeof(uint16_t))
        self._false = <int32_t*> self.memory.zeros(tables.product_count, sizeof(int32_t))
        self._changed = <int32_t*> self.memory.zeros(tables.product_count, sizeof(int32_t))
        self._shift = <int8_t*> self.memory.zeros(tables.n, 1)
        if tables.matrix != NULL:
            self._signs = self.memory.zeros(tables.n * columns, 2 if tables.narrow else 8)
        self._avx2 = has_avx2()

    cdef int reset(self, const word* solution) except -1 nogil:
        cdef int variable
        cdef uint8_t* x = self.x
        for variable in range(self.tables.n):
            x[variable] = bit_of(solution, variable)
        if not self.tables.narrow:
            return _reset(self, <double*> NULL, <double*> self.scores, self.tables.columns)
        if self.tables.columns == 2:
            return _reset(self, <int16_t*> NULL, <int32_t*> self.scores, 2)
        if self.tables.columns == 3:
            return _reset(self, <int16_t*> NULL, <int32_t*> self.scores, 3)
        return _reset(self, <int16_t*> NULL, <int32_t*> self.scores, self.tables.columns)

    cdef void take(self, int move, bint track) noexcept nogil:
        if self.tables.narrow:
            if track:
                _take_by_columns(self, <int16_t*> NULL, <int32_t*> self.scores, move, True)
            else:
                _take_by_columns(self, <int16_t*> NULL, <int32_t*> self.scores, move, False)
        elif track:
            _take_by_columns(self, <double*> NULL, <double*> self.scores, move, True)
        else:
            _take_by_columns(self, <double*> NULL, <double*> self.scores, move, False)

    cdef void add_interaction(self, int first, int second, double* change) noexcept nogil:
        cdef int64_t low, high, middle, columns = self.tables.columns
        cdef int row, a, b, count, sign = 1 if self.x[first] == self.x[second] else -1
        if self.tables.matrix != NULL:
            low = (<int64_t> first * self.tables.n + second) * columns
            _add(self, change, self.tables.matrix, low, sign)
        elif self.tables.pair_start != NULL:
            low, high = self.tables.pair_start[first], self.tables.pair_start[first + 1]
            while low < high:
                middle = (low + high) >> 1
                if self.tables.pair_other[middle] == second:
                    _add(self, change, self.tables.pair_values, middle * columns, sign)
                    break
                if self.tables.pair_other[middle] < second:
                    low = middle + 1
                else:
                    high = middle

        cdef const void* values = self.tables.table_values
        cdef const Touch* touches = self.tables.touches
        cdef const uint32_t* start = self.tables.touch_start
        low, high = start[first], start[second]
        while low < start[first + 1] and high < start[second + 1]:
            if touches[low].table == touches[high].table:
                row, a, b = self._rows[touches[low].table], touches[low].bit, touches[high].bit
                _add(self, change, values, touches[low].offset + (row ^ a ^ b) * columns, 1)
                _add(self, change, values, touches[low].offset + (row ^ a) * columns, -1)
                _add(self, change, values, touches[low].offset + (row ^ b) * columns, -1)
                _add(self, change, values, touches[low].offset + row * columns, 1)
            if touches[low].table < touches[high].table:
                low += 1
            else:
                high += 1

        cdef const Occurrence* factors = self.tables.factors
        start = self.tables.factor_start
        low, high = start[first], start[second]
        while low < start[first + 1] and high < start[second + 1]:
            if factors[low].term == factors[high].term:
                count = self._false[factors[low].term]
                a = 1 if self.x[first] != factors[low].negated else -1
                b = 1 if self.x[second] != factors[high].negated else -1
                sign = (count + a + b == 0) - (count + a == 0) - (count + b == 0) + (count == 0)
                _add_product(self, change, factors[low].term, sign)
            if factors[low].term < factors[high].term:
                low += 1
            else:
                high += 1

    cdef void score_at(self, const word* solution, int variable, double* change) noexcept nogil:
        cdef int64_t at, place, columns = self.tables.columns
        cdef int column, row, literal, sign = 1 - 2 * bit_of(solution, variable)
        cdef const Touch* touch
        cdef const Occurrence* factor
        for column in range(columns):
            change[column] = (
                sign * self.tables.linear[variable * columns + column] if self.tables.linear else 0
            )
        if self.tables.pair_start != NULL:
            for at in range(self.tables.pair_start[variable], self.tables.pair_start[variable + 1]):
                row = sign * bit_of(solution, self.tables.pair_other[at])
                _add(self, change, self.tables.pair_values, at * columns, row)
        for at in range(self.tables.touch_start[variable], self.tables.touch_start[variable + 1]):
            touch, row = &self.tables.touches[at], 0
            for place in range(
                self.tables.table_start[touch.table + 1] - 1,
                self.tables.table_start[touch.table] - 1,
                -1,
            ):
                row = 2 * row + bit_of(solution, self.tables.table_variables[place])
            place = touch.offset + (row ^ touch.bit) * columns
            _add(self, change, self.tables.table_values, place, 1)
            _add(self, change, self.tables.table_values, touch.offset + row * columns, -1)
        for at in range(self.tables.factor_start[variable], self.tables.factor_start[variable + 1]):
            factor = &self.tables.factors[at]
            for place in range(
                self.tables.product_start[factor.term], self.tables.product_start[factor.term + 1]
            ):
                literal = self.tables.product_literals[place]
                if literal >> 1 != variable and bit_of(solution, literal >> 1) == literal & 1:
                    break
            else:
                _add_product(self, change, factor.term, -sign if factor.negated else sign)


cdef inline void _add(
    Scores self, double* change, const void* values, int64_t at, int sign
) noexcept nogil:
    cdef int column
    for column in range(self.tables.columns):
        if self.tables.narrow:
            change[column] += sign * (<const int16_t*> values)[at + column]
        else:
            change[column] += sign * (<const double*> values)[at + column]


cdef inline void _add_product(
    Scores self, double* change, int64_t product, int sign
) noexcept nogil:
    cdef int column
    for column in range(self.tables.columns):
        change[column] += sign * self.tables.product_values[product * self.tables.columns + column]


cdef inline int _cut_short(Scores self, int64_t cost) except -1 nogil:
    return self.run.stopped(cost) and (self.run.reason == TIME or self.run.reason == INTERRUPTED)


cdef inline int _reset(
    Scores self, const value_t* kind, score_t* scores, int64_t columns
) except -1 nogil:
    cdef int64_t at, column, variable, term
    cdef int row, sign
    cdef double* totals = self.totals
    cdef double* field = self._own
    cdef const uint8_t* x = self.x
    cdef const value_t* values
    cdef const Entry* entries = self.tables.entries
    cdef Entry here
    cdef const int32_t* variables = self.tables.table_variables
    cdef const int64_t* table_start = self.tables.table_start
    cdef const uint32_t* entry_start = self.tables.entry_start
    memcpy(totals, self.tables.constant, columns * sizeof(double))
    memset(scores, 0, self.tables.move_count * columns * sizeof(score_t))

    values = <const value_t*> self.tables.pair_values
    for variable in range(self.tables.n if self.tables.linear or self.tables.pair_start else 0):
        sign = 1 - 2 * x[variable]
        memset(field, 0, columns * sizeof(double))
        if self.tables.pair_start != NULL:
            term = self.tables.pair_start[variable + 1]
            for column in range(columns):
                field[column] = _field(
                    values + column, columns, self.tables.pair_other, x,
                    self.tables.pair_start[variable], term,
                )
            if _cut_short(self, columns * (term - self.tables.pair_start[variable])):
                return False
        for column in range(columns):
            # Each pair is met from both ends; a half is exact, as sums stay below 2**52.
            totals[column] += x[variable] * 0.5 * field[column]
            if self.tables.linear != NULL:
                totals[column] += x[variable] * self.tables.linear[variable * columns + column]
                field[column] += self.tables.linear[variable * columns + column]
            scores[variable * columns + column] = <score_t> (sign * field[column])
            if self._signs != NULL:
                (<value_t*> self._signs)[variable * columns + column] = sign

    for term in range(self.tables.table_count):
        row = 0
        for at in range(table_start[term + 1] - 1, table_start[term] - 1, -1):
            row = 2 * row + x[variables[at]]
        self._rows[term] = row
        values = <const value_t*> self.tables.table_values
        values += self.tables.table_offset[term] * columns
        for column in range(columns):
            totals[column] += values[row * columns + column]
        for at in range(entry_start[term], entry_start[term + 1]):
            here = entries[at]
            for column in range(columns):
                scores[here.move * columns + column] += <score_t> (
                    values[(row ^ here.mask) * columns + column] - values[row * columns + column]
                )
        if _cut_short(self, 2 * (entry_start[term + 1] - entry_start[term])):
            return False

    for term in range(self.tables.product_count):
        row = 0
        for at in range(self.tables.product_start[term], self.tables.product_start[term + 1]):
            sign = self.tables.product_literals[at]
            row += x[sign >> 1] == sign & 1
        self._false[term] = row
        _add_product(self, totals, term, row == 0)
        _count_product(self, scores, term, 1, False)
        if _cut_short(self, 20):
            return False
    self.run.work += self.tables.n
    return True


cdef inline double _field(
    const value_t* values, int64_t stride, const int32_t* other, const uint8_t* x,
    int64_t begin, int64_t end,
) noexcept nogil:
    """The sum of a variable's pair values over its neighbors that are 1."""
    cdef int64_t at, whole = 0
    cdef double real = 0
    for at in range(begin, end):
        if value_t is double:
            real += x[other[at]] * values[at * stride]
        else:
            whole += x[other[at]] * values[at * stride]
    return real + whole


cdef inline void _take_by_columns(
    Scores self, const value_t* kind, score_t* scores, int move, bint track
) noexcept nogil:
    if self.tables.columns == 2:
        _take(self, kind, scores, move, track, 2)
    elif self.tables.columns == 1:
        _take(self, kind, scores, move, track, 1)
    elif self.tables.columns == 3:
        _take(self, kind, scores, move, track, 3)
    else:
        _take(self, kind, scores, move, track, self.tables.columns)


cdef inline void _take(
    Scores self, const value_t* kind, score_t* scores, int move, bint track, int64_t columns
) noexcept nogil:
    cdef int place, variable, mask, count = 0
    cdef int size = 1 if self.tables.radius == 1 else self.tables.move_size[move]
    cdef int64_t column, at
    cdef const Touch* touches = self.tables.touches
    cdef const uint32_t* start = self.tables.touch_start
    cdef uint16_t* masks = self._masks
    cdef int32_t* touched = self.touched
    cdef uint8_t* dirty = self._dirty
    for column in range(columns):
        self._own[column] = scores[move * columns + column]
        self.totals[column] += self._own[column]
    if track:
        touched[0], dirty[move], self.touched_count = move, True, 1

    if self.tables.product_count:
        _move_products(self, scores, move, size, track)
    else:
        for place in range(size):
            self.x[self.tables.variable_of(move, place)] ^= 1
    count = self.touched_count

    if size == 1:
        variable = self.tables.variable_of(move, 0)
        for at in range(start[variable], start[variable + 1]):
            count = move_table(
                self, kind, scores, &touches[at], touches[at].bit, track, columns, count
            )
    else:
        for place in range(size):
            variable = self.tables.variable_of(move, place)
            for at in range(start[variable], start[variable + 1]):
                masks[touches[at].table] |= touches[at].bit
        for place in range(size):
            variable = self.tables.variable_of(move, place)
            for at in range(start[variable], start[variable + 1]):
                mask, masks[touches[at].table] = masks[touches[at].table], 0
                if mask:
                    count = move_table(
                        self, kind, scores, &touches[at], mask, track, columns, count
                    )

    if self.tables.matrix != NULL:
        move_matrix(self, kind, scores, move, columns)
    elif self.tables.pair_start != NULL:
        count = move_pairs(self, kind, scores, move, track, columns, count)
    # Taking a move again undoes it. This also covers its linear and pair terms.
    for column in range(columns):
        scores[move * columns + column] = <score_t> -self._own[column]
    if track:
        for at in range(count):
            dirty[touched[at]] = False
        self.touched_count = count if self.tables.matrix == NULL else -1


cdef void _move_products(
    Scores self, score_t* scores, int move, int size, bint track
) noexcept nogil:
    """Flip the move's variables, between taking its products' shares out and putting them back."""
    cdef int place, variable, product, i, count = 0
    cdef int64_t at
    for place in range(size):
        variable = self.tables.variable_of(move, place)
        for at in range(self.tables.factor_start[variable], self.tables.factor_start[variable + 1]):
            product = self.tables.factors[at].term
            if self._false[product] >= 0:
                _count_product(self, scores, product, -1, track)
                self._false[product] -= LISTED
                self._changed[count] = product
                count += 1
    for place in range(size):
        variable = self.tables.variable_of(move, place)
        self.x[variable] ^= 1
        for at in range(self.tables.factor_start[variable], self.tables.factor_start[variable + 1]):
            i = 1 if self.x[variable] == self.tables.factors[at].negated else -1
            self._false[self.tables.factors[at].term] += i
    for i in range(count):
        self._false[self._changed[i]] += LISTED
        _count_product(self, scores, self._changed[i], 1, track)


cdef inline void _count_product(
    Scores self, score_t* scores, int64_t product, int sign, bint track
) noexcept nogil:
    """Add or subtract a product's share of the scores. It has none if no move can make it true."""
    cdef int literal, place, after, factor, before = self._false[product]
    cdef int64_t at, column, move, columns = self.tables.columns
    if before > self.tables.radius:
        return
    for at in range(self.tables.product_start[product], self.tables.product_start[product + 1]):
        literal = self.tables.product_literals[at]
        self._shift[literal >> 1] = 1 - 2 * (self.x[literal >> 1] == literal & 1)
    for at in range(
        self.tables.product_move_start[product], self.tables.product_move_start[product + 1]
    ):
        move, after = self.tables.product_moves[at], before
        for place in range(self.tables.move_size[move]):
            after += self._shift[self.tables.variable_of(move, place)]
        factor = sign * ((after == 0) - (before == 0))
        for column in range(columns):
            scores[move * columns + column] += <score_t> (
                factor * self.tables.product_values[product * columns + column]
            )
        if track and factor and not self._dirty[move]:
            self.touched[self.touched_count], self._dirty[move] = move, True
            self.touched_count += 1
    for at in range(
        self.tables.product_start[product],
        self.tables.product_start[product + 1] if self.tables.radius > 1 else 0,
    ):
        self._shift[self.tables.product_literals[at] >> 1] = 0
