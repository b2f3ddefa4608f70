"""Non-serial dynamic programming (Bertele and Brioschi 1972) on as much of a landscape as fits.

Terms are taken one by one, each next to the last. A variable is open from its first term to its
last, and a table holds the best sum for each setting of the open ones. When too many would be open,
the oldest is fixed at the value that it has. So a chain of terms is solved exactly, and on another
landscape a pass is one move in a very large neighborhood, as in Hamze and de Freitas (2004).
"""

cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from sbls.native.base cimport Memory, address, bit_of, dot, lowest_bit, random_below, word
from sbls.native.roles cimport ExplorerKernel

import numpy as np

cdef enum:
    MOST_WIDTH = 12
    PLANNED = 1024  # terms between two looks at the clock
    LOOKS = 32  # the most terms of one variable that are compared, so that a hub costs little
    FIXED = -1  # in place of a variable's slot
    UNSEEN = -2
    TAKEN = 1 << 30  # in place of a term's count of unseen variables


@cython.final
cdef class Scopes:
    """A landscape's terms, tables first and then products, and the terms of each variable."""

    cdef int n, tables, count, columns
    cdef const int64_t* start  # of each term's literals
    cdef const int32_t* literals
    cdef const int64_t* table_offset
    cdef const double* table_values
    cdef const double* product_values
    cdef const double* linear
    cdef int32_t* first_use  # of each variable, in `uses`
    cdef int32_t* uses
    cdef Memory memory
    cdef object arrays

    def __cinit__(self, terms):
        first = np.repeat(np.arange(terms.n, dtype=np.int32), np.diff(terms.pair_start))
        once = first < terms.pair_other
        pairs = np.column_stack([first, terms.pair_other])[once].ravel()
        lengths = np.diff(terms.table_start), np.diff(terms.product_start), np.full(once.sum(), 2)
        start = np.cumsum(np.concatenate([[0], *lengths]))
        literals = np.concatenate([2 * terms.table_variables, terms.product_literals, 2 * pairs])
        values = np.concatenate([terms.product_values, terms.pair_values[once]])
        self.arrays, self.memory = (terms, start, literals, values), Memory()
        self.n, self.columns = terms.n, terms.columns
        self.tables, self.count = len(terms.table_start) - 1, len(start) - 1
        self.start = <int64_t*> address(start, np.int64)
        self.literals = <int32_t*> address(literals, np.int32)
        self.table_offset = <int64_t*> address(terms.table_offset, np.int64)
        self.table_values = <double*> address(terms.table_values, np.float64)
        self.product_values = <double*> address(values, np.float64)
        self.linear = <double*> address(terms.linear, np.float64)
        self.first_use = <int32_t*> self.memory.zeros(self.n + 2, sizeof(int32_t))
        self.uses = <int32_t*> self.memory.zeros(len(literals), sizeof(int32_t))
        self.invert()

    cdef void invert(self) noexcept nogil:
        cdef int64_t at, term
        for at in range(self.start[self.count]):
            self.first_use[(self.literals[at] >> 1) + 2] += 1
        for at in range(self.n):
            self.first_use[at + 2] += self.first_use[at + 1]
        for term in range(self.count):
            for at in range(self.start[term], self.start[term + 1]):
                self.uses[self.first_use[(self.literals[at] >> 1) + 1]] = term
                self.first_use[(self.literals[at] >> 1) + 1] += 1

    def fixed_share(self, int width, int sample):
        """The share of the variables that a pass has to fix, judged by its first terms."""
        cdef Plan plan = Plan(self, width)
        plan.begin(0)
        plan.extend(sample)
        return plan.fixed / <double> max(plan.seen, 1)


@cython.final
cdef class Plan:
    """The order of one pass."""

    cdef Scopes scopes
    cdef Memory memory
    cdef int width
    cdef int32_t* events  # a term to add, or ~variable for one that is done
    cdef int length
    cdef int8_t* slots  # each variable's bit in the table's index
    cdef int32_t* unseen  # for each term
    cdef int32_t* left  # each variable's terms that are not yet taken
    cdef int32_t* next_use  # for each variable; the terms before it are taken
    cdef int32_t[MOST_WIDTH] opened  # the open variables, the oldest first
    cdef int open_count, free_slots
    cdef int taken, cursor  # how many terms are; and where to look when nothing is open
    cdef int seen, fixed

    def __cinit__(self, Scopes scopes not None, int width):
        if not 1 <= width <= MOST_WIDTH:
            raise ValueError(f"the width must be from 1 to {MOST_WIDTH}")
        self.scopes, self.width, self.memory = scopes, width, Memory()
        self.events = <int32_t*> self.memory.zeros(scopes.count + scopes.n, sizeof(int32_t))
        self.slots = <int8_t*> self.memory.zeros(scopes.n, 1)
        self.unseen = <int32_t*> self.memory.zeros(scopes.count, sizeof(int32_t))
        self.left = <int32_t*> self.memory.zeros(scopes.n, sizeof(int32_t))
        self.next_use = <int32_t*> self.memory.zeros(scopes.n, sizeof(int32_t))

    cdef void begin(self, int term) noexcept nogil:
        cdef int i
        self.length = self.open_count = self.taken = self.seen = self.fixed = 0
        self.free_slots, self.cursor = (1 << self.width) - 1, term
        for i in range(self.scopes.count):
            self.unseen[i] = self.scopes.start[i + 1] - self.scopes.start[i]
        for i in range(self.scopes.n):
            self.left[i] = self.scopes.first_use[i + 1] - self.scopes.first_use[i]
            self.next_use[i] = self.scopes.first_use[i]
            self.slots[i] = UNSEEN if self.left[i] else 0
            if not self.left[i]:
                self.note(~i)

    cdef bint extend(self, int terms) noexcept nogil:
        """Plan some more terms, and return whether any are left."""
        cdef int _, i, term
        cdef int64_t at
        for _ in range(min(terms, self.scopes.count - self.taken)):
            term = self.next_term()
            for at in range(self.scopes.start[term], self.scopes.start[term + 1]):
                if self.slots[self.scopes.literals[at] >> 1] == UNSEEN:
                    self.open(self.scopes.literals[at] >> 1)
                self.left[self.scopes.literals[at] >> 1] -= 1
            self.unseen[term], self.taken = TAKEN, self.taken + 1
            self.note(term)
            for i in range(self.open_count - 1, -1, -1):
                if not self.left[self.opened[i]]:
                    self.note(~self.close(i))
        return self.taken < self.scopes.count

    cdef inline void note(self, int event) noexcept nogil:
        self.events[self.length] = event
        self.length += 1

    cdef int next_term(self) noexcept nogil:
        """Among the terms of the open variables, newest first, one that opens the fewest more."""
        cdef int i, at, term, variable, first, best = -1, fewest = TAKEN
        for i in range(self.open_count - 1, -1, -1):
            variable = self.opened[i]
            while self.unseen[self.scopes.uses[self.next_use[variable]]] == TAKEN:
                self.next_use[variable] += 1
            first = self.next_use[variable]
            for at in range(first, min(self.scopes.first_use[variable + 1], first + LOOKS)):
                term = self.scopes.uses[at]
                if self.unseen[term] < fewest:
                    best, fewest = term, self.unseen[term]
        while best < 0 and self.unseen[self.cursor] == TAKEN:
            self.cursor = (self.cursor + 1) % self.scopes.count
        return self.cursor if best < 0 else best

    cdef void open(self, int variable) noexcept nogil:
        cdef int at
        if self.open_count == self.width:
            self.slots[self.close(0)] = FIXED
            self.fixed += 1
        self.slots[variable] = lowest_bit(self.free_slots)
        self.free_slots &= self.free_slots - 1
        self.opened[self.open_count] = variable
        self.open_count += 1
        self.seen += 1
        for at in range(self.scopes.first_use[variable], self.scopes.first_use[variable + 1]):
            self.unseen[self.scopes.uses[at]] -= 1

    cdef int close(self, int place) noexcept nogil:
        """Free the slot of an open variable, and return the variable."""
        cdef int i, variable = self.opened[place]
        self.free_slots |= 1 << self.slots[variable]
        self.open_count -= 1
        for i in range(place, self.open_count):
            self.opened[i] = self.opened[i + 1]
        return variable


@cython.final
cdef class EliminationKernel(ExplorerKernel):
    cdef Scopes scopes
    cdef Plan plan
    cdef int size, words  # of the table, and of one variable's choices
    cdef double* sums  # the table
    cdef int32_t* rows  # room for an index for each of its entries
    cdef uint64_t* choices  # for each variable and entry, the better value as a bit
    cdef double* weights  # in the terms' units
    cdef const double[::1] scales
    cdef word* solution

    def __cinit__(self, run, walk, Scopes scopes not None, int width):
        if scopes.n != self.run.n or scopes.columns != self.run.objectives:
            raise ValueError("the terms belong to another problem")
        self.scopes, self.plan, self.scales = scopes, Plan(scopes, width), scopes.arrays[0].scales
        self.size, self.words = 1 << width, max((1 << width) // 64, 1)
        self.sums = <double*> self.memory.zeros(self.size, sizeof(double))
        self.rows = <int32_t*> self.memory.zeros(self.size, sizeof(int32_t))
        self.choices = <uint64_t*> self.memory.zeros(scopes.n, self.words * sizeof(uint64_t))
        self.weights = <double*> self.memory.zeros(scopes.columns, sizeof(double))
        self.solution = <word*> self.memory.zeros(self.run.width, sizeof(word))

    cdef int explore(self, int64_t steps) except -1 nogil:
        cdef int k
        for k in range(self.scopes.columns):
            self.weights[k] = self.walk.goal.weights[k] / self.scales[k]
        memcpy(self.solution, self.walk.current.cursor, self.run.width * sizeof(word))
        while steps > 0 and self.forward():
            self.backward()
            self.walk.load(self.solution, NULL, 0)
            self.walk.report()
            self.run.moves += 1
            self.run.spend(self.run.n)
            steps = steps - 1 if self.plan.fixed else 0
        return 0

    cdef int forward(self) except -1 nogil:
        """Plan a pass and fill in the choices. Returns 0 if the run stops first."""
        cdef int i, event
        self.plan.begin(random_below(&self.run.rng, self.scopes.count))
        while self.plan.extend(PLANNED):
            if self.run.stopped(20 * self.plan.width * PLANNED):
                return False
        memset(self.sums, 0, self.size * sizeof(double))
        for i in range(self.plan.length):
            event = self.plan.events[i]
            if event < 0:
                self.eliminate(~event)
            elif event < self.scopes.tables:
                self.add_table(event)
            else:
                self.add_product(event)
            if self.run.stopped(20 + 2 * self.size):
                return False
        return True

    cdef void add_table(self, int term) noexcept nogil:
        cdef int[MOST_WIDTH] strides
        cdef int i, slot, variable, columns = self.scopes.columns
        cdef const int32_t* literals = self.scopes.literals + self.scopes.start[term]
        cdef const double* values = self.scopes.table_values
        values += self.scopes.table_offset[term] * columns
        memset(strides, 0, sizeof(strides))
        self.rows[0] = 0
        for i in range(self.scopes.start[term + 1] - self.scopes.start[term]):
            variable = literals[i] >> 1
            if self.plan.slots[variable] == FIXED:
                self.rows[0] += bit_of(self.solution, variable) * columns << i
            else:
                strides[self.plan.slots[variable]] = columns << i
        for slot in range(self.plan.width):
            for i in range(1 << slot):
                self.rows[i + (1 << slot)] = self.rows[i] + strides[slot]
        for i in range(self.size):
            self.sums[i] += dot(self.weights, values + self.rows[i], columns)

    cdef void add_product(self, int term) noexcept nogil:
        cdef int i, literal, mask = 0, wanted = 0
        cdef int64_t at, columns = self.scopes.columns
        for at in range(self.scopes.start[term], self.scopes.start[term + 1]):
            literal = self.scopes.literals[at]
            if self.plan.slots[literal >> 1] != FIXED:
                mask |= 1 << self.plan.slots[literal >> 1]
                wanted |= (~literal & 1) << self.plan.slots[literal >> 1]
            elif bit_of(self.solution, literal >> 1) == literal & 1:
                return
        at = (term - self.scopes.tables) * columns
        cdef double value = dot(self.weights, self.scopes.product_values + at, columns)
        for i in range(self.size):
            self.sums[i] += value if i & mask == wanted else 0

    cdef void eliminate(self, int64_t variable) noexcept nogil:
        """Give both entries that differ in the variable the better sum, and note which it was."""
        cdef int _, i = 0, bit = 1 << self.plan.slots[variable], columns = self.scopes.columns
        cdef double one, own = dot(self.weights, self.scopes.linear + variable * columns, columns)
        cdef uint64_t* choices = self.choices + variable * self.words
        memset(choices, 0, self.words * sizeof(uint64_t))
        for _ in range(self.size // 2):
            one = self.sums[i | bit] + own
            choices[i >> 6] |= <uint64_t> (one > self.sums[i]) << (i & 63)
            self.sums[i] = self.sums[i | bit] = max(one, self.sums[i])
            i = ((i | bit) + 1) & ~bit

    cdef void backward(self) noexcept nogil:
        """Read the choices in reverse, into the solution."""
        cdef int i, bit, entry = 0
        cdef int64_t variable
        cdef word value
        for i in range(self.plan.length - 1, -1, -1):
            variable = ~self.plan.events[i]
            if variable >= 0:
                bit = 1 << self.plan.slots[variable]
                entry &= ~bit
                value = bit_of(self.choices + variable * self.words, entry)
                entry |= bit * value
                value ^= bit_of(self.solution, variable)
                self.solution[variable >> 6] ^= value << (variable & 63)
