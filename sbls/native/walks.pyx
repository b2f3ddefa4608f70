"""The element neighborhood, with searches that work on any of them by scanning."""

from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport INT64_MAX, INT64_MIN
from libc.string cimport memcpy

from sbls.native.base cimport covers, dot, random_below, random_unit
from sbls.native.run cimport RunState
from sbls.native.scratch cimport MAX_OBJECTIVES

cdef enum:
    MOST_AT_ONCE = 4096
    CHECKED_SIZE = 256  # `verified` evaluates about this many variables for each call

cdef double TOLERANCE = 1e-9  # of `verified`, relative to a value and its spread
cdef double VIOLATION_MARGIN = 1e-3  # a kernel may round each violated constraint's share upwards


cdef class ScalarizerKernel(Kernel):
    def __cinit__(self, RunState run, *args, **options):
        self.weights = <double*> self.memory.zeros(run.objectives, sizeof(double))
        self.linear = True

    cdef int aim(self, SolutionSet current, const double* weights) except -1 nogil:
        cdef int k
        for k in range(self.run.objectives):
            # A zero weight would let a climber stop at a dominated solution.
            self.weights[k] = max(weights[k], 1e-6) / self.run.spreads[k]
        return 0

    cdef double score(self, const double* point) except? -1 nogil:
        return dot(self.weights, point, self.run.objectives)


cdef class WalkKernel(Kernel):
    def __cinit__(self, run, *args, **options):
        cdef int objectives = self.run.objectives
        self.current = <SolutionSet?> run.current
        self.evaluator = <EvaluatorKernel?> run.evaluator
        self.point = <double*> self.memory.zeros(objectives, sizeof(double))
        self.candidate = <double*> self.memory.zeros(objectives, sizeof(double))
        self._peeked_point = <double*> self.memory.zeros(objectives, sizeof(double))
        self._moves = <int64_t*> self.memory.zeros(MOST_AT_ONCE, sizeof(int64_t))
        self._peeked = NO_MOVE
        self.cost = 100 + self.run.n
        self.penalty = 1e9

    cdef int load(
        self, const word* solution, const double* point, double violation
    ) except -1 nogil:
        self._peeked = NO_MOVE
        if point != NULL:
            memcpy(self.point, point, self.run.objectives * sizeof(double))
            self.violation = violation
        elif not self.evaluator.evaluate(solution, 1, self.point, &self.violation):
            self.violation = INFINITY
        return self.current.move_cursor(solution)

    cdef int write(self, int64_t move) except -1 nogil:
        raise NotImplementedError("write")

    cdef int peek(self, int64_t move, double* point, double* violation) except -1 nogil:
        self.current.hold()
        cdef bint known = self.write(move) and self.evaluator.evaluate(
            self.current.cursor, 1, self._peeked_point, &self._peeked_violation
        )
        self.current.rewind()
        if known:
            self._peeked = move
            memcpy(point, self._peeked_point, self.run.objectives * sizeof(double))
            violation[0] = self._peeked_violation
        return known

    cdef int apply(self, int64_t move) except -1 nogil:
        if move != self._peeked and not self.peek(move, self.candidate, &self.violation):
            return 0
        memcpy(self.point, self._peeked_point, self.run.objectives * sizeof(double))
        self.violation = self._peeked_violation
        self._peeked = NO_MOVE
        self.run.moves += 1
        return self.write(move)

    cdef int prepare(self, const int64_t* moves, int count) except -1 nogil:
        return 0

    cdef int64_t random_move(self) except -1 nogil:
        return random_below(&self.run.rng, self.size) if self.size else NO_MOVE

    cdef int attributes(self, int64_t move, int64_t* made, int64_t* ended) noexcept nogil:
        made[0] = ended[0] = move
        return 1

    cdef int offer_neighbors(self) except -1 nogil:
        cdef int64_t move
        cdef double violation
        for move in range(self.size):
            self._prepare_run(move, move, 1)
            if self.peek(move, self.candidate, &violation):
                self.offer(move, self.candidate, violation)
            if self.run.stopped(self.cost) and not self.batch:
                break
            if self.run.reason and (move + 1) % min(self.batch, MOST_AT_ONCE) == 0:
                break  # only now, so that what a batch has paid for is not lost
        return 0

    cdef int aim(self, ScalarizerKernel goal) except -1 nogil:
        if goal is not self.goal:
            with gil:
                self.goal = goal
        return 0

    cdef int64_t improving_move(self, bint* strong) except -1 nogil:
        if self.size == 0:
            return NO_MOVE
        cdef int64_t tried, move = random_below(&self.run.rng, self.size)
        cdef int64_t stride = 1 + random_below(&self.run.rng, self.size)
        cdef double gain, violation
        while _common_divisor(stride, self.size) != 1:
            stride += 1
        for tried in range(self.size):
            if self.run.stopped(self.cost):
                break
            self._prepare_run(tried, move, stride)
            if self.consider(move, &gain, &violation) and violation <= self.violation and gain > 0:
                strong[0] = covers(self.candidate, self.point, self.run.objectives)
                return move
            move = (move + stride) % self.size
        return NO_MOVE

    cdef int64_t best_move(self, Tabu* tabu) except -1 nogil:
        cdef int64_t move, least, most, ties = 0, best = NO_MOVE
        cdef int64_t[2] made, ended
        cdef double gain, violation, best_gain = -INFINITY
        cdef int i, rank = 1, best_rank = 1
        for move in range(self.size):
            if self.run.stopped(self.cost):
                return NO_MOVE
            self._prepare_run(move, move, 1)
            if not self.consider(move, &gain, &violation):
                continue
            if tabu != NULL:
                if gain < best_gain and (best_rank == 2 or tabu.forgotten == INT64_MIN):
                    continue  # it can't win, whatever its attributes are
                least, most = INT64_MAX, INT64_MIN
                for i in range(self.attributes(move, made, ended)):
                    least, most = min(least, tabu.until[made[i]]), max(most, tabu.until[made[i]])
                rank = 2 if gain > tabu.aspiration or most < tabu.forgotten else least < tabu.step
            if rank > best_rank or (rank == best_rank and gain > best_gain):
                best, best_gain, best_rank, ties = move, gain, rank, 1
            elif rank == best_rank and gain == best_gain:
                ties += 1
                if random_below(&self.run.rng, ties) == 0:
                    best = move
        return best

    cdef int64_t sweep(self, double temperature, int64_t count, bint report) except -1 nogil:
        cdef int64_t move, taken = 0
        cdef double gain, violation
        while count > 0 and not self.run.stopped(self.cost):
            count -= 1
            move = self.random_move()
            if move == NO_MOVE:
                break
            if self.consider(move, &gain, &violation) and (
                gain >= 0 or gain > temperature * log(random_unit(&self.run.rng))
            ):
                self.apply(move)
                taken += 1
        return taken

    cdef int visit(self, int slot) except -1 nogil:
        return self.load(
            self.current.solution(slot),
            self.current.point(slot),
            self.current.slots[slot].violation,
        )

    cdef int report(self) except -1 nogil:
        return self.current.offer(self.point, self.violation)

    cdef int offer(self, int64_t move, const double* point, double violation) except -1 nogil:
        if not self.current.wants(point, violation):
            return False
        self.current.hold()
        self.write(move)
        cdef int joined = self.current.add(point, violation)
        self.current.rewind()
        return joined

    cdef double merit(self, const double* point, double violation) except? -1 nogil:
        return self.goal.score(point) - self.penalty * violation

    cdef int consider(self, int64_t move, double* gain, double* violation) except -1 nogil:
        if not self.peek(move, self.candidate, violation):
            return False
        self.offer(move, self.candidate, violation[0])
        # Both merits come from whole values, so no chain of positive gains can be a cycle.
        gain[0] = self.merit(self.candidate, violation[0]) - self.merit(self.point, self.violation)
        return True

    cdef int verified(self, int64_t move, const double* point, double violation) except -1 nogil:
        cdef double[MAX_OBJECTIVES] true_point
        cdef double true_violation
        cdef int64_t k, spent = self.run.evaluations, work = self.run.work
        self._checks += 1
        if self._checks % (1 + (self.run.n - 1) // CHECKED_SIZE):
            return True
        if move != NO_MOVE:
            self.current.hold()
            self.write(move)
        self.run.evaluations = 0
        k = self.evaluator.evaluate(self.current.cursor, 1, true_point, &true_violation)
        if move != NO_MOVE:
            self.current.rewind()
        self.run.evaluations = spent
        self.run.refund(work)
        if k == 0:
            return True
        for k in range(self.run.objectives):
            _compare(point[k], true_point[k], TOLERANCE * self.run.spreads[k])
        if violation == 0 or true_violation == 0:
            return _compare(violation, true_violation, 0)
        return _compare(violation, true_violation, VIOLATION_MARGIN)

    cdef int _prepare_run(self, int64_t done, int64_t first, int64_t stride) except -1 nogil:
        """At the start of each batch of a scan, announce its moves."""
        cdef int i, count = min(self.batch, MOST_AT_ONCE)
        if count == 0 or done % count:
            return 0
        count = min(count, self.size - done)
        for i in range(count):
            self._moves[i] = first
            first = (first + stride) % self.size
        return self.prepare(self._moves, count)


cdef int _compare(double kept, double exact, double margin) except -1 nogil:
    if kept != exact and not fabs(kept - exact) <= TOLERANCE * fabs(exact) + margin:
        raise AssertionError(f"an incremental value is {kept}, and a full evaluation gives {exact}")
    return True


cdef int64_t _common_divisor(int64_t a, int64_t b) noexcept nogil:
    while b:
        a, b = b, a % b
    return a
