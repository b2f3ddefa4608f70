"""Building the Hamming ball's tables for a landscape."""

from libc.math cimport fabs
from libc.string cimport memcpy, memset

from sbls.native.base cimport address

import numpy as np

from sbls.plugin import check_setup

cdef enum:
    BETWEEN_CHECKS = 0xFFFF  # a mask: set-up looks at the clock once in this many items
    # Pairs go in a matrix, whose rows are added by vector instructions, once one in this many is
    # there. Narrow values gain more by that. A matrix of very few cells gains nothing.
    NARROW_MATRIX = 12
    WIDE_MATRIX = 4
    FEWEST_CELLS = 1000


cdef class BallTables:
    """Made from ``Terms`` and, above radius 1, the stored moves' variables."""

    def __cinit__(self, terms, moves=None):
        self.memory, self.arrays = Memory(), []
        self.n, self.objectives, self.columns = terms.n, terms.objectives, terms.columns
        self.scales = <double*> self._keep(terms.scales, np.float64)
        self.constant = <double*> self._keep(terms.constant, np.float64)
        self.lower = <double*> self._keep(terms.lower, np.float64)
        self.upper = <double*> self._keep(terms.upper, np.float64)
        if terms.linear.any():
            self.linear = <double*> self._keep(terms.linear, np.float64)
        if len(terms.pair_other):
            self.pair_start = <int64_t*> self._keep(terms.pair_start, np.int64)
            self.pair_other = <int32_t*> self._keep(terms.pair_other, np.int32)

        self.table_count = len(terms.table_start) - 1
        self.table_start = <int64_t*> self._keep(terms.table_start, np.int64)
        self.table_variables = <int32_t*> self._keep(terms.table_variables, np.int32)
        self.table_offset = <int64_t*> self._keep(terms.table_offset, np.int64)
        self.product_count = len(terms.product_start) - 1
        self.product_start = <int64_t*> self._keep(terms.product_start, np.int64)
        self.product_literals = <int32_t*> self._keep(terms.product_literals, np.int32)
        self.product_values = <double*> self._keep(terms.product_values, np.float64)
        self.factors = self._invert(
            self.product_start, self.product_literals, self.product_count, &self.factor_start
        )

        self.row_count, self.term_count = len(terms.row_lower), len(terms.term_values)
        self.row_start = <int64_t*> self._keep(terms.row_start, np.int64)
        self.row_lower = <double*> self._keep(terms.row_lower, np.float64)
        self.row_upper = <double*> self._keep(terms.row_upper, np.float64)
        self.row_scales = <double*> self._keep(terms.row_scales, np.float64)
        self.term_start = <int64_t*> self._keep(terms.term_start, np.int64)
        self.term_literals = <int32_t*> self._keep(terms.term_literals, np.int32)
        self.term_values = <double*> self._keep(terms.term_values, np.float64)
        term_row = np.repeat(np.arange(self.row_count, dtype=np.int32), np.diff(terms.row_start))
        self.term_row = <int32_t*> self._keep(term_row, np.int32)
        self.uses = self._invert(
            self.term_start, self.term_literals, self.term_count, &self.use_start
        )

        self.move_count, self.radius = (self.n, 1) if moves is None else moves.shape
        self.move_size = <uint8_t*> self.memory.zeros(self.move_count, 1)
        memset(self.move_size, 1, self.move_count)
        if moves is not None:
            self.move_variables = <int32_t*> self._keep(moves, np.int32)
            self.single = <int32_t*> self.memory.zeros(self.n, sizeof(int32_t))
        self._index_tables()
        self._index_moves()

        self.narrow = self._bound_scores(
            <double*> address(terms.pair_values, np.float64),
            <double*> address(terms.table_values, np.float64),
        )
        dtype = np.int16 if self.narrow else np.float64
        self.table_values = self._keep(_converted(terms.table_values, dtype), dtype)
        pair_values = _converted(terms.pair_values, dtype)
        self.pair_values = self._keep(pair_values, dtype)
        pair_cost = 2 * len(terms.pair_other) // self.n
        cells = len(terms.pair_other) * (NARROW_MATRIX if self.narrow else WIDE_MATRIX)
        if cells > <double> self.n * self.n > FEWEST_CELLS:
            self.matrix = self._keep(_matrix(terms, pair_values), dtype)
            pair_cost = self.n * self.columns // (8 if self.narrow else 2)
        entries = self.entry_start[self.table_count] + self.product_move_start[self.product_count]
        uses = len(terms.term_literals)
        self.reset_cost = 2 * (entries + len(terms.pair_other) + uses) + 5 * self.move_count
        width = len(terms.table_variables) / max(self.table_count, 1)
        self.flip_cost = 10 + pair_cost + int(2 * max(width, 1) * entries + 4 * uses) // self.n

    cdef const void* _keep(self, object array, object dtype) except NULL:
        self.arrays.append(array)
        return address(array, dtype)

    cdef Occurrence* _invert(
        self, const int64_t* start, const int32_t* literals, int count, uint32_t** heads
    ) except NULL:
        """From each term's literals to each variable's terms."""
        cdef uint32_t* head = <uint32_t*> self.memory.zeros(self.n + 2, sizeof(uint32_t))
        cdef Occurrence* found = <Occurrence*> self.memory.zeros(start[count], sizeof(Occurrence))
        cdef int64_t at
        cdef int term
        for at in range(start[count]):
            head[(literals[at] >> 1) + 2] += 1
        _accumulate(head, self.n)
        for term in range(count):
            if term & BETWEEN_CHECKS == BETWEEN_CHECKS:
                check_setup()
            for at in range(start[term], start[term + 1]):
                found[head[(literals[at] >> 1) + 1]] = Occurrence(term, literals[at] & 1)
                head[(literals[at] >> 1) + 1] += 1
        heads[0] = head
        return found

    cdef int _index_tables(self) except -1:
        cdef int64_t at, total = self.table_start[self.table_count]
        cdef int table
        cdef uint32_t* head = <uint32_t*> self.memory.zeros(self.n + 2, sizeof(uint32_t))
        self.touch_start = head
        self.touches = <Touch*> self.memory.zeros(total, sizeof(Touch))
        for at in range(total):
            head[self.table_variables[at] + 2] += 1
        _accumulate(head, self.n)
        for table in range(self.table_count):
            if table & BETWEEN_CHECKS == BETWEEN_CHECKS:
                check_setup()
            for at in range(self.table_start[table], self.table_start[table + 1]):
                self.touches[head[self.table_variables[at] + 1]] = Touch(
                    table,
                    1 << (at - self.table_start[table]),
                    self.table_start[table + 1] - self.table_start[table],
                    self.table_offset[table] * self.columns,
                    0,
                    0,
                )
                head[self.table_variables[at] + 1] += 1
        return 0

    cdef int _index_moves(self) except -1:
        """List the moves that touch each table and product: count them first, then fill."""
        cdef uint32_t* tables = <uint32_t*> self.memory.zeros(self.table_count + 2, 4)
        cdef uint32_t* products = <uint32_t*> self.memory.zeros(self.product_count + 2, 4)
        cdef int32_t[::1] last_table = np.empty(self.table_count + 1, np.int32)
        cdef int32_t[::1] last_product = np.empty(self.product_count + 1, np.int32)
        cdef int fill, move, place, variable, term
        cdef uint32_t at
        self.entry_start, self.product_move_start = tables, products
        for fill in range(2):
            last_table[:] = -1
            last_product[:] = -1
            for move in range(self.move_count):
                if move & 0xFFF == 0xFFF:
                    check_setup()
                for place in range(self.radius):
                    variable = self.variable_of(move, place)
                    if variable < 0:
                        break
                    self.move_size[move] = place + 1
                    for at in range(self.touch_start[variable], self.touch_start[variable + 1]):
                        term = self.touches[at].table
                        if last_table[term] != move:
                            last_table[term] = move
                            tables[term + 2 - fill] += 1
                        if fill:
                            self.entries[tables[term + 1] - 1].move = move
                            self.entries[tables[term + 1] - 1].mask |= self.touches[at].bit
                    for at in range(self.factor_start[variable], self.factor_start[variable + 1]):
                        term = self.factors[at].term
                        if last_product[term] != move:
                            last_product[term] = move
                            products[term + 2 - fill] += 1
                        if fill:
                            self.product_moves[products[term + 1] - 1] = move
                if self.single != NULL and self.move_size[move] == 1:
                    self.single[self.variable_of(move, 0)] = move
            if not fill:
                _accumulate(tables, self.table_count)
                _accumulate(products, self.product_count)
                self.entries = <Entry*> self.memory.zeros(tables[self.table_count + 1], 8)
                self.product_moves = <int32_t*> self.memory.zeros(
                    products[self.product_count + 1], 4
                )
        for at in range(self.touch_start[self.n]):
            term = self.touches[at].table
            self.touches[at].first, self.touches[at].last = tables[term], tables[term + 1]
        return 0

    cdef int _bound_scores(self, const double* pair_values, const double* table_values) except -1:
        """Set ``largest``, and return whether the narrow types hold every value and score."""
        cdef int column, table, variable, columns = self.columns
        cdef int64_t at
        cdef double low, high, reach, value = 0, score = 0
        cdef double[:, ::1] ranges = np.empty((self.table_count, columns))
        self.largest = <double*> self.memory.zeros(columns, sizeof(double))
        for table in range(self.table_count):
            if table & BETWEEN_CHECKS == BETWEEN_CHECKS:
                check_setup()
            for column in range(columns):
                low = high = table_values[self.table_offset[table] * columns + column]
                for at in range(self.table_offset[table], self.table_offset[table + 1]):
                    low = min(low, table_values[at * columns + column])
                    high = max(high, table_values[at * columns + column])
                ranges[table, column] = high - low
                value = max(value, high, -low)
        for variable in range(self.n):
            if variable & 0x3FF == 0x3FF:
                check_setup()
            for column in range(columns):
                reach = 0
                if self.linear:
                    reach = fabs(self.linear[<int64_t> variable * columns + column])
                if self.pair_start != NULL:
                    for at in range(self.pair_start[variable], self.pair_start[variable + 1]):
                        reach += fabs(pair_values[at * columns + column])
                        value = max(value, fabs(pair_values[at * columns + column]))
                for at in range(self.touch_start[variable], self.touch_start[variable + 1]):
                    reach += ranges[self.touches[at].table, column]
                for at in range(self.factor_start[variable], self.factor_start[variable + 1]):
                    table = self.factors[at].term
                    reach += fabs(self.product_values[<int64_t> table * columns + column])
                self.largest[column] = max(self.largest[column], reach * self.radius)
                score = max(score, reach * self.radius)
        return value < 2**15 and score < 2**30


cdef void _accumulate(uint32_t* counts, int length) noexcept nogil:
    """Counts at [i + 2] become starts at [i + 1]; filling then moves each to the next start."""
    cdef int i
    for i in range(length):
        counts[i + 2] += counts[i + 1]


cdef object _converted(values, dtype):
    if values.dtype == dtype:
        return values
    stored = np.empty(values.shape, dtype)
    for start in range(0, len(values), 2**20):
        check_setup()
        stored[start:start + 2**20] = values[start:start + 2**20]
    return stored


cdef object _matrix(terms, values):
    matrix = np.zeros((terms.n, terms.n, terms.columns), values.dtype)
    cdef uint8_t[::1] target = matrix.reshape(-1).view(np.uint8)
    cdef const uint8_t[::1] source = values.reshape(-1).view(np.uint8)
    cdef const int64_t[::1] start = terms.pair_start
    cdef const int32_t[::1] other = terms.pair_other
    cdef int64_t row, at, n = terms.n, size = matrix.strides[1]
    for row in range(n):
        if row & 0xFF == 0xFF:
            check_setup()
        for at in range(start[row], start[row + 1]):
            memcpy(&target[(row * n + other[at]) * size], &source[at * size], size)
    return matrix
