"""Tries the constraints' own functions on a request, before the objectives' one is paid."""

cimport cython

from sbls._problems.black_box.caller cimport Caller
from sbls._problems.black_box.request cimport CALL_WORK, CHECKS, REJECTED
from sbls.native.run cimport EXHAUSTED, RUNNING, RunState

from sbls._triplet.problem import NO_VALUES

cdef double FAILURE = NO_VALUES


@cython.final
cdef class Checker(Kernel):
    def __cinit__(self, RunState run, Request request not None, int64_t capacity, int64_t limit):
        self.request, self.limit = request, limit
        self.cache = Cache(run.width, request.columns, capacity)
        self.owned = tuple([Caller(run, request, each, None) for each in run.problem._checkers])
        self.count = len(self.owned)
        self.callers = <PyObject**> self.memory.zeros(self.count, sizeof(PyObject*))
        for i, caller in enumerate(self.owned):
            self.callers[i] = <PyObject*> caller
        self.unchecked = <int64_t*> self.memory.zeros(request.room, sizeof(int64_t))

    @property
    def compiled(self):
        """Whether all the functions are called natively."""
        return all([(<Caller> caller).entry_point != NULL for caller in self.owned])

    cdef int64_t check(self, int64_t waiting, bint may_stop) except -1 nogil:
        cdef int64_t i, place, asked, count = 0, passed = 0
        cdef double* violations = self.request.violations
        cdef int function
        self.hits = 0
        for i in range(waiting):
            place = self.request.waiting[i]
            if self.request.caching and self.request.recall(self.cache, place):
                self.request.settle(place, self._answered(place))
                self.hits += 1
            elif self.request.counts[CHECKS] + count < self.limit:
                self.unchecked[count] = place
                count += 1
            elif may_stop and self.run.reason == RUNNING:
                self.run.reason = EXHAUSTED
        for function in range(self.count):
            (<Caller> self.callers[function]).serve(self.unchecked, count, 0)
            asked, count = count, 0
            for i in range(asked):  # the time may have run out for some
                place = self.unchecked[count] = self.unchecked[i]
                count += self.request.answered[place]
                self.request.answered[place] = False
        self.request.counts[CHECKS] += count
        self.run.work += CALL_WORK * count
        for i in range(count):
            place = self.unchecked[i]
            self.request.admit(self.cache, place, self._answered(place), False)
            self.request.counts[REJECTED] += 0 < violations[place] < FAILURE
        for i in range(waiting):
            place = self.request.waiting[i]
            if violations[place] == 0:
                violations[place], self.request.waiting[passed] = -1, place
                passed += 1
        return passed

    cdef bint _answered(self, int64_t place) noexcept nogil:
        cdef int i
        for i in range(self.count):
            if not (<Caller> self.callers[i]).columns.answered(self.request.row(place)):
                return False
        return True
