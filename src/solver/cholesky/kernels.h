/* The loops that factorisation and solves share. Callers make `width` and `lanes` constants. */
#ifndef SYNGE_SOLVER_CHOLESKY_KERNELS_H
#define SYNGE_SOLVER_CHOLESKY_KERNELS_H

#include "core/simd.h"
#include "solver/cholesky/panels.h"

/* Calls `kernel` with the panel's width as a constant first argument. */
#define WITH_CONSTANT_WIDTH(width, kernel, ...)                                                    \
    switch (width) {                                                                               \
    case 1: kernel(1, __VA_ARGS__); break;                                                         \
    case 2: kernel(2, __VA_ARGS__); break;                                                         \
    case 3: kernel(3, __VA_ARGS__); break;                                                         \
    case 4: kernel(4, __VA_ARGS__); break;                                                         \
    case 5: kernel(5, __VA_ARGS__); break;                                                         \
    case 6: kernel(6, __VA_ARGS__); break;                                                         \
    case 7: kernel(7, __VA_ARGS__); break;                                                         \
    default: kernel(PANEL_WIDTH, __VA_ARGS__);                                                     \
    }

/* x[rows[i]] -= sum over k of values[i][k] vectors[k], on rows of `lanes` numbers. */
SYNGE_INLINE void synge_subtract_from_rows(int width, int lanes, int32_t count, const int32_t *rows,
                                           const double *restrict values,
                                           const double *restrict vectors, double *restrict x)
{
    for (int32_t i = 0; i < count; i++, values += width) {
        double *row = &x[(int64_t)rows[i] * lanes];
#pragma omp simd
        for (int l = 0; l < lanes; l++) {
            double sum = row[l];
#pragma GCC unroll 8
            for (int k = 0; k < width; k++) sum -= values[k] * vectors[k * lanes + l];
            row[l] = sum;
        }
    }
}

#endif
