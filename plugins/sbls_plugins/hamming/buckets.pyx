"""Buckets of strong and w-improving moves, as in Chicano, Whitley and Tinos (EvoCOP 2016).

A strong move improves an objective and worsens none, and a w-improving one raises the weighted
sum. The loops have no branch that depends on a score.
"""

from libc.float cimport DBL_EPSILON
from libc.stdint cimport int64_t, uint32_t

from sbls.native.base cimport prefetch, random_below
from sbls.native.scratch cimport MAX_OBJECTIVES
from sbls_plugins.hamming.scores cimport score_t
from sbls_plugins.hamming.tables cimport BallTables, Entry, Touch

cdef extern from "sbls_plugins/hamming/inline.h":
    pass

cdef enum:
    FEW = 64  # in a bucket below this size, draws in advance would mostly be in vain
    GROWTH = 8  # by how much a bucket may grow before the draws made in advance are void
    CACHED = 2000  # with fewer moves, all tables are in the processor's cache anyway


cdef class Buckets(Kernel):
    def __cinit__(self, run, Scores scores not None):
        cdef BallTables tables = scores.tables
        cdef int move, bucket
        self.scores, self.count = scores, 2 * tables.radius + 1
        self.weights = <double*> self.memory.zeros(tables.objectives, sizeof(double))
        self.moves = <int32_t*> self.memory.zeros(2 * <int64_t> tables.move_count + 2, 4)
        self.bottom = <int32_t*> self.memory.zeros(self.count + 1, 4)
        self.top = <int32_t*> self.memory.zeros(self.count + 1, 4)
        self.places = <Place*> self.memory.zeros(tables.move_count + 1, sizeof(Place))
        self._wanted = <uint8_t*> self.memory.zeros(tables.move_count + 1, 1)
        for move in range(tables.move_count):
            self.places[move].size = tables.move_size[move]
            self.bottom[tables.move_size[move] + 1] += 1
            self.bottom[tables.move_size[move] + 1 + tables.radius] += 1
        # Bucket 0 is a sink: its last move is a dummy, and its top never moves.
        self.moves[0], self.bottom[0], self.bottom[1] = tables.move_count, 1, 2
        for bucket in range(2, self.count):
            self.bottom[bucket] += self.bottom[bucket - 1]

    cdef void weigh(self, const double* weights) noexcept nogil:
        cdef int k, objectives = self.run.objectives
        self.threshold = 0
        for k in range(objectives):
            self.weights[k] = weights[k] / self.scores.tables.scales[k]
            self.threshold += self.weights[k] * self.scores.tables.largest[k]
        self.threshold *= DBL_EPSILON * objectives

    cdef void fill(self) noexcept nogil:
        cdef int bucket
        for bucket in range(self.count):
            self.top[bucket] = self.bottom[bucket]
        self._drawn_from = 0
        self.run.work += 3 * self.scores.tables.move_count
        if not self.scores.tables.narrow:
            _fill(self, <double*> self.scores.scores, self.run.objectives)
        elif self.run.objectives == 2:
            _fill(self, <int32_t*> self.scores.scores, 2)
        else:
            _fill(self, <int32_t*> self.scores.scores, self.run.objectives)

    cdef int draw(self, int bucket) noexcept nogil:
        # A move on a large landscape mostly waits for memory. So places in the bucket are drawn
        # some steps early, and what their moves will read is fetched meanwhile. A place is still
        # uniform when its turn comes, provided that the bucket lies within its bound and holds it.
        cdef int i, count = self.top[bucket] - self.bottom[bucket]
        cdef const int32_t* moves = self.moves + self.bottom[bucket]
        cdef int bound = count + GROWTH
        cdef Draw due = self._draws[0]
        if count < FEW or self.scores.tables.move_count < CACHED:
            return moves[random_below(&self.run.rng, count)]
        if bucket != self._drawn_from:
            self._drawn_from, due = bucket, Draw(0, 0, 0)
            for i in range(AHEAD):
                self._draws[i] = due
        for i in range(AHEAD - 1):
            self._draws[i] = self._draws[i + 1]
        self._draws[AHEAD - 1] = Draw(random_below(&self.run.rng, bound), bound, 0)
        prefetch(moves + self._draws[AHEAD - 1].index)
        self._draws[AHEAD - 2].move = moves[min(self._draws[AHEAD - 2].index, count - 1)]
        _fetch(self, self.scores.tables)
        if not due.index < count <= due.bound:
            due.index = random_below(&self.run.rng, count)
        return moves[due.index]

    cdef void update(self) noexcept nogil:
        if self.scores.touched_count < 0:
            self.fill()
        elif not self.scores.tables.narrow:
            _update(self, <double*> self.scores.scores, self.run.objectives)
        elif self.run.objectives == 2:
            _update(self, <int32_t*> self.scores.scores, 2)
        else:
            _update(self, <int32_t*> self.scores.scores, self.run.objectives)

    cdef bint verified(self) noexcept nogil:
        cdef int k, bucket
        cdef int64_t move, held = 0
        cdef double[MAX_OBJECTIVES] score
        # On a large landscape it looks only now and then, so that a move's cost stays constant.
        if self.run.moves % (1 + self.scores.tables.move_count // CACHED):
            return True
        for move in range(self.scores.tables.move_count):
            for k in range(self.run.objectives):
                score[k] = self.scores.get(move, k)
            bucket = _bucket(
                &score[0], self.weights, self.threshold, self.run.objectives,
                self.places[move].size, self.scores.tables.radius,
            )
            if bucket != self.places[move].bucket:
                return False
            if bucket and self.moves[self.places[move].index] != move:
                return False
            held += bucket != 0
        for bucket in range(1, self.count):
            held -= self.top[bucket] - self.bottom[bucket]
        return held == 0


cdef inline void _fetch(Buckets self, BallTables tables) noexcept nogil:
    """Take each coming move one link further along the chain from it to the scores it changes.

    Only a sample is fetched, as related tables and scores mostly lie side by side.
    """
    cdef int64_t move, width = 2 if tables.narrow else 8
    cdef const uint32_t* start = tables.touch_start
    cdef const Entry* entries = tables.entries
    cdef const char* values = <const char*> tables.table_values
    cdef const Touch* touch
    cdef const Touch* end
    if tables.radius > 1:
        prefetch(tables.move_variables + <int64_t> self._draws[4].move * tables.radius)
        prefetch(tables.move_size + self._draws[4].move)
    prefetch(start + tables.variable_of(self._draws[3].move, 0))
    touch = tables.touches + start[tables.variable_of(self._draws[2].move, 0)]
    prefetch(touch)
    prefetch(touch + 3)
    prefetch(touch + 6)

    move = tables.variable_of(self._draws[1].move, 0)
    touch, end = tables.touches + start[move], tables.touches + start[move + 1]
    while touch < end:
        prefetch(values + touch.offset * width)
        prefetch(values + touch.offset * width + 64)
        prefetch(entries + touch.first)
        prefetch(entries + touch.last - 1)
        touch += 1

    move = tables.variable_of(self._draws[0].move, 0)
    touch, end = tables.touches + start[move], tables.touches + start[move + 1]
    if touch < end:
        prefetch(self.scores._rows + touch.table)
        _fetch_score(self, entries[touch.first].move)
        _fetch_score(self, entries[(end - 1).last - 1].move)
        _fetch_score(self, self._draws[0].move)


cdef inline void _fetch_score(Buckets self, int64_t move) noexcept nogil:
    cdef int64_t width = self.scores.tables.columns * (4 if self.scores.tables.narrow else 8)
    prefetch(<const char*> self.scores.scores + move * width)
    prefetch(self.places + move)
    prefetch(self.scores._dirty + move)


cdef inline int _bucket(
    const score_t* score, const double* weights, double threshold, int objectives, int size,
    int radius,
) noexcept nogil:
    """`size` for a strong move, `radius + size` for another improving one, and otherwise 0."""
    cdef int k, gains = 0, loses = 0
    cdef double weighted = 0
    for k in range(objectives):
        weighted += weights[k] * score[k]
        if score_t is double:
            gains |= score[k] > 0
            loses |= score[k] < 0
        else:
            gains |= score[k]
    if score_t is double:
        gains &= loses ^ 1
    else:
        loses, gains = gains < 0, gains > 0
    return (size + (radius & -loses)) & -((weighted > threshold) | gains)


cdef inline void _fill(Buckets self, const score_t* scores, int objectives) noexcept nogil:
    cdef int64_t move, columns = self.scores.tables.columns
    cdef int bucket, radius = self.scores.tables.radius
    cdef double threshold = self.threshold
    cdef const double* weights = self.weights
    cdef Place* places = self.places
    cdef int32_t* moves = self.moves
    cdef int32_t* top = self.top
    for move in range(self.scores.tables.move_count):
        bucket = _bucket(
            &scores[move * columns], weights, threshold, objectives, places[move].size, radius
        )
        places[move].bucket, places[move].index = bucket, top[bucket]
        moves[top[bucket]] = move
        top[bucket] += bucket != 0


cdef inline void _update(Buckets self, const score_t* scores, int objectives) noexcept nogil:
    cdef int64_t move, columns = self.scores.tables.columns
    cdef int i, old, bucket, last, changed = 0, radius = self.scores.tables.radius
    cdef double threshold = self.threshold
    cdef const double* weights = self.weights
    cdef Place* places = self.places
    cdef int32_t* moves = self.moves
    cdef int32_t* top = self.top
    cdef int32_t* touched = self.scores.touched
    cdef uint8_t* wanted = self._wanted
    for i in range(self.scores.touched_count):
        move = touched[i]
        bucket = _bucket(
            &scores[move * columns], weights, threshold, objectives, places[move].size, radius
        )
        touched[changed], wanted[changed] = move, bucket
        changed += bucket != places[move].bucket
    for i in range(changed):
        move, bucket = touched[i], wanted[i]
        old = places[move].bucket
        last = moves[top[old] - 1]
        top[old] -= old != 0
        moves[places[move].index] = last
        places[last].index = places[move].index
        places[move].bucket, places[move].index = bucket, top[bucket]
        moves[top[bucket]] = move
        top[bucket] += bucket != 0
