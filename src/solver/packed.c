#include "solver/packed.h"

#include <cblas.h>
#include <string.h>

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

void synge_packed_forward(int32_t n, const double *factor, double *x)
{
    cblas_dtpsv(CblasRowMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, factor, x, 1);
}

void synge_packed_backward(int32_t n, const double *factor, double *x)
{
    cblas_dtpsv(CblasRowMajor, CblasLower, CblasTrans, CblasNonUnit, n, factor, x, 1);
}
