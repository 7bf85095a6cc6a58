/* Substitution with a compact factor, for either precision. The including file defines `real`,
 * its vector of four `quad`, and read_entry(), read_quad() and read_ahead() for the values. */
#ifndef SYNGE_SOLVER_CHOLESKY_COMPACT_SWEEPS_H
#define SYNGE_SOLVER_CHOLESKY_COMPACT_SWEEPS_H

#include "solver/cholesky/compact_layout.h"
#include "solver/cholesky/kernels.h"

#include <float.h>
#include <math.h>

enum { READ_AHEAD = 1024, FLOATS_A_LINE = 16 };

SYNGE_INLINE void forward_panel(int width, int nodes, const uint16_t *places,
                                const synge_compact *compact, int64_t at, real *restrict x)
{
    real known[PANEL_WIDTH], solved[PANEL_WIDTH];
    for (int k = 0; k < width * width; k += FLOATS_A_LINE) read_ahead(compact, at + READ_AHEAD + k);
#pragma GCC unroll 8
    for (int k = 0; k < width; k++) {
        known[k] = x[places[k]];
        solved[k] = read_entry(compact, at + k * width) * known[0];
#pragma GCC unroll 8
        for (int j = 1; j <= k; j++)
            solved[k] += read_entry(compact, at + k * width + j) * known[j];
        x[places[k]] = solved[k];
    }
    at += width * width;
    for (int n = 0; n < nodes; n++, at += BLOCK * width) {
        quad *node = (quad *)&x[places[width + n]], sum = *node, column;
        for (int k = 0; k < BLOCK * width; k += FLOATS_A_LINE)
            read_ahead(compact, at + READ_AHEAD + k);
#pragma GCC unroll 8
        for (int k = 0; k < width; k++) {
            read_quad(compact, at + BLOCK * k, &column);
            sum -= column * solved[k];
        }
        *node = sum;
    }
}

SYNGE_INLINE void backward_panel(int width, int nodes, const uint16_t *places,
                                 const synge_compact *compact, int64_t at, real *restrict x)
{
    quad terms[PANEL_WIDTH] = {{0}}, sums[2], column;
    for (int64_t n = nodes - 1; n >= 0; n--) {
        const quad node = *(const quad *)&x[places[width + n]];
        const int64_t first = at + (width + BLOCK * n) * width;
        for (int k = 0; k < BLOCK * width; k += FLOATS_A_LINE)
            read_ahead(compact, first - READ_AHEAD + k);
#pragma GCC unroll 8
        for (int k = 0; k < width; k++) {
            read_quad(compact, first + BLOCK * k, &column);
            terms[k] += column * node;
        }
    }
    sums[0] = SYNGE_SUM_QUADS(quad, terms);
    sums[1] = SYNGE_SUM_QUADS(quad, terms + 4);
    quad solved[2] = {{0}};
#pragma GCC unroll 8
    for (int k = 0; k < width; k++) {
        const real rest = x[places[k]] - sums[k / 4][k % 4];
#pragma GCC unroll 2
        for (int half = 0; half <= k / 4; half++) {
            read_quad(compact, at + k * width + 4 * half, &column);
            solved[half] += column * rest;
        }
    }
#pragma GCC unroll 8
    for (int k = 0; k < width; k++) x[places[k]] = solved[k / 4][k % 4];
}

SYNGE_INLINE void forward(const synge_compact *compact, real *x)
{
    const uint16_t *places = compact->places;
    for (int64_t p = 0, at = 0; p < compact->panel_count; p++) {
        const synge_extent size = compact->extents[p];
        WITH_CONSTANT_WIDTH(size.width, forward_panel, size.nodes, places, compact, at, x)
        places += size.width + size.nodes;
        at += synge_extent_entries(size);
    }
    for (int64_t row = 0; row < compact->rows; row++) x[row * PADDED + BLOCK] = 0;
}

SYNGE_INLINE void backward(const synge_compact *compact, real *x)
{
    const uint16_t *places = compact->places + compact->place_count;
    for (int64_t p = compact->panel_count - 1, at = compact->entries; p >= 0; p--) {
        const synge_extent size = compact->extents[p];
        places -= size.width + size.nodes;
        at -= synge_extent_entries(size);
        WITH_CONSTANT_WIDTH(size.width, backward_panel, size.nodes, places, compact, at, x)
    }
}

/* A power of two that brings x into the range of floats. */
SYNGE_INLINE double unit_of(int64_t count, const double *x)
{
    double sum = DBL_MIN;
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < count; i++) sum += fabs(x[i]);
    return isfinite(sum) ? ldexp(1, ilogb(sum)) : 1;
}

SYNGE_VECTORIZED static void sweep(const synge_compact *original, synge_compact_steps steps,
                                   double *restrict x, real *restrict work)
{
    const synge_compact compact = *original; /* No store can change a copy. */
    const double unit = unit_of((int64_t)compact.rows * BLOCK, x), inverse = 1 / unit;
    for (int64_t row = 0; row < compact.rows; row++)
        *(quad *)&work[row * PADDED] =
            (quad){(real)(inverse * x[row * BLOCK]), (real)(inverse * x[row * BLOCK + 1]),
                   (real)(inverse * x[row * BLOCK + 2])};
    if (steps & SYNGE_CONDENSE) forward(&compact, work);
    if (steps & SYNGE_EXPAND) backward(&compact, work);
    const double scale = steps & SYNGE_CONDENSE ? unit * compact.scale * compact.scale : unit;
    for (int64_t row = 0; row < compact.rows; row++)
        for (int c = 0; c < BLOCK; c++) x[row * BLOCK + c] = scale * work[row * PADDED + c];
}

#endif
