"""The set of solutions that a run holds, changed in place under a journal."""

cimport cython
from libc.stdlib cimport free, malloc, qsort
from libc.string cimport memcmp, memcpy

from sbls.native.base cimport address, hash_words
from sbls.native.run cimport RunState

import numpy as np


cdef class ArchiveKernel(Kernel):
    cdef int covers(self, const double* point) except -1 nogil:
        raise NotImplementedError("covers")

    cdef int insert(self, int key, const double* point) except -1 nogil:
        raise NotImplementedError("insert")

    cdef int remove(self, int key, const double* point) except -1 nogil:
        raise NotImplementedError("remove")

    cdef int evict(self, int key) except -1 nogil:
        if self.evictions == self._room:
            self.evicted = <int*> self.memory.resize(self.evicted, 2 * self._room + 16, sizeof(int))
            self._room = 2 * self._room + 16
        self.evicted[self.evictions] = key
        self.evictions += 1
        return 0


cdef class SpaceKernel(Kernel):
    def __cinit__(self):
        self.least = self.initial = 1
        self.overflow = 2**30

    @property
    def filters(self):
        """Whether feasible members are mutually non-dominated, with different points."""
        return self.archive is not None

    cdef int restore(self, SolutionSet current) except -1 nogil:
        return 0


cdef int _descending(const void* a, const void* b) noexcept nogil:
    return (<const int*> b)[0] - (<const int*> a)[0]


cdef int _latest_first(const void* a, const void* b) noexcept nogil:
    cdef int64_t first = (<const Edit*> a).index, second = (<const Edit*> b).index
    return (second > first) - (second < first)


@cython.final
@cython.no_gc_clear  # __dealloc__ reads blocks that `memory` owns
cdef class SolutionSet(Kernel):
    def __cinit__(self, RunState run, SpaceKernel space not None):
        self.space = space
        self._archive = space.archive
        self.cursor = <word*> self.memory.zeros(run.width, sizeof(word))
        self._scratch = <word*> self.memory.zeros(run.width, sizeof(word))
        self._log_room = max(4096, 2 * run.n)
        self._log = <Edit*> self.memory.zeros(self._log_room, sizeof(Edit))
        self._held = self._free = -1
        self._grow()

    def __dealloc__(self):
        for slot in range(self._room):
            free(self.slots[slot].solution)

    cdef int add(self, const double* point, double violation) except -1 nogil:
        if self.record is not None and self.record.wants(point, violation):
            self.record.move_cursor(self.cursor)
            self.record.add(point, violation)
            self.record.commit()
        # Members outside the archive are told apart by their solutions, so they are written now.
        cdef bint hashed = violation > 0 or self._archive is None
        cdef uint64_t key = hash_words(self.cursor, self.run.width) if hashed else 0
        if hashed and self._holds_cursor(key):
            return False
        if self.infeasible and self.size >= self.space.least:
            self.remove(self._worst)
        if self._free < 0:
            self._grow()
        cdef int slot = self._free
        cdef Member* member = &self.slots[slot]
        if hashed:
            self._write(slot, self.cursor)
        else:
            member.logged = self._logged
            self._deferred += 1
        self._free = member.next
        memcpy(<void*> self.point(slot), point, self.run.objectives * sizeof(double))
        member.violation, member.hash, member.marks = violation, key, 0
        member.serial, member.fresh = self.serial, self.additions
        self.added[self.additions] = slot
        self.additions += 1
        self.serial += 1
        self._enter(slot)
        if self.run._target_count and violation == 0:
            self.run.check_targets(point)
        if self.size >= self.space.overflow:
            self.space.restore(self)
        return True

    cdef int remove(self, int slot) except -1 nogil:
        if self._archive is not None and self.slots[slot].violation == 0:
            self._archive.remove(slot, self.point(slot))
        if self.slots[slot].violation == 0:
            self.space.monotone = False  # a point may be lost, so the set can prove nothing
        return self._drop(slot)

    cdef const word* solution(self, int slot) except NULL nogil:
        if self.slots[slot].logged >= 0:
            self._settle()
        return self.slots[slot].solution

    cdef int move_cursor(self, const word* solution) except -1 nogil:
        cdef int64_t i
        if not self._deferred and self._held < 0:
            self._logged = 0
            if solution != self.cursor:
                memcpy(self.cursor, solution, self.run.width * sizeof(word))
            return 0
        for i in range(self.run.width):
            if solution[i] != self.cursor[i]:
                self.toggle(i, solution[i] ^ self.cursor[i])
        return 0

    cdef int hold(self) except -1 nogil:
        if self._logged >= max(2048, self.run.n):
            self._settle()
        self._held = self._logged
        return 0

    cdef int rewind(self) except -1 nogil:
        cdef int64_t i
        for i in range(self._held, self._logged):
            self.toggle(self._log[i].index, self._log[i].mask)
        self._held = -1
        return 0

    cdef double violation(self) noexcept nogil:
        cdef double total = 0
        cdef int i
        for i in range(self.size if self.infeasible else 0):
            total += self.slots[self.members[i]].violation
        return total

    cdef int commit(self) except -1 nogil:
        cdef int i
        self._held = -1
        self._settle()
        for i in range(self.additions):
            self.slots[self.added[i]].fresh = -1
        for i in range(self.removals):
            self._release(self.removed[i])
        self.additions = self.removals = 0
        return 0

    cdef int rollback(self) except -1 nogil:
        while self.additions:
            self.remove(self.added[self.additions - 1])
        while self.removals:
            self.removals -= 1
            self._enter(self.removed[self.removals])
        self._held = -1
        return 0

    cdef dict arrays(self, const int* slots, int count):
        """Copies of some members, in the form that adopt takes."""
        packed = np.empty((count, self.run.width), np.uint64)
        points = np.empty((count, self.run.objectives))
        cdef word[:, ::1] words = packed
        cdef double[:, ::1] values = points
        cdef double[::1] violations = np.empty(count)
        cdef int64_t[:, ::1] tags = np.empty((count, 2), np.int64)
        cdef int i
        for i in range(count):
            memcpy(&words[i, 0], self.solution(slots[i]), self.run.width * sizeof(word))
            memcpy(&values[i, 0], self.point(slots[i]), self.run.objectives * sizeof(double))
            violations[i] = self.slots[slots[i]].violation
            tags[i, 0], tags[i, 1] = self.slots[slots[i]].serial, self.slots[slots[i]].marks
        return {
            "packed": packed,
            "points": points,
            "violations": np.asarray(violations),
            "tags": np.asarray(tags),
        }

    def export(self, int64_t since=0):
        """Copies of the members from serial ``since`` on."""
        cdef int i, count = 0
        cdef int[::1] slots = np.zeros(self.size + 1, np.intc)
        for i in range(self.size):
            slots[count] = self.members[i]
            count += self.slots[self.members[i]].serial >= since
        return self.arrays(&slots[0], count)

    def copy_solutions(self, const int64_t[:] positions not None, word[:, ::1] out not None):
        """Write the members at ``positions`` to the rows of ``out``."""
        cdef Py_ssize_t i, size = self.run.width * sizeof(word)
        if out.shape[0] != len(positions) or out.shape[1] != self.run.width:
            raise ValueError("there must be a row for each member")
        for i in range(len(positions)):
            if not 0 <= positions[i] < self.size:
                raise IndexError(f"no member {positions[i]} in a set of {self.size}")
            memcpy(&out[i, 0], self.solution(self.members[positions[i]]), size)

    def values(self):
        """Copies of the members' points and violations."""
        cdef double[:, ::1] points = np.empty((self.size, self.run.objectives))
        cdef double[::1] violations = np.empty(self.size)
        cdef int i
        for i in range(self.size):
            memcpy(&points[i, 0], self.point(self.members[i]), points.strides[0])
            violations[i] = self.slots[self.members[i]].violation
        return np.asarray(points), np.asarray(violations)

    def adopt(self, packed, points, violations, tags=None, int marks=0, serial=None):
        """Offer evaluated solutions. ``tags`` and ``serial`` bring a stored set back exactly."""
        cdef int64_t i, joined = 0, count = len(packed)
        cdef int64_t width = self.run.width, objectives = self.run.objectives
        shapes = packed.shape, points.shape, violations.shape
        if shapes != ((count, width), (count, objectives), (count,)):
            raise ValueError(f"the members' arrays have the wrong shapes: {shapes}")
        if not (np.isfinite(points).all() and ((0 <= violations) & (violations < np.inf)).all()):
            raise ValueError("points and violations must be finite, and violations at least 0")
        cdef const word* words = <word*> address(packed, np.uint64)
        cdef const double* values = <double*> address(points, np.float64)
        cdef const double* excess = <double*> address(violations, np.float64)
        cdef Member* member
        cdef word[::1] cursor = np.array(<word[:width]> self.cursor)
        for i in range(count):
            if not self.wants(&values[i * objectives], excess[i]):
                continue
            self.move_cursor(&words[i * width])
            if self.add(&values[i * objectives], excess[i]) and self.size:
                joined += 1
                member = &self.slots[self.members[self.size - 1]]
                if member.serial == self.serial - 1:
                    member.marks = marks
                    if tags is not None:
                        member.serial, member.marks = tags[i]
        self.move_cursor(&cursor[0])
        if serial is not None:
            self.serial = serial
        return joined

    cdef int _make_room(self) except -1 nogil:
        if self._held < 0:
            return self._settle()
        self._log = <Edit*> self.memory.resize(self._log, 2 * self._log_room, sizeof(Edit))
        self._log_room *= 2
        return 0

    cdef int _settle(self) except -1 nogil:
        """Write the deferred members, by undoing the log on a copy of the cursor."""
        cdef int i, count = 0
        cdef int64_t at = self._logged
        cdef Edit* order  # here: (place in the log, slot)
        if self._deferred:
            order = <Edit*> malloc(self._deferred * sizeof(Edit))
            if order == NULL:
                raise MemoryError("no memory is left for the set of solutions")
            for i in range(self.additions):
                if self.slots[self.added[i]].logged >= 0:
                    order[count] = Edit(self.slots[self.added[i]].logged, self.added[i])
                    count += 1
            qsort(order, count, sizeof(Edit), _latest_first)
            memcpy(self._scratch, self.cursor, self.run.width * sizeof(word))
            try:
                for i in range(count):
                    while at > order[i].index:
                        at -= 1
                        self._scratch[self._log[at].index] ^= self._log[at].mask
                    self._write(order[i].mask, self._scratch)
                    self._deferred -= 1
            finally:
                free(order)
        if self._held < 0:
            self._logged = 0
        return 0

    cdef int _write(self, int slot, const word* solution) except -1 nogil:
        cdef Member* member = &self.slots[slot]
        if member.solution == NULL:
            member.solution = <word*> malloc(self.run.width * sizeof(word))
            if member.solution == NULL:
                raise MemoryError("no memory is left for the set of solutions")
        memcpy(member.solution, solution, self.run.width * sizeof(word))
        member.logged = -1
        return 0

    cdef int _grow(self) except -1 nogil:
        cdef int slot, room = max(16, 2 * self._room)
        self.slots = <Member*> self.memory.resize(self.slots, room, sizeof(Member))
        self.points = <double*> self.memory.resize(
            self.points, room, self.run.objectives * sizeof(double)
        )
        self.members = <int*> self.memory.resize(self.members, room, sizeof(int))
        self.added = <int*> self.memory.resize(self.added, room, sizeof(int))
        self.removed = <int*> self.memory.resize(self.removed, room, sizeof(int))
        self._buckets = <int*> self.memory.resize(self._buckets, room, sizeof(int))
        for slot in range(self._room, room):
            self.slots[slot].solution = NULL
            self.slots[slot].position = -1
            self._release(slot)
        self._room = room
        for slot in range(room):
            self._buckets[slot] = -1
        for slot in range(self.size):
            self._link(self.members[slot])
        return 0

    cdef bint _holds_cursor(self, uint64_t key) noexcept nogil:
        cdef int slot = self._buckets[key & (self._room - 1)]
        while slot >= 0:
            if self.slots[slot].hash == key and not memcmp(
                self.slots[slot].solution, self.cursor, self.run.width * sizeof(word)
            ):
                return True
            slot = self.slots[slot].next
        return False

    cdef int _enter(self, int slot) except -1 nogil:
        cdef int i
        cdef int* evicted
        cdef Member* member = &self.slots[slot]
        if member.violation == 0 and self._archive is not None:
            self._archive.evictions = 0
            self._archive.insert(slot, self.point(slot))
            # Dropping by position keeps the members' order independent of the archive's shape.
            evicted = self._archive.evicted
            for i in range(self._archive.evictions):
                evicted[i] = self.slots[evicted[i]].position
            if self._archive.evictions > 1:
                qsort(evicted, self._archive.evictions, sizeof(int), _descending)
            for i in range(self._archive.evictions):
                self._drop(self.members[evicted[i]])
        member.position = self.size
        self.members[self.size] = slot
        self.size += 1
        self._link(slot)
        if member.violation > 0:
            self.infeasible += 1
            self._worst = _most_violating(self)
        return 0

    cdef int _drop(self, int slot) except -1 nogil:
        cdef Member* member = &self.slots[slot]
        cdef int* link
        self.size -= 1
        self.members[member.position] = self.members[self.size]
        self.slots[self.members[self.size]].position = member.position
        member.position = -1
        if member.violation > 0 or self._archive is None:
            link = &self._buckets[member.hash & (self._room - 1)]
            while link[0] != slot:
                link = &self.slots[link[0]].next
            link[0] = member.next
        self.infeasible -= member.violation > 0
        if self.infeasible:
            self._worst = _most_violating(self)
        if member.fresh < 0:
            self.removed[self.removals] = slot
            self.removals += 1
            return 0
        self.additions -= 1
        self.added[member.fresh] = self.added[self.additions]
        self.slots[self.added[self.additions]].fresh = member.fresh
        self._deferred -= member.logged >= 0
        self._release(slot)
        return 0

    cdef void _link(self, int slot) noexcept nogil:
        cdef Member* member = &self.slots[slot]
        if member.violation > 0 or self._archive is None:
            member.next = self._buckets[member.hash & (self._room - 1)]
            self._buckets[member.hash & (self._room - 1)] = slot

    cdef void _release(self, int slot) noexcept nogil:
        self.slots[slot].next = self._free
        self._free = slot


cdef int _most_violating(SolutionSet current) noexcept nogil:
    cdef int i, worst = current.members[0]
    for i in range(1, current.size):
        if current.slots[current.members[i]].violation > current.slots[worst].violation:
            worst = current.members[i]
    return worst
