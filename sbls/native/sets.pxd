# The set of solutions that a run holds, and the two roles that shape it.

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from sbls.native.base cimport entry_of, word
from sbls.native.run cimport Kernel

cdef enum:
    EXPLORED = 1  # the bit of Member.marks that says "its neighbors have been offered"

cdef struct Member:
    double violation
    int64_t serial  # counts up as members join
    int marks  # free for neighborhoods to use; 0 at first, and checkpointed
    int position  # in SolutionSet.members, or -1 once removed
    int fresh  # in SolutionSet.added, or -1
    int next  # in a hash bucket, or among the free slots
    uint64_t hash
    int64_t logged  # the log's length when it joined, or -1 once `solution` is written
    word* solution

cdef struct Edit:
    int64_t index
    word mask


cdef class ArchiveKernel(Kernel):
    # An index of mutually non-dominated points. It keeps its own copy of them.
    cdef int* evicted
    cdef int evictions, _room
    cdef int covers(self, const double* point) except -1 nogil
    # The point is not covered. Drops the points that it dominates, and calls evict for each.
    cdef int insert(self, int key, const double* point) except -1 nogil
    cdef int remove(self, int key, const double* point) except -1 nogil
    cdef int evict(self, int key) except -1 nogil


cdef class SpaceKernel(Kernel):
    cdef ArchiveKernel archive  # None where dominated members are allowed
    cdef readonly int least  # a set has at least this many members
    cdef readonly int initial  # how many random solutions the first set is made from
    cdef readonly int overflow  # at this size restore is called even within a step
    cdef readonly bint monotone  # short of its memory limit, offers never make the set worse
    # Removes members until the set is in the space.
    cdef int restore(self, SolutionSet current) except -1 nogil


@cython.final
cdef class SolutionSet(Kernel):
    # A neighboring set is made in place, and then committed or rolled back.
    #
    # Members are named by slot. A member that was there when the step began keeps its slot, point
    # and solution until the step ends, even if removed; a newer one loses them when removed. Slot
    # numbers differ after a resume, so only the order of `members` may steer a search.
    #
    # An infeasible solution joins only to fill the set up to space.least, or in place of one that
    # violates no less; a feasible one pushes the most violating out. Hence the total violation
    # never rises, and there are no infeasible members once the size is above space.least.
    cdef readonly SpaceKernel space
    cdef ArchiveKernel _archive
    cdef readonly int size, infeasible
    cdef readonly int64_t serial  # of the next member
    cdef int* members
    cdef Member* slots  # this and `points` move when a member is added
    cdef double* points
    cdef int* added  # the net changes of this step
    cdef int* removed
    cdef int additions, removals

    # A solution joins from the cursor, the one working solution of the run. Edits of the cursor are
    # logged, and a member is a place in the log until the step ends: only survivors are copied.
    cdef word* cursor
    cdef Edit* _log
    cdef int64_t _logged, _log_room, _held
    cdef int _deferred, _room, _free, _worst
    cdef int* _buckets
    cdef word* _scratch
    cdef public SolutionSet record  # None, or a second set that is offered all that joins this one

    cdef inline const double* point(self, int slot) noexcept nogil:
        return &self.points[<int64_t> slot * self.run.objectives]

    cdef inline int toggle(self, int64_t index, word mask) except -1 nogil:
        if self._logged == self._log_room:
            self._make_room()
        self._log[self._logged] = Edit(index, mask)
        self._logged += 1
        self.cursor[index] ^= mask
        return 0

    cdef inline int flip(self, int64_t variable) except -1 nogil:
        return self.toggle(variable >> 6, (<word> 1) << (variable & 63))

    cdef inline int assign(self, int64_t position, int32_t value) except -1 nogil:
        cdef word change = <uint32_t> (entry_of(self.cursor, position) ^ value)
        return self.toggle(position >> 1, change << (32 * (position & 1)))

    # A cheap test of whether add could take this candidate.
    cdef inline int wants(self, const double* point, double violation) except -1 nogil:
        if violation > 0:
            if self.size < self.space.least:
                return violation < INFINITY
            return self.infeasible > 0 and violation <= self.slots[self._worst].violation
        return self._archive is None or not self._archive.covers(point)

    cdef inline int offer(self, const double* point, double violation) except -1 nogil:
        return self.wants(point, violation) and self.add(point, violation)

    # The cursor joins, with values that `wants` has passed. Returns whether it did.
    cdef int add(self, const double* point, double violation) except -1 nogil
    cdef int remove(self, int slot) except -1 nogil
    cdef const word* solution(self, int slot) except NULL nogil
    cdef int move_cursor(self, const word* solution) except -1 nogil
    # To offer a neighbor of the cursor: hold, edit, add, rewind.
    cdef int hold(self) except -1 nogil
    cdef int rewind(self) except -1 nogil
    cdef double violation(self) noexcept nogil
    cdef int commit(self) except -1 nogil
    cdef int rollback(self) except -1 nogil
    cdef dict arrays(self, const int* slots, int count)

    cdef int _make_room(self) except -1 nogil
    cdef int _settle(self) except -1 nogil
    cdef int _write(self, int slot, const word* solution) except -1 nogil
    cdef int _grow(self) except -1 nogil
    cdef bint _holds_cursor(self, uint64_t key) noexcept nogil
    cdef int _enter(self, int slot) except -1 nogil
    cdef int _drop(self, int slot) except -1 nogil
    cdef void _link(self, int slot) noexcept nogil
    cdef void _release(self, int slot) noexcept nogil
