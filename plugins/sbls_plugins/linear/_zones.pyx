"""Where a front may lack points: its search zones, and how far bounds show them to be empty.

All that a front does not cover lies above one of its local nadirs. They are found by the method of
Klamroth, Lacour and Vanderpooten (EJOR, 2015): each point splits the zones that it lies in.
"""

from libc.math cimport INFINITY, fabs, floor
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy

from sbls.native.base cimport Memory, address, covers

import numpy as np

cdef double NOISE = 1e-9  # of a bound, relative to its size


cdef const double* _numbers(array, shape) except NULL:
    if array.shape != shape:
        raise ValueError(f"expected the shape {shape}, not {array.shape}")
    return <double*> address(array, np.float64)


def local_nadirs(points, double bottom, int64_t work):
    """The local nadirs of as many of the points as about `work` comparisons allow.

    A zone that has no limit in some objective has `bottom` there.
    """
    cdef int64_t i, j, old, split, p, count = 1, room = 0, total = len(points)
    cdef int k, own, width = points.shape[1]
    cdef const double* front = _numbers(points, (total, width))
    cdef const double* point
    cdef Memory memory = Memory()
    cdef double* nadirs = <double*> memory.zeros(width + 1, sizeof(double))
    cdef double* spare = <double*> memory.zeros(width, sizeof(double))
    cdef double* child
    cdef int below, tied
    cdef int64_t* near = NULL  # the zones that the point lies in, or touches in one objective
    cdef uint8_t* inside = NULL
    for k in range(width):
        nadirs[k] = bottom
    for p in range(total):
        if work <= 0:
            break
        point, old, split = front + p * width, count, 0
        if room < count:
            room = 2 * count
            near = <int64_t*> memory.resize(near, room, sizeof(int64_t))
            inside = <uint8_t*> memory.resize(inside, room, 1)
        for i in range(count):
            below = tied = 0
            for k in range(width):
                below += nadirs[i * width + k] < point[k]
                tied += nadirs[i * width + k] == point[k]
            near[split], inside[split] = i, below == width
            split += below == width or (below == width - 1 and tied == 1)
        nadirs = <double*> memory.resize(nadirs, (count + split * width) * width, sizeof(double))
        for i in range(split):
            for own in range(width if inside[i] else 0):
                child = nadirs + count * width
                memcpy(child, nadirs + near[i] * width, width * sizeof(double))
                child[own] = point[own]
                for j in range(split):
                    memcpy(spare, nadirs + near[j] * width, width * sizeof(double))
                    if inside[j]:
                        spare[own] = point[own]
                    if j != i and covers(child, spare, width):
                        if j < i or not inside[j] or not covers(spare, child, width):
                            break  # it lies within another zone
                else:
                    count += 1
        for i in range(split - 1, -1, -1):
            if inside[i]:
                count -= 1
                for k in range(width):
                    nadirs[near[i] * width + k] = nadirs[count * width + k]
        work -= width * (old + split * split)
    result = np.empty((count, width))
    memcpy(address(result, np.float64), nadirs, result.nbytes)
    return result


def widest(nadirs, cuts, ranges, steps):
    """The zone that is least known to be empty, and its gap; (-1, 0) if all are known to be.

    A zone's gap is by how many `ranges` its nadir must rise for some cut to empty it. A cut is a
    row of weights, floors and a bound: where a solution reaches the floors, its weighted sum is at
    most the bound. Objectives move in `steps`, which are 0 where they are not known.
    """
    cdef int k, width = len(ranges)
    cdef int64_t i, c, best = -1, zones = len(nadirs), count = len(cuts)
    cdef const double* nadir = _numbers(nadirs, (zones, width))
    cdef const double* first = _numbers(cuts, (count, 2 * width + 1))
    cdef const double* scale = _numbers(ranges, (width,))
    cdef const double* step = _numbers(steps, (width,))
    cdef const double* cut
    cdef double here, rise, slope, gap, least, bound, highest = -1
    cdef int64_t lucky = 0  # the cut that served the last zone is tried first
    cdef bint lattice = steps.all()
    for i in range(zones):
        least = INFINITY
        for c in range(lucky, lucky + count):
            cut = first + (c if c < count else c - count) * (2 * width + 1)
            here = rise = slope = gap = 0
            for k in range(width):
                here += cut[k] * nadir[k]
                rise += cut[k] * step[k]
                slope += cut[k] * scale[k]
                gap = max(gap, (cut[width + k] - 1.001 * step[k] - nadir[k]) / scale[k])
            bound = cut[2 * width]
            if gap == 0 and (bound == -INFINITY or here + rise > bound + NOISE * fabs(bound)):
                least = -1
            else:
                least = min(least, max(gap, (bound - here) / slope))
            if least <= highest:
                lucky = c if c < count else c - count
                break
        if least > highest:
            best, highest = i, least
        nadir += width
    if lattice and 0 < highest < INFINITY:
        # Between two values that objectives can take, a rise leaves out no solution.
        gap, highest = highest, 0
        for k in range(width):
            highest = max(highest, floor(gap * scale[k] / step[k] + 2e-3) * step[k] / scale[k])
    return best, max(highest, 0.0)
