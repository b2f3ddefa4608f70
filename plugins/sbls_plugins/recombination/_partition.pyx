"""Partition crossover (Tinos, Whitley and Chicano), with a chain of trade-offs for children."""

cimport cython
from libc.math cimport INFINITY, log
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from sbls.native.base cimport bit_of, lowest_bit, random_below, random_unit, word
from sbls.native.roles cimport NONE_LEFT, SAMPLED, SetNeighborhoodKernel
from sbls.native.sets cimport SolutionSet
from sbls_plugins.hamming.ball cimport BallWalk
from sbls_plugins.hamming.tables cimport BallTables

cdef enum:
    CHAINS_IN_A_SET = 8

cdef struct Switch:  # where, on the way from one weight vector to another, a part changes sides
    double at
    int part


cdef int _earlier(const void* a, const void* b) noexcept nogil:
    cdef const Switch* first = <const Switch*> a
    cdef const Switch* second = <const Switch*> b
    return (first.at > second.at) - (first.at < second.at) or first.part - second.part


@cython.final
cdef class PartitionKernel(SetNeighborhoodKernel):
    cdef BallWalk walk
    cdef BallTables tables
    cdef SetNeighborhoodKernel source
    cdef word* first
    cdef word* second
    cdef double* point
    cdef int32_t* order  # the differing variables, part by part
    cdef int32_t* starts
    cdef int parts
    cdef int64_t* met  # for each table, product and row: the crossing that last met it
    cdef int64_t crossing
    cdef double* changes  # [part, column]: the first parent's value less the second's
    cdef double* total
    cdef double* ends  # two weight vectors
    cdef Switch* switches

    def __cinit__(self, run, BallWalk walk not None, SetNeighborhoodKernel source):
        self.walk, self.tables, self.source = walk, walk.tables, source
        cdef int64_t n = self.run.n, columns = self.tables.columns
        self.first = <word*> self.memory.zeros(self.run.width, sizeof(word))
        self.second = <word*> self.memory.zeros(self.run.width, sizeof(word))
        self.point = <double*> self.memory.zeros(columns, sizeof(double))
        self.total = <double*> self.memory.zeros(columns, sizeof(double))
        self.ends = <double*> self.memory.zeros(2 * columns, sizeof(double))
        self.order = <int32_t*> self.memory.zeros(n, sizeof(int32_t))
        self.starts = <int32_t*> self.memory.zeros(n + 1, sizeof(int32_t))
        self.changes = <double*> self.memory.zeros(n * columns, sizeof(double))
        self.switches = <Switch*> self.memory.zeros(n, sizeof(Switch))
        self.met = <int64_t*> self.memory.zeros(
            <int64_t> self.tables.table_count + self.tables.product_count + self.tables.row_count, 8
        )

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int _, mate, proposal = SAMPLED
        cdef size_t length = self.run.width * sizeof(word)
        if self.source is None:
            mate = current.members[random_below(&self.run.rng, current.size)]
            current.move_cursor(current.solution(mate))
        else:
            proposal = self.source.propose(current)
            if proposal == NONE_LEFT:
                return proposal
        memcpy(self.first, current.cursor, length)
        if self.run.stopped(0) or not self.walk.load(self.first, NULL, 0):
            return proposal
        memcpy(self.point, self.walk.point, self.run.objectives * sizeof(double))
        mate = self.nearest(current) if self.source is not None else self.nearby(current)
        if mate >= 0 and self.walk.rows.violation() == 0 and current.slots[mate].violation == 0:
            memcpy(self.second, current.solution(mate), length)
            self.split()
            if self.parts > 1 and self.measure_parts():
                for _ in range(1 if self.run.objectives <= 2 else 3):
                    self.offer_chain(current)
        return proposal

    cdef double lead(self, SolutionSet current, int slot) noexcept nogil:
        """By how much a member is ahead of the first parent, in its weakest objective."""
        cdef int k
        cdef double least = INFINITY
        for k in range(self.run.objectives):
            least = min(least, (current.point(slot)[k] - self.point[k]) / self.run.spreads[k])
        return least

    cdef int nearest(self, SolutionSet current) noexcept nogil:
        """The member from before this step that stands where the first parent aims, or -1."""
        cdef int i, slot, best = -1
        cdef double lead, highest = -INFINITY
        self.run.work += 5 * current.size
        for i in range(current.size + current.removals):
            slot = current.members[i] if i < current.size else current.removed[i - current.size]
            lead = self.lead(current, slot)
            if lead > highest and current.slots[slot].fresh < 0:
                best, highest = slot, lead
        return best

    cdef int nearby(self, SolutionSet current) noexcept nogil:
        """The nearest other member in a sample of random size, or -1."""
        cdef int _, slot, best = -1
        cdef double lead, highest = -INFINITY
        for _ in range(1 << random_below(&self.run.rng, 7)):
            slot = current.members[random_below(&self.run.rng, current.size)]
            lead = self.lead(current, slot)
            if lead > highest and (lead != 0 or self.run.objectives == 1):
                best, highest = slot, lead
        return best

    cdef void split(self) noexcept nogil:
        """Find the parts: the differing variables, connected by shared terms and rows."""
        cdef int64_t i, at, term
        cdef int variable, done = 0, end = 0
        cdef int64_t* met_product = self.met + self.tables.table_count
        cdef int64_t* met_row = met_product + self.tables.product_count
        cdef word* left = self.second  # from here on, the differing variables not yet in a part
        self.crossing += 1
        self.parts = 0
        for i in range(self.run.width):
            left[i] ^= self.first[i]
        for i in range(self.run.width):
            while left[i]:
                self.order[end] = 64 * i + lowest_bit(left[i])
                left[i] &= left[i] - 1
                end += 1
                while done < end:
                    variable = self.order[done]
                    done += 1
                    if self.tables.pair_start != NULL:
                        end = self.claim(
                            self.tables.pair_other, self.tables.pair_start + variable, 1, 0, end
                        )
                    for at in range(
                        self.tables.touch_start[variable], self.tables.touch_start[variable + 1]
                    ):
                        term = self.tables.touches[at].table
                        if self.met[term] != self.crossing:
                            self.met[term] = self.crossing
                            end = self.claim(
                                self.tables.table_variables,
                                self.tables.table_start + term, 1, 0, end,
                            )
                    for at in range(
                        self.tables.factor_start[variable], self.tables.factor_start[variable + 1]
                    ):
                        term = self.tables.factors[at].term
                        if met_product[term] != self.crossing:
                            met_product[term] = self.crossing
                            end = self.claim(
                                self.tables.product_literals,
                                self.tables.product_start + term, 1, 1, end,
                            )
                    for at in range(
                        self.tables.use_start[variable], self.tables.use_start[variable + 1]
                    ):
                        term = self.tables.term_row[self.tables.uses[at].term]
                        if met_row[term] != self.crossing:
                            met_row[term] = self.crossing
                            end = self.claim(
                                self.tables.term_literals,
                                self.tables.term_start + self.tables.row_start[term],
                                self.tables.row_start[term + 1] - self.tables.row_start[term],
                                1,
                                end,
                            )
                self.parts += 1
                self.starts[self.parts] = end
        self.run.work += end * self.tables.flip_cost

    cdef inline int claim(
        self, const int32_t* items, const int64_t* start, int64_t terms, int shift, int end
    ) noexcept nogil:
        """Add the differing variables of some consecutive terms to the part that is growing."""
        cdef int64_t at
        cdef int variable
        for at in range(start[0], start[terms]):
            variable = items[at] >> shift
            if bit_of(self.second, variable):
                self.second[variable >> 6] ^= (<word> 1) << (variable & 63)
                self.order[end] = variable
                end += 1
        return end

    cdef int measure_parts(self) except -1 nogil:
        """Walk to the second parent, a part at a time."""
        cdef int64_t part, at, column, columns = self.tables.columns
        cdef double* change
        for part in range(self.parts):
            if self.run.stopped(0):
                return False
            self.run.evaluations += 1
            change = self.changes + part * columns
            memcpy(change, self.walk.scores.totals, columns * sizeof(double))
            for at in range(self.starts[part], self.starts[part + 1]):
                self.walk.flip(self.order[at])
            for column in range(columns):
                change[column] -= self.walk.scores.totals[column]
        memcpy(self.second, self.walk.current.cursor, self.run.width * sizeof(word))
        return True

    cdef int offer_chain(self, SolutionSet current) except -1 nogil:
        """Offer the best child for each weight vector on a line: with two objectives, for all."""
        cdef int64_t part, k, count = 0, objectives = self.run.objectives
        cdef double before, after
        for k in range(2 * objectives):
            if objectives > 2:
                self.ends[k] = -log(random_unit(&self.run.rng))
            else:
                self.ends[k] = 1 if k == 0 or k == 2 * objectives - 1 else 1e-9
            self.ends[k] /= self.run.spreads[k % objectives] * self.tables.scales[k % objectives]
        current.move_cursor(self.second)
        memset(self.total, 0, self.tables.columns * sizeof(double))
        for part in range(self.parts):
            before = after = 0
            for k in range(objectives):
                before += self.ends[k] * self.changes[part * self.tables.columns + k]
                after += self.ends[objectives + k] * self.changes[part * self.tables.columns + k]
            if before > 0:
                self.toggle(current, part)
            if (before > 0) != (after > 0):
                self.switches[count] = Switch(before / (before - after), part)
                count += 1
        qsort(self.switches, count, sizeof(Switch), _earlier)
        # A long chain is thinned: it would only make the set overflow again and again.
        cdef int64_t stride = 1 + count // max(current.space.overflow // CHAINS_IN_A_SET, 1)
        for part in range(count + 1):
            if self.run.stopped(100):
                break
            if part % stride == 0 or part == count:
                self.run.evaluations += 1
                for k in range(objectives):
                    self.point[k] = self.walk.scores.totals[k] + self.total[k]
                    self.point[k] /= self.tables.scales[k]
                current.offer(self.point, self.walk.dense_violation(self.total))
            if part < count:
                self.toggle(current, self.switches[part].part)
        return 0

    cdef int toggle(self, SolutionSet current, int64_t part) except -1 nogil:
        cdef int64_t at, variable = self.order[self.starts[part]]
        cdef int sign = 1 - 2 * (bit_of(current.cursor, variable) ^ bit_of(self.second, variable))
        for at in range(self.starts[part], self.starts[part + 1]):
            current.flip(self.order[at])
        for at in range(self.tables.columns):
            self.total[at] += sign * self.changes[part * self.tables.columns + at]
        return 0
