"""A schedule as an order of its times, each as early as those before it allow."""

cimport cython
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from sbls.native.base cimport address, entry_of, random_below

import numpy as np

cdef int64_t NEVER = -(2**62)  # the time of a node whose turn has not come: it holds none up


@cython.final
cdef class Schedule(Kernel):
    def __cinit__(self, run, network):
        if network.rest.domain is not run.problem.domain:
            raise ValueError("the network must be that of the run's problem")
        self.network, self.count = network, len(network.variables)
        self.variables = <int64_t*> address(network.variables, np.int64)
        self.low = <int64_t*> address(network.low, np.int64)
        self.high = <int64_t*> address(network.high, np.int64)
        self.lengths = <int64_t*> address(network.lengths, np.int64)
        self.start = <int64_t*> address(network.start, np.int64)
        self.rivals = <int64_t*> address(network.rivals, np.int64)
        self.neighbors = <int32_t*> address(network.neighbors, np.int32)
        self.lags = <int64_t*> address(network.lags, np.int64)
        self.switches = <int64_t*> address(network.switches, np.int64)
        self.switch_count = len(network.switches)
        self.order = <int32_t*> self.memory.zeros(self.count, sizeof(int32_t))
        self.place = <int32_t*> self.memory.zeros(self.count, sizeof(int32_t))
        self.old_order = <int32_t*> self.memory.zeros(self.count, sizeof(int32_t))
        self.moving = <int32_t*> self.memory.zeros(self.count, sizeof(int32_t))
        self.times = <int64_t*> self.memory.zeros(self.count, sizeof(int64_t))
        self.old_times = <int64_t*> self.memory.zeros(self.count, sizeof(int64_t))
        self.passable = <int64_t*> self.memory.zeros(self.count, sizeof(int64_t))
        self.dragged = <int64_t*> self.memory.zeros(self.count, sizeof(int64_t))

    cdef void load(self, const word* solution) noexcept nogil:
        cdef int node, at
        cdef int64_t link
        cdef int64_t* keys = self.old_times
        for node in range(self.count):
            self.times[node] = entry_of(solution, self.variables[node])
            for link in range(self.start[node], self.rivals[node]):
                if self.neighbors[link] < node:
                    self.times[node] = max(self.times[node], self.times[self.neighbors[link]])
            keys[node] = self.times[node] * (<int64_t> 1 << 31) + node
        qsort(keys, self.count, sizeof(int64_t), _compare)
        for at in range(self.count):
            self.order[at] = keys[at] & 0x7FFFFFFF
            self.place[self.order[at]] = at
        self._time_from(0)

    cdef bint shift(self, int node, int target) noexcept nogil:
        cdef int at, other, moved = 1, free = self.place[node], end = self.place[target]
        cdef int step = 1 if end > free else -1
        cdef int64_t link
        self.first_moved, self.last_moved = min(free, end), max(free, end)
        for at in range(self.first_moved, self.last_moved + 1):
            self.old_order[at] = self.order[at]
        self.stamp += 1
        self.passable[target], self.moving[0] = self.stamp, node
        for link in range(self.rivals[target], self.start[target + 1]):
            self.passable[self.neighbors[link]] = self.stamp
        self._drag_neighbors(self.start[node], self.rivals[node])
        for link in range(self.rivals[node], self.start[node + 1]):
            if self.passable[self.neighbors[link]] != self.stamp:
                self.dragged[self.neighbors[link]] = self.stamp
        at = free
        while at != end:
            at += step
            other = self.order[at]
            if self.dragged[other] == self.stamp:
                self._drag_neighbors(self.start[other], self.start[other + 1])
                self.moving[moved] = other
                moved += 1
            else:
                self.order[free], self.place[other] = other, free
                free += step
        self.run.work += 40 + 4 * (self.last_moved - self.first_moved)
        if self.dragged[target] == self.stamp:
            self._restore_order()
            return False
        for other in self.moving[:moved]:
            self.order[free], self.place[other] = other, free
            free += step
        memcpy(self.old_times, self.times, self.count * sizeof(int64_t))
        self.old_latest = self.latest
        self._time_from(self.first_moved)
        return True

    cdef void undo(self) noexcept nogil:
        self._restore_order()
        self.times, self.old_times, self.latest = self.old_times, self.times, self.old_latest

    cdef int64_t cause(self, int node) noexcept nogil:
        cdef int64_t link, found = -1, ties = 0
        cdef int other
        for link in range(self.start[node], self.start[node + 1]):
            other = self.neighbors[link]
            if self.times[other] + self.lags[link] == self.times[node] and (
                self.place[other] < self.place[node]
            ):
                ties += 1
                if ties == 1 or random_below(&self.run.rng, ties) == 0:
                    found = link
        self.run.work += 10 + self.start[node + 1] - self.start[node]
        return found

    cdef int64_t write_times(self, word* solution) noexcept nogil:
        cdef int node
        cdef int64_t time, excess = 0
        for node in range(self.count):
            time = min(self.times[node], self.high[node])
            (<int32_t*> solution)[self.variables[node]] = <int32_t> time
            excess += self.times[node] - time
        return excess

    cdef void write_switches(self, word* solution) noexcept nogil:
        cdef int64_t i
        cdef const int64_t* row
        for i in range(self.switch_count):
            row = &self.switches[4 * i]
            (<int32_t*> solution)[row[2]] = (self.place[row[0]] < self.place[row[1]]) == row[3]
        self.run.work += 2 * self.switch_count

    cdef void _time_from(self, int first) noexcept nogil:
        cdef int node
        cdef int64_t link, time, last = NEVER, links = 0
        cdef int64_t* times = self.times
        for node in self.order[first:self.count]:
            times[node] = NEVER
        for node in self.order[first:self.count]:
            time = self.low[node]
            for link in range(self.start[node], self.start[node + 1]):
                time = max(time, times[self.neighbors[link]] + self.lags[link])
            times[node] = time
            links += self.start[node + 1] - self.start[node]
        for node in range(self.count):
            if times[node] + self.lengths[node] > last:
                last, self.latest = times[node] + self.lengths[node], node
        self.run.work += links + 6 * self.count

    cdef void _drag_neighbors(self, int64_t first, int64_t end) noexcept nogil:
        cdef int other
        for other in self.neighbors[first:end]:
            self.dragged[other] = self.stamp

    cdef void _restore_order(self) noexcept nogil:
        cdef int at
        for at in range(self.first_moved, self.last_moved + 1):
            self.order[at], self.place[self.old_order[at]] = self.old_order[at], at


cdef int _compare(const void* first, const void* second) noexcept nogil:
    cdef int64_t a = (<const int64_t*> first)[0], b = (<const int64_t*> second)[0]
    return (a > b) - (a < b)
