"""Non-dominated layers, and the quick choice that every reducer falls back on."""

from libc.math cimport INFINITY, frexp, ldexp, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset

from sbls.native.scratch cimport MAX_OBJECTIVES, pop, precedes, put, row

cdef enum:
    QUICK = 16_000  # the values that a hurried choice looks at

cdef struct Cell:
    int first, count, axis
    double middle


cdef class LayerReducerKernel(ReducerKernel):
    def __cinit__(self, run, *args, **options):
        self.scratch, self.tree, self.width = Scratch(run), PointTree(run), self.run.objectives
        self.grace = 2_000_000

    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil:
        raise NotImplementedError("reduce")

    cdef int select(
        self, const double* points, int count, int size, const double* reference, uint8_t* keep
    ) except -1 nogil:
        cdef int i, found, left = count, width = self.width
        memset(keep, 0, count)
        self.improvised = 0
        self.scratch.begin(self.grace)
        cdef int* layer = <int*> self.scratch.take(count, sizeof(int))
        if self.trusting and width > 1:
            for i in range(count):
                layer[i] = i
            return self._cut(points, layer, count, size, reference, keep)
        if self.scratch.tick(30 * <int64_t> count) and width > 1:
            return _improvise(self, points, count, size, keep)
        cdef Item* items = <Item*> self.scratch.take(count, sizeof(Item))
        for i in range(count):
            items[i].index = i
        if width <= 2:
            self.scratch.sort_by(items, count, points, width)
        if width == 1:
            for i in range(size):
                keep[items[i].index] = 1
            return 0
        while size:
            found = self._layer(points, items, left, layer)
            if self.scratch.hurried:
                return _improvise(self, points, count, size, keep)
            if found > size:
                return self._cut(points, layer, found, size, reference, keep)
            for i in range(found):
                keep[layer[i]] = 1
            size -= found
            found = 0
            for i in range(left):
                items[found] = items[i]
                found += not keep[items[i].index]
            left = found
        return 0

    cdef int _layer(self, const double* points, Item* items, int count, int* layer) except -1 nogil:
        """List the items that none dominates, and return how many there are."""
        cdef int i, j, hint = -1, found = 0
        cdef int64_t visits
        cdef double highest = -INFINITY
        cdef const double* point
        if self.width == 2:
            for i in range(count):
                point = row(points, items[i].index, 2)
                if point[1] > highest:
                    highest = point[1]
                    found -= found > 0 and row(points, layer[found - 1], 2)[0] == point[0]
                    layer[found] = items[i].index
                    found += 1
            self.scratch.tick(5 * <int64_t> count)
            return found
        self.tree.clear()
        for i in range(count):
            point, visits = row(points, items[i].index, self.width), self.tree.visits
            j = self.tree.coverer(point, hint)
            if j < 0:
                for j in range(self.tree.below(point)):
                    self.tree.remove(self.tree.found[j])
                self.tree.insert(i, point)
                j = i
            hint = j
            if self.scratch.tick(100 + 6 * (self.tree.visits - visits)):
                return 0
        for i in range(count):
            layer[found] = items[i].index
            found += self.tree.has(i)
        return found

    cdef int _cut(
        self, const double* points, int* layer, int count, int size, const double* reference,
        uint8_t* keep,
    ) except -1 nogil:
        """Choose within a layer."""
        cdef int i, k, exponent = 0, inside = 0, width = self.width
        cdef double[MAX_OBJECTIVES] corner, scale, high
        cdef double* rows = <double*> self.scratch.take(count, width * sizeof(double))
        cdef int* origins = <int*> self.scratch.take(count, sizeof(int))
        cdef const double* point
        cdef bint beats
        for k in range(width):
            corner[k] = high[k] = reference[k]
        for i in range(count):
            point, beats = row(points, layer[i], width), True
            for k in range(width):
                beats &= point[k] > corner[k]
                high[k] = max(high[k], point[k])
            origins[inside] = layer[i]
            inside += beats
        if inside <= size:
            # The rest have no volume, so they are judged from a corner just below themselves.
            for i in range(inside):
                keep[origins[i]] = 1
            size, inside = size - inside, 0
            if size == 0:
                return 0
            for i in range(count):
                origins[inside] = layer[i]
                inside += not keep[layer[i]]
            for k in range(width):
                corner[k], high[k] = INFINITY, -INFINITY
                for i in range(inside):
                    corner[k] = min(corner[k], row(points, origins[i], width)[k])
                    high[k] = max(high[k], row(points, origins[i], width)[k])
                corner[k] -= max(0.1 * (high[k] - corner[k]), 1e-12 * abs(corner[k]), 1e-290)

        for k in range(width):  # a power of two keeps ties exact, and volumes from overflowing
            frexp(0.5 * high[k] - 0.5 * corner[k], &exponent)
            scale[k] = ldexp(1, min(-exponent - 1, 1000))
        for i in range(inside):
            point = row(points, origins[i], width)
            for k in range(width):
                rows[<int64_t> i * width + k] = point[k] * scale[k] - corner[k] * scale[k]
        cdef uint8_t* chosen = <uint8_t*> self.scratch.take(inside, 1)
        memset(chosen, 0, inside)
        self.origins = origins
        self.reduce(rows, inside, size, chosen)

        cdef int taken = 0
        for i in range(inside if self.scratch.hurried else 0):
            taken += chosen[i]
        if taken > size:  # it was removing: choose among those that are left
            for i in range(inside):
                chosen[i] = 0 if chosen[i] else 2
            taken = 0
        if self.scratch.hurried and taken < size:
            _improvise(self, rows, inside, size - taken, chosen)
        for i in range(inside):
            keep[origins[i]] = chosen[i] == 1
        return 0

    cdef int spread(
        self, const double* points, int count, int size, int sample, uint8_t* keep
    ) except -1 nogil:
        cdef int i, j, k, best, free = 0, taken = 0, width = self.width, depth = self.scratch.depth
        for i in range(count):
            free += not keep[i]
        sample = min(free, sample if sample >= 2 * size else size)
        cdef int* indices = <int*> self.scratch.take(sample, sizeof(int))
        cdef int64_t owed = free // 2
        for i in range(count):
            owed += 0 if keep[i] else sample
            if owed >= free:
                owed -= free
                indices[taken] = i
                taken += 1
        cdef int[MAX_OBJECTIVES] ends
        cdef int extremes = width if size >= 4 * width else 0
        _add_extremes(points, count, extremes, keep, indices, sample, ends)
        if sample == size:
            for i in range(size):
                keep[indices[i]] = 1
            self.scratch.depth = depth
            return 0

        cdef double* rows = <double*> self.scratch.take(sample, width * sizeof(double))
        cdef double low, high, volume, largest
        for i in range(sample):
            put(rows, i, row(points, indices[i], width), width)
        for k in range(width):
            low, high = INFINITY, -INFINITY
            for i in range(sample):
                low, high = min(low, row(rows, i, width)[k]), max(high, row(rows, i, width)[k])
            high = 1 / (high - low) if 1e-300 < high - low < INFINITY else 0
            for i in range(sample):
                rows[<int64_t> i * width + k] = 0.1 + (row(rows, i, width)[k] * high - low * high)

        cdef Cell* cells = <Cell*> self.scratch.take(size, sizeof(Cell))
        cdef Item* heap = <Item*> self.scratch.take(size, sizeof(Item))
        cells[0].first, cells[0].count = 0, sample
        _enqueue(heap, 0, cells, 0, rows, width)
        for i in range(1, size):
            j = heap[0].index
            self.scratch.work += 60 + (8 + 2 * width) * <int64_t> cells[j].count
            pop(heap, i)
            _split(&cells[j], &cells[i], rows, indices, width)
            _enqueue(heap, i - 1, cells, j, rows, width)
            _enqueue(heap, i, cells, i, rows, width)
        for j in range(size):
            best, largest = cells[j].first, -1
            for i in range(cells[j].first, cells[j].first + cells[j].count):
                volume = 1
                for k in range(width):
                    volume *= row(rows, i, width)[k]
                for k in range(extremes):
                    volume = INFINITY if indices[i] == ends[k] else volume
                if volume > largest:
                    best, largest = i, volume
            keep[indices[best]] = 1
        self.scratch.depth = depth
        return 0


cdef int _improvise(
    LayerReducerKernel reducer, const double* points, int count, int size, uint8_t* keep
) except -1 nogil:
    reducer.improvised = size
    return reducer.spread(points, count, size, QUICK // reducer.width, keep)


cdef void _add_extremes(
    const double* points, int count, int width, const uint8_t* keep, int* indices, int sample,
    int* ends,
) noexcept nogil:
    """Find each objective's best point among those not kept, and see that the sample has it."""
    cdef double[MAX_OBJECTIVES] high
    cdef int i, k, place = 0
    for k in range(width):
        high[k], ends[k] = -INFINITY, indices[0]
    for i in range(count if width else 0):
        for k in range(width):
            if row(points, i, width)[k] > high[k] and not keep[i]:
                high[k], ends[k] = row(points, i, width)[k], i
    for k in range(width):
        if not _holds(indices, sample, ends[k]):
            while _holds(ends, width, indices[place]):
                place += 1
            indices[place] = ends[k]


cdef inline bint _holds(const int* values, int count, int value) noexcept nogil:
    cdef int i
    for i in range(count):
        if values[i] == value:
            return True
    return False


cdef void _enqueue(
    Item* heap, int at, Cell* cells, int index, const double* rows, int width
) noexcept nogil:
    """Measure a cell and add it to a heap of `at` items, where wide and full cells come first."""
    cdef Cell* cell = &cells[index]
    cdef double low, high, widest = -1
    cdef int i, k
    for k in range(width):
        low, high = INFINITY, -INFINITY
        for i in range(cell.first, cell.first + cell.count):
            low, high = min(low, row(rows, i, width)[k]), max(high, row(rows, i, width)[k])
        if high - low > widest:
            widest, cell.axis, cell.middle = high - low, k, 0.5 * (low + high)
    heap[at] = Item(-widest * sqrt(sqrt(cell.count)) if cell.count > 1 else 1, index, index)
    while at and precedes(&heap[at], &heap[(at - 1) // 2]):
        heap[at], heap[(at - 1) // 2] = heap[(at - 1) // 2], heap[at]
        at = (at - 1) // 2


cdef void _split(Cell* cell, Cell* other, double* rows, int* indices, int width) noexcept nogil:
    """Give the upper part of a cell to another. Neither is left empty."""
    cdef int64_t i, k, lower = cell.first
    cdef bint below
    for i in range(cell.first, cell.first + cell.count):
        below = rows[i * width + cell.axis] < cell.middle
        for k in range(width):
            rows[i * width + k], rows[lower * width + k] = (
                rows[lower * width + k], rows[i * width + k]
            )
        indices[i], indices[lower] = indices[lower], indices[i]
        lower += below
    if not cell.first < lower < cell.first + cell.count:
        lower = cell.first + cell.count // 2
    other.first, other.count = lower, cell.first + cell.count - lower
    cell.count = lower - cell.first
