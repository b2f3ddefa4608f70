# A penalty weight that keeps a walk near the edge of the feasible region: it grows while the walk
# is outside, and shrinks while it is inside. This is the rule of Gendreau, Hertz and Laporte,
# "A tabu search heuristic for the vehicle routing problem" (Management Science, 1994).

cdef struct Penalty:
    double weight
    # One step outside multiplies the weight by 1 + rise, and one inside divides it by 1 + fall. So
    # the walk is inside for about rise / (rise + fall) of its steps. Large rates find the right
    # weight soon, and small ones hold it steadily.
    double rise, fall
    double least, most  # the bounds of the weight
    int top_speed  # step k of a stay on one side has min(k, top_speed) times the rate
    int stay  # the steps so far on this side, up to top_speed; negative inside. It starts at 0.


cdef inline double adapt_penalty(Penalty* penalty, bint violated) noexcept nogil:
    """Take note of one step, and return the new weight."""
    if violated:
        penalty.stay = min(max(penalty.stay, 0) + 1, penalty.top_speed)
        penalty.weight *= 1 + penalty.rise * penalty.stay
    else:
        penalty.stay = max(min(penalty.stay, 0) - 1, -penalty.top_speed)
        penalty.weight /= 1 - penalty.fall * penalty.stay
    penalty.weight = min(max(penalty.weight, penalty.least), penalty.most)
    return penalty.weight
