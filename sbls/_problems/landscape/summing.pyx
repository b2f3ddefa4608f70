"""The passes over a builder's terms that lowering makes, without joining or copying them."""

cimport cython
from libc.math cimport fabs, rint
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

from sbls._problems.landscape.lists import check_offsets


@cython.final
cdef class _Block:
    cdef const int32_t[::1] targets, literals
    cdef const int64_t[::1] start
    cdef const double[::1] values
    cdef Py_ssize_t count

    def __cinit__(self, products, int64_t n, int64_t functions):
        self.targets, self.start = products.targets, products.start
        self.literals, self.values = products.literals, products.values
        self.count = len(self.values)
        check_offsets(self.start, len(self.literals))
        if len(self.targets) != self.count or len(self.start) != self.count + 1:
            raise ValueError("each term needs a target, a value and a list of literals")
        if not (_below(self.targets, functions) and _below(self.literals, 2 * n)):
            raise ValueError("a target or a literal is out of range")


cdef bint _below(const int32_t[::1] indices, int64_t limit) noexcept:
    cdef Py_ssize_t i
    cdef int32_t low = 0, high = -1
    for i in range(indices.shape[0]):
        low, high = min(low, indices[i]), max(high, indices[i])
    return low == 0 and high < limit


cdef inline double _stored(double value, double factor, bint rounding) noexcept:
    return (rint(value * factor) if rounding else value * factor) + 0.0


@cython.final
cdef class Collected:
    """Blocks of ``Products`` over ``n`` variables, as parts of that many ``functions``.

    Where a method takes ``places`` and ``factors``, they give each function its new number, or -1
    to leave it out, and what its coefficients are multiplied by.
    """

    cdef list blocks
    cdef Py_ssize_t n, functions

    def __cinit__(self, blocks, Py_ssize_t n, Py_ssize_t functions):
        self.n, self.functions = n, functions
        self.blocks = [_Block(block, n, functions) for block in blocks]

    cdef int _check(self, const int32_t[::1] places, const double[::1] factors) except -1:
        if len(places) != self.functions or len(factors) != self.functions:
            raise ValueError("each function needs a place and a factor")
        return 0

    def survey(self):
        """The fields of ``Survey``."""
        cdef _Block block
        cdef Py_ssize_t term, target, at, length
        cdef double size
        cdef bint whole = True
        arrays = np.zeros((4, self.functions))
        cdef double[::1] terms = arrays[0], width = arrays[1]
        cdef double[::1] reach = arrays[2], expanded = arrays[3]
        ones = np.ones(self.functions, bool)
        cdef uint8_t[::1] plain = ones.view(np.uint8)
        for block in self.blocks:
            for term in range(block.count):
                target, size = block.targets[term], fabs(block.values[term])
                length = block.start[term + 1] - block.start[term]
                terms[target] += 1
                width[target] += length
                reach[target] += size
                plain[target] &= length == 1 and block.values[term] == 1
                whole &= size >= 4e18 or size == <double> <int64_t> size
                for at in range(length if length < 3 else 0):
                    size *= 1 + (block.literals[block.start[term] + at] & 1)
                expanded[target] += size
        return (*arrays, ones, whole)

    def select(
        self, const int32_t[::1] places, const double[::1] factors, bint rounding, int shortest
    ):
        """The fields of ``Products`` for the terms that have at least ``shortest`` literals."""
        self._check(places, factors)
        cdef _Block block
        cdef Py_ssize_t term, target, at, length, count = 0, total = 0
        for block in self.blocks:
            for term in range(block.count):
                length = block.start[term + 1] - block.start[term]
                if length >= shortest and places[block.targets[term]] >= 0:
                    count, total = count + 1, total + length
        arrays = (
            np.empty(count, np.int32),
            np.zeros(count + 1, np.int64),
            np.empty(total, np.int32),
            np.empty(count),
        )
        cdef int32_t[::1] targets = arrays[0], literals = arrays[2]
        cdef int64_t[::1] start = arrays[1]
        cdef double[::1] values = arrays[3]
        blocks, count, total = self.blocks if count else [], 0, 0
        for block in blocks:
            for term in range(block.count):
                target, length = block.targets[term], block.start[term + 1] - block.start[term]
                if length >= shortest and places[target] >= 0:
                    for at in range(length):
                        literals[total + at] = block.literals[block.start[term] + at]
                    targets[count] = places[target]
                    values[count] = _stored(block.values[term], factors[target], rounding)
                    count, total = count + 1, total + length
                    start[count] = total
        return arrays

    def expand(self, const int32_t[::1] places, const double[::1] factors, bint rounding):
        """Multiply out the terms of up to two literals, with a column for each place.

        Returns the constants, the linear coefficients, and the arguments of ``merge_pairs``: each
        pair's two variables, its column and its value.
        """
        self._check(places, factors)
        cdef _Block block
        cdef Py_ssize_t term, at, column, length, count = 0
        cdef int32_t left, right
        cdef double value
        for block in self.blocks:
            for term in range(block.count):
                length = block.start[term + 1] - block.start[term]
                count += length == 2 and places[block.targets[term]] >= 0
        columns = np.max(places) + 1
        sums = np.zeros(columns), np.zeros((self.n, columns))
        pairs = (*np.empty((3, count), np.int32), np.empty(count))
        cdef double[::1] constant = sums[0], values = pairs[3]
        cdef double[:, ::1] linear = sums[1]
        cdef int32_t[::1] first = pairs[0], second = pairs[1], owner = pairs[2]
        count = 0
        for block in self.blocks:
            for term in range(block.count):
                at, column = block.start[term], places[block.targets[term]]
                length = block.start[term + 1] - at
                if length > 2 or column < 0:
                    continue
                value = _stored(block.values[term], factors[block.targets[term]], rounding)
                if length == 2:  # (1 - x) b = b - x b, and then x (1 - y) = x - x y
                    left, right = block.literals[at], block.literals[at + 1]
                    first[count], second[count], owner[count] = left >> 1, right >> 1, column
                    values[count] = -value if (left ^ right) & 1 else value
                    count += 1
                    if right & 1:
                        linear[left >> 1, column] += -value if left & 1 else value
                    if not left & 1:
                        continue
                    at += 1
                if length == 0 or block.literals[at] & 1:
                    constant[column] += value
                    value = -value
                if length:
                    linear[block.literals[at] >> 1, column] += value
        return (*sums, pairs)
