"""Row weighting local search (Gao, Yao, Weise and Li, EJOR, 2015), for any linear program.

The walk keeps its weighted sum above the best member's. While it is not, it takes the gainful step
that does least harm to the rows for its gain. Otherwise it mends a random violated row by the step
that helps most for its cost, and the rows that stay violated weigh more from then on. Integers step
to where the row is tight, and one-of-many groups always hold. While no member is feasible, it only
mends rows.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from sbls.native.base cimport address, dot, random_below, random_unit
from sbls.native.roles cimport NONE_LEFT, SAMPLED, SetNeighborhoodKernel
from sbls.native.sets cimport SolutionSet
from sbls_plugins.linear._core cimport Core
from sbls_plugins.linear._matrix cimport Matrix
from sbls_plugins.linear._position cimport Position, Row, Step, excess

import numpy as np

cdef enum:
    LEAST_SAMPLE = 50  # gainful steps compared: more choose better, and take longer
    LEAST_TURNS = 4  # of a walk without success, times Luby's sequence
    SEEKING_TURNS = 24  # the same while nothing is feasible: weights take long to build up
    WIDEST = 400  # columns of a violated row that are compared
    ROW_SAMPLE = 16  # while nothing is feasible, a violated row counts as so many of those steps
    LEAST_WORK = 3_000_000  # in one turn, and at least so much for each entry of the matrix:
    ENTRY_WORK = 60
    CORE_ROWS = 5  # columns in the core for each row
    LEAST_CORE = 1000

cdef enum:  # places in `plan`. Problems differ in what suits them: walks differ in the last four.
    WALKS  # so far
    TURNS  # left of this walk, unless it succeeds
    PRICED, ALSO_PRICED  # the relaxations whose prices it mixes
    CORE_SIZE
    SAMPLE  # how many gainful steps it compares
    GAIN_TENURE  # up to so many steps, a column that has changed may not move for gain
    REPAIR_TENURE  # the same for mending a row
    PLAN_SIZE

cdef double UNPRICED = 0.3  # the share of walks that ignore prices, which can mislead
cdef double FRESH = 0.2  # the share that don't start from a member
cdef double NOISE = 0.03  # how often a walk that waits takes a harmful step all the same
cdef double KEPT_WEIGHT = 0.5  # what a new walk keeps of the rows' learned weights

cdef struct Column:
    double harm  # of flipping it, if it is a bit
    double flip  # what that adds: 1 or -1; 0 for an integer, whose harm is not kept
    int64_t changed  # the step at which it last did
    int32_t place  # in `gainful`, or -1
    uint8_t stale  # it has moved for gain, and no row of its own has changed since

cdef struct Choice:
    Step step
    double merit
    int64_t changed


@cython.final
cdef class WeightingKernel(SetNeighborhoodKernel):
    cdef Matrix matrix
    cdef Position position
    cdef Core core
    cdef Column* columns
    cdef int32_t* gainful  # the core's columns that may have a gainful step
    cdef int gainful_count
    cdef double* reach  # each row's largest coefficient
    cdef uint8_t* tangled  # by row: two columns of this group are in some other row together
    cdef int64_t step
    cdef double value, target  # the weighted sum here, and the best member's
    cdef Choice choice

    cdef list arrays  # what lasts from turn to turn:
    cdef double* x
    cdef double* weights  # of the rows, in their units
    cdef double* direction  # and after it, core.mix
    cdef int64_t* plan

    def __cinit__(self, run, Matrix matrix not None, prices):
        self.matrix = matrix
        self.position, self.core = Position(run, matrix), Core(run, matrix, prices)
        self.columns = <Column*> self.memory.zeros(matrix.columns, sizeof(Column))
        self.gainful = <int32_t*> self.memory.zeros(matrix.columns, sizeof(int32_t))
        self.reach = <double*> self.memory.zeros(matrix.rows, sizeof(double))
        self.tangled = <uint8_t*> self.memory.zeros(matrix.rows, 1)
        self.arrays = [
            run.remember(np.zeros(matrix.columns), "position"),
            run.remember(np.ones(matrix.rows), "row weights"),
            run.remember(np.zeros(matrix.objectives + 1), "direction"),
            run.remember(np.zeros(PLAN_SIZE, np.int64), "plan"),
        ]
        self.x = <double*> address(self.arrays[0], np.float64)
        self.weights = <double*> address(self.arrays[1], np.float64)
        self.direction = <double*> address(self.arrays[2], np.float64)
        self.plan = <int64_t*> address(self.arrays[3], np.int64)

        cdef int row, group
        cdef int64_t entry
        cdef int32_t* last_row = <int32_t*> self.memory.zeros(matrix.rows, sizeof(int32_t))
        for row in range(matrix.rows):
            for entry in range(matrix.row_start[row], matrix.row_start[row + 1]):
                self.reach[row] = max(self.reach[row], fabs(matrix.row_value[entry]))
                group = matrix.group[matrix.row_column[entry]]
                if group >= 0 and group != row:
                    self.tangled[group] |= last_row[group] == row + 1
                    last_row[group] = row + 1

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int i
        cdef bint moved = True
        if self.plan[TURNS] == 0:
            self.restart(current)
        self.resume(current)
        cdef int64_t serial = current.serial
        cdef int64_t until = self.run.work + LEAST_WORK + ENTRY_WORK * self.matrix.entries
        while self.run.work < until and not self.run.stopped(30):
            self.step += 1
            if not self.position.violated_count:
                self.report(current)
            if self.value > self.target:
                self.mend()
            elif not self.gain():
                moved = False
                break
            if current.infeasible and self.step % (1 + self.position.violated_count // 8) == 0:
                self.report(current)
        self.report(current)
        self.plan[TURNS] = self.plan[TURNS] - 1 if moved else 0
        if moved and current.serial != serial:
            self.plan[TURNS] = self.turns() - 1
        memcpy(self.x, self.position.x, self.matrix.columns * sizeof(double))
        for i in range(self.matrix.rows):
            if self.position.rows[i].weight > 0:
                self.weights[i] = self.position.rows[i].weight / self.matrix.unit[i]
        if not moved and self.core.limit == INFINITY and self.run.objectives == 1:
            return NONE_LEFT  # even without the rows, nothing beats the best member
        return SAMPLED

    cdef int64_t turns(self) noexcept nogil:
        """How long a walk goes on without success. A front has many directions to get round to."""
        if self.position.current.infeasible:
            return SEEKING_TURNS * _luby(self.plan[WALKS])
        return 1 if self.run.objectives > 1 else LEAST_TURNS * _luby(self.plan[WALKS])

    cdef int restart(self, SolutionSet current) except -1 nogil:
        """Plan a walk: from a member, or from what the prices alone would choose."""
        cdef int i, slot = self.core.member(current)
        cdef bint feasible = not current.infeasible
        self.plan[WALKS] += 1
        self.plan[TURNS] = self.turns()
        self.plan[SAMPLE] = LEAST_SAMPLE << random_below(&self.run.rng, 5)
        self.plan[GAIN_TENURE] = 1 + random_below(&self.run.rng, 3)
        self.plan[REPAIR_TENURE] = 4 * (self.plan[WALKS] & 1)
        self.core.choose(current, current.point(slot), random_unit(&self.run.rng) > UNPRICED)
        cdef bint priced = self.core.priced[0] >= 0
        self.core.price()
        self.plan[PRICED], self.plan[ALSO_PRICED] = self.core.priced[0], self.core.priced[1]
        self.direction[self.run.objectives] = self.core.mix
        self.plan[CORE_SIZE] = max(CORE_ROWS * self.matrix.rows, LEAST_CORE)
        self.plan[CORE_SIZE] <<= random_below(&self.run.rng, 3)
        memcpy(self.direction, self.core.direction, self.run.objectives * sizeof(double))
        self.position.load(current.solution(self.core.best_member(current)))
        if not feasible or random_unit(&self.run.rng) < FRESH:
            for i in range(self.matrix.columns):
                self.position.x[i] = min(max(0.0, self.matrix.low[i]), self.matrix.high[i])
                if priced and self.core.reduced[i] > 1e-4 * fabs(self.core.gain[i]):
                    self.position.x[i] = self.matrix.high[i]
        for i in range(self.matrix.rows):
            self.weights[i] = 1 + KEPT_WEIGHT * (self.weights[i] - 1)
            self.fill_group(i)
        memcpy(self.x, self.position.x, self.matrix.columns * sizeof(double))
        return 0

    cdef void fill_group(self, int row) noexcept nogil:
        """If the row is a group, leave just one of its columns at 1."""
        cdef int64_t entry, first = self.matrix.row_start[row], end = self.matrix.row_start[row + 1]
        cdef double* x = self.position.x
        cdef const double* reduced = self.core.reduced
        if first == end or self.matrix.group[self.matrix.row_column[first]] != row:
            return
        cdef int j, best = self.matrix.row_column[first + random_below(&self.run.rng, end - first)]
        for entry in range(first, end):
            j = self.matrix.row_column[entry]
            if x[j] > x[best] or (x[j] == x[best] and reduced[j] > reduced[best]):
                best = j
        for entry in range(first, end):
            x[self.matrix.row_column[entry]] = self.matrix.row_column[entry] == best

    cdef int resume(self, SolutionSet current) except -1 nogil:
        """Rebuild all that follows from the remembered state."""
        cdef int i, j, violated
        cdef Column* column
        memcpy(self.position.x, self.x, self.matrix.columns * sizeof(double))
        memcpy(self.core.direction, self.direction, self.run.objectives * sizeof(double))
        self.position.refresh()
        self.position.write_all()
        self.core.priced[0], self.core.priced[1] = self.plan[PRICED], self.plan[ALSO_PRICED]
        self.core.mix = self.direction[self.run.objectives]
        self.core.price()
        self.core.select(self.position, self.plan[CORE_SIZE])
        i = self.core.best_member(current)
        self.target = dot(self.direction, current.point(i), self.run.objectives)
        if current.slots[i].violation > 0:
            self.target = -INFINITY
        self.value = dot(self.direction, self.position.point(NULL), self.run.objectives)
        for i in range(self.matrix.rows):
            self.position.rows[i].weight = self.weights[i] * self.matrix.unit[i]
            if self.position.holder[i] >= 0:
                self.position.rows[i].weight = 0
        self.step, self.gainful_count = 10, 0
        for i in range(self.core.size):
            j = self.core.columns[i]
            column = &self.columns[j]
            column[0] = Column(0, 0, -random_below(&self.run.rng, 1 << 20), -1, False)
            if self.matrix.high[j] - self.matrix.low[j] == 1:
                column.flip = 1 if self.position.x[j] == self.matrix.low[j] else -1
                column.harm = self.position.trial(Step(j, -1, column.flip), &violated)
            self.file(j)
        return 0

    cdef int report(self, SolutionSet current) except -1 nogil:
        cdef const double* point = self.position.point(NULL)
        cdef double violation = self.position.violation()
        if violation == 0:
            self.value = dot(self.direction, point, self.run.objectives)
            # A walk that has only come back to an equal value must go on.
            self.target = max(self.target, self.value + 1e-12 * fabs(self.value))
        self.run.work += 20 * self.run.objectives + self.position.violated_count
        if current.wants(point, violation * (1 + 1e-9)):
            self.position.offer(point, violation)
            self.run.work += 200 + self.run.width
        return 0

    cdef inline void file(self, int j) noexcept nogil:
        """Keep a column in `gainful` just if a step of it may gain."""
        cdef Column* column = &self.columns[j]
        cdef bint wanted = column.flip * self.core.gain[j] > 0
        if self.position.rival(j) >= 0:
            wanted = self.core.gain[j] > self.core.gain[self.position.rival(j)]
        elif column.flip == 0 and self.core.gain[j] != 0:
            wanted = self.position.x[j] != (
                self.matrix.high[j] if self.core.gain[j] > 0 else self.matrix.low[j]
            )
        if wanted and column.place < 0:
            column.place, self.gainful[self.gainful_count] = self.gainful_count, j
            self.gainful_count += 1
        elif not wanted and column.place >= 0:
            self.gainful_count -= 1
            self.gainful[column.place] = self.gainful[self.gainful_count]
            self.columns[self.gainful[column.place]].place = column.place
            column.place = -1

    cdef inline double harm(self, Step step) noexcept nogil:
        cdef int violated
        if step.partner >= 0 and not self.tangled[self.matrix.group[step.column]]:
            return self.columns[step.column].harm + self.columns[step.partner].harm
        if step.partner < 0 and self.columns[step.column].flip != 0:
            return self.columns[step.column].harm
        return self.position.trial(step, &violated)

    cdef inline double worth(self, Step step) noexcept nogil:
        cdef double gain = step.amount * self.core.gain[step.column]
        return gain - self.core.gain[step.partner] if step.partner >= 0 else gain

    cdef inline void compare(self, Step step, double merit, bint barred) noexcept nogil:
        """Keep the best step, the oldest among equals. A barred one is the last resort."""
        cdef int64_t changed = self.columns[step.column].changed
        if barred:
            merit = -1e300
        if merit > self.choice.merit or (
            merit == self.choice.merit and changed < self.choice.changed
        ):
            self.choice.step, self.choice.merit, self.choice.changed = step, merit, changed

    cdef int gain(self) except -1 nogil:
        """Take the gainful step that harms least for its gain. Returns whether there was one."""
        cdef int i, j, count = self.gainful_count, sample = self.plan[SAMPLE]
        cdef int64_t recent = self.step - 2 - random_below(&self.run.rng, self.plan[GAIN_TENURE])
        cdef double harm
        cdef Step step
        if not count:
            return False
        self.choice.merit = -INFINITY
        for i in range(min(count, sample)):
            j = self.gainful[i if count <= sample else random_below(&self.run.rng, count)]
            step = Step(j, self.position.rival(j), 1)
            if step.partner < 0 and self.core.gain[j] < 0:
                step.amount = -1
            if self.columns[j].flip == 0:
                step.amount *= max(self.position.room(j, step.amount), 1.0)
            harm = self.harm(step)
            if harm < 1e-9:
                harm = (harm - 1) * self.worth(step)  # of the harmless, the one that gains most
            else:
                harm /= self.worth(step)
            self.compare(step, -harm, self.columns[j].changed > recent)
        self.run.work += 6 * min(count, sample)
        self.take(self.choice.step)
        step = self.choice.step
        self.columns[step.column if step.partner < 0 else step.partner].stale = True
        return True

    cdef int mend(self) except -1 nogil:
        """Take the best step that helps a random violated row, and raise the weights."""
        cdef int _, i, row, count = self.position.violated_count
        cdef bint searching = self.target == -INFINITY
        self.choice.merit = -INFINITY
        for _ in range(min(count, self.plan[SAMPLE] // ROW_SAMPLE if searching else 1)):
            self.compare_repairs(self.position.violated[random_below(&self.run.rng, count)])
        # With no tenure to keep it from going round, a walk mostly waits for the weights instead.
        cdef bint waiting = searching and not self.plan[REPAIR_TENURE]
        if self.choice.merit > (0 if waiting and random_unit(&self.run.rng) > NOISE else -INFINITY):
            self.take(self.choice.step)
        else:
            self.run.spend(1)
        if searching and self.choice.merit > 0:
            return 0
        for i in range(self.position.violated_count):
            row = self.position.violated[i]
            self.raise_weight(row, self.matrix.unit[row])
        return 0

    cdef void compare_repairs(self, int row) noexcept nogil:
        cdef const int64_t* start = self.core.start
        cdef Row* state = &self.position.rows[row]
        cdef double need = (state.lower if state.activity < state.lower else state.upper)
        cdef int64_t i, entry, other, count = start[row + 1] - start[row]
        cdef int j, rival
        cdef double slope, amount
        need -= state.activity
        for i in range(min(count, WIDEST)):
            entry = start[row] + (i if count <= WIDEST else random_below(&self.run.rng, count))
            j, slope = self.core.column[entry], self.core.value[entry]
            rival = self.position.rival(j)
            if rival < 0:
                if need * slope > 0:
                    amount = min(ceil(need / slope), self.matrix.high[j] - self.position.x[j])
                else:
                    amount = -min(ceil(-need / slope), self.position.x[j] - self.matrix.low[j])
                if amount != 0:
                    self.compare_repair(Step(j, -1, amount))
            elif rival != j and need * slope > 0:
                self.compare_repair(Step(j, rival, 1))
            elif rival == j and need * slope < 0:
                for other in range(start[self.matrix.group[j]], start[self.matrix.group[j] + 1]):
                    if self.core.column[other] != j:
                        self.compare_repair(Step(self.core.column[other], j, 1))
        self.run.work += 3 * min(count, WIDEST)

    cdef inline void compare_repair(self, Step step) noexcept nogil:
        cdef Column* column = &self.columns[step.column]
        cdef double merit = -self.harm(step)
        cdef int64_t recent = self.step - self.plan[REPAIR_TENURE] + (self.step & 1)
        if merit > 0 and self.target > -INFINITY:
            merit /= max(-self.worth(step), 1e-3 * self.core.typical)
        self.run.work += 5
        self.compare(step, merit, column.stale or column.changed > recent)

    cdef int take(self, Step step) except -1 nogil:
        cdef int64_t entry
        cdef int group = self.matrix.group[step.column]
        self.value += self.worth(step)
        self.position.write(step)
        self.run.moves += 1
        self.run.spend(1)
        if step.partner < 0:
            self.shift(step.column, step.amount)
            self.file(step.column)
            return 0
        self.shift(step.partner, -1)
        self.shift(step.column, 1)
        self.position.holder[group] = step.column
        for entry in range(self.core.start[group], self.core.start[group + 1]):
            self.file(self.core.column[entry])
        self.run.work += 3 * (self.core.start[group + 1] - self.core.start[group])
        return 0

    cdef void shift(self, int j, double amount) noexcept nogil:
        """Change a column, and the harm of all that share a row with it."""
        cdef int64_t own, entry
        cdef int row
        cdef double before, after, level, slope, harm = self.columns[j].harm
        cdef Row* state
        cdef Column* column
        for own in range(self.matrix.column_start[j], self.matrix.column_start[j + 1]):
            row = self.matrix.column_row[own]
            state = &self.position.rows[row]
            before = state.activity
            after = before + amount * self.matrix.column_value[own]
            if state.weight == 0 or (
                min(before, after) - self.reach[row] >= state.lower
                and max(before, after) + self.reach[row] <= state.upper
            ):
                continue
            level = excess(state, before) - excess(state, after)
            for entry in range(self.core.start[row], self.core.start[row + 1]):
                column = &self.columns[self.core.column[entry]]
                slope = column.flip * self.core.value[entry]
                column.harm += state.weight * (
                    excess(state, after + slope) - excess(state, before + slope) + level
                )
                column.stale = False
            self.run.work += 4 + 3 * (self.core.start[row + 1] - self.core.start[row])
        self.position.shift(j, amount)
        column = &self.columns[j]
        column.harm, column.flip, column.changed = -harm, -column.flip, self.step

    cdef void raise_weight(self, int row, double weight) noexcept nogil:
        """Add to a row's weight, and so to the harm of its columns."""
        cdef int64_t entry
        cdef Row* state = &self.position.rows[row]
        cdef double activity = state.activity, level = excess(state, activity)
        cdef Column* column
        state.weight += weight
        for entry in range(self.core.start[row], self.core.start[row + 1]):
            column = &self.columns[self.core.column[entry]]
            column.harm += weight * (
                excess(state, activity + column.flip * self.core.value[entry]) - level
            )
        self.run.work += 4 + 2 * (self.core.start[row + 1] - self.core.start[row])


cdef int64_t _luby(int64_t index) noexcept nogil:
    """Term `index`, from 1, of Luby's sequence."""
    cdef int64_t size = 1
    while size < index:
        size = 2 * size + 1
    return (size + 1) // 2 if size == index else _luby(index - size // 2)
