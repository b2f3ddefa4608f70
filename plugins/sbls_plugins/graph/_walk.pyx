"""The element neighborhood of a graph: numbered moves, judged by propagating their changes."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from sbls.native.base cimport address, covers, random_below, word
from sbls.native.graphs cimport ALL_CONSTRAINTS, CHEAP_CONSTRAINTS, OBJECTIVES, spell_out
from sbls.native.run cimport BITS
from sbls.native.walks cimport NO_MOVE

import numpy as np

cdef enum:
    TRIES = 16  # to draw a random move that applies


@cython.final
cdef class GraphWalk(WalkKernel):
    def __cinit__(self, run, PropagatorKernel propagator not None, tables):
        cdef Array* array
        cdef Section* section
        if propagator.run is not self.run or tables.problem is not run.problem:
            raise ValueError("the propagator and the tables must be those of the run's problem")
        self.propagator, self.tables, self.cost = propagator, tables, tables.structure.effort
        self.array_of = <int32_t*> address(tables.array_of, np.int32)
        self.low = <int32_t*> address(tables.low, np.int32)
        self.high = <int32_t*> address(tables.high, np.int32)
        self.variables = <int32_t*> self.memory.zeros(self.run.n + MOST_CHANGES, sizeof(int32_t))
        self.values = <int32_t*> self.memory.zeros(self.run.n + MOST_CHANGES, sizeof(int32_t))
        self.ideal = <double*> address(tables.structure.ideal, np.float64)
        self.attribute_count = tables.attribute_count
        self.arrays = array = <Array*> self.memory.zeros(len(tables.arrays), sizeof(Array))
        for kind, start, shape, near, breaks, ordered in tables.arrays:
            array.kind, array.start, array.shape, array.ordered = kind, start, shape, ordered
            array.size = array.shape[0] * array.shape[1] * array.shape[2]
            if near is not None:
                array.near = <int32_t*> address(near, np.int32)
                array.near_rows, array.near_count = near.shape
            if breaks is not None:
                array.breaks = <uint8_t*> address(breaks, np.bool_)
            array += 1
        self.section_count = len(tables.sections)
        self.sections = section = <Section*> self.memory.zeros(self.section_count, sizeof(Section))
        for index, action, width, steps, length, manner in tables.sections:
            array = &self.arrays[<int> index]
            section[0] = Section(self.size, array, action, width, NULL, length, manner)
            if steps is not None:
                section.steps = <int32_t*> address(steps, np.int32)
            self.size += <int64_t> section.width * section.array.size
            section += 1

    cdef bint decode(self, int64_t number, Move* move) noexcept nogil:
        cdef int middle, low = 0, high = self.section_count
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.sections[middle].first <= number else (low, middle)
        cdef const Section* section = &self.sections[low]
        cdef const Array* array = section.array
        cdef int32_t index = (number - section.first) // section.width
        cdef int32_t rank = number - section.first - <int64_t> index * section.width
        cdef int32_t at = array.start + index, value = self.propagator.solution[at], other
        move.changes = move.piece_count = 0
        if section.action == CHANGE and array.kind == INTEGER:
            return self.put(move, at, <int64_t> value + section.steps[rank])
        if section.action == CHANGE:
            return self.put(move, at, 1 - value if array.kind == BIT else rank)
        if section.steps != NULL:
            other = array.start + (<int64_t> index + section.steps[rank]) % array.size
        elif array.kind == PERMUTATION:
            other = array.near[<int64_t> value * array.near_count + rank]
            other = self.propagator.position[array.start + other]
        else:
            other = array.start + array.near[<int64_t> index * array.near_count + rank]
        if array.kind != PERMUTATION:
            return self.swap(move, at, other) if section.action == SWAP else self.transfer(
                move, at, other, section.length
            )
        if section.manner < 0:  # the item takes the other's place
            return join(move, array, RELOCATE, at, other, 1, other < at)
        return join(move, array, section.action, at, other, section.length, section.manner)

    cdef int edit(self, const Move* move) except -1 nogil:
        cdef int i, count = spell_out(move, self.propagator.solution, self.variables, self.values)
        for i in range(count):
            if self.run.kind == BITS:
                self.current.flip(self.variables[i])
            else:
                self.current.assign(self.variables[i], self.values[i])
        self.propagator.work += 3 * count
        return 0

    cdef int offer_begun(self, const Move* move) except -1 nogil:
        if not self.current.wants(self.propagator.point, self.propagator.violation):
            return False
        self.current.hold()
        self.edit(move)
        cdef int joined = self.current.add(self.propagator.point, self.propagator.violation)
        self.current.rewind()
        self.propagator.work += 200
        self.check_ideal(self.propagator.point, self.propagator.violation)
        return joined

    cdef int report(self) except -1 nogil:
        cdef int joined = self.current.offer(self.point, self.violation)
        self.check_ideal(self.point, self.violation)
        return joined

    cdef int check_ideal(self, const double* point, double violation) except -1 nogil:
        if violation == 0 and covers(point, self.ideal, self.run.objectives):
            with gil:
                self.run.prove()
        return 0

    cdef int take_begun(self, const Move* move) except -1 nogil:
        self.edit(move)
        self.propagator.commit()
        memcpy(self.point, self.propagator.point, self.run.objectives * sizeof(double))
        self.violation = self.propagator.violation
        self.run.moves += 1
        assert self.verified(NO_MOVE, self.point, self.violation)
        return True

    cdef int charge(self, int64_t more) except -1 nogil:
        more += self.propagator.work
        self.propagator.work = 0
        return self.run.stopped(more)

    cdef int load(
        self, const word* solution, const double* point, double violation
    ) except -1 nogil:
        self.current.move_cursor(solution)
        self.propagator.load(self.current.cursor)
        memcpy(self.point, self.propagator.point, self.run.objectives * sizeof(double))
        self.violation = self.propagator.violation
        if point == NULL and not self.run.spend(1):
            self.violation = INFINITY
        self.run.work += self.propagator.work
        self.propagator.work = 0
        return 0

    cdef int write(self, int64_t move) except -1 nogil:
        cdef Move own
        return self.decode(move, &own) and not self.edit(&own)

    cdef int peek(self, int64_t move, double* point, double* violation) except -1 nogil:
        if not self.decode(move, &self.move) or not self.run.spend(1):
            return False
        self.propagator.begin(&self.move)
        self.propagator.advance(ALL_CONSTRAINTS)
        memcpy(point, self.propagator.point, self.run.objectives * sizeof(double))
        violation[0] = self.propagator.violation
        self.propagator.revert()
        self.propagator.work = 0  # the caller charges `cost`
        assert self.verified(move, point, violation[0])
        return True

    cdef int apply(self, int64_t move) except -1 nogil:
        if not self.decode(move, &self.move):
            return False
        self.propagator.begin(&self.move)
        self.take_begun(&self.move)
        self.run.work += self.propagator.work
        self.propagator.work = 0
        return True

    cdef int64_t random_move(self) except -1 nogil:
        """Each section is as likely as any other, so that the many pairs do not drown the rest."""
        cdef int64_t _, move = NO_MOVE
        cdef const Section* section
        for _ in range(TRIES if self.size else 0):
            section = &self.sections[random_below(&self.run.rng, self.section_count)]
            move = section.first + random_below(
                &self.run.rng, <int64_t> section.width * section.array.size
            )
            if self.decode(move, &self.move):
                break
        return move

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        """A variable with a value: those at the two ends of what the move changes."""
        cdef Move own
        cdef int i
        made[0] = ended[0] = 0
        if not self.decode(move, &own):
            return 1
        if own.piece_count:
            own.changes, own.variables[0], own.variables[1] = 2, own.first, own.last
            own.values[0] = self.propagator.solution[own.pieces[0].first]
            own.values[1] = self.propagator.solution[own.pieces[own.piece_count - 1].last]
        cdef int64_t row, width = self.attribute_count // self.run.n
        for i in range(own.changes):
            row = own.variables[i] * width
            made[i] = row + <unsigned int> own.values[i] % width
            ended[i] = row + <unsigned int> self.propagator.solution[own.variables[i]] % width
        return own.changes

    cdef int offer_neighbors(self) except -1 nogil:
        """A neighbor is dropped at the first stage that shows the set to have no use for it."""
        cdef int64_t move
        cdef bint choosy = self.violation == 0 and self.current.size >= self.current.space.least
        for move in range(self.size):
            if self.charge(8):
                break
            if not self.decode(move, &self.move):
                continue
            self.run.spend(1)
            self.propagator.begin(&self.move)
            self.propagator.advance(CHEAP_CONSTRAINTS)
            if not choosy or self.propagator.violation == 0:
                self.propagator.advance(OBJECTIVES)
                self.propagator.work += 25
                if not choosy or self.current.wants(self.propagator.point, 0):
                    self.propagator.advance(ALL_CONSTRAINTS)
                    self.offer_begun(&self.move)
            self.propagator.revert()
        self.charge(0)
        return 0
