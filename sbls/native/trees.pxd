# A spatial index of maximised points, for dominance queries.

cimport cython
from libc.stdint cimport int64_t

from sbls.native.run cimport Kernel
from sbls.native.scratch cimport Item

cdef enum:
    LEAF = 16  # the points that a leaf has room for

cdef struct Node:
    int parent  # -1 at the root; among the free nodes, the next one
    int count  # of the points below it
    int leaf  # its block of points, or -1 if it has children
    int axis  # a new point goes to children[point[axis] > cut]; searches rely only on the bounds
    int children[2]
    double cut


@cython.final
cdef class PointTree(Kernel):
    # A binary tree in which each node knows the exact ideal and nadir of the points below it.
    # Lopsided subtrees are rebuilt. Points may be equal or dominated; keys are small integers >= 0.
    cdef int size
    cdef int64_t visits  # nodes and points looked at so far: a measure of work
    cdef int* found  # the keys from the last search, in an order that depends on the tree's shape

    cdef int _width, _node_room, _leaf_room, _key_room, _spare_room, _free_node, _free_leaf, _hits
    cdef Node* _nodes  # the root is node 0
    cdef double* _bounds  # for each node, the ideal and then the nadir
    cdef double* _points  # LEAF places for each leaf
    cdef int* _keys  # for each place
    cdef int* _owners  # for each leaf, its node; among the free leaves, the next one
    cdef int* _places  # for each key, or -1
    cdef Item* _spare
    cdef double* _spare_points

    cdef inline bint has(self, int key) noexcept nogil:
        return 0 <= key < self._key_room and self._places[key] >= 0

    # Valid until the tree changes.
    cdef inline const double* point(self, int key) noexcept nogil:
        return self._points + <int64_t> self._places[key] * self._width

    cdef int clear(self) except -1 nogil
    # The key is not in the tree.
    cdef int insert(self, int key, const double* point) except -1 nogil
    # Does nothing if the key is not in the tree.
    cdef int remove(self, int key) except -1 nogil
    # The key of a point that is at least as good everywhere, or -1. It looks near `hint` first,
    # which is a key or -1.
    cdef int coverer(self, const double* point, int hint) noexcept nogil
    # Each fills `found` with the points that are nowhere better (worse), and returns how many.
    cdef int below(self, const double* point) noexcept nogil
    cdef int above(self, const double* point) noexcept nogil
    # Raises each floor[k] to the highest value in objective k among the points that are worse than
    # `point` in that objective alone. Returns whether one covers it. The key `skip` is left out.
    cdef bint raise_floor(self, const double* point, int skip, double* floor) noexcept nogil

    cdef int _coverer(self, int node, const double* point) noexcept nogil
    cdef void _below(self, int node, const double* point) noexcept nogil
    cdef void _above(self, int node, const double* point) noexcept nogil
    cdef bint _raise(self, int node, const double* point, int skip, double* floor) noexcept nogil
    cdef void _place(self, int node, int key, const double* point) noexcept nogil
    cdef bint _fit(self, int node) noexcept nogil
    cdef int _reserve(self, int nodes) except -1 nogil
    cdef int _rebuild(self, int node) except -1 nogil
    cdef int _dissolve(self, int node, int count) noexcept nogil
    cdef int _build(self, int node, Item* items, int count) except -1 nogil
