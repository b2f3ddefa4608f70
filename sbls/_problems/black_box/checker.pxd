# Tries the constraints' own functions on a request, before the objectives' one is paid.

cimport cython
from cpython.ref cimport PyObject
from libc.stdint cimport int64_t

from sbls._problems.black_box.cache cimport Cache
from sbls._problems.black_box.request cimport Request
from sbls.native.run cimport Kernel


@cython.final
cdef class Checker(Kernel):
    cdef Request request
    cdef readonly Cache cache  # what the functions have been given
    cdef readonly int64_t limit  # the most solutions that they may be given
    cdef readonly int count  # of the functions
    cdef tuple owned  # their callers,
    cdef PyObject** callers  # and the same for use without the GIL
    cdef int64_t* unchecked  # the places that the cache lacks
    cdef int64_t hits  # how many of the last request the cache had

    # Only what passes stays waiting; returns how many those are. At the limit it ends the run, if
    # it `may_stop`.
    cdef int64_t check(self, int64_t waiting, bint may_stop) except -1 nogil
    cdef bint _answered(self, int64_t place) noexcept nogil
