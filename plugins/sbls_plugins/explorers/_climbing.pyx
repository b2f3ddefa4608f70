"""Algorithm 2 of Chicano, Whitley and Tinos (EvoCOP 2016), on any element neighborhood."""

cimport cython
from libc.stdint cimport int64_t

from sbls.native.roles cimport ExplorerKernel
from sbls.native.walks cimport NO_MOVE


@cython.final
cdef class ClimberKernel(ExplorerKernel):
    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef int64_t move
        cdef bint strong = False
        while steps > 0 and not self.run.stopped(0):
            move = self.walk.improving_move(&strong)
            if move == NO_MOVE:
                break
            if not strong:
                self.walk.report()
            self.walk.apply(move)
            steps -= 1
        return self.walk.report()
