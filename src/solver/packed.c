#include "solver/packed.h"

#include "core/simd.h"

#include <cblas.h>
#include <string.h>

enum { READ_AHEAD = 512 };

void synge_pack(int32_t n, const double *full, double *packed)
{
    for (int64_t i = 0; i < n; i++)
        memcpy(&packed[synge_packed_row(i)], &full[i * n], (i + 1) * sizeof *full);
}

void synge_unpack(int32_t n, const double *packed, double *full)
{
    for (int64_t i = 0; i < n; i++)
        for (int64_t j = 0; j <= i; j++) full[i * n + j] = full[j * n + i] = *packed++;
}

void synge_packed_multiply(int32_t n, const double *packed, const double *x, double *y)
{
    cblas_dspmv(CblasRowMajor, CblasLower, n, 1, packed, x, 1, 0, y, 1);
}

/* BLAS makes a call for each row of these, which costs more than a short row does. */
SYNGE_VECTORIZED static void forward(int64_t n, const double *restrict row, double *restrict x)
{
    for (int64_t i = 0; i < n; row += ++i) {
        for (int64_t j = 0; j <= i; j += 8) __builtin_prefetch(row + READ_AHEAD + j);
        x[i] = (x[i] - synge_quad_dot(i, row, x)) * (1 / row[i]);
    }
}

SYNGE_VECTORIZED static void backward(int64_t n, const double *restrict factor, double *restrict x)
{
    for (int64_t i = n - 1; i >= 0; i--) {
        const double *row = &factor[synge_packed_row(i)], solved = x[i] *= 1 / row[i];
#pragma omp simd
        for (int64_t j = 0; j < i; j++) x[j] -= row[j] * solved;
    }
}

void synge_packed_forward(int32_t n, const double *factor, double *x)
{
    forward(n, factor, x);
}

void synge_packed_backward(int32_t n, const double *factor, double *x)
{
    backward(n, factor, x);
}
