"""Greedy addition with gains estimated along rays from the reference point.

In the points' bounding box, take a ray to a uniformly random place on the upper faces. The
dominated share of the box is the mean d-th power of the dominated share of that ray. Points and
rays are raised to that power beforehand. Deng and Zhang (2019) estimate the hypervolume likewise,
along rays to a sphere.
"""

cimport cython
from libc.math cimport INFINITY, floor, pow, sqrt
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memset

from sbls.native.base cimport count_bits, has_avx2
from sbls.native.scratch cimport MAX_OBJECTIVES, Item, Scratch, heapify, pop, row, sift

from sbls_plugins.hypervolume._volume cimport product


cdef extern from "sbls_plugins/hypervolume/_reach.h" nogil:
    enum: LANES "SBLS_LANES"
    ctypedef struct Rays "sbls_rays":
        float* inverses
        float* reached
        int blocks, width
    double sbls_reach(const Rays*, const float*, uint64_t*, int) noexcept
    double sbls_reach_avx2(const Rays*, const float*, uint64_t*, int) noexcept

cdef enum:
    FEWEST_PRIMES = 7  # from this many dimensions on, the sequence steps by roots of primes

# How far rays are bent towards the axes, for each objective past three, and at most. More tells
# extreme points apart better, and makes the rays' weights less even.
cdef double BEND = 0.12
cdef double MOST_BEND = 0.75

cdef struct Candidate:
    uint64_t bundles  # where it may still gain
    int known  # how many were taken when its gain was last computed


@cython.final
cdef class RayKernel(LayerReducerKernel):
    # As in exact addition, gains are renewed lazily. Rays are bundled by direction, and a point
    # that gains nothing in a bundle never looks at it again.

    def __cinit__(self, run, int rays):
        self.rays, self.avx2 = max(rays, 1), has_avx2()

    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        cdef int i, first = 0, taken = 0, width = self.width
        cdef Rays rays
        cdef int bundles = _aim(self.scratch, &rays, self.rays, width)
        cdef const float* powers = _powers(self.scratch, rows, count, width)
        cdef Item* heap = <Item*> self.scratch.take(count, sizeof(Item))
        cdef Candidate* states = <Candidate*> self.scratch.take(count, sizeof(Candidate))
        cdef double gain, largest = -1
        cdef const float* point
        for i in range(count):
            heap[i] = Item(-INFINITY, self.origins[i], i)
            states[i] = Candidate(~(<uint64_t> 0) >> (64 - bundles), -1)
            gain = product(row(rows, i, width), width)
            if gain > largest:
                first, largest = i, gain
        heap[first].tie, states[first].known = -1, 0  # the first choice needs no estimate
        heapify(heap, count)

        while taken < size:
            i = heap[0].index
            if self.scratch.tick(100 + count_bits(states[i].bundles) * rays.blocks * (width + 4)):
                break
            point = powers + <int64_t> i * width
            if self.avx2:
                gain = sbls_reach_avx2(&rays, point, &states[i].bundles, states[i].known == taken)
            else:
                gain = sbls_reach(&rays, point, &states[i].bundles, states[i].known == taken)
            if states[i].known != taken:
                heap[0].key, states[i].known = -gain, taken
                sift(heap, count - taken, 0)
            elif gain > 0:
                keep[i] = 1
                pop(heap, count - taken)
                taken += 1
            else:  # the rays tell the rest apart no more
                return self.spread(rows, count, size - taken, count, keep)
        return 0


cdef float* _powers(Scratch scratch, const double* rows, int count, int width) except NULL nogil:
    cdef float* powers = <float*> scratch.take(count, width * sizeof(float))
    cdef int64_t i, k
    cdef double high
    for k in range(width):
        high = 0
        for i in range(count):
            high = max(high, rows[i * width + k])
        for i in range(count):
            powers[i * width + k] = _power(rows[i * width + k] / high, width)
        if scratch.tick(<int64_t> count * (4 + width)):
            break
    return powers


cdef int _aim(Scratch scratch, Rays* rays, int least, int width) except -1 nogil:
    """Make at least that many rays, and return the number of bundles."""
    rays.width, rays.blocks = width, (least - 1) // (64 * LANES) + 1
    cdef int i, k, bundles = (least - 1) // (rays.blocks * LANES) + 1
    cdef int count = bundles * rays.blocks * LANES
    rays.inverses = <float*> scratch.take(count, width * sizeof(float))
    rays.reached = <float*> scratch.take(count, sizeof(float))
    memset(rays.reached, 0, count * sizeof(float))
    cdef double* directions = <double*> scratch.take(count, width * sizeof(double))
    cdef Item* order = <Item*> scratch.take(count, sizeof(Item))
    cdef double* weights = <double*> scratch.take(count, sizeof(double))
    _directions(scratch, directions, weights, count, width)
    for i in range(count):
        order[i].index = i
    _bundle(scratch, directions, order, bundles, rays.blocks * LANES, width, 0)
    for i in range(count):
        if scratch.tick(width * (4 + width)):
            break
        for k in range(width):
            rays.inverses[(<int64_t> (i // LANES) * width + k) * LANES + i % LANES] = _power(
                1 / row(directions, order[i].index, width)[k], width
            ) * weights[order[i].index]
    return bundles


cdef int _directions(
    Scratch scratch, double* directions, double* weights, int count, int width
) except -1 nogil:
    """Points on the upper faces of the unit cube, each face by a Kronecker sequence.

    With many objectives, even points would crowd round the diagonal. So they are bent towards the
    axes, and weighted to make up for it.
    """
    cdef int i, k, face
    cdef double[MAX_OBJECTIVES] steps
    cdef double share, bend = min(BEND * max(width - 3, 0), MOST_BEND)
    cdef double* ray
    _steps(steps, width - 1)
    for i in range(count):
        if scratch.tick(4 * width):
            break
        ray, face = directions + <int64_t> i * width, i % width
        ray[face] = weights[i] = 1
        for k in range(width - 1):
            share = _fraction(0.5 + (i // width + 1 + 1000 * face) * steps[k])
            ray[(face + 1 + k) % width] = share * (1 - bend + bend * share)
            weights[i] *= 1 - bend + 2 * bend * share
    return 0


cdef int _bundle(
    Scratch scratch, const double* directions, Item* order, int bundles, int size, int width,
    int axis,
) except -1 nogil:
    """Put like directions side by side, by halving along one axis after another."""
    cdef int half = bundles // 2, following = (axis + 1) % width
    if half == 0 or scratch.tick(0):
        return 0
    scratch.sort_by(order, bundles * size, directions + axis, width)
    _bundle(scratch, directions, order, half, size, width, following)
    return _bundle(scratch, directions, order + half * size, bundles - half, size, width, following)


cdef void _steps(double* steps, int count) noexcept nogil:
    """Powers of a generalised golden ratio or, where those lie too close, roots of primes."""
    cdef int _, k, prime = 1
    cdef double root = 2
    for _ in range(40):
        root = pow(1 + root, 1.0 / (count + 1))
    for k in range(count):
        prime = _next_prime(prime)
        steps[k] = pow(root, -1.0 - k) if count < FEWEST_PRIMES else _fraction(sqrt(prime))


cdef int _next_prime(int number) noexcept nogil:
    cdef int divisor
    while True:
        number, divisor = number + 1, 2
        while number % divisor:
            divisor += 1
        if divisor == number:
            return number


cdef inline double _fraction(double value) noexcept nogil:
    return min(max(value - floor(value), 1e-9), 1 - 1e-9)


cdef inline float _power(double base, int exponent) noexcept nogil:
    """Clamped so that the product of two stays an ordinary float."""
    cdef double result = 1
    cdef int _
    for _ in range(exponent):
        result *= base
    return <float> min(max(result, 1e-18), 1e18)
