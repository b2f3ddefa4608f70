"""The passes over a draft graph that must visit its cells one after another.

Cell i is computed from ``inputs[start[i]:start[i + 1]]``, which are earlier cells. A cell of family
``LINEAR`` is ``offsets[i]`` plus its inputs times their ``weights``, and so a constant if it has
none. A sum is multiplied out only by a whole number, since any other would round differently.
"""

from libc.math cimport rint
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from sbls._problems.landscape.lists import check_offsets

cdef enum:
    LINEAR = 0


cdef int _check(const int64_t[::1] start, const int32_t[::1] inputs, Py_ssize_t count) except -1:
    cdef Py_ssize_t cell, at
    check_offsets(start, len(inputs))
    if len(start) != count + 1:
        raise ValueError("each cell needs a list of inputs")
    for cell in range(count):
        for at in range(start[cell], start[cell + 1]):
            if not 0 <= inputs[at] < cell:
                raise ValueError("a cell's inputs must come before it")
    return 0


cdef inline uint64_t _mixed(uint64_t code, uint64_t item, double value) noexcept:
    cdef uint64_t bits
    memcpy(&bits, &value, 8)
    code = (code ^ (code >> 29) ^ item) * 0x9E3779B97F4A7C15ULL
    return (code ^ (code >> 29) ^ bits ^ (bits >> 32)) * 0xD6E8FEB86659FD93ULL


def share(
    const int32_t[::1] family, int64_t[::1] start, int32_t[::1] inputs, double[::1] weights,
    double[::1] offsets,
):
    """Have all cells read the first of those that are equal, and sums skip sums of one term.

    The lists are changed in place, and grow shorter. Returns the cell that stands for each.
    """
    cdef Py_ssize_t count = len(family), cell, at, begin, end = 0, taken = 0, length, other
    _check(start, inputs, count)
    if len(offsets) != count or len(weights) != len(inputs):
        raise ValueError("each cell needs an offset, and each input a weight")
    standing = np.arange(count, dtype=np.int32)
    cdef int32_t[::1] same = standing
    cdef int32_t[::1] slots = np.full(1 << int(2 * count).bit_length(), -1, np.int32)
    cdef uint64_t code, mask = len(slots) - 1
    cdef double weight
    cdef bint linear
    for cell in range(count):
        begin, linear = end, family[cell] == LINEAR
        for at in range(taken, start[cell + 1]):
            other, weight = same[inputs[at]], weights[at]
            length = start[other + 1] - start[other]
            if linear and family[other] == LINEAR and length <= (weight == rint(weight)):
                offsets[cell] += weight * offsets[other]
                if not length:
                    continue
                other, weight = inputs[start[other]], weight * weights[start[other]]
            if weight != 0 or not linear:
                inputs[end], weights[end] = other, weight
                end += 1
        taken, length = start[cell + 1], end - begin
        if linear and length == 1 and weights[begin] == 1 and offsets[cell] == 0:
            same[cell] = inputs[begin]
        else:
            code = _mixed(0, family[cell], offsets[cell] + 0.0)
            for at in range(begin, end):
                code = _mixed(code, inputs[at], weights[at])
            code = (code >> 32) & mask
            while slots[code] >= 0:
                other = slots[code]
                if family[other] == family[cell] and offsets[other] == offsets[cell]:
                    at = 0 if start[other + 1] - start[other] == length else length + 1
                    while at < length and inputs[start[other] + at] == inputs[begin + at]:
                        if weights[start[other] + at] != weights[begin + at]:
                            break
                        at += 1
                    if at == length:
                        same[cell] = other
                        break
                code = (code + 1) & mask
            else:
                slots[code] = cell
        if same[cell] != cell:
            end = begin
        start[cell + 1] = end
    return standing


def absorb(
    const int32_t[::1] family, const int64_t[::1] start, const int32_t[::1] inputs,
    const double[::1] weights, roots,
):
    """Find what ``roots`` need, and which sums are only a part of one other sum.

    Returns for each cell its home: itself, the sum that absorbs it, or -1 if it is not needed; its
    factor in its home; and its level, which is above those of the homes that it reads.
    """
    cdef Py_ssize_t count = len(family), cell, at, other
    _check(start, inputs, count)
    if len(weights) != len(inputs):
        raise ValueError("each input needs a weight")
    arrays = np.full(count, -1, np.int32), np.ones(count), np.zeros(count, np.int32)
    arrays[0][roots] = roots
    cdef int32_t[::1] home = arrays[0], level = arrays[2]
    cdef double[::1] factor = arrays[1]
    for cell in range(count - 1, -1, -1):
        if home[cell] < 0:
            continue
        for at in range(start[cell], start[cell + 1]):
            other = inputs[at]
            if (
                home[other] < 0
                and family[cell] == family[other] == LINEAR
                and weights[at] == rint(weights[at])
            ):
                home[other], factor[other] = home[cell], factor[cell] * weights[at]
            else:
                home[other], factor[other] = other, 1
    for cell in range(count):
        for at in range(start[cell], start[cell + 1]):
            other = inputs[at]
            level[cell] = max(level[cell], level[other] + (home[other] == other))
    return arrays
