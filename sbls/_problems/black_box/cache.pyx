"""A bounded map from packed solutions to rows of values."""

cimport cython
from libc.string cimport memcmp, memcpy

from sbls.native.base cimport address, hash_words

import numpy as np


@cython.final
cdef class Cache:
    def __cinit__(self, int64_t width, int64_t columns, int64_t capacity):
        if width < 1 or columns < 0 or not 1 <= capacity <= 2**30:
            raise ValueError("a cache holds 1 to 2**30 solutions of at least one word")
        self.width, self.columns, self.capacity = width, columns, capacity
        self.memory = Memory()
        self._grow()

    cdef int64_t find(self, const word* solution) noexcept nogil:
        cdef uint64_t key = hash_words(solution, self.width)
        cdef int64_t entry = self.buckets[key & self.mask] - 1
        while entry >= 0 and (
            self.hashes[entry] != key
            or memcmp(&self.keys[entry * self.width], solution, self.width * sizeof(word))
        ):
            entry = self.links[entry] - 1
        return entry

    cdef int64_t add(self, const word* solution) except -1 nogil:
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
        self.hashes[entry] = hash_words(solution, self.width)
        self._link(entry)
        return entry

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
        cdef int64_t entry = self.find(<word*> address(packed, np.uint64))
        if entry < 0:
            return None
        return np.array([self.row(entry)[column] for column in range(self.columns)])

    def save(self):
        """The entries, the oldest first."""
        keys = np.empty((self.size, self.width), np.uint64)
        rows = np.empty((self.size, self.columns))
        memcpy(address(keys, np.uint64), self.keys, keys.nbytes)
        memcpy(address(rows, np.float64), self.rows, rows.nbytes)
        return {"keys": np.roll(keys, -self.oldest, 0), "rows": np.roll(rows, -self.oldest, 0)}

    def load(self, state):
        """Take back what ``save`` returned."""
        keys = np.ascontiguousarray(state["keys"], np.uint64).reshape(-1, self.width)
        rows = np.ascontiguousarray(state["rows"], np.float64).reshape(len(keys), self.columns)
        cdef const word* words = <word*> address(keys, np.uint64)
        cdef const double* values = <double*> address(rows, np.float64)
        cdef int64_t i, entry
        self.clear()
        for i in range(len(keys)):
            entry = self.add(&words[i * self.width])
            memcpy(self.row(entry), &values[i * self.columns], self.columns * sizeof(double))
