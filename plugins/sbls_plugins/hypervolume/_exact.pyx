"""The subset of greatest hypervolume in two objectives, by dynamic programming.

The best subset of r points that ends at a given point extends a best subset of r - 1 that ends
before it. That choice is a maximum of linear functions (Bringmann, Friedrich and Klitzke,
"Two-dimensional subset selection for hypervolume and epsilon-indicator", 2014).
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memset

from sbls.native.base cimport count_bits, lowest_bit
from sbls.native.fronts cimport LayerReducerKernel
from sbls.native.scratch cimport row

cdef struct Line:  # a subset that ends at a point: one more at (x, y) gives area + x * (y - height)
    double area, height
    int index


@cython.final
cdef class ExactKernel(LayerReducerKernel):
    # The point of rank r in the subset is one of rows r to r + span - 1. For each, the best point
    # before it is read from an upper envelope of lines, in constant amortised time. These
    # predecessors never decrease along a rank, so each rank stores them in 2 * span bits.

    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        cdef int i, rank, last = 0, span = count - size + 1
        cdef int64_t words = span // 32 + 1
        cdef double* areas = <double*> self.scratch.take(span, sizeof(double))
        cdef Line* lines = <Line*> self.scratch.take(span, sizeof(Line))
        cdef uint64_t* links = <uint64_t*> self.scratch.take(size * words, sizeof(uint64_t))
        for i in range(span):
            areas[i] = row(rows, i, 2)[0] * row(rows, i, 2)[1]
        for rank in range(1, size):
            if self.scratch.tick(12 * <int64_t> span):
                return 0
            memset(links + rank * words, 0, words * sizeof(uint64_t))
            _extend(row(rows, rank - 1, 2), span, areas, lines, links + rank * words)
        for i in range(span):
            if areas[i] > areas[last]:
                last = i
        for rank in range(size - 1, 0, -1):
            keep[rank + last] = 1
            last = _predecessor(links + rank * words, last)
        keep[last] = 1
        return 0


cdef void _extend(
    const double* rows, int span, double* areas, Line* lines, uint64_t* links
) noexcept nogil:
    """From the best areas that end at rows 0.., to those with one more point, ending at rows 1.."""
    cdef int i, first = 0, end = 0
    cdef int64_t bit
    cdef double x, y
    cdef Line line
    for i in range(span):
        line = Line(areas[i], row(rows, i, 2)[1], i)
        while end - first > 1 and (
            (line.area - lines[end - 1].area) * (lines[end - 1].height - lines[end - 2].height)
            >= (lines[end - 1].area - lines[end - 2].area) * (line.height - lines[end - 1].height)
        ):
            end -= 1
        lines[end] = line
        end += 1
        x, y = row(rows, i + 1, 2)[0], row(rows, i + 1, 2)[1]
        while end - first > 1 and (
            lines[first + 1].area - lines[first].area
            > x * (lines[first + 1].height - lines[first].height)
        ):
            first += 1
        areas[i] = lines[first].area + x * (y - lines[first].height)
        bit = <int64_t> i + lines[first].index
        links[bit >> 6] |= (<uint64_t> 1) << (bit & 63)


cdef int _predecessor(const uint64_t* links, int index) noexcept nogil:
    """The number of zeros before the one of that index."""
    cdef int64_t at = 0
    cdef int ones = index
    while count_bits(links[at]) <= ones:
        ones -= count_bits(links[at])
        at += 1
    cdef uint64_t bits = links[at]
    while ones:
        bits &= bits - 1
        ones -= 1
    return <int> (64 * at + lowest_bit(bits) - index)
