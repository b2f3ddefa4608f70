"""Loops over ragged lists of integers: list i is ``items[start[i]:start[i + 1]]``."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport qsort

from sbls.native.base cimport prefetch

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


cpdef int check_offsets(const int64_t[::1] start, int64_t items) except -1:
    """Raise ValueError unless the offsets rise from 0 to ``items``."""
    cdef Py_ssize_t i
    if len(start) == 0 or start[0] != 0 or start[len(start) - 1] != items:
        raise ValueError("the offsets do not span the items")
    for i in range(len(start) - 1):
        if start[i] > start[i + 1]:
            raise ValueError("the offsets decrease")
    return 0


def gather(const int64_t[::1] start, const int32_t[::1] items, chosen):
    """The offsets and items of the lists with the indices ``chosen``."""
    cdef const int64_t[::1] indices = np.ascontiguousarray(chosen, np.int64)
    cdef Py_ssize_t i, j, index, count = len(indices), lists = len(start) - 1
    offsets = np.zeros(count + 1, np.int64)
    cdef int64_t[::1] new_start = offsets
    for i in range(count):
        index = indices[i]
        if not (0 <= index < lists and 0 <= start[index] <= start[index + 1] <= len(items)):
            raise IndexError(f"there is no list {index}")
        new_start[i + 1] = new_start[i] + start[index + 1] - start[index]
    gathered = np.empty(new_start[count], np.int32)
    cdef int32_t[::1] out = gathered
    for i in range(count):
        for j in range(new_start[i + 1] - new_start[i]):
            out[new_start[i] + j] = items[start[indices[i]] + j]
    return offsets, gathered


def simplify(
    const int32_t[::1] targets, const int64_t[::1] start, const int32_t[::1] literals,
    const double[::1] values,
):
    """New fields of ``Products``, in which each term's literals are sorted and distinct.

    Terms that are always 0, by their value or because they hold x and 1 - x, are left out.
    """
    check_offsets(start, len(literals))
    cdef Py_ssize_t count = len(start) - 1, kept = 0, term
    if not count == len(targets) == len(values):
        raise ValueError("each term needs a target, a value and a list of literals")
    arrays = np.empty_like(targets), np.empty_like(start), np.array(literals), np.empty(count)
    cdef int32_t[::1] new_targets = arrays[0], out = arrays[2]
    cdef int64_t[::1] new_start = arrays[1]
    cdef double[::1] new_values = arrays[3]
    cdef int64_t i, first, end
    new_start[0] = 0
    with nogil:
        for term in range(count):
            if values[term] == 0:
                continue
            first = end = new_start[kept]
            if start[term + 1] - start[term] > 1:
                _sort(&out[start[term]], start[term + 1] - start[term])
            for i in range(start[term], start[term + 1]):
                if end == first or out[end - 1] >> 1 != out[i] >> 1:
                    out[end] = out[i]
                    end += 1
                elif out[end - 1] != out[i]:
                    break
            else:
                new_targets[kept], new_values[kept] = targets[term], values[term]
                kept += 1
                new_start[kept] = end
    return arrays[0][:kept], arrays[1][:kept + 1], arrays[2][:new_start[kept]], arrays[3][:kept]


def group(const int64_t[::1] start, const int32_t[::1] items, const int32_t[::1] keys):
    """Number the distinct (key, list) pairs in order of appearance.

    Returns the number of each list, and for each number the first list that has it.
    """
    check_offsets(start, len(items))
    cdef Py_ssize_t count = len(start) - 1, this, other, found = 0, begin = 0, end = 0
    if len(keys) != count or count >= 2**31 - 1:
        raise ValueError("there must be a key for each list")
    numbers, firsts = np.empty(count, np.int64), np.empty(count, np.int64)
    cdef int64_t[::1] number = numbers, first = firsts
    # A slot holds a list's index plus 1. If keys are sorted, each has the table to itself in turn,
    # and needs only a corner of it, which stays in the cache. Slots of earlier keys count as free.
    cdef int32_t[::1] slots = np.zeros(1 << int(2 * count).bit_length(), np.int32)
    cdef uint64_t mask = 0, code
    cdef int64_t i, length
    cdef bint sorted_keys = True
    with nogil:
        for this in range(count):
            sorted_keys &= this == 0 or keys[this - 1] <= keys[this]
            code = <uint64_t>keys[this] * 0xD6E8FEB86659FD93ULL
            for i in range(start[this], start[this + 1]):
                code = (code ^ (code >> 29) ^ <uint64_t>items[i]) * 0x9E3779B97F4A7C15ULL + 1
            number[this] = code >> 32
        for this in range(count):
            if this == end:
                begin, end, mask = this, this + 1 if sorted_keys else count, 1
                while end < count and keys[end] == keys[begin]:
                    end += 1
                while mask < <uint64_t> (2 * (end - begin)):
                    mask = 2 * mask + 1
            prefetch(&slots[number[min(this + 8, end - 1)] & mask])
            length, code = start[this + 1] - start[this], number[this] & mask
            while slots[code] > begin:
                other = slots[code] - 1
                if keys[other] == keys[this] and start[other + 1] - start[other] == length:
                    i = 0
                    while i < length and items[start[other] + i] == items[start[this] + i]:
                        i += 1
                    if i == length:
                        number[this] = number[other]
                        break
                code = (code + 1) & mask
            else:
                slots[code] = <int32_t> (this + 1)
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
