"""Ejection chains on any linear program (Glover, Discrete Applied Mathematics, 1996).

A chain starts with one step. While a row is violated, the next step mends that row: the least
change of one column that satisfies it, or another option in a one-of-many group. Once all rows hold
the chain is a neighbor, and may go on with a step that gains from the room it has made. No column
changes twice. That one rule gives swaps in groups, cycles in assignments, closing and opening a
site with what depends on it, and closure under precedences.

Where there are several steps to choose from, the nodes that the search may spend are divided among
them, the most for the best. As in Lin and Kernighan's gain criterion, a chain is dropped once it
has lost too much, here in reduced costs.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, log

from sbls_plugins.linear._position cimport Row

cdef enum:
    DETOURS = 4  # steps that bring a chain no nearer to feasibility, once it may not branch
    ROWS_COMPARED = 6  # of the violated rows, for the one with the fewest ways to mend it


@cython.final
cdef class Chains(Kernel):
    def __cinit__(self, run, Matrix matrix not None, prices, bint offering):
        self.matrix, self.offering = matrix, offering
        self.position, self.core = Position(run, matrix), Core(run, matrix, prices)
        self.frozen = <uint8_t*> self.memory.zeros(matrix.columns, 1)
        self._listed = <int64_t*> self.memory.zeros(matrix.columns, sizeof(int64_t))

    cdef int search(self, Step first, double nodes) except -1 nogil:
        self.best_length, self.best_gain, self._top = 0, -INFINITY, 0
        self._list(first, 0, False)
        return self._follow(0, nodes, DETOURS)

    cdef int _follow(self, int first, double nodes, int detours) except -1 nogil:
        """Extend the chain by each of the candidates from `first` on that its nodes allow."""
        cdef int i, best, rank, count = self._top - first
        cdef int64_t began = self._nodes
        cdef double share
        cdef Candidate chosen
        for rank in range(count if self._length < LONGEST else 0):
            # The candidate of rank r gets a share in proportion to 1 / (r + 1).
            share = (nodes - (self._nodes - began)) / (rank + 1)
            if share >= 1:
                share /= 1 + log(count / (rank + 1.0))
            if (rank and share < 1) or (self.offering and self.run.stopped(20 + count)):
                self.cut = True
                break
            best = first + rank
            for i in range(best + 1, first + count):
                if self._candidates[i].rank < self._candidates[best].rank:
                    best = i
            chosen = self._candidates[best]
            self._candidates[best] = self._candidates[first + rank]
            if share < 1 and count > 1 and chosen.harm >= 0 and chosen.violated:
                detours -= 1
                if detours < 0:
                    self.cut = True
                    break

            self._steps[self._length] = chosen.step
            self._length += 1
            self._nodes += 1
            self.frozen[chosen.step.column] = True
            self.position.take(chosen.step)
            if self.position.violated_count:
                self._list_repairs(chosen.loss)
            else:
                self._list_gains(chosen.loss, share < 2)
            self._follow(first + count, share - 1, detours)
            self.position.undo(chosen.step)
            self.frozen[chosen.step.column] = False
            self._length -= 1
        self._top = first
        return 0

    cdef int _list_repairs(self, double loss) except -1 nogil:
        """List the steps that lessen the excess of one violated row."""
        cdef const int64_t* start = self.core.start
        cdef int64_t entry, other
        cdef int i, j, rival, count = self.position.violated_count
        cdef int row = self.position.violated[count - 1]
        cdef double need, slope, amount, room
        for i in range(max(count - ROWS_COMPARED, 0), count - 1):
            j = self.position.violated[i]
            if start[j + 1] - start[j] < start[row + 1] - start[row]:
                row = j
        cdef Row* state = &self.position.rows[row]
        need = (state.lower if state.activity < state.lower else state.upper) - state.activity
        self.run.work += 3 * (start[row + 1] - start[row])
        for entry in range(start[row], start[row + 1]):
            j, slope = self.core.column[entry], self.core.value[entry]
            rival = self.position.rival(j)
            if self.frozen[j if rival < 0 else rival]:
                continue
            if rival < 0:
                if need * slope > 0:
                    room = self.matrix.high[j] - self.position.x[j]
                else:
                    room = self.position.x[j] - self.matrix.low[j]
                amount = min(ceil(need / slope if need * slope > 0 else -need / slope), room)
                if amount > 0:
                    self._list(Step(j, -1, amount if need * slope > 0 else -amount), loss, False)
                if amount > 1 and state.upper - state.lower >= fabs(slope):
                    self._list(Step(j, -1, 1 if need * slope > 0 else -1), loss, False)
            elif rival != j and need * slope > 0:
                self._list(Step(j, rival, 1), loss, False)
            elif rival == j and need * slope < 0:
                for other in range(start[self.matrix.group[j]], start[self.matrix.group[j] + 1]):
                    if self.core.column[other] != j:
                        self._list(Step(self.core.column[other], j, 1), loss, False)
        return 0

    cdef int _list_gains(self, double loss, bint feasible_only) except -1 nogil:
        """List the gainful steps of columns in the rows where the chain has made room."""
        cdef int i
        self.cut |= feasible_only
        for i in range(self._length):
            self._list_freed(self._steps[i].column, self._steps[i].amount, loss, feasible_only)
            if self._steps[i].partner >= 0:
                self._list_freed(self._steps[i].partner, -1, loss, feasible_only)
        return 0

    cdef int _list_freed(
        self, int column, double amount, double loss, bint feasible_only
    ) except -1 nogil:
        cdef int64_t own, entry
        cdef int row, j, rival
        cdef double change, direction, room, bound
        cdef Row* state
        for own in range(self.matrix.column_start[column], self.matrix.column_start[column + 1]):
            row, change = self.matrix.column_row[own], amount * self.matrix.column_value[own]
            state = &self.position.rows[row]
            # A row that had room for its typical column before has held none back.
            room = state.upper - state.activity if change < 0 else state.activity - state.lower
            if room == INFINITY or room <= 1e-6 * fabs(change):
                continue
            if (room - fabs(change)) * self.matrix.unit[row] >= 2:
                continue
            self.run.work += 4 + 2 * (self.core.start[row + 1] - self.core.start[row])
            for entry in range(self.core.start[row], self.core.start[row + 1]):
                j = self.core.column[entry]
                if self._listed[j] == self._nodes:
                    continue
                rival = self.position.rival(j)
                direction = 1 if change * self.core.value[entry] < 0 else -1
                if self.frozen[j if rival < 0 else rival]:
                    continue
                if rival >= 0:
                    if direction > 0 and self.core.gain[j] > self.core.gain[rival]:
                        self._listed[j] = self._nodes
                        self._list(Step(j, rival, 1), loss, feasible_only)
                elif direction * self.core.gain[j] > 0:
                    self._listed[j] = self._nodes
                    bound = self.matrix.high[j] if direction > 0 else self.matrix.low[j]
                    if self.position.x[j] == bound:
                        continue
                    room = self.position.room(j, direction)
                    if room >= 1 or not feasible_only:
                        self._list(Step(j, -1, direction), loss, feasible_only)
                    if room > 1:
                        self._list(Step(j, -1, direction * room), loss, feasible_only)
        return 0

    cdef int _list(self, Step step, double loss, bint feasible_only) except -1 nogil:
        """Try a step. If it ends the chain feasibly, that is a neighbor."""
        cdef int violated
        loss -= step.amount * self.core.reduced[step.column]
        if step.partner >= 0:
            loss += self.core.reduced[step.partner]
        if loss > self.core.limit:
            self.cut = True
            return 0
        if self.offering and not self.run.spend(1):
            return 0
        cdef double harm = self.position.trial(step, &violated)
        violated += self.position.violated_count
        if not violated:
            self._end(step)
        elif feasible_only:
            return 0
        if self._top == self._room:
            self._candidates = <Candidate*> self.memory.resize(
                self._candidates, 2 * self._room + 256, sizeof(Candidate)
            )
            self._room = 2 * self._room + 256
        cdef Candidate* made = &self._candidates[self._top]
        made.step, made.loss, made.harm, made.violated = step, loss, harm, violated
        made.rank = loss + self.core.typical * harm
        self._top += 1
        return 0

    cdef int _end(self, Step last) except -1 nogil:
        cdef int i
        cdef double gain = 0
        cdef const double* point
        self._steps[self._length] = last
        if self.offering:
            point = self.position.point(&last)
            self.run.work += 25 * self.matrix.objectives
            if self.position.current.wants(point, 0):
                self.position.current.hold()
                for i in range(self._length + 1):
                    self.position.write(self._steps[i])
                self.position.offer(point, 0)
                self.position.current.rewind()
                self.run.work += 500 + self.run.width
            return 0
        for i in range(self._length + 1):
            gain += self._steps[i].amount * self.core.gain[self._steps[i].column]
            if self._steps[i].partner >= 0:
                gain -= self.core.gain[self._steps[i].partner]
        if gain > self.best_gain:
            self.best_gain, self.best_length = gain, self._length + 1
            for i in range(self.best_length):
                self.best[i] = self._steps[i]
        return 0
