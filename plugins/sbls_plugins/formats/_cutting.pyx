"""Cutting the tokens of a DIMACS file into clauses."""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

cdef enum:  # the kinds of token that WORDS give
    NUMBER = 0
    END = 1
    HARD = 5
    OBJECTIVE = 6

WORDS = ("%", "p", "cnf", "wcnf", "h", "o#", "o")


def cut(numbers, bint weighted, bint one_line, int32_t variables):
    """The position of each remaining clause's first token, their offsets, and their literals.

    A clause is a weight, ``h``, or ``o<k>`` and a weight, if ``weighted``; then literals, and 0.
    """
    cdef const double[::1] values = numbers.values
    cdef const uint8_t[::1] kinds = numbers.kinds
    cdef const int32_t[::1] lines = numbers.lines
    cdef Py_ssize_t at = numbers.position, stop = len(values), head, lead, count = 0, total = 0
    if not (0 <= at <= stop == len(kinds) == len(lines)):
        raise ValueError("the tokens' arrays do not fit together")
    # What stays unused is never touched.
    arrays = np.empty(stop, np.int64), np.empty(stop + 1, np.int64), np.empty(stop, np.int32)
    cdef int64_t[::1] heads = arrays[0], start = arrays[1]
    cdef int32_t[::1] literals = arrays[2]
    cdef double size
    start[0] = 0
    while at < stop and kinds[at] != END:
        head, lead = at, 1 + (kinds[at] == OBJECTIVE) if weighted else 0
        at += weighted and kinds[at] >= HARD
        while True:
            if at == stop or kinds[at] == END:
                raise numbers.error(at - 1, "the last clause does not end in 0: is the file cut?")
            if one_line and lines[at] != lines[head]:
                raise numbers.error(head, "the clause does not end in 0")
            if kinds[at] != NUMBER:
                raise numbers.error(at, "a number is expected here, or a 0 before this")
            size = fabs(values[at])
            at += 1
            if at - head <= lead:
                continue
            if size == 0:
                break
            if not (size <= variables and size == <int32_t> size):
                numbers.whole(np.array([size]), at - 1, "a variable", 1, variables)  # raises
            literals[total] = 2 * (<int32_t> size - 1) + (values[at - 1] < 0)
            total += 1
        heads[count], start[count + 1] = head, total
        count += 1
    return arrays[0][:count], arrays[1][:count + 1], arrays[2][:total]
