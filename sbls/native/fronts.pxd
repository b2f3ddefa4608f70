# A base for reducers that choose within one non-dominated layer.

from libc.stdint cimport uint8_t

from sbls.native.roles cimport ReducerKernel
from sbls.native.scratch cimport Item, Scratch
from sbls.native.trees cimport PointTree


cdef class LayerReducerKernel(ReducerKernel):
    # `select` keeps whole layers, best first, while they fit; a repeated point is in a later layer
    # than its first copy. In the layer that doesn't fit, points that beat the reference come first.
    cdef Scratch scratch
    cdef PointTree tree  # free for `reduce` to use
    cdef int width  # the number of objectives
    cdef int grace  # the nanoseconds of work before it can be hurried
    cdef const int* origins  # during `reduce`, each row's index among the points given
    cdef int improvised  # how many points the last `select` chose in a hurry, by `spread`
    cdef bint trusting  # take the points as one layer, unsorted, to save the time of checking

    # Sets `size` entries of `keep`, which is all 0, to 1; 1 <= size < count. The rows are mutually
    # non-dominated, and in (0, 1] with the reference at 0. There are at least two objectives, and
    # with two the first descends. Once scratch.tick is true, it may return with any number set.
    cdef int reduce(self, const double* rows, int count, int size, uint8_t* keep) except -1 nogil
    # Sets `size` more entries of `keep`, quickly: it divides at most `sample` of the other points
    # into `size` compact cells, and takes from each the point that dominates most. Given room,
    # each objective's best point is among them.
    cdef int spread(
        self, const double* points, int count, int size, int sample, uint8_t* keep
    ) except -1 nogil

    cdef int _layer(self, const double* points, Item* items, int count, int* layer) except -1 nogil
    cdef int _cut(
        self, const double* points, int* layer, int count, int size, const double* reference,
        uint8_t* keep,
    ) except -1 nogil
