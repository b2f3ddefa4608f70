"""One kernel for all five spaces: an optional archive, a least size and a greatest size."""

cimport cython
from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from sbls.native.roles cimport ReducerKernel
from sbls.native.sets cimport ArchiveKernel, SolutionSet, SpaceKernel


@cython.final
cdef class SizedKernel(SpaceKernel):
    cdef ReducerKernel reducer
    cdef int most, kept, room
    cdef double* points
    cdef uint8_t* keep

    def __cinit__(
        self, run, ArchiveKernel archive, ReducerKernel reducer not None, int least, int size,
        int capacity,
    ):
        """``size`` is 0 for no bound; ``capacity`` is how many members fit in memory."""
        self.archive, self.reducer = archive, reducer
        self.least, self.initial = max(least, 1), max(size, 1)
        self.monotone = size == 0
        self.overflow = max(capacity, 2 * size, 4)
        self.most = size or self.overflow - 1
        self.kept = size or self.overflow // 2

    cdef int restore(self, SolutionSet current) except -1 nogil:
        if current.size <= self.most:
            return 0
        cdef int i, count = current.size
        cdef size_t row = self.run.objectives * sizeof(double)
        if count > self.room:
            self.points = <double*> self.memory.resize(self.points, count + 256, row)
            self.keep = <uint8_t*> self.memory.resize(self.keep, count + 256, 1)
            self.room = count + 256
        for i in range(count):
            memcpy(<char*> self.points + i * row, current.point(current.members[i]), row)
        self.reducer.select(self.points, count, self.kept, self.run.reference_point, self.keep)
        self.run.work += 30 * count
        for i in range(count - 1, -1, -1):
            if not self.keep[i]:
                current.remove(current.members[i])
        return 0
