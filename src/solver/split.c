#include "solver/split.h"

#include <float.h>
#include <math.h>

SYNGE_VECTORIZED static void split_values(int64_t count, const double *values, double scale,
                                          float *leading, int32_t *rests)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++) {
        synge_word exact = {.value = scale * values[i]};
        exact.bits &= -(int64_t)(fabs(exact.value) >= FLT_MIN);
        leading[i] = (float)exact.value;
        rests[i] = (int32_t)(exact.bits - (synge_word){.value = (float)exact.value}.bits);
    }
}

synge_split synge_split_create(synge_pool *pool, int64_t count, const double *values, double scale)
{
    const synge_split split = {SYNGE_NEW(pool, float, count), SYNGE_NEW(pool, int32_t, count)};
    if (split.rests) split_values(count, values, scale, split.leading, split.rests);
    return split;
}

SYNGE_INLINE void add_rows(bool roughly, int count, synge_split matrix, int64_t first,
                           int64_t columns, const double *restrict x, double *restrict y)
{
    int64_t i = 0;
    for (; i + 4 <= columns; i += 4) {
        /* The next rows, in the order of memory. */
        SYNGE_STREAM(&matrix.leading[(first + count) * columns] + count * i);
        synge_quad sum = SYNGE_QUAD(&y[i]), row;
#pragma GCC unroll 4
        for (int k = 0; k < count; k++) {
            synge_split_quad(matrix, roughly, (first + k) * columns + i, &row);
            sum += x[first + k] * row;
        }
        *(synge_quad *)&y[i] = sum;
    }
    for (; i < columns; i++)
        for (int64_t k = first; k < first + count; k++)
            y[i] += x[k] * synge_split_value(matrix, roughly, k * columns + i);
}

SYNGE_VECTORIZED static void multiply(synge_split matrix, bool roughly, int64_t rows,
                                      int64_t columns, const double *x, double *y)
{
    int64_t k = 0;
    for (; roughly && k + 4 <= rows; k += 4) add_rows(true, 4, matrix, k, columns, x, y);
    for (; roughly && k < rows; k++) add_rows(true, 1, matrix, k, columns, x, y);
    for (; k < rows; k++) add_rows(false, 1, matrix, k, columns, x, y);
}

void synge_split_multiply(synge_split matrix, bool roughly, int32_t rows, int32_t columns,
                          const double *x, double *y)
{
    multiply(matrix, roughly, rows, columns, x, y);
}
