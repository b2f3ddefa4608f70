"""Columns that belong together, found by a random walk between rows and columns."""

from libc.stdint cimport int32_t, int64_t, uint8_t

from sbls.native.base cimport Memory, address, random_below
from sbls.native.run cimport RunState
from sbls_plugins.linear._matrix cimport Matrix

import numpy as np

cdef enum:
    PATIENCE = 30  # hops that find nothing new, before the walk starts again elsewhere
    FROM_A_ROW = 40  # columns taken from one row at least; a longer one ties its columns loosely


def region(RunState run not None, Matrix matrix not None, wanted, passable, int count):
    """About `count` of the `wanted` columns, reached through `passable` ones; both are masks."""
    wanted = np.array(wanted, np.uint8).reshape(matrix.columns)
    passable = np.array(passable, np.uint8).reshape(matrix.columns)
    seeds = np.flatnonzero(wanted)
    if count >= len(seeds):
        return seeds
    chosen = np.empty(len(seeds), np.int64)
    cdef uint8_t* left = <uint8_t*> address(wanted, np.uint8)
    cdef const uint8_t* path = <uint8_t*> address(passable, np.uint8)
    cdef const int64_t* seed = <int64_t*> address(seeds, np.int64)
    cdef int64_t* found = <int64_t*> address(chosen, np.int64)
    cdef Memory memory = Memory()
    cdef uint8_t* visited = <uint8_t*> memory.zeros(matrix.rows, 1)
    cdef int64_t _, i, first, length, offset, total = len(seeds), taken = 0, idle = PATIENCE
    cdef int32_t j, row, quota
    while taken < count:
        if idle >= PATIENCE:
            j = seed[random_below(&run.rng, total)]
            if left[j]:
                found[taken], left[j], idle = j, False, 0
                taken += 1
            continue
        idle += 1
        row = _row_of(run, matrix, found[random_below(&run.rng, taken)])
        if row >= 0 and visited[row]:  # go on through one of its columns
            first, length = matrix.row_start[row], matrix.row_start[row + 1] - matrix.row_start[row]
            for _ in range(PATIENCE):
                j = matrix.row_column[first + random_below(&run.rng, length)]
                if path[j]:
                    row = _row_of(run, matrix, j)
                    break
        if row < 0 or visited[row]:
            continue
        visited[row], quota = True, max(FROM_A_ROW, count // 2)
        first, length = matrix.row_start[row], matrix.row_start[row + 1] - matrix.row_start[row]
        offset = random_below(&run.rng, length)
        for i in range(length):
            j = matrix.row_column[first + (offset + i) % length]
            if left[j] and quota and taken < count + count // 4:
                found[taken], left[j], idle = j, False, 0
                taken, quota = taken + 1, quota - 1
    return chosen[:taken]


cdef int _row_of(RunState run, Matrix matrix, int column) noexcept:
    """A random row of a column, or -1."""
    cdef int64_t first = matrix.column_start[column], end = matrix.column_start[column + 1]
    return matrix.column_row[first + random_below(&run.rng, end - first)] if end > first else -1
