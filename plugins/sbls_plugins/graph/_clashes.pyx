"""Tabu search on a count of clashes: Tabucol (Hertz and de Werra, 1987).

Each step gives a clashing variable the best value that is not forbidden. Its old value is then
forbidden for a time that grows with the number of clashing variables (Galinier and Hao, 1999).
"""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t

from sbls.native.base cimport random_below
from sbls.native.graphs cimport Clashes, Move
from sbls.native.roles cimport ExplorerKernel
from sbls_plugins.graph._walk cimport GraphWalk

cdef enum:
    TENURE = 10  # the random part of a tenure is below this
    PATIENCE = 20_000  # steps without a record, after which the tenure is drawn anew

cdef double PER_CLASH = 0.6  # the usual steps of tenure for each clashing variable


@cython.final
cdef class ClashTabuKernel(ExplorerKernel):
    cdef GraphWalk graph
    cdef Clashes clashes
    cdef int64_t* until  # for each variable and value, the last step at which it is forbidden
    cdef int64_t step  # it runs on from walk to walk, so that `until` needs no clearing
    cdef int64_t horizon  # the latest entry of `until`
    cdef Move move

    def __cinit__(self, run, GraphWalk walk):
        self.graph, self.clashes = walk, walk.propagator.clashes
        if self.clashes.table == NULL:
            raise ValueError("the walk has no fused count of clashes")
        self.until = <int64_t*> self.memory.zeros(<int64_t> self.run.n * self.clashes.options, 8)

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef int64_t idle = 0, above = 0  # the count, over the least so far
        cdef int64_t spread = TENURE, at
        cdef int32_t change
        self.step, steps = self.horizon + 1, min(steps, <int64_t> INT32_MAX) * self.run.n
        while steps > 0 and self.clashes.clashing.count and not self.graph.charge(30):
            steps, self.step, idle = steps - 1, self.step + 1, idle + 1
            change = self.choose(above)
            if change == INT32_MAX:
                self.run.spend(1)
                continue
            at = self.move.variables[0]
            at = at * self.clashes.options + self.graph.propagator.solution[at]
            self.graph.propagator.begin(&self.move)
            self.graph.take_begun(&self.move)
            self.until[at] = self.step + random_below(&self.run.rng, spread) + <int64_t> (
                PER_CLASH * self.clashes.clashing.count
            )
            self.horizon, above = max(self.horizon, self.until[at]), above + change
            if above < 0:
                above = idle = 0
                self.walk.report()
            if idle % PATIENCE == PATIENCE - 1:
                # On graphs with a built-in structure, a short tenure keeps the walk in one trap.
                spread = TENURE << (random_below(&self.run.rng, 8) * random_below(&self.run.rng, 2))
        return 0

    cdef int32_t choose(self, int64_t above) noexcept nogil:
        """Write the best allowed move, ties at random, and return its change; or INT32_MAX."""
        cdef int64_t options = self.clashes.options, ties = 0
        cdef int32_t variable, value, own, change, least = INT32_MAX
        cdef const int32_t* row
        for variable in self.clashes.clashing.items[:self.clashes.clashing.count]:
            row = self.clashes.table + variable * options
            own = self.graph.propagator.solution[variable]
            for value in range(options):
                change = row[value] - row[own]
                if change > least or value == own:
                    continue
                if self.until[variable * options + value] >= self.step and above + change >= 0:
                    continue
                ties, least = ties + 1 if change == least else 1, change
                if ties == 1 or random_below(&self.run.rng, ties) == 0:
                    self.move.variables[0], self.move.values[0] = variable, value
        self.move.changes = 1
        self.run.spend(self.clashes.clashing.count * (options - 1))
        self.graph.propagator.work += self.clashes.clashing.count * (options + 8)
        return least
