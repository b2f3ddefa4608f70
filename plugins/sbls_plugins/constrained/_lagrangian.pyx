"""Annealing on an augmented Lagrangian."""

cimport cython
from libc.math cimport fabs, log, pow
from libc.stdint cimport int32_t, int64_t

from sbls.native.base cimport random_below, random_unit
from sbls.native.roles cimport ExplorerKernel
from sbls_plugins.hamming.ball cimport BallWalk
from sbls_plugins.hamming.tables cimport BallTables

from sbls import IncompatibleError


@cython.final
cdef class LagrangianKernel(ExplorerKernel):
    """A dense constraint costs stiffness / 2 * distance(value + multiplier / stiffness)^2.

    The multiplier settles at the constraint's price. The stiffness follows the temperature, so
    that the walk strays about one coefficient from the bound however cold it gets.
    """

    cdef BallWalk ball
    cdef BallTables tables
    cdef double hot, cold, share
    cdef double* weights  # these are all by column
    cdef double* typical
    cdef double* multiplier
    cdef double* stiffness
    cdef double* low  # the bounds, shifted by the multiplier
    cdef double* high
    cdef double row_weight, firmness

    def __cinit__(self, run, BallWalk walk not None, double hot, double cold, double share):
        self.ball, self.tables = walk, walk.tables
        self.hot, self.cold, self.share = hot, cold, share
        cdef int columns = walk.tables.columns
        self.weights = <double*> self.memory.zeros(columns, sizeof(double))
        self.typical = <double*> self.memory.zeros(columns, sizeof(double))
        self.multiplier = <double*> self.memory.zeros(columns, sizeof(double))
        self.stiffness = <double*> self.memory.zeros(columns, sizeof(double))
        self.low = <double*> self.memory.zeros(columns, sizeof(double))
        self.high = <double*> self.memory.zeros(columns, sizeof(double))

    cdef int explore(self, int64_t steps) except -1 nogil:
        if not self.ball.goal.linear:
            raise IncompatibleError("lagrangian-annealing: it needs the scalarizer 'weighted-sum'")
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
        """Set each column's typical score, and return the mean size of a flip's weighted gain."""
        cdef int column, variable, nonzero, n = self.run.n, objectives = self.run.objectives
        cdef double score, unit = 0
        for column in range(self.tables.columns):
            self.typical[column], self.multiplier[column], nonzero = 0, 0, 0
            for variable in range(n):
                score = self.ball.scores.get(self.tables.flip_of(variable), column)
                self.typical[column] += fabs(score)
                nonzero += score != 0
            self.typical[column] = self.typical[column] / nonzero if nonzero else 1
            if column < objectives:
                self.weights[column] = self.ball.goal.weights[column] / self.tables.scales[column]
                unit += self.weights[column] * self.typical[column]
        self.row_weight, self.firmness = unit, 1
        self.run.work += 2 * n * self.tables.columns
        return unit

    cdef void adapt(self, double temperature, bint met) noexcept nogil:
        """Update the penalties. ``met``: the last sweep met the dense constraints at some time."""
        cdef int column, first = self.run.objectives
        cdef double value, shift, lower, upper
        self.firmness = min(max(self.firmness * (0.95 if met else 1.05), 0.5), 1e4)
        self.row_weight *= 1.2 if self.ball.rows.violated else 0.95
        self.row_weight = min(max(self.row_weight, 1e-3 * temperature), 1e12 * temperature)
        for column in range(first, self.tables.columns):
            lower, upper = self.tables.lower[column - first], self.tables.upper[column - first]
            value = self.ball.scores.totals[column]
            self.stiffness[column] = self.firmness * temperature / self.typical[column] ** 2
            shift = self.multiplier[column] / self.stiffness[column]
            shift += 0.3 * (value - min(max(value + shift, lower), upper))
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
        cdef int _, column, move, n = self.run.n, objectives = self.run.objectives
        cdef int32_t variable = random_below(&self.run.rng, n)
        cdef double gain, paid = self.total_penalty()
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
            if gain < -12 * temperature and not self.ball.rows.violated:
                continue
            if self.tables.row_count:
                gain += self.row_weight * (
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
