"""Buckets of strong and w-improving moves. The loops have no branch that depends on a score."""

from libc.stdint cimport int64_t

from sbls_plugins.hamming.scores cimport score_t
from sbls_plugins.hamming.tables cimport BallTables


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
            self.threshold += 2.3e-16 * objectives * self.weights[k] * self.scores.tables.largest[k]

    cdef void fill(self) noexcept nogil:
        cdef int bucket
        for bucket in range(self.count):
            self.top[bucket] = self.bottom[bucket]
        self.run.work += 3 * self.scores.tables.move_count
        if not self.scores.tables.narrow:
            _fill(self, <double*> self.scores.scores, self.run.objectives)
        elif self.run.objectives == 2:
            _fill(self, <int32_t*> self.scores.scores, 2)
        else:
            _fill(self, <int32_t*> self.scores.scores, self.run.objectives)

    cdef void update(self) noexcept nogil:
        if self.scores.touched_count < 0:
            self.fill()
        elif not self.scores.tables.narrow:
            _update(self, <double*> self.scores.scores, self.run.objectives)
        elif self.run.objectives == 2:
            _update(self, <int32_t*> self.scores.scores, 2)
        else:
            _update(self, <int32_t*> self.scores.scores, self.run.objectives)


cdef inline int _bucket(
    const score_t* score, const double* weights, double threshold, int objectives, int size,
    int radius,
) noexcept nogil:
    cdef int k, gains = 0, loses = 0
    cdef double weighted = 0
    for k in range(objectives):
        weighted += weights[k] * score[k]
        gains |= score[k] > 0
        loses |= score[k] < 0
    return (size + (radius & -loses)) & -((weighted > threshold) | (gains & (loses ^ 1)))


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
