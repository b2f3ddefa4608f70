# Calls one of the user's functions for the solutions of a request.

cimport cython
from libc.stdint cimport int64_t, uint8_t

from sbls._problems.black_box.columns cimport Columns
from sbls.native.base cimport word
from sbls.native.run cimport Kernel

ctypedef int64_t (*EntryPoint)(void* rows, int64_t count, double* out, int64_t room) noexcept nogil

cdef struct Request:  # solutions that want values
    const word* solutions
    int64_t columns
    double* rows  # of values, one for each solution; NaN where nothing is known
    uint8_t* answered  # for each solution, whether the function at work has had its say


@cython.final
cdef class Caller(Kernel):
    cdef Columns columns
    cdef Request* request
    cdef bint batch, skip
    cdef bint paid  # whether each solution that the function is given counts as an evaluation
    cdef object pool  # for calls that run at the same time, or None
    cdef readonly object first_failure  # in words, or None
    cdef object compiled  # owns `entry_point`
    cdef EntryPoint entry_point  # NULL unless numba has compiled the function
    cdef int64_t* entries  # the solutions that it is given
    cdef double* out  # what it returns
    cdef int64_t room  # of `out`
    cdef bint begun  # whether there has been a call; the first is made even if the time is up
    cdef int untimed  # how many more calls go by without a look at the clock
    cdef double row_seconds, last_seconds, call_seconds

    # Answers those of the request's solutions whose indices are listed, in order, as far as the
    # time allows and, if they are paid for, with no more than `allowed` evaluations.
    cdef int serve(self, const int64_t* indices, int64_t count, int64_t allowed) except -1 nogil

    cdef int64_t _affordable(self, int64_t count) except -1 nogil
    cdef int _call(self, const int64_t* indices, int64_t count) except -1 nogil
    cdef int _call_natively(self, const int64_t* indices, int64_t count) noexcept nogil
    cdef int _call_together(self, const int64_t* indices, int64_t count) except -1
    cdef int _take(self, const int64_t* indices, int64_t count, answer) except -1
    cdef void _unpack(self, const int64_t* indices, int64_t count, int64_t* out) noexcept nogil
    cdef object _rows(self, const int64_t* indices, int64_t count)
