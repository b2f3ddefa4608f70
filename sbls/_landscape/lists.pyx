"""Loops over ragged lists of integers: list i is ``items[start[i]:start[i + 1]]``."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport qsort

import numpy as np


cdef int _compare(const void* a, const void* b) noexcept nogil:
    cdef int32_t left = (<const int32_t*>a)[0], right = (<const int32_t*>b)[0]
    return (left > right) - (left < right)


cdef void _sort(int32_t* items, int64_t count) noexcept nogil:
    cdef int64_t i, j
    cdef int32_t item
    if count > 24:
        qsort(items, count, sizeof(int32_t), _compare)
        return
    for i in range(1, count):
        item = items[i]
        j = i
        while j and items[j - 1] > item:
            items[j] = items[j - 1]
            j -= 1
        items[j] = item


cdef int _check(const int64_t[::1] start, int64_t items) except -1:
    cdef Py_ssize_t i
    if len(start) == 0 or start[0] != 0 or start[len(start) - 1] != items:
        raise ValueError("the offsets do not span the items")
    for i in range(len(start) - 1):
        if start[i] > start[i + 1]:
            raise ValueError("the offsets decrease")
    return 0


def simplify(const int64_t[::1] start, const int32_t[::1] literals):
    """Sort each product's literals and drop repeats; empty those that hold x and 1 - x.

    Returns the new offsets and literals, and for each product whether it can be 1.
    """
    _check(start, len(literals))
    cdef Py_ssize_t count = len(start) - 1, product
    offsets, items, possible = np.zeros_like(start), np.array(literals), np.ones(count, bool)
    cdef int64_t[::1] new_start = offsets
    cdef int32_t[::1] out = items
    cdef uint8_t[::1] alive = possible.view(np.uint8)
    cdef int64_t i, first, end = 0
    with nogil:
        for product in range(count):
            first = end
            if start[product + 1] - start[product] > 1:
                _sort(&out[start[product]], start[product + 1] - start[product])
            for i in range(start[product], start[product + 1]):
                if end == first or out[end - 1] >> 1 != out[i] >> 1:
                    out[end] = out[i]
                    end += 1
                elif out[end - 1] != out[i]:
                    alive[product] = False
                    end = first
                    break
            new_start[product + 1] = end
    return offsets, items[:end], possible


def group(const int64_t[::1] start, const int32_t[::1] items, const int32_t[::1] keys):
    """Number the distinct (key, list) pairs in order of appearance.

    Returns the number of each list, and for each number the first list that has it.
    """
    _check(start, len(items))
    cdef Py_ssize_t count = len(start) - 1, this, other, found = 0
    if len(keys) != count or count >= 2**31 - 1:
        raise ValueError("there must be a key for each list")
    numbers, firsts = np.empty(count, np.int64), np.empty(count, np.int64)
    cdef int64_t[::1] number = numbers, first = firsts
    cdef int32_t[::1] slots = np.full(1 << int(2 * count).bit_length(), -1, np.int32)
    cdef uint64_t mask = len(slots) - 1, code
    cdef int64_t i, length
    with nogil:
        for this in range(count):
            length = start[this + 1] - start[this]
            code = <uint64_t>keys[this] * 0xD6E8FEB86659FD93ULL
            for i in range(start[this], start[this + 1]):
                code = (code ^ (code >> 29) ^ <uint64_t>items[i]) * 0x9E3779B97F4A7C15ULL + 1
            code = (code >> 32) & mask
            while slots[code] >= 0:
                other = slots[code]
                if keys[other] == keys[this] and start[other + 1] - start[other] == length:
                    i = 0
                    while i < length and items[start[other] + i] == items[start[this] + i]:
                        i += 1
                    if i == length:
                        number[this] = number[other]
                        break
                code = (code + 1) & mask
            else:
                slots[code] = <int32_t>this
                number[this] = found
                first[found] = this
                found += 1
    return numbers, firsts[:found]


def mirror(Py_ssize_t n, const int64_t[::1] keys):
    """The symmetric CSR pattern of the pairs ``i << 32 | j``, which are sorted and have i < j.

    Returns its offsets, its columns, and for each entry the index of its pair.
    """
    offsets = np.zeros(n + 2, np.int64)
    columns, sources = np.empty(2 * len(keys), np.int32), np.empty(2 * len(keys), np.int64)
    cdef int64_t[::1] start = offsets, source = sources
    cdef int32_t[::1] column = columns
    cdef int64_t pair, i, j
    for pair in range(len(keys)):
        i, j = keys[pair] >> 32, <int32_t>keys[pair]
        if not 0 <= i < j < n:
            raise ValueError("a pair is out of range")
        start[i + 2] += 1
        start[j + 2] += 1
    for i in range(n):
        start[i + 2] += start[i + 1]
    for pair in range(len(keys)):  # start[i + 1] moves from the start of row i to its end
        i, j = keys[pair] >> 32, <int32_t>keys[pair]
        column[start[i + 1]], source[start[i + 1]] = j, pair
        column[start[j + 1]], source[start[j + 1]] = i, pair
        start[i + 1] += 1
        start[j + 1] += 1
    return offsets[:n + 1], columns, sources
