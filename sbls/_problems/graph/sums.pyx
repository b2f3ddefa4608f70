"""Blocks that add up: weighted sums, and loads by group."""

cimport cython
from libc.math cimport NAN, fabs, isfinite
from libc.stdint cimport int32_t, int64_t, uint8_t

from sbls._problems.graph.blocks cimport Block, Cells, Edge, exchange, mark, rounding
from sbls.native.base cimport random_below, random_unit
from sbls.native.graphs cimport Blame, Members

import numpy as np

cdef enum:
    SAMPLE = 8  # the terms of a long sum among which the blame is placed: more aim better, slowly

# A sum would keep the rounding errors of a term this large, or its infinity, after it has gone. So
# it is then added up anew.
cdef double VAST = 2.0**60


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
        blame.cell = cell = self.inputs[at]
        blame.sign = blame.sign if self.weights[at] > 0 else -blame.sign
        blame.wanted = self.value[cell] + (blame.wanted - self.out.value[row]) / self.weights[at]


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
        cdef double moved = 0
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
                    moved += fabs(edge.weights[at]) * (fabs(new) + fabs(old))
        if not moved < VAST:
            self.compute(dirty, count)
            self.cells.work += self.cost * count // self.size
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
        cdef double moved = 0
        for i in self.moved[:moves]:
            self.seen[i] = 0
            moved += fabs(saved[self.weights[i]]) + fabs(self.value[self.weights[i]])
        if moved >= VAST:
            self.compute(self.live, self.live_count)
            self.record(self.live, self.live_count)
            self.cells.work += self.cost
            return
        for i in self.moved[:moves]:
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
