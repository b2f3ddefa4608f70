# Ejection chains: a first step, and then the steps that mend what it broke or use what it freed.

cimport cython
from libc.stdint cimport int64_t, uint8_t

from sbls.native.run cimport Kernel
from sbls_plugins.linear._core cimport Core
from sbls_plugins.linear._matrix cimport Matrix
from sbls_plugins.linear._position cimport Position, Step

cdef enum:
    LONGEST = 400  # steps in a chain: closures are long, and each step is a level of recursion

cdef struct Candidate:
    Step step
    double loss  # of the whole chain with it, in reduced costs
    double harm  # its change of the rows' excess
    double rank  # the lower, the sooner it is followed
    int violated  # rows, after it


@cython.final
cdef class Chains(Kernel):
    cdef Matrix matrix
    cdef Position position  # where chains start: feasible, and equal to the set's cursor
    cdef Core core
    cdef bint offering  # whether feasible ends are offered to the set; if not, the best is kept
    cdef bint cut  # set when a branch is left out for lack of nodes
    cdef Step[LONGEST + 1] best
    cdef int best_length  # 0 if no chain has ended feasible
    cdef double best_gain

    cdef Step[LONGEST + 1] _steps  # the chain so far
    cdef int _length
    cdef int64_t _nodes
    cdef uint8_t* frozen  # the columns that it has changed
    cdef int64_t* _listed  # the node at which each column was last looked at
    cdef Candidate* _candidates  # a stack: each node's lie above its parent's
    cdef int _top, _room

    # Searches the chains that begin with a step, branching at about so many nodes.
    cdef int search(self, Step first, double nodes) except -1 nogil

    cdef int _follow(self, int first, double nodes, int detours) except -1 nogil
    cdef int _list_repairs(self, double loss) except -1 nogil
    cdef int _list_gains(self, double loss, bint feasible_only) except -1 nogil
    cdef int _list_freed(
        self, int column, double amount, double loss, bint feasible_only
    ) except -1 nogil
    cdef int _list(self, Step step, double loss, bint feasible_only) except -1 nogil
    cdef int _end(self, Step last) except -1 nogil
