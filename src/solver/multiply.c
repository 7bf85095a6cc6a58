/* Products with block matrices. */
#include "core/simd.h"
#include "solver/factor.h"

enum { LANES = 8, ROWS_AHEAD = 6 };

/* One row of blocks times `lanes` of the `count` vectors. */
SYNGE_INLINE void multiply_row(int block, int lanes, const synge_block_matrix *matrix, int32_t row,
                               int64_t count, const double *restrict x, double *restrict y)
{
    double sums[SYNGE_MAX_BLOCK][LANES];
    for (int i = 0; i < block; i++)
        for (int l = 0; l < lanes; l++) sums[i][l] = 0;
    for (int64_t k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
        const double *values = &matrix->values[k * block * block];
        const double *known = &x[matrix->columns[k] * block * count];
        for (int i = 0; i < block; i++) {
#pragma omp simd
            for (int l = 0; l < lanes; l++) {
                double sum = values[i * block] * known[l];
                for (int j = 1; j < block; j++) sum += values[i * block + j] * known[j * count + l];
                sums[i][l] += sum;
            }
        }
    }
    for (int i = 0; i < block; i++)
        for (int l = 0; l < lanes; l++) y[(row * block + i) * count + l] = sums[i][l];
}

/* The same for one vector and blocks of 3, whose rows are read four wide. */
SYNGE_INLINE void multiply_solid_row(const synge_block_matrix *matrix, int32_t row,
                                     const double *restrict x, double *restrict y)
{
    synge_quad terms[4] = {{0}}, sums;
    for (int64_t k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
        const double *values = &matrix->values[9 * k], *known = &x[3 * (int64_t)matrix->columns[k]];
        const synge_quad left = {known[0], known[1], known[2], 0};
        const synge_quad right = {0, known[0], known[1], known[2]};
        terms[0] += SYNGE_QUAD(values) * left;
        terms[1] += SYNGE_QUAD(values + 3) * left;
        terms[2] += SYNGE_QUAD(values + 5) * right;
    }
    sums = SYNGE_SUM_QUADS(synge_quad, terms);
    for (int c = 0; c < 3; c++) y[3 * (int64_t)row + c] = sums[c];
}

/* Listed rows lie scattered, which the processor does not foresee. */
SYNGE_INLINE void prefetch_row(int block, const synge_block_matrix *matrix, int32_t row)
{
    const int64_t first = matrix->start[row], end = matrix->start[row + 1];
    __builtin_prefetch(&matrix->columns[first]);
    for (int64_t k = first * block * block; k < end * block * block; k += LANES)
        __builtin_prefetch(&matrix->values[k]);
}

SYNGE_INLINE void multiply_rows(int block, const synge_block_matrix *matrix, int32_t row_count,
                                const int32_t *rows, int count, const double *x, double *y)
{
    for (int32_t i = 0; i < row_count; i++) {
        const int32_t row = rows ? rows[i] : i;
        if (count == 1) {
            if (i + ROWS_AHEAD < row_count)
                prefetch_row(block, matrix, rows ? rows[i + ROWS_AHEAD] : i + ROWS_AHEAD);
            if (block == 3)
                multiply_solid_row(matrix, row, x, y);
            else
                multiply_row(block, 1, matrix, row, 1, x, y);
        } else if (count < LANES) {
            for (int l = 0; l < count; l++)
                multiply_row(block, 1, matrix, row, count, x + l, y + l);
        } else {
            /* The last group overlaps the one before it. */
            for (int next = 0; next < count; next += LANES) {
                const int l = SYNGE_MIN(next, count - LANES);
                multiply_row(block, LANES, matrix, row, count, x + l, y + l);
            }
        }
    }
}

SYNGE_VECTORIZED static void multiply(const synge_block_matrix *matrix, int32_t row_count,
                                      const int32_t *rows, int count, const double *x, double *y)
{
    SYNGE_FOR_BLOCK(matrix->block, multiply_rows, matrix, row_count, rows, count, x, y);
}

void synge_block_multiply(const synge_block_matrix *matrix, int32_t row_count, const int32_t *rows,
                          int count, const double *x, double *y)
{
    multiply(matrix, rows ? row_count : matrix->rows, rows, count, x, y);
}

void synge_block_diagonal(const synge_block_matrix *matrix, double *diagonal)
{
    const int block = matrix->block;
    for (int32_t row = 0; row < matrix->rows; row++) {
        int64_t k = matrix->start[row];
        while (k < matrix->start[row + 1] && matrix->columns[k] != row) k++;
        for (int c = 0; c < block; c++)
            diagonal[row * block + c] =
                k < matrix->start[row + 1] ? matrix->values[(k * block + c) * block + c] : 0;
    }
}
