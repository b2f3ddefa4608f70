"""The interface of a graph's incremental evaluator, which sbls/_problems/graph implements."""


cdef class PropagatorKernel(EvaluatorKernel):
    cdef void load(self, const word* solution) noexcept nogil:
        pass

    cdef void begin(self, const Move* move) noexcept nogil:
        pass

    cdef void advance(self, int stage) noexcept nogil:
        pass

    cdef void commit(self) noexcept nogil:
        pass

    cdef void revert(self) noexcept nogil:
        pass

    cdef void reweigh(self) noexcept nogil:
        pass

    cdef Blame blame_objective(self, int objective) noexcept nogil:
        return Blame(-1, 0, 0)

    cdef Blame blame_constraint(self, int constraint) noexcept nogil:
        return Blame(-1, 0, 0)
