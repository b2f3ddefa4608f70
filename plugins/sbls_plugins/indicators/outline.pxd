# The outline of a set: where its front crosses a fixed fan of rays. Parts that steer by the run's
# indicator read it, since it costs the same however many members there are.

cimport cython
from libc.math cimport pow
from libc.stdint cimport int64_t

from sbls.native.base cimport Random, random_unit
from sbls.native.run cimport Kernel
from sbls.native.sets cimport SolutionSet


@cython.final
cdef class Outline(Kernel):
    # Ray j passes through origin + length * directions[j] * extent. The rays fan out over the box
    # from `origin` to `origin + extent`: the stretch of the front that matters.
    cdef readonly int rays
    cdef readonly bint directed  # there is a reference point, another indicator, or a `size`
    cdef double[:, ::1] directions  # [ray, objective]; each row sums to 1
    cdef double[::1] origin, extent
    cdef double[::1] lengths  # how far along each ray the set reaches
    cdef double[::1] worth  # what the indicator gains as each length grows; they sum to 1

    cdef double[:, ::1] _slopes  # [objective, ray]: 1 / direction
    cdef double[::1] _worst, _enough  # the acceptable range of each objective
    cdef double[::1] _ideal  # the best value of each objective so far
    cdef double[::1] _reached  # room for one point's lengths
    cdef int64_t[::1] _due  # the work at which it is drawn again; 0 before the first time
    cdef int64_t[::1] _outside  # how many members were not acceptable when it was drawn
    cdef bint _bounded  # a reference point or ranges say what is acceptable
    cdef object _appraiser  # None for a hypervolume, to which all rays are worth the same
    cdef int _size  # how many points the search returns, at most

    # Whether some members matter less than others, as it was last drawn.
    cdef inline bint selective(self, SolutionSet current) noexcept nogil:
        return self._outside[0] or self._appraiser is not None or current.size > self._size

    # Draws it anew if that is due, and returns whether it did.
    cdef int refresh(self, SolutionSet current) except -1 nogil
    # Takes in a new feasible member, and returns about what the indicator has gained by it.
    cdef double extend(self, SolutionSet current, const double* point) noexcept nogil
    # How far a point reaches along each ray; below 0 outside the box. Valid until the next call.
    cdef const double* reach(self, const double* point) noexcept nogil
    # The ray at a place from 0 to 1, where each takes up as much room as it is worth.
    cdef int ray_at(self, double place) noexcept nogil

    cdef void _frame(self, SolutionSet current) noexcept nogil
    cdef double _shortfall(self, SolutionSet current) noexcept nogil


cdef inline void simplex_point(Random* rng, double place, double* out, int size) noexcept nogil:
    """A point of the simplex: uniformly random if `place` is, which alone sets the first value."""
    cdef int k
    cdef double left = 1
    for k in range(size - 1):
        out[k] = left * (1 - pow(random_unit(rng) if k else place, 1.0 / (size - 1 - k)))
        left -= out[k]
    out[size - 1] = left
