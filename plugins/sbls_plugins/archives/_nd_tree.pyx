"""The ND-tree (Jaszkiewicz and Lust, 2018): an archive in a tree of boxes.

Each subtree knows its ideal and nadir points, and these tell for most subtrees at once that none of
their points, or all of them, dominate a candidate or are dominated by it.
"""

cimport cython

from sbls.native.base cimport covers as is_as_good
from sbls.native.sets cimport ArchiveKernel
from sbls.native.trees cimport PointTree


@cython.final
cdef class NDTreeKernel(ArchiveKernel):
    cdef PointTree tree
    cdef int last  # the key that last covered a candidate, or joined; the next one is usually near

    def __cinit__(self, run):
        self.tree = PointTree(run)

    cdef int covers(self, const double* point) except -1 nogil:
        if self.tree.has(self.last):
            if is_as_good(self.tree.point(self.last), point, self.run.objectives):
                return True
        cdef int key = self.tree.coverer(point, self.last)
        if key >= 0:
            self.last = key
        return key >= 0

    cdef int insert(self, int key, const double* point) except -1 nogil:
        cdef int i
        for i in range(self.tree.below(point)):
            self.evict(self.tree.found[i])
            self.tree.remove(self.tree.found[i])
        self.last = key
        return self.tree.insert(key, point)

    cdef int remove(self, int key, const double* point) except -1 nogil:
        return self.tree.remove(key)
