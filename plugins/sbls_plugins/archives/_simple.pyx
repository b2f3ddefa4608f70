"""Two plain archives: a sorted one for two objectives, and a list for any number."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memmove

from sbls.native.base cimport covers as point_covers
from sbls.native.sets cimport ArchiveKernel

cdef enum:
    MOST_CELLS = 8192  # a finer grid turns more candidates away, and falls out of the cache
    CELLS_FOR_EACH = 4  # entry
    FEWEST_ON_GRID = 8  # among fewer entries, a search is as quick
    SPARE_MISSES = 64  # the grid is renewed after this many misses more than it has entries

cdef struct Entry:
    double first, second
    int key


@cython.final
cdef class SortedKernel(ArchiveKernel):
    """Entries rise in the first objective and fall in the second.

    They lie in a gap buffer, since one insertion is mostly near the last. Most candidates are well
    behind the front, and a coarse copy of it on a grid turns them away without a search.
    """

    cdef Entry* entries
    cdef int count, room
    cdef int gap  # how many entries lie before the free room
    cdef int last  # the last objective: with one objective, `second` repeats `first`
    cdef Entry hint  # a stored point that covered a recent candidate
    cdef double* floors  # for each cell, the best second objective of the entries beyond it
    cdef int cells  # 0 while there is no grid; it survives insertions, but not removals
    cdef double origin, density  # where the first cell begins, and the cells in a unit
    cdef int64_t misses  # covered candidates that needed a search, since the grid was made

    def __cinit__(self):
        if self.run.objectives > 2:
            raise ValueError("a sorted archive holds at most two objectives")
        self.last = self.run.objectives - 1
        self.hint.key = -1

    cdef inline Entry* at(self, int index) noexcept nogil:
        return &self.entries[index + (index >= self.gap) * (self.room - self.count)]

    cdef inline int search(self, double first) noexcept nogil:
        """The first entry that is at least this good in the first objective."""
        cdef int half, low = 0, length = self.gap
        cdef const Entry* entries = self.entries
        if self.gap == 0 or entries[self.gap - 1].first < first:
            entries += self.room - self.count
            low, length = self.gap, self.count - self.gap
        while length > 1:
            half = length >> 1
            low += half * (entries[low + half - 1].first < first)
            length -= half
        return low + 1 if length and entries[low].first < first else low

    cdef int covers(self, const double* point) except -1 nogil:
        cdef double cell = (point[0] - self.origin) * self.density
        if self.cells and self.floors[<int> min(max(cell, 0.0), self.cells - 1)] >= point[1]:
            return True
        if self.hint.key >= 0 and (
            (self.hint.first >= point[0]) & (self.hint.second >= point[self.last])
        ):
            return True
        cdef int index = self.search(point[0])
        if index == self.count or self.at(index).second < point[self.last]:
            return False
        self.hint = self.at(index)[0]
        self.misses += 1
        if self.misses > self.count + SPARE_MISSES and self.count > FEWEST_ON_GRID:
            self.make_grid()
        return True

    cdef int make_grid(self) except -1 nogil:
        cdef int i, cell = 0, cells = min(CELLS_FOR_EACH * self.count, MOST_CELLS)
        self.cells = self.misses = 0
        self.origin = self.at(0).first
        self.density = (cells - 1) / (self.at(self.count - 1).first - self.origin)
        if not 0 < self.density < INFINITY:
            return 0
        if self.floors == NULL:
            self.floors = <double*> self.memory.zeros(MOST_CELLS, sizeof(double))
        for i in range(self.count):
            while cell + 1 <= min((self.at(i).first - self.origin) * self.density, cells - 1):
                self.floors[cell] = self.at(i).second
                cell += 1
        self.floors[cell], self.cells = -INFINITY, cell + 1
        return 0

    cdef int insert(self, int key, const double* point) except -1 nogil:
        cdef int index = self.search(point[0])
        self.move_gap(index + (index < self.count and self.at(index).first == point[0]))
        while self.gap and self.entries[self.gap - 1].second <= point[self.last]:
            self.gap -= 1
            self.count -= 1
            self.evict(self.entries[self.gap].key)
        if self.count == self.room:
            self.entries = <Entry*> self.memory.resize(
                self.entries, 2 * self.room + 64, sizeof(Entry)
            )
            self.room = 2 * self.room + 64
            memmove(
                self.at(self.gap), &self.entries[self.gap], (self.count - self.gap) * sizeof(Entry)
            )
        self.entries[self.gap] = self.hint = Entry(point[0], point[self.last], key)
        self.gap += 1
        self.count += 1
        return 0

    cdef int remove(self, int key, const double* point) except -1 nogil:
        self.move_gap(self.search(point[0]))
        self.count -= 1
        self.hint.key = -1
        self.cells = self.misses = 0
        return 0

    cdef void move_gap(self, int index) noexcept nogil:
        cdef Entry* beyond = self.entries + self.room - self.count
        if index < self.gap:
            memmove(beyond + index, self.entries + index, (self.gap - index) * sizeof(Entry))
        elif index > self.gap:
            memmove(self.entries + self.gap, beyond + self.gap, (index - self.gap) * sizeof(Entry))
        self.gap = index


@cython.final
cdef class ListKernel(ArchiveKernel):
    """Every query scans all points."""

    cdef double* points
    cdef int* keys
    cdef int count, room

    cdef inline double* at(self, int index) noexcept nogil:
        return &self.points[<size_t> index * self.run.objectives]

    cdef int covers(self, const double* point) except -1 nogil:
        cdef int i
        self.run.work += self.count
        for i in range(self.count - 1, -1, -1):
            if point_covers(self.at(i), point, self.run.objectives):
                return True
        return False

    cdef int insert(self, int key, const double* point) except -1 nogil:
        cdef int i
        cdef size_t row = self.run.objectives * sizeof(double)
        for i in range(self.count - 1, -1, -1):
            if point_covers(point, self.at(i), self.run.objectives):
                self.evict(self.keys[i])
                self.drop(i)
        if self.count == self.room:
            self.points = <double*> self.memory.resize(self.points, 2 * self.room + 64, row)
            self.keys = <int*> self.memory.resize(self.keys, 2 * self.room + 64, sizeof(int))
            self.room = 2 * self.room + 64
        memcpy(self.at(self.count), point, row)
        self.keys[self.count] = key
        self.count += 1
        return 0

    cdef int remove(self, int key, const double* point) except -1 nogil:
        cdef int i = 0
        while self.keys[i] != key:
            i += 1
        self.drop(i)
        return 0

    cdef void drop(self, int index) noexcept nogil:
        self.count -= 1
        memmove(self.at(index), self.at(self.count), self.run.objectives * sizeof(double))
        self.keys[index] = self.keys[self.count]
