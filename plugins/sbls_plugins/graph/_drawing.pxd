cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t

from sbls.native.graphs cimport Blame, Move
from sbls.native.run cimport Kernel
from sbls_plugins.graph._walk cimport Array, GraphWalk

cdef enum:
    SLOTS = 1024
    RECALL = 4  # how many of its earlier values a choice keeps as candidates
    WHEELS = 5  # one for each kind of variable, and then the one that chooses the aim

cdef struct Arm:  # one option of a wheel; its records fade
    double reward, work, tries

cdef struct Wheel:
    const int32_t* options  # a pair of numbers for each
    Arm* arms
    int count
    uint8_t[SLOTS] slots  # each option as often as it is likely


@cython.final
cdef class MoveDrawer(Kernel):
    cdef GraphWalk walk
    cdef object records, history
    cdef int32_t* recalled  # a row of earlier values for each variable, the latest first
    cdef Wheel[WHEELS] wheels
    cdef Arm* aim  # the two arms of the last draw; `tactic` is NULL if it found no variable
    cdef Arm* tactic
    cdef bint repairs  # whether the last draw is to be followed up by `repair`
    cdef const int32_t* pools[4]  # the variables of each kind
    cdef int32_t[4] pool_sizes
    cdef const int32_t* tie_starts  # each tie's range of `tie_members`
    cdef const int32_t* tie_members
    cdef const int32_t* ties_starts  # each variable's range of `ties`
    cdef const int32_t* ties
    cdef const uint8_t* counted  # for each variable, whether its ties are counts
    cdef const uint8_t* counting  # for each constraint, whether it is one

    # Writes a random move, or returns false. Either way `credit` comes next.
    cdef bint draw(self, Move* move) noexcept nogil
    # Extends a move by a change of the blamed variable.
    cdef bint repair(self, Move* move, Blame blame) noexcept nogil
    # Takes note of a move that is about to be taken.
    cdef void recall(self, const Move* move) noexcept nogil
    # Gives the options their chances by their records, which then fade by that factor.
    cdef void learn(self, double fading) noexcept nogil

    cdef inline void credit(self, double reward, int64_t work) noexcept nogil:
        self.aim[0] = Arm(self.aim.reward + reward, self.aim.work + work, self.aim.tries + 1)
        if self.tactic != NULL:
            self.tactic.reward += reward
            self.tactic.work += work
            self.tactic.tries += 1

    cdef Blame pick(self, int aim) noexcept nogil
    cdef int64_t scattered(self, int64_t most) noexcept nogil
    cdef bint counts_hold(self) noexcept nogil
    cdef bint change(self, Move* move, Blame blame, int reach) noexcept nogil
    cdef int32_t partner(self, const Array* array, int32_t at, int reach) noexcept nogil
    cdef int32_t unlike(self, const Array* array, int32_t at, int reach, bint mutual) noexcept nogil
    cdef int32_t holder(self, const Array* array, int32_t at, bint mutual) noexcept nogil
    cdef int32_t similar(self, const Array* array, Blame blame) noexcept nogil
    cdef int32_t to_break(self, const Array* array, int32_t at, int step) noexcept nogil
    cdef bint transfer(self, Move* move, Blame blame, int32_t other) noexcept nogil
    cdef bint regroup(self, Move* move, const Array* array, int32_t at, int action) noexcept nogil
    cdef bint stretch(self, Move* move, const Array* array, int32_t at, int reach) noexcept nogil
    cdef bint is_crossed(self, const Array* array, int32_t at) noexcept nogil
    cdef int32_t raised_in_line(self, const Array* array, int32_t at, int axis) noexcept nogil
    cdef bint rectangle(self, Move* move, const Array* array, int32_t at) noexcept nogil
    cdef bint reorder(
        self, Move* move, const Array* array, int32_t at, int action, int reach
    ) noexcept nogil
