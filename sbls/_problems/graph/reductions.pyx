"""Blocks that work along rows: extremes, scans and sorts."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, rint
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport qsort

from sbls._problems.graph.blocks cimport Block, Cells, Edge, mark
from sbls.native.base cimport random_below
from sbls.native.graphs cimport Blame
from sbls.native.scratch cimport Item, precedes

import numpy as np

cdef double FORGETTING = 0.01  # how far each commit draws a pressure's level to the present peak

cdef enum Operation:
    ADD, MAXIMUM, MINIMUM, MULTIPLY


cdef class RowsBlock(Block):
    """The base of blocks whose inputs are rows of equal length."""

    cdef const int32_t* inputs
    cdef int rows, length
    cdef Operation operation

    def __cinit__(self, Cells cells, step):
        self.inputs = <int32_t*> cells.keep(step.node.cells, np.int32)
        self.rows, self.length = step.node.cells.shape
        name = getattr(step.node, "operation", "add")
        self.operation = <Operation> <int> ("add", "maximum", "minimum", "multiply").index(name)

    @cython.final
    cdef inline const int32_t* row(self, int64_t index) noexcept nogil:
        return self.inputs + index * self.length

    @cython.final
    cdef void blame_among(
        self, const int32_t* inputs, int count, double result, Blame* blame
    ) noexcept nogil:
        """A maximum that is too high is the fault of an argument that attains it."""
        cdef int _, at = random_below(self.cells.rng, count)
        blame.wanted = NAN
        if blame.sign * ((self.operation == MAXIMUM) - (self.operation == MINIMUM)) <= 0:
            blame.cell = self.any_of(inputs, count, 1)
            return
        for _ in range(count):
            if self.value[inputs[at]] == result:
                break
            at = at + 1 if at + 1 < count else 0
            self.cells.work += 1
        blame.cell = inputs[at]


@cython.final
cdef class ReduceBlock(RowsBlock):
    """A row's extreme is sought anew only if an argument that attained it has fallen back."""

    cdef double* best  # of the changed arguments of each marked row, times the sign
    cdef uint8_t* lost

    def __cinit__(self, Cells cells, step):
        self.best = <double*> cells.zeros(self.size, np.float64)
        self.lost = <uint8_t*> cells.zeros(self.size, np.uint8)

    cdef void compute(self, const int32_t* elements, int count) noexcept nogil:
        cdef const double* value = self.value
        cdef const int32_t* inputs
        cdef int32_t row, cell
        cdef double result
        for row in elements[:count]:
            inputs = self.row(row)
            result = value[inputs[0]]
            if self.operation == MAXIMUM:
                for cell in inputs[1:self.length]:
                    result = max(value[cell], result)
            elif self.operation == MINIMUM:
                for cell in inputs[1:self.length]:
                    result = min(value[cell], result)
            else:
                for cell in inputs[1:self.length]:
                    result *= value[cell]
            self.out.value[row] = result

    cdef void update(self) noexcept nogil:
        if self.operation == MULTIPLY or self.dense():
            Block.update(self)
            return
        cdef double sign = 1 if self.operation == MAXIMUM else -1
        cdef int e, count = 0
        cdef int32_t element, read, at, row
        cdef Edge edge
        for e in range(self.edge_count):
            edge = self.edges[e]
            for element in edge.source.changed[:edge.source.count]:
                read = element - edge.first
                if not 0 <= read < edge.span:
                    continue
                for at in range(edge.starts[read], edge.starts[read + 1]):
                    row = edge.targets[at]
                    if not self.marked[row]:
                        self.best[row], self.lost[row] = -INFINITY, False
                        count = mark(self.dirty, self.marked, count, row)
                    self.best[row] = max(self.best[row], sign * edge.source.value[element])
                    self.lost[row] |= edge.source.saved[element] == self.out.saved[row]
            self.cells.work += 4 * edge.source.count
        for row in self.dirty[:count]:
            if self.best[row] >= sign * self.out.saved[row]:
                self.out.value[row] = sign * self.best[row]
            elif self.lost[row]:
                self.compute(&row, 1)
                self.cells.work += self.length
        self.record(self.dirty, count)

    cdef void blame(self, int row, Blame* blame) noexcept nogil:
        self.blame_among(self.row(row), self.length, self.out.value[row], blame)


@cython.final
cdef class ScanBlock(RowsBlock):
    """A row is run from its first changed input until, past the last, it meets its old values."""

    cdef int32_t* first  # for each marked row
    cdef int32_t* last

    def __cinit__(self, Cells cells, step):
        self.first = <int32_t*> cells.zeros(self.rows, np.int32)
        self.last = <int32_t*> cells.zeros(self.rows, np.int32)

    cdef int run(self, int32_t row, int32_t first, int32_t last) noexcept nogil:
        """Returns the element at which it has stopped. `first` and `last` are elements too."""
        cdef const int32_t* inputs = self.inputs
        cdef const double* value = self.value
        cdef const double* saved = self.out.saved
        cdef double* out = self.out.value
        cdef int32_t i, end = (row + 1) * self.length
        cdef Operation operation = self.operation
        if first == row * self.length:
            out[first] = value[inputs[first]]
            first += 1
        cdef double result = out[first - 1]
        for i in range(first, end):
            if operation == ADD:
                result += value[inputs[i]]
            elif operation == MAXIMUM:
                result = max(value[inputs[i]], result)
            elif operation == MINIMUM:
                result = min(value[inputs[i]], result)
            else:
                result *= value[inputs[i]]
            if i >= last and result == saved[i]:
                return i
            out[i] = result
        return end

    cdef void compute(self, const int32_t* elements, int count) noexcept nogil:
        cdef int32_t row
        for row in range(self.rows):
            self.run(row, row * self.length, self.size)

    cdef void update(self) noexcept nogil:
        if self.dense():
            Block.update(self)
            return
        cdef int e, count = 0, changes = 0
        cdef int32_t element, read, at, row, end
        cdef Edge edge
        for e in range(self.edge_count):
            edge = self.edges[e]
            for element in edge.source.changed[:edge.source.count]:
                read = element - edge.first
                if not 0 <= read < edge.span:
                    continue
                for at in edge.targets[edge.starts[read]:edge.starts[read + 1]]:
                    row = at // self.length if self.rows > 1 else 0
                    if not self.marked[row]:
                        self.first[row] = self.last[row] = at
                        count = mark(self.dirty, self.marked, count, row)
                    self.first[row] = min(self.first[row], at)
                    self.last[row] = max(self.last[row], at)
        for row in self.dirty[:count]:
            self.marked[row] = 0
            end = self.run(row, self.first[row], self.last[row])
            for at in range(self.first[row], end):
                self.out.changed[changes] = at
                changes += self.out.value[at] != self.out.saved[at]
            self.cells.work += 3 * (end - self.first[row])
        self.out.count = changes

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        cdef int count = element % self.length + 1
        if self.operation == ADD:  # the last few terms are the likeliest causes
            count = 1 + random_below(self.cells.rng, count)
        self.blame_among(self.inputs + element + 1 - count, count, self.out.value[element], blame)


cdef int _ascending(const void* a, const void* b) noexcept nogil:
    return precedes(<const Item*> b, <const Item*> a) - precedes(<const Item*> a, <const Item*> b)


@cython.final
cdef class OrderBlock(RowsBlock):
    """A stable argsort. After a small change, insertion sort mends the old order."""

    cdef Item* items

    def __cinit__(self, Cells cells, step):
        self.items = <Item*> cells.zeros(self.length * sizeof(Item), np.uint8)

    cdef void sort(self, bint anew) noexcept nogil:
        cdef int row, i, j, index
        cdef double* out
        cdef Item item
        for row in range(self.rows):
            out = self.out.value + row * self.length
            for i in range(self.length):
                index = i if anew else <int> out[i]
                item, j = Item(self.value[self.row(row)[index]], index, index), i
                while not anew and j > 0 and precedes(&item, &self.items[j - 1]):
                    self.items[j] = self.items[j - 1]
                    j -= 1
                self.items[j] = item
                self.cells.work += 50 if anew else 3 + i - j
            if anew:
                qsort(self.items, self.length, sizeof(Item), _ascending)
            for i in range(self.length):
                out[i] = self.items[i].index

    cdef void refresh(self) noexcept nogil:
        self.sort(True)

    cdef void update(self) noexcept nogil:
        self.sort(self.length > 100 and self.dense())
        self.record(self.live, self.live_count)

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        blame[0] = Blame(self.row(element // self.length)[<int> self.out.value[element]], 0, NAN)


@cython.final
cdef class PressureBlock(Block):
    """How far the arguments of a maximum stand above a level just under its recent best value.

    A maximum alone does not tell two arguments at the top from ten. The level moves, so only the
    changes of this block's one cell mean anything.
    """

    cdef int32_t peak  # the cell of the maximum
    cdef double sign  # -1 for a minimum
    cdef bint whole
    cdef double best, margin  # the latter is how far the peak has lately been from the former

    def __cinit__(self, Cells cells, step):
        self.peak, self.sign, self.whole = step.node.peak, step.node.sign, step.node.whole
        self.stateful = True

    cdef void refresh(self) noexcept nogil:
        self.out.value[0], self.best, self.margin = 0, self.sign * self.value[self.peak], 0

    cdef void update(self) noexcept nogil:
        cdef double level = self.best - self.margin, change = 0
        cdef int32_t element, read
        cdef Edge edge
        cdef int e
        level = rint(level) - 1 if self.whole else level
        for e in range(self.edge_count):
            edge = self.edges[e]
            for element in edge.source.changed[:edge.source.count]:
                read = element - edge.first
                if 0 <= read < edge.span and edge.starts[read] < edge.starts[read + 1]:
                    change += max(self.sign * edge.source.value[element], level)
                    change -= max(self.sign * edge.source.saved[element], level)
            self.cells.work += 2 * edge.source.count
        self.out.value[0] += change
        self.record(self.live, 1)

    cdef void settle(self) noexcept nogil:
        cdef double peak = self.sign * self.value[self.peak]
        self.margin += FORGETTING * (fabs(peak - self.best) - self.margin)
        self.best = min(peak, self.best + FORGETTING * (peak - self.best))
