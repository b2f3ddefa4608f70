"""Calls one of the user's functions: from Python, natively or on a pool, and within the time."""

cimport cython
from libc.math cimport INFINITY

from sbls.native.base cimport now
from sbls.native.run cimport CALLBACK, INTERRUPTED, RUNNING, TIME, RunState

import numpy as np

from sbls._base import compiled
from sbls._problems.black_box.function import Failure

cdef enum:
    ANY_WIDTH = 1 << 16  # room for a compiled constraint's values; with more, Python calls it
    UNTIMED = 16  # so many calls of a quick function share one look at the clock

cdef double QUICK = 2e-5  # seconds for a solution, below which the clock would be a burden
cdef int64_t UNFIT = compiled.UNFIT


@cython.final
cdef class Caller(Kernel):
    def __cinit__(self, RunState run, Request request not None, function, pool):
        self.request, self.columns, self.batch = request, Columns(function), function.batch
        self.paid, self.pool = function.objectives > 0, pool
        self.row_seconds = INFINITY
        self.compiled = function.entry_point() if pool is None else None
        if self.compiled is not None:
            most_rows = request.room if self.batch else 1
            self.entry_point = <EntryPoint> <size_t> self.compiled.address
            self.entries = <int64_t*> self.memory.zeros(most_rows * run.n, sizeof(int64_t))
            self.room = most_rows * self.columns.width or ANY_WIDTH
            self.out = <double*> self.memory.zeros(self.room, sizeof(double))

    cdef int serve(self, const int64_t* places, int64_t count, int64_t allowed) except -1 nogil:
        cdef int64_t part, done = 0, singly = 0, limit = self.run.evaluations + allowed
        cdef double began = 0
        if self.pool is not None:
            with gil:
                return self._call_together(places, min(count, allowed))
        while done < count and not (self.paid and self.run.evaluations >= limit):
            part = count - done if self.batch and done >= singly else 1
            if self.paid:
                part = min(part, limit - self.run.evaluations)
            if not self.untimed:
                part, began = self._affordable(part), now()
                if part == 0:
                    break
            if self.paid:
                self.run.spend(part)
            if self._call(&places[done], part):
                done += part
            else:
                singly = done + part  # to find which of the batch has failed
            if self.untimed:
                self.untimed -= 1
                continue
            began = now() - began
            # The shorter of two, as a first call may compile or connect.
            self.call_seconds, self.last_seconds = min(began, self.last_seconds), began
            self.row_seconds = began / part
            self.untimed = UNTIMED if self.entry_point and self.row_seconds < QUICK else 0
        return 0

    cdef int64_t _affordable(self, int64_t count) except -1 nogil:
        """How many of the solutions the next call can take and still end at about the deadline."""
        self.run.hurried()
        if self.begun and self.run.reason in (TIME, INTERRUPTED, CALLBACK):
            return 0
        self.begun = True
        if self.run.deadline == INFINITY:
            return count
        cdef double left = self.run.deadline - now()
        if self.run.reason == RUNNING and 0 < 2 * left < min(self.call_seconds, self.row_seconds):
            self.run.reason = TIME
            return 0
        return <int64_t> max(1.0, min(<double> count, left / max(self.row_seconds, 1e-12)))

    cdef int _call(self, const int64_t* places, int64_t count) except -1 nogil:
        """One call. Returns False if a batch has failed as a whole, and is to be skipped."""
        if self.entry_point and self._call_natively(places, count):
            return True
        with gil:  # no local variable here: Cython would take the GIL for it on every return
            return self.take(
                places, count, self.columns.function(self.request.matrix(places, count))
            )

    cdef int _call_natively(self, const int64_t* places, int64_t count) noexcept nogil:
        """Returns False if Python must repeat the call, to see what has gone wrong."""
        self.request.unpack(places, count, self.entries)
        cdef int64_t i, total = self.entry_point(self.entries, count, self.out, self.room)
        cdef int64_t width = self.columns.width or total // count
        if total < 0 and total != UNFIT and count == 1 and self.request.first_failure is not None:
            self.request.answered[places[0]] = True
            return True
        if total <= 0 or total != count * width:
            return False
        for i in range(count):
            self.columns.fill(self.request.row(places[i]), &self.out[i * width], width)
            self.request.answered[places[i]] = True
        return True

    cdef int _call_together(self, const int64_t* places, int64_t count) except -1:
        cdef int64_t i
        answers = self.pool.map(self.request.matrix(places, count), self.request.skip)
        ended = [i for i in range(count) if answers[i] is not None]
        self.run.spend(len(ended))
        for i in sorted(ended, key=[isinstance(answer, Failure) for answer in answers].__getitem__):
            self.take(&places[i], 1, answers[i])
        return 0

    cdef int take(self, const int64_t* places, int64_t count, answer) except -1:
        cdef int64_t i
        cdef const double[:, :] values
        if isinstance(answer, Failure):
            if self.run.should_stop() and self.run.reason == INTERRUPTED:
                return True  # Ctrl-C has reached a program that the function runs
            rows = self.request.matrix(places, count)
            if not (self.request.skip and answer.skippable):
                raise self.columns.function.error(answer, rows)
            if count > 1 and self.run.evaluations < self.run.evaluation_limit:
                return False
            if self.request.first_failure is None:
                self.request.first_failure = self.columns.function.describe(answer, rows)
        else:
            values = np.ascontiguousarray(answer)
            if len(values) != count or values.shape[1] != (self.columns.width or values.shape[1]):
                raise ValueError(f"expected {count} rows of {self.columns.width} values")
            for i in range(count):
                self.columns.fill(self.request.row(places[i]), &values[i, 0], values.shape[1])
        for i in range(count):
            self.request.answered[places[i]] = True
        return True
