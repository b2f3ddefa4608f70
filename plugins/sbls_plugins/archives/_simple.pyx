"""Two plain archives: a sorted one for two objectives, and a list for any number."""

cimport cython
from libc.string cimport memcpy, memmove

from sbls.native.base cimport covers as point_covers
from sbls.native.sets cimport ArchiveKernel

cdef struct Entry:
    double first, second
    int key


@cython.final
cdef class SortedKernel(ArchiveKernel):
    """Entries rise in the first objective and fall in the second.

    They lie in a gap buffer, since one insertion is mostly near the last.
    """

    cdef Entry* entries
    cdef int count, gap, room, last
    cdef Entry hint  # a stored point that covered a recent candidate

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
        if self.hint.key >= 0 and (
            (self.hint.first >= point[0]) & (self.hint.second >= point[self.last])
        ):
            return True
        cdef int index = self.search(point[0])
        if index == self.count or self.at(index).second < point[self.last]:
            return False
        self.hint = self.at(index)[0]
        return True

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
