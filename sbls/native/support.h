/* The few things that Cython can't say. */
#ifndef SBLS_SUPPORT_H
#define SBLS_SUPPORT_H
#include <stdint.h>
#include <stdlib.h>
#include <time.h>

/* The same clock as Python's time.clock_gettime(time.CLOCK_MONOTONIC). */
static inline double sbls_now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static inline uint64_t sbls_high_product(uint64_t a, uint64_t b) {
    return (uint64_t)(((__uint128_t)a * b) >> 64);
}

/* A vector kernel is compiled twice, once marked SBLS_AVX2, and sbls_has_avx2() picks one.
   Setting the variable SBLS_PORTABLE makes it pick the portable one. */
#if defined(__x86_64__)
#define SBLS_AVX2 __attribute__((target("avx2")))
static inline int sbls_has_avx2(void) {
    return __builtin_cpu_supports("avx2") && !getenv("SBLS_PORTABLE");
}
#else
#define SBLS_AVX2
static inline int sbls_has_avx2(void) { return 0; }
#endif
#define SBLS_INLINE static inline __attribute__((always_inline))

#endif
