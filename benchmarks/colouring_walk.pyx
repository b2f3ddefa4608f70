# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# cython: cdivision=True, auto_pickle=False
"""The neighborhood of neighborhood.py, as a plugin's author would write it in Cython."""

cimport cython
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from sbls.native.base cimport entry_of, word
from sbls.native.walks cimport WalkKernel


@cython.final
cdef class ColouringWalk(WalkKernel):
    cdef int64_t colours
    cdef const int64_t[::1] starts, adjacent
    cdef int32_t* counts

    def __cinit__(self, run, colours, starts, adjacent):
        self.colours, self.starts, self.adjacent = colours, starts, adjacent
        self.size = self.attribute_count = run.n * colours
        self.counts = <int32_t*> self.memory.zeros(self.size, sizeof(int32_t))
        self.cost = 15

    cdef int load(
        self, const word* solution, const double* point, double violation
    ) except -1 nogil:
        cdef int64_t vertex, edge
        WalkKernel.load(self, solution, point, violation)
        memset(self.counts, 0, self.size * sizeof(int32_t))
        for vertex in range(self.run.n):
            for edge in range(self.starts[vertex], self.starts[vertex + 1]):
                self.counts[self.adjacent[edge] * self.colours + entry_of(solution, vertex)] += 1
        return 0

    cdef int write(self, int64_t move) except -1 nogil:
        self.current.assign(move // self.colours, <int32_t> (move % self.colours))
        return True

    cdef int peek(self, int64_t move, double* point, double* violation) except -1 nogil:
        cdef int64_t held = self.held(move)
        if held == move or not self.run.spend(1):
            return False
        point[0], violation[0] = self.point[0] - self.counts[move] + self.counts[held], 0
        return True

    cdef int apply(self, int64_t move) except -1 nogil:
        cdef int64_t edge, vertex = move // self.colours, new = move % self.colours
        cdef int64_t old = entry_of(self.current.cursor, vertex)
        self.point[0] -= self.counts[move] - self.counts[self.held(move)]
        for edge in range(self.starts[vertex], self.starts[vertex + 1]):
            self.counts[self.adjacent[edge] * self.colours + old] -= 1
            self.counts[self.adjacent[edge] * self.colours + new] += 1
        self.run.moves += 1
        return self.write(move)

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        made[0], ended[0] = move, self.held(move)
        return 1

    cdef inline int64_t held(self, int64_t move) noexcept nogil:
        """The move that would give the vertex the colour that it has."""
        cdef int64_t vertex = move // self.colours
        return vertex * self.colours + entry_of(self.current.cursor, vertex)
