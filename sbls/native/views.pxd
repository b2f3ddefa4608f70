# What Python code sees of a set and a walk. Every index and array is checked here.

from sbls.native.run cimport RunState
from sbls.native.sets cimport SolutionSet
from sbls.native.walks cimport WalkKernel


cdef class SetView:
    cdef SolutionSet current


cdef class WalkView:
    cdef WalkKernel walk
    cdef int _ready(self) except -1
    cdef int _check(self, move) except -1


cdef object unpacked(RunState run, const void* solution)
cdef object copied(const double* values, int count)
