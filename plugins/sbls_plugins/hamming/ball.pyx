"""The Hamming ball of Chicano, Whitley and Tinos (EvoCOP 2016) as an element neighborhood.

It stores the score of each move: the change that it would make to each objective and dense
constraint. Taking a move updates only the scores of moves that share a term with it. So on a sparse
landscape a neighbor's values, and an improving move, are found in constant time.
"""

from libc.math cimport INFINITY, rint
from libc.string cimport memcpy

from sbls.native.base cimport address, bit_of, count_bits, lowest_bit, random_below, random_word
from sbls.native.scratch cimport MAX_OBJECTIVES
from sbls.native.walks cimport NO_MOVE, ScalarizerKernel, Tabu
from sbls_plugins.hamming.scores cimport score_t

import functools

import numpy as np

cdef enum:
    # A sweep reads the losses that it tolerates from a table, as a logarithm costs more than the
    # rest of a flip's test. A longer table is more random, and falls out of the cache.
    TOLERANCES = 4096
    BLOCK = 256  # flips that a sweep tries between two looks at the budget
    LONGEST_CATCH_UP = 5_000_000  # nanoseconds of flips, which unlike a reset can't be interrupted

cdef double EXACT = 1e15  # below this, scaling a point and rounding it gives its whole total back


@functools.cache
def _tolerances():
    """Quantiles of the exponential law, shuffled. A sweep reads them from a random place."""
    quantiles = -np.log((np.arange(TOLERANCES) + 0.5) / TOLERANCES)
    np.random.default_rng(0).shuffle(quantiles)
    return np.resize(quantiles, TOLERANCES + BLOCK).astype(np.float32)


cdef class BallWalk(WalkKernel):
    def __cinit__(self, run, BallTables tables not None, bint exchange):
        self.tables, self.exchange = tables, exchange
        self.scores = Scores(run, tables)
        self.rows = Rows(run, tables)
        self.constrained = tables.columns > tables.objectives or tables.row_count > 0
        self.size = tables.move_count + exchange * <int64_t> tables.n * tables.n
        self.attribute_count = tables.n
        self.cost = 20 + 10 * tables.use_start[tables.n] // tables.n
        self.change = <double*> self.memory.zeros(tables.columns, sizeof(double))
        self._packed = <word*> self.memory.zeros(self.run.width, sizeof(word))
        self._variables = <int32_t*> self.memory.zeros(tables.radius + 1, sizeof(int32_t))
        self._zeros = <int32_t*> self.memory.zeros(tables.n * exchange, sizeof(int32_t))
        self._interacts = tables.pair_start != NULL or tables.table_count or tables.product_count
        self._tolerance_array = _tolerances()
        self._tolerances = <float*> address(self._tolerance_array, np.float32)

    cdef int load(
        self, const word* solution, const double* point, double violation
    ) except -1 nogil:
        # The scores wait until they are needed: one neighbor of a member is cheaper without them.
        cdef int k
        self.current.move_cursor(solution)
        self._current = self._sorted = False
        self._point_is_exact = point != NULL and not self.constrained
        if point == NULL:
            self.run.spend(1)
            return self.ready()
        self.violation = violation
        for k in range(self.run.objectives):
            self.point[k] = point[k]
            self._point_is_exact &= abs(point[k] * self.tables.scales[k]) < EXACT
        return 0

    cdef int ready(self) except -1 nogil:
        if self._current:
            return True
        cdef int64_t i, work, distance = 0
        cdef int variable
        cdef word differing
        cdef const word* cursor = self.current.cursor
        for i in range(self.run.width):
            distance += count_bits(cursor[i] ^ self._packed[i])
        distance *= self.tables.flip_cost
        if self._valid and distance < min(self.tables.reset_cost, LONGEST_CATCH_UP):
            for i in range(self.run.width):
                differing = cursor[i] ^ self._packed[i]
                while differing:
                    variable = 64 * i + lowest_bit(differing)
                    differing &= differing - 1
                    self.scores.take(self.tables.flip_of(variable), False)
                    if self.tables.row_count:
                        self.rows.flip(variable)
        else:
            work = self.run.work
            self._valid = False
            if not self.scores.reset(cursor):
                self.violation = INFINITY
                return False
            if self.tables.row_count:
                self.rows.reset(cursor)
            self.run.refund(work)
        # A flat charge: the clock of work must not depend on where the scores were before.
        self.run.work += self.tables.reset_cost // 4
        memcpy(self._packed, cursor, self.run.width * sizeof(word))
        self._valid = self._current = True
        self.refresh()
        assert _verified(self)
        return True

    cdef void refresh(self) noexcept nogil:
        cdef int k
        for k in range(self.run.objectives):
            self.point[k] = self.scores.totals[k] / self.tables.scales[k]
        self.violation = 0
        if self.constrained:
            self.violation = self.dense_violation(NULL) + self.rows.violation()

    cdef double dense_violation(self, const double* change) noexcept nogil:
        cdef int column, first = self.tables.objectives
        cdef double value, total = 0
        for column in range(first, self.tables.columns):
            value = self.scores.totals[column] + (change[column] if change != NULL else 0)
            value = max(
                self.tables.lower[column - first] - value, value - self.tables.upper[column - first]
            )
            total += max(value, 0.0) / self.tables.scales[column]
        return total

    cdef int _list(self, int64_t move) noexcept nogil:
        """Put a move's variables in _variables, and return their number: 0 if it doesn't apply."""
        cdef int place
        if move < self.tables.move_count:
            if self.tables.radius == 1:
                self._variables[0] = move
                return 1
            for place in range(self.tables.move_size[move]):
                self._variables[place] = self.tables.variable_of(move, place)
            return self.tables.move_size[move]
        move -= self.tables.move_count
        self._variables[0], self._variables[1] = move // self.tables.n, move % self.tables.n
        return 2 * (
            bit_of(self.current.cursor, self._variables[0])
            > bit_of(self.current.cursor, self._variables[1])
        )

    cdef int write(self, int64_t move) except -1 nogil:
        cdef int place, count = self._list(move)
        for place in range(count):
            self.current.flip(self._variables[place])
        return count > 0

    cdef double measure(self, int64_t move) noexcept nogil:
        cdef int column, count = self._list(move)
        cdef int first = self._variables[0], second = self._variables[1]
        if move < self.tables.move_count:
            for column in range(self.tables.columns):
                self.change[column] = self.scores.get(move, column)
        else:
            for column in range(self.tables.columns):
                self.change[column] = self.scores.get(self.tables.flip_of(first), column)
                self.change[column] += self.scores.get(self.tables.flip_of(second), column)
            if self._interacts:
                self.scores.add_interaction(first, second, self.change)
        return self.rows.violation_after(self._variables, count) if self.tables.row_count else 0

    cdef int peek(self, int64_t move, double* point, double* violation) except -1 nogil:
        cdef int k, count = self._list(move)
        cdef const double* scales = self.tables.scales
        if count == 0 or not self.run.spend(1):
            return False
        if not self._current and self._point_is_exact and count == 1:
            self.scores.score_at(self.current.cursor, self._variables[0], self.change)
            self.run.work += self.tables.flip_cost
            for k in range(self.run.objectives):
                point[k] = (rint(self.point[k] * scales[k]) + self.change[k]) / scales[k]
            violation[0] = 0
            assert self.verified(move, point, 0)
            return True
        if not self.ready():
            return False
        violation[0] = self.measure(move) + self.dense_violation(self.change)
        for k in range(self.run.objectives):
            point[k] = (self.scores.totals[k] + self.change[k]) / scales[k]
        assert self.verified(move, point, violation[0])
        return True

    cdef int apply(self, int64_t move) except -1 nogil:
        if not self.ready():
            return 0
        cdef int place, variable, count = self._list(move)
        for place in range(count):
            variable = self._variables[place]
            self.current.flip(variable)
            self._packed[variable >> 6] ^= (<word> 1) << (variable & 63)
            if self.tables.row_count:
                self.rows.flip(variable)
            if move >= self.tables.move_count or place == 0:
                self.scores.take(
                    move if move < self.tables.move_count else self.tables.flip_of(variable),
                    self._sorted,
                )
                if self._sorted:
                    self.buckets.update()
        self.run.moves += 1
        self.run.work += count * self.tables.flip_cost
        self.refresh()
        assert _verified(self)
        assert not self._sorted or self.buckets.verified()
        return 0

    cdef int flip(self, int variable) except -1 nogil:
        self.current.flip(variable)
        self._packed[variable >> 6] ^= (<word> 1) << (variable & 63)
        self.scores.take(self.tables.flip_of(variable), False)
        if self.tables.row_count:
            self.rows.flip(variable)
        self._sorted = False
        self.run.moves += 1
        self.run.work += self.tables.flip_cost
        assert _verified(self)
        return 0

    cdef int64_t random_move(self) except -1 nogil:
        cdef int64_t one, zero
        if self.exchange and random_word(&self.run.rng) & 1:
            one, zero = self.random_variable(1), self.random_variable(0)
            if one >= 0 and zero >= 0:
                return self.tables.move_count + one * self.tables.n + zero
        return random_below(&self.run.rng, self.tables.move_count)

    cdef int random_variable(self, int value) noexcept nogil:
        cdef int64_t _, i, rank, ones = 0
        cdef word bits
        cdef const word* cursor = self.current.cursor
        for _ in range(4 + self.run.width // 2):
            rank = random_below(&self.run.rng, self.run.n)
            if bit_of(cursor, rank) == value:
                return rank
        for i in range(self.run.width):
            ones += count_bits(cursor[i])
        self.run.work += 5 * self.run.width
        if ones == (0 if value else self.run.n):
            return -1
        rank = random_below(&self.run.rng, ones if value else self.run.n - ones)
        for i in range(self.run.width):
            bits = cursor[i] if value else ~cursor[i]
            if rank < count_bits(bits):
                for _ in range(rank):
                    bits &= bits - 1
                return 64 * i + lowest_bit(bits)
            rank -= count_bits(bits)
        return -1

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        cdef int count = self._list(move) or 2
        made[0] = ended[0] = self._variables[0]
        made[1] = ended[1] = self._variables[count - 1]
        return min(count, 2)

    cdef int offer_neighbors(self) except -1 nogil:
        cdef int64_t k, move
        cdef double violation = 0
        if not self.ready():
            return 0
        for move in range(self.tables.move_count):
            if self.run.stopped(self.cost):
                return 0
            if self.constrained:
                self.peek(move, self.candidate, &violation)
            else:
                self.run.evaluations += 1
                for k in range(self.run.objectives):
                    self.candidate[k] = self.scores.totals[k] + self.scores.get(move, k)
                    self.candidate[k] /= self.tables.scales[k]
                assert self.verified(move, self.candidate, 0)
            if self.current.wants(self.candidate, violation):
                self.offer(move, self.candidate, violation)
        return self._offer_exchanges() if self.exchange else 0

    cdef int _offer_exchanges(self) except -1 nogil:
        cdef int64_t one, i, move, count = 0
        cdef int n = self.tables.n
        cdef double violation
        for i in range(n):
            self._zeros[count] = i
            count += not self.scores.x[i]
        for one in range(n):
            for i in range(count if self.scores.x[one] else 0):
                if self.run.stopped(self.cost):
                    return 0
                move = self.tables.move_count + one * n + self._zeros[i]
                if self.peek(move, self.candidate, &violation):
                    self.offer(move, self.candidate, violation)
        return 0

    cdef int aim(self, ScalarizerKernel goal) except -1 nogil:
        self._sorted = False
        return WalkKernel.aim(self, goal)

    cdef int sort(self) except -1 nogil:
        if self._sorted:
            return True
        if not self.ready():
            return False
        if self.buckets is None:
            with gil:
                self.buckets = Buckets(self.run, self.scores)
        self.buckets.weigh(self.goal.weights)
        self.buckets.fill()
        self._sorted = True
        return True

    cdef int64_t improving_move(self, bint* strong) except -1 nogil:
        cdef int bucket, count
        if self.constrained or self.exchange or not self.goal.linear:
            return WalkKernel.improving_move(self, strong) if self.ready() else NO_MOVE
        if not self.sort():
            return NO_MOVE
        for bucket in range(1, self.buckets.count):
            count = self.buckets.top[bucket] - self.buckets.bottom[bucket]
            if count and self.run.spend(1):
                strong[0] = bucket <= self.tables.radius
                return self.buckets.draw(bucket)
        self.run.spend(1)  # for this look, so that restarts at a local optimum use up a budget too
        return NO_MOVE

    cdef int64_t best_move(self, Tabu* tabu) except -1 nogil:
        if not self.ready():
            return NO_MOVE
        if not _plain(self) or self.run.evaluation_limit - self.run.evaluations < self.size:
            return WalkKernel.best_move(self, tabu)
        self.run.evaluations += self.size
        self.run.work += 2 * self.size
        if self.tables.narrow:
            return _best(self, <int32_t*> self.scores.scores, tabu)
        return _best(self, <double*> self.scores.scores, tabu)

    cdef int64_t sweep(self, double temperature, int64_t count, bint report) except -1 nogil:
        if not self.ready():
            return 0
        if not _plain(self):
            return WalkKernel.sweep(self, temperature, count, report)
        cdef int64_t moves = self.run.moves
        cdef int length, first = 0 if count >= self.size else random_below(&self.run.rng, self.size)
        while count > 0 and not self.run.stopped(BLOCK):
            length = self.run.spend(min(count, BLOCK, self.size - first))
            if self.tables.narrow:
                _sweep(self, <int32_t*> self.scores.scores, first, length, temperature, report)
            else:
                _sweep(self, <double*> self.scores.scores, first, length, temperature, report)
            count -= length
            first = (first + length) % self.size
        self.refresh()
        return self.run.moves - moves


cdef inline int _verified(BallWalk walk) except -1 nogil:
    """Compare the totals with a full evaluation, and so the scores of each move in its turn."""
    cdef int64_t column, move = walk.run.moves % walk.tables.move_count
    cdef double[MAX_OBJECTIVES] point
    cdef double* change = walk.scores._own  # it is free between two moves
    walk.refresh()
    walk.verified(NO_MOVE, walk.point, walk.violation)
    for column in range(walk.tables.columns):
        change[column] = walk.scores.get(move, column)
    for column in range(walk.run.objectives):
        point[column] = (walk.scores.totals[column] + change[column]) / walk.tables.scales[column]
    cdef int count = walk._list(move)
    cdef double rows = walk.rows.violation_after(walk._variables, count)
    return walk.verified(move, point, rows + walk.dense_violation(change))


cdef inline bint _plain(BallWalk walk) noexcept nogil:
    """Whether moves are single flips whose merit is a weighted score. If so, `change` gets the
    weights, in the scores' units."""
    cdef int k
    if walk.constrained or walk.size != walk.tables.n or not walk.goal.linear:
        return False
    for k in range(walk.run.objectives):
        walk.change[k] = walk.goal.weights[k] / walk.tables.scales[k]
    return True


cdef inline double _gain(const score_t* score, const double* weights, int columns) noexcept nogil:
    cdef int k
    cdef double gain = weights[0] * score[0]
    for k in range(1, columns):
        gain += weights[k] * score[k]
    return gain


cdef int64_t _best(BallWalk walk, const score_t* scores, const Tabu* tabu) noexcept nogil:
    cdef int64_t move, ties = 0, best = NO_MOVE
    cdef int rank = 1, best_rank = 1, columns = walk.tables.columns
    cdef double gain, best_gain = -INFINITY
    for move in range(walk.size):
        gain = _gain(&scores[move * columns], walk.change, columns)
        if tabu != NULL:
            if gain < best_gain and tabu.until[move] >= tabu.forgotten:
                continue
            rank = tabu.until[move] < tabu.step
            if gain > tabu.aspiration or tabu.until[move] < tabu.forgotten:
                rank = 2
        if rank > best_rank or (rank == best_rank and gain > best_gain):
            best, best_gain, best_rank, ties = move, gain, rank, 1
        elif rank == best_rank and gain == best_gain:
            ties += 1
            if random_below(&walk.run.rng, ties) == 0:
                best = move
    return best


cdef inline int _sweep(
    BallWalk walk, const score_t* scores, int first, int length, double temperature, bint report
) except -1 nogil:
    cdef const float* tolerances = walk._tolerances - first
    cdef int columns = walk.tables.columns, end = first + length
    cdef double factor = -temperature
    tolerances += random_below(&walk.run.rng, TOLERANCES)
    while True:
        if columns == 1:
            first = _next_accepted(scores, walk.change, 1, tolerances, factor, first, end)
        elif columns == 2:
            first = _next_accepted(scores, walk.change, 2, tolerances, factor, first, end)
        else:
            first = _next_accepted(scores, walk.change, columns, tolerances, factor, first, end)
        if first == end:
            return 0
        walk.flip(first)
        if report:
            walk.refresh()
            walk.report()
        first += 1


cdef inline int _next_accepted(
    const score_t* scores, const double* weights, int64_t columns, const float* tolerances,
    double factor, int variable, int end,
) noexcept nogil:
    while variable < end and (
        _gain(&scores[variable * columns], weights, columns) < factor * tolerances[variable]
    ):
        variable += 1
    return variable
