# The remaining roles. Each base method that a subclass must override raises NotImplementedError.

from libc.stdint cimport int64_t, uint8_t

from sbls.native.run cimport Kernel
from sbls.native.sets cimport SolutionSet
from sbls.native.walks cimport ScalarizerKernel, WalkKernel

cdef enum Proposal:
    SAMPLED  # one of several neighbors
    ONLY  # the only neighbor: its rejection proves a local optimum
    NONE_LEFT  # there is no neighbor left to try

cdef enum Verdict:
    REJECT
    ACCEPT
    AMENDED  # the acceptance has changed the proposal; the result is scored again and accepted
    AGAIN  # roll back, and propose another within this step; not once the run has stopped


cdef class SetNeighborhoodKernel(Kernel):
    # Turns the set into a neighbor by offers and removals, and returns a Proposal. The set has at
    # least one member. The loop then has the space restored.
    cdef int propose(self, SolutionSet current) except -1 nogil


cdef class EnumerableKernel(SetNeighborhoodKernel):
    # A set neighborhood that can list its neighbors, so that a local optimum can be verified.
    cdef double count(self, SolutionSet current) except? -1 nogil
    # Makes neighbor `index`. The numbering holds across rollbacks, until count is called again.
    cdef int make(self, SolutionSet current, int64_t index) except -1 nogil


cdef class IndicatorKernel(Kernel):
    # Here larger is always better. Only feasible members count, and there is at least one.
    cdef double value(self, const double* points, int count) except? -1 nogil
    # The value of the set, given the value before this step's additions and removals. Either state
    # is wholly feasible. The result must not exceed `before` by rounding alone.
    cdef double update(self, SolutionSet current, double before) except? -1 nogil
    cdef double measure(self, SolutionSet current) except? -1 nogil
    cdef double* _points
    cdef int _room


cdef class AcceptanceKernel(Kernel):
    cdef readonly bint blind  # it accepts whatever the gain is, so no gain need be computed
    # Returns a Verdict. `gain` is the change of the indicator, or infinite if the violation
    # changed; `value` is the indicator before the step.
    cdef int decide(
        self, SolutionSet current, double gain, double value, int proposal
    ) except -1 nogil


cdef class ReducerKernel(Kernel):
    # Sets keep[i] to 1 for `size` of the points and to 0 for the rest; 1 <= size < count. Points
    # may be dominated, equal, or short of the reference. Once run.hurried(), it ends quickly.
    cdef int select(
        self, const double* points, int count, int size, const double* reference, uint8_t* keep
    ) except -1 nogil


cdef class SchedulerKernel(Kernel):
    # Writes the weights of restart `index` (from 0), which sum to 1, and returns its steps.
    cdef int64_t restart(self, int64_t index, SolutionSet current, double* weights) except -1 nogil


cdef class StartKernel(Kernel):
    # Loads the walk. The run has not stopped, and the goal is aimed.
    cdef int place(self, WalkKernel walk, ScalarizerKernel goal) except -1 nogil


cdef class ExplorerKernel(Kernel):
    cdef WalkKernel walk  # given second to __cinit__
    # Takes up to `steps` steps from where the walk stands. The walk is loaded and aimed.
    cdef int explore(self, int64_t steps) except -1 nogil
