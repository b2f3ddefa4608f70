"""Constraint weighting, for problems with many hard constraints.

Each constraint has a weight, and flips lower the weighted violation. Where none does, the weights
of what is violated rise (Morris, "The breakout method for escaping from local minima", 1993), and
a flip for one violated constraint is forced. A weight here records how often its constraint has
been in the way, so it only rises, unlike a penalty that holds a walk near a boundary.

Each objective is one more constraint: to reach a target that no member of the set covers.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from sbls.native.base cimport random_below, random_unit
from sbls.native.roles cimport ExplorerKernel
from sbls_plugins.constrained._row_weights cimport RowWeights
from sbls_plugins.constrained._targets cimport uncovered_target
from sbls_plugins.hamming.ball cimport BallWalk
from sbls_plugins.hamming.tables cimport BallTables

cdef enum:
    SAMPLE = 24  # improving flips compared in one step; more is greedier, and slower
    WINDOW = 256  # variables looked at in a step, where a dense constraint concerns them all
    TENURE = 3  # a flip is not undone for up to this many steps; more wanders further
    # An objective's weight rises 1, 1/2, 1/4, ... times as fast as a constraint's. Problems differ
    # in which suits them, so each walk draws one of this many paces.
    PACES = 10

cdef double NOISE = 0.002  # the share of forced flips that are random; they break long cycles
cdef double NO_GAIN = 1e-9  # a merit up to this may be rounding
cdef double TABU = 1e30  # what a recent flip loses in merit, so that any other comes first


@cython.final
cdef class WeightingKernel(ExplorerKernel):
    cdef BallWalk ball
    cdef BallTables tables
    cdef RowWeights rows
    cdef double* weights  # these three are by column
    cdef double* units  # by how much a weight rises: 1 / the mean size of a flip's score
    cdef double* target  # for the objectives, in the scores' units
    cdef int64_t* flipped  # the step at which each variable was last flipped
    cdef int32_t* involved  # the variables that are in some column
    cdef int involved_count
    cdef int scanned  # the place in `involved` that the last scan reached
    cdef int64_t step
    cdef double pace  # see PACES

    def __cinit__(self, run, BallWalk walk not None):
        self.ball, self.tables, self.rows = walk, walk.tables, RowWeights(run, walk)
        cdef BallTables tables = walk.tables
        cdef int64_t variable, column, columns = tables.columns
        cdef bint involved
        self.weights = <double*> self.memory.zeros(columns, sizeof(double))
        self.units = <double*> self.memory.zeros(columns, sizeof(double))
        self.target = <double*> self.memory.zeros(columns, sizeof(double))
        self.flipped = <int64_t*> self.memory.zeros(tables.n, sizeof(int64_t))
        self.involved = <int32_t*> self.memory.zeros(tables.n, sizeof(int32_t))
        for variable in range(tables.n):
            involved = tables.touch_start[variable + 1] > tables.touch_start[variable]
            involved |= tables.factor_start[variable + 1] > tables.factor_start[variable]
            if tables.pair_start != NULL:
                involved |= tables.pair_start[variable + 1] > tables.pair_start[variable]
            for column in range(columns if tables.linear != NULL else 0):
                involved |= tables.linear[variable * columns + column] != 0
            self.involved[self.involved_count] = variable
            self.involved_count += involved

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef int variable
        if not self.ball.ready():
            return 0
        self.begin()
        while steps > 0 and not self.run.stopped(30):
            if self.ball.violation == 0 and self.on_target():
                uncovered_target(self.ball, self.target)
            variable = self.improving_flip()
            if variable < 0:
                self.raise_weights()
                variable = self.forced_flip()
            self.rows.flip(variable)
            self.flipped[variable] = self.step
            assert self.rows.verified(variable)
            self.ball.refresh()
            self.ball.report()
            self.run.evaluations += 1
            self.step += 1
            steps -= 1
        return 0

    cdef void begin(self) noexcept nogil:
        cdef int i, column, nonzero
        cdef double score, total
        self.rows.reset()
        memset(self.flipped, 0, self.run.n * sizeof(int64_t))
        self.step, self.scanned = TENURE + 1, 0
        self.pace = 1.0 / (1 << random_below(&self.run.rng, PACES))
        for column in range(self.tables.columns):
            total, nonzero = 0, 0
            for i in range(self.involved_count):
                score = self.ball.scores.get(self.tables.flip_of(self.involved[i]), column)
                total += fabs(score)
                nonzero += score != 0
            self.units[column] = nonzero / total if nonzero else 1
            self.weights[column] = self.units[column] * (column >= self.run.objectives)
            self.target[column] = -INFINITY
        self.run.work += 2 * self.run.n * self.tables.columns

    cdef bint on_target(self) noexcept nogil:
        cdef int k
        for k in range(self.run.objectives):
            if self.ball.scores.totals[k] < self.target[k]:
                return False
        return True

    cdef inline double distance(self, int column, double value) noexcept nogil:
        column -= self.run.objectives
        return max(self.tables.lower[column] - value, value - self.tables.upper[column], 0.0)

    cdef inline double merit(self, int variable) noexcept nogil:
        """By how much a flip lowers the weighted violation."""
        cdef int column, move = self.tables.flip_of(variable)
        cdef double value, total = self.rows.gains[variable]
        for column in range(self.run.objectives):
            total += self.weights[column] * self.ball.scores.get(move, column)
        for column in range(self.run.objectives, self.tables.columns):
            value = self.ball.scores.totals[column]
            total += self.weights[column] * (
                self.distance(column, value)
                - self.distance(column, value + self.ball.scores.get(move, column))
            )
        return total

    cdef void scan(self) noexcept nogil:
        """Propose the improving flips in the next window of the involved variables."""
        cdef int _, variable, count = min(self.involved_count, WINDOW)
        for _ in range(count):
            self.scanned = self.scanned + 1 if self.scanned + 1 < self.involved_count else 0
            variable = self.involved[self.scanned]
            if self.merit(variable) > NO_GAIN:
                self.rows.propose(variable)
        self.run.work += 2 * count * self.tables.columns

    cdef int improving_flip(self) noexcept nogil:
        """The best of a sample of improving flips, the oldest among equals; or -1."""
        cdef int i = 0, at, variable, best = -1
        cdef int32_t* candidates = self.rows.candidates
        cdef double merit, highest = 0
        cdef int64_t recent = self.step - 1 - random_below(&self.run.rng, TENURE)
        if self.tables.columns > self.run.objectives:
            self.scan()
        while i < min(self.rows.candidate_count, SAMPLE):
            at = i + random_below(&self.run.rng, self.rows.candidate_count - i)
            variable = candidates[at]
            merit = self.merit(variable)
            self.run.work += 10
            if merit <= NO_GAIN:
                self.rows.candidate_count -= 1
                candidates[at] = candidates[self.rows.candidate_count]
                self.rows.listed[variable] = False
                continue
            candidates[at], candidates[i] = candidates[i], variable
            i += 1
            if self.flipped[variable] < recent and self.better(variable, merit, best, highest):
                best, highest = variable, merit
        return best

    cdef inline bint better(
        self, int variable, double merit, int best, double highest
    ) noexcept nogil:
        return best < 0 or merit > highest or (
            merit == highest and self.flipped[variable] < self.flipped[best]
        )

    cdef void raise_weights(self) noexcept nogil:
        cdef int column
        cdef const double* totals = self.ball.scores.totals
        cdef bint raised = False
        self.rows.raise_weights()
        for column in range(self.run.objectives):
            if totals[column] < self.target[column]:
                self.weights[column] += self.pace * self.units[column]
                raised = True
            else:
                self.weights[column] -= min(self.weights[column], self.pace * self.units[column])
        for column in range(self.run.objectives, self.tables.columns):
            if self.distance(column, totals[column]) > 0:
                self.weights[column] += self.units[column]
        if raised:
            self.scan()

    cdef int forced_flip(self) noexcept nogil:
        """The best flip among those that help one violated row, or else one violated column."""
        cdef int64_t i, count, begin = 0
        cdef int variable, row = 0, column = 0, best = -1
        cdef double merit, highest = 0, value, change
        if random_unit(&self.run.rng) < NOISE:
            return random_below(&self.run.rng, self.run.n)
        if self.rows.violated_count:
            row = self.rows.violated[random_below(&self.run.rng, self.rows.violated_count)]
            begin = self.tables.term_start[self.tables.row_start[row]]
            count = self.tables.term_start[self.tables.row_start[row + 1]] - begin
        else:
            count, column = self.involved_count, self.violated_column()
        for i in range(min(count, WINDOW)):
            if count > WINDOW:
                i = random_below(&self.run.rng, count)
            if self.rows.violated_count:
                variable = self.tables.term_literals[begin + i] >> 1
                if not self.rows.helps(row, begin + i):
                    continue
            else:
                variable = self.involved[i]
                value = self.ball.scores.totals[column]
                change = self.ball.scores.get(self.tables.flip_of(variable), column)
                if column >= self.run.objectives:
                    change = self.distance(column, value) - self.distance(column, value + change)
                if change <= 0:
                    continue
            merit = self.merit(variable) - TABU * (self.flipped[variable] > self.step - TENURE)
            if self.better(variable, merit, best, highest):
                best, highest = variable, merit
        self.run.work += 5 * min(count, WINDOW)
        return best if best >= 0 else random_below(&self.run.rng, self.run.n)

    cdef int violated_column(self) noexcept nogil:
        """A random violated dense constraint; with none, a random objective short of its target."""
        cdef int column, seen = 0, chosen = 0
        cdef const double* totals = self.ball.scores.totals
        for column in range(self.tables.columns):
            if (
                column >= self.run.objectives and self.distance(column, totals[column]) > 0
                if self.ball.violation > 0
                else totals[column] < self.target[column]
            ):
                seen += 1
                if random_below(&self.run.rng, seen) == 0:
                    chosen = column
        return chosen
