"""Algorithms 1 to 3 of Chicano, Whitley and Tinos (GECCO 2016), on the Hamming ball's scores.

It climbs by feasible moves. Where only infeasible moves improve, it steps out of the feasible
region, and climbs on the constraints until it finds a way back to a better solution.

The paper's g(x) >= 0 has here one component for each dense constraint, its distance from the nearer
bound, and one for all sparse constraints together, minus their violation.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from sbls.native.base cimport dot, random_below, random_unit
from sbls.native.roles cimport ExplorerKernel
from sbls.native.walks cimport NO_MOVE
from sbls_plugins.constrained._score_filter cimport ScoreFilter, admits, admitted, no_filter
from sbls_plugins.hamming.ball cimport BallWalk
from sbls_plugins.hamming.tables cimport BallTables

cdef enum:
    # One move in this many is tried at random before all are scanned. More tries spare the scan
    # when few moves pass, and are wasted when none does.
    TRIED_ONE_IN = 16

cdef enum Test:  # what is asked of a move
    FEASIBLE
    INFEASIBLE
    W_FEASIBLE  # w* . g(x + v) >= 0
    W_FEASIBLE_ONLY  # that, but infeasible
    RAISES_ALL  # strong improving for g
    RAISES_SUM  # w*-improving for g
    DOMINATES_LAST  # feasible, and dominating the last feasible solution y
    BEATS_LAST  # feasible, and w-improving on y


@cython.final
cdef class ConstrainedKernel(ExplorerKernel):
    cdef BallWalk ball
    cdef BallTables tables
    cdef int components  # of g
    cdef int64_t steps  # those that are left
    cdef double* slack  # g(x)
    cdef double* after  # g(x + v)
    cdef double* direction  # w*
    cdef double* last  # f(y), in the scores' units
    cdef bint has_last  # whether there is a y
    cdef int32_t* kept  # room for the moves that a filter admits
    cdef public object observer  # if set, called with each move and w*

    def __cinit__(self, run, BallWalk walk not None):
        self.ball, self.tables = walk, walk.tables
        self.components = walk.tables.columns - walk.tables.objectives + (walk.tables.row_count > 0)
        self.slack = <double*> self.memory.zeros(self.components, sizeof(double))
        self.after = <double*> self.memory.zeros(self.components, sizeof(double))
        self.direction = <double*> self.memory.zeros(self.components, sizeof(double))
        self.last = <double*> self.memory.zeros(self.run.objectives, sizeof(double))
        self.kept = <int32_t*> self.memory.zeros(walk.tables.move_count, sizeof(int32_t))

    @property
    def constraint_weights(self):
        """The latest w*."""
        return [self.direction[k] for k in range(self.components)]

    cdef int explore(self, int64_t steps) except -1 nogil:
        """Algorithm 1."""
        cdef int64_t move
        if not self.ball.sort():
            return 0
        self.steps, self.has_last = steps, False
        if self.ball.violation > 0:
            self.draw_direction()
            if not self.explore_infeasible():
                return self.ball.report()
        while self.explore_feasible() and self.has_improving_move():
            self.draw_direction()
            if self.pick_any(W_FEASIBLE) == NO_MOVE:
                break
            move = self.pick_any(W_FEASIBLE_ONLY) if self.components > 1 else NO_MOVE
            if move == NO_MOVE:
                move = self.pick_any(INFEASIBLE)
            memcpy(self.last, self.ball.scores.totals, self.run.objectives * sizeof(double))
            self.has_last = True
            if not self.take(move) or not self.explore_infeasible():
                break
        if self.steps == steps:
            self.run.spend(1)  # so that restarts at a local optimum use up a budget too
        return self.ball.report()

    cdef int explore_feasible(self) except -1 nogil:
        """Algorithm 2. Returns 0 if it was cut short."""
        cdef int bucket = 1
        cdef int64_t move
        while bucket < self.ball.buckets.count:
            move = self.pick_feasible(bucket)
            if move == NO_MOVE:
                bucket += 1
                continue
            if bucket > self.tables.radius:
                self.ball.report()
            if not self.take(move):
                return False
            bucket = 1
        self.ball.report()
        return True

    cdef int explore_infeasible(self) except -1 nogil:
        """Algorithm 3. Returns whether it got back into the feasible region."""
        cdef int64_t move
        while True:
            if not self.has_last:
                self.ball.report()  # it may be the least violating solution
            self.constraints(NULL, self.ball.rows.violation(), self.slack)
            move = self.way_back()
            if move != NO_MOVE:
                return self.take(move)
            move = self.pick_any(RAISES_ALL)
            if move == NO_MOVE and self.components > 1:
                move = self.pick_any(RAISES_SUM)
            if not self.take(move):
                return False

    cdef int64_t way_back(self) except -1 nogil:
        """A feasible move that improves on y, if there is a y. Bounds on the scores save scans."""
        cdef int k, objectives = self.run.objectives
        cdef double reach = 0
        cdef int64_t move, strong
        for k in range(self.tables.columns - objectives):
            if self.slack[k] + self.tables.largest[objectives + k] < 0:
                return NO_MOVE
        if not self.has_last:
            return self.pick_any(FEASIBLE)
        for k in range(objectives):
            reach += self.ball.buckets.weights[k] * (
                self.ball.scores.totals[k] - self.last[k] + self.tables.largest[k]
            )
        move = self.pick_any(BEATS_LAST) if reach > 0 else NO_MOVE
        strong = self.pick_any(DOMINATES_LAST) if move != NO_MOVE else NO_MOVE
        return move if strong == NO_MOVE else strong

    cdef int take(self, int64_t move) except -1 nogil:
        if move == NO_MOVE or self.steps == 0 or self.run.stopped(0):
            return False
        if self.observer is not None:
            with gil:
                self.observer(move, self.constraint_weights)
        self.steps -= 1
        self.run.evaluations += 1
        self.ball.apply(move)
        return True

    cdef bint has_improving_move(self) noexcept nogil:
        cdef int bucket
        for bucket in range(1, self.ball.buckets.count):
            if self.ball.buckets.top[bucket] > self.ball.buckets.bottom[bucket]:
                return True
        return False

    cdef void draw_direction(self) noexcept nogil:
        cdef int k, objectives = self.run.objectives
        for k in range(self.components):
            self.direction[k] = -log(random_unit(&self.run.rng))
            if objectives + k < self.tables.columns:
                self.direction[k] /= max(self.tables.largest[objectives + k], 1.0)

    cdef inline int64_t pick_feasible(self, int bucket) except -1 nogil:
        cdef int bottom = self.ball.buckets.bottom[bucket]
        cdef int count = self.ball.buckets.top[bucket] - bottom
        if count == 0:
            return NO_MOVE
        cdef int move = self.ball.buckets.draw(bucket)
        if self.is_slack() or self.passes(move, FEASIBLE):
            return move
        return self.pick(self.ball.buckets.moves + bottom, count, FEASIBLE)

    cdef inline bint is_slack(self) noexcept nogil:
        """Whether no stored move is large enough to break a constraint."""
        cdef int k, objectives = self.run.objectives
        cdef const double* totals = self.ball.scores.totals + objectives
        for k in range(self.tables.columns - objectives):
            if self.tables.largest[objectives + k] > min(
                totals[k] - self.tables.lower[k], self.tables.upper[k] - totals[k]
            ):
                return False
        return self.tables.row_count == 0

    cdef inline int64_t pick_any(self, Test test) except -1 nogil:
        return self.pick(NULL, self.tables.move_count, test)

    cdef int64_t pick(self, const int32_t* moves, int count, Test test) except -1 nogil:
        """A uniformly random move that passes. It takes constant time while many do."""
        cdef int _, at, move
        cdef ScoreFilter bounds = self.filter_for(test)
        cdef const int32_t* narrow = <int32_t*> self.ball.scores.scores
        cdef const double* wide = <double*> self.ball.scores.scores
        for _ in range(count // TRIED_ONE_IN):
            move = random_below(&self.run.rng, count)
            move = moves[move] if moves != NULL else move
            if admits(bounds, narrow, move) if self.tables.narrow else admits(bounds, wide, move):
                if self.passes(move, test):
                    return move
                if self.run.stopped(self.ball.cost):
                    return NO_MOVE
        self.run.work += 2 * count
        if self.tables.narrow:
            count = admitted(bounds, narrow, moves, count, self.kept)
        else:
            count = admitted(bounds, wide, moves, count, self.kept)
        while count and not self.run.stopped(self.ball.cost):
            at = random_below(&self.run.rng, count)
            if self.passes(self.kept[at], test):
                return self.kept[at]
            count -= 1
            self.kept[at] = self.kept[count]
        return NO_MOVE

    cdef inline ScoreFilter filter_for(self, Test test) noexcept nogil:
        """What the test implies for the tightest dense constraint, and for the weighted sum."""
        cdef ScoreFilter bounds = no_filter(self.tables.columns)
        cdef const double* totals = self.ball.scores.totals
        cdef int k, objectives = self.run.objectives
        cdef double below, above, room, least = INFINITY
        for k in range(objectives, self.tables.columns):
            below = self.tables.lower[k - objectives] - totals[k]
            above = self.tables.upper[k - objectives] - totals[k]
            room = min(-below, above) / max(self.tables.largest[k], 1.0)
            if room < least:
                least, bounds.column, bounds.low, bounds.high = room, k, below, above
        if test == RAISES_ALL and least < INFINITY:
            room = self.components == 1  # scores are whole, and one component has to rise
            if -bounds.low <= bounds.high:
                bounds.low, bounds.high = room, INFINITY
            else:
                bounds.low, bounds.high = -INFINITY, -room
        elif test == BEATS_LAST or test == DOMINATES_LAST:
            bounds.objectives, bounds.weights = objectives, self.ball.buckets.weights
            bounds.floor = -4 * self.ball.buckets.threshold
            for k in range(objectives):
                room = bounds.weights[k] * (self.last[k] - totals[k])
                bounds.floor += room - 1e-12 * fabs(room)
        elif test != FEASIBLE:
            return no_filter(self.tables.columns)
        return bounds

    cdef inline bint constraints(self, const double* change, double rows, double* g) noexcept nogil:
        """Write g after ``change``, and return whether that is feasible."""
        cdef int k, objectives = self.run.objectives
        cdef double value, least = -rows
        g[self.tables.columns - objectives] = -rows
        for k in range(self.tables.columns - objectives):
            value = self.ball.scores.totals[objectives + k]
            value += change[objectives + k] if change != NULL else 0
            g[k] = min(value - self.tables.lower[k], self.tables.upper[k] - value)
            least = min(least, g[k])
        return least >= 0

    cdef inline bint passes(self, int64_t move, Test test) noexcept nogil:
        cdef int k
        cdef double rows = self.ball.measure(move)
        cdef double* change = self.ball.change
        cdef bint feasible = self.constraints(change, rows, self.after)
        if test == FEASIBLE or test == INFEASIBLE:
            return feasible == (test == FEASIBLE)
        if test == W_FEASIBLE or test == W_FEASIBLE_ONLY:
            if feasible:
                return test == W_FEASIBLE
            return dot(self.direction, self.after, self.components) >= 0
        if test == RAISES_ALL or test == RAISES_SUM:
            for k in range(self.components):
                self.after[k] -= self.slack[k]
            return _improves(self.after, self.direction, self.components, test == RAISES_ALL)
        for k in range(self.run.objectives):
            change[k] += self.ball.scores.totals[k] - self.last[k]
        return feasible and _improves(
            change, self.ball.buckets.weights, self.run.objectives, test == DOMINATES_LAST
        )


cdef inline bint _improves(
    const double* change, const double* weights, int count, bint strongly
) noexcept nogil:
    """A weighted gain must stand clear of rounding, or moves could form a cycle."""
    cdef int k
    cdef double least = INFINITY, gain = 0, size = 0
    for k in range(count):
        least = min(least, change[k])
        gain += weights[k] * change[k]
        size += fabs(weights[k] * change[k])
    return gain > DBL_EPSILON * count * size and (least >= 0 or not strongly)
