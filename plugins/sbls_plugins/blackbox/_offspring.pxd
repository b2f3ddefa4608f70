# What the batched set neighborhoods share: a batch of children, and a choice among operators.

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint8_t

from sbls.native.base cimport word
from sbls.native.run cimport EvaluatorKernel, Kernel
from sbls.native.sets cimport SolutionSet

cdef struct Child:
    int parent, operator  # their meaning is the maker's
    int64_t move
    bint joined  # the set


@cython.final
cdef class Offspring(Kernel):
    # Children are made by the moves of several walks, or by crossover, and evaluated together.
    cdef SolutionSet current
    cdef EvaluatorKernel evaluator
    cdef tuple owned
    cdef PyObject** walks
    cdef readonly int walk_count
    cdef uint8_t* direct  # for each walk, whether it edits a child in place, and not the cursor
    cdef int64_t* sizes  # of each walk
    cdef int64_t* strides  # a step through its moves that meets them all, in a scattered order
    cdef int size, room  # how many children there are, and may be
    cdef int64_t paid  # the evaluations that the last batch took
    cdef Child* children
    cdef word* solutions
    cdef double* points
    cdef double* violations
    cdef const uint8_t[::1] ordered  # for each variable, whether it is an integer
    cdef int32_t* homes  # for each variable, the start of its permutation, or -1
    cdef int32_t* places  # scratch: the differing variables, and the permutations' inverses

    # Begins the next child, for which there is room, as a copy of a solution.
    cdef word* begin(self, const word* parent) noexcept nogil
    # Edits a solution by the move or, if that doesn't apply, by a random one. Returns the move
    # made, or NO_MOVE.
    cdef int64_t mutate(self, word* solution, int walk, int64_t move) except -1 nogil
    # Gives a solution some of the mate's values. Returns False if they are the same.
    cdef bint cross(self, word* solution, const word* mate) noexcept nogil
    # Evaluates the children and offers them. Those beyond the budget are dropped.
    cdef int offer(self) except -1 nogil
    cdef int64_t _differences(self, const word* one, const word* other) noexcept nogil

    # Keeps the child that was begun.
    cdef inline void keep(self, int parent, int operator, int64_t move) noexcept nogil:
        self.children[self.size] = Child(parent, operator, move, False)
        self.size += 1

    cdef inline word* solution(self, int child) noexcept nogil:
        return &self.solutions[child * self.run.width]

    cdef inline double* point(self, int child) noexcept nogil:
        return &self.points[child * self.run.objectives]


@cython.final
cdef class Bandit(Kernel):
    # Draws operators by the square of their recent mean reward. Each keeps a small share.
    cdef double[::1] trials, rewards  # of each operator, fading with time
    cdef double* shares
    cdef int count
    # Sets the shares for one batch, and forgets a little.
    cdef void review(self) noexcept nogil
    cdef int draw(self) noexcept nogil

    cdef inline void credit(self, int operator, double reward) noexcept nogil:
        self.trials[operator] += 1
        self.rewards[operator] += reward
