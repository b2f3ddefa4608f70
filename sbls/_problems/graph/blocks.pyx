"""What all blocks share, and those whose elements are simply computed anew.

A change is propagated through a graph of array nodes, and then committed or reverted, as in the
invariants of Michel and Van Hentenryck's Localizer (2000). Each block chooses for each move between
following the changed cells and one plain loop over all of its elements.
"""

cimport cython
from libc cimport math
from libc.math cimport NAN, fabs, floor, fmod, isfinite

from sbls.native.base cimport address, random_below

import numpy as np

cdef double STRICTLY = 1e-6  # how far past a value a blame aims, to meet a strict comparison


@cython.final
cdef class Cells:
    def __cinit__(self, values, low, high):
        self.kept = []
        self.value = <double*> self.keep(values.copy(), np.float64)
        self.saved = <double*> self.keep(values.copy(), np.float64)
        self.low = <double*> self.keep(low, np.float64)
        self.high = <double*> self.keep(high, np.float64)
        self.changed = <int32_t*> self.zeros(len(values), np.int32)
        self.dirty = <int32_t*> self.zeros(2 * len(values), np.int32)
        self.marked = <uint8_t*> self.zeros(len(values), np.uint8)

    cdef void* keep(self, array, dtype) except NULL:
        self.kept.append(np.ascontiguousarray(array, dtype))
        return address(self.kept[len(self.kept) - 1], dtype)

    cdef void* zeros(self, int64_t count, dtype) except NULL:
        return self.keep(np.zeros(count + 1, dtype), dtype)

    cdef int make_set(self, Members* members, int64_t size) except -1:
        members.items = <int32_t*> self.zeros(size, np.int32)
        members.places = <int32_t*> self.keep(np.full(size + 1, -1, np.int32), np.int32)
        return 0


cdef class Block:
    def __cinit__(self, Cells cells not None, step):
        cdef int32_t start = step.start
        self.cells, self.value, self.size, self.cost = cells, cells.value, step.size, step.cost
        self.out.start, self.out.changed = start, cells.changed + start
        self.out.value, self.out.saved = cells.value + start, cells.saved + start
        self.dirty = cells.dirty + 2 * <int64_t> start  # `mark` writes one past the end
        self.marked = cells.marked + start
        self.live, self.live_count = <int32_t*> cells.keep(step.live, np.int32), len(step.live)
        self.readers = <int32_t*> cells.keep(step.readers, np.int32)
        self.reader_count = len(step.readers)
        if step.wakes is not None:
            self.wake_starts = <int32_t*> cells.keep(step.wakes[0], np.int32)
            self.wakes = <int32_t*> cells.keep(step.wakes[1], np.int32)
        if step.rest is not None:
            cells.make_set(&self.out.active, self.size)
            self.out.rest = step.rest

    cdef int connect(self, step, list blocks) except -1:
        cdef Edge* edge
        self.edge_count = len(step.edges)
        if self.edge_count:
            self.edges = <Edge*> self.cells.zeros(self.edge_count * sizeof(Edge), np.uint8)
        for e, link in enumerate(step.edges):
            edge = &self.edges[<int> e]
            edge.source, edge.share = &(<Block> blocks[link.source]).out, link.share
            if link.starts is not None:
                edge.first, edge.span = link.first, len(link.starts) - 1
                edge.single = link.single
                edge.starts = <int32_t*> self.cells.keep(link.starts, np.int32)
                edge.targets = <int32_t*> self.cells.keep(link.targets, np.int32)
            if link.weights is not None:
                edge.weights = <double*> self.cells.keep(link.weights, np.float64)
        return 0

    cdef void compute(self, const int32_t* elements, int count) noexcept nogil:
        pass

    cdef void refresh(self) noexcept nogil:
        self.compute(self.live, self.live_count)
        self.cells.work += self.cost

    cdef void update(self) noexcept nogil:
        cdef const int32_t* elements = self.live
        cdef int count = self.live_count
        if not self.dense():
            elements, count = self.dirty, self.collect(self.dirty, self.marked)
        self.compute(elements, count)
        self.record(elements, count)
        self.cells.work += self.cost if elements == self.live else 4 * count

    cdef void settle(self) noexcept nogil:
        pass

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        blame.cell = -1

    cdef int collect(self, int32_t* dirty, uint8_t* marked) noexcept nogil:
        cdef int e, count = 0
        cdef int32_t at, read
        cdef Edge edge
        for e in range(self.edge_count):
            edge = self.edges[e]
            for read in edge.source.changed[:edge.source.count]:
                read -= edge.first
                if not 0 <= read < edge.span:
                    continue
                if edge.single:
                    count = mark(dirty, marked, count, edge.targets[read])
                else:
                    for at in range(edge.starts[read], edge.starts[read + 1]):
                        count = mark(dirty, marked, count, edge.targets[at])
        return count

    cdef void record(self, const int32_t* elements, int count) noexcept nogil:
        cdef Output out = self.out
        cdef uint8_t* marked = self.marked
        cdef int i, element, changes = 0
        for i in range(count):
            element = elements[i]
            marked[element] = 0
            out.changed[changes] = element
            changes += out.value[element] != out.saved[element]
        self.out.count = changes

    cdef int32_t any_of(self, const int32_t* inputs, int count, int64_t stride) noexcept nogil:
        cdef int _, at = random_below(self.cells.rng, count)
        for _ in range(min(count, 64)):
            if self.varies(inputs[at * stride]):
                return inputs[at * stride]
            at = at + 1 if at + 1 < count else 0
        return -1


cdef enum Operation:
    MULTIPLY, MINIMUM, MAXIMUM, EQUAL, NOT_EQUAL, LESS, LESS_EQUAL, WHERE, ABSOLUTE
    DIVIDE, FLOOR_DIVIDE, REMAINDER, POWER, FLOOR, RINT, SQRT, EXP, LOG, TANH, SIN, COS

OPERATIONS = (
    "multiply", "minimum", "maximum", "equal", "not_equal", "less", "less_equal", "where",
    "absolute", "divide", "floor_divide", "remainder", "power", "floor", "rint", "sqrt", "exp",
    "log", "tanh", "sin", "cos",
)


cdef inline double _remainder(double a, double b) noexcept nogil:
    """With the divisor's sign, as in numpy."""
    cdef double rest = fmod(a, b)
    return rest + b if rest != 0 and (rest < 0) != (b < 0) else rest


cdef inline double _floor_divide(double a, double b) noexcept nogil:
    cdef double rest = fmod(a, b), quotient = (a - rest) / b
    if rest != 0 and (rest < 0) != (b < 0):
        quotient -= 1
    return floor(quotient) + (quotient - floor(quotient) > 0.5)


cdef double _dear(Operation operation, double a, double b) noexcept nogil:
    """The operations that cost more than the choice among them."""
    if operation == DIVIDE:
        return a / b
    elif operation == FLOOR_DIVIDE:
        return _floor_divide(a, b)
    elif operation == REMAINDER:
        return _remainder(a, b)
    elif operation == POWER:
        return a * a if b == 2 else math.pow(a, b)
    elif operation == FLOOR:
        return floor(a)
    elif operation == RINT:
        return math.rint(a)
    elif operation == SQRT:
        return math.sqrt(a)
    elif operation == EXP:
        return math.exp(a)
    elif operation == LOG:
        return math.log(a)
    elif operation == TANH:
        return math.tanh(a)
    return math.sin(a) if operation == SIN else math.cos(a)


cdef inline double _finite(double value) noexcept nogil:
    return value if isfinite(value) else 0


cdef inline int _sign(double value) noexcept nogil:
    return (value > 0) - (value < 0)


@cython.final
cdef class MapBlock(Block):
    cdef Operation operation
    cdef const int32_t* inputs  # a row for each operand
    cdef int arity

    def __cinit__(self, Cells cells, step):
        self.operation = <Operation> <int> OPERATIONS.index(step.node.operation)
        self.inputs = <int32_t*> cells.keep(step.node.cells, np.int32)
        self.arity = len(step.node.cells)

    cdef void compute(self, const int32_t* elements, int count) noexcept nogil:
        cdef const int32_t* a = self.inputs
        cdef const int32_t* b = a + self.size * (self.arity > 1)
        cdef const int32_t* c = b + self.size
        cdef const double* value = self.value
        cdef double* out = self.out.value
        cdef int32_t i
        if self.operation == MULTIPLY:
            for i in elements[:count]:
                out[i] = _finite(value[a[i]] * value[b[i]])
        elif self.operation == MINIMUM:
            for i in elements[:count]:
                out[i] = min(value[a[i]], value[b[i]])
        elif self.operation == MAXIMUM:
            for i in elements[:count]:
                out[i] = max(value[a[i]], value[b[i]])
        elif self.operation == EQUAL:
            for i in elements[:count]:
                out[i] = value[a[i]] == value[b[i]]
        elif self.operation == NOT_EQUAL:
            for i in elements[:count]:
                out[i] = value[a[i]] != value[b[i]]
        elif self.operation == LESS:
            for i in elements[:count]:
                out[i] = value[a[i]] < value[b[i]]
        elif self.operation == LESS_EQUAL:
            for i in elements[:count]:
                out[i] = value[a[i]] <= value[b[i]]
        elif self.operation == WHERE:
            for i in elements[:count]:
                out[i] = value[(b if value[a[i]] != 0 else c)[i]]
        elif self.operation == ABSOLUTE:
            for i in elements[:count]:
                out[i] = fabs(value[a[i]])
        else:
            for i in elements[:count]:
                out[i] = _finite(_dear(self.operation, value[a[i]], value[b[i]]))

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        cdef const int32_t* inputs = self.inputs + element
        cdef int32_t a = inputs[0], b = inputs[self.size * (self.arity > 1)]
        cdef int32_t chosen = self.any_of(inputs, self.arity, self.size)
        cdef double other = self.value[b if chosen == a else a]
        cdef int sign = blame.sign
        if self.operation not in (MINIMUM, MAXIMUM, WHERE):
            blame.wanted = NAN
        if (self.operation == MAXIMUM and sign > 0) or (self.operation == MINIMUM and sign < 0):
            if self.value[a] != self.value[b]:
                chosen = a if self.value[a] == self.out.value[element] else b
        elif self.operation == MULTIPLY:
            blame.sign *= _sign(other)
        elif self.operation == ABSOLUTE:
            blame.sign *= _sign(self.value[a])
        elif self.operation in (LESS, LESS_EQUAL):
            blame.sign = -sign if chosen == a else sign
            blame.wanted = other - blame.sign * STRICTLY * ((self.operation == LESS) == (sign < 0))
        elif self.operation in (EQUAL, NOT_EQUAL):
            blame.sign, blame.wanted = 0, other if self.value[a] != self.value[b] else NAN
        elif self.operation == WHERE:
            b = b if self.value[a] != 0 else inputs[2 * self.size]
            if chosen == a or not self.varies(b):
                chosen, blame.sign, blame.wanted = a, 0, NAN
            else:
                chosen = b
        elif self.operation in (DIVIDE, FLOOR_DIVIDE) and chosen != a:
            blame.sign = -sign
        blame.cell = chosen


cdef class LookupBlock(Block):
    cdef const int32_t* inputs  # a row for each axis
    cdef const int64_t* shape
    cdef int axes
    cdef const double* table

    def __cinit__(self, Cells cells, step):
        self.inputs = <int32_t*> cells.keep(step.node.cells, np.int32)
        self.shape = <int64_t*> cells.keep(step.node.table.shape, np.int64)
        self.axes = step.node.table.ndim
        if type(self) is LookupBlock:
            self.table = <double*> cells.keep(step.node.table, np.float64)

    @cython.final
    cdef inline int64_t place(self, int element) noexcept nogil:
        cdef int64_t axis, place = 0
        for axis in range(self.axes):
            place = place * self.shape[axis] + _clip(
                self.value[self.inputs[axis * self.size + element]], self.shape[axis] - 1
            )
        return place

    cdef void compute(self, const int32_t* elements, int count) noexcept nogil:
        cdef const int32_t* a = self.inputs
        cdef const int32_t* b = a + self.size
        cdef const double* value = self.value
        cdef const double* table = self.table
        cdef double* out = self.out.value
        cdef int64_t width = self.shape[self.axes - 1]
        cdef double last_row = self.shape[0] - 1, last = width - 1
        cdef int32_t i
        if self.axes == 1:
            for i in elements[:count]:
                out[i] = table[_clip(value[a[i]], last)]
        elif self.axes == 2:
            for i in elements[:count]:
                out[i] = table[_clip(value[a[i]], last_row) * width + _clip(value[b[i]], last)]
        else:
            for i in elements[:count]:
                out[i] = table[self.place(i)]

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        blame[0] = Blame(self.any_of(self.inputs + element, self.axes, self.size), 0, NAN)


cdef inline int64_t _clip(double index, double last) noexcept nogil:
    index = index if index > 0 else 0
    return <int64_t> (index if index < last else last)


@cython.final
cdef class SelectBlock(LookupBlock):
    cdef const int32_t* options  # the table, which holds cells

    def __cinit__(self, Cells cells, step):
        self.options = <int32_t*> cells.keep(step.node.table, np.int32)

    cdef void compute(self, const int32_t* elements, int count) noexcept nogil:
        cdef int32_t i
        for i in elements[:count]:
            self.out.value[i] = self.value[self.options[self.place(i)]]

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        blame.cell = self.options[self.place(element)]
        if not self.varies(blame.cell) or random_below(self.cells.rng, 2):
            LookupBlock.blame(self, element, blame)


@cython.final
cdef class ExcessBlock(Block):
    """By how much each of some constraints is missed."""

    cdef const int32_t* inputs
    cdef const double* lower
    cdef const double* upper

    def __cinit__(self, Cells cells, step):
        self.inputs = <int32_t*> cells.keep(step.node.cells, np.int32)
        self.lower = <double*> cells.keep(step.node.lower, np.float64)
        self.upper = <double*> cells.keep(step.node.upper, np.float64)

    cdef void compute(self, const int32_t* elements, int count) noexcept nogil:
        cdef int32_t i
        cdef double value
        for i in elements[:count]:
            value = self.value[self.inputs[i]]
            self.out.value[i] = max(max(self.lower[i] - value, value - self.upper[i]), 0.0)

    cdef void blame(self, int element, Blame* blame) noexcept nogil:
        cdef int32_t cell = self.inputs[element]
        blame[0] = Blame(cell, -1, self.lower[element])
        if self.value[cell] > self.upper[element]:
            blame[0] = Blame(cell, 1, self.upper[element])
