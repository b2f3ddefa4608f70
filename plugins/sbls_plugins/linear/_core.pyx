"""Cores of promising columns.

A core is the columns of least reduced cost: few others are in any good solution (Caprara, Fischetti
and Toth, Operations Research, 1999).
"""

cimport cython
from libc.math cimport INFINITY, fabs, log
from libc.string cimport memset

from sbls.native.base cimport address, dot, random_below, random_unit

import numpy as np

cdef enum:
    MOST_PRICES = 4_000_000  # numbers kept: more directions have their own, at 4 bytes each
    MOST_DIRECTIONS = 1024  # finding the nearest looks at all
    RANGE_SAMPLE = 24  # members from which the front's extent is estimated, or one is aimed at

cdef double FOCUS = 0.97  # the share of members that are chosen by the indicator, where it selects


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
