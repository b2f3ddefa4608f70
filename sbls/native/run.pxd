# One run: its sizes, its generator, its budget. Every kernel belongs to one.

cimport cython
from libc.stdint cimport int64_t, uint8_t

from sbls.native.base cimport Memory, Random, word

cdef enum Reason:
    RUNNING, TIME, EVALUATIONS, TARGET, LOCAL_OPTIMUM, INTERRUPTED, CALLBACK, EXHAUSTED

cdef enum DomainKind:
    BITS, PERMUTATIONS, INTEGERS, MIXED


cdef class RunState:
    cdef readonly object problem
    cdef readonly int n, objectives
    cdef readonly int64_t width  # words in a solution
    cdef DomainKind kind
    cdef int64_t* low  # bounds of each variable; INTEGERS and MIXED only
    cdef int64_t* high
    cdef int permutation_count  # how many stretches of a solution are permutations
    cdef int64_t* permutations  # the start and the size of each
    cdef Random rng

    # Both are fixed before the first step, though after kernels are made. All is maximised.
    cdef double* reference_point
    cdef double* spreads  # how much each objective varies; positive

    # An evaluation is one candidate's objective vector, computed or read from stored scores.
    # Whoever looks at one counts it, and never passes the limit. Moves are moves applied.
    cdef public int64_t evaluations, evaluation_limit, moves
    cdef public int64_t brought  # solutions offered with values that the run did not compute
    cdef public int64_t work  # the sum of the costs given to stopped(): a reproducible clock
    cdef public double started, deadline  # on now(); the search ends at the deadline
    cdef public double final_deadline  # the last reduction ends by this one
    cdef public Reason reason
    cdef public object watcher  # called with the GIL about 50 times a second

    cdef Memory _memory
    cdef int64_t _next_poll
    cdef double _next_watch
    cdef double* _targets
    cdef uint8_t* _reached
    cdef int _target_count

    # Every loop calls this, with roughly the nanoseconds of work since its last call, and returns
    # when it is true. While it is false, at least one evaluation is left.
    @cython.final
    cdef inline int stopped(self, int64_t cost) except -1 nogil:
        self.work += cost
        if self.work >= self._next_poll:
            self._poll()
        if self.evaluations >= self.evaluation_limit and self.reason == RUNNING:
            self.reason = EVALUATIONS
        return self.reason != RUNNING

    # Counts up to `count` evaluations, and returns how many the budget allowed.
    @cython.final
    cdef inline int64_t spend(self, int64_t count) noexcept nogil:
        count = min(count, self.evaluation_limit - self.evaluations)
        self.evaluations += count
        return count

    # Sets the clock of work back to an earlier reading. It is for work that a cache may spare,
    # which must not count: a resumed run has no caches, and yet equals an unbroken one.
    @cython.final
    cdef inline void refund(self, int64_t reading) noexcept nogil:
        self.work = self._next_poll = reading

    # For work that must finish, such as a reduction: whether to finish it the quickest way now.
    cdef int hurried(self) except -1 nogil
    # The used share of the budget. It is reproducible under an evaluation budget.
    cdef double used(self) noexcept nogil
    cdef void randomize(self, word* solution) noexcept nogil
    cdef void check_targets(self, const double* point) noexcept nogil
    cdef int _poll(self) except -1 nogil


cdef class Kernel:
    # The native state of a component in one run. A subclass's __cinit__ takes the run first.
    #
    # Between two steps of the loop, what a kernel will do may depend only on the set, the run and
    # what it has given to run.remember(); a resumed run then equals an unbroken one.
    cdef readonly RunState run
    cdef Memory memory


cdef class EvaluatorKernel(Kernel):
    # Evaluates packed solutions in order, counts them, and returns how many the budget allowed.
    # This base class calls problem.score with the GIL.
    cdef int64_t evaluate(
        self, const word* solutions, int64_t count, double* points, double* violations
    ) except -1 nogil
