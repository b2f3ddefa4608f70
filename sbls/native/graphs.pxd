# The incremental evaluation of a model that is a graph: `GraphProblem.propagator` gives one.

from libc.stdint cimport int32_t, int64_t

from sbls.native.base cimport word
from sbls.native.run cimport EvaluatorKernel

cdef enum:
    MOST_CHANGES = 64
    MOST_PIECES = 3

cdef enum:  # the stages of a move's evaluation
    CHEAP_CONSTRAINTS
    OBJECTIVES
    ALL_CONSTRAINTS

cdef struct Piece:  # the variables from `first` to `last`; backwards if `last` is the lower
    int32_t first, last

cdef struct Move:
    # Either it sets `changes` different variables to `values`, each within its bounds ...
    int changes
    int32_t[MOST_CHANGES] variables, values
    # ... or it rearranges the stretch of one array from `first` to `last` as `piece_count`
    # pieces, which together are that stretch.
    int piece_count
    int32_t first, last
    Piece[MOST_PIECES] pieces

cdef struct Blame:
    int32_t cell  # in the end a variable, or -1 if none was found
    int sign  # 1 if its value is too high, -1 if too low, 0 if it should just differ
    double wanted  # a value that would just do, or NaN

cdef struct Members:  # a set of small numbers, in no order
    int32_t* items
    int32_t* places  # where each number is in `items`, or -1
    int count

cdef struct Clashes:  # of a fused count of the pairs of variables that are equal; committed
    int32_t first, options  # the first of its variables, and how many values they have
    const int32_t* table  # a row for each variable: its clashes at each value; or NULL
    const Members* clashing  # the variables that are in a clash, counted from `first`


cdef class PropagatorKernel(EvaluatorKernel):
    # It stands at a solution. A move is begun, evaluated as far as is needed, and then committed or
    # reverted. None of this counts an evaluation; `evaluate` does, and leaves it at the last one.
    cdef int32_t* solution  # committed, with an entry for each variable
    cdef int32_t* position  # at a permutation's start plus an item: the variable that holds it
    cdef Members raised  # the variables, outside permutations, that are above their lower bounds
    cdef Members violated  # the constraints that the committed solution breaks
    cdef double* weights  # one for each constraint; call `reweigh` after changing them
    cdef double[3] owed  # for each stage, the committed weighted violation of its constraints
    cdef Clashes clashes
    cdef int64_t work  # rough nanoseconds, since `load` began, for the caller to take and reset

    # Of the move, as far as it is evaluated; without one, of the committed solution.
    cdef double* point  # maximised
    cdef double* guidance  # the move's gain in terms that break each objective's ties
    cdef double violation
    cdef double penalty  # the move's change of the weighted violation
    cdef int worsened  # a constraint whose excess the move raises, or -1

    cdef void load(self, const word* solution) noexcept nogil
    # The move must stay as it is until it is committed or reverted.
    cdef void begin(self, const Move* move) noexcept nogil
    cdef void advance(self, int stage) noexcept nogil
    cdef void commit(self) noexcept nogil
    cdef void revert(self) noexcept nogil
    cdef void reweigh(self) noexcept nogil
    # A random variable that has a part in an objective's poor value, or in a constraint's excess.
    cdef Blame blame_objective(self, int objective) noexcept nogil
    cdef Blame blame_constraint(self, int constraint) noexcept nogil


cdef inline void set_member(Members* members, int32_t item, bint wanted) noexcept nogil:
    """Put a number into a set, or take it out."""
    cdef int32_t last, place = members.places[item]
    if wanted and place < 0:
        members.items[members.count], members.places[item] = item, members.count
        members.count += 1
    elif not wanted and place >= 0:
        members.count -= 1
        last = members.items[members.count]
        members.items[place], members.places[last] = last, place
        members.places[item] = -1


cdef inline void clear(Members* members) noexcept nogil:
    while members.count:
        members.count -= 1
        members.places[members.items[members.count]] = -1


cdef inline int spell_out(
    const Move* move, const int32_t* solution, int32_t* variables, int32_t* values
) noexcept nogil:
    """Write the variables that a move sets and their values, and return how many there are."""
    cdef int i, k, step, count = move.changes, to = move.first
    cdef Piece piece
    for i in range(count):
        variables[i], values[i] = move.variables[i], move.values[i]
    for k in range(move.piece_count):
        piece = move.pieces[k]
        step = 1 if piece.first <= piece.last else -1
        if step < 0 or piece.first != to:
            for i in range((piece.last - piece.first) * step + 1):
                variables[count], values[count] = to + i, solution[piece.first + i * step]
                count += 1
        to += (piece.last - piece.first) * step + 1
    return count
