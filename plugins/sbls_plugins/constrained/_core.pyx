"""Enumeration around the linear relaxation of a weighted sum.

With prices on the constraints, a solution's weighted sum falls short of the relaxation's by the
reduced costs of the variables on which they differ, plus the price of its slack. So the good
solutions flip cheap subsets of the variables, the core of Balas and Zemel (1980), and leave little
slack. Subsets are listed under a rising allowance. Those of the very cheapest variables are kept in
a table, where each subset of the others looks up the few that complete it.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.stdint cimport int64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from sbls.native.base cimport dot, word
from sbls.native.roles cimport ExplorerKernel
from sbls.native.sets cimport SolutionSet
from sbls.native.walks cimport NO_MOVE, best_member
from sbls_plugins.constrained._subsets cimport Axis, SubsetTable, cell_of
from sbls_plugins.hamming.ball cimport BallWalk
from sbls_plugins.hamming.tables cimport BallTables

cdef enum:
    DEEPEST = 40  # the most flips besides those from the table
    FIRST_ITEMS = 5  # the first allowance is the loss of the item after these
    LEAST_TABLE = 16  # subsets
    # Rounds of Newton steps at each smoothing, for one price and for several, which interact.
    # More give truer prices, and leave less time for listing.
    ROUNDS_FOR_ONE = 2
    ROUNDS_FOR_SEVERAL = 6

cdef double GROWTH = 1.25  # of the allowance; less repeats more, and more overshoots the budget
# With several objectives, a solution is offered while its weighted sum is within this many
# allowances of the best. Others may be on the front too, but are found from other weights.
cdef double REACH = 1.0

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
    cdef BallWalk ball
    cdef BallTables tables
    cdef SubsetTable table
    cdef int columns, width  # a row of `width` has the columns, and then the loss
    cdef double* prices  # by column; the objectives' weights come first
    cdef double* reduced  # each variable's reduced cost
    cdef double* coefficients  # [column, variable]
    cdef double* bases  # each column's value with no variable set
    cdef Item* items  # the variables by rising loss, and a sentinel
    cdef double* changes  # [item, width]
    cdef double* totals  # [depth, width]
    cdef int* path  # the variable flipped at each depth
    cdef word* centre  # the relaxation's solution
    cdef double share
    cdef double allowance  # the most loss in this round
    cdef double bound, best  # weighted sums: the relaxation's, and the highest that is feasible
    cdef double reach  # how far below `best` a solution is still offered
    cdef double listed, offered  # the last round's allowance, and the sum above which it offered
    cdef int64_t nodes  # how many more solutions may be looked at
    cdef int64_t visits  # subsets of the other items in this round

    def __cinit__(self, run, BallWalk walk not None, double share):
        self.ball, self.tables, self.columns = walk, walk.tables, walk.tables.columns
        self.share, self.width = share, self.columns + 1
        self.table = SubsetTable(run, self.width)
        self.prices = <double*> self.memory.zeros(self.columns, sizeof(double))
        self.reduced = <double*> self.memory.zeros(self.run.n, sizeof(double))
        self.coefficients = <double*> self.memory.zeros(self.run.n, self.columns * sizeof(double))
        self.bases = <double*> self.memory.zeros(self.columns, sizeof(double))
        self.items = <Item*> self.memory.zeros(self.run.n + 1, sizeof(Item))
        self.changes = <double*> self.memory.zeros(self.run.n, self.width * sizeof(double))
        self.totals = <double*> self.memory.zeros(DEEPEST + 2, self.width * sizeof(double))
        self.path = <int*> self.memory.zeros(DEEPEST + 1, sizeof(int))
        self.centre = <word*> self.memory.zeros(self.run.width, sizeof(word))

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef int i
        cdef int64_t most
        cdef double everything = 0, began = self.run.used()
        if not self.ball.ready() or not self.price():
            return 0
        self.order_items()
        self.ball.load(self.centre, NULL, 0)
        self.ball.report()
        if self.run.stopped(0):
            return 0
        # The listing gets at least as long as the prices took.
        cdef double end = self.run.used() + max(self.share, self.run.used() - began)
        self.measure_centre(self.ball.current)
        for i in range(self.run.n):
            everything += self.items[i].loss
        self.nodes = min(steps, <int64_t> 1e15 // self.run.n) * self.run.n
        self.allowance = max(self.items[min(FIRST_ITEMS, self.run.n - 1)].loss, 1e-9 * everything)
        self.listed, self.visits, self.table.size = -1, 0, LEAST_TABLE
        while self.nodes > 0 and not self.run.stopped(0) and self.run.used() < end:
            self.reach = 0
            if self.run.objectives > 1:
                self.reach = REACH * self.allowance if self.allowance < everything else INFINITY
            # The two lists cost least when they are about equally long.
            most = LEAST_TABLE + <int64_t> (3 * sqrt(<double> self.visits * self.table.size))
            self.table.fill(self.changes, self.run.n, self.allowance, min(most, self.nodes))
            self.choose_axes()
            self.visits = 0
            self.descend(0, self.table.items)
            if self.allowance >= min(everything, self.leeway()) and self.reach in (0, INFINITY):
                break
            self.listed, self.offered = self.allowance, self.best - self.reach
            self.allowance *= GROWTH
        return 0

    cdef int measure_centre(self, SolutionSet current) except -1 nogil:
        """From the walk at the centre: the totals there, the bound, and the best member's sum."""
        cdef int k, column, objectives = self.run.objectives
        memcpy(self.totals, self.ball.scores.totals, self.columns * sizeof(double))
        self.bound = dot(self.prices, self.totals, self.columns)
        for k in range(self.columns - objectives):
            column = objectives + k
            if self.prices[column]:
                self.bound -= self.prices[column] * (
                    self.tables.lower[k] if self.prices[column] > 0 else self.tables.upper[k]
                )
        self.best = -INFINITY
        if current.size > current.infeasible:
            k = current.members[best_member(current, self.ball.goal)]
            self.best = self.ball.goal.score(current.point(k))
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
        """Minimise the dual one price at a time. Returns 0 if the run stops first.

        The dual has a kink where a reduced cost is 0. Newton steps work on a smooth version, in
        which a variable is fractional while its reduced cost is within about `smoothing` of 0.
        """
        cdef int column, variable, _, n = self.run.n, objectives = self.run.objectives
        cdef int rounds = ROUNDS_FOR_ONE if self.columns == objectives + 1 else ROUNDS_FOR_SEVERAL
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
            for _ in range(rounds):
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
            self.changes[i * self.width + self.columns] = self.items[i].loss
            for column in range(self.columns):
                self.changes[i * self.width + column] = self.coefficient(variable, column) * (
                    -1 if self.reduced[variable] > 0 else 1
                )
        self.run.work += 150 * n

    cdef void choose_axes(self) noexcept nogil:
        """File the table by the two constraints whose slack costs most; or by one, and the loss."""
        cdef int i, column, first = self.columns, second = self.columns
        cdef double cost, highest = 0, next_highest = 0
        for column in range(self.run.objectives, self.columns):
            cost = 0
            for i in range(self.table.items):
                cost += fabs(self.changes[i * self.width + column] * self.prices[column])
            if cost > highest or second == self.columns:
                first, next_highest = second if highest else first, highest
                second, highest = column, cost
            elif cost > next_highest:
                first, next_highest = column, cost
        self.table.file(first, second, first == self.columns)

    cdef int descend(self, int depth, int item) except -1 nogil:
        """Complete a subset from the table, and then try each further flip from ``item`` on."""
        cdef int column, width = self.width
        cdef const double* before = self.totals + depth * width
        cdef double* after = self.totals + (depth + 1) * width
        self.visits += 1
        self.complete(before, depth)
        while (
            depth < DEEPEST
            and before[width - 1] + self.items[item].loss <= min(self.allowance, self.leeway())
            and self.nodes > 0
            and not self.run.stopped(25)
        ):
            for column in range(width):
                after[column] = before[column] + self.changes[<int64_t> item * width + column]
            self.path[depth] = self.items[item].variable
            item += 1
            self.descend(depth + 1, item)
        return 0

    cdef inline double leeway(self) noexcept nogil:
        """How far short of the relaxation a solution may fall, and still be worth offering."""
        return self.bound - self.best + self.reach

    cdef inline bint window(
        self, const Axis* axis, const double* totals, int* cells
    ) noexcept nogil:
        """The first and last cell whose sums could suit. Returns whether there are any."""
        cdef int column = axis.column, objectives = self.run.objectives
        cdef double low = 0, high = self.allowance - totals[self.columns], price
        cdef double leeway = self.leeway() - totals[self.columns]
        if column < self.columns:
            low = self.tables.lower[column - objectives] - totals[column]
            high = self.tables.upper[column - objectives] - totals[column]
            price = self.prices[column]
            if price > 0:
                high = min(high, low + leeway / price)
            elif price < 0:
                low = max(low, high + leeway / price)
        cells[0], cells[1] = cell_of(axis, low), cell_of(axis, high)
        return low <= axis.high and high >= axis.low

    cdef int complete(self, const double* totals, int depth) except -1 nogil:
        """Try the subsets of the table that could bring these totals within the constraints."""
        cdef int[2] rows, cells
        cdef int row, subset, first, last, across = self.table.axes[1].cells
        self.nodes -= self.run.spend(1)
        if not self.window(&self.table.axes[1], totals, cells):
            return 0
        if not self.window(&self.table.axes[0], totals, rows):
            return 0
        for row in range(rows[0], rows[1] + 1):
            first = self.table.starts[row * across + cells[0]]
            last = first + self.run.spend(self.table.starts[row * across + cells[1] + 1] - first)
            for subset in range(first, last):
                self.consider(totals, depth, subset)
            self.nodes -= last - first
            if self.run.stopped(5 + 6 * (last - first)):
                break
        return 0

    cdef inline int consider(self, const double* totals, int depth, int subset) except -1 nogil:
        cdef int k, columns = self.columns, objectives = self.run.objectives
        cdef const double* sums = self.table.sums + subset * self.width
        cdef double value, loss = totals[columns] + sums[columns]
        if loss > self.allowance:
            return 0
        for k in range(columns - objectives):
            value = totals[objectives + k] + sums[objectives + k]
            if value < self.tables.lower[k] or value > self.tables.upper[k]:
                return 0
        value = dot(self.prices, totals, objectives) + dot(self.prices, sums, objectives)
        if value < self.best - self.reach or (loss <= self.listed and value >= self.offered):
            return 0
        self.best = max(self.best, value)
        for k in range(objectives):
            self.ball.candidate[k] = (totals[k] + sums[k]) / self.tables.scales[k]
        self.run.work += 20 * objectives
        if self.ball.current.wants(self.ball.candidate, 0):
            self.ball.current.hold()
            for k in range(depth):
                self.ball.current.flip(self.path[k])
            for k in range(self.table.items):
                if self.table.masks[subset] >> k & 1:
                    self.ball.current.flip(self.items[k].variable)
            self.ball.current.add(self.ball.candidate, 0)
            assert self.ball.verified(NO_MOVE, self.ball.candidate, 0)
            self.ball.current.rewind()
        return 0
