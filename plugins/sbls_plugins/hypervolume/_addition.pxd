cimport cython

from sbls.native.fronts cimport LayerReducerKernel


@cython.final
cdef class AdditionKernel(LayerReducerKernel):
    pass


@cython.final
cdef class RayKernel(LayerReducerKernel):
    cdef int rays
    cdef bint avx2
    cdef int aim(self, float* rays, int blocks) except -1 nogil
    cdef double reach(
        self, const float* point, const float* rays, float* reached, int blocks, bint take
    ) noexcept nogil
