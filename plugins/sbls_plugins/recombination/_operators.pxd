# Making children: crossover, mutation and repair, on packed solutions of any domain.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from sbls.native.base cimport word
from sbls.native.run cimport EvaluatorKernel, Kernel
from sbls.native.sets cimport SolutionSet


@cython.final
cdef class Capacities:
    cdef const int64_t[::1] starts  # of each capacity's items
    cdef const int64_t[::1] items, weights  # within a capacity, the most profitable comes first
    cdef const int64_t[::1] limits
    cdef int64_t width  # the words that a solution must have

    # For each capacity, clears the items from the first one at which the load exceeds it.
    cdef void drop(self, word* solution) noexcept nogil


@cython.final
cdef class Breeder(Kernel):
    # A batch of children, and their values once it has been evaluated.
    cdef int size
    cdef word* children
    cdef double* points
    cdef double* violations
    cdef double rate  # the probability that a child has two parents

    cdef SolutionSet _current
    cdef EvaluatorKernel _evaluator
    cdef Capacities _capacities  # None without repair
    cdef double _mutation  # the probability for each variable
    cdef bint _distinct
    cdef int _cuts, _ordering, _move  # the operators, numbered as in the .pyx file
    cdef int32_t* _stretch  # for each position, which permutation it belongs to, or -1
    cdef int32_t* _places  # room for the position of each item of a permutation
    cdef uint8_t* _taken  # room for a mark on each

    cdef inline word* child(self, int64_t index) noexcept nogil:
        return self.children + index * self.run.width

    # Makes one child. `second` may be NULL.
    cdef void breed(self, int index, const word* first, const word* second) noexcept nogil
    cdef void repair(self, int index) noexcept nogil
    # Evaluates the first `count` children, offers them, and returns how many the budget allowed.
    cdef int offer(self, int count) except -1 nogil

    cdef inline int _draw(self, int operator) noexcept nogil
    cdef void _cross_values(self, word* child, const word* other) noexcept nogil
    cdef void _cross_orders(self, int32_t* child, const int32_t* other, int size) noexcept nogil
    cdef void _mutate(self, word* child) noexcept nogil
    cdef void _change(self, word* child, int64_t position) noexcept nogil
