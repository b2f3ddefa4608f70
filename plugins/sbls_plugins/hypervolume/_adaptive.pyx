"""The best subset that a given effort allows: narrow down, choose, and improve by swaps."""

cimport cython
from libc.math cimport INFINITY, log2, pow, sqrt
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from sbls.native.base cimport now
from sbls.native.fronts cimport LayerReducerKernel
from sbls.native.roles cimport ReducerKernel
from sbls.native.scratch cimport MAX_OBJECTIVES, Item, put, row

from sbls_plugins.hypervolume._addition cimport RayKernel
from sbls_plugins.hypervolume._volume cimport exclusive

from sbls_plugins.hypervolume._exact import ExactKernel
from sbls_plugins.hypervolume._removal import RemovalKernel

from sbls_plugins.hypervolume._addition import AdditionKernel

cdef double LEAST_EFFORT = 3e6  # all efforts and costs are rough nanoseconds
cdef double MOST_EFFORT = 4e8
cdef double SWAP_PASSES = 6


cpdef double gain_cost(int size, int width) noexcept nogil:
    """The cost of what one point adds to `size` others."""
    if width <= 3:
        return 100 + 2.0 * size * width
    return 3.0 * size * width + 2000 * pow(max(min(size, 1000), 2) / 2.0, 0.4 * (width - 4))


cpdef double removal_cost(int count, int size, int width) noexcept nogil:
    """The cost of removing least contributors."""
    if width <= 2:
        return 60.0 * count + 15 * log2(count + 1) * (count - size)
    return (count + 2.0 * (count - size)) * (2500 + 2 * gain_cost(min(count, 150), width))


cpdef double full_effort(int count, int size, int width) noexcept nogil:
    """The effort beyond which little is gained."""
    cdef double effort = 100.0 * count + 12.0 * size * (count - size + 1)
    if width > 2:
        effort = count * (2000 + (12 + SWAP_PASSES) * gain_cost(size, width))
    return min(effort, MOST_EFFORT) + 20.0 * count * width if width > 1 else 100.0 * count


@cython.final
cdef class AdaptiveKernel(LayerReducerKernel):
    cdef ReducerKernel exact, removal, addition
    cdef RayKernel estimate
    cdef bint timed, repeatable
    cdef double effort, until  # swaps end at this much work, or at this time

    def __cinit__(self, run):
        self.exact, self.removal = ExactKernel(run), RemovalKernel(run)
        self.addition, self.estimate = AdditionKernel(run), RayKernel(run, 1)
        self.timed = run.budget.time is not None
        self.repeatable = run.budget.evaluations is not None or not self.timed

    cdef int select(
        self, const double* points, int count, int size, const double* reference, uint8_t* keep
    ) except -1 nogil:
        cdef double left = 1e9 * (self.run.final_deadline - now())
        self.effort = max(full_effort(count, size, self.width), LEAST_EFFORT)
        self.until = INFINITY
        if self.run.hurried():
            self.effort = LEAST_EFFORT
        elif left < self.effort or not self.repeatable:
            self.effort = max(min(left, self.effort), LEAST_EFFORT)
            self.until = now() + 0.9e-9 * self.effort
        cdef double sifting = count * (80 if self.width == 2 else 120.0 * self.width * self.width)
        self.trusting = self.timed and sifting > 0.15 * self.effort and count > 4 * size
        return LayerReducerKernel.select(self, points, count, size, reference, keep)

    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        cdef int width = self.width
        cdef double effort = max(self.effort - 10.0 * count * width, LEAST_EFFORT)
        cdef double gain = gain_cost(size, width), affordable
        if width == 2:
            affordable = size + (effort if not self.trusting else 0.4 * effort) / (12 * size + 80)
            if affordable >= count or affordable > 4 * size:
                self.among(self.exact, affordable, rows, count, size, keep)
                return 0 if affordable >= count else self.swap(rows, count, size, keep)
        if count < 1.5 * size or width == 2 or size > 1000:
            if removal_cost(count, size, width) < effort or (width == 2 and not self.timed):
                self.among(self.removal, count, rows, count, size, keep)
                return self.swap(rows, count, size, keep)

        affordable = 0.4 * effort / (12 * gain)
        if width > 2 and affordable >= min(count, 8 * size):
            self.among(self.addition, affordable, rows, count, size, keep)
            return self.swap(rows, count, size, keep)
        # Rays and candidates share the effort; with too few of either, cells do better.
        cdef double pairs = 0.6 * effort / (1.2 * (width + 2))
        affordable = min(count, sqrt(pairs / 4))
        if width > 2 and affordable >= min(count, 2 * size) and pairs / affordable > 4 * size:
            self.estimate.rays = <int> min(pairs / affordable, 30_000)
            self.among(self.estimate, affordable, rows, count, size, keep)
        else:
            self.spread(rows, count, size, self.sample(0.5, size), keep)
        return self.swap(rows, count, size, keep)

    cdef int sample(self, double share, int cells) noexcept nogil:
        """How many points can be divided into cells with a share of the effort."""
        return <int> (share * self.effort / ((8 + 2 * self.width) * log2(4.0 * cells)))

    cdef int among(
        self, ReducerKernel method, double most, const double* rows, int count, int size,
        uint8_t* keep,
    ) except -1 nogil:
        """Have a method choose from at most that many well spread candidates."""
        cdef double[MAX_OBJECTIVES] origin
        cdef int i, taken = 0, width = self.width
        memset(origin, 0, sizeof(origin))
        if most >= count:
            return method.select(rows, count, size, origin, keep)
        cdef int wanted = <int> most
        cdef double* candidates = <double*> self.scratch.take(wanted, width * sizeof(double))
        cdef uint8_t* chosen = <uint8_t*> self.scratch.take(wanted, 1)
        self.spread(rows, count, wanted, max(self.sample(0.2, wanted), 2 * wanted), keep)
        for i in range(count):
            if keep[i]:
                put(candidates, taken, row(rows, i, width), width)
                taken += 1
        method.select(candidates, wanted, size, origin, chosen)
        self.scratch.work += (<LayerReducerKernel> method).scratch.work
        taken = 0
        for i in range(count):
            if keep[i]:
                keep[i] = chosen[taken]
                taken += 1
        return 0

    cdef int spent(self) except -1 nogil:
        if self.scratch.tick(0):
            return True
        return now() > self.until if self.until < INFINITY else self.scratch.work > self.effort

    cdef int swap(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        """Let each row replace the chosen one nearest to it, if that gains, until none does."""
        cdef int i, j, place, taken = 0, width = self.width, batch = min(count, 4 * size)
        if 50 * gain_cost(size, width) > self.effort or size > 2000:
            return 0
        cdef double* chosen = <double*> self.scratch.take(size, width * sizeof(double))
        cdef float* columns = <float*> self.scratch.take(size, (width + 1) * sizeof(float))
        cdef int* members = <int*> self.scratch.take(size, sizeof(int))
        cdef Item* trials = <Item*> self.scratch.take(batch, sizeof(Item))
        cdef double[MAX_OBJECTIVES] scale
        cdef int64_t at = 0, fruitless = 0, stride = _stride(count)
        for i in range(count):
            if keep[i]:
                put(chosen, taken, row(rows, i, width), width)
                members[taken] = i
                taken += 1
        _scales(chosen, size, width, scale)
        while fruitless < count and not self.spent():
            for i in range(size):
                for j in range(width):
                    columns[j * size + i] = <float> (row(chosen, i, width)[j] * scale[j])
            for i in range(batch):
                at = (at + stride) % count
                place = _nearest(row(rows, at, width), scale, columns, size, width)
                trials[i] = Item(place, place, <int> at)
            self.scratch.work += <int64_t> batch * size * (width + 4) // 4
            self.scratch.sort(trials, batch)
            fruitless += batch
            i = 0
            while i < batch and not self.spent():
                j, place = i + 1, trials[i].tie
                while j < batch and trials[j].tie == place:
                    j += 1
                taken = self.best(rows, trials + i, j - i, chosen, size, keep)
                if taken >= 0:
                    keep[members[place]], keep[taken] = 0, 1
                    members[place], fruitless = taken, 0
                put(chosen, place, row(rows, members[place], width), width)
                i = j
        return 0

    cdef int best(
        self, const double* rows, const Item* trials, int count, double* chosen, int size,
        const uint8_t* keep,
    ) except -2 nogil:
        """The trial that gains most in place of the chosen row `tie`, which is lost; or -1."""
        cdef double[MAX_OBJECTIVES] point
        cdef double box, gain
        cdef int i, best = -1, width = self.width
        put(point, 0, row(chosen, trials.tie, width), width)
        put(chosen, trials.tie, row(chosen, size - 1, width), width)
        cdef double most = exclusive(self.scratch, point, chosen, size - 1, width, 0, False, &box)
        most += 1e-12 * box
        for i in range(count):
            if not keep[trials[i].index]:
                gain = exclusive(
                    self.scratch, row(rows, trials[i].index, width), chosen, size - 1, width, most,
                    False, &box,
                )
                if gain - 1e-12 * box > most and not self.scratch.hurried:
                    best, most = trials[i].index, gain
        return best


cdef int64_t _stride(int count) noexcept nogil:
    """A step that visits all of `count` places in a scattered order."""
    cdef int64_t a, b, stride = <int64_t> (0.618 * count)
    while True:
        stride += 1
        a, b = stride, count
        while b:
            a, b = b, a % b
        if a == 1:
            return stride


cdef void _scales(const double* rows, int count, int width, double* scale) noexcept nogil:
    cdef int i, k
    cdef double low, high
    for k in range(width):
        low, high = INFINITY, -INFINITY
        for i in range(count):
            low, high = min(low, row(rows, i, width)[k]), max(high, row(rows, i, width)[k])
        scale[k] = 1 / max(high - low, 1e-9)


cdef int _nearest(
    const double* point, const double* scale, float* columns, int count, int width
) noexcept nogil:
    """Among points stored by column, with room for one more column."""
    cdef float* distances = columns + width * count
    cdef float value, least = INFINITY
    cdef int i, k, nearest = 0
    memset(distances, 0, count * sizeof(float))
    for k in range(width):
        value = <float> (point[k] * scale[k])
        for i in range(count):
            distances[i] += (columns[k * count + i] - value) * (columns[k * count + i] - value)
    for i in range(count):
        if distances[i] < least:
            nearest, least = i, distances[i]
    return nearest
