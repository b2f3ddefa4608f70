# The cheap subsets of a few items, filed in a grid by two of their sums.

cimport cython
from libc.stdint cimport int64_t, uint64_t

from sbls.native.run cimport Kernel

cdef struct Axis:
    int column  # which sum it files by
    int cells
    double low, high  # the least and the greatest such sum
    double scale  # cells for each unit


@cython.final
cdef class SubsetTable(Kernel):
    cdef int width  # sums for each subset; the last is its loss
    cdef int items  # the subsets are of this many first items
    cdef int size
    cdef Axis[2] axes
    # Cell (i, j) has the subsets from starts[i * axes[1].cells + j] to the next start.
    cdef int* starts
    cdef double* sums  # [subset, width]
    cdef uint64_t* masks  # each subset's items, as bits

    cdef int _room
    cdef double* _listed_sums  # the same two, in the order of listing
    cdef uint64_t* _listed_masks
    cdef int* _cells

    # Lists the subsets that lose at most `allowance`, of as many first items as give about `most`
    # of them. `changes` has `width` values for each of `count` items, in order of rising loss.
    cdef void fill(
        self, const double* changes, int count, double allowance, int64_t most
    ) noexcept nogil
    # Files them by two sums. Along the first there are few cells, or as many as along the second.
    cdef void file(self, int first, int second, bint few) noexcept nogil


cdef inline int cell_of(const Axis* axis, double value) noexcept nogil:
    """The cell of a value; the nearest one, if it lies outside the grid."""
    return <int> min(max((value - axis.low) * axis.scale, 0.0), axis.cells - 1.0)
