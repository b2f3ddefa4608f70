"""Large neighborhood search (Shaw, 1998): related variables are set free, and searched depth first.

The others keep their values. Each decision is followed by bound propagation, and tries the start's
value first. The objectives are constraints too, whose bounds no member of the set covers.
"""

cimport cython
from libc.math cimport INFINITY, pow
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from sbls.native.base cimport bit_of, random_below, random_unit, word
from sbls.native.roles cimport ExplorerKernel
from sbls_plugins.constrained._propagation cimport OPEN, Propagator
from sbls_plugins.constrained._targets cimport uncovered_target
from sbls_plugins.hamming.ball cimport BallWalk

cdef enum:
    FEWEST = 16  # free variables

# The number of free variables is drawn on a log scale, up to this many times all. So a share of
# the searches free them all, which can solve what no small change can.
cdef double OVERSHOOT = 4
# A search tries the other value first with a probability of NOISE * u ** NOISE_SKEW, where u is
# uniform. So most searches stay near their start, and a few are all but random.
cdef double NOISE = 0.5
cdef double NOISE_SKEW = 4

cdef struct Decision:
    int place  # in `order`
    int assigned  # the length of the trail before it


@cython.final
cdef class BacktrackingKernel(ExplorerKernel):
    cdef BallWalk ball
    cdef Propagator state
    cdef int32_t* order  # the free variables, a constraint at a time
    cdef int free  # how many there are
    cdef uint8_t* freed  # by variable, and then by row
    cdef Decision* decisions
    cdef word* solution  # the start; once one is found, that one

    def __cinit__(self, run, BallWalk walk not None, arrays):
        self.ball, self.state = walk, Propagator(run, arrays)
        self.order = <int32_t*> self.memory.zeros(self.run.n, sizeof(int32_t))
        self.freed = <uint8_t*> self.memory.zeros(<int64_t> self.run.n + self.state.rows, 1)
        self.decisions = <Decision*> self.memory.zeros(self.run.n, sizeof(Decision))
        self.solution = <word*> self.memory.zeros(self.run.width, sizeof(word))

    cdef int explore(self, int64_t steps) except -1 nogil:
        if not self.ball.ready():
            return 0
        cdef int i, raised = 0, n = self.run.n
        cdef double wanted = n
        memcpy(self.solution, self.ball.current.cursor, self.run.width * sizeof(word))
        for i in range(self.run.objectives):
            self.state.lower[i] = -INFINITY
        if self.ball.violation == 0:
            raised = uncovered_target(self.ball, self.state.lower)
            wanted = min(wanted, FEWEST * pow(OVERSHOOT * n / FEWEST, random_unit(&self.run.rng)))
        self.choose_free(<int> wanted)
        for i in range(n):
            if not self.freed[i]:
                self.state.assign(2 * i + 1 - bit_of(self.solution, i))
        for i in range(self.state.rows):
            self.state.wake(i)
        try:
            self.search(steps, raised)
        finally:
            self.state.undo(0)
        return 0

    cdef void choose_free(self, int wanted) noexcept nogil:
        """Breadth first through the constraints, so that the search completes one after another."""
        cdef int variable, row, done = 0, n = self.run.n, jump = random_below(&self.run.rng, n)
        cdef int64_t i, at, first, count
        memset(self.freed, 0, <int64_t> n + self.state.rows)
        self.free = 0
        while self.free < wanted:
            if done == self.free:
                jump = random_below(&self.run.rng, n) if 2 * self.free < n else jump
                while self.freed[jump]:
                    jump = (jump + 1) % n
                self.release(jump)
            variable = self.order[done]
            done += 1
            first = self.state.use_start[2 * variable]
            count = self.state.use_start[2 * variable + 2] - first
            at = random_below(&self.run.rng, max(count, 1))
            for i in range(count):
                row = self.state.term_row[self.state.uses[first + (at + i) % count]]
                if row >= self.run.objectives and not self.freed[n + row] and self.free < wanted:
                    self.freed[n + row] = True
                    self.release_row(row)
            self.run.work += 5 * count
        self.run.work += 3 * (n + self.state.rows)

    cdef void release_row(self, int row) noexcept nogil:
        cdef int64_t at
        for at in range(
            self.state.term_start[self.state.row_start[row]],
            self.state.term_start[self.state.row_start[row + 1]],
        ):
            self.release(self.state.literals[at] >> 1)

    cdef inline void release(self, int variable) noexcept nogil:
        if not self.freed[variable]:
            self.freed[variable], self.order[self.free] = True, variable
            self.free += 1

    cdef int search(self, int64_t steps, int raised) except -1 nogil:
        """Each solution found raises the target. A step is one decision, or its reversal."""
        cdef int literal, depth = 0, place = 0
        cdef double noise = NOISE * pow(random_unit(&self.run.rng), NOISE_SKEW)
        cdef bint consistent = self.state.propagate()
        while steps > 0 and not self.run.stopped(20):
            while consistent and place < self.free and self.state.x[self.order[place]] != OPEN:
                place += 1
            if consistent and place < self.free:
                self.decisions[depth] = Decision(place, self.state.assigned)
                depth += 1
                literal = 2 * self.order[place] + 1 - bit_of(self.solution, self.order[place])
                literal ^= random_unit(&self.run.rng) < noise
            else:
                if consistent:
                    self.take_solution()
                    self.state.lower[raised] = self.state.most[raised] + 1
                if depth == 0 or self.run.stopped(0):
                    break
                depth -= 1
                place = self.decisions[depth].place
                literal = self.state.trail[self.decisions[depth].assigned] ^ 1
                self.state.undo(self.decisions[depth].assigned)
                self.state.wake(raised)
            steps -= 1
            self.state.assign(literal)
            consistent = self.state.propagate()
            self.run.spend(1)
        return 0

    cdef int take_solution(self) except -1 nogil:
        cdef int i, variable
        for i in range(self.free):
            variable = self.order[i]
            if self.state.x[variable] != bit_of(self.solution, variable):
                self.solution[variable >> 6] ^= (<word> 1) << (variable & 63)
        self.run.work += self.free
        if self.ball.load(self.solution, NULL, 0):
            assert self.ball.violation == 0
            for i in range(self.run.objectives):
                assert self.state.most[i] == self.ball.scores.totals[i]
        return self.ball.report()
