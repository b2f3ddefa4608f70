cimport cython

from sbls.native.fronts cimport LayerReducerKernel


@cython.final
cdef class RayKernel(LayerReducerKernel):
    cdef int rays  # at least this many are used
    cdef bint avx2
