"""What each flip does for the weighted sparse constraints, kept current."""

from libc.math cimport fabs
from libc.string cimport memset


cdef class RowWeights(Kernel):
    def __cinit__(self, run, BallWalk ball not None):
        self.ball, self.tables = ball, ball.tables
        cdef int n = self.run.n, rows = ball.tables.row_count
        cdef int64_t row, term, at, first, last
        cdef double* change
        self.gains = <double*> self.memory.zeros(n, sizeof(double))
        self._change = <double*> self.memory.zeros(n, sizeof(double))
        self.candidates = <int32_t*> self.memory.zeros(n + 1, sizeof(int32_t))
        self.listed = <uint8_t*> self.memory.zeros(n, 1)
        self.violated = <int32_t*> self.memory.zeros(rows, sizeof(int32_t))
        self._place = <int32_t*> self.memory.zeros(rows, sizeof(int32_t))
        self._weight = <double*> self.memory.zeros(rows, sizeof(double))
        self._unit = <double*> self.memory.zeros(rows, sizeof(double))
        self._reach = <double*> self.memory.zeros(rows, sizeof(double))
        self._simple = <uint8_t*> self.memory.zeros(rows, 1)
        for row in range(rows):
            first, last = self.tables.row_start[row], self.tables.row_start[row + 1]
            self._simple[row] = (
                self.tables.term_start[last] - self.tables.term_start[first] == last - first
            )
            for term in range(first, last):
                self._unit[row] += fabs(self.tables.term_values[term])
                for at in range(self.tables.term_start[term], self.tables.term_start[term + 1]):
                    change = &self._change[self.tables.term_literals[at] >> 1]
                    self._simple[row] &= change[0] == 0
                    change[0] += fabs(self.tables.term_values[term])
                    self._reach[row] = max(self._reach[row], change[0])
            self._unit[row] = (last - first) / self._unit[row] if self._unit[row] else 1
            for at in range(self.tables.term_start[first], self.tables.term_start[last]):
                self._change[self.tables.term_literals[at] >> 1] = 0

    cdef void reset(self) noexcept nogil:
        cdef int row
        memset(self.gains, 0, self.run.n * sizeof(double))
        memset(self.listed, 0, self.run.n)
        self.violated_count = self.candidate_count = 0
        for row in range(self.tables.row_count):
            self._weight[row], self._place[row] = self._unit[row], -1
            self._account(row, self._weight[row])
            self._track(row)

    cdef int flip(self, int variable) except -1 nogil:
        cdef int64_t at
        cdef int row, sign, previous
        for sign in range(-1, 2, 2):
            previous = -1
            for at in range(self.tables.use_start[variable], self.tables.use_start[variable + 1]):
                row = self.tables.term_row[self.tables.uses[at].term]
                if row != previous:
                    self._account(row, sign * self._weight[row])
                    if sign > 0:
                        self._track(row)
                previous = row
            if sign < 0:
                self.ball.flip(variable)
        return 0

    cdef void raise_weights(self) noexcept nogil:
        cdef int i, row
        for i in range(self.violated_count):
            row = self.violated[i]
            self._weight[row] += self._unit[row]
            self._account(row, self._unit[row])

    cdef bint helps(self, int row, int64_t at) noexcept nogil:
        cdef int64_t term = self.tables.row_start[row], literal = self.tables.term_literals[at]
        if self._simple[row]:
            term += at - self.tables.term_start[term]
        while self.tables.term_start[term + 1] <= at:
            term += 1
        cdef bint too_low = self.ball.rows.activity[row] < self.tables.row_lower[row]
        if too_low == (self.tables.term_values[term] > 0):
            return self.ball.scores.x[literal >> 1] == literal & 1  # it is false
        return self.ball.rows.false_literals[term] == 0

    cdef bint verified(self, int variable) noexcept nogil:
        cdef int64_t use, at, row
        for use in range(self.tables.use_start[variable], self.tables.use_start[variable + 1]):
            row = self.tables.term_row[self.tables.uses[use].term]
            for at in range(
                self.tables.term_start[self.tables.row_start[row]],
                self.tables.term_start[self.tables.row_start[row + 1]],
            ):
                if not _has_fresh_gain(self, self.tables.term_literals[at] >> 1):
                    return False
        return True

    cdef void _track(self, int row) noexcept nogil:
        """Put the row on the list of violated ones, or take it off."""
        cdef bint violated = self.ball.rows.distance(row, self.ball.rows.activity[row]) > 0
        if violated and self._place[row] < 0:
            self._place[row], self.violated[self.violated_count] = self.violated_count, row
            self.violated_count += 1
        elif not violated and self._place[row] >= 0:
            self.violated_count -= 1
            self.violated[self._place[row]] = self.violated[self.violated_count]
            self._place[self.violated[self.violated_count]] = self._place[row]
            self._place[row] = -1

    cdef void _account(self, int row, double weight) noexcept nogil:
        """Add the row's share, at this weight, to the gains of its variables."""
        cdef double activity = self.ball.rows.activity[row]
        cdef double below = self.tables.row_lower[row] - activity
        cdef double above = activity - self.tables.row_upper[row]
        self.run.work += 5
        if max(below, above) <= -self._reach[row]:
            return
        cdef double change, share, distance = max(below, above, 0.0)
        cdef int64_t at, term, first = self.tables.row_start[row]
        cdef int64_t last = self.tables.row_start[row + 1], begin = self.tables.term_start[first]
        cdef const int32_t* literals = self.tables.term_literals
        cdef const int32_t* false_literals = self.ball.rows.false_literals
        cdef int variable
        cdef bint simple = self._simple[row]
        for term in range(first, first if simple else last):
            if false_literals[term] <= 1:
                for at in range(self.tables.term_start[term], self.tables.term_start[term + 1]):
                    variable = literals[at] >> 1
                    if false_literals[term] == 0:
                        self._change[variable] -= self.tables.term_values[term]
                    elif self.ball.scores.x[variable] == literals[at] & 1:
                        self._change[variable] += self.tables.term_values[term]
        for at in range(begin, self.tables.term_start[last]):
            variable, term = literals[at] >> 1, first + at - begin
            if simple:
                change = self.tables.term_values[term] * (2 * false_literals[term] - 1)
            else:
                change, self._change[variable] = self._change[variable], 0
            share = weight * (distance - max(below - change, above + change, 0.0))
            self.gains[variable] += share
            if share > 0:
                self.propose(variable)
        self.run.work += 3 * (self.tables.term_start[last] - begin)


cdef bint _has_fresh_gain(RowWeights self, int variable) noexcept nogil:
    """Flip the variable in the rows, and back, and add up their weighted distances."""
    cdef int64_t at, row, previous
    cdef int sign
    cdef double distance, gain = 0, size = 1
    for sign in range(1, -2, -2):
        previous = -1
        for at in range(self.tables.use_start[variable], self.tables.use_start[variable + 1]):
            row = self.tables.term_row[self.tables.uses[at].term]
            if row != previous:
                distance = self.ball.rows.distance(row, self.ball.rows.activity[row])
                gain += sign * self._weight[row] * distance
                size += self._weight[row] * (distance + self._reach[row])
            previous = row
        self.ball.rows.flip(variable)
    return fabs(gain - self.gains[variable]) <= 1e-6 * size
