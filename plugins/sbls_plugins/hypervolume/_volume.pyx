"""Exact hypervolumes.

In two and three objectives, a sweep from the highest point down keeps the staircase of those that
it has passed (Beume, Fonseca, Lopez-Ibanez, Paquete and Vahrenhold, 2009). With more, each point
adds the volume that it alone dominates: its box, less the volume of the others clipped to that box
(While, Bradstreet and Barone, 2012).
"""

from libc.stdint cimport int64_t
from libc.string cimport memmove

from sbls.native.scratch cimport MAX_OBJECTIVES, Item, put, row

cdef enum:
    MOST_FILTERED = 2000  # filtering is quadratic, so past this it costs more than it saves

cdef struct Corner:
    double x, y


cdef double volume(Scratch scratch, const double* rows, int count, int width) except? -1 nogil:
    cdef int i, depth = scratch.depth
    cdef double total = 0, shared = 1
    if count < 2:
        return product(rows, width) if count else 0
    if width == 1:
        for i in range(count):
            total = max(total, rows[i])
        return total
    if count == 2:
        for i in range(width):
            shared *= min(rows[i], rows[width + i])
        return product(rows, width) - shared + product(rows + width, width)
    cdef Item* order = <Item*> scratch.take(count, sizeof(Item))
    for i in range(count):
        order[i].index = i
    scratch.sort_by(order, count, rows + width - 1, width)
    if width == 2:
        total = _area(rows, order, count)
    elif width == 3:
        total = _sweep(scratch, rows, order, count)
    else:
        total = _slices(scratch, rows, order, count, width)
    scratch.depth = depth
    return total


cdef double _area(const double* rows, const Item* order, int count) noexcept nogil:
    cdef double x, reached = 0, total = 0
    cdef int i
    for i in range(count):
        x = max(reached, row(rows, order[i].index, 2)[0])
        total += (x - reached) * order[i].key
        reached = x
    return total


cdef double _sweep(
    Scratch scratch, const double* rows, const Item* order, int count
) except? -1 nogil:
    """Three objectives: each point, from the highest down, adds an area to a staircase."""
    cdef Corner* stairs = <Corner*> scratch.take(count, sizeof(Corner))  # x ascends, y descends
    cdef int i, first, last, span, steps = 0
    cdef double x, y, edge, height, area, total = 0
    for i in range(count):
        x, y = row(rows, order[i].index, 3)[0], row(rows, order[i].index, 3)[1]
        last, span = 0, steps
        while span > 1:
            last += span // 2 if stairs[last + span // 2 - 1].x < x else 0
            span -= span // 2
        last += span > 0 and stairs[last].x < x
        height = stairs[last].y if last < steps else 0
        if height >= y:
            continue
        first, edge, area = last, x, 0
        while first > 0 and stairs[first - 1].y <= y:
            first -= 1
            area += (edge - stairs[first].x) * (y - height)
            edge, height = stairs[first].x, stairs[first].y
        area += (edge - (stairs[first - 1].x if first else 0)) * (y - height)
        total += area * order[i].key
        last += last < steps and stairs[last].x == x
        if last != first + 1 and last < steps:
            memmove(stairs + first + 1, stairs + last, (steps - last) * sizeof(Corner))
        stairs[first] = Corner(x, y)
        steps += first + 1 - last
        if scratch.tick(25 + steps // 8):
            break
    return total


cdef double _slices(
    Scratch scratch, const double* rows, const Item* order, int count, int width
) except? -1 nogil:
    """Each point, from the highest down, adds a volume in the other objectives."""
    cdef double* front = <double*> scratch.take(count, (width - 1) * sizeof(double))
    cdef const double* point
    cdef double box, added, total = 0
    cdef int i, size = 0
    for i in range(count):
        point = row(rows, order[i].index, width)
        added = exclusive(scratch, point, front, size, width - 1, 0, False, &box)
        if scratch.hurried:
            break
        if box > 0:
            total += added * order[i].key
            size = _join(front, size, point, width - 1)
    return total


cdef inline int _misses(const double* a, const double* b, int width) noexcept nogil:
    """In how many objectives a is worse than b."""
    cdef int k, count = 0
    for k in range(width):
        count += a[k] < b[k]
    return count


cdef inline int _join(double* front, int size, const double* point, int width) noexcept nogil:
    """Add a point to a front in place of those that it covers, and return the new size."""
    cdef int i = 0
    while i < size:
        if _misses(point, row(front, i, width), width):
            i += 1
        else:
            size -= 1
            put(front, i, row(front, size, width), width)
    put(front, size, point, width)
    return size + 1


cdef inline bint _raise_floor(
    const double* point, const double* rows, int count, int width, double* floor
) noexcept nogil:
    """As PointTree.raise_floor."""
    cdef const double* other
    cdef int i, k, misses
    for i in range(count):
        other = row(rows, i, width)
        misses = _misses(other, point, width)
        if misses == 0:
            return True
        if misses == 1 or width == 2:
            for k in range(width):
                floor[k] = max(floor[k], other[k] if (other[k] < point[k]) & (misses == 1) else 0)
    return False


cdef inline int _clip(
    const double* point, const double* floor, const double* rows, int count, int width, double* out
) noexcept nogil:
    """The parts of the rows between the floor and the point, measured from the floor."""
    cdef int i, k, size = 0
    cdef double value
    cdef bint inside
    for i in range(count):
        inside = True
        for k in range(width):
            value = min(row(rows, i, width)[k], point[k]) - floor[k]
            out[<int64_t> size * width + k] = value
            inside &= value > 0
        size += inside
    return size


cdef inline int _filter(double* rows, int count, int width) noexcept nogil:
    """Leave only the non-dominated rows, and return how many there are."""
    cdef double[MAX_OBJECTIVES] point
    cdef int i, j, size = 0
    for i in range(count):
        for j in range(size):
            if not _misses(row(rows, j, width), row(rows, i, width), width):
                break
        else:
            put(point, 0, row(rows, i, width), width)
            size = _join(rows, size, point, width)
    return size


cdef double exclusive(
    Scratch scratch, const double* point, const double* rows, int count, int width, double enough,
    bint ordered, double* box,
) except? -1 nogil:
    # The calls with a constant width let the compiler unroll the commonest cases.
    cdef double[MAX_OBJECTIVES] floor
    cdef int k, depth = scratch.depth
    cdef bint covered
    for k in range(width):
        floor[k] = 0
    covered = (
        _raise_floor(point, rows, count, 2, floor) if width == 2
        else _raise_floor(point, rows, count, 3, floor) if width == 3
        else _raise_floor(point, rows, count, 4, floor) if width == 4
        else _raise_floor(point, rows, count, width, floor)
    )
    box[0] = not covered
    for k in range(width):
        box[0] *= point[k] - floor[k]
    if scratch.tick(30 + <int64_t> count * width) or box[0] <= enough or count == 0:
        return box[0]

    cdef double* parts = <double*> scratch.take(count, width * sizeof(double))
    scratch.work += <int64_t> count * width
    count = (
        _clip(point, floor, rows, count, 2, parts) if width == 2
        else _clip(point, floor, rows, count, 3, parts) if width == 3
        else _clip(point, floor, rows, count, 4, parts) if width == 4
        else _clip(point, floor, rows, count, width, parts)
    )
    if ordered and count > 1:
        parts = _ordered(scratch, parts, count, width)
    if width > 3 and count < MOST_FILTERED:
        scratch.work += 12 * count * width
        count = _filter(parts, count, 4) if width == 4 else _filter(parts, count, width)
    cdef double result = max(box[0] - volume(scratch, parts, count, width), 0.0)
    scratch.depth = depth
    return result


cdef double* _ordered(Scratch scratch, const double* rows, int count, int width) except NULL nogil:
    """A copy of the rows in lexicographic order."""
    cdef double* copy = <double*> scratch.take(count, width * sizeof(double))
    cdef Item* order = <Item*> scratch.take(count, sizeof(Item))
    cdef int i
    for i in range(count):
        order[i].index = i
    for i in range(width):
        scratch.sort_by(order, count, rows + i, width)
    for i in range(count):
        put(copy, i, row(rows, order[i].index, width), width)
    return copy


cdef int touching(Scratch scratch, PointTree tree, const double* point, int skip) noexcept nogil:
    cdef double[MAX_OBJECTIVES] floor
    cdef int64_t visits = tree.visits
    cdef int i, found = 0, count = -1
    for i in range(scratch.run.objectives):
        floor[i] = 0
    if not tree.raise_floor(point, skip, floor):
        found, count = tree.above(floor), 0
    for i in range(found):
        tree.found[count] = tree.found[i]
        count += tree.found[i] != skip
    scratch.work += 5 * (tree.visits - visits)
    return count


cdef double exclusive_in(
    Scratch scratch, PointTree tree, const double* point, int skip, double* box
) except? -1 nogil:
    cdef int i, width = scratch.run.objectives, depth = scratch.depth
    cdef int count = touching(scratch, tree, point, skip)
    if count < 0:
        box[0] = 0
        return 0
    cdef double* rows = <double*> scratch.take(count, width * sizeof(double))
    for i in range(count):
        put(rows, i, tree.point(tree.found[i]), width)
    cdef double result = exclusive(scratch, point, rows, count, width, 0, True, box)
    scratch.depth = depth
    return result
