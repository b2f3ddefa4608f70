"""The hypervolume of a set, and its change in one step.

A step's change is the volume that only its added points dominate, less that of its removed points.
With many changes, the old and the new set are compared as wholes.
"""

cimport cython
from libc.math cimport INFINITY, NAN, floor, nextafter

from sbls.native.roles cimport IndicatorKernel
from sbls.native.scratch cimport MAX_OBJECTIVES, Item, Scratch, put, row
from sbls.native.sets cimport Member, SolutionSet
from sbls.native.trees cimport PointTree

from sbls_plugins.hypervolume._volume cimport exclusive, exclusive_in, volume

cdef enum:
    GRACE = 10_000_000  # nanoseconds of work before a value can be given up
    # A step has many changes if they pass FEW_CHANGES and one in so many members, in two objectives
    # and in more. The wholes then cost less than the changes one by one.
    FEW_CHANGES = 4
    ONE_IN_FOR_TWO = 50
    ONE_IN_FOR_MORE = 3
    INDEXED = 1000  # from this size on, a tree finds a point's neighbors faster than a scan
    MOST_VERIFIED = 10_000  # members times squared objectives, up to which updates are checked


@cython.final
cdef class HypervolumeKernel(IndicatorKernel):
    # Updates round down by their error bound, so that no sequence of them gains by rounding.
    cdef Scratch scratch
    cdef int width  # the number of objectives
    cdef bint integral  # whether their values are whole
    cdef double change, magnitude  # of this step; the second is the sum of its terms' sizes
    # While `mirrored`, the tree holds the members by slot. The kernel is not told whether a step is
    # taken back, so the slots that the last one `touched` are looked up again before the next.
    # A value is the same whether it comes from the tree or from a scan.
    cdef PointTree tree
    cdef bint mirrored
    cdef int* touched
    cdef int touches, room

    def __cinit__(self, run):
        self.scratch, self.tree, self.width = Scratch(run), PointTree(run), self.run.objectives
        self.integral = run.problem.integral

    cdef double value(self, const double* points, int count) except? -1 nogil:
        """NaN if the run must end before the value is known."""
        self.scratch.begin(GRACE)
        cdef double* rows = <double*> self.scratch.take(count, self.width * sizeof(double))
        cdef int i, size = 0
        for i in range(count):
            size += self.shift(row(points, i, self.width), rows, size)
        cdef double total = volume(self.scratch, rows, size, self.width)
        return NAN if self.scratch.hurried else total

    cdef double measure(self, SolutionSet current) except? -1 nogil:
        self.mirrored = False
        cdef double total = IndicatorKernel.measure(self, current)
        self.run.work += 30 * self.width * <long long> current.size
        return total if total == total else -INFINITY

    cdef double update(self, SolutionSet current, double before) except? -1 nogil:
        cdef int changes = current.additions + current.removals
        if not -INFINITY < before < INFINITY:
            return self.measure(current)
        self.scratch.begin(GRACE)
        self.change = self.magnitude = 0
        if self.width == 2 and changes > FEW_CHANGES + current.size // ONE_IN_FOR_TWO:
            self.sweep(current)
        elif self.width > 2 and changes > FEW_CHANGES + current.size // ONE_IN_FOR_MORE:
            self.compare(current)
        elif self.mirrored or current.size >= INDEXED:
            self.look_up(current)
        else:
            self.scan(current)
        # Only what depends on the set's contents may move the run's clock.
        self.run.work += 10 * self.width * min(current.size, INDEXED) * changes // 4
        if self.scratch.hurried:
            return -INFINITY
        assert self.verified(current)

        cdef double error = 0 if self.exact(before) else 4e-16 * self.width**2 * self.magnitude
        if abs(self.change) <= error:
            return before
        cdef double change = self.change - error, after = before + change
        return nextafter(after, -INFINITY) if after - before > change else after

    cdef int verified(self, SolutionSet current) except -1 nogil:
        """For assertions: whether the change is the difference of two whole volumes."""
        cdef double change = self.change, magnitude = self.magnitude
        cdef bint mirrored = self.mirrored
        if current.size * self.width**2 > MOST_VERIFIED:
            return True
        self.compare(current)
        cdef bint same = abs(self.change - change) <= 1e-9 * self.magnitude
        self.change, self.magnitude, self.mirrored = change, magnitude, mirrored
        return same or self.scratch.hurried

    cdef bint exact(self, double before) noexcept nogil:
        """Whether this step's arithmetic was on whole numbers that a double holds."""
        cdef int k
        for k in range(self.width):
            if self.run.reference_point[k] != floor(self.run.reference_point[k]):
                return False
        return self.integral and before + self.magnitude < 4e15

    cdef inline bint shift(self, const double* point, double* rows, int index) noexcept nogil:
        """Write a point as measured from the reference, and return whether it beats that."""
        cdef double* out = <double*> row(rows, index, self.width)
        cdef bint beats = True
        cdef int k
        for k in range(self.width):
            out[k] = point[k] - self.run.reference_point[k]
            beats &= out[k] > 0
        return beats

    cdef int gather(self, SolutionSet current, const int* slots, int count, double* rows, int size
                    ) noexcept nogil:
        """Append the points of some slots to `size` rows, and return the new size."""
        cdef int i
        for i in range(count):
            size += self.shift(current.point(slots[i]), rows, size)
        return size

    cdef double* staying(self, SolutionSet current, int* size) except NULL nogil:
        """The members that this step leaves alone, with room for all the changes after them."""
        cdef double* rows = <double*> self.scratch.take(
            current.size + current.removals + 1, self.width * sizeof(double)
        )
        cdef int i, slot, count = 0
        for i in range(current.size):
            slot = current.members[i]
            count += self.shift(current.point(slot), rows, count) & (current.slots[slot].fresh < 0)
        size[0] = count
        return rows

    cdef int scan(self, SolutionSet current) except -1 nogil:
        """Take the removed points out one by one, and then put the added ones in."""
        cdef int i, size
        cdef double box
        cdef double* rows = self.staying(current, &size)
        for i in range(
            self.gather(current, current.removed, current.removals, rows, size) - 1, size - 1, -1
        ):
            self.change -= exclusive(
                self.scratch, row(rows, i, self.width), rows, i, self.width, 0, True, &box
            )
            self.magnitude += box
        for i in range(size, self.gather(current, current.added, current.additions, rows, size)):
            self.change += exclusive(
                self.scratch, row(rows, i, self.width), rows, i, self.width, 0, True, &box
            )
            self.magnitude += box
        return 0

    cdef int look_up(self, SolutionSet current) except -1 nogil:
        """As scan, in the tree."""
        cdef double[MAX_OBJECTIVES] point
        cdef double box
        cdef int i, slot
        self.mirror(current)
        for i in range(current.removals):
            self.enter(current, current.removed[i])
        for i in range(current.removals - 1, -1, -1):
            slot = current.removed[i]
            if self.tree.has(slot):
                put(point, 0, self.tree.point(slot), self.width)
                self.tree.remove(slot)
                self.change -= exclusive_in(self.scratch, self.tree, point, -1, &box)
                self.magnitude += box
        for i in range(current.additions):
            if self.shift(current.point(current.added[i]), point, 0):
                self.change += exclusive_in(self.scratch, self.tree, point, -1, &box)
                self.magnitude += box
                self.tree.insert(current.added[i], point)
        self.mirrored = not self.scratch.hurried
        return 0

    cdef int mirror(self, SolutionSet current) except -1 nogil:
        """Have the tree hold the members that this step leaves alone, and perhaps removed ones."""
        cdef int i, changes = current.additions + current.removals
        cdef const int* slots = self.touched if self.mirrored else current.members
        cdef int count = self.touches if self.mirrored else current.size
        cdef Member* member
        if not self.mirrored:
            self.tree.clear()
        self.mirrored = False
        for i in range(count):
            member = &current.slots[slots[i]]
            self.tree.remove(slots[i])
            if member.position >= 0 and member.fresh < 0:
                self.enter(current, slots[i])
            if self.scratch.tick(500):
                break
        if changes > self.room:
            self.touched = <int*> self.memory.resize(self.touched, 2 * changes, sizeof(int))
            self.room = 2 * changes
        for i in range(current.additions):
            self.touched[i] = current.added[i]
        for i in range(current.removals):
            self.touched[current.additions + i] = current.removed[i]
        self.touches = changes
        return 0

    cdef int enter(self, SolutionSet current, int slot) except -1 nogil:
        cdef double[MAX_OBJECTIVES] point
        if not self.tree.has(slot) and self.shift(current.point(slot), point, 0):
            self.tree.insert(slot, point)
        return 0

    cdef int sweep(self, SolutionSet current) except -1 nogil:
        """Many changes in two objectives: the area between the old staircase and the new."""
        cdef int i, size
        cdef double* rows = self.staying(current, &size)
        cdef int old = self.gather(current, current.removed, current.removals, rows, size)
        cdef int count = self.gather(current, current.added, current.additions, rows, old)
        cdef Item* order = <Item*> self.scratch.take(count + 1, sizeof(Item))
        cdef double height, strip, was = 0, now = 0
        self.mirrored = False
        for i in range(count):
            order[i].index = i
        self.scratch.sort_by(order, count, rows, 2)
        order[count].key = 0
        for i in range(count):
            height = row(rows, order[i].index, 2)[1]
            was = max(was, height * (order[i].index < old))
            now = max(now, height * ((order[i].index < size) | (order[i].index >= old)))
            strip = (order[i].key - order[i + 1].key) * (now - was)
            self.change += strip
            self.magnitude += abs(strip)
        return 0

    cdef int compare(self, SolutionSet current) except -1 nogil:
        """Much of the set has changed: two whole volumes cost less than one for each change."""
        cdef int size
        cdef double* rows = self.staying(current, &size)
        cdef int count = self.gather(current, current.removed, current.removals, rows, size)
        self.mirrored = False
        self.magnitude = volume(self.scratch, rows, count, self.width)
        count = self.gather(current, current.added, current.additions, rows, size)
        self.change = volume(self.scratch, rows, count, self.width) - self.magnitude
        self.magnitude += abs(self.change)
        return 0
