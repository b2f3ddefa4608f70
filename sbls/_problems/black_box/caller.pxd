# Calls one of the user's functions for the solutions of a request.

cimport cython
from libc.stdint cimport int64_t

from sbls._problems.black_box.columns cimport Columns
from sbls._problems.black_box.request cimport Request
from sbls.native.run cimport Kernel

ctypedef int64_t (*EntryPoint)(void* rows, int64_t count, double* out, int64_t room) noexcept nogil


@cython.final
cdef class Caller(Kernel):
    cdef Columns columns
    cdef Request request
    cdef bint batch
    cdef bint paid  # whether each solution that the function is given counts as an evaluation
    cdef object pool  # for calls that run at the same time, or None
    cdef object compiled  # owns `entry_point`
    cdef EntryPoint entry_point  # NULL unless numba has compiled the function
    cdef int64_t* entries  # the solutions that it is given
    cdef double* out  # what it returns
    cdef int64_t room  # of `out`
    cdef bint begun  # whether there has been a call; the first is made even if the time is up
    cdef int untimed  # how many more calls go by without a look at the clock
    cdef double row_seconds, last_seconds, call_seconds

    # Answers those of the request's solutions whose places are listed, in order, as far as the
    # time allows and, if they are paid for, with no more than `allowed` evaluations.
    cdef int serve(self, const int64_t* places, int64_t count, int64_t allowed) except -1 nogil
    # Stores an answer. Returns False for a batch that has failed as a whole.
    cdef int take(self, const int64_t* places, int64_t count, answer) except -1

    cdef int64_t _affordable(self, int64_t count) except -1 nogil
    cdef int _call(self, const int64_t* places, int64_t count) except -1 nogil
    cdef int _call_natively(self, const int64_t* places, int64_t count) noexcept nogil
    cdef int _call_together(self, const int64_t* places, int64_t count) except -1
