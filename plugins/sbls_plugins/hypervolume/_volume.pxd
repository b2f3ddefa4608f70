# Exact hypervolumes. Points are maximised rows, the reference is 0, and no coordinate is below it.
# Once scratch.hurried is set, the values mean nothing.

from sbls.native.scratch cimport Scratch
from sbls.native.trees cimport PointTree


cdef double volume(Scratch scratch, const double* rows, int count, int width) except? -1 nogil

# The volume that `point` adds to the rows. `box` becomes the volume of a box around that region,
# which bounds both the result and its rounding error. If that is at most `enough`, it is returned
# in place of the result. The order of the rows can change the rounding, unless `ordered` is set.
cdef double exclusive(
    Scratch scratch, const double* point, const double* rows, int count, int width, double enough,
    bint ordered, double* box,
) except? -1 nogil

# Fills tree.found with the points that touch the region that `point` alone dominates, apart from
# the key `skip`, and returns their number; or -1 if there is no such region.
cdef int touching(Scratch scratch, PointTree tree, const double* point, int skip) noexcept nogil

# As `exclusive`, always ordered, for the points of a tree apart from the key `skip`.
cdef double exclusive_in(
    Scratch scratch, PointTree tree, const double* point, int skip, double* box
) except? -1 nogil


cdef inline double product(const double* point, int width) noexcept nogil:
    cdef double total = 1
    cdef int k
    for k in range(width):
        total *= point[k]
    return total
