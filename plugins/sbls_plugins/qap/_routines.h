/* The routines of _table.h, which includes this once for each number type and instruction set. */

#define ROW(matrix, row) ((NUMBER *)t->matrix + (row) * t->stride)

/* gradient += by_facility (x) by_place. Sparse flows skip most rows. */
TARGET SBLS_INLINE void NAME(add_outer)(NUMBER *restrict gradient, int64_t n, int64_t stride,
                                        const NUMBER *restrict by_facility,
                                        const NUMBER *restrict by_place) {
    for (int64_t i = 0; i < n; i++, gradient += stride) {
        const NUMBER factor = by_facility[i];
        if (factor == 0) continue;
        for (int64_t x = 0; x < (stride & ~7); x++) gradient[x] += factor * by_place[x];
    }
}

/* Taillard's update. Both vectors go on cyclically past their n entries. */
TARGET SBLS_INLINE void NAME(update)(NUMBER *restrict deltas, int64_t n, int64_t stride,
                                     const NUMBER *restrict a, const NUMBER *restrict b) {
    for (int64_t d = 1; d <= n / 2; d++, deltas += stride)
        for (int64_t r = 0; r < (stride & ~7); r++)
            deltas[r] -= (a[r] - a[r + d]) * (b[r] - b[r + d]);
}

TARGET SBLS_INLINE void NAME(subtract)(NUMBER *restrict result, const NUMBER *restrict left,
                                       const NUMBER *restrict right, int64_t stride) {
    for (int64_t i = 0; i < (stride & ~7); i++) result[i] = left[i] - right[i];
}

/* Writes the deltas of the swaps of r with the facilities after it and, with `both`, before it.
   own[i] is gradient[i][places[i]]. */
TARGET SBLS_INLINE void NAME(renew)(Table *t, int64_t k, int64_t r, const NUMBER *restrict own,
                                    int both) {
    const int64_t n = t->n, stride = t->stride, x = t->places[r];
    const int32_t *restrict places = t->places;
    const NUMBER *restrict row = ROW(gradient, k * n + r);
    const NUMBER *restrict column = ROW(gradient, k * n) + x;
    const NUMBER *restrict flow = ROW(flow_bends, k * n + r);
    const NUMBER *restrict far = ROW(distance_bends, x);
    NUMBER *restrict deltas = ROW(deltas, k * (n / 2));
#define DELTA(s) \
    (row[places[s]] - own[r] + column[(s) * stride] - own[s] + flow[s] * far[places[s]])
    for (int64_t d = 1; d <= n / 2; d++, deltas += stride) {
        const int64_t after = r + d < n ? r + d : r + d - n, before = r < d ? r - d + n : r - d;
        deltas[r] = DELTA(after);
        if (both) deltas[before] = DELTA(before);
    }
#undef DELTA
}

TARGET SBLS_INLINE const NUMBER *NAME(own)(Table *t, int64_t k) {
    NUMBER *restrict own = t->scratch;
    const NUMBER *gradient = ROW(gradient, k * t->n);
    for (int64_t i = 0; i < t->n; i++) own[i] = gradient[i * t->stride + t->places[i]];
    return own;
}

TARGET static void NAME(relocate)(Table *t, int64_t facility, int64_t place) {
    const int64_t n = t->n;
    for (int64_t term = 0; term < t->terms; term++) {
        NAME(subtract)(t->scratch, ROW(distances, term * (n + 1) + place),
                       ROW(distances, term * (n + 1) + t->places[facility]), t->stride);
        for (int64_t k = 0; k < t->objectives; k++)
            NAME(add_outer)(ROW(gradient, k * n), n, t->stride,
                            ROW(flows, (k * t->terms + term) * n + facility), t->scratch);
    }
    t->places[facility] = (int32_t)place;
}

TARGET static void NAME(refresh)(Table *t) {
    for (int64_t k = 0; k < t->objectives; k++) {
        const NUMBER *own = NAME(own)(t, k);
        for (int64_t r = 0; r < t->n; r++) NAME(renew)(t, k, r, own, 0);
    }
}

TARGET static void NAME(swap)(Table *t, int64_t u, int64_t v) {
    const int64_t n = t->n, stride = t->stride;
    const int32_t x = t->places[u], y = t->places[v];
    NUMBER *by_place = ROW(scratch, 0), *a = ROW(scratch, 1), *b = ROW(scratch, 3);
    for (int64_t term = 0; term < t->terms; term++) {
        NAME(subtract)(by_place, ROW(distances, term * (n + 1) + y),
                       ROW(distances, term * (n + 1) + x), stride);
        for (int64_t i = 0; i < n; i++) b[i] = b[n + i] = by_place[t->places[i]];
        for (int64_t k = 0; k < t->objectives; k++) {
            const NUMBER *flows = ROW(flows, (k * t->terms + term) * n);
            NAME(subtract)(a, flows + u * stride, flows + v * stride, stride);
            memcpy(a + n, a, n * sizeof(NUMBER));
            NAME(add_outer)(ROW(gradient, k * n), n, stride, a, by_place);
            NAME(update)(ROW(deltas, k * (n / 2)), n, stride, a, b);
        }
    }
    t->places[u] = y;
    t->places[v] = x;
    for (int64_t k = 0; k < t->objectives; k++) {
        const NUMBER *own = NAME(own)(t, k);
        NAME(renew)(t, k, u, own, 1);
        NAME(renew)(t, k, v, own, 1);
    }
}

TARGET static void NAME(read)(const Table *t, int64_t cell, double *deltas) {
    for (int64_t k = 0; k < t->objectives; k++)
        deltas[k] = (double)(SIGNED)ROW(deltas, k * (t->n / 2))[cell];
}

TARGET static void NAME(compute)(const Table *t, const int32_t *places, int64_t r, int64_t s,
                                 double *deltas) {
    const int64_t n = t->n, x = places[r], y = places[s];
    for (int64_t term = 0; term < t->terms; term++) {
        NUMBER *restrict by_place = ROW(scratch, 0), *restrict b = ROW(scratch, 1 + term);
        NAME(subtract)(by_place, ROW(distances, term * (n + 1) + y),
                       ROW(distances, term * (n + 1) + x), t->stride);
        for (int64_t i = 0; i < n; i++) b[i] = by_place[places[i]];
    }
    for (int64_t k = 0; k < t->objectives; k++) {
        NUMBER total = ROW(flow_bends, k * n + r)[s] * ROW(distance_bends, x)[y];
        for (int64_t term = 0; term < t->terms; term++) {
            const NUMBER *flows = ROW(flows, (k * t->terms + term) * n);
            const NUMBER *b = ROW(scratch, 1 + term);
            const NUMBER *first = flows + r * t->stride, *second = flows + s * t->stride;
            /* The rows' padding is zero, whatever b holds there. */
            for (int64_t i = 0; i < (t->stride & ~7); i++) total += (first[i] - second[i]) * b[i];
        }
        deltas[k] = (double)(SIGNED)total;
    }
}

/* A bit for each of eight cells: whether its weighted deltas sum to less than the limit. */
TARGET SBLS_INLINE unsigned NAME(below)(const NUMBER *deltas, const float *barred, int64_t cells,
                                        int64_t objectives, const float *weights, float limit) {
#ifdef EIGHT_FLOATS
    __m256 sums = _mm256_loadu_ps(barred);
    for (int64_t k = 0; k < objectives; k++)
        sums += _mm256_set1_ps(weights[k]) * EIGHT_FLOATS(deltas + k * cells);
    return _mm256_movemask_ps(_mm256_cmp_ps(sums, _mm256_set1_ps(limit), _CMP_LT_OQ));
#else
    float sums[8];
    unsigned any = 0, mask = 0;
    memcpy(sums, barred, sizeof sums);
    for (int64_t k = 0; k < objectives; k++)
        for (int i = 0; i < 8; i++) sums[i] += weights[k] * (float)(SIGNED)deltas[k * cells + i];
    for (int i = 0; i < 8; i++) any |= sums[i] < limit;
    for (int i = 0; any && i < 8; i++) mask |= (unsigned)(sums[i] < limit) << i;
    return mask;
#endif
}

TARGET SBLS_INLINE int64_t NAME(scan)(const Table *t, int64_t objectives, const float *weights,
                                      float limit, int64_t from, int64_t end) {
    const int64_t cells = t->n / 2 * t->stride;
    unsigned wanted = 0xFFu << (from & 7);
    for (int64_t at = from & ~7; at < end; at += 8, wanted = 0xFF) {
        const unsigned mask = wanted & NAME(below)(ROW(deltas, 0) + at, t->barred + at, cells,
                                                   objectives, weights, limit);
        if (mask) return at + __builtin_ctz(mask) < end ? at + __builtin_ctz(mask) : end;
    }
    return end;
}

TARGET static int64_t NAME(find)(const Table *t, const float *weights, float limit, int64_t from,
                                 int64_t end) {
    switch (t->objectives) { /* a constant count is unrolled */
    case 1: return NAME(scan)(t, 1, weights, limit, from, end);
    case 2: return NAME(scan)(t, 2, weights, limit, from, end);
    case 3: return NAME(scan)(t, 3, weights, limit, from, end);
    default: return NAME(scan)(t, t->objectives, weights, limit, from, end);
    }
}

static const Routines NAME(routines) = {
    NAME(relocate), NAME(refresh), NAME(swap), NAME(read), NAME(compute), NAME(find),
};

#undef ROW
#undef NUMBER
#undef SIGNED
#undef NAME
#undef EIGHT_FLOATS
