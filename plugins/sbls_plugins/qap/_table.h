/* The change of cost of every swap, kept current in O(n^2) a swap (Taillard 1991).

   A cost is a quadratic form, so the delta of swapping facilities r and s, at places x and y, is

       gradient[r][y] - gradient[r][x] + gradient[s][x] - gradient[s][y]
           + flow_bends[r][s] * distance_bends[x][y]

   where gradient[i][x] sums flows[k][i] * distances[places[k]][x] over all facilities k and over
   `terms` pairs of matrices: the given pair and its transpose, or one pair if a side is symmetric.

   The swap of r with (r + d) mod n is cell r of row d - 1 of the deltas. All rows are thus equally
   long, and each is updated from two slices of one vector. Every row of every matrix has `stride`
   entries, a multiple of 8. All arithmetic is exact. */
#ifndef SBLS_QAP_TABLE_H
#define SBLS_QAP_TABLE_H
#include <string.h>

#include "sbls/native/support.h"

typedef struct {
    int64_t n, stride, objectives, terms;
    const void *flows;          /* objectives x terms x n rows */
    const void *distances;      /* terms x (n + 1) rows; the last, for "nowhere", is zero */
    const void *flow_bends;     /* objectives x n rows */
    const void *distance_bends; /* n rows */
    const float *barred;        /* n / 2 rows: infinite where a cell is no move, and otherwise 0 */
    void *gradient;             /* objectives x n rows */
    void *deltas;               /* objectives x n / 2 rows */
    void *scratch;              /* 5 rows */
    int32_t *places;            /* the assignment that the gradient is for */
} Table;

typedef struct {
    /* Moves one facility, in the gradient only. */
    void (*relocate)(Table *, int64_t facility, int64_t place);
    /* Computes all deltas from the gradient. */
    void (*refresh)(Table *);
    /* Swaps two facilities, in the gradient and the deltas. */
    void (*swap)(Table *, int64_t u, int64_t v);
    /* A swap's deltas, read from its cell. */
    void (*read)(const Table *, int64_t cell, double *deltas);
    /* A swap's deltas for any assignment, computed in O(n). */
    void (*compute)(const Table *, const int32_t *places, int64_t r, int64_t s, double *deltas);
    /* The first cell in [from, end) whose weighted deltas sum to less than `limit`, or `end`. */
    int64_t (*find)(const Table *, const float *weights, float limit, int64_t from, int64_t end);
} Routines;

/* Unsigned sums wrap, so only a whole delta has to fit its signed type. */
#define TARGET
#define NUMBER uint32_t
#define SIGNED int32_t
#define NAME(name) narrow_##name
#include "_routines.h"
#define NUMBER double
#define SIGNED double
#define NAME(name) wide_##name
#include "_routines.h"
#define NUMBER uint64_t
#define SIGNED int64_t
#define NAME(name) widest_##name
#include "_routines.h"
#undef TARGET

#if defined(__x86_64__)
#include <immintrin.h>
#define TARGET SBLS_AVX2
#define NUMBER uint32_t
#define SIGNED int32_t
#define NAME(name) narrow_avx2_##name
#define EIGHT_FLOATS(at) _mm256_cvtepi32_ps(_mm256_loadu_si256((const __m256i *)(at)))
#include "_routines.h"
#define NUMBER double
#define SIGNED double
#define NAME(name) wide_avx2_##name
#define EIGHT_FLOATS(at) \
    _mm256_set_m128(_mm256_cvtpd_ps(_mm256_loadu_pd((at) + 4)), \
                    _mm256_cvtpd_ps(_mm256_loadu_pd(at)))
#include "_routines.h"
#undef TARGET
#endif

/* The routines for a numpy type, given by its kind and size. */
static const Routines *routines_for(int real, int size) {
#if defined(__x86_64__)
    if (sbls_has_avx2() && (real || size == 4))
        return real ? &wide_avx2_routines : &narrow_avx2_routines;
#endif
    return real ? &wide_routines : size == 4 ? &narrow_routines : &widest_routines;
}

#endif
