"""Enumeration around the linear relaxation of a weighted sum."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from sbls.native.base cimport word
from sbls.native.roles cimport ExplorerKernel
from sbls_plugins.hamming.ball cimport BallWalk
from sbls_plugins.hamming.tables cimport BallTables

from sbls import IncompatibleError

cdef enum:
    DEEPEST = 40

cdef struct Item:
    double loss  # the size of its reduced cost
    int variable


cdef int _cheaper(const void* a, const void* b) noexcept nogil:
    cdef const Item* first = <const Item*> a
    cdef const Item* second = <const Item*> b
    cdef int order = (first.loss > second.loss) - (first.loss < second.loss)
    return order or first.variable - second.variable


@cython.final
cdef class CoreKernel(ExplorerKernel):
    """With prices on the constraints, a solution's weighted sum falls short of the relaxation's by
    the reduced costs of the variables on which they differ, plus the price of its slack. So the
    good solutions are the cheap subsets of flips, which are listed under a rising allowance.
    """

    cdef BallWalk ball
    cdef BallTables tables
    cdef int columns
    cdef double* prices  # by column; the objectives' weights come first
    cdef double* reduced
    cdef double* coefficients  # [column, variable]
    cdef double* bases  # each column's value with no variable set
    cdef Item* items
    cdef double* changes  # [item, column]
    cdef double* totals  # [depth, column]
    cdef int* path
    cdef word* centre
    cdef double allowance, share
    cdef int64_t nodes

    def __cinit__(self, run, BallWalk walk not None, double share):
        self.ball, self.tables, self.columns = walk, walk.tables, walk.tables.columns
        self.share = share
        self.prices = <double*> self.memory.zeros(self.columns, sizeof(double))
        self.reduced = <double*> self.memory.zeros(self.run.n, sizeof(double))
        self.coefficients = <double*> self.memory.zeros(self.run.n, self.columns * sizeof(double))
        self.bases = <double*> self.memory.zeros(self.columns, sizeof(double))
        self.items = <Item*> self.memory.zeros(self.run.n + 1, sizeof(Item))
        self.changes = <double*> self.memory.zeros(self.run.n, self.columns * sizeof(double))
        self.totals = <double*> self.memory.zeros(DEEPEST + 2, self.columns * sizeof(double))
        self.path = <int*> self.memory.zeros(DEEPEST + 1, sizeof(int))
        self.centre = <word*> self.memory.zeros(self.run.width, sizeof(word))

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef int i
        cdef int64_t spent
        cdef double everything = 0, began = self.run.used()
        if not self.ball.goal.linear:
            raise IncompatibleError("core-enumeration: it needs the scalarizer 'weighted-sum'")
        if not self.ball.ready() or not self.price():
            return 0
        self.order_items()
        self.ball.load(self.centre, NULL, 0)
        self.ball.report()
        if self.run.stopped(0):
            return 0
        # The listing gets at least as long as the prices took.
        cdef double end = self.run.used() + max(self.share, self.run.used() - began)
        memcpy(self.totals, self.ball.scores.totals, self.columns * sizeof(double))
        for i in range(self.run.n):
            everything += self.items[i].loss
        self.nodes = min(steps, <int64_t> 1e15 // self.run.n) * self.run.n
        self.allowance = max(self.items[min(5, self.run.n - 1)].loss, 1e-9 * everything)
        while self.nodes > 0 and not self.run.stopped(0) and self.run.used() < end:
            spent = self.nodes
            self.descend(0, 0, 0)
            if self.allowance >= everything:
                break
            self.allowance *= 1.2 if spent - self.nodes > 1000 else 1.5
        return 0

    cdef void read_coefficients(self) noexcept nogil:
        """From the scores of a walk that stands anywhere."""
        cdef int64_t variable, column, n = self.run.n
        cdef double score
        for column in range(self.columns):
            self.bases[column] = self.ball.scores.totals[column]
            for variable in range(n):
                score = self.ball.scores.get(self.tables.flip_of(variable), column)
                self.bases[column] += score * self.ball.scores.x[variable]
                self.coefficients[column * n + variable] = (
                    -score if self.ball.scores.x[variable] else score
                )

    cdef inline double coefficient(self, int64_t variable, int64_t column) noexcept nogil:
        return self.coefficients[column * self.run.n + variable]

    cdef int price(self) except -1 nogil:
        """Minimise the dual one price at a time, smoothed less and less."""
        cdef int column, variable, _, n = self.run.n, objectives = self.run.objectives
        cdef double smoothing = 0
        self.read_coefficients()
        memset(self.reduced, 0, n * sizeof(double))
        memset(self.prices, 0, self.columns * sizeof(double))
        for column in range(objectives):
            self.reprice(column, self.ball.goal.weights[column] / self.tables.scales[column])
        for variable in range(n):
            smoothing += fabs(self.reduced[variable]) / n
        smoothing = smoothing or 1e-9
        cdef double least = smoothing / (n + 20)
        while smoothing > least:
            for _ in range(2 if self.columns == objectives + 1 else 6):
                for column in range(objectives, self.columns):
                    self.adjust(column, smoothing)
                    if self.run.stopped(8 * n):
                        return False
            smoothing *= 0.5
        return True

    cdef void adjust(self, int column, double smoothing) noexcept nogil:
        """One damped Newton step on a constraint's price."""
        cdef int variable, first = self.run.objectives
        cdef double weight, ratio, root, slope = 1e-200, largest = 0
        cdef double value = self.bases[column], price = self.prices[column], scale = 1 / smoothing
        for variable in range(self.run.n):
            weight, ratio = self.coefficient(variable, column), self.reduced[variable] * scale
            root = 1 / sqrt(1 + ratio * ratio)
            value += weight * (0.5 + 0.5 * ratio * root)
            slope += weight * weight * (root * root * root)
            largest += fabs(weight)
        slope, largest = 0.5 * slope * scale, 1 + largest / self.run.n
        # A positive price holds the value at its lower bound, a negative one at its upper bound.
        cdef double raised = price + (self.tables.lower[column - first] - value) / slope
        cdef double lowered = price + (self.tables.upper[column - first] - value) / slope
        cdef double step = max(raised, 0.0) + min(lowered, 0.0) - price
        cdef double limit = 2 * smoothing / largest
        self.reprice(column, price + min(max(step, -limit), limit))

    cdef void reprice(self, int column, double price) noexcept nogil:
        cdef int variable
        cdef double step = price - self.prices[column]
        self.prices[column] = price
        for variable in range(self.run.n if step else 0):
            self.reduced[variable] += step * self.coefficient(variable, column)

    cdef void order_items(self) noexcept nogil:
        cdef int64_t i, column, variable, n = self.run.n
        memset(self.centre, 0, self.run.width * sizeof(word))
        for i in range(n):
            self.items[i] = Item(fabs(self.reduced[i]), i)
            self.centre[i >> 6] |= (<word> (self.reduced[i] > 0)) << (i & 63)
        qsort(self.items, n, sizeof(Item), _cheaper)
        self.items[n].loss = INFINITY
        for i in range(n):
            variable = self.items[i].variable
            for column in range(self.columns):
                self.changes[i * self.columns + column] = self.coefficient(variable, column) * (
                    -1 if self.reduced[variable] > 0 else 1
                )
        self.run.work += 150 * n

    cdef int descend(self, int depth, int first, double loss) except -1 nogil:
        """Try each further flip, from item ``first`` on, that the allowance has room for."""
        cdef int column, item = first, columns = self.columns, objectives = self.run.objectives
        cdef const double* before = self.totals + depth * columns
        cdef double* after = self.totals + (depth + 1) * columns
        cdef const double* change
        cdef const double* lower = self.tables.lower - objectives
        cdef const double* upper = self.tables.upper - objectives
        cdef double value, room = self.allowance - loss
        cdef bint feasible, deeper
        while self.items[item].loss <= room and self.nodes > 0 and not self.run.stopped(12):
            self.nodes -= 1
            self.run.evaluations += 1
            change, feasible = self.changes + <int64_t> item * columns, True
            for column in range(objectives, columns):
                after[column] = value = before[column] + change[column]
                feasible &= (value >= lower[column]) & (value <= upper[column])
            deeper = depth < DEEPEST and self.items[item].loss + self.items[item + 1].loss <= room
            if feasible or deeper:
                self.path[depth] = self.items[item].variable
                for column in range(objectives):
                    after[column] = before[column] + change[column]
                if feasible:
                    self.offer(after, depth + 1)
                if deeper:
                    self.descend(depth + 1, item + 1, loss + self.items[item].loss)
            item += 1
        return 0

    cdef inline int offer(self, const double* totals, int length) except -1 nogil:
        cdef int k
        for k in range(self.run.objectives):
            self.ball.candidate[k] = totals[k] / self.tables.scales[k]
        if self.ball.current.wants(self.ball.candidate, 0):
            self.ball.current.hold()
            for k in range(length):
                self.ball.current.flip(self.path[k])
            self.ball.current.add(self.ball.candidate, 0)
            self.ball.current.rewind()
        return 0
