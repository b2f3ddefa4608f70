cimport cython
from libc.stdint cimport int32_t, int64_t

from sbls.native.base cimport word
from sbls.native.run cimport Kernel


@cython.final
cdef class Schedule(Kernel):
    # An order of the nodes, and the earliest times that it allows. A node's neighbors are those
    # that it has a fixed arc with, and then its rivals: those that it must not overlap.
    cdef object network  # owns the tables
    cdef int count  # of nodes
    cdef const int64_t* variables  # each node's position in a solution
    cdef const int64_t* low
    cdef const int64_t* high
    cdef const int64_t* lengths  # the longest that a rival must wait for each node
    cdef const int64_t* start  # each node's range of `neighbors` and `lags`
    cdef const int64_t* rivals  # where its rivals begin in that range
    cdef const int32_t* neighbors
    cdef const int64_t* lags  # how long a node waits for that neighbor, if it comes later
    cdef const int64_t* switches  # rows of two nodes, a bit, and its value if they are in order
    cdef int64_t switch_count

    cdef int32_t* order
    cdef int32_t* place  # of each node in the order
    cdef int64_t* times
    cdef int latest  # the node that ends last
    cdef int32_t* old_order  # these three are from before the last shift
    cdef int64_t* old_times
    cdef int old_latest
    cdef int first_moved, last_moved  # the places that it has changed
    cdef int64_t* passable  # marks by node, which hold if they equal `stamp`
    cdef int64_t* dragged
    cdef int64_t stamp
    cdef int32_t* moving  # room for all nodes

    # Takes the order that a solution's times suggest.
    cdef void load(self, const word* solution) noexcept nogil
    # Moves a node just past a target, and with it what must stay on that side. It passes only the
    # target and the rivals that they share. Returns false, with no change, if it can't.
    cdef bint shift(self, int node, int target) noexcept nogil
    cdef void undo(self) noexcept nogil
    # A neighbor link that holds a node up, at random, or -1.
    cdef int64_t cause(self, int node) noexcept nogil
    # Puts the times in a solution, and returns by how much they are cut to their bounds.
    cdef int64_t write_times(self, word* solution) noexcept nogil
    cdef void write_switches(self, word* solution) noexcept nogil

    cdef void _time_from(self, int first) noexcept nogil
    cdef void _drag_neighbors(self, int64_t first, int64_t end) noexcept nogil
    cdef void _restore_order(self) noexcept nogil
