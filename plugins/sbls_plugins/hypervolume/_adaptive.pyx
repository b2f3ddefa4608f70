"""The subset of most hypervolume that a given effort allows.

It narrows the points down to well spread candidates, chooses among them by the best method that it
can afford (exact, greedy removal, greedy addition, or addition by estimates), and spends what is
left on swapping chosen points for their neighbors.
"""

cimport cython
from libc.math cimport INFINITY, log2, pow, sqrt
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

from sbls.native.base cimport now
from sbls.native.fronts cimport LayerReducerKernel
from sbls.native.scratch cimport MAX_OBJECTIVES, Item, put, row

from sbls_plugins.hypervolume._rays cimport RayKernel
from sbls_plugins.hypervolume._volume cimport exclusive

from sbls_plugins.hypervolume._addition import AdditionKernel
from sbls_plugins.hypervolume._exact import ExactKernel
from sbls_plugins.hypervolume._removal import RemovalKernel

# All efforts and costs are rough nanoseconds.
cdef int GRACE = 12_000_000  # so that a short plan survives a pause of the process
cdef double LEAST_EFFORT = 3e6  # spent even when the time is up
cdef double MOST_EFFORT = 4e8  # what a search without a time limit waits for
cdef double LONGEST_PAUSE = 8e7  # of dividing into cells, which can't be hurried
cdef double RENEWALS = 12  # of each candidate's gain in greedy addition
cdef double SWAP_PASSES = 6  # over all points, after which swaps gain little
# A method is used only if it can afford this many candidates for each point that it must choose.
# With fewer, narrowing down loses more than a cruder method does on all of them.
cdef double FOR_EXACT = 4
cdef double FOR_ADDITION_IN_THREE = 8
cdef double FOR_ADDITION = 50
cdef double FOR_ESTIMATES = 2  # rays as well as candidates
cdef double MOST_RAYS = 30_000  # more hardly change the choice
# Removal is quicker than addition if the points are at most this many times those chosen, or if
# more than MOST_ADDED are chosen.
cdef double FEW_TO_REMOVE = 1.5
cdef int MOST_ADDED = 1000
cdef int MOST_SWAPPED = 2000  # among more chosen points, a swap costs much and gains little
cdef double FEWEST_SWAPS = 50  # an effort that pays for fewer trials is not spent on any
# The shares of the effort for dividing points into cells: if the cells are the answer, and if they
# give the candidates. A larger share divides a larger sample.
cdef double FOR_CELLS = 0.5
cdef double FOR_CANDIDATES = 0.3
cdef double MOST_SIFTING = 0.15  # the share past which dominated points are not sifted out first
cdef double NO_GAIN = 1e-12  # of a point's box: a gain up to this may be rounding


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
    cdef double effort = 100.0 * count + (20.0 * size + 80) * (count - size + 1)
    if width > 2:
        effort = count * (2000 + (RENEWALS + SWAP_PASSES) * gain_cost(size, width))
    return min(effort, MOST_EFFORT) + 20.0 * count * width if width > 1 else 100.0 * count


@cython.final
cdef class AdaptiveKernel(LayerReducerKernel):
    cdef LayerReducerKernel exact, removal, addition
    cdef RayKernel estimate
    cdef bint timed  # whether the search has a time limit
    cdef bint repeatable  # whether its result must not depend on the clock
    cdef bint optimal  # whether the first choice can't be improved
    cdef double effort, until  # swaps end at this much work, or at this time

    def __cinit__(self, run):
        self.exact, self.removal = ExactKernel(run), RemovalKernel(run)
        self.addition, self.estimate = AdditionKernel(run), RayKernel(run, 1)
        self.grace = self.exact.grace = self.addition.grace = self.estimate.grace = GRACE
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
        self.trusting = self.timed and sifting > MOST_SIFTING * self.effort and count > 4 * size
        return LayerReducerKernel.select(self, points, count, size, reference, keep)

    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        cdef double effort = max(self.effort - 10.0 * count * self.width, LEAST_EFFORT)
        if self.first_choice(effort, rows, count, size, keep) > size // 4 and size < count // 2:
            # It was cut short early, and a small plan that is carried through does better.
            self.effort = LEAST_EFFORT
            memset(keep, 0, count)
            return self.first_choice(LEAST_EFFORT, rows, count, size, keep)
        return 0 if self.optimal else self.swap(rows, count, size, keep)

    cdef int first_choice(
        self, double effort, const double* rows, int count, int size, uint8_t* keep
    ) except -1 nogil:
        """Choose by the best method that is affordable. Returns how many points were improvised."""
        cdef int width = self.width
        cdef double most, fewest  # candidates
        self.optimal = False
        if width == 2:
            most = size + (0.4 if self.until < INFINITY else 1) * effort / (20.0 * size + 80)
            if most >= min(count, FOR_EXACT * size):
                self.optimal = most >= count
                return self.among(self.exact, most, rows, count, size, keep)
        if count < FEW_TO_REMOVE * size or width == 2 or size > MOST_ADDED:
            if removal_cost(count, size, width) < effort or (width == 2 and not self.timed):
                return self.among(self.removal, count, rows, count, size, keep)
        if width > 2:
            most = effort / (RENEWALS * gain_cost(size, width))
            if most >= min(count, (FOR_ADDITION_IN_THREE if width == 3 else FOR_ADDITION) * size):
                return self.among(self.addition, most, rows, count, size, keep)
            # The cost is in the pairs of a candidate and a ray. Too few of either tell nothing.
            effort -= min(200.0 * count, 0.3 * effort)
            most = min(count, sqrt(6 * effort / (width + 2)))
            self.estimate.rays = <int> min(3 * effort / (width + 2) / most, MOST_RAYS)
            fewest = FOR_ESTIMATES * size
            if most >= min(count, fewest) and self.estimate.rays > fewest:
                return self.among(self.estimate, most, rows, count, size, keep)
        self.spread(rows, count, size, self.sample(FOR_CELLS, size), keep)
        return 0

    cdef int sample(self, double share, int cells) noexcept nogil:
        """How many points can be divided into cells with a share of the effort."""
        cdef double effort = min(share * self.effort, LONGEST_PAUSE)
        return <int> (effort / ((8 + 2 * self.width) * log2(4.0 * cells)))

    cdef int among(
        self, LayerReducerKernel method, double most, const double* rows, int count, int size,
        uint8_t* keep,
    ) except -1 nogil:
        """Have a method choose from at most that many well spread candidates; as first_choice."""
        cdef double[MAX_OBJECTIVES] origin
        cdef int i, taken = 0, width = self.width
        memset(origin, 0, sizeof(origin))
        method.trusting = width > 2  # two objectives need sorting, which sifts them too
        if most >= count:
            method.select(rows, count, size, origin, keep)
            self.scratch.work += method.scratch.work
            return method.improvised
        cdef int wanted = max(<int> most, size + 1)
        cdef double* candidates = <double*> self.scratch.take(wanted, width * sizeof(double))
        cdef uint8_t* chosen = <uint8_t*> self.scratch.take(wanted, 1)
        self.spread(rows, count, wanted, max(self.sample(FOR_CANDIDATES, wanted), 2 * wanted), keep)
        for i in range(count):
            if keep[i]:
                put(candidates, taken, row(rows, i, width), width)
                taken += 1
        method.select(candidates, wanted, size, origin, chosen)
        self.scratch.work += method.scratch.work
        taken = 0
        for i in range(count):
            if keep[i]:
                keep[i] = chosen[taken]
                taken += 1
        return method.improvised

    cdef int spent(self) except -1 nogil:
        if self.scratch.tick(0):
            return True
        return now() > self.until if self.until < INFINITY else self.scratch.work > self.effort

    cdef int swap(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        """Let each row replace the chosen one nearest to it, if that gains, until none does."""
        cdef int i, j, place, taken = 0, width = self.width, batch = min(count, 4 * size)
        cdef bint affordable = FEWEST_SWAPS * gain_cost(size, width) <= self.effort
        if not affordable or size > MOST_SWAPPED or self.spent():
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
        most += NO_GAIN * box
        for i in range(count):
            if not keep[trials[i].index]:
                gain = exclusive(
                    self.scratch, row(rows, trials[i].index, width), chosen, size - 1, width, most,
                    False, &box,
                )
                if gain - NO_GAIN * box > most and not self.scratch.hurried:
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
