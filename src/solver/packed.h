/* Dense symmetric and triangular matrices, stored as their lower triangles, row after row. */
#ifndef SYNGE_SOLVER_PACKED_H
#define SYNGE_SOLVER_PACKED_H

#include <stdint.h>

/* Where a row starts; so also the length of a matrix of that order. */
static inline int64_t synge_packed_row(int64_t row)
{
    return row * (row + 1) / 2;
}

/* From and to a full row-major matrix. Packing reads its lower triangle only. */
void synge_pack(int32_t n, const double *full, double *packed);
void synge_unpack(int32_t n, const double *packed, double *full);

/* y = A x */
void synge_packed_multiply(int32_t n, const double *packed, const double *x, double *y);

/* Solve L x = b and L^T x = b in place. */
void synge_packed_forward(int32_t n, const double *factor, double *x);
void synge_packed_backward(int32_t n, const double *factor, double *x);

#endif
