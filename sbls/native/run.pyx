"""One run's sizes, generator and budget."""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int32_t
from libc.string cimport memcpy

from sbls.native.base cimport address, covers, now, random_below, random_word

import numpy as np

from sbls._base.errors import InputError, unknown

REASONS = (
    None, "time", "evaluations", "target", "local_optimum", "interrupted", "callback", "exhausted"
)
_KINDS = {"bits": BITS, "permutations": PERMUTATIONS, "integers": INTEGERS, "mixed": MIXED}


cdef int _store(void* target, shape, dtype, values) except -1:
    array = np.full(shape, values, dtype)
    memcpy(target, address(array, dtype), array.nbytes)
    return 0


cdef class RunState:
    def __cinit__(self, problem, *args, **options):
        domain = problem.domain
        self.problem = problem
        self.n, self.width, self.objectives = domain.n, domain.width, problem.n_objectives
        self.kind = _KINDS[domain.kind]
        self._memory = Memory()
        self.reference_point = <double*> self._memory.zeros(self.objectives, sizeof(double))
        self.spreads = <double*> self._memory.zeros(self.objectives, sizeof(double))
        self.spread = np.ones(self.objectives)
        self.permutation_count = count = len(domain.permutations)
        self.permutations = <int64_t*> self._memory.zeros(2 * count, sizeof(int64_t))
        if count:
            _store(self.permutations, (count, 2), np.int64, domain.permutations)
        if self.kind in (INTEGERS, MIXED):
            self.low = <int64_t*> self._memory.zeros(self.n, sizeof(int64_t))
            self.high = <int64_t*> self._memory.zeros(self.n, sizeof(int64_t))
            _store(self.low, self.n, np.int64, domain.low)
            _store(self.high, self.n, np.int64, domain.high)
        self.rng = Random(1, 2, 3, 4)
        self.evaluation_limit = INT64_MAX
        self.started = now()
        self.deadline = self.final_deadline = INFINITY

    @property
    def reference(self):
        """The reference point, maximised."""
        return np.array([self.reference_point[k] for k in range(self.objectives)])

    @reference.setter
    def reference(self, point):
        for k in range(self.objectives):
            self.reference_point[k] = point[k]

    @property
    def spread(self):
        """How much each objective varies. Weights are divided by it."""
        return np.array([self.spreads[k] for k in range(self.objectives)])

    @spread.setter
    def spread(self, spread):
        for k in range(self.objectives):
            self.spreads[k] = spread[k]

    @property
    def generator_state(self):
        """The four words of the native generator."""
        return [self.rng.a, self.rng.b, self.rng.c, self.rng.d]

    @generator_state.setter
    def generator_state(self, words):
        self.rng.a, self.rng.b, self.rng.c, self.rng.d = words

    @property
    def progress(self):
        """The used share of the budget, from 0 to 1."""
        return self.used()

    @property
    def stop_reason(self):
        """Why the run has stopped, or None."""
        return REASONS[self.reason] if 0 <= self.reason < len(REASONS) else None

    def stop(self, reason):
        """End the run, unless it has ended."""
        if reason not in REASONS[1:]:
            raise InputError(unknown("stop reason", reason, REASONS[1:]))
        if self.reason == RUNNING:
            self.reason = REASONS.index(reason)

    def should_stop(self):
        """Whether the budget is used up. A Python component asks this in its loops."""
        self._poll()
        return bool(self.stopped(0))

    def count_evaluations(self, int64_t count):
        """Count up to ``count`` evaluations made elsewhere; return how many the budget allows."""
        return self.spend(max(count, 0))

    def _set_targets(self, points):
        """Stop once each of these maximised points is covered."""
        points = np.ascontiguousarray(points, np.float64).reshape(-1, self.objectives)
        self._targets = <double*> self._memory.zeros(points.size, sizeof(double))
        self._reached = <uint8_t*> self._memory.zeros(len(points), 1)
        memcpy(self._targets, address(points, np.float64), points.nbytes)
        self._target_count = len(points)

    cdef int hurried(self) except -1 nogil:
        self._poll()
        return self.reason == INTERRUPTED or now() > self.final_deadline

    cdef double used(self) noexcept nogil:
        cdef double by_time = 0
        if self.deadline < INFINITY:
            by_time = (now() - self.started) / max(self.deadline - self.started, 1e-9)
        if self.evaluation_limit == INT64_MAX:
            return min(by_time, 1.0)
        # Under both budgets the clock counts only once it clearly leads, so that a generous time
        # limit leaves the run reproducible.
        return min(
            1.0, max(<double> self.evaluations / self.evaluation_limit, (by_time - 0.2) / 0.8)
        )

    cdef void randomize(self, word* solution) noexcept nogil:
        cdef int64_t i, j, stretch
        cdef int32_t* entries = <int32_t*> solution
        if self.kind == BITS:
            for i in range(self.width):
                solution[i] = random_word(&self.rng)
            solution[self.width - 1] >>= -self.n & 63
            return
        solution[self.width - 1] = 0
        for i in range(0 if self.kind == PERMUTATIONS else self.n):
            j = random_below(&self.rng, self.high[i] - self.low[i] + 1)
            entries[i] = <int32_t> (self.low[i] + j)
        for stretch in range(self.permutation_count):
            entries = <int32_t*> solution + self.permutations[2 * stretch]
            for i in range(self.permutations[2 * stretch + 1]):
                j = random_below(&self.rng, i + 1)
                entries[i] = entries[j]
                entries[j] = <int32_t> i

    cdef void check_targets(self, const double* point) noexcept nogil:
        cdef int i, reached = 0
        for i in range(self._target_count):
            self._reached[i] |= covers(point, &self._targets[i * self.objectives], self.objectives)
            reached += self._reached[i]
        if reached and reached == self._target_count and self.reason == RUNNING:
            self.reason = TARGET

    cdef int _poll(self) except -1 nogil:
        cdef double time = now()
        self._next_poll = self.work + 20_000
        if time >= self.deadline and self.reason == RUNNING:
            self.reason = TIME
        if time >= self._next_watch:
            self._next_watch = time + 0.02
            with gil:
                PyErr_CheckSignals()
                if self.watcher is not None:
                    self.watcher()
        return 0


cdef class Kernel:
    def __cinit__(self, RunState run not None, *args, **options):
        self.run = run
        self.memory = Memory()


cdef class EvaluatorKernel(Kernel):
    cdef int64_t evaluate(
        self, const word* solutions, int64_t count, double* points, double* violations
    ) except -1 nogil:
        count = self.run.spend(count)
        if count == 0:
            return 0
        self.run.work += 20_000
        with gil:
            packed = np.empty((count, self.run.width), np.uint64)
            memcpy(address(packed, np.uint64), solutions, packed.nbytes)
            values, excess = self.run.problem.score(packed)
            _store(points, (count, self.run.objectives), np.float64, values)
            _store(violations, count, np.float64, excess)
        return count
