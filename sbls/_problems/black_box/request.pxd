# Some solutions that want values, and what is known of each so far.

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t

from sbls._problems.black_box.cache cimport Cache
from sbls._problems.black_box.columns cimport Columns
from sbls.native.base cimport word
from sbls.native.run cimport Kernel

cdef enum:  # the entries of `counts`, which checkpoints keep in this order
    CHECKS  # solutions given to the constraints' functions
    REJECTED
    FAILED
    UNCALIBRATED  # how many more values are to set the spreads and the reference point
    LOOKUPS  # in this probe of whether the cache pays
    HITS
    RESTING  # how many more solutions go past the cache
    COUNTS

cdef enum:
    CALL_WORK = 2000  # the nanoseconds charged for one solution's call


@cython.final
cdef class Request(Kernel):
    # What lasts from one request to the next.
    cdef int64_t room  # the most solutions in one
    cdef int64_t columns  # of a row of values: the objectives, then one for each constraint
    cdef const double[::1] signs, lows, highs
    cdef readonly bint skip  # whether the search goes on past a failure
    cdef public object first_failure  # in words, or None
    cdef int64_t[::1] counts
    cdef readonly Cache closest  # the least violating solutions, for the result to explain
    cdef double[::1] least  # their violation

    # The present one. A place is the index of a solution in it.
    cdef const word* solutions
    cdef bint caching  # whether it uses the caches
    cdef Cache firsts  # from each of its new solutions to its first place
    cdef int64_t* sources  # for each place, that of the solution's first copy
    cdef int64_t* waiting  # the places that still lack their values
    cdef uint64_t* keys
    cdef double* rows  # NaN where nothing is known
    cdef double* violations  # at each source; negative until it is known
    cdef uint8_t* answered  # whether the function at work has had its say

    # Starts the next one. Lists in `waiting` what the cache of the objectives' function lacks, and
    # returns how many those are.
    cdef int64_t begin(
        self, const word* solutions, int64_t count, Cache cache, Columns columns
    ) except -1 nogil
    # Copies a row from a cache. Returns whether it was there.
    cdef bint recall(self, Cache cache, int64_t place) noexcept nogil
    # Sets a violation. A row that isn't `complete` has failed, unless it breaks a constraint.
    cdef int settle(self, int64_t place, bint complete) except -1 nogil
    # Settles a solution that has just been answered, counts or raises its failure, and caches it.
    cdef int admit(self, Cache cache, int64_t place, bint complete, bint paid) except -1 nogil
    # By how much the constraints whose values are known are missed.
    cdef double excess(self, const double* row) noexcept nogil
    # Writes a solution's maximised point, and returns its violation.
    cdef double convert(self, int64_t place, double* point) noexcept nogil
    cdef void unpack(self, const int64_t* places, int64_t count, int64_t* out) noexcept nogil
    # Some solutions as a new matrix, which its receiver may edit.
    cdef object matrix(self, const int64_t* places, int64_t count)
    cdef int _fail(self, int64_t place, bint paid) except -1

    cdef inline double* row(self, int64_t place) noexcept nogil:
        return &self.rows[place * self.columns]

    cdef inline const word* solution(self, int64_t place) noexcept nogil:
        return &self.solutions[place * self.run.width]
