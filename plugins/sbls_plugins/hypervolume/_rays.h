/* How far a point reaches along many rays. Both versions give the same bits. */
#include "sbls/native/support.h"

#define SBLS_LANES 32

/* The sum over the rays of what `point` adds to `reached`; with `take`, `reached` is raised.
   `rays` has, for each block of SBLS_LANES rays, a row for each objective. */
SBLS_INLINE double sbls_reach_body(const float *restrict point, const float *restrict rays,
                                   float *restrict reached, int blocks, int width, int take) {
    float sums[SBLS_LANES] = {0}, reach[SBLS_LANES];
    double total = 0;
    for (int block = 0; block < blocks; block++, reached += SBLS_LANES) {
        for (int i = 0; i < SBLS_LANES; i++) reach[i] = 3e38f;
        for (int k = 0; k < width; k++, rays += SBLS_LANES) {
#pragma GCC unroll 8
            for (int i = 0; i < SBLS_LANES; i++) {
                float limit = point[k] * rays[i];
                reach[i] = reach[i] < limit ? reach[i] : limit;
            }
        }
        for (int i = 0; i < SBLS_LANES; i++) {
            reach[i] = reach[i] > reached[i] ? reach[i] : reached[i];
            sums[i] += reach[i] - reached[i];
        }
        if (take)
            for (int i = 0; i < SBLS_LANES; i++) reached[i] = reach[i];
    }
    for (int i = 0; i < SBLS_LANES; i++) total += sums[i];
    return total;
}

static double sbls_reach(const float *point, const float *rays, float *reached, int blocks,
                         int width, int take) {
    return sbls_reach_body(point, rays, reached, blocks, width, take);
}

SBLS_AVX2 static double sbls_reach_avx2(const float *point, const float *rays, float *reached,
                                        int blocks, int width, int take) {
    return sbls_reach_body(point, rays, reached, blocks, width, take);
}
