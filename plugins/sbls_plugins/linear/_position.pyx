"""A solution with its rows' values kept up to date, and cores of promising columns.

A core is the columns of least reduced cost: few others are in any good solution (Caprara, Fischetti
and Toth, Operations Research, 1999).
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, log
from libc.string cimport memset

from sbls.native.base cimport address, bit_of, dot, entry_of, random_below, random_unit
from sbls.native.run cimport BITS

import numpy as np

cdef enum:
    MOST_PRICES = 4_000_000  # numbers kept: more directions have their own, at 4 bytes each
    MOST_DIRECTIONS = 1024  # finding the nearest looks at all
    RANGE_SAMPLE = 24  # members from which the front's extent is estimated, or one is aimed at

cdef double FOCUS = 0.97  # the share of members that are chosen by the indicator, where it selects


@cython.final
cdef class Position(Kernel):
    def __cinit__(self, run, Matrix matrix not None):
        cdef int i
        self.matrix = matrix
        self.current, self.evaluator = <SolutionSet?> run.current, <EvaluatorKernel?> run.evaluator
        self.x = <double*> self.memory.zeros(matrix.columns, sizeof(double))
        self.rows = <Row*> self.memory.zeros(matrix.rows, sizeof(Row))
        self.totals = <double*> self.memory.zeros(matrix.objectives, sizeof(double))
        self._point = <double*> self.memory.zeros(2 * matrix.objectives, sizeof(double))
        self.holder = <int32_t*> self.memory.zeros(matrix.rows, sizeof(int32_t))
        self.violated = <int32_t*> self.memory.zeros(matrix.rows, sizeof(int32_t))
        self._place = <int32_t*> self.memory.zeros(matrix.rows, sizeof(int32_t))
        self._shift = <double*> self.memory.zeros(matrix.rows, sizeof(double))
        for i in range(matrix.rows):
            self.rows[i] = Row(0, matrix.lower[i], matrix.upper[i], matrix.unit[i])

    cdef void load(self, const word* solution) noexcept nogil:
        cdef int j, value
        for j in range(self.matrix.columns):
            if self.run.kind == BITS:
                self.x[j] = bit_of(solution, j)
            else:
                value = entry_of(solution, self.matrix.variable[j])
                self.x[j] = value if self.matrix.option[j] < 0 else value == self.matrix.option[j]
        self.refresh()

    cdef void refresh(self) noexcept nogil:
        cdef int i, j, k, count = self.matrix.objectives
        cdef int64_t entry, work = 2 * self.matrix.columns + 4 * self.matrix.rows
        for i in range(self.matrix.rows):
            self.rows[i].activity, self.holder[i] = 0, -1
        for k in range(count):
            self.totals[k] = self.matrix.gains[<int64_t> self.matrix.columns * count + k]
        for j in range(self.matrix.columns):
            if self.x[j] == 0:
                continue
            if self.matrix.group[j] >= 0:
                self.holder[self.matrix.group[j]] = j
            for k in range(count):
                self.totals[k] += self.x[j] * self.matrix.gains[<int64_t> j * count + k]
            for entry in range(self.matrix.column_start[j], self.matrix.column_start[j + 1]):
                i = self.matrix.column_row[entry]
                self.rows[i].activity += self.x[j] * self.matrix.column_value[entry]
                work += 2
        self.violated_count = 0
        for i in range(self.matrix.rows):
            self._place[i] = -1
            if excess(&self.rows[i], self.rows[i].activity) > 0:
                self.holder[i], self._place[i] = -1, self.violated_count
                self.violated[self.violated_count] = i
                self.violated_count += 1
        self.run.work += work

    cdef void shift(self, int column, double amount) noexcept nogil:
        cdef int i, k, last, count = self.matrix.objectives
        cdef int64_t entry, first = self.matrix.column_start[column]
        cdef Row* row
        self.x[column] += amount
        for k in range(count):
            self.totals[k] += amount * self.matrix.gains[<int64_t> column * count + k]
        for entry in range(first, self.matrix.column_start[column + 1]):
            i = self.matrix.column_row[entry]
            row = &self.rows[i]
            row.activity += amount * self.matrix.column_value[entry]
            if (excess(row, row.activity) > 0) == (self._place[i] >= 0):
                continue
            if self._place[i] < 0:
                self._place[i], self.violated[self.violated_count] = self.violated_count, i
                self.violated_count += 1
            else:
                self.violated_count -= 1
                last = self.violated[self.violated_count]
                self.violated[self._place[i]], self._place[last] = last, self._place[i]
                self._place[i] = -1
        self.run.work += 20 + 8 * (self.matrix.column_start[column + 1] - first)

    cdef void take(self, Step step) noexcept nogil:
        if step.partner >= 0:
            self.shift(step.partner, -1)
            self.holder[self.matrix.group[step.column]] = step.column
        self.shift(step.column, step.amount)

    cdef void undo(self, Step step) noexcept nogil:
        if step.partner >= 0:
            self.take(Step(step.partner, step.column, 1))
        else:
            self.shift(step.column, -step.amount)

    cdef double trial(self, Step step, int* violated) noexcept nogil:
        cdef const int64_t* start = self.matrix.column_start
        cdef const int32_t* rows = self.matrix.column_row
        cdef const double* values = self.matrix.column_value
        cdef int64_t entry, first = 0, last = 0
        cdef int change = 0
        cdef double activity, before, after, harm = 0
        cdef Row* row
        if step.partner >= 0:
            first, last = start[step.partner], start[step.partner + 1]
        for entry in range(first, last):
            row = &self.rows[rows[entry]]
            self._shift[rows[entry]] = -values[entry]
            before, after = excess(row, row.activity), excess(row, row.activity - values[entry])
            harm += row.weight * (after - before)
            change += (after > 0) - (before > 0)
        for entry in range(start[step.column], start[step.column + 1]):
            row = &self.rows[rows[entry]]
            activity = row.activity + self._shift[rows[entry]]
            before = excess(row, activity)
            after = excess(row, activity + step.amount * values[entry])
            harm += row.weight * (after - before)
            change += (after > 0) - (before > 0)
        for entry in range(first, last):
            self._shift[rows[entry]] = 0
        self.run.work += 25 + 7 * (last - first + start[step.column + 1] - start[step.column])
        violated[0] = change
        return harm

    cdef double room(self, int column, double direction) noexcept nogil:
        cdef int64_t entry
        cdef double slope, slack, most = self.matrix.high[column] - self.x[column]
        cdef Row* row
        if direction < 0:
            most = self.x[column] - self.matrix.low[column]
        for entry in range(self.matrix.column_start[column], self.matrix.column_start[column + 1]):
            row = &self.rows[self.matrix.column_row[entry]]
            slope = direction * self.matrix.column_value[entry]
            slack = row.upper - row.activity if slope > 0 else row.activity - row.lower
            if slack < most * fabs(slope):
                most = floor(slack / fabs(slope))
                if most < 1:
                    return 0
        return most

    cdef const double* point(self, const Step* step) noexcept nogil:
        cdef int64_t k, count = self.matrix.objectives
        cdef double total
        for k in range(count):
            total = self.totals[k]
            if step != NULL:
                total += step.amount * self.matrix.gains[step.column * count + k]
                if step.partner >= 0:
                    total -= self.matrix.gains[step.partner * count + k]
            self._point[k] = total / self.matrix.scales[k]
        return self._point

    cdef double violation(self) noexcept nogil:
        cdef int i
        cdef double total = 0
        for i in range(self.violated_count):
            total += excess(&self.rows[self.violated[i]], self.rows[self.violated[i]].activity)
        return total

    cdef int descend(self) except -1 nogil:
        cdef int j, way, violated
        cdef Step step
        self.current.move_cursor(self.current.solution(self.current.members[0]))
        self.load(self.current.cursor)
        for j in range(self.matrix.columns):
            for way in range(-1, 2, 2):
                step = Step(j, self.rival(j), way)
                while self.violated_count and not self.run.stopped(0):
                    if not self.matrix.low[j] <= self.x[j] + step.amount <= self.matrix.high[j]:
                        break
                    self.run.spend(1)
                    if step.partner == j or self.trial(step, &violated) >= 0:
                        break
                    self.take(step)
                    self.write(step)
                    step.amount *= 2
        return self.offer(self.point(NULL), self.violation())

    cdef int write(self, Step step) except -1 nogil:
        if self.run.kind == BITS:
            if step.partner >= 0:
                self.current.flip(step.partner)
            return self.current.flip(step.column)
        cdef int variable = self.matrix.variable[step.column]
        if self.matrix.option[step.column] >= 0:
            return self.current.assign(variable, self.matrix.option[step.column])
        if step.partner >= 0:
            self.current.assign(self.matrix.variable[step.partner], 0)
        return self.current.assign(
            variable, <int32_t> (entry_of(self.current.cursor, variable) + step.amount)
        )

    cdef int write_all(self) except -1 nogil:
        cdef int j
        cdef double held
        for j in range(self.matrix.columns):
            if self.run.kind == BITS:
                held = bit_of(self.current.cursor, j)
            elif self.matrix.option[j] < 0:
                held = entry_of(self.current.cursor, self.matrix.variable[j])
            else:
                held = 0
            if held != self.x[j]:
                self.write(Step(j, -1, self.x[j] - held))
        self.run.work += 2 * self.matrix.columns
        return 0

    cdef int offer(self, const double* point, double violation) except -1 nogil:
        cdef double* fresh = self._point + self.matrix.objectives
        if self.matrix.exact:
            return self.current.offer(point, violation)
        if self.evaluator.evaluate(self.current.cursor, 1, fresh, &violation):
            return self.current.offer(fresh, violation)
        return False


@cython.final
cdef class Prices(Kernel):
    def __cinit__(self, run, program):
        self.width = program.rows
        self.capacity = min(max(MOST_PRICES // max(self.width, 1), 4), MOST_DIRECTIONS)
        if self.run.objectives == 1:
            self.capacity = 1
        self.arrays = {
            "recorded": np.zeros(1, np.int64),
            "directions": np.zeros((self.capacity, self.run.objectives)),
            "bounds": np.zeros(self.capacity),
            "prices": np.zeros((self.capacity, self.width), np.float32),
        }
        self.recorded = <int64_t*> address(self.arrays["recorded"], np.int64)
        self.directions = <double*> address(self.arrays["directions"], np.float64)
        self.bounds = <double*> address(self.arrays["bounds"], np.float64)
        self.prices = <float*> address(self.arrays["prices"], np.float32)
        run.remember(self, "row prices")

    @property
    def count(self):
        return self.recorded[0]

    def record(self, direction, bound, prices):
        """Keep a relaxation's prices, in place of random ones once there is no room."""
        slot = self.recorded[0]
        if slot >= self.capacity:
            slot = random_below(&self.run.rng, self.capacity)
        self.arrays["directions"][slot], self.arrays["bounds"][slot] = direction, bound
        self.arrays["prices"][slot] = prices
        self.recorded[0] += 1

    def near(self, point):
        """The direction and the prices of the relaxation whose bound is nearest; or None."""
        point = np.ascontiguousarray(point, np.float64).reshape(self.run.objectives)
        slot = self.nearest(<double*> address(point, np.float64), -1)
        if slot < 0:
            return None
        return self.arrays["directions"][slot].copy(), self.arrays["prices"][slot].astype(float)

    cdef int nearest(self, const double* point, int skip) noexcept nogil:
        cdef int slot, best = -1, count = self.run.objectives
        cdef double distance, least = INFINITY
        for slot in range(min(self.recorded[0], self.capacity)):
            distance = self.bounds[slot] - dot(self.directions + slot * count, point, count)
            if distance < least and slot != skip:
                best, least = slot, distance
        self.run.work += count * min(self.recorded[0], self.capacity)
        return best

    def save(self):
        used = max(self.recorded[0], 1)
        return {name: array[:used].copy() for name, array in self.arrays.items()}

    def load(self, state):
        for name, array in self.arrays.items():
            array[:len(state[name])] = state[name]


@cython.final
cdef class Core(Kernel):
    def __cinit__(self, run, Matrix matrix not None, Prices prices not None):
        self.matrix, self.prices, self.priced = matrix, prices, [-1, -1]
        outline = Outline(run)
        self.outline = outline if outline.directed and matrix.objectives > 1 else None
        self.direction = <double*> self.memory.zeros(2 * matrix.objectives, sizeof(double))
        self.gain = <double*> self.memory.zeros(matrix.columns, sizeof(double))
        self.reduced = <double*> self.memory.zeros(matrix.columns, sizeof(double))
        self.columns = <int32_t*> self.memory.zeros(matrix.columns, sizeof(int32_t))
        self._losses = <double*> self.memory.zeros(2 * <int64_t> matrix.columns, sizeof(double))
        self._start = <int64_t*> self.memory.zeros(matrix.rows + 2, sizeof(int64_t))

    cdef int member(self, SolutionSet current) except -1 nogil:
        cdef int _, k, slot, ray, best = current.members[random_below(&self.run.rng, current.size)]
        cdef double length, along, furthest = -INFINITY
        if self.outline is None or current.infeasible or random_unit(&self.run.rng) > FOCUS:
            return best
        self.outline.refresh(current)
        ray = self.outline.ray_at(random_unit(&self.run.rng))
        for _ in range(RANGE_SAMPLE):
            slot, length = current.members[random_below(&self.run.rng, current.size)], INFINITY
            for k in range(self.run.objectives):
                along = (current.point(slot)[k] - self.outline.origin[k]) / self.outline.extent[k]
                length = min(length, along / (self.outline.directions[ray, k] + 1e-9))
            if length > furthest:
                best, furthest = slot, length
        return best

    cdef void choose(self, SolutionSet current, const double* point, bint priced) noexcept nogil:
        cdef int k, _, count = self.matrix.objectives
        cdef double value, low, high
        self.priced[0] = self.prices.nearest(point, -1) if priced else -1
        if self.priced[0] >= 0:
            self.priced[1] = self.prices.nearest(point, self.priced[0])
            self.priced[1] = self.priced[1] if self.priced[1] >= 0 else self.priced[0]
            self.mix = 0.5 * random_unit(&self.run.rng)
            for k in range(count):
                value = self.prices.directions[self.priced[0] * count + k]
                high = self.prices.directions[self.priced[1] * count + k]
                self.direction[k] = value + self.mix * (high - value)
            return
        for k in range(count):
            low = high = point[k]
            for _ in range(RANGE_SAMPLE if count > 1 else 0):
                value = current.point(current.members[random_below(&self.run.rng, current.size)])[k]
                low, high = min(low, value), max(high, value)
            value = high - low if high > low else self.run.spreads[k]
            self.direction[k] = -log(random_unit(&self.run.rng)) / value

    cdef int best_member(self, SolutionSet current) noexcept nogil:
        cdef int i, slot, best = current.members[0]
        cdef double value, highest = -INFINITY
        for i in range(current.size):
            slot = current.members[i]
            value = dot(self.direction, current.point(slot), self.run.objectives)
            if value > highest and current.slots[slot].violation == 0:
                best, highest = slot, value
        self.run.work += 5 * current.size
        return best

    cdef void price(self) noexcept nogil:
        cdef int64_t i, j, entry, count = self.matrix.objectives
        cdef int64_t work = (1 + count) * self.matrix.columns
        cdef double* weights = self.direction + count
        cdef double price, other
        for i in range(count):
            weights[i] = self.direction[i] / self.matrix.scales[i]
        for j in range(self.matrix.columns):
            self.gain[j] = self.reduced[j] = dot(weights, self.matrix.gains + j * count, count)
        for i in range(self.matrix.rows if self.priced[0] >= 0 else 0):
            price = self.prices.prices[<int64_t> self.priced[0] * self.matrix.rows + i]
            other = self.prices.prices[<int64_t> self.priced[1] * self.matrix.rows + i]
            price += self.mix * (other - price)
            if price != 0:
                for entry in range(self.matrix.row_start[i], self.matrix.row_start[i + 1]):
                    j = self.matrix.row_column[entry]
                    self.reduced[j] -= price * self.matrix.row_value[entry]
                work += self.matrix.row_start[i + 1] - self.matrix.row_start[i]
        self.run.work += work

    cdef int select(self, Position position, double size) except -1 nogil:
        cdef int j, rival, count = self.matrix.columns
        cdef double loss, total = 0
        cdef double* ranked = self._losses + count
        for j in range(count):
            rival, loss = position.rival(j), INFINITY
            if rival >= 0:
                loss = self.reduced[rival] - self.reduced[j]
            else:
                if position.x[j] < self.matrix.high[j]:
                    loss = -self.reduced[j]
                if position.x[j] > self.matrix.low[j]:
                    loss = min(loss, self.reduced[j])
            self._losses[j] = ranked[j] = loss
        self.limit = INFINITY
        if self.priced[0] >= 0 and size < count:
            self.limit = max(_ranked(ranked, count, <int> size), 0.0)
        self.size = 0
        for j in range(count):
            if self._losses[j] < INFINITY and (self._losses[j] <= self.limit or position.x[j] != 0):
                self.columns[self.size] = j
                self.size += 1
                total += fabs(self._losses[j])
        self.typical = total / self.size if total > 0 else 1
        self.run.work += 8 * count
        if self.size < count:
            return self._cut_rows()
        self.start, self.column = self.matrix.row_start, self.matrix.row_column
        self.value = self.matrix.row_value
        return 0

    cdef int _cut_rows(self) except -1 nogil:
        """Sort the entries of the core's columns into rows, by counting."""
        cdef int i, j
        cdef int64_t entry, place
        cdef const int64_t* start = self.matrix.column_start
        if self._column == NULL:
            self._column = <int32_t*> self.memory.zeros(self.matrix.entries, sizeof(int32_t))
            self._value = <double*> self.memory.zeros(self.matrix.entries, sizeof(double))
        memset(self._start, 0, (self.matrix.rows + 2) * sizeof(int64_t))
        for i in range(self.size):
            for entry in range(start[self.columns[i]], start[self.columns[i] + 1]):
                self._start[self.matrix.column_row[entry] + 2] += 1
        for i in range(self.matrix.rows):
            self._start[i + 2] += self._start[i + 1]
        for i in range(self.size):
            j = self.columns[i]
            for entry in range(start[j], start[j + 1]):
                place = self._start[self.matrix.column_row[entry] + 1]
                self._start[self.matrix.column_row[entry] + 1] += 1
                self._column[place], self._value[place] = j, self.matrix.column_value[entry]
        self.start, self.column, self.value = self._start, self._column, self._value
        self.run.work += 2 * self.matrix.rows + 6 * self._start[self.matrix.rows]
        return 0


cdef double _ranked(double* values, int count, int rank) noexcept nogil:
    """The value that sorting would put at `rank`, by Hoare's selection. It reorders the values."""
    cdef int i, j, low = 0, high = count - 1
    cdef double pivot
    while low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < rank:
            low = i
        if rank < i:
            high = j
    return values[rank]
