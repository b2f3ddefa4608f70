"""Uniform crossover with mutation, for bits, integers and permutations."""

cimport cython
from libc.math cimport log, log1p
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcpy, memset

from sbls.native.base cimport random_below, random_unit, random_word, word
from sbls.native.roles cimport SAMPLED, SetNeighborhoodKernel
from sbls.native.run cimport BITS, INTEGERS, EvaluatorKernel
from sbls.native.sets cimport SolutionSet


@cython.final
cdef class CrossoverKernel(SetNeighborhoodKernel):
    cdef EvaluatorKernel evaluator
    cdef int children
    cdef double rate, mutation
    cdef word* brood
    cdef double* points
    cdef double* violations
    cdef int32_t* places
    cdef uint8_t* visited

    def __cinit__(self, run, int children, double rate, double mutations):
        self.evaluator = <EvaluatorKernel?> run.evaluator
        self.children, self.rate = max(children, 1), rate
        self.mutation = min(mutations / self.run.n, 0.5)
        self.brood = <word*> self.memory.zeros(self.children, self.run.width * sizeof(word))
        self.points = <double*> self.memory.zeros(self.children, self.run.objectives * 8)
        self.violations = <double*> self.memory.zeros(self.children, sizeof(double))
        self.places = <int32_t*> self.memory.zeros(self.run.n, sizeof(int32_t))
        self.visited = <uint8_t*> self.memory.zeros(self.run.n, 1)

    cdef int propose(self, SolutionSet current) except -1 nogil:
        cdef int64_t i, width = self.run.width
        cdef word* child
        for i in range(self.children):
            child = self.brood + i * width
            memcpy(child, self.parent(current), width * sizeof(word))
            if random_unit(&self.run.rng) < self.rate:
                self.cross(child, self.parent(current))
            self.mutate(child)
        self.run.work += self.children * 5 * <int64_t> self.run.n
        for i in range(
            self.evaluator.evaluate(self.brood, self.children, self.points, self.violations)
        ):
            current.move_cursor(self.brood + i * width)
            current.offer(self.points + i * self.run.objectives, self.violations[i])
        return SAMPLED

    cdef const word* parent(self, SolutionSet current) except NULL nogil:
        return current.solution(current.members[random_below(&self.run.rng, current.size)])

    cdef void cross(self, word* child, const word* other) noexcept nogil:
        cdef int64_t i, j
        cdef bint take
        cdef int32_t* entries = <int32_t*> child
        cdef const int32_t* donor = <const int32_t*> other
        if self.run.kind == BITS:
            for i in range(self.run.width):
                child[i] ^= (child[i] ^ other[i]) & random_word(&self.run.rng)
        elif self.run.kind == INTEGERS:
            for i in range(self.run.n):
                if random_word(&self.run.rng) & 1:
                    entries[i] = donor[i]
        else:  # each cycle of positions comes whole from one parent
            memset(self.visited, 0, self.run.n)
            for i in range(self.run.n):
                self.places[entries[i]] = i
            for i in range(self.run.n):
                j, take = i, random_word(&self.run.rng) & 1
                while not self.visited[j]:
                    self.visited[j] = True
                    if take:
                        entries[j] = donor[j]
                    j = self.places[donor[j]]

    cdef void mutate(self, word* child) noexcept nogil:
        cdef int32_t* entries = <int32_t*> child
        cdef int64_t i, j
        cdef double at = -1
        while self.mutation > 0:
            at += 1 + <int64_t> min(log(random_unit(&self.run.rng)) / log1p(-self.mutation), 1e9)
            if at >= self.run.n:
                break
            i = <int64_t> at
            if self.run.kind == BITS:
                child[i >> 6] ^= (<word> 1) << (i & 63)
            elif self.run.kind == INTEGERS:
                j = random_below(&self.run.rng, self.run.high[i] - self.run.low[i] + 1)
                entries[i] = <int32_t> (self.run.low[i] + j)
            else:
                j = random_below(&self.run.rng, self.run.n)
                entries[i], entries[j] = entries[j], entries[i]
