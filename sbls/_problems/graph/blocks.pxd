# A block is the native form of a node: it keeps the node's cells current.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from sbls.native.base cimport Random
from sbls.native.graphs cimport Blame, Clashes, Members, Move

cdef struct Output:  # what a block shows to those that read it; elements count from its first cell
    int32_t start  # its first cell
    double* value  # under the move
    double* saved  # committed
    int32_t* changed  # the elements in which the two differ
    int count  # how many
    Members active  # if `places` is set: the elements whose committed value is not `rest`
    double rest

cdef struct Edge:  # which of a block's elements read which of another's
    const Output* source
    int32_t first, span  # the source's elements that are read lie in this range
    const int32_t* starts  # for each of them, a range of the next two; NULL if any change counts
    const int32_t* targets
    bint single  # whether each has just one, so that `starts` counts up from 0
    const double* weights  # for sums only
    double share  # of all the block's inputs, how many one of the source's elements is


@cython.final
cdef class Cells:
    # What the blocks of one propagator share. The arrays have an entry for each cell.
    cdef double* value
    cdef double* saved
    cdef const double* low  # bounds; they are equal for a constant
    cdef const double* high
    cdef int32_t* changed  # each block uses its own stretch of these three
    cdef int32_t* dirty
    cdef uint8_t* marked
    cdef const int32_t* solution  # committed
    cdef const Move* move
    cdef Random* rng
    cdef int64_t work
    cdef Clashes clashes
    cdef list kept

    # The data of an array, converted if need be. It lives as long as this object.
    cdef void* keep(self, array, dtype) except NULL
    cdef void* zeros(self, int64_t count, dtype) except NULL
    cdef int make_set(self, Members* members, int64_t size) except -1


cdef class Block:
    # A subclass implements `compute` and `blame`. If it can do better than to compute whole
    # elements anew, it overrides `update`. A revert restores only `out.value`: so any other state
    # is changed in `settle`, or else is written before it is read.
    cdef Cells cells
    cdef double* value  # cells.value
    cdef Output out
    cdef int size
    cdef const int32_t* live  # the elements that anything reads
    cdef int live_count
    cdef int64_t cost  # rough nanoseconds to compute them all
    cdef Edge* edges  # none for a block so small that it is always computed whole
    cdef int edge_count
    cdef const int32_t* readers  # the blocks to update after a change
    cdef int reader_count
    cdef const int32_t* wake_starts  # NULL, or for each element its range of the next
    cdef const int32_t* wakes  # the readers of single elements
    cdef int32_t* dirty  # the elements that `mark` has seen
    cdef uint8_t* marked  # all 0 between updates
    cdef bint stateful  # whether `settle` does anything

    cdef int connect(self, step, list blocks) except -1
    cdef void compute(self, const int32_t* elements, int count) noexcept nogil
    # Computes everything, and all other state, from the inputs' values.
    cdef void refresh(self) noexcept nogil
    # Follows the inputs' changes, and lists its own.
    cdef void update(self) noexcept nogil
    # After an update, and before any block's values are saved: the move is committed.
    cdef void settle(self) noexcept nogil
    # Passes the blame for an element on to one of its inputs.
    cdef void blame(self, int element, Blame* blame) noexcept nogil

    # Whether so many inputs have changed that a plain loop over everything is quicker.
    @cython.final
    cdef inline bint dense(self) noexcept nogil:
        cdef double share = 0
        cdef int e
        for e in range(self.edge_count):
            share += self.edges[e].share * self.edges[e].source.count
        return share >= 0.3 or not self.edge_count

    @cython.final
    cdef inline bint varies(self, int32_t cell) noexcept nogil:
        return self.cells.low[cell] != self.cells.high[cell]

    # Lists in `dirty` the targets of all changed inputs, and returns how many there are.
    cdef int collect(self, int32_t* dirty, uint8_t* marked) noexcept nogil
    # Lists which of these elements have changed, and unmarks them.
    cdef void record(self, const int32_t* elements, int count) noexcept nogil
    # A random one that varies among `count` cells that lie `stride` apart, or -1.
    cdef int32_t any_of(self, const int32_t* inputs, int count, int64_t stride) noexcept nogil


cdef inline int mark(int32_t* dirty, uint8_t* marked, int count, int32_t element) noexcept nogil:
    """Add an element to a list unless it is there, and return the list's new length."""
    dirty[count] = element
    count += 1 - marked[element]
    marked[element] = 1
    return count


cdef inline double rounding(double a, double b, double total) noexcept nogil:
    """What is lost in total = a + b (Knuth's two-sum)."""
    cdef double part = total - a
    return (a - (total - part)) + (b - part)


cdef inline void exchange(double* total, double* rest, double new, double old) noexcept nogil:
    """Replace a term of a sum that is held in two doubles, of which `total` is the rounded sum.

    With 106 bits, the sum does not depend on the order of its changes: it does not drift.
    """
    cdef double change = new - old, rough = total[0] + change
    cdef double small = rest[0] + (rounding(new, -old, change) + rounding(total[0], change, rough))
    total[0] = rough + small
    rest[0] = rounding(rough, small, total[0])
