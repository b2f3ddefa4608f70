"""The evaluator of a graph: it updates, in order, just the blocks that a move reaches."""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport NAN, fabs
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from sbls._problems.graph.blocks cimport Block, Cells, Output, exchange
from sbls.native.base cimport bit_of, entry_of, lowest_bit, word
from sbls.native.graphs cimport (
    ALL_CONSTRAINTS,
    CHEAP_CONSTRAINTS,
    MOST_CHANGES,
    OBJECTIVES,
    Blame,
    Move,
    PropagatorKernel,
    clear,
    set_member,
    spell_out,
)
from sbls.native.run cimport BITS

import numpy as np

cdef enum:
    VISIT = 12  # rough nanoseconds to come to a block
    ON_COMMIT = 3  # the stage of variables that only fused blocks read


@cython.final
cdef class VariableBlock(Block):
    """It writes a move's values only when a block needs them: a tour's length does not."""

    cdef int32_t* variables
    cdef int32_t* values
    cdef bint permutation
    cdef const int32_t* watchers  # the blocks that read the move itself
    cdef int watcher_count

    def __cinit__(self, Cells cells, step):
        self.permutation = step.node.kind == "permutation"
        self.variables = <int32_t*> cells.zeros(max(self.size, MOST_CHANGES), np.int32)
        self.values = <int32_t*> cells.zeros(max(self.size, MOST_CHANGES), np.int32)
        self.watchers = <int32_t*> cells.keep(step.watchers, np.int32)
        self.watcher_count = len(step.watchers)

    cdef void update(self) noexcept nogil:
        cdef int i, count, element, changes = 0
        cdef Output out = self.out
        count = spell_out(self.cells.move, self.cells.solution, self.variables, self.values)
        for i in range(count):
            element = self.variables[i] - out.start
            if 0 <= element < self.size:
                out.value[element], out.changed[changes] = self.values[i], element
                changes += self.values[i] != out.saved[element]
        self.out.count = changes
        self.cells.work += 3 * count


@cython.final
cdef class Propagator(PropagatorKernel):
    cdef Cells cells
    cdef list blocks  # in the order in which they are updated
    cdef PyObject** order  # the same
    cdef int[4] ends  # of each stage, in that order
    cdef int stage  # the next one to evaluate
    cdef uint64_t* pending  # a bit for each block that waits for its update
    cdef int word_count, next_word
    cdef int32_t* updated  # the blocks that the move has reached
    cdef int update_count
    cdef const int32_t* owner  # the block of each cell, or -1
    cdef const int32_t* objectives  # cells
    cdef const int32_t* guides  # cells, maximised
    cdef const double* signs
    cdef const Output* excess[3]  # for each stage, that of its constraints, or NULL
    cdef const int32_t* constraints[3]  # the constraint of each of its elements
    cdef const int32_t* excess_cells  # of each constraint
    cdef double[3] penalties  # `penalty` by stage
    cdef int broken  # how many constraints are violated under the move
    cdef double total, rest, saved_total, saved_rest  # the violation, in two doubles

    def __cinit__(self, run, plan):
        cdef Cells cells = Cells(plan.values, plan.low, plan.high)
        cdef int i, objectives = self.run.objectives, count = len(plan.steps)
        self.cells = cells
        self.solution = <int32_t*> cells.zeros(self.run.n, np.int32)
        self.position = <int32_t*> cells.zeros(self.run.n, np.int32)
        cells.solution, cells.rng = self.solution, &self.run.rng
        cells.make_set(&self.raised, self.run.n)
        cells.make_set(&self.violated, len(plan.excess_cells))
        self.weights = <double*> cells.keep(np.ones(len(plan.excess_cells) + 1), np.float64)
        self.point = <double*> cells.zeros(objectives, np.float64)
        self.guidance = <double*> cells.zeros(objectives, np.float64)

        self.blocks = [step.block(cells, step) for step in plan.steps]
        self.order = <PyObject**> self.memory.zeros(count, sizeof(PyObject*))
        for i in range(count):
            self.order[i] = <PyObject*> self.blocks[i]
            (<Block> self.blocks[i]).connect(plan.steps[i], self.blocks)
        self.ends, self.clashes = plan.ends, cells.clashes
        self.word_count = count // 64 + 1
        self.pending = <uint64_t*> cells.zeros(self.word_count, np.uint64)
        self.updated = <int32_t*> cells.zeros(count, np.int32)
        self.owner = <int32_t*> cells.keep(plan.owner, np.int32)
        self.objectives = <int32_t*> cells.keep(plan.objectives, np.int32)
        self.guides = <int32_t*> cells.keep(plan.guides, np.int32)
        self.signs = <double*> cells.keep(run.problem.orient(np.ones(objectives)), np.float64)
        self.excess_cells = <int32_t*> cells.keep(plan.excess_cells, np.int32)
        for stage, (index, constraints) in plan.excess.items():
            self.excess[<int> stage] = &(<Block> self.blocks[index]).out
            self.constraints[<int> stage] = <int32_t*> cells.keep(constraints, np.int32)

    cdef int64_t evaluate(
        self, const word* solutions, int64_t count, double* points, double* violations
    ) except -1 nogil:
        cdef int64_t row
        cdef int objectives = self.run.objectives
        count = self.run.spend(count)
        for row in range(count):
            self.load(&solutions[row * self.run.width])
            memcpy(&points[row * objectives], self.point, objectives * sizeof(double))
            violations[row] = self.violation
            self.run.work += self.work
        return count

    cdef void load(self, const word* solution) noexcept nogil:
        cdef int i, stage
        cdef int32_t element
        cdef Output* out
        self.work = self.cells.work = 0
        clear(&self.raised)
        for i in range(self.run.n):
            element = bit_of(solution, i) if self.run.kind == BITS else entry_of(solution, i)
            self.cells.value[i] = self.solution[i] = element
            self.note(i)
        for i in range(self.ends[ON_COMMIT]):
            (<Block> self.order[i]).refresh()
            out = &(<Block> self.order[i]).out
            memcpy(out.saved, out.value, (<Block> self.order[i]).size * sizeof(double))
            if out.active.places != NULL:
                clear(&out.active)
                for element in (<Block> self.order[i]).live[:(<Block> self.order[i]).live_count]:
                    set_member(&out.active, element, out.value[element] != out.rest)
        clear(&self.violated)
        self.total = self.rest = 0
        for stage in range(3):
            if self.excess[stage] == NULL:
                continue
            for element in range((<Block> self.order[self.owner[self.excess[stage].start]]).size):
                if self.excess[stage].value[element] > 0:
                    set_member(&self.violated, self.constraints[stage][element], True)
                    exchange(&self.total, &self.rest, self.excess[stage].value[element], 0)
        self.saved_total, self.saved_rest = self.total, self.rest
        self.reweigh()
        self.stand()
        self.work += 5 * self.run.n + VISIT * self.ends[ON_COMMIT]

    cdef inline void note(self, int32_t variable) noexcept nogil:
        """Keep the indexes of the solution current."""
        cdef int32_t value = self.solution[variable]
        cdef PyObject* block = self.order[self.owner[variable]]
        if (<VariableBlock> block).permutation:
            self.position[(<Block> block).out.start + value] = variable
        else:
            set_member(&self.raised, variable, value > self.cells.low[variable])

    cdef inline void stand(self) noexcept nogil:
        """Be at the committed solution, with no move."""
        cdef int k
        for k in range(self.run.objectives):
            self.point[k] = self.signs[k] * self.cells.value[self.objectives[k]] + 0.0
        self.total, self.rest, self.broken = self.saved_total, self.saved_rest, self.violated.count
        self.violation = _positive(self.total, self.broken)
        self.work += self.cells.work + VISIT * self.update_count
        self.cells.work = self.update_count = 0

    cdef inline void wake(self, const int32_t* blocks, int count) noexcept nogil:
        cdef int32_t block
        for block in blocks[:count]:
            self.pending[block >> 6] |= (<uint64_t> 1) << (block & 63)

    cdef void begin(self, const Move* move) noexcept nogil:
        cdef int i
        cdef PyObject* block
        self.cells.move, self.stage, self.next_word = move, 0, 0
        self.penalty, self.worsened = 0, -1
        for i in range(move.changes):
            self.wake(&self.owner[move.variables[i]], 1)
        if move.piece_count:
            block = self.order[self.owner[move.first]]
            self.wake(&self.owner[move.first], 1)
            self.wake((<VariableBlock> block).watchers, (<VariableBlock> block).watcher_count)

    cdef inline void update_until(self, int end) noexcept nogil:
        cdef int index
        cdef PyObject* block
        while 64 * self.next_word < end:
            if self.pending[self.next_word] == 0:
                if 64 * (self.next_word + 1) > end:
                    return
                self.next_word += 1
                continue
            index = 64 * self.next_word + lowest_bit(self.pending[self.next_word])
            if index >= end:
                return
            self.pending[self.next_word] &= self.pending[self.next_word] - 1
            block = self.order[index]
            (<Block> block).update()
            self.updated[self.update_count] = index
            self.update_count += 1
            self.wake_readers(<Block> block)

    cdef inline void wake_readers(self, Block block) noexcept nogil:
        cdef const int32_t* starts = block.wake_starts
        cdef int32_t element
        if starts != NULL and block.out.count <= block.reader_count:
            for element in block.out.changed[:block.out.count]:
                self.wake(block.wakes + starts[element], starts[element + 1] - starts[element])
        elif block.out.count:
            self.wake(block.readers, block.reader_count)

    cdef void advance(self, int stage) noexcept nogil:
        cdef int k
        cdef const double* value = self.cells.value
        while self.stage <= stage:
            self.update_until(self.ends[self.stage])
            if self.stage == OBJECTIVES:
                for k in range(self.run.objectives):
                    self.point[k] = self.signs[k] * value[self.objectives[k]] + 0.0
                    self.guidance[k] = value[self.guides[k]] - self.cells.saved[self.guides[k]]
            elif self.excess[self.stage] != NULL:
                self.weigh(self.stage)
            self.stage += 1

    cdef inline void weigh(self, int stage) noexcept nogil:
        cdef const Output* excess = self.excess[stage]
        cdef int32_t element, constraint
        cdef double new, old, change = 0
        for element in excess.changed[:excess.count]:
            new, old = excess.value[element], excess.saved[element]
            constraint = self.constraints[stage][element]
            change += self.weights[constraint] * (new - old)
            exchange(&self.total, &self.rest, new, old)
            self.broken += (new > 0) - (old > 0)
            if new > old:
                self.worsened = constraint
        self.penalties[stage] = change
        self.penalty += change
        self.violation = _positive(self.total, self.broken)
        self.work += 6 * excess.count

    cdef void commit(self) noexcept nogil:
        cdef int32_t index, element
        cdef int stage
        cdef Output* out
        self.advance(ALL_CONSTRAINTS)
        self.update_until(self.ends[ON_COMMIT])
        for index in self.updated[:self.update_count]:
            if (<Block> self.order[index]).stateful:
                (<Block> self.order[index]).settle()
        for stage in range(3):
            if self.excess[stage] != NULL:
                self.owed[stage] = self.owed[stage] + self.penalties[stage] if self.broken else 0
                for element in self.excess[stage].changed[:self.excess[stage].count]:
                    set_member(
                        &self.violated,
                        self.constraints[stage][element],
                        self.excess[stage].value[element] > 0,
                    )
        for index in self.updated[:self.update_count]:
            out = &(<Block> self.order[index]).out
            for element in out.changed[:out.count]:
                out.saved[element] = out.value[element]
            if out.active.places != NULL:
                for element in out.changed[:out.count]:
                    set_member(&out.active, element, out.value[element] != out.rest)
            if out.start < self.run.n:
                for element in out.changed[:out.count]:
                    self.solution[out.start + element] = <int32_t> out.value[element]
                    self.note(out.start + element)
            self.work += 2 * out.count
            out.count = 0
        self.saved_total = self.total if self.broken else 0
        self.saved_rest = self.rest if self.broken else 0
        self.stand()

    cdef void revert(self) noexcept nogil:
        cdef int32_t index, element
        cdef Output* out
        for index in self.updated[:self.update_count]:
            out = &(<Block> self.order[index]).out
            if 4 * out.count > (<Block> self.order[index]).size > 8:
                memcpy(out.value, out.saved, (<Block> self.order[index]).size * sizeof(double))
            else:
                for element in out.changed[:out.count]:
                    out.value[element] = out.saved[element]
            out.count = 0
        self.pending[0] = 0
        if self.word_count > 1:
            memset(self.pending, 0, self.word_count * sizeof(uint64_t))
        self.stand()

    cdef void reweigh(self) noexcept nogil:
        cdef int32_t constraint, cell
        self.owed[CHEAP_CONSTRAINTS] = self.owed[ALL_CONSTRAINTS] = 0
        for constraint in self.violated.items[:self.violated.count]:
            cell = self.excess_cells[constraint]
            self.owed[
                CHEAP_CONSTRAINTS if self.owner[cell] < self.ends[0] else ALL_CONSTRAINTS
            ] += self.weights[constraint] * self.cells.saved[cell]
        self.work += 3 * self.violated.count

    cdef Blame blame_objective(self, int objective) noexcept nogil:
        return self.trace(Blame(self.objectives[objective], -<int> self.signs[objective], NAN))

    cdef Blame blame_constraint(self, int constraint) noexcept nogil:
        return self.trace(Blame(self.excess_cells[constraint], 1, NAN))

    cdef Blame trace(self, Blame blame) noexcept nogil:
        cdef PyObject* block
        while blame.cell >= self.run.n:
            if self.owner[blame.cell] < 0:
                return Blame(-1, 0, NAN)
            block = self.order[self.owner[blame.cell]]
            (<Block> block).blame(blame.cell - (<Block> block).out.start, &blame)
            self.work += VISIT
        return blame


cdef inline double _positive(double violation, int broken) noexcept nogil:
    """The count of broken constraints decides on feasibility, whatever their sum is rounded to."""
    return max(fabs(violation), 1e-300) if broken else 0
