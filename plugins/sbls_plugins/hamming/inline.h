/* Makes `cdef inline` binding. Kernels that take the number of columns as a constant pay only when
   inlined, and gcc drops a call that does nothing but prefetch. */
#undef CYTHON_INLINE
#define CYTHON_INLINE inline __attribute__((always_inline))
