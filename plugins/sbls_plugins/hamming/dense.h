/* The update of all scores after a flip in a dense quadratic landscape:
   scores[i] += direction * signs[i] * row[i]. */
#include "sbls/native/support.h"

#define DENSE_UPDATE(name, attribute, score_t, value_t)                                        \
    attribute static void name(score_t *restrict scores, const value_t *restrict signs,        \
                               const value_t *restrict row, int direction, int64_t length) {   \
        if (direction > 0)                                                                     \
            for (int64_t i = 0; i < length; i++) scores[i] += (value_t)(signs[i] * row[i]);    \
        else                                                                                   \
            for (int64_t i = 0; i < length; i++) scores[i] -= (value_t)(signs[i] * row[i]);    \
    }

DENSE_UPDATE(dense_narrow, , int32_t, int16_t)
DENSE_UPDATE(dense_narrow_avx2, SBLS_AVX2, int32_t, int16_t)
DENSE_UPDATE(dense_wide, , double, double)
DENSE_UPDATE(dense_wide_avx2, SBLS_AVX2, double, double)
