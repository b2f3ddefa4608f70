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


def merge_pairs(
    Py_ssize_t n, Py_ssize_t width, const int32_t[::1] first, const int32_t[::1] second,
    const int32_t[::1] columns, const double[::1] values, check_size,
):
    """Sum the values of each pair i < j by column, and drop the pairs whose sums are all zero.

    Returns the offsets, the partners and the sums of a symmetric CSR matrix with sorted rows.
    ``check_size`` is called with the number of distinct pairs before their sums are allocated.
    """
    cdef Py_ssize_t count = len(first), at, entry, i, j, k, distinct = 0, kept = 0, begin
    if not count == len(second) == len(columns) == len(values) or count >= 2**31 - 1:
        raise ValueError("there must be a partner, a column and a value for each pair")
    cdef int32_t[::1] start = np.zeros(n + 2, np.int32), order = np.empty(count, np.int32)
    cdef int32_t[::1] place = np.full(n, -1, np.int32)
    for entry in range(count):
        if not (0 <= first[entry] < second[entry] < n and 0 <= columns[entry] < width):
            raise ValueError("a pair is out of range")
        start[first[entry] + 2] += 1
    for i in range(n):
        start[i + 2] += start[i + 1]
    for entry in range(count):  # start[i + 1] moves from the start of row i to its end
        order[start[first[entry] + 1]] = entry
        start[first[entry] + 1] += 1

    cdef int32_t[::1] upper = np.zeros(n + 1, np.int32), partner = np.empty(count + 1, np.int32)
    cdef bint ascending
    for i in range(n):
        begin, ascending = distinct, True
        for at in range(start[i], start[i + 1]):
            j = second[order[at]]
            if place[j] != i:
                ascending &= distinct == begin or partner[distinct - 1] < j
                place[j], partner[distinct] = i, j
                distinct += 1
        if not ascending:
            _sort(&partner[begin], distinct - begin)
        upper[i + 1] = distinct

    check_size(distinct)
    cdef double[:, ::1] sums = np.zeros((distinct, width))
    offsets = np.zeros(n + 2, np.int64)
    cdef int64_t[::1] row = offsets
    for i in range(n):
        for at in range(upper[i], upper[i + 1]):
            place[partner[at]] = at
        for at in range(start[i], start[i + 1]):
            sums[place[second[order[at]]], columns[order[at]]] += values[order[at]]
        for at in range(upper[i], upper[i + 1]):
            for k in range(width):
                if sums[at, k] != 0:
                    row[i + 2] += 1
                    row[partner[at] + 2] += 1
                    kept += 2
                    break
            else:
                partner[at] = -1

    partners, totals = np.empty(kept, np.int32), np.empty((kept, width))
    cdef int32_t[::1] other = partners
    cdef double[:, ::1] total = totals
    for i in range(n):
        row[i + 2] += row[i + 1]
    for i in range(n):
        for at in range(upper[i], upper[i + 1]):
            j = partner[at]
            if j >= 0:
                other[row[i + 1]], other[row[j + 1]] = j, i
                for k in range(width):
                    total[row[i + 1], k] = total[row[j + 1], k] = sums[at, k]
                row[i + 1] += 1
                row[j + 1] += 1
    return offsets[:n + 1], partners, totals
