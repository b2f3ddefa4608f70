# A fitness for each point of a population, for tournaments.

from sbls.native.run cimport Kernel
from sbls.native.scratch cimport Scratch


cdef class FitnessKernel(Kernel):
    cdef Scratch scratch

    # Writes a fitness for each of some maximised points; higher is better. Once the run is
    # hurried, the values mean nothing.
    cdef int rate(self, const double* points, int count, double* fitness) except -1 nogil
