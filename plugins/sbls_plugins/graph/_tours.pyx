"""Iterated local search on a weighted sum of tour lengths.

A descent takes improving 2-opt and 3-opt moves, which it finds as Lin and Kernighan (1973) do:
link by link, from lists of near cities, while the gain so far is positive. Only cities beside a
change are looked at again (Bentley's don't-look bits, 1992). A kick is a double bridge on a short
stretch (Martin, Otto and Felten, 1991); one that ends too much worse is undone.
"""

cimport cython
from libc.math cimport fabs, log
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy

from sbls.native.base cimport address, random_below, random_unit, word
from sbls.native.roles cimport ExplorerKernel
from sbls_plugins.graph._walk cimport GraphWalk

import numpy as np

cdef enum:
    NEAR = 8  # candidates for each city: more find better moves, and slow each descent
    SEGMENT = 30  # the most cities in each of a kick's three segments
    JOURNAL = 1024  # reversals after one kick; a descent that needs more is cut short

cdef double WARMTH = 0.2  # the first temperature, in units of `leg`; it falls to 0


@cython.final
cdef class TourKernel(ExplorerKernel):
    cdef GraphWalk graph
    cdef double share  # the most of the budget that one walk takes
    cdef object tours
    cdef const double** tables  # the lengths under each objective
    cdef double* factors  # that make them losses
    cdef const double* lengths  # under the present weights
    cdef double* mixture  # room for those, with several objectives
    cdef int64_t n  # cities, with the depot if there is one
    cdef bint symmetric, listed
    cdef int32_t* near[2]  # for each city: those it is cheap to come from, and to go to
    cdef double leg  # how much further a city's last candidate is than its first, on average
    cdef double tolerance  # a gain below it may be mere rounding
    cdef int32_t* tour
    cdef int32_t* place  # of each city in `tour`
    cdef bint mirrored  # whether `tour` is to be read backwards
    cdef double length  # over that of the start
    cdef int32_t* queue  # a ring of the cities to look at
    cdef uint8_t* queued
    cdef int64_t head, tail
    cdef int32_t* journal  # the ends of each path that was reversed since the kick
    cdef int reversals
    cdef int32_t* best  # a solution
    cdef int64_t looks, work  # since they were last charged

    def __cinit__(self, run, GraphWalk walk, double share):
        cdef int k, objectives = self.run.objectives
        self.graph, self.tours, self.share = walk, walk.tables.structure.tours, share
        self.n, self.symmetric = len(self.tours[0][1]), True
        self.tables = <const double**> self.memory.zeros(objectives, sizeof(double*))
        self.factors = <double*> self.memory.zeros(objectives, sizeof(double))
        for k in range(objectives):
            self.factors[k], lengths = self.tours[k]
            self.tables[k] = <double*> address(lengths, np.float64)
            self.symmetric &= np.array_equal(lengths, lengths.T)
        self.lengths = self.tables[0]
        if objectives > 1 or self.factors[0] < 0:
            self.lengths = self.mixture = <double*> self.memory.zeros(self.n * self.n, 8)
        self.near[0] = self.near[1] = <int32_t*> self.memory.zeros(self.n * NEAR, 4)
        if not self.symmetric:
            self.near[1] = <int32_t*> self.memory.zeros(self.n * NEAR, 4)
        self.tour = <int32_t*> self.memory.zeros(self.n, 4)
        self.place = <int32_t*> self.memory.zeros(self.n, 4)
        self.queue = <int32_t*> self.memory.zeros(self.n, 4)
        self.queued = <uint8_t*> self.memory.zeros(self.n, 1)
        self.journal = <int32_t*> self.memory.zeros(2 * JOURNAL + 16, 4)
        self.best = <int32_t*> self.memory.zeros(self.run.width, sizeof(word))

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef double kicks = <double> steps * self.n, began = self.run.used()
        cdef double least, before, cooled = 0, allowed = max(min(self.share, 1 - began), 1e-12)
        cdef int64_t i, done = 0
        self.weigh()
        self.begin()
        self.mirrored, self.length, self.head, self.tail = False, 0, 0, 0
        for i in range(self.n):
            self.place[self.tour[i]], self.queued[self.tour[i]] = i, False
            self.wake(self.tour[i])
        self.descend(False)
        least = self.length
        self.keep()
        while cooled < 1 and not self.run.reason:
            before, self.reversals = self.length, 0
            self.kick()
            self.descend(True)
            if self.length < least - self.tolerance:
                least = self.length
                self.keep()
            elif self.length - before > (cooled - 1) * WARMTH * self.leg * log(
                random_unit(&self.run.rng)
            ):
                self.undo()
                self.length = before
            done += 1
            cooled = max(done / kicks, (self.run.used() - began) / allowed)
        self.walk.load(<word*> self.best, self.walk.point, 0)
        return self.walk.report()

    cdef void weigh(self) noexcept nogil:
        """Mix the lengths, and list each city's near ones."""
        cdef int64_t a, b, k, side, n = self.n
        cdef double weight, length
        cdef double[NEAR] least
        cdef int32_t* near
        self.run.work += n * n * (self.run.objectives + 1) // 2 if self.mixture != NULL else 0
        if self.listed and self.mixture == NULL:
            return
        for k in range(self.run.objectives if self.mixture != NULL else 0):
            weight = self.walk.goal.weights[k] * self.factors[k]
            for a in range(n * n):
                self.mixture[a] = (self.mixture[a] if k else 0) + weight * self.tables[k][a]
        self.listed, self.leg, self.tolerance = True, 0, 0
        for side in range(1 + (not self.symmetric)):
            for a in range(n):
                near = self.near[1 - side] + a * NEAR
                for k in range(NEAR):
                    least[k] = 1e308
                for b in range(n):
                    length, k = self.lengths[b * n + a if side else a * n + b], NEAR - 1
                    if length < least[k] and a != b:
                        while k and length < least[k - 1]:
                            least[k], near[k], k = least[k - 1], near[k - 1], k - 1
                        least[k], near[k] = length, b
                if side == 0:
                    self.leg += (least[NEAR - 1] - least[0]) / n
                    self.tolerance += 1e-9 * (fabs(least[0]) + fabs(least[NEAR - 1])) / n

    cdef void begin(self) noexcept nogil:
        """Take the walk's tour, unless one that always goes to the nearest city is shorter."""
        cdef int32_t* greedy = self.queue
        cdef int64_t i, at, nearest, n = self.n
        cdef const double* row
        cdef double lead = 0
        for i in range(n):
            self.tour[i] = greedy[i] = self.graph.propagator.solution[i] if i < self.run.n else i
        for i in range(1, n):
            row, nearest = self.lengths + greedy[i - 1] * n, i
            for at in range(i + 1, n):
                nearest = at if row[greedy[at]] < row[greedy[nearest]] else nearest
            greedy[i], greedy[nearest] = greedy[nearest], greedy[i]
        for i in range(n):
            lead += self.cost(self.tour[i], self.tour[(i + 1) % n], True)
            lead -= self.cost(greedy[i], greedy[(i + 1) % n], True)
        if lead > 0:
            memcpy(self.tour, greedy, n * sizeof(int32_t))
        self.looks, self.work = 1, n * n

    cdef void keep(self) noexcept nogil:
        cdef int32_t i, city = self.n - 1
        for i in range(self.run.n):
            city = self.best[i] = self.next(city, True)
        self.work += 2 * self.n

    cdef inline int32_t next(self, int32_t city, bint forward) noexcept nogil:
        cdef int32_t at = self.place[city] + (1 if forward != self.mirrored else -1)
        return self.tour[0 if at == self.n else self.n - 1 if at < 0 else at]

    cdef inline bint between(self, int32_t a, int32_t b, int32_t c, bint forward) noexcept nogil:
        """Whether b lies on the way from a to c."""
        a, b, c = self.place[a], self.place[b], self.place[c]
        if forward == self.mirrored:
            a, c = c, a
        return a <= b <= c if a <= c else b >= a or b <= c

    cdef inline double cost(self, int32_t a, int32_t b, bint forward) noexcept nogil:
        """Of going from a to b, if the tour is read in that direction."""
        return self.lengths[a * self.n + b] if forward else self.lengths[b * self.n + a]

    cdef inline void wake(self, int32_t city) noexcept nogil:
        if not self.queued[city]:
            self.queued[city], self.queue[self.tail % self.n] = True, city
            self.tail += 1

    cdef void reverse(self, int32_t first, int32_t last) noexcept nogil:
        """Turn the path from one city forward to another round; or else the rest, if shorter."""
        cdef int32_t _, i = self.place[first], j = self.place[last], n = self.n, a, b
        if self.mirrored:
            i, j = j, i
        cdef int32_t count = j - i + 1 + (n if j < i else 0)
        if 2 * count > n:
            i, j, count = (j + 1) % n, (i + n - 1) % n, n - count
            self.mirrored = not self.mirrored
        for _ in range(count // 2):
            a, b = self.tour[i], self.tour[j]
            self.tour[i], self.tour[j], self.place[b], self.place[a] = b, a, i, j
            i, j = i + 1 if i + 1 < n else 0, j - 1 if j else n - 1
        self.work += 20 + count

    cdef void flip(self, int32_t a, int32_t b, int32_t c, int32_t d) noexcept nogil:
        """Replace the links a-b and c-d, met in this order, by a-c and b-d."""
        self.wake(a)
        self.wake(b)
        self.wake(c)
        self.wake(d)
        if self.next(a, True) != b:
            b, c = c, b
        self.journal[2 * self.reversals], self.journal[2 * self.reversals + 1] = b, c
        self.reversals += 1
        self.reverse(b, c)

    cdef void undo(self) noexcept nogil:
        while self.reversals:
            self.reversals -= 1
            self.reverse(self.journal[2 * self.reversals + 1], self.journal[2 * self.reversals])

    cdef void kick(self) noexcept nogil:
        """Three neighboring segments come in the opposite order."""
        cdef int32_t[4] ends, starts
        cdef int32_t _, k, city = random_below(&self.run.rng, self.n)
        for k in range(4):
            ends[k], starts[k] = city, self.next(city, True)
            for _ in range(1 + random_below(&self.run.rng, min(SEGMENT, (self.n - 2) // 3))):
                city = self.next(city, True)
        for k in range(4):
            self.length += self.cost(ends[k], starts[(k + 2) % 4], True)
            self.length -= self.cost(ends[k], starts[k], True)
        self.flip(ends[0], starts[0], ends[3], starts[3])
        self.flip(ends[0], ends[3], starts[2], ends[2])
        self.flip(ends[3], ends[2], starts[1], ends[1])
        self.flip(ends[2], ends[1], starts[0], starts[3])
        self.looks += 1

    cdef int descend(self, bint undoable) except -1 nogil:
        cdef int32_t city
        while self.head < self.tail:
            city = self.queue[self.head % self.n]
            self.queued[city], self.head = False, self.head + 1
            self.reversals *= undoable
            if self.run.reason or self.reversals >= JOURNAL:
                continue
            if self.improve(city, True) or self.improve(city, False):
                self.run.moves += 1
            self.run.spend(self.looks)
            self.run.stopped(30 + 12 * self.looks + self.work)
            self.looks = self.work = 0
        return 0

    cdef inline bint gains(self, double gain) noexcept nogil:
        self.looks += 1
        if gain > self.tolerance:
            self.length -= gain
        return gain > self.tolerance

    cdef bint improve(self, int32_t t1, bint way) noexcept nogil:
        """Take the first improving move that cuts the link from t1 on, in that direction."""
        cdef int32_t t2 = self.next(t1, way), t3, t4, t5, t6
        cdef const int32_t* near = self.near[not way]
        cdef double first, second, third
        cdef bint inside
        for t3 in near[t2 * NEAR:(t2 + 1) * NEAR]:
            first = self.cost(t1, t2, way) - self.cost(t3, t2, way)
            if first <= self.tolerance:
                break
            t4 = self.next(t3, way)  # this alone would leave two loops
            second = first + self.cost(t3, t4, way)
            for t5 in near[t4 * NEAR:(t4 + 1) * NEAR]:
                third = second - self.cost(t5, t4, way)
                if third <= self.tolerance:
                    break
                if t5 == t3 or not self.between(t2, t5, t3, way):
                    continue
                t6 = self.next(t5, way)
                if self.gains(third + self.cost(t5, t6, way) - self.cost(t1, t6, way)):
                    self.flip(t1, t2, t3, t4)
                    self.flip(t1, t3, t6, t5)
                    self.flip(t3, t5, t2, t4)
                    return True
                t6 = self.next(t5, not way)
                if self.symmetric and t5 != t2 and self.gains(
                    third + self.cost(t5, t6, way) - self.cost(t1, t6, way)
                ):
                    self.flip(t1, t2, t6, t5)
                    self.flip(t2, t5, t3, t4)
                    return True
            t4 = self.next(t3, not way)
            if not self.symmetric or t4 == t2:
                continue
            second = first + self.cost(t3, t4, way)
            if self.gains(second - self.cost(t1, t4, way)):
                self.flip(t1, t2, t4, t3)
                return True
            for t5 in near[t4 * NEAR:(t4 + 1) * NEAR]:
                third = second - self.cost(t4, t5, way)
                if third <= self.tolerance:
                    break
                inside = self.between(t2, t5, t4, way)
                t6 = self.next(t5, way == inside)
                if t5 != t3 and t5 != t1 and t6 != t4 and self.gains(
                    third + self.cost(t5, t6, way) - self.cost(t1, t6, way)
                ):
                    self.flip(t1, t2, t4, t3)
                    self.flip(t1, t4, t6, t5)
                    return True
        return False
