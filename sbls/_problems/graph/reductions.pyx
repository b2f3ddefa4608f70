"""Blocks whose elements have many inputs: sums, loads by group, extremes, scans and sorts."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, isfinite
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport qsort

from sbls._problems.graph.blocks cimport Block, Cells, Edge, exchange, mark, rounding
from sbls.native.base cimport random_below, random_unit
from sbls.native.graphs cimport Blame, Members
from sbls.native.scratch cimport Item, precedes

import numpy as np

cdef enum:
    SAMPLE = 8  # the terms of a long sum among which the blame is placed: more aim better, slowly


cdef class ShortSumBlock(Block):
    """Weighted sums of a few terms each, which are added up anew."""

    cdef const int32_t* inputs
    cdef const int32_t* starts
    cdef const double* weights
    cdef const double* offsets

    def __cinit__(self, Cells cells, step):
        self.inputs = <int32_t*> cells.keep(step.node.cells, np.int32)
        self.starts = <int32_t*> cells.keep(step.node.start, np.int32)
        self.weights = <double*> cells.keep(step.node.weights, np.float64)
        self.offsets = <double*> cells.keep(step.node.offsets, np.float64)

    cdef void compute(self, const int32_t* elements, int count) noexcept nogil:
        cdef const int32_t* inputs = self.inputs
        cdef const double* weights = self.weights
        cdef const double* value = self.value
        cdef int32_t row, at, end
        cdef double total
        for row in elements[:count]:
            total, at, end = 0, self.starts[row], self.starts[row + 1]
            while at < end:
                total += weights[at] * value[inputs[at]]
                at += 1
            self.out.value[row] = total + self.offsets[row]

    cdef void blame(self, int row, Blame* blame) noexcept nogil:
        """Draw a term by how far it could move the right way."""
        cdef int32_t first = self.starts[row], length = self.starts[row + 1] - first, at, cell
        cdef int i, count = min(length, SAMPLE), chosen = 0
        cdef int32_t[SAMPLE] terms
        cdef double[SAMPLE] totals
        cdef double room, total = 0
        cdef const double* bounds
        for i in range(count):
            terms[i] = at = first + (i if length == count else random_below(self.cells.rng, length))
            cell = self.inputs[at]
            bounds = self.cells.low if blame.sign * self.weights[at] > 0 else self.cells.high
            room = bounds[cell] - self.value[cell] if blame.sign else self.varies(cell)
            total += fabs(self.weights[at] * (room if isfinite(room) else self.value[cell]))
            totals[i] = total
        self.cells.work += 8 * count
        if not total > 0:
            blame.cell = -1
            return
        total *= random_unit(self.cells.rng)
        for i in range(count - 1):
            chosen += totals[i] < total
        at = terms[chosen]
        blame[0] = Blame(self.inputs[at], blame.sign if self.weights[at] > 0 else -blame.sign, NAN)


cdef struct Totals:  # sums that follow their terms; whole ones need no rests
    bint whole
    double* rest  # what each rounded sum lacks, under the move; set when it is marked
    double* saved_rest
    const int32_t* touched  # the sums that the last update has written
    int count


cdef int _make_totals(Totals* totals, Cells cells, step) except -1:
    totals.whole = step.whole
    totals.rest = <double*> cells.zeros(step.size, np.float64)
    totals.saved_rest = <double*> cells.zeros(step.size, np.float64)
    return 0


cdef inline void _save_rests(Totals* totals) noexcept nogil:
    cdef int32_t row
    for row in totals.touched[:totals.count]:
        totals.saved_rest[row] = totals.rest[row]


@cython.final
cdef class SumBlock(ShortSumBlock):
    """Long weighted sums, which follow the changes of their terms."""

    cdef Totals totals

    def __cinit__(self, Cells cells, step):
        _make_totals(&self.totals, cells, step)
        self.stateful = not step.whole

    cdef void compute(self, const int32_t* elements, int count) noexcept nogil:
        cdef int32_t row, at
        cdef double total, rest, term
        self.totals.touched, self.totals.count = elements, count
        if self.totals.whole:
            ShortSumBlock.compute(self, elements, count)
            return
        for row in elements[:count]:
            total, rest = self.offsets[row], 0
            for at in range(self.starts[row], self.starts[row + 1]):
                term = self.weights[at] * self.value[self.inputs[at]]
                rest += rounding(total, term, total + term)
                total += term
            self.out.value[row] = total + rest
            self.totals.rest[row] = rounding(total, rest, total + rest)

    cdef void refresh(self) noexcept nogil:
        Block.refresh(self)
        self.settle()

    cdef void update(self) noexcept nogil:
        if self.dense():
            Block.update(self)
            return
        cdef int e, count = 0
        cdef int32_t element, read, at, row
        cdef double new, old
        cdef double* out = self.out.value
        cdef double* rest = self.totals.rest
        cdef int32_t* dirty = self.dirty
        cdef uint8_t* marked = self.marked
        cdef int64_t terms = 0
        cdef Edge edge
        for e in range(self.edge_count):
            edge = self.edges[e]
            for element in edge.source.changed[:edge.source.count]:
                read = element - edge.first
                if not 0 <= read < edge.span:
                    continue
                new, old = edge.source.value[element], edge.source.saved[element]
                terms += edge.starts[read + 1] - edge.starts[read]
                if self.totals.whole:
                    for at in range(edge.starts[read], edge.starts[read + 1]):
                        row = edge.targets[at]
                        out[row] = out[row] - edge.weights[at] * old + edge.weights[at] * new
                        count = mark(dirty, marked, count, row)
                    continue
                for at in range(edge.starts[read], edge.starts[read + 1]):
                    row = edge.targets[at]
                    if not marked[row]:
                        rest[row] = self.totals.saved_rest[row]
                        count = mark(dirty, marked, count, row)
                    exchange(&out[row], &rest[row], edge.weights[at] * new, edge.weights[at] * old)
        self.totals.touched, self.totals.count = dirty, count
        self.record(dirty, count)
        self.cells.work += terms * (3 if self.totals.whole else 6)

    cdef void settle(self) noexcept nogil:
        _save_rests(&self.totals)

    cdef void blame(self, int row, Blame* blame) noexcept nogil:
        """Where few terms are active, as in a count of clashes, a sample would miss them."""
        cdef const Edge* edge
        cdef const Members* active
        cdef int32_t _, element, read, at
        cdef int sign
        for _ in range(4 if self.edge_count else 0):
            edge = &self.edges[random_below(self.cells.rng, self.edge_count)]
            active = &edge.source.active
            if active.count == 0 or 4 * active.count > edge.span:
                continue
            element = active.items[random_below(self.cells.rng, active.count)]
            read = element - edge.first
            if not 0 <= read < edge.span:
                continue
            for at in range(edge.starts[read], min(edge.starts[read + 1], edge.starts[read] + 8)):
                sign = blame.sign if edge.weights[at] > 0 else -blame.sign
                if edge.targets[at] == row and sign * (
                    edge.source.value[element] - edge.source.rest
                ) >= 0:
                    blame[0] = Blame(edge.source.start + element, sign, NAN)
                    return
        ShortSumBlock.blame(self, row, blame)


@cython.final
cdef class GroupBlock(Block):
    """Loads by group. The targets of its edges are the items, not the groups."""

    cdef const int32_t* keys
    cdef const int32_t* weights
    cdef int items
    cdef int32_t* moved
    cdef uint8_t* seen
    cdef Totals totals

    def __cinit__(self, Cells cells, step):
        self.items = step.node.cells.shape[1]
        self.keys = <int32_t*> cells.keep(step.node.cells, np.int32)
        self.weights = self.keys + self.items
        self.moved = <int32_t*> cells.zeros(self.items, np.int32)
        self.seen = <uint8_t*> cells.zeros(self.items, np.uint8)
        _make_totals(&self.totals, cells, step)
        self.stateful = not step.whole

    cdef inline void add(self, int32_t group, double weight) noexcept nogil:
        if self.totals.whole:
            self.out.value[group] += weight
        else:
            exchange(&self.out.value[group], &self.totals.rest[group], weight, 0)

    cdef void compute(self, const int32_t* elements, int count) noexcept nogil:
        cdef int32_t i
        for i in range(self.size):
            self.out.value[i] = self.totals.rest[i] = 0
        for i in range(self.items):
            if 0 <= self.value[self.keys[i]] < self.size:
                self.add(<int32_t> self.value[self.keys[i]], self.value[self.weights[i]])
        self.totals.touched, self.totals.count = elements, count

    cdef void refresh(self) noexcept nogil:
        Block.refresh(self)
        self.settle()

    cdef inline int shift(self, double key, double weight, int count) noexcept nogil:
        if not 0 <= key < self.size:
            return count
        cdef int32_t group = <int32_t> key
        if not self.marked[group]:
            self.totals.rest[group] = self.totals.saved_rest[group]
        self.add(group, weight)
        return mark(self.dirty, self.marked, count, group)

    cdef void update(self) noexcept nogil:
        if self.dense():
            Block.update(self)
            return
        cdef const double* saved = self.cells.saved
        cdef int count = 0, moves = self.collect(self.moved, self.seen)
        cdef int32_t i
        for i in self.moved[:moves]:
            self.seen[i] = 0
            count = self.shift(saved[self.keys[i]], -saved[self.weights[i]], count)
            count = self.shift(self.value[self.keys[i]], self.value[self.weights[i]], count)
        self.totals.touched, self.totals.count = self.dirty, count
        self.record(self.dirty, count)
        self.cells.work += 10 * moves

    cdef void settle(self) noexcept nogil:
        _save_rests(&self.totals)

    cdef void blame(self, int group, Blame* blame) noexcept nogil:
        """A load that is too low wants any item. Otherwise one of its own is at fault."""
        cdef int32_t tries, i = random_below(self.cells.rng, self.items)
        if self.items and blame.sign < 0 and self.varies(self.keys[i]):
            blame[0] = Blame(self.keys[i], 0, group)
            return
        blame.cell, blame.wanted = -1, NAN
        for tries in range(self.items):
            # Random draws are fair to items that lie side by side; the scan is sure to end.
            i = random_below(self.cells.rng, self.items) if tries < 32 else i + 1
            i = i if i < self.items else 0
            self.cells.work += 2
            if self.value[self.keys[i]] == group:
                blame.cell = self.any_of(self.keys + i, 2, self.items)
                blame.sign *= blame.cell != self.keys[i]
                return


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
    cdef double unit, best, margin

    def __cinit__(self, Cells cells, step):
        self.peak, self.sign, self.unit = step.node.peak, step.node.sign, step.node.unit
        self.stateful = True

    cdef void refresh(self) noexcept nogil:
        self.out.value[0], self.best, self.margin = 0, self.sign * self.value[self.peak], 0

    cdef void update(self) noexcept nogil:
        cdef double level = self.best - self.unit - self.margin, change = 0
        cdef int32_t element, read
        cdef Edge edge
        cdef int e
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


cdef double FORGETTING = 0.01  # how far each commit draws a pressure's level to the present peak
