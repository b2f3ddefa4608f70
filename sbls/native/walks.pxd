# The element neighborhood: a solution that walks, with numbered moves.

from libc.stdint cimport int64_t

from sbls.native.base cimport word
from sbls.native.run cimport EvaluatorKernel, Kernel
from sbls.native.sets cimport SolutionSet

cdef enum:
    NO_MOVE = -2  # -1 is kept for errors

cdef struct Tabu:
    # A move is forbidden while all the attributes that it makes are, unless it gains more than
    # `aspiration`. One whose attributes have all been free since before `forgotten` comes first.
    int64_t* until  # for each attribute, the last step at which it is forbidden
    int64_t step
    int64_t forgotten
    double aspiration


cdef class ScalarizerKernel(Kernel):
    cdef double* weights  # positive, and divided by the objectives' spreads
    cdef readonly bint linear  # whether score is the weighted sum, as it is in this base class
    cdef int aim(self, SolutionSet current, const double* weights) except -1 nogil
    cdef double score(self, const double* point) except? -1 nogil


cdef class WalkKernel(Kernel):
    # The solution where it stands is current.cursor, which other kernels move too: every use begins
    # with load or visit. After load and aim, its behaviour must not depend on where it was before.
    #
    # A subclass sets `size` and implements `write`; the rest then works by full evaluation. For
    # speed it overrides load, peek and apply with incremental ones, and then whichever of the
    # searches below it can do better than a scan.
    cdef SolutionSet current
    cdef EvaluatorKernel evaluator
    cdef ScalarizerKernel goal  # None until aim
    cdef readonly int64_t size  # moves are numbered from 0; not all apply to every solution
    cdef readonly int64_t attribute_count  # for tabu search; 0 makes each move its own attribute
    cdef int64_t cost  # roughly the nanoseconds of one peek
    cdef int batch  # how many moves `prepare` would like at once; 0 if it does nothing
    cdef double* point  # of the solution where it stands
    cdef double violation
    cdef double penalty  # merit is goal.score minus this times the violation
    cdef double* candidate  # room for one point
    cdef int64_t* _moves
    cdef int64_t _peeked
    cdef double* _peeked_point
    cdef double _peeked_violation
    cdef int64_t _checks

    # Goes to a solution. With point == NULL its values are unknown, and it counts an evaluation:
    # the caller has seen run.stopped() false. Once the run stops it may give up, and then
    # sets the violation to infinity, so that nothing wrong is reported.
    cdef int load(self, const word* solution, const double* point, double violation) except -1 nogil
    # Edits the cursor, and nothing else, by a move. Returns 0, with no edit, if it doesn't apply.
    cdef int write(self, int64_t move) except -1 nogil
    # A neighbor's values; counts an evaluation. Returns 0 if the move doesn't apply or the budget
    # is used up.
    cdef int peek(self, int64_t move, double* point, double* violation) except -1 nogil
    # Takes a move that applies; counts a move.
    cdef int apply(self, int64_t move) except -1 nogil
    # A hint that these moves are peeked next, so that they can be evaluated as one batch.
    cdef int prepare(self, const int64_t* moves, int count) except -1 nogil
    # A move that most likely applies, or NO_MOVE if there is none.
    cdef int64_t random_move(self) except -1 nogil
    # The one or two attributes that a move makes, and those that it ends. Returns how many.
    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil

    # Offers every neighbor to the set.
    cdef int offer_neighbors(self) except -1 nogil
    # Sets the direction for the three searches below; call it after load. They count what they look
    # at, may offer it to the set, and end early once the run stops.
    cdef int aim(self, ScalarizerKernel goal) except -1 nogil
    # A random move that raises the merit, or NO_MOVE. `strong`: the neighbor dominates.
    cdef int64_t improving_move(self, bint* strong) except -1 nogil
    # The allowed move of highest merit, ties at random, or NO_MOVE. `tabu` may be NULL.
    cdef int64_t best_move(self, Tabu* tabu) except -1 nogil
    # Tries `count` moves by the Metropolis rule on the merit; returns how many it took. With
    # `report` it offers the solutions that it passes.
    cdef int64_t sweep(self, double temperature, int64_t count, bint report) except -1 nogil

    # Built on the above.
    cdef int visit(self, int slot) except -1 nogil
    cdef int report(self) except -1 nogil
    cdef int offer(self, int64_t move, const double* point, double violation) except -1 nogil
    cdef double merit(self, const double* point, double violation) except? -1 nogil
    # Peeks into `candidate`, offers the neighbor, and sets the change of merit.
    cdef int consider(self, int64_t move, double* gain, double* violation) except -1 nogil
    # For `assert self.verified(...)`, which only the checked build runs: raises unless a full
    # evaluation gives these values after the move; with NO_MOVE, where the walk stands. It counts
    # nothing. Past 256 variables it checks a sample of the calls.
    cdef int verified(self, int64_t move, const double* point, double violation) except -1 nogil
    cdef int _prepare_run(self, int64_t done, int64_t first, int64_t stride) except -1 nogil


cdef inline int best_member(SolutionSet current, ScalarizerKernel goal) except -1 nogil:
    """The position of the least violating member that scores highest."""
    cdef int i, best = 0
    cdef double score, violation, highest = 0, least = 0
    current.run.work += 5 * current.size
    for i in range(current.size):
        score = goal.score(current.point(current.members[i]))
        violation = current.slots[current.members[i]].violation if current.infeasible else 0
        if i == 0 or violation < least or (violation == least and score > highest):
            best, highest, least = i, score, violation
    return best
