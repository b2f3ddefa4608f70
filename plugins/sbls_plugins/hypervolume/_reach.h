/* How far a point reaches along many rays. Both versions give the same bits. */
#include <string.h>

#include "sbls/native/support.h"

#define SBLS_LANES 32

/* Rays come in at most 64 bundles, each of `blocks` blocks. For each block, `inverses` has a row
   of SBLS_LANES values for each objective, and `reached` has one row. */
typedef struct {
    float *inverses, *reached;
    int blocks, width;
} sbls_rays;

/* The sum of what `point` adds to `reached` in the bundles whose bits are set in `*bundles`. The
   bits of those where it adds nothing are cleared. With `take`, `reached` is raised. */
SBLS_INLINE double sbls_reach_body(const sbls_rays *rays, const float *restrict point,
                                   uint64_t *bundles, int take) {
    float sums[SBLS_LANES] = {0}, reach[SBLS_LANES];
    const int width = rays->width, blocks = rays->blocks;
    uint64_t useful = 0;
    for (uint64_t left = *bundles; left; left &= left - 1) {
        int bundle = __builtin_ctzll(left), gains = 0;
        float *restrict reached = rays->reached + (int64_t)bundle * blocks * SBLS_LANES;
        const float *restrict row = rays->inverses + (int64_t)bundle * blocks * SBLS_LANES * width;
        for (int block = 0; block < blocks; block++, reached += SBLS_LANES) {
            for (int i = 0; i < SBLS_LANES; i++) reach[i] = 3e38f;
            for (int k = 0; k < width; k++, row += SBLS_LANES)
                for (int i = 0; i < SBLS_LANES; i++) {
                    float limit = point[k] * row[i];
                    reach[i] = reach[i] < limit ? reach[i] : limit;
                }
            for (int i = 0; i < SBLS_LANES; i++) {
                gains |= -(reach[i] > reached[i]);
                reach[i] = reach[i] > reached[i] ? reach[i] : reached[i];
                sums[i] += reach[i] - reached[i];
            }
            if (take) memcpy(reached, reach, sizeof reach);
        }
        useful |= (uint64_t)(gains != 0) << bundle;
    }
    *bundles = useful;
    for (int i = 0; i < 8; i++) sums[i] += sums[i + 8] + sums[i + 16] + sums[i + 24];
    for (int i = 0; i < 4; i++) sums[i] += sums[i + 4];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

static double sbls_reach(const sbls_rays *rays, const float *point, uint64_t *bundles, int take) {
    return sbls_reach_body(rays, point, bundles, take);
}

SBLS_AVX2 static double sbls_reach_avx2(const sbls_rays *rays, const float *point,
                                        uint64_t *bundles, int take) {
    return sbls_reach_body(rays, point, bundles, take);
}
