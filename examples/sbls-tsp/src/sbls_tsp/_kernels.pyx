# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# cython: cdivision=True, auto_pickle=False
"""Tour lengths and 2-opt moves, without the GIL. A point is maximised: it is minus the lengths."""

cimport cython
from libc.stdint cimport int32_t, int64_t

from sbls.native.base cimport entry_of, word
from sbls.native.run cimport PERMUTATIONS, EvaluatorKernel, RunState
from sbls.native.walks cimport WalkKernel


cdef object checked(RunState run, lengths):
    if run.kind != PERMUTATIONS or lengths.shape != (run.n, run.n, run.objectives):
        raise ValueError("the lengths are not those of the run's problem")
    return lengths


@cython.final
cdef class TourEvaluator(EvaluatorKernel):
    cdef const int32_t[:, :, ::1] lengths

    def __cinit__(self, run, lengths):
        self.lengths = checked(run, lengths)

    cdef int64_t evaluate(
        self, const word* solutions, int64_t count, double* points, double* violations
    ) except -1 nogil:
        cdef int i, k, n = self.run.n, objectives = self.run.objectives
        cdef int64_t row, total
        cdef const word* tour
        count = self.run.spend(count)
        for row in range(count):
            tour = &solutions[row * self.run.width]
            violations[row] = 0
            for k in range(objectives):
                total = self.lengths[entry_of(tour, n - 1), entry_of(tour, 0), k]
                for i in range(1, n):
                    total += self.lengths[entry_of(tour, i - 1), entry_of(tour, i), k]
                points[row * objectives + k] = -total
        self.run.work += count * n * objectives
        return count


cdef struct Cut:  # the edges that leave these two positions are removed; first < last
    int first, last


@cython.final
cdef class TwoOptWalk(WalkKernel):
    # The base class builds climbing, tabu search, annealing and Pareto exploration on these three
    # methods. There is no state but the tour and its point, so it needs no `load` of its own.
    cdef const int32_t[:, :, ::1] lengths

    def __cinit__(self, run, lengths):
        self.lengths = checked(run, lengths)
        self.size = <int64_t> self.run.n * (self.run.n - 3) // 2
        self.cost = 20

    cdef int write(self, int64_t move) except -1 nogil:
        cdef Cut cut = self.cut(move)
        cdef int low = cut.first + 1, high = cut.last
        cdef int32_t city
        while low < high:
            city = entry_of(self.current.cursor, low)
            self.current.assign(low, entry_of(self.current.cursor, high))
            self.current.assign(high, city)
            low, high = low + 1, high - 1
        return True

    cdef int peek(self, int64_t move, double* point, double* violation) except -1 nogil:
        if not self.run.spend(1):
            return False
        self.neighbor_point(move, point)
        violation[0] = 0
        return True

    cdef int apply(self, int64_t move) except -1 nogil:
        self.neighbor_point(move, self.point)
        self.run.moves += 1
        return self.write(move)

    cdef inline Cut cut(self, int64_t move) noexcept nogil:
        """A move is a position, and how much further round the tour the second edge lies."""
        cdef int one = move % self.run.n
        cdef int other = (one + 2 + move // self.run.n) % self.run.n
        return Cut(min(one, other), max(one, other))

    cdef inline void neighbor_point(self, int64_t move, double* point) noexcept nogil:
        cdef Cut cut = self.cut(move)
        cdef const word* tour = self.current.cursor
        cdef int a = entry_of(tour, cut.first), b = entry_of(tour, cut.first + 1)
        cdef int c = entry_of(tour, cut.last), d = entry_of(tour, (cut.last + 1) % self.run.n)
        cdef int k
        for k in range(self.run.objectives):
            point[k] = (
                self.point[k]
                + self.lengths[a, b, k] + self.lengths[c, d, k]
                - self.lengths[a, c, k] - self.lengths[b, d, k]
            )
