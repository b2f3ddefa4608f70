"""One of the two lists of Horowitz and Sahni (1974), cut off by loss and filed by counting."""

cimport cython
from libc.math cimport INFINITY, sqrt
from libc.string cimport memcpy, memset

cdef enum:
    MOST_SUMS = 1 << 18  # in all; a larger table spares more steps, and leaves the cache
    MOST_ITEMS = 64  # the bits of a mask
    FEW_CELLS = 8


@cython.final
cdef class SubsetTable(Kernel):
    def __cinit__(self, run, int width):
        self.width, self._room = width, max(MOST_SUMS // width, 2)
        self.sums = <double*> self.memory.zeros(self._room, width * sizeof(double))
        self._listed_sums = <double*> self.memory.zeros(self._room, width * sizeof(double))
        self.masks = <uint64_t*> self.memory.zeros(self._room, sizeof(uint64_t))
        self._listed_masks = <uint64_t*> self.memory.zeros(self._room, sizeof(uint64_t))
        self._cells = <int*> self.memory.zeros(self._room, sizeof(int))
        self.starts = <int*> self.memory.zeros(self._room + 2, sizeof(int))

    cdef void fill(
        self, const double* changes, int count, double allowance, int64_t most
    ) noexcept nogil:
        cdef int i, k, width = self.width
        cdef const double* change = changes
        cdef double* sums = self._listed_sums  # the first is the empty subset, and stays 0
        self.items, self.size = 0, 1
        while self.items < min(count, MOST_ITEMS) and 2 * self.size <= min(most, self._room):
            if change[width - 1] > allowance:
                break
            self.run.work += 2 * self.size
            for i in range(self.size):
                if sums[i * width + width - 1] + change[width - 1] <= allowance:
                    for k in range(width):
                        sums[self.size * width + k] = sums[i * width + k] + change[k]
                    self._listed_masks[self.size] = self._listed_masks[i] | 1ULL << self.items
                    self.size += 1
            self.items += 1
            change += width

    cdef void file(self, int first, int second, bint few) noexcept nogil:
        cdef int i, place, width = self.width
        cdef int rows = <int> sqrt(self.size)
        rows = min(rows, FEW_CELLS) if few else rows
        self.axes[0] = _axis(self._listed_sums, self.size, width, first, rows)
        self.axes[1] = _axis(self._listed_sums, self.size, width, second, self.size // rows)
        memset(self.starts, 0, (self.size + 2) * sizeof(int))
        for i in range(self.size):
            self._cells[i] = cell_of(&self.axes[0], self._listed_sums[i * width + first])
            self._cells[i] *= self.axes[1].cells
            self._cells[i] += cell_of(&self.axes[1], self._listed_sums[i * width + second])
            self.starts[self._cells[i] + 2] += 1
        for i in range(self.size):
            self.starts[i + 2] += self.starts[i + 1]
        for i in range(self.size):
            place = self.starts[self._cells[i] + 1]
            self.starts[self._cells[i] + 1] += 1
            memcpy(&self.sums[place * width], &self._listed_sums[i * width], width * sizeof(double))
            self.masks[place] = self._listed_masks[i]
        self.run.work += (20 + 3 * width) * self.size


cdef Axis _axis(const double* sums, int count, int width, int column, int cells) noexcept nogil:
    cdef int i
    cdef double low = INFINITY, high = -INFINITY
    for i in range(count):
        low, high = min(low, sums[i * width + column]), max(high, sums[i * width + column])
    return Axis(column, cells, low, high, cells / (high - low or 1))
