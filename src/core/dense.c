#include "core/dense.h"

#include <math.h>

bool synge_cholesky(int n, double *matrix)
{
    for (int i = 0; i < n; i++) {
        double *row = &matrix[i * n];
        for (int j = 0; j < i; j++)
            row[j] = (row[j] - synge_dot(j, row, &matrix[j * n])) / matrix[j * n + j];
        const double pivot = row[i] - synge_dot(i, row, row);
        if (!(pivot > 0)) return false;
        row[i] = sqrt(pivot);
    }
    return true;
}

void synge_cholesky_solve(int n, const double *factor, double *x)
{
    for (int i = 0; i < n; i++) x[i] = (x[i] - synge_dot(i, &factor[i * n], x)) / factor[i * n + i];
    for (int i = n - 1; i >= 0; i--) {
        x[i] /= factor[i * n + i];
        for (int j = 0; j < i; j++) x[j] -= factor[i * n + j] * x[i];
    }
}

bool synge_invert_definite(int n, double *matrix, double *inverse)
{
    if (!synge_cholesky(n, matrix)) return false;
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) inverse[i * n + j] = i == j;
        synge_cholesky_solve(n, matrix, &inverse[i * n]);
    }
    return true;
}
