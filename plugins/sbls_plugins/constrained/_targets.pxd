# A point to aim at, for explorers that treat each objective as one more constraint.

from libc.math cimport INFINITY, rint

from sbls.native.base cimport random_below
from sbls_plugins.hamming.ball cimport BallWalk


cdef inline int uncovered_target(BallWalk ball, double* target) noexcept nogil:
    """Ask for more than the walk has in one objective, which is returned, and for as little in the
    others as keeps the target uncovered by the set. The target is in the scores' units."""
    cdef int i, j, k, turn, objectives = ball.run.objectives
    cdef int raised = random_below(&ball.run.rng, objectives)
    cdef int offset = random_below(&ball.run.rng, objectives)
    cdef const double* scales = ball.tables.scales
    cdef const double* point
    cdef double least
    for k in range(objectives):
        target[k] = ball.scores.totals[k] + (k == raised)
    for turn in range(objectives):
        j, least = (turn + offset) % objectives, -INFINITY
        if j == raised:
            continue
        for i in range(ball.current.size):
            point = ball.current.point(ball.current.members[i])
            for k in range(objectives):
                if k != j and rint(point[k] * scales[k]) < target[k]:
                    break
            else:
                least = max(least, rint(point[j] * scales[j]) + 1)
        target[j] = min(target[j], least)
        ball.run.work += 5 * ball.current.size
    return raised
