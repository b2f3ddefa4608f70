"""Visiting every solution of a small landscape, in the order of the Gray code: one flip apart."""

cimport cython
from libc.stdint cimport int64_t

from sbls.native.base cimport lowest_bit, word
from sbls.native.roles cimport NONE_LEFT, SAMPLED, SetNeighborhoodKernel
from sbls.native.sets cimport SolutionSet
from sbls_plugins.hamming.ball cimport BallWalk

import numpy as np

cdef enum:
    STEP = 4096  # solutions in one step; fewer give more checkpoints, and cost more loads


@cython.final
cdef class EnumerationKernel(SetNeighborhoodKernel):
    cdef BallWalk walk
    cdef int64_t[::1] visited  # the rank of the next solution
    cdef int64_t end  # the rank at which the next worker's share begins

    def __cinit__(self, run, BallWalk walk not None):
        if self.run.n > 62:
            raise ValueError("too many variables to enumerate")
        self.walk = walk
        count, workers = 2 ** run.n, run.budget.workers
        first = count * run.worker // workers
        self.visited = run.remember(np.array([first], np.int64), "visited")
        self.end = count * (run.worker + 1) // workers

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int64_t index = self.visited[0], last = min(self.end, index + STEP)
        cdef word code = index ^ (index >> 1)
        if self.finish() or not self.walk.load(&code, NULL, 0):
            return NONE_LEFT
        while True:
            self.walk.report()
            index += 1
            if index == last or self.run.stopped(10):
                break
            self.run.evaluations += 1
            self.walk.flip(lowest_bit(index))
            self.walk.refresh()
        self.visited[0] = index
        self.finish()
        return SAMPLED

    cdef int finish(self) except -1 nogil:
        """Whether this run's share is done. If so, it tells the run."""
        if self.visited[0] < self.end:
            return False
        with gil:
            self.run.prove(share=True)
        return True
