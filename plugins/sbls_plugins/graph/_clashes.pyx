"""Tabu search on a count of clashes: Tabucol (Hertz and de Werra, 1987).

Each step gives a clashing variable the best value that is not forbidden. Its old value is then
forbidden for a time that grows with the number of clashing variables (Galinier and Hao, 1999).
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t

from sbls.native.base cimport random_below
from sbls.native.graphs cimport Clashes, Move, PropagatorKernel
from sbls.native.roles cimport ExplorerKernel
from sbls_plugins.graph._walk cimport GraphWalk

cdef enum:
    TENURE = 10  # the random part of a tenure is below this
    PATIENCE = 20_000  # steps without a record, after which the tenure is drawn anew

cdef double PER_CLASH = 0.6  # the usual steps of tenure for each clashing variable


@cython.final
cdef class ClashTabuKernel(ExplorerKernel):
    cdef GraphWalk graph
    cdef PropagatorKernel counter  # the walk's own, unless the clashes are constraints
    cdef Clashes clashes
    cdef bint apart  # whether they are: the walk then follows only to where it may report
    cdef bint saving  # whether a colouring is followed by a search with a colour fewer
    cdef int32_t colours  # the values below this are in use
    cdef int64_t* until  # for each variable and value, the last step at which it is forbidden
    cdef int64_t step  # it runs on from walk to walk, so that `until` needs no clearing
    cdef int64_t horizon  # the latest entry of `until`
    cdef Move move

    def __cinit__(self, run, GraphWalk walk):
        structure = walk.tables.structure
        self.graph, self.apart, self.saving = walk, structure.colouring, structure.counts_colours
        self.counter = run.problem.clash_counter(run) if self.apart else walk.propagator
        self.clashes = self.counter.clashes
        if self.clashes.table == NULL:
            raise ValueError("the walk has no fused count of clashes")
        self.until = <int64_t*> self.memory.zeros(<int64_t> self.run.n * self.clashes.options, 8)

    cdef int explore(self, int64_t steps) except -1 nogil:
        self.colours = self.clashes.options
        if self.apart:
            self.counter.load(self.walk.current.cursor)
        steps = self.search(min(steps, <int64_t> INT32_MAX) * self.run.n)
        while self.saving and not self.clashes.clashing.count and self.drop_colour():
            steps = self.search(steps)
        return 0

    cdef int64_t search(self, int64_t steps) except -1 nogil:
        """Move until nothing clashes, and return the steps that are left."""
        cdef int64_t idle = 0, above = 0  # the count, over the least so far
        cdef int64_t spread = TENURE, at
        cdef int32_t change
        self.step = self.horizon + 1
        while steps > 0 and self.clashes.clashing.count and not self.charge(30):
            steps, self.step, idle = steps - 1, self.step + 1, idle + 1
            change = self.choose(above)
            if change == INT32_MAX:
                self.run.spend(1)
                continue
            at = self.move.variables[0]
            at = at * self.clashes.options + self.counter.solution[at]
            self.take()
            self.until[at] = self.step + random_below(&self.run.rng, spread) + <int64_t> (
                PER_CLASH * self.clashes.clashing.count
            )
            self.horizon, above = max(self.horizon, self.until[at]), above + change
            if above < 0:
                above = idle = 0
                self.report()
            if idle % PATIENCE == PATIENCE - 1:
                # On graphs with a built-in structure, a short tenure keeps the walk in one trap.
                spread = TENURE << (random_below(&self.run.rng, 8) * random_below(&self.run.rng, 2))
        return steps

    cdef int charge(self, int64_t more) except -1 nogil:
        more, self.counter.work = more + self.counter.work, 0
        return self.graph.charge(more)

    cdef int take(self) except -1 nogil:
        self.counter.begin(&self.move)
        if not self.apart:
            return self.graph.take_begun(&self.move)
        self.counter.commit()
        self.run.moves += 1
        return True

    cdef int report(self) except -1 nogil:
        cdef int32_t variable
        if self.apart and self.clashes.clashing.count and self.walk.violation == 0:
            return False
        for variable in range(self.run.n if self.apart else 0):
            self.move.changes = 0
            if self.graph.put(&self.move, variable, self.counter.solution[variable]):
                self.graph.propagator.begin(&self.move)
                self.graph.take_begun(&self.move)
        return self.walk.report()

    cdef int drop_colour(self) except -1 nogil:
        """Give each variable of the highest colour the best lower one. Returns whether it has."""
        cdef int32_t variable, value, best
        cdef const int32_t* row
        self.colours = 0
        for value in self.counter.solution[:self.run.n]:
            self.colours = max(self.colours, value)
        if self.colours == 0 or self.charge(2 * self.run.n) or not self.run.spend(1):
            return False
        for variable in range(self.run.n):
            if self.counter.solution[variable] == self.colours:
                row, best = self.clashes.table + <int64_t> variable * self.clashes.options, 0
                for value in range(self.colours):
                    best = value if row[value] < row[best] else best
                self.move.changes, self.move.variables[0], self.move.values[0] = 1, variable, best
                self.take()
        self.report()
        return True

    cdef int32_t choose(self, int64_t above) noexcept nogil:
        """Write the best allowed move, ties at random, and return its change; or INT32_MAX."""
        cdef int64_t options = self.clashes.options, ties = 0
        cdef int32_t variable, value, own, change, least = INT32_MAX
        cdef const int32_t* row
        for variable in self.clashes.clashing.items[:self.clashes.clashing.count]:
            row = self.clashes.table + variable * options
            own = self.counter.solution[variable]
            for value in range(self.colours):
                change = row[value] - row[own]
                if change > least or value == own:
                    continue
                if self.until[variable * options + value] >= self.step and above + change >= 0:
                    continue
                ties, least = ties + 1 if change == least else 1, change
                if ties == 1 or random_below(&self.run.rng, ties) == 0:
                    self.move.variables[0], self.move.values[0] = variable, value
        self.move.changes = 1
        self.run.spend(self.clashes.clashing.count * (self.colours - 1))
        self.counter.work += self.clashes.clashing.count * (self.colours + 8)
        return least
