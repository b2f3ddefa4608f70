"""A bounded map from packed solutions to rows of values."""

cimport cython
from libc.string cimport memcmp, memcpy

from sbls.native.base cimport address

import numpy as np


@cython.final
cdef class Cache:
    def __cinit__(self, int64_t width, int64_t columns, int64_t capacity):
        if width < 1 or columns < 0 or not 1 <= capacity <= 2**30:
            raise ValueError("a cache holds 1 to 2**30 solutions of at least one word")
        self.width, self.columns, self.capacity = width, columns, capacity
        self.memory = Memory()
        self._grow()

    cdef int64_t find(self, const word* solution, uint64_t key) noexcept nogil:
        cdef int64_t entry = self.buckets[key & self.mask] - 1
        while entry >= 0 and (
            self.hashes[entry] != key
            or memcmp(&self.keys[entry * self.width], solution, self.width * sizeof(word))
        ):
            entry = self.links[entry] - 1
        return entry

    cdef int add(self, const word* solution, uint64_t key, const double* row) except -1 nogil:
        cdef int64_t entry = self.size
        cdef int32_t* link
        if self.size == self.capacity:
            entry, self.oldest = self.oldest, (self.oldest + 1) % self.capacity
            link = &self.buckets[self.hashes[entry] & self.mask]
            while link[0] != entry + 1:
                link = &self.links[link[0] - 1]
            link[0] = self.links[entry]
        else:
            if self.size == self.room:
                self._grow()
            self.size += 1
        memcpy(&self.keys[entry * self.width], solution, self.width * sizeof(word))
        memcpy(self.row(entry), row, self.columns * sizeof(double))
        self.hashes[entry] = key
        self._link(entry)
        return 0

    cdef void clear(self) noexcept nogil:
        cdef int64_t entry
        for entry in range(self.size):
            self.buckets[self.hashes[entry] & self.mask] = 0
        self.size = self.oldest = 0

    cdef int _grow(self) except -1 nogil:
        cdef int64_t entry, buckets = max(2 * (self.mask + 1), 16)
        cdef int64_t room = min(buckets // 2, self.capacity)
        self.keys = <word*> self.memory.resize(self.keys, room * self.width, sizeof(word))
        self.rows = <double*> self.memory.resize(self.rows, room * self.columns, sizeof(double))
        self.hashes = <uint64_t*> self.memory.resize(self.hashes, room, sizeof(uint64_t))
        self.links = <int32_t*> self.memory.resize(self.links, room, sizeof(int32_t))
        self.buckets = <int32_t*> self.memory.resize(self.buckets, buckets, sizeof(int32_t))
        self.room, self.mask = room, buckets - 1
        for entry in range(buckets):
            self.buckets[entry] = 0
        for entry in range(self.size):
            self._link(entry)
        return 0

    cdef void _link(self, int64_t entry) noexcept nogil:
        self.links[entry] = self.buckets[self.hashes[entry] & self.mask]
        self.buckets[self.hashes[entry] & self.mask] = <int32_t> (entry + 1)

    def get(self, packed):
        """The row of one packed solution, or None."""
        packed = np.ascontiguousarray(packed, np.uint64).reshape(self.width)
        cdef const word* solution = <word*> address(packed, np.uint64)
        cdef int64_t entry = self.find(solution, key_of(solution, self.width))
        if entry < 0:
            return None
        return np.array([self.row(entry)[column] for column in range(self.columns)])

    def holds(self, const word[:, ::1] packed not None):
        """For each packed solution, whether it is here."""
        if packed.shape[1] != self.width:
            raise ValueError(f"a solution has {self.width} words")
        cdef Py_ssize_t i
        found = np.zeros(len(packed), bool)
        cdef char* flags = <char*> address(found, bool)
        for i in range(len(packed)):
            flags[i] = self.find(&packed[i, 0], key_of(&packed[i, 0], self.width)) >= 0
        return found

    def latest(self, int64_t count):
        """The newest solutions and their rows, at most so many, the oldest first."""
        count = max(min(count, self.size), 0)
        keys, rows = np.empty((count, self.width), np.uint64), np.empty((count, self.columns))
        cdef word* words = <word*> address(keys, np.uint64)
        cdef double* values = <double*> address(rows, np.float64)
        cdef int64_t i, entry
        for i in range(count):
            entry = (self.oldest + self.size - count + i) % self.size
            memcpy(&words[i * self.width], &self.keys[entry * self.width], self.width * 8)
            memcpy(&values[i * self.columns], self.row(entry), self.columns * sizeof(double))
        return keys, rows

    def save(self):
        """The entries, the oldest first."""
        return dict(zip(("keys", "rows"), self.latest(self.size)))

    def load(self, state):
        """Take back what ``save`` returned."""
        keys = np.ascontiguousarray(state["keys"], np.uint64).reshape(-1, self.width)
        rows = np.ascontiguousarray(state["rows"], np.float64).reshape(len(keys), self.columns)
        cdef const word* words = <word*> address(keys, np.uint64)
        cdef const double* values = <double*> address(rows, np.float64)
        cdef int64_t i, width = self.width
        self.clear()
        for i in range(len(keys)):
            self.add(&words[i * width], key_of(&words[i * width], width), &values[i * self.columns])
