"""The union of several set neighborhoods, with the work shared out among them."""

cimport cython
from cpython.ref cimport PyObject
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from sbls.native.roles cimport NONE_LEFT, SAMPLED, SetNeighborhoodKernel
from sbls.native.sets cimport SolutionSet

import numpy as np

cdef enum:
    TURN = 300_000  # the least work in one part's turn: switching has a cost


@cython.final
cdef class PortfolioKernel(SetNeighborhoodKernel):
    cdef tuple owned
    cdef PyObject** parts
    cdef int count
    cdef double[::1] shares, after
    cdef double[::1] charged  # each part's work, divided by its share
    cdef int64_t[::1] dry  # the set's serial when the part last had nothing left
    cdef int64_t[::1] turn  # whose turn it is, and the work at which it ends

    def __cinit__(self, run, parts, shares, after):
        self.owned, self.count = tuple(parts), len(parts)
        self.shares = np.array(shares, np.float64).reshape(self.count)
        self.after = np.array(after, np.float64).reshape(self.count)
        self.parts = <PyObject**> self.memory.zeros(self.count, sizeof(PyObject*))
        for i, part in enumerate(self.owned):
            if not isinstance(part, SetNeighborhoodKernel):
                raise TypeError(f"{part!r} is no set neighborhood's kernel")
            self.parts[i] = <PyObject*> part
        self.charged = run.remember(np.zeros(self.count))
        self.dry = run.remember(np.full(self.count, -1, np.int64))
        self.turn = run.remember(np.zeros(2, np.int64))

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int64_t work
        cdef int proposal, part = self.turn[0]
        while True:
            if self.run.work >= self.turn[1] or self.dry[part] == current.serial:
                part = self.choose(current, self.run.used())
                if part < 0:
                    part = self.choose(current, INFINITY)
                if part < 0:
                    return NONE_LEFT
                self.turn[0], self.turn[1] = part, self.run.work + TURN + 30 * current.size
            work = self.run.work
            proposal = (<SetNeighborhoodKernel> self.parts[part]).propose(current)
            self.charged[part] += (self.run.work - work + 50) / self.shares[part]
            if proposal != NONE_LEFT:
                return SAMPLED
            self.dry[part] = current.serial
            if current.additions or current.removals:
                return SAMPLED

    cdef int choose(self, SolutionSet current, double progress) noexcept nogil:
        """The part that is furthest behind. One that can't run banks no credit meanwhile."""
        cdef int i, best = -1
        for i in range(self.count):
            if progress >= self.after[i] and self.dry[i] != current.serial:
                if best < 0 or self.charged[i] < self.charged[best]:
                    best = i
        for i in range(self.count if best >= 0 else 0):
            self.charged[i] = max(self.charged[i], self.charged[best])
        return best
