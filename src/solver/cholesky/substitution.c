/* Triangular solves on panels. */
#include "solver/cholesky/kernels.h"

/* With one vector the time goes into reading L, so it is asked for this many entries early. */
enum { READ_AHEAD = 512 };

SYNGE_INLINE double row_product(int width, const double *row, const double *x)
{
    double sum = row[0] * x[0];
#pragma GCC unroll 8
    for (int k = 1; k < width; k++) sum += row[k] * x[k];
    return sum;
}

/* With one vector, rows are read in whole quads; the surplus lanes meet zeros or are not used. */
SYNGE_INLINE void forward_one(int width, const synge_panel *panel, const double *restrict values,
                              double *restrict x)
{
    double solved[PANEL_WIDTH] = {0};
#pragma GCC unroll 8
    for (int k = 0; k < width; k++)
        solved[k] = row_product(k + 1, &values[k * width], &x[panel->first]);
    for (int k = 0; k < width; k++) x[panel->first + k] = solved[k];
    const synge_quad low = {solved[0], solved[1], solved[2], solved[3]};
    const synge_quad high = {solved[4], solved[5], solved[6], solved[7]};
    const int32_t *rows = panel->rows, *end = rows + panel->height;
    for (values += width * width; end - rows >= 4; rows += 4, values += 4 * width) {
        synge_quad terms[4], sums;
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++) {
            if (8 * k < 4 * width) SYNGE_STREAM(values + READ_AHEAD + 8 * k);
            terms[k] = SYNGE_QUAD(&values[k * width]) * low;
            if (width > 4) terms[k] += SYNGE_QUAD(&values[k * width + 4]) * high;
        }
        sums = SYNGE_SUM_QUADS(synge_quad, terms);
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++) x[rows[k]] -= sums[k];
    }
    for (; rows < end; rows++, values += width) x[*rows] -= row_product(width, values, solved);
}

SYNGE_INLINE void backward_one(int width, const synge_panel *panel, const double *restrict values,
                               double *restrict x)
{
    const double *row = values + width * (width + panel->height);
    const int32_t *rows = panel->rows + panel->height;
    synge_quad low[3] = {{0}}, high[3] = {{0}};
    for (; rows - panel->rows >= 3; rows -= 3, row -= 3 * width) {
#pragma GCC unroll 3
        for (int k = 1; k <= 3; k++) {
            low[k - 1] += SYNGE_QUAD(row - k * width) * x[rows[-k]];
            if (width > 4) high[k - 1] += SYNGE_QUAD(row - k * width + 4) * x[rows[-k]];
        }
    }
    for (; rows > panel->rows; rows--, row -= width) {
        low[0] += SYNGE_QUAD(row - width) * x[rows[-1]];
        if (width > 4) high[0] += SYNGE_QUAD(row - width + 4) * x[rows[-1]];
    }
    const synge_quad head = low[0] + low[1] + low[2], tail = high[0] + high[1] + high[2];
    synge_quad solved[2] = {{0}};
#pragma GCC unroll 8
    for (int k = 0; k < width; k++) {
        const double scale = x[panel->first + k] - (k < 4 ? head[k % 4] : tail[k % 4]);
        solved[0] += SYNGE_QUAD(&values[k * width]) * scale;
        if (k >= 4) solved[1] += SYNGE_QUAD(&values[k * width + 4]) * scale;
    }
#pragma GCC unroll 8
    for (int k = 0; k < width; k++) x[panel->first + k] = solved[k / 4][k % 4];
}

SYNGE_INLINE void forward_many(int width, int lanes, const synge_panel *panel,
                               const double *restrict values, double *restrict x)
{
    double *top = &x[(int64_t)panel->first * lanes];
    int nonzero = 0;
#pragma omp simd reduction(| : nonzero)
    for (int i = 0; i < width * lanes; i++) nonzero |= top[i] != 0;
    if (!nonzero) return;

    _Alignas(64) double solved[PANEL_WIDTH * SOLVE_LANES];
#pragma GCC unroll 8
    for (int k = width - 1; k >= 0; k--) {
#pragma omp simd
        for (int l = 0; l < lanes; l++) {
            double sum = 0;
#pragma GCC unroll 8
            for (int j = 0; j <= k; j++) sum += values[k * width + j] * top[j * lanes + l];
            top[k * lanes + l] = solved[k * lanes + l] = sum;
        }
    }
    synge_subtract_from_rows(width, lanes, panel->height, panel->rows, values + width * width,
                             solved, x);
}

SYNGE_INLINE void backward_many(int width, int lanes, const synge_panel *panel,
                                const double *restrict values, double *restrict x)
{
    double *top = &x[(int64_t)panel->first * lanes];
    _Alignas(64) double sums[PANEL_WIDTH * SOLVE_LANES];
#pragma GCC unroll 8
    for (int k = 0; k < width; k++) {
#pragma omp simd
        for (int l = 0; l < lanes; l++) sums[k * lanes + l] = top[k * lanes + l];
    }
    for (int32_t i = panel->height - 1; i >= 0; i--) {
        const double *row = &values[(int64_t)(width + i) * width];
        const double *known = &x[(int64_t)panel->rows[i] * lanes];
#pragma omp simd
        for (int l = 0; l < lanes; l++) {
#pragma GCC unroll 8
            for (int k = 0; k < width; k++) sums[k * lanes + l] -= row[k] * known[l];
        }
    }
#pragma GCC unroll 8
    for (int k = 0; k < width; k++) {
#pragma omp simd
        for (int l = 0; l < lanes; l++) {
            double sum = 0;
#pragma GCC unroll 8
            for (int j = k; j < width; j++) sum += values[j * width + k] * sums[j * lanes + l];
            top[k * lanes + l] = sum;
        }
    }
}

SYNGE_VECTORIZED static void forward(const synge_layout *layout, const double *values, int lanes,
                                     double *x)
{
    for (int32_t p = 0; p < layout->panel_count; p++) {
        const synge_panel *panel = &layout->panels[p];
        if (lanes == 1) {
            WITH_CONSTANT_WIDTH(panel->width, forward_one, panel, values, x)
        } else if (lanes == PANEL_WIDTH) {
            WITH_CONSTANT_WIDTH(panel->width, forward_many, PANEL_WIDTH, panel, values, x)
        } else {
            WITH_CONSTANT_WIDTH(panel->width, forward_many, SOLVE_LANES, panel, values, x)
        }
        values += synge_panel_entries(panel);
    }
}

SYNGE_VECTORIZED static void backward(const synge_layout *layout, const double *values, int lanes,
                                      double *x)
{
    values += layout->entries;
    for (int32_t p = layout->panel_count - 1; p >= 0; p--) {
        const synge_panel *panel = &layout->panels[p];
        values -= synge_panel_entries(panel);
        if (lanes == 1) {
            WITH_CONSTANT_WIDTH(panel->width, backward_one, panel, values, x)
        } else if (lanes == PANEL_WIDTH) {
            WITH_CONSTANT_WIDTH(panel->width, backward_many, PANEL_WIDTH, panel, values, x)
        } else {
            WITH_CONSTANT_WIDTH(panel->width, backward_many, SOLVE_LANES, panel, values, x)
        }
    }
}

void synge_panels_forward(const synge_layout *layout, const double *values, int lanes, double *x)
{
    forward(layout, values, lanes, x);
}

void synge_panels_backward(const synge_layout *layout, const double *values, int lanes, double *x)
{
    backward(layout, values, lanes, x);
}
