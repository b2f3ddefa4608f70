"""Ejection chains as a Pareto local search that deepens, and as an element neighborhood."""

cimport cython
from libc.math cimport INFINITY, exp, floor, log, pow
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from sbls.native.base cimport random_below, random_unit, word
from sbls.native.roles cimport NONE_LEFT, SAMPLED, SetNeighborhoodKernel
from sbls.native.sets cimport SolutionSet
from sbls.native.walks cimport NO_MOVE, ScalarizerKernel, WalkKernel
from sbls_plugins.linear._chains cimport Chains
from sbls_plugins.linear._core cimport Core
from sbls_plugins.linear._matrix cimport Matrix
from sbls_plugins.linear._position cimport Position, Step

cdef enum:
    LEVEL_SHIFT = 16  # a member's level is in its marks, above those of pareto-exploration
    DEEPEST = 10  # the last level, which is repeated with other random choices
    DONE = 15  # the level of a member all of whose chains have been followed
    TOURNAMENT = 12  # members compared for the lowest level
    FIRST_WORK = 200_000  # on a member at its first visit, and at least so many times its set-up:
    SETUPS = 3
    NODE_WORK = 500
    LATE = 4  # the level from which chains grow even if not all columns can start one
    LONGEST_WORK = 20_000_000  # on one member at a time, so that other parts get their turns
    LEAST_CORE = 64
    WALK_NODES = 3  # for the chain of one move: more give better moves, and fewer of them

cdef double NODE_GROWTH = 3  # for each level
cdef double WORK_GROWTH = 4
cdef double CORE_GROWTH = 1.4
cdef double FIRST_LIMIT = 0.6  # on a chain's loss, as a share of the greatest in the core
cdef double CORE_ROWS = 3  # columns for each row, at the first level
cdef double UNPRICED = 0.15  # how often prices are ignored: a weak relaxation's can mislead


@cython.final
cdef class DeepeningKernel(SetNeighborhoodKernel):
    """Each visit of a member follows longer chains, in a larger core, than the one before."""

    cdef Chains chains
    cdef Position position
    cdef Core core
    cdef Matrix matrix

    def __cinit__(self, run, Matrix matrix not None, prices):
        self.chains = Chains(run, matrix, prices, True)
        self.matrix, self.position, self.core = matrix, self.chains.position, self.chains.core

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int slot = self.shallowest(current)
        cdef int level = _level(current, slot)
        if current.infeasible == current.size:
            return SAMPLED if self.position.descend() else NONE_LEFT
        if level == DONE:
            return NONE_LEFT
        current.move_cursor(current.solution(slot))
        cdef int64_t began = self.run.work
        self.position.load(current.cursor)
        self.core.choose(current, current.point(slot), not level or self.chance() > UNPRICED)
        self.core.price()
        self.core.select(
            self.position, max(CORE_ROWS * self.matrix.rows, LEAST_CORE) * pow(CORE_GROWTH, level)
        )
        self.chains.cut = self.core.limit < INFINITY
        self.core.limit *= min(FIRST_LIMIT * pow(CORE_GROWTH, level), 1.0)
        cdef double work = max(FIRST_WORK, SETUPS * (self.run.work - began))
        work = max(work, min(work * pow(WORK_GROWTH, level), LONGEST_WORK))
        # Chains stay short until there is time to start one from each column, or until late.
        cdef double nodes = min(work / NODE_WORK / (self.core.size + 1), pow(NODE_GROWTH, level))
        self.explore(max(nodes, pow(NODE_GROWTH, level - LATE), 1.0), <int64_t> work)
        level = min(level + 1, DEEPEST) if self.chains.cut else DONE
        current.slots[slot].marks &= ~(DONE << LEVEL_SHIFT)
        current.slots[slot].marks |= level << LEVEL_SHIFT
        return SAMPLED

    cdef inline double chance(self) noexcept nogil:
        return random_unit(&self.run.rng)

    cdef int shallowest(self, SolutionSet current) except -1 nogil:
        """The slot of lowest level among a few members; among all if those few are done."""
        cdef int _, i, slot, best = self.core.member(current)
        for _ in range(TOURNAMENT):
            slot = self.core.member(current)
            if _level(current, slot) < _level(current, best):
                best = slot
        for i in range(current.size if _level(current, best) == DONE else 0):
            if _level(current, current.members[i]) < _level(current, best):
                best = current.members[i]
        return best

    cdef int explore(self, double nodes, int64_t work) except -1 nogil:
        """Start chains from the core's columns, in random order."""
        cdef int i, other, j, rival
        cdef int64_t until = self.run.work + work
        for i in range(self.core.size):
            if self.run.stopped(20) or self.run.work > until:
                self.chains.cut = True
                break
            other = i + random_below(&self.run.rng, self.core.size - i)
            j, self.core.columns[other] = self.core.columns[other], self.core.columns[i]
            rival = self.position.rival(j)
            if rival < 0:
                self.start(j, 1, self.matrix.high[j] - self.position.x[j], nodes)
                self.start(j, -1, self.position.x[j] - self.matrix.low[j], nodes)
            elif rival != j:
                self.chains.search(Step(j, rival, 1), nodes)
        return 0

    cdef int start(self, int column, double direction, double span, double nodes) except -1 nogil:
        """First steps of one unit, to the bound, to where a row is tight, and of a random size."""
        cdef double tight, drawn
        if span >= 1:
            self.chains.search(Step(column, -1, direction), nodes)
        if span >= 2:
            self.chains.search(Step(column, -1, direction * span), nodes)
        if span >= 3:
            tight = self.position.room(column, direction)
            drawn = floor(2 * exp(self.chance() * self.chance() * log(span / 2)))
            if 1 < tight < span:
                self.chains.search(Step(column, -1, direction * tight), nodes)
            if drawn != tight:
                self.chains.search(Step(column, -1, direction * drawn), nodes)
            self.chains.cut = True
        return 0


cdef inline int _level(SolutionSet current, int slot) noexcept nogil:
    if current.slots[slot].violation > 0:
        return DONE
    return current.slots[slot].marks >> LEVEL_SHIFT & DONE


@cython.final
cdef class ChainWalk(WalkKernel):
    """Move 2j raises column j and move 2j + 1 lowers it, each with the best chain that follows.

    For an integer there are two more such moves, from `2 * columns` on, which go as far as the rows
    allow, or else to the bound. Where no chain ends feasible, a move is its first step alone.
    """

    cdef Chains chains
    cdef Position position
    cdef Core core
    cdef Matrix matrix
    cdef int64_t found  # the move whose chain is chains.best, or NO_MOVE

    def __cinit__(self, run, Matrix matrix not None, prices):
        cdef int j
        cdef bint integers = False
        self.chains = Chains(run, matrix, prices, False)
        self.matrix, self.position, self.core = matrix, self.chains.position, self.chains.core
        for j in range(matrix.columns):
            integers |= matrix.high[j] - matrix.low[j] > 1
        self.size = (4 if integers else 2) * <int64_t> matrix.columns
        self.attribute_count, self.cost, self.found = matrix.columns, 20, NO_MOVE

    cdef int load(
        self, const word* solution, const double* point, double violation
    ) except -1 nogil:
        cdef int k
        WalkKernel.load(self, solution, point, violation)
        self.position.load(self.current.cursor)
        for k in range(self.run.objectives):
            self.core.direction[k] = 1 / self.run.spreads[k]
        return self.price()

    cdef int aim(self, ScalarizerKernel goal) except -1 nogil:
        WalkKernel.aim(self, goal)
        memcpy(self.core.direction, goal.weights, self.run.objectives * sizeof(double))
        return self.price()

    cdef int price(self) except -1 nogil:
        self.found = NO_MOVE
        self.core.price()
        return self.core.select(self.position, INFINITY)

    cdef bint first_step(self, int64_t move, Step* step) noexcept nogil:
        cdef int j = (move >> 1) % self.matrix.columns
        cdef double span = self.matrix.high[j] - self.position.x[j], tight
        step[0] = Step(j, self.position.rival(j), 1 - 2 * (move & 1))
        if step.partner >= 0:
            return move == 2 * j and step.partner != j
        if move & 1:
            span = self.position.x[j] - self.matrix.low[j]
        if move < 2 * self.matrix.columns or span < 2:
            return span >= 1 and move < 2 * self.matrix.columns
        tight = self.position.room(j, step.amount)
        step.amount *= tight if tight > 1 else span
        return True

    cdef int find(self, int64_t move) except -1 nogil:
        """Put the move's steps into chains.best. Returns whether the move applies."""
        cdef Step step
        if move != self.found:
            if not self.first_step(move, &step):
                return False
            self.found, self.chains.best_length = move, 0
            if not self.position.violated_count:
                self.chains.search(step, WALK_NODES)
            if not self.chains.best_length:
                self.chains.best[0], self.chains.best_length = step, 1
        return True

    cdef int write(self, int64_t move) except -1 nogil:
        cdef int i
        if not self.find(move):
            return False
        for i in range(self.chains.best_length):
            self.position.write(self.chains.best[i])
        return True

    cdef int peek(self, int64_t move, double* point, double* violation) except -1 nogil:
        cdef int i
        if not self.matrix.exact:
            return WalkKernel.peek(self, move, point, violation)
        if not (self.find(move) and self.run.spend(1)):
            return False
        for i in range(self.chains.best_length):
            self.position.take(self.chains.best[i])
        memcpy(point, self.position.point(NULL), self.run.objectives * sizeof(double))
        violation[0] = self.position.violation()
        for i in range(self.chains.best_length - 1, -1, -1):
            self.position.undo(self.chains.best[i])
        assert self.verified(move, point, violation[0])
        return True

    cdef int apply(self, int64_t move) except -1 nogil:
        cdef int i
        cdef bint infeasible = self.position.violated_count
        if self.matrix.exact:
            self.run.moves += 1
            self.write(move)
        elif not WalkKernel.apply(self, move):
            return 0
        for i in range(self.chains.best_length):
            self.position.take(self.chains.best[i])
        self.found = NO_MOVE
        if infeasible and not self.position.violated_count:
            self.position.refresh()  # groups that were broken have their holders now
        if self.matrix.exact:
            memcpy(self.point, self.position.point(NULL), self.run.objectives * sizeof(double))
            self.violation = self.position.violation()
        assert self.verified(NO_MOVE, self.point, self.violation)
        return 0

    cdef int64_t random_move(self) except -1 nogil:
        cdef int64_t _, move = NO_MOVE
        cdef Step step
        for _ in range(16):
            move = random_below(&self.run.rng, self.size)
            if self.first_step(move, &step):
                break
        return move

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        made[0] = ended[0] = (move >> 1) % self.matrix.columns
        if self.position.rival(made[0]) >= 0:
            ended[0] = self.position.rival(made[0])
        return 1
