# A necessary condition on a move's scores that is cheap enough to ask of every move.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

from sbls_plugins.hamming.scores cimport score_t

cdef struct ScoreFilter:
    int64_t columns
    int column  # its score must lie from `low` to `high`
    double low, high
    int objectives  # the weighted sum of this many scores must be at least `floor`
    const double* weights
    double floor


cdef inline ScoreFilter no_filter(int columns) noexcept nogil:
    return ScoreFilter(columns, 0, -INFINITY, INFINITY, 0, NULL, -INFINITY)


cdef inline bint admits(ScoreFilter bounds, const score_t* scores, int64_t move) noexcept nogil:
    cdef int k
    cdef double gain = 0, score = scores[move * bounds.columns + bounds.column]
    for k in range(bounds.objectives):
        gain += bounds.weights[k] * scores[move * bounds.columns + k]
    return (bounds.low <= score) & (score <= bounds.high) & (gain >= bounds.floor)


cdef inline int admitted(
    ScoreFilter bounds, const score_t* scores, const int32_t* moves, int count, int32_t* kept
) noexcept nogil:
    """Keep those of ``moves`` (if NULL, of 0 to count - 1) that it admits. Returns how many."""
    cdef int i, move, size = 0
    for i in range(count):
        move = i if moves == NULL else moves[i]
        kept[size] = move
        size += admits(bounds, scores, move)
    return size
