"""Swaps of two facilities, read from a table of deltas where that pays.

The table is lazy. It stays at its last assignment until a scan, or a long run of peeks, has it
catch up: by swaps in O(n^2) each if it is near, and otherwise in O(n^3). Until then a peek costs
O(n). Both ways are exact, so the table's past shows in nothing but speed.
"""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport INT64_MIN, int32_t, int64_t, uint32_t
from libc.string cimport memcpy

from sbls.native.base cimport address, covers, dot, random_below, random_unit, word
from sbls.native.run cimport RunState
from sbls.native.walks cimport NO_MOVE, ScalarizerKernel, Tabu, WalkKernel

import numpy as np

from sbls_plugins.qap._layout import Layout


cdef extern from "sbls_plugins/qap/_table.h" nogil:
    ctypedef struct Table:
        int64_t n, stride, objectives, terms
        const void* flows
        const void* distances
        const void* flow_bends
        const void* distance_bends
        const float* barred
        void* gradient
        void* deltas
        void* scratch
        int32_t* places

    ctypedef struct Routines:
        void (*relocate)(Table*, int64_t, int64_t) noexcept nogil
        void (*refresh)(Table*) noexcept nogil
        void (*swap)(Table*, int64_t, int64_t) noexcept nogil
        void (*read)(const Table*, int64_t, double*) noexcept nogil
        void (*compute)(const Table*, const int32_t*, int64_t, int64_t, double*) noexcept nogil
        int64_t (*find)(const Table*, const float*, float, int64_t, int64_t) noexcept nogil

    const Routines* routines_for(int real, int size)


cdef struct Swap:
    int64_t move, cell, first, second

cdef struct Choice:
    int64_t move, ties
    double gain


@cython.final
cdef class SwapWalk(WalkKernel):
    cdef object layout
    cdef Table table
    cdef const Routines* routines
    cdef const double* units
    cdef const double* bounds
    cdef const int32_t* kinds
    cdef int64_t cells, applicable, scan_cost
    cdef bint synced  # the table is at the cursor
    cdef bint whole  # the deltas are those of the gradient
    cdef int64_t peeks  # since the last move
    cdef double calm  # the recent mean of the peeks between two moves
    cdef double patience  # as many O(n) peeks take as long as one swap in the table
    # Scans filter the cells in single precision, and then decide on exact values.
    cdef float* weights
    cdef double scale, tolerance

    def __cinit__(self, RunState run, layout):
        if not isinstance(layout, Layout) or run.problem.domain.kind != "permutations":
            raise TypeError("a swap walk needs a layout, and a problem over permutations")
        if layout.flow_bends.shape[:2] != (run.objectives, run.n):
            raise ValueError("the layout is for another problem")
        cdef int64_t n = run.n, stride = layout.stride, item = layout.dtype.itemsize
        self.layout = layout
        self.size, self.attribute_count, self.applicable = n * (n - 1) // 2, n * n, layout.moves
        self.cells = n // 2 * stride
        self.cost = 10 + 2 * run.objectives
        self.scan_cost = 100 + run.objectives * layout.terms * (4 * n + self.cells // 3)
        self.patience = 4 + n / 10.0
        self.routines = routines_for(layout.dtype.kind == "f", item)
        self.units = <double*> address(layout.units, np.float64)
        self.bounds = <double*> address(layout.bounds, np.float64)
        self.kinds = <int32_t*> address(layout.kinds, np.int32)
        self.weights = <float*> self.memory.zeros(run.objectives, sizeof(float))
        self.tolerance = 2e-7 * (run.objectives + 2)
        self.table = Table(
            n=n,
            stride=stride,
            objectives=run.objectives,
            terms=layout.terms,
            flows=address(layout.flows, layout.dtype),
            distances=address(layout.distances, layout.dtype),
            flow_bends=address(layout.flow_bends, layout.dtype),
            distance_bends=address(layout.distance_bends, layout.dtype),
            barred=<float*> address(layout.barred, np.float32),
            gradient=self.aligned(run.objectives * n * stride, item),
            deltas=self.aligned(run.objectives * self.cells, item),
            scratch=self.aligned(5 * stride, item),
            places=<int32_t*> self.memory.zeros(n, sizeof(int32_t)),
        )
        for facility in range(n):
            self.table.places[facility] = n

    cdef void* aligned(self, int64_t count, size_t item) except NULL:
        return <void*> ((<size_t> self.memory.zeros(count + 16, item) + 63) & ~(<size_t> 63))

    cdef int load(
        self, const word* solution, const double* point, double violation
    ) except -1 nogil:
        self.synced, self.peeks, self.calm = False, 0, 0
        return WalkKernel.load(self, solution, point, violation)

    cdef int write(self, int64_t move) except -1 nogil:
        cdef Swap swap = self.numbered(move)
        if self.table.barred[swap.cell]:
            return False
        cdef int32_t place = self.places()[swap.first]
        self.current.assign(swap.first, self.places()[swap.second])
        self.current.assign(swap.second, place)
        return True

    cdef int peek(self, int64_t move, double* point, double* violation) except -1 nogil:
        cdef Swap swap = self.numbered(move)
        if self.table.barred[swap.cell] or not self.run.spend(1):
            return False
        self.look(&swap, point)
        violation[0] = self.violation
        assert self.verified(move, point, violation[0])
        return True

    cdef int apply(self, int64_t move) except -1 nogil:
        cdef Swap swap = self.numbered(move)
        if self.table.barred[swap.cell]:
            return False
        self.values(&swap, self.candidate)
        return self.take(move)

    cdef int64_t random_move(self) except -1 nogil:
        cdef int64_t move
        while self.applicable:
            move = random_below(&self.run.rng, self.size)
            if not self.table.barred[self.numbered(move).cell]:
                return move
        return NO_MOVE

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        cdef Swap swap = self.numbered(move)
        made[0] = self.attribute(swap.first, swap.second)
        made[1] = self.attribute(swap.second, swap.first)
        ended[0] = self.attribute(swap.first, swap.first)
        ended[1] = self.attribute(swap.second, swap.second)
        return 2

    cdef int offer_neighbors(self) except -1 nogil:
        if self.run.stopped(self.scan_cost) or not self.sync():
            return 0
        # If the set covers this solution, it also covers the neighbors that this one does.
        cdef bint covered = not self.current.wants(self.point, self.violation)
        cdef int64_t row, column, move, cell
        for row in range(self.table.n // 2):
            for column in range(self.table.n):
                move, cell = row * self.table.n + column, row * self.table.stride + column
                if self.table.barred[cell]:
                    continue
                if not self.run.spend(1):
                    break
                self.routines.read(&self.table, cell, self.candidate)
                self.to_point(self.candidate)
                if not (covered and covers(self.point, self.candidate, self.run.objectives)):
                    self.offer(move, self.candidate, self.violation)
            if self.run.stopped(self.table.n * self.cost):
                break
        return 0

    cdef int aim(self, ScalarizerKernel goal) except -1 nogil:
        cdef double most = 0
        cdef int k
        for k in range(self.run.objectives):
            most += goal.weights[k] * self.units[k] * self.bounds[k]
        self.scale = 1 / most if most > 0 else 0
        for k in range(self.run.objectives):
            self.weights[k] = <float> (goal.weights[k] * self.units[k] * self.scale)
        return WalkKernel.aim(self, goal)

    cdef int64_t improving_move(self, bint* strong) except -1 nogil:
        if not self.goal.linear:
            return WalkKernel.improving_move(self, strong)
        if not self.applicable or self.run.stopped(self.scan_cost) or not self.sync():
            return NO_MOVE
        cdef Swap first = self.numbered(random_below(&self.run.rng, self.size))
        cdef int64_t move = self.first_improving(first.cell, self.cells)
        if move == NO_MOVE:
            move = self.first_improving(0, first.cell)
        cdef int64_t passed = self.applicable
        if move != NO_MOVE:
            passed = 1 + (move - first.move + self.size) % self.size * passed // self.size
            strong[0] = covers(self.candidate, self.point, self.run.objectives)
        return move if self.run.spend(passed) == passed else NO_MOVE

    cdef int64_t best_move(self, Tabu* tabu) except -1 nogil:
        if not self.goal.linear:
            return WalkKernel.best_move(self, tabu)
        if self.run.stopped(self.scan_cost) or not self.sync():
            return NO_MOVE
        if self.run.spend(self.applicable) < self.applicable:
            return NO_MOVE
        cdef Choice best = Choice(NO_MOVE, 0, -INFINITY)
        cdef double gain, merit = dot(self.goal.weights, self.point, self.run.objectives)
        cdef float limit = 2
        cdef int64_t cell = -1
        cdef Swap swap
        while True:
            cell = self.routines.find(&self.table, self.weights, limit, cell + 1, self.cells)
            if cell == self.cells:
                break
            swap, gain = self.at_cell(cell), self.merit_at(cell) - merit
            if tabu == NULL or gain > tabu.aspiration or (
                tabu.until[self.attribute(swap.first, swap.second)] < tabu.step
                or tabu.until[self.attribute(swap.second, swap.first)] < tabu.step
            ):
                self.weigh(&best, swap.move, gain)
                limit = <float> (self.tolerance - best.gain * self.scale)
        if tabu == NULL or tabu.forgotten == INT64_MIN or best.gain > tabu.aspiration:
            return best.move
        cdef int64_t forgotten = self.best_forgotten(tabu, merit)
        return best.move if forgotten == NO_MOVE else forgotten

    cdef int64_t sweep(self, double temperature, int64_t count, bint report) except -1 nogil:
        cdef double gain, proposed, merit = self.goal.score(self.point)
        cdef int64_t taken = 0, move = random_below(&self.run.rng, self.size)
        cdef Swap swap
        # Moves are tried in turn, which anneals better than drawing them.
        while count > 0 and self.applicable and not self.run.stopped(self.cost):
            move = move + 1 if move + 1 < self.size else 0
            swap = self.numbered(move)
            if self.table.barred[swap.cell]:
                continue
            count -= self.run.spend(1)
            self.look(&swap, self.candidate)
            proposed = self.goal.score(self.candidate)
            gain = proposed - merit
            if gain >= 0 or (
                gain > -20 * temperature and gain > temperature * log(random_unit(&self.run.rng))
            ):
                taken += self.take(move)
                merit = proposed
                self.run.work += self.scan_cost
                if report:
                    self.report()
        return taken

    cdef inline const int32_t* places(self) noexcept nogil:
        return <const int32_t*> self.current.cursor

    cdef inline Swap pair(self, uint32_t row, uint32_t first) noexcept nogil:
        cdef int64_t n = self.table.n, second = first + row + 1
        return Swap(
            row * n + first, row * self.table.stride + first, first, second - n * (second >= n)
        )

    cdef inline Swap numbered(self, uint32_t move) noexcept nogil:
        return self.pair(move // <uint32_t> self.table.n, move % <uint32_t> self.table.n)

    cdef inline Swap at_cell(self, uint32_t cell) noexcept nogil:
        return self.pair(cell // <uint32_t> self.table.stride, cell % <uint32_t> self.table.stride)

    cdef inline int64_t attribute(self, int64_t facility, int64_t holder) noexcept nogil:
        """That the facility, or a twin of it, is at the place that `holder` now has."""
        return self.kinds[facility] * self.table.n + self.places()[holder]

    cdef inline void to_point(self, double* deltas) noexcept nogil:
        cdef int k
        for k in range(self.run.objectives):
            deltas[k] = self.point[k] - deltas[k] * self.units[k]

    cdef inline void values(self, const Swap* swap, double* point) noexcept nogil:
        if self.synced:
            self.routines.read(&self.table, swap.cell, point)
        else:
            self.routines.compute(&self.table, self.places(), swap.first, swap.second, point)
        self.to_point(point)

    cdef inline int look(self, const Swap* swap, double* point) except -1 nogil:
        """A neighbor's point, from the table once moves have become rare enough."""
        self.peeks += 1
        if not self.synced and self.calm + self.peeks / 16.0 > self.patience:
            self.sync()
        self.values(swap, point)
        return 0

    cdef inline int take(self, int64_t move) except -1 nogil:
        """Apply the move whose point is in `candidate`."""
        memcpy(self.point, self.candidate, self.run.objectives * sizeof(double))
        self.calm += (self.peeks - self.calm) / 16
        self.synced, self.peeks = False, 0
        self.run.moves += 1
        self.write(move)
        assert self.verified(NO_MOVE, self.point, self.violation)
        return True

    cdef inline double merit_at(self, int64_t cell) noexcept nogil:
        self.routines.read(&self.table, cell, self.candidate)
        self.to_point(self.candidate)
        return dot(self.goal.weights, self.candidate, self.run.objectives)

    cdef inline void weigh(self, Choice* best, int64_t move, double gain) noexcept nogil:
        if gain > best.gain:
            best[0] = Choice(move, 1, gain)
        elif gain == best.gain:
            best.ties += 1
            if random_below(&self.run.rng, best.ties) == 0:
                best.move = move

    cdef int64_t first_improving(self, int64_t cell, int64_t end) noexcept nogil:
        cdef double merit = dot(self.goal.weights, self.point, self.run.objectives)
        while True:
            cell = self.routines.find(&self.table, self.weights, self.tolerance, cell, end)
            if cell == end:
                return NO_MOVE
            if self.merit_at(cell) > merit:
                return self.at_cell(cell).move
            cell += 1

    cdef int64_t best_forgotten(self, const Tabu* tabu, double merit) noexcept nogil:
        cdef Choice best = Choice(NO_MOVE, 0, -INFINITY)
        cdef uint32_t row, first
        cdef Swap swap
        self.run.work += 2 * self.size
        for row in range(self.table.n // 2):
            for first in range(self.table.n):
                swap = self.pair(row, first)
                if (
                    tabu.until[self.attribute(swap.first, swap.second)] < tabu.forgotten
                    and tabu.until[self.attribute(swap.second, swap.first)] < tabu.forgotten
                    and not self.table.barred[swap.cell]
                ):
                    self.weigh(&best, swap.move, self.merit_at(swap.cell) - merit)
        return best.move

    cdef int sync(self) except -1 nogil:
        """Bring the table to the cursor, unless the run stops first. Returns whether it did."""
        if self.synced:
            return True
        cdef const int32_t* places = self.places()
        cdef int32_t* held = self.table.places
        cdef int64_t facility, other, differences = 0, n = self.table.n
        for facility in range(n):
            differences += held[facility] != places[facility]
        self.whole &= differences <= 3 + n // 4
        for facility in range(n):
            if held[facility] == places[facility]:
                continue
            if self.scan_cost > 20_000:
                self.run.hurried()  # polls, but adds no work: that must not depend on the past
                if self.run.reason:
                    return False
            if self.whole:
                other = facility + 1
                while held[other] != places[facility]:
                    other += 1
                self.routines.swap(&self.table, facility, other)
            else:
                self.routines.relocate(&self.table, facility, places[facility])
        if not self.whole:
            self.routines.refresh(&self.table)
        self.whole = self.synced = True
        return True
