"""The inner loop of the repair."""

from libc.stdint cimport int8_t, int64_t


def drop(
    int8_t[:, ::1] solutions not None,
    const int64_t[::1] items not None,
    const int64_t[::1] weights not None,
    int64_t capacity,
):
    """In each row, clear the items from the first one at which the load exceeds the capacity."""
    cdef Py_ssize_t row, i, count = items.shape[0]
    cdef int64_t load
    if weights.shape[0] != count:
        raise ValueError("each item needs one weight")
    for i in range(count):
        if not 0 <= items[i] < solutions.shape[1]:
            raise IndexError(f"no item {items[i]} among {solutions.shape[1]}")
    with nogil:
        for row in range(solutions.shape[0]):
            load = 0
            for i in range(count):
                load += weights[i] * solutions[row, items[i]]
                solutions[row, items[i]] &= load <= capacity
