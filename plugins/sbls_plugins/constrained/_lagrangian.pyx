"""Simulated annealing on an augmented Lagrangian.

A sweep tries each flip once, by the Metropolis rule (Kirkpatrick, Gelatt and Vecchi, 1983), on the
weighted sum less a penalty. For a dense constraint that is

    stiffness / 2 * distance(value + multiplier / stiffness, bounds) ** 2,

as in the method of multipliers (Hestenes, 1969; Rockafellar, 1973, for inequalities). Between
sweeps the multiplier moves towards the constraint's price. The stiffness falls with the
temperature, so that the walk strays about one coefficient from the bound however cold it gets. The
sparse constraints share one weight on their total violation.
"""

cimport cython
from libc.math cimport fabs, log, pow
from libc.stdint cimport int32_t, int64_t

from sbls.native.base cimport random_below, random_unit
from sbls.native.penalties cimport Penalty, adapt_penalty
from sbls.native.roles cimport ExplorerKernel
from sbls_plugins.hamming.ball cimport BallWalk
from sbls_plugins.hamming.tables cimport BallTables

# The share of its way that a multiplier goes in one sweep. More finds the price sooner, and swings.
cdef double MULTIPLIER_STEP = 0.3
# A loss of this many temperatures is all but never taken, so the rows are not consulted for it.
cdef double HOPELESS = 12
# The stiffness, in temperatures for each squared mean score. It rises when a whole sweep has been
# infeasible. At the lower bound the walk crosses the boundary freely, and at the upper hardly ever.
cdef Penalty STIFFNESS = Penalty(
    weight=1, rise=0.05, fall=1 / 19.0, least=0.5, most=1e4, top_speed=1, stay=0
)
# The weight of the sparse constraints. It rises faster than it falls, so that most sweeps end
# feasible. The weight is in mean gains here, and its bounds are in temperatures.
cdef Penalty ROW_WEIGHT = Penalty(
    weight=1, rise=0.2, fall=1 / 19.0, least=1e-3, most=1e12, top_speed=1, stay=0
)


@cython.final
cdef class LagrangianKernel(ExplorerKernel):
    cdef BallWalk ball
    cdef BallTables tables
    cdef double hot, cold, share  # see LagrangianAnnealing
    cdef Penalty relative_stiffness, row_penalty
    cdef double* weights  # of the objectives, for the scores' units; these are all by column
    cdef double* mean_score  # the mean size of those flips' scores that are not 0
    cdef double* multiplier
    cdef double* stiffness
    cdef double* low  # the bounds, shifted by the multiplier
    cdef double* high

    def __cinit__(self, run, BallWalk walk not None, double hot, double cold, double share):
        self.ball, self.tables = walk, walk.tables
        self.hot, self.cold, self.share = hot, cold, share
        cdef int columns = walk.tables.columns
        self.weights = <double*> self.memory.zeros(columns, sizeof(double))
        self.mean_score = <double*> self.memory.zeros(columns, sizeof(double))
        self.multiplier = <double*> self.memory.zeros(columns, sizeof(double))
        self.stiffness = <double*> self.memory.zeros(columns, sizeof(double))
        self.low = <double*> self.memory.zeros(columns, sizeof(double))
        self.high = <double*> self.memory.zeros(columns, sizeof(double))

    cdef int explore(self, int64_t steps) except -1 nogil:
        if not self.ball.ready():
            return 0
        cdef double unit = self.calibrate(), temperature, cooled = 0
        cdef double began = self.run.used(), allowed = min(self.share, 1 - began)
        cdef int64_t done = 0
        cdef bint met = True
        while cooled < 1 and not self.run.stopped(100):
            temperature = unit * self.hot * pow(self.cold / self.hot, cooled)
            self.adapt(temperature, met)
            met = self.sweep(temperature)
            done += 1
            cooled = max(<double> done / steps, (self.run.used() - began) / max(allowed, 1e-12))
        self.ball.refresh()
        return self.ball.report()

    cdef double calibrate(self) noexcept nogil:
        """Set each column's mean score, and return the mean size of a flip's weighted gain."""
        cdef int column, variable, nonzero, n = self.run.n, objectives = self.run.objectives
        cdef double score, unit = 0
        for column in range(self.tables.columns):
            self.mean_score[column], self.multiplier[column], nonzero = 0, 0, 0
            for variable in range(n):
                score = self.ball.scores.get(self.tables.flip_of(variable), column)
                self.mean_score[column] += fabs(score)
                nonzero += score != 0
            self.mean_score[column] = self.mean_score[column] / nonzero if nonzero else 1
            if column < objectives:
                self.weights[column] = self.ball.goal.weights[column] / self.tables.scales[column]
                unit += self.weights[column] * self.mean_score[column]
        self.relative_stiffness, self.row_penalty = STIFFNESS, ROW_WEIGHT
        self.row_penalty.weight *= unit
        self.run.work += 2 * n * self.tables.columns
        return unit

    cdef void adapt(self, double temperature, bint met) noexcept nogil:
        """Update the penalties. ``met``: the last sweep met the dense constraints at some time."""
        cdef int column, first = self.run.objectives
        cdef double value, shift, lower, upper
        cdef double stiffness = adapt_penalty(&self.relative_stiffness, not met) * temperature
        self.row_penalty.least = ROW_WEIGHT.least * temperature
        self.row_penalty.most = ROW_WEIGHT.most * temperature
        adapt_penalty(&self.row_penalty, self.ball.rows.violated > 0)
        for column in range(first, self.tables.columns):
            lower, upper = self.tables.lower[column - first], self.tables.upper[column - first]
            value = self.ball.scores.totals[column]
            self.stiffness[column] = stiffness / self.mean_score[column] ** 2
            shift = self.multiplier[column] / self.stiffness[column]
            shift += MULTIPLIER_STEP * (value - min(max(value + shift, lower), upper))
            self.multiplier[column] = shift * self.stiffness[column]
            self.low[column], self.high[column] = lower - shift, upper - shift

    cdef inline double penalty(self, int column, double value) noexcept nogil:
        cdef double distance = max(self.low[column] - value, value - self.high[column], 0.0)
        return 0.5 * self.stiffness[column] * distance * distance

    cdef double total_penalty(self) noexcept nogil:
        cdef int column
        cdef double total = 0
        for column in range(self.run.objectives, self.tables.columns):
            total += self.penalty(column, self.ball.scores.totals[column])
        return total

    cdef int sweep(self, double temperature) except -1 nogil:
        """Returns whether the dense constraints were met at some time."""
        cdef int _, column, move, n = self.run.n, objectives = self.run.objectives
        cdef int32_t variable = random_below(&self.run.rng, n)
        cdef double gain, paid = self.total_penalty(), hopeless = -HOPELESS * temperature
        cdef const double* totals = self.ball.scores.totals
        cdef bint met = self.ball.dense_violation(NULL) == 0
        for _ in range(n):
            if self.run.stopped(2 * self.tables.columns):
                break
            self.run.evaluations += 1
            variable = variable + 1 if variable + 1 < n else 0
            move, gain = self.tables.flip_of(variable), paid
            for column in range(objectives):
                gain += self.weights[column] * self.ball.scores.get(move, column)
            for column in range(objectives, self.tables.columns):
                gain -= self.penalty(column, totals[column] + self.ball.scores.get(move, column))
            if gain < hopeless and not self.ball.rows.violated:
                continue
            if self.tables.row_count:
                gain += self.row_penalty.weight * (
                    self.ball.rows.violation() - self.ball.rows.violation_after(&variable, 1)
                )
                self.run.work += self.ball.cost
            if gain > 0 or gain > temperature * log(random_unit(&self.run.rng)):
                self.ball.flip(variable)
                self.ball.refresh()
                self.ball.report()
                self.run.work += 40
                paid = self.total_penalty()
                met |= self.ball.dense_violation(NULL) == 0
        return met
