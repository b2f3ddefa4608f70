"""Simulated annealing on a quadratic landscape whose bits stand for choices.

Every move leaves one bit set in each group: a group changes its option, or two exchange theirs, as
in Connolly's annealing for quadratic assignment (1990). Each bit's field, the change from setting
it, is kept, so a move costs a few lookups. Other constraints are penalised. The temperature follows
a target for the rate of accepted losses, in the manner of Lam and Delosme (1988).
"""

cimport cython
from libc.math cimport INFINITY, exp, log, pow
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from sbls.native.base cimport address, bit_of, random_below, random_unit, word
from sbls.native.penalties cimport Penalty, adapt_penalty
from sbls.native.roles cimport ExplorerKernel

import numpy as np

cdef enum:
    PERIOD = 128  # moves between two changes of the temperature and the penalty
    MOST_FLIPS = 4

cdef enum:  # what the next run starts with
    TEMPERATURE, PENALTY, KEPT

cdef double TRACKING = 30  # how often in a run the temperature could change by e; more is noisier
cdef double QUENCH = 0.98  # from this share of a run on, losses are frozen out
cdef double RISE = 0.02, FALL = 0.01  # of the penalty, in a period
cdef double LEEWAY = 100  # the penalty stays within this factor of the temperature

cdef struct Flip:
    int32_t bit
    double sign  # 1 if it is set, -1 if it is cleared


@cython.final
cdef class OneHotKernel(ExplorerKernel):
    cdef object groups  # owns the tables; `Groups` and `Terms` describe them
    cdef double hot, cold, share
    cdef int count, columns, constraints
    cdef const int64_t* start
    cdef const int32_t* options
    cdef const int64_t* pair_start
    cdef const int32_t* pair_other
    cdef const double* pair_values
    cdef const int64_t* entry_start
    cdef const int32_t* entry_row
    cdef const double* entry_value
    cdef const double* lower
    cdef const double* upper
    cdef const double* weights
    cdef const double* linear
    cdef const double* constant
    cdef const double* scales
    cdef double[::1] kept

    cdef int32_t* chosen  # each group's option, counted within the group
    cdef word* solution
    cdef double* fields  # a row of columns for each bit, and zeros for the spare one
    cdef double* sums  # of the objectives, and then `levels`
    cdef double* levels  # of the constraints
    cdef int broken  # how many of those are violated
    cdef double* change  # of each column, by `flips`
    cdef double* point
    cdef Flip[MOST_FLIPS] flips
    cdef int flip_count
    cdef double score, temperature

    def __cinit__(self, run, walk, groups, double hot, double cold, double share):
        terms = groups.terms
        if terms is not run.problem.terms:
            raise ValueError("the groups must be those of the run's problem")
        self.groups, self.hot, self.cold, self.share = groups, hot, cold, share
        self.count, self.columns = len(groups.start) - 1, terms.columns
        self.constraints = len(groups.lower)
        self.start = <int64_t*> address(groups.start, np.int64)
        self.options = <int32_t*> address(groups.options, np.int32)
        self.pair_start = <int64_t*> address(terms.pair_start, np.int64)
        self.pair_other = <int32_t*> address(terms.pair_other, np.int32)
        self.pair_values = <double*> address(terms.pair_values, np.float64)
        self.entry_start = <int64_t*> address(groups.entry_start, np.int64)
        self.entry_row = <int32_t*> address(groups.entry_row, np.int32)
        self.entry_value = <double*> address(groups.entry_value, np.float64)
        self.lower = <double*> address(groups.lower, np.float64)
        self.upper = <double*> address(groups.upper, np.float64)
        self.weights = <double*> address(groups.weights, np.float64)
        self.linear = <double*> address(terms.linear, np.float64)
        self.constant = <double*> address(terms.constant, np.float64)
        self.scales = <double*> address(terms.scales, np.float64)
        self.kept = run.remember(np.zeros(KEPT), "scales")
        self.chosen = <int32_t*> self.memory.zeros(self.count, sizeof(int32_t))
        self.solution = <word*> self.memory.zeros(self.run.width + 1, sizeof(word))
        self.fields = <double*> self.memory.zeros((run.n + 1) * self.columns, sizeof(double))
        self.sums = <double*> self.memory.zeros(run.objectives + self.constraints, sizeof(double))
        self.levels = self.sums + self.run.objectives
        self.change = <double*> self.memory.zeros(self.columns, sizeof(double))
        self.point = <double*> self.memory.zeros(self.run.objectives, sizeof(double))

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef double moves = <double> steps * self.count, began = self.run.used(), cooled = 0
        cdef double allowed = max(min(self.share, 1 - began), 1e-12), before, expected, speed
        cdef int64_t _, losses, done = 0
        self.load()
        self.temperature = self.kept[TEMPERATURE] or 1 / (1.0 + self.count)
        cdef Penalty penalty = Penalty(self.kept[PENALTY], RISE, FALL, 0, INFINITY, 1, 0)
        while cooled < 1:
            penalty.least, penalty.most = self.temperature / LEEWAY, self.temperature * LEEWAY
            adapt_penalty(&penalty, self.broken > 0)
            losses = 0
            for _ in range(PERIOD):
                if self.run.stopped(60):
                    return 0
                losses += self.attempt(penalty.weight)
            done, before = done + PERIOD, cooled
            cooled = max(done / moves, (self.run.used() - began) / allowed)
            expected = PERIOD * self.hot * pow(self.cold / self.hot, cooled)
            speed = min(TRACKING * (cooled - before) / expected, 0.2)
            self.temperature *= exp(max(min(speed * (expected - losses), 0.3), -0.3))
            self.temperature = min(max(self.temperature, 1e-30), 1e30)
            if before < 0.1:
                self.kept[TEMPERATURE], self.kept[PENALTY] = self.temperature, penalty.weight
            if cooled >= QUENCH:
                self.temperature *= 0.5
                penalty.weight *= 1 + RISE
        return 0

    cdef int load(self) except -1 nogil:
        """Start at the walk's solution, with one bit of each group."""
        cdef int group, k, option, size, seen
        cdef int32_t bit
        memcpy(self.fields, self.linear, <int64_t> self.run.n * self.columns * sizeof(double))
        memset(self.levels, 0, self.constraints * sizeof(double))
        memcpy(self.sums, self.constant, self.columns * sizeof(double))
        memset(self.solution, 0, self.run.width * sizeof(word))
        for group in range(self.count):
            size, seen = self.start[group + 1] - self.start[group], 0
            self.chosen[group] = random_below(&self.run.rng, size)
            for option in range(size):
                bit = self.options[self.start[group] + option]
                if bit == self.run.n:
                    if not seen:
                        self.chosen[group] = option
                elif bit_of(self.walk.current.cursor, bit):
                    seen += 1
                    if random_below(&self.run.rng, seen) == 0:
                        self.chosen[group] = option
            self.flip_count = 0
            self.add_flip(group, self.chosen[group], 1)
            self.measure()
            self.shift_levels(1)
            self.take()
        self.broken = 0
        for k in range(self.constraints):
            self.broken += self.excess(k) > 0
        self.run.work += self.run.n * (4 + self.columns) + self.constraints
        self.flip_count = 0
        self.score = self.measure()
        return self.run.spend(1) and self.offer()

    cdef int attempt(self, double penalty) except -1 nogil:
        """Try one move. Returns whether it was taken at a loss."""
        cdef int group = random_below(&self.run.rng, self.count), old = self.chosen[group], new
        cdef int other = random_below(&self.run.rng, 2 * self.count), broken = self.broken
        cdef int64_t size = self.start[group + 1] - self.start[group]
        self.flip_count = 0
        if other < self.count and self.chosen[other] != old and (
            self.start[other + 1] - self.start[other] == size
        ):
            new = self.chosen[other]
            self.add_flip(other, new, -1)
            self.add_flip(other, old, 1)
        else:
            other, new = group, random_below(&self.run.rng, size - 1)
            new += new >= old
        self.add_flip(group, old, -1)
        self.add_flip(group, new, 1)
        self.run.spend(1)
        cdef double score = self.measure()
        cdef double gain = score - self.score - penalty * self.shift_levels(1)
        self.offer()
        if gain < 0 and gain < self.temperature * log(random_unit(&self.run.rng)):
            self.shift_levels(-1)
            self.broken = broken
            return False
        self.take()
        self.chosen[other] = old
        self.chosen[group], self.score = new, score
        self.run.moves += 1
        return gain < -1e-3 * self.temperature

    cdef inline void add_flip(self, int group, int option, double sign) noexcept nogil:
        cdef int32_t bit = self.options[self.start[group] + option]
        if bit < self.run.n:
            self.flips[self.flip_count] = Flip(bit, sign)
            self.flip_count += 1

    cdef double measure(self) except? -1 nogil:
        """Set `change` and `point` for the flips, and return the score there."""
        cdef int i, j, k
        cdef int64_t pair
        memset(self.change, 0, self.columns * sizeof(double))
        for i in range(self.flip_count):
            pair = <int64_t> self.flips[i].bit * self.columns
            _add(self.change, &self.fields[pair], self.flips[i].sign, self.columns)
            for j in range(i):
                pair = self.find_pair(self.flips[i].bit, self.flips[j].bit) * self.columns
                if pair >= 0:
                    _add(
                        self.change,
                        &self.pair_values[pair],
                        self.flips[i].sign * self.flips[j].sign,
                        self.columns,
                    )
        for k in range(self.run.objectives):
            self.point[k] = (self.sums[k] + self.change[k]) / self.scales[k]
        self.run.work += 8 * self.flip_count * self.flip_count
        return self.walk.goal.score(self.point)

    cdef inline int64_t find_pair(self, int32_t bit, int32_t other) noexcept nogil:
        cdef int64_t half, first = self.pair_start[bit], length = self.pair_start[bit + 1] - first
        while length > 1:
            half = length // 2
            first, length = first + half * (self.pair_other[first + half] <= other), length - half
        return first if length and self.pair_other[first] == other else -1

    cdef double shift_levels(self, double direction) noexcept nogil:
        """Make the flips in the constraints, or undo them. Returns the change of the violation."""
        cdef int k, objectives = self.run.objectives
        cdef int64_t entry
        cdef double total = 0
        cdef Flip flip
        for k in range(self.columns - objectives):
            total += self.shift(k, direction * self.change[objectives + k])
        for flip in self.flips[:self.flip_count]:
            for entry in range(self.entry_start[flip.bit], self.entry_start[flip.bit + 1]):
                total += self.shift(
                    self.entry_row[entry], direction * flip.sign * self.entry_value[entry]
                )
            self.run.work += 4 * (self.entry_start[flip.bit + 1] - self.entry_start[flip.bit])
        return total

    cdef inline double shift(self, int constraint, double amount) noexcept nogil:
        cdef double before = self.excess(constraint)
        self.levels[constraint] += amount
        cdef double after = self.excess(constraint)
        self.broken += (after > 0) - (before > 0)
        return (after - before) * self.weights[constraint]

    cdef inline double excess(self, int constraint) noexcept nogil:
        cdef double level = self.levels[constraint]
        return max(self.lower[constraint] - level, level - self.upper[constraint], 0.0)

    cdef void take(self) noexcept nogil:
        """Make the flips in all but the constraints."""
        cdef int64_t pair, first, end, columns = self.columns
        cdef Flip flip
        _add(self.sums, self.change, 1, self.run.objectives)
        for flip in self.flips[:self.flip_count]:
            self.solution[flip.bit >> 6] ^= (<word> 1) << (flip.bit & 63)
            first, end = self.pair_start[flip.bit], self.pair_start[flip.bit + 1]
            for pair in range(first, end):
                _add(
                    &self.fields[self.pair_other[pair] * columns],
                    &self.pair_values[pair * columns],
                    flip.sign,
                    columns,
                )
            self.run.work += 2 * columns * (end - first)

    cdef int offer(self) except -1 nogil:
        """Offer the solution with the flips made."""
        cdef int64_t i
        if self.broken or not self.walk.current.wants(self.point, 0):
            return 0
        self.walk.current.hold()
        for i in range(self.run.width):
            if self.solution[i] != self.walk.current.cursor[i]:
                self.walk.current.toggle(i, self.solution[i] ^ self.walk.current.cursor[i])
        for i in range(self.flip_count):
            self.walk.current.flip(self.flips[i].bit)
        self.walk.current.add(self.point, 0)
        self.run.work += 50 + 2 * self.run.width
        return self.walk.current.rewind()


cdef inline void _add(double* sums, const double* terms, double factor, int count) noexcept nogil:
    cdef int k
    if count == 1:
        sums[0] += factor * terms[0]
        return
    for k in range(count):
        sums[k] += factor * terms[k]
