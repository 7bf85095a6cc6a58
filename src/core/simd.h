/* Vector instructions, chosen at run time. */
#ifndef SYNGE_CORE_SIMD_H
#define SYNGE_CORE_SIMD_H

#include <stdint.h>

/* An older clang-tidy sees the flags of another compiler's build. */
#if defined(__clang__) && __clang_major__ < 19
#undef SYNGE_DISPATCH
#endif

/* Compiles a static function for AVX-512, AVX2 and the baseline; the loader picks one. */
#ifdef SYNGE_DISPATCH
#define SYNGE_VECTORIZED                                                                           \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define SYNGE_VECTORIZED
#endif

/* One number for each of several elements. Vectors wider than the processor's are several times
 * slower, so the build chooses, and SYNGE_WIDE_KERNEL has only the version that fits them. */
#ifdef SYNGE_EIGHT_LANES
enum { SYNGE_WIDTH = 8 };
#define SYNGE_WIDE_TARGET "arch=x86-64-v4"
#else
enum { SYNGE_WIDTH = 4 };
#define SYNGE_WIDE_TARGET "arch=x86-64-v3"
#endif
typedef double synge_wide __attribute__((vector_size(8 * SYNGE_WIDTH), aligned(8 * SYNGE_WIDTH)));

#ifdef SYNGE_DISPATCH
#define SYNGE_WIDE_KERNEL __attribute__((target_clones(SYNGE_WIDE_TARGET, "default")))
#else
#define SYNGE_WIDE_KERNEL
#endif

/* For a kernel that its callers specialise with constant arguments or their own instructions. */
#define SYNGE_INLINE static inline __attribute__((always_inline))

/* A loop of constant length that must unroll, for its indices and branches to fold. */
#define SYNGE_EACH(index, count)                                                                   \
    _Pragma("GCC unroll 36") for (int(index) = 0, index##_end = (count); (index) < index##_end;    \
                                  (index)++)

typedef union synge_double_bits {
    double value;
    int64_t bits;
} synge_double_bits;

/* Four doubles at any address, for kernels that the compiler does not find by itself. */
typedef double synge_quad __attribute__((vector_size(32), aligned(8), may_alias));
#define SYNGE_QUAD(address) (*(const synge_quad *)(address))

/* Lane k of the result is the sum of the lanes of terms[k], for vectors of four of any `type`. */
#define SYNGE_SUM_QUADS(type, terms)                                                               \
    __extension__({                                                                                \
        const type a = (terms)[0], b = (terms)[1], c = (terms)[2], d = (terms)[3];                 \
        const type ab = (type){a[0], b[0], a[2], b[2]} + (type){a[1], b[1], a[3], b[3]};           \
        const type cd = (type){c[0], d[0], c[2], d[2]} + (type){c[1], d[1], c[3], d[3]};           \
        (type){ab[0], ab[1], cd[0], cd[1]} + (type){ab[2], ab[3], cd[2], cd[3]};                   \
    })

/* x . y, for vectors too short to repay a call to BLAS. */
SYNGE_INLINE double synge_quad_dot(int64_t n, const double *x, const double *y)
{
    synge_quad sums[2] = {{0}};
    int64_t i = 0;
    for (; i + 8 <= n; i += 8) {
        sums[0] += SYNGE_QUAD(&x[i]) * SYNGE_QUAD(&y[i]);
        sums[1] += SYNGE_QUAD(&x[i + 4]) * SYNGE_QUAD(&y[i + 4]);
    }
    sums[0] += sums[1];
    double sum = (sums[0][0] + sums[0][2]) + (sums[0][1] + sums[0][3]);
#pragma GCC unroll 7
    for (int k = 0; k < 7; k++)
        if (i + k < n) sum += x[i + k] * y[i + k];
    return sum;
}

/* Asks early for a matrix entry that an iteration needs for one subdomain only. AMD's processors
 * can keep those out of the last cache, which the vectors then have to themselves. Intel's would
 * keep them out of the second too, where a backward substitution must find them. */
#ifdef SYNGE_BYPASS_CACHE
#define SYNGE_STREAM(address) __builtin_prefetch(address, 0, 0)
#else
#define SYNGE_STREAM(address) __builtin_prefetch(address)
#endif

#endif
