"""Greedy addition, with exact gains or with gains estimated along rays.

A gain only shrinks as points are added. So an old one is an upper bound, and is computed again only
once it reaches the top of the heap.
"""

cimport cython
from libc.math cimport INFINITY, M_PI_2, cos, floor, log, pow, sin, sqrt
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from sbls.native.base cimport has_avx2
from sbls.native.scratch cimport MAX_OBJECTIVES, Item, heapify, pop, put, row, sift

from sbls_plugins.hypervolume._volume cimport exclusive, product


cdef extern from "sbls_plugins/hypervolume/_rays.h" nogil:
    enum: LANES "SBLS_LANES"
    double sbls_reach(const float*, const float*, float*, int, int, int) noexcept
    double sbls_reach_avx2(const float*, const float*, float*, int, int, int) noexcept


@cython.final
cdef class AdditionKernel(LayerReducerKernel):
    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        cdef int i, taken = 0, width = self.width
        cdef Item* heap = <Item*> self.scratch.take(count, sizeof(Item))
        cdef int* known = <int*> self.scratch.take(count, sizeof(int))  # `taken` at its last gain
        cdef double* chosen = <double*> self.scratch.take(size, width * sizeof(double))
        cdef double box, enough
        for i in range(count):
            heap[i], known[i] = Item(-product(row(rows, i, width), width), self.origins[i], i), 0
        heapify(heap, count)
        while taken < size and not self.scratch.tick(60):
            i = heap[0].index
            if known[i] == taken:
                put(chosen, taken, row(rows, i, width), width)
                keep[i] = 1
                pop(heap, count - taken)
                taken += 1
                continue
            enough = -0.7 * heap[1].key  # a bound this low will do to get it off the top
            heap[0].key = -exclusive(
                self.scratch, row(rows, i, width), chosen, taken, width, enough, False, &box
            )
            if box > enough or box == 0:
                known[i] = taken
            sift(heap, count - taken, 0)
        return 0


@cython.final
cdef class RayKernel(LayerReducerKernel):
    # The hypervolume is proportional to the mean, over directions, of the d-th power of how far the
    # dominated region reaches. Points and rays are raised to that power beforehand.

    def __cinit__(self, run, int rays):
        self.rays, self.avx2 = max(rays, 1), has_avx2()

    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        cdef int i, k, taken = 0, width = self.width, blocks = (self.rays - 1) // LANES + 1
        cdef float* rays = <float*> self.scratch.take(blocks * LANES, width * sizeof(float))
        cdef float* reached = <float*> self.scratch.take(blocks * LANES, sizeof(float))
        cdef float* powers = <float*> self.scratch.take(count, width * sizeof(float))
        cdef Item* heap = <Item*> self.scratch.take(count, sizeof(Item))
        cdef int* known = <int*> self.scratch.take(count, sizeof(int))
        cdef double[MAX_OBJECTIVES] high
        cdef double gain, largest = -1
        cdef int first = 0
        for k in range(width):
            high[k] = 0
            for i in range(count):
                high[k] = max(high[k], row(rows, i, width)[k])
        for i in range(count):
            for k in range(width):
                powers[<int64_t> i * width + k] = _power(row(rows, i, width)[k] / high[k], width)
            heap[i], known[i] = Item(-INFINITY, self.origins[i], i), -1
            gain = product(row(rows, i, width), width)
            if gain > largest:
                first, largest = i, gain
            if self.scratch.tick(8 * width):
                return 0
        heap[first].tie, known[first] = -1, 0  # the first choice needs no estimate
        heapify(heap, count)
        self.aim(rays, blocks)
        memset(reached, 0, blocks * LANES * sizeof(float))

        while taken < size and not self.scratch.tick(80 + 3 * <int64_t> blocks * (width + 2)):
            i = heap[0].index
            gain = self.reach(
                powers + <int64_t> i * width, rays, reached, blocks, known[i] == taken
            )
            if known[i] != taken:
                heap[0].key, known[i] = -gain, taken
                sift(heap, count - taken, 0)
            elif gain > 0:
                keep[i] = 1
                pop(heap, count - taken)
                taken += 1
            else:  # the rays tell the rest apart no more
                return self.spread(rows, count, size - taken, count, keep)
        return 0

    cdef double reach(
        self, const float* point, const float* rays, float* reached, int blocks, bint take
    ) noexcept nogil:
        if self.avx2:
            return sbls_reach_avx2(point, rays, reached, blocks, self.width, take)
        return sbls_reach(point, rays, reached, blocks, self.width, take)

    cdef int aim(self, float* rays, int blocks) except -1 nogil:
        """Evenly spread directions: a Kronecker sequence, made normal by the Box-Muller method."""
        cdef int i, k, width = self.width, even = width + width % 2
        cdef double[MAX_OBJECTIVES] steps, ray
        cdef double radius, angle, length, root = 2
        for i in range(40):
            root = pow(1 + root, 1.0 / (even + 1))
        for k in range(even):
            steps[k] = pow(root, -1.0 - k)
        for i in range(blocks * LANES):
            for k in range(0, even, 2):
                radius = sqrt(-log(_fraction(0.5 + (i + 1) * steps[k])))
                angle = M_PI_2 * _fraction(0.5 + (i + 1) * steps[k + 1])
                ray[k], ray[k + 1] = radius * cos(angle), radius * sin(angle)
            length = 0
            for k in range(width):
                length += ray[k] * ray[k]
            length = sqrt(length / width)
            for k in range(width):
                rays[(<int64_t> (i // LANES) * width + k) * LANES + i % LANES] = _power(
                    length / ray[k], width
                )
            if self.scratch.tick(25 * width):
                break
        return 0


cdef inline double _fraction(double value) noexcept nogil:
    return min(max(value - floor(value), 1e-9), 1 - 1e-9)


cdef inline float _power(double base, int exponent) noexcept nogil:
    """Clamped so that the product of two stays an ordinary float."""
    cdef double result = 1
    cdef int _
    for _ in range(exponent):
        result *= base
    return <float> min(max(result, 1e-18), 1e18)
