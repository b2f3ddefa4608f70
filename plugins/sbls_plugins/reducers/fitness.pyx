"""The fitness of NSGA-II and that of IBEA, and IBEA's choice of survivors."""

cimport cython
from libc.math cimport INFINITY, exp
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from sbls.native.base cimport covers
from sbls.native.fronts cimport LayerReducerKernel
from sbls.native.scratch cimport Item, row

cdef enum:
    GRACE = 2_000_000  # the nanoseconds of work before a computation can be given up


cdef class FitnessKernel(Kernel):
    def __cinit__(self, run, *args):
        self.scratch = Scratch(run)

    cdef int rate(self, const double* points, int count, double* fitness) except -1 nogil:
        raise NotImplementedError("rate")


@cython.final
cdef class CrowdedFitness(FitnessKernel):
    """The crowded comparison of Deb et al. (2002): an earlier non-dominated layer comes first, and
    within a layer the greater crowding distance."""

    cdef int rate(self, const double* points, int count, double* fitness) except -1 nogil:
        cdef int i, j, k, layer, width = self.run.objectives
        cdef double span
        self.scratch.begin(GRACE)
        cdef Item* order = <Item*> self.scratch.take(count, sizeof(Item))
        cdef int* layers = <int*> self.scratch.take(count, sizeof(int))
        cdef int* last = <int*> self.scratch.take(count, sizeof(int))  # of each layer, in `order`
        cdef int* before = <int*> self.scratch.take(count, sizeof(int))  # in its layer, or -1
        for i in range(count):
            order[i].index, fitness[i] = i, 0
        for k in range(width):
            self.scratch.sort_by(order, count, points + k, width)
        for i in range(count):  # now only earlier points can dominate
            layer = 0
            for j in range(i):
                if layers[order[j].index] >= layer and _dominates(points, order, j, i, width):
                    layer = layers[order[j].index] + 1
            layers[order[i].index] = layer
            if self.scratch.tick(2 * i):
                return 0
        for k in range(width):
            self.scratch.sort_by(order, count, points + k, width)
            span = order[0].key - order[count - 1].key or 1
            memset(last, 255, count * sizeof(int))
            for i in range(count):
                layer = layers[order[i].index]
                j = before[i] = last[layer]
                last[layer] = i
                if j < 0:
                    fitness[order[i].index] = INFINITY
                elif before[j] >= 0:
                    fitness[order[j].index] += (order[before[j]].key - order[i].key) / span
            for layer in range(count):
                if last[layer] >= 0:
                    fitness[order[last[layer]].index] = INFINITY
        for i in range(count):  # a finite distance is at most `width`
            fitness[i] = min(fitness[i], width + 1.0) / (width + 2) - layers[i]
        self.run.work += self.scratch.work
        return 0


cdef inline bint _dominates(
    const double* points, const Item* order, int first, int second, int width
) noexcept nogil:
    cdef const double* a = row(points, order[first].index, width)
    cdef const double* b = row(points, order[second].index, width)
    return covers(a, b, width) and not covers(b, a, width)


@cython.final
cdef class EpsilonFitness(FitnessKernel):
    """The adaptive fitness of Zitzler and Kunzli (2004). With objectives scaled to [0, 1], each
    other point takes away exp(-epsilon / kappa), where epsilon is how far it is from covering this
    one. That is the least ratio of their exp(value / kappa), which are computed once."""

    cdef double kappa
    cdef double* powers

    def __cinit__(self, run, double kappa):
        self.kappa = kappa

    cdef int rate(self, const double* points, int count, double* fitness) except -1 nogil:
        cdef int64_t i, j, k, width = self.run.objectives
        cdef double low, high
        self.scratch.begin(GRACE)
        self.powers = <double*> self.scratch.take(count, width * sizeof(double))
        for k in range(width):
            low, high = INFINITY, -INFINITY
            for i in range(count):
                low, high = min(low, points[i * width + k]), max(high, points[i * width + k])
            for i in range(count):
                self.powers[i * width + k] = exp(
                    (points[i * width + k] - low) / (high - low or 1) / self.kappa
                )
        for i in range(count):
            fitness[i] = 0
            for j in range(0 if self.scratch.tick(2 * width * count) else count):
                fitness[i] -= self.pressure(j, i) if j != i else 0
        self.run.work += self.scratch.work
        return 0

    cdef inline double pressure(self, int64_t source, int64_t target) noexcept nogil:
        cdef int64_t k, width = self.run.objectives
        cdef double least = INFINITY
        for k in range(width):
            least = min(least, self.powers[source * width + k] / self.powers[target * width + k])
        return least


@cython.final
cdef class EpsilonReducerKernel(LayerReducerKernel):
    """Removes the least fit point, and relieves the others of its pressure, again and again."""

    cdef EpsilonFitness fitness

    def __cinit__(self, run, double kappa):
        self.fitness = EpsilonFitness(run, kappa)

    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        cdef int i, _, worst
        cdef double* fitness = <double*> self.scratch.take(count, sizeof(double))
        memset(keep, 1, count)
        self.fitness.rate(rows, count, fitness)
        self.scratch.hurried |= self.fitness.scratch.hurried
        for _ in range(count - size):
            if self.scratch.tick(3 * self.width * <int64_t> count):
                break
            worst = -1
            for i in range(count):
                if keep[i] and (worst < 0 or fitness[i] < fitness[worst]):
                    worst = i
            keep[worst] = 0
            for i in range(count):
                fitness[i] += self.fitness.pressure(worst, i)
        return 0
