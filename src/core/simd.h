/* Vector instructions, chosen at run time. */
#ifndef SYNGE_CORE_SIMD_H
#define SYNGE_CORE_SIMD_H

/* Compiles a static function for AVX-512, AVX2 and the baseline; the loader picks one. */
#if defined(SYNGE_DISPATCH) && !defined(__clang__)
#define SYNGE_VECTORIZED                                                                           \
    __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define SYNGE_VECTORIZED
#endif

/* One number for each of several elements. */
enum { SYNGE_WIDTH = 8 };
typedef double synge_wide __attribute__((vector_size(8 * SYNGE_WIDTH), aligned(8 * SYNGE_WIDTH)));

/* For a kernel that its callers specialise with constant arguments or their own instructions. */
#define SYNGE_INLINE static inline __attribute__((always_inline))

#endif
