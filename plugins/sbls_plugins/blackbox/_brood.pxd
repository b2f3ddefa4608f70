# What the batched set neighborhoods share: a batch of children, and a choice among operators.

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport int64_t

from sbls.native.base cimport word
from sbls.native.run cimport EvaluatorKernel, Kernel
from sbls.native.sets cimport SolutionSet

cdef struct Child:
    int parent, operator  # their meaning is the maker's
    int64_t move
    bint joined


@cython.final
cdef class Brood(Kernel):
    # Children are made on the cursor, by the moves of several walks, and evaluated together.
    cdef SolutionSet current
    cdef EvaluatorKernel evaluator
    cdef tuple owned
    cdef PyObject** walks
    cdef int walk_count
    cdef int64_t* sizes  # of each walk
    cdef int64_t* strides  # a step through its moves that meets them all, in a scattered order
    cdef int size, room
    cdef int64_t paid  # the evaluations that the last batch took
    cdef Child* children
    cdef word* solutions
    cdef double* points
    cdef double* violations

    # Puts a walk, and so the cursor, at a solution.
    cdef int stand(
        self, int walk, const word* solution, const double* point, double violation
    ) except -1 nogil
    # Edits the cursor by the move or, if that doesn't apply, by a random one. Returns the move
    # made, or NO_MOVE.
    cdef int64_t mutate(self, int walk, int64_t move) except -1 nogil
    # The cursor becomes a child. There is room.
    cdef void bear(self, int parent, int operator, int64_t move) noexcept nogil
    # Evaluates the children and offers them. Those beyond the budget are dropped.
    cdef int offer(self) except -1 nogil

    cdef inline word* solution(self, int child) noexcept nogil:
        return &self.solutions[child * self.run.width]

    cdef inline double* point(self, int child) noexcept nogil:
        return &self.points[child * self.run.objectives]


@cython.final
cdef class Bandit(Kernel):
    # Draws operators by the square of their recent mean reward. Each keeps a small share.
    cdef double[::1] trials, rewards
    cdef double* shares
    cdef int count
    # Sets the shares for one batch, and forgets a little.
    cdef void review(self) noexcept nogil
    cdef int draw(self) noexcept nogil

    cdef inline void credit(self, int operator, double reward) noexcept nogil:
        self.trials[operator] += 1
        self.rewards[operator] += reward
