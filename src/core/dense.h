/* Small dense matrices, where a call to LAPACK would cost more than the work. */
#ifndef SYNGE_CORE_DENSE_H
#define SYNGE_CORE_DENSE_H

#include <stdbool.h>
#include <stdint.h>

static inline double synge_dot(int64_t n, const double *x, const double *y)
{
    double sum = 0;
    for (int64_t i = 0; i < n; i++) sum += x[i] * y[i];
    return sum;
}

static inline void synge_cross(const double a[3], const double b[3], double product[3])
{
    product[0] = a[1] * b[2] - a[2] * b[1];
    product[1] = a[2] * b[0] - a[0] * b[2];
    product[2] = a[0] * b[1] - a[1] * b[0];
}

/* Replaces the lower triangle of the row-major `matrix` by L, where matrix = L L^T.
 * False if it is not positive definite. For n of a few dozen at most. */
bool synge_cholesky(int n, double *matrix);

/* Solves L L^T x = b in place. */
void synge_cholesky_solve(int n, const double *factor, double *x);

/* Inverts a symmetric positive definite matrix, which it overwrites with its factor. */
bool synge_invert_definite(int n, double *matrix, double *inverse);

#endif
