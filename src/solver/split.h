/* Doubles kept as the nearest floats and what those lack. Work that needs few digits reads half the
 * memory, and the rest loses nothing. All is local. */
#ifndef SYNGE_SOLVER_SPLIT_H
#define SYNGE_SOLVER_SPLIT_H

#include "core/pool.h"
#include "core/simd.h"

typedef struct synge_split {
    float *leading;
    int32_t *rests; /* In units of the last place of the double. */
} synge_split;

/* Keeps the values times `scale`: a power of two that brings them near 1, since those below the
 * range of floats become 0. NULL arrays on failure. */
synge_split synge_split_create(synge_pool *pool, int64_t count, const double *values, double scale);

/* y += A^T x, for the row-major A of `rows` by `columns`; `roughly`, from its floats alone. */
void synge_split_multiply(synge_split matrix, bool roughly, int32_t rows, int32_t columns,
                          const double *x, double *y);

typedef union synge_word {
    double value;
    int64_t bits;
} synge_word;

SYNGE_INLINE double synge_split_value(synge_split split, bool roughly, int64_t i)
{
    const synge_word leading = {.value = split.leading[i]};
    return roughly ? leading.value : (synge_word){.bits = leading.bits + split.rests[i]}.value;
}

/* The same for four values. */
SYNGE_INLINE void synge_split_quad(synge_split split, bool roughly, int64_t i, synge_quad *quad)
{
    typedef float floats __attribute__((vector_size(16), aligned(4), may_alias));
    typedef int32_t integers __attribute__((vector_size(16), aligned(4), may_alias));
    typedef int64_t words __attribute__((vector_size(32)));
    /* Of the ways to write these conversions, GCC 12 makes one instruction of this one alone. */
    const floats leading = *(const floats *)&split.leading[i];
    *quad = (synge_quad){leading[0], leading[1], leading[2], leading[3]};
    if (roughly) return;
    const integers rests = *(const integers *)&split.rests[i];
    *quad = (synge_quad)((words)*quad + (words){rests[0], rests[1], rests[2], rests[3]});
}

#endif
