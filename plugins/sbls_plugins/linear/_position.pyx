"""A solution of a linear program, with its rows' values kept up to date as columns change."""

cimport cython
from libc.math cimport fabs, floor
from libc.stdint cimport int64_t

from sbls.native.base cimport bit_of, entry_of
from sbls.native.run cimport BITS


@cython.final
cdef class Position(Kernel):
    def __cinit__(self, run, Matrix matrix not None):
        cdef int i
        self.matrix = matrix
        self.current, self.evaluator = <SolutionSet?> run.current, <EvaluatorKernel?> run.evaluator
        self.x = <double*> self.memory.zeros(matrix.columns, sizeof(double))
        self.rows = <Row*> self.memory.zeros(matrix.rows, sizeof(Row))
        self.totals = <double*> self.memory.zeros(matrix.objectives, sizeof(double))
        self._point = <double*> self.memory.zeros(2 * matrix.objectives, sizeof(double))
        self.holder = <int32_t*> self.memory.zeros(matrix.rows, sizeof(int32_t))
        self.violated = <int32_t*> self.memory.zeros(matrix.rows, sizeof(int32_t))
        self._place = <int32_t*> self.memory.zeros(matrix.rows, sizeof(int32_t))
        self._shift = <double*> self.memory.zeros(matrix.rows, sizeof(double))
        for i in range(matrix.rows):
            self.rows[i] = Row(0, matrix.lower[i], matrix.upper[i], matrix.unit[i])

    cdef void load(self, const word* solution) noexcept nogil:
        cdef int j, value
        for j in range(self.matrix.columns):
            if self.run.kind == BITS:
                self.x[j] = bit_of(solution, j)
            else:
                value = entry_of(solution, self.matrix.variable[j])
                self.x[j] = value if self.matrix.option[j] < 0 else value == self.matrix.option[j]
        self.refresh()

    cdef void refresh(self) noexcept nogil:
        cdef int i, j, k, count = self.matrix.objectives
        cdef int64_t entry, work = 2 * self.matrix.columns + 4 * self.matrix.rows
        for i in range(self.matrix.rows):
            self.rows[i].activity, self.holder[i] = 0, -1
        for k in range(count):
            self.totals[k] = self.matrix.gains[<int64_t> self.matrix.columns * count + k]
        for j in range(self.matrix.columns):
            if self.x[j] == 0:
                continue
            if self.matrix.group[j] >= 0:
                self.holder[self.matrix.group[j]] = j
            for k in range(count):
                self.totals[k] += self.x[j] * self.matrix.gains[<int64_t> j * count + k]
            for entry in range(self.matrix.column_start[j], self.matrix.column_start[j + 1]):
                i = self.matrix.column_row[entry]
                self.rows[i].activity += self.x[j] * self.matrix.column_value[entry]
                work += 2
        self.violated_count = 0
        for i in range(self.matrix.rows):
            self._place[i] = -1
            if excess(&self.rows[i], self.rows[i].activity) > 0:
                self.holder[i], self._place[i] = -1, self.violated_count
                self.violated[self.violated_count] = i
                self.violated_count += 1
        self.run.work += work

    cdef void shift(self, int column, double amount) noexcept nogil:
        cdef int i, k, last, count = self.matrix.objectives
        cdef int64_t entry, first = self.matrix.column_start[column]
        cdef Row* row
        self.x[column] += amount
        for k in range(count):
            self.totals[k] += amount * self.matrix.gains[<int64_t> column * count + k]
        for entry in range(first, self.matrix.column_start[column + 1]):
            i = self.matrix.column_row[entry]
            row = &self.rows[i]
            row.activity += amount * self.matrix.column_value[entry]
            if (excess(row, row.activity) > 0) == (self._place[i] >= 0):
                continue
            if self._place[i] < 0:
                self._place[i], self.violated[self.violated_count] = self.violated_count, i
                self.violated_count += 1
            else:
                self.violated_count -= 1
                last = self.violated[self.violated_count]
                self.violated[self._place[i]], self._place[last] = last, self._place[i]
                self._place[i] = -1
        self.run.work += 20 + 8 * (self.matrix.column_start[column + 1] - first)

    cdef void take(self, Step step) noexcept nogil:
        if step.partner >= 0:
            self.shift(step.partner, -1)
            self.holder[self.matrix.group[step.column]] = step.column
        self.shift(step.column, step.amount)

    cdef void undo(self, Step step) noexcept nogil:
        if step.partner >= 0:
            self.take(Step(step.partner, step.column, 1))
        else:
            self.shift(step.column, -step.amount)

    cdef double trial(self, Step step, int* violated) noexcept nogil:
        cdef const int64_t* start = self.matrix.column_start
        cdef const int32_t* rows = self.matrix.column_row
        cdef const double* values = self.matrix.column_value
        cdef int64_t entry, first = 0, last = 0
        cdef int change = 0
        cdef double activity, before, after, harm = 0
        cdef Row* row
        if step.partner >= 0:
            first, last = start[step.partner], start[step.partner + 1]
        for entry in range(first, last):
            row = &self.rows[rows[entry]]
            self._shift[rows[entry]] = -values[entry]
            before, after = excess(row, row.activity), excess(row, row.activity - values[entry])
            harm += row.weight * (after - before)
            change += (after > 0) - (before > 0)
        for entry in range(start[step.column], start[step.column + 1]):
            row = &self.rows[rows[entry]]
            activity = row.activity + self._shift[rows[entry]]
            before = excess(row, activity)
            after = excess(row, activity + step.amount * values[entry])
            harm += row.weight * (after - before)
            change += (after > 0) - (before > 0)
        for entry in range(first, last):
            self._shift[rows[entry]] = 0
        self.run.work += 25 + 7 * (last - first + start[step.column + 1] - start[step.column])
        violated[0] = change
        return harm

    cdef double room(self, int column, double direction) noexcept nogil:
        cdef int64_t entry
        cdef double slope, slack, most = self.matrix.high[column] - self.x[column]
        cdef Row* row
        if direction < 0:
            most = self.x[column] - self.matrix.low[column]
        for entry in range(self.matrix.column_start[column], self.matrix.column_start[column + 1]):
            row = &self.rows[self.matrix.column_row[entry]]
            slope = direction * self.matrix.column_value[entry]
            slack = row.upper - row.activity if slope > 0 else row.activity - row.lower
            if slack < most * fabs(slope):
                most = floor(slack / fabs(slope))
                if most < 1:
                    return 0
        return most

    cdef const double* point(self, const Step* step) noexcept nogil:
        cdef int64_t k, count = self.matrix.objectives
        cdef double total
        for k in range(count):
            total = self.totals[k]
            if step != NULL:
                total += step.amount * self.matrix.gains[step.column * count + k]
                if step.partner >= 0:
                    total -= self.matrix.gains[step.partner * count + k]
            self._point[k] = total / self.matrix.scales[k]
        return self._point

    cdef double violation(self) noexcept nogil:
        cdef int i
        cdef double total = 0
        for i in range(self.violated_count):
            total += excess(&self.rows[self.violated[i]], self.rows[self.violated[i]].activity)
        return total

    cdef int descend(self) except -1 nogil:
        cdef int j, way, violated
        cdef Step step
        self.current.move_cursor(self.current.solution(self.current.members[0]))
        self.load(self.current.cursor)
        for j in range(self.matrix.columns):
            for way in range(-1, 2, 2):
                step = Step(j, self.rival(j), way)
                while self.violated_count and not self.run.stopped(0):
                    if not self.matrix.low[j] <= self.x[j] + step.amount <= self.matrix.high[j]:
                        break
                    self.run.spend(1)
                    if step.partner == j or self.trial(step, &violated) >= 0:
                        break
                    self.take(step)
                    self.write(step)
                    step.amount *= 2
        return self.offer(self.point(NULL), self.violation())

    cdef int write(self, Step step) except -1 nogil:
        if self.run.kind == BITS:
            if step.partner >= 0:
                self.current.flip(step.partner)
            return self.current.flip(step.column)
        cdef int variable = self.matrix.variable[step.column]
        if self.matrix.option[step.column] >= 0:
            return self.current.assign(variable, self.matrix.option[step.column])
        if step.partner >= 0:
            self.current.assign(self.matrix.variable[step.partner], 0)
        return self.current.assign(
            variable, <int32_t> (entry_of(self.current.cursor, variable) + step.amount)
        )

    cdef int write_all(self) except -1 nogil:
        cdef int j
        cdef double held
        for j in range(self.matrix.columns):
            if self.run.kind == BITS:
                held = bit_of(self.current.cursor, j)
            elif self.matrix.option[j] < 0:
                held = entry_of(self.current.cursor, self.matrix.variable[j])
            else:
                held = 0
            if held != self.x[j]:
                self.write(Step(j, -1, self.x[j] - held))
        self.run.work += 2 * self.matrix.columns
        return 0

    cdef int offer(self, const double* point, double violation) except -1 nogil:
        cdef double* fresh = self._point + self.matrix.objectives
        if self.matrix.exact:
            return self.current.offer(point, violation)
        if self.evaluator.evaluate(self.current.cursor, 1, fresh, &violation):
            return self.current.offer(fresh, violation)
        return False
