#include "solver/planes.h"

#include "core/simd.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { TILE = 32, READ_AHEAD = 48 * TILE, LARGEST_DIGIT = INT16_MAX - 1 };
static const double second_unit = 0x1p-16, third_unit = 0x1p-48;

/* Adding 1.5 * 2^52 leaves the nearest integer in the low bits, ties to even. */
SYNGE_INLINE int32_t nearest(double value)
{
    return (int32_t)(uint32_t)(synge_double_bits){.value = value + 0x1.8p52}.bits;
}

SYNGE_INLINE void cut_tile(const double *restrict values, double scale, int16_t *restrict first,
                           int16_t *restrict second, int32_t *restrict third)
{
#pragma omp simd
    for (int j = 0; j < TILE; j++) {
        const double value = values[j] * scale;
        /* Digits are signed, so that each cut rounds to nearest. */
        const int32_t head = nearest(value);
        const double rest = (value - head) * (second_unit / third_unit);
        second[j] = (int16_t)(uint16_t)head;
        first[j] = (int16_t)((head + 0x8000) >> 16);
        third[j] = nearest(SYNGE_MIN(rest, INT32_MAX));
    }
}

SYNGE_VECTORIZED static void cut(const synge_planes *planes, const double *matrix)
{
    const int64_t rows = planes->rows, columns = planes->columns;
    for (int64_t k = 0; k < rows; k++, matrix += columns) {
        /* Magnitudes are in the order of their bits, whose maximum any compiler can vectorise. */
        int64_t largest = (synge_double_bits){.value = DBL_MIN / third_unit}.bits;
#pragma omp simd reduction(max : largest)
        for (int64_t i = 0; i < columns; i++) {
            const int64_t bits = (synge_double_bits){.value = fabs(matrix[i])}.bits;
            largest = SYNGE_MAX(largest, bits);
        }
        planes->steps[k] = (synge_double_bits){.bits = largest}.value / LARGEST_DIGIT;
        for (int64_t i = 0, at = k * TILE; i < columns; i += TILE, at += rows * TILE) {
            double last[TILE];
            const double *values = &matrix[i];
            if (i + TILE > columns)
                values = memcpy(memset(last, 0, sizeof last), values, (columns - i) * sizeof *last);
            cut_tile(values, 1 / (planes->steps[k] * second_unit), &planes->first[at],
                     &planes->second[at], &planes->third[at]);
        }
    }
}

synge_status synge_planes_create(synge_pool *pool, int32_t rows, int32_t columns,
                                 const double *matrix, synge_planes *planes)
{
    const int64_t count = (int64_t)rows * ((columns + TILE - 1) / TILE * TILE);
    *planes = (synge_planes){rows,
                             columns,
                             SYNGE_NEW(pool, double, rows),
                             SYNGE_NEW(pool, int16_t, count),
                             SYNGE_NEW(pool, int16_t, count),
                             SYNGE_NEW(pool, int32_t, count)};
    SYNGE_TRY(pool->ctx->status);
    cut(planes, matrix);
    return SYNGE_OK;
}

/* `weights` are for the unit of the first plane if `depth` is 1, and of the second otherwise. */
SYNGE_INLINE void subtract_tiles(int depth, const synge_planes *planes,
                                 const double *restrict weights, double *restrict y)
{
    const int16_t *first = planes->first, *second = planes->second;
    const int32_t *third = planes->third;
    for (int64_t i = 0, at = 0; i < planes->columns; i += TILE) {
        double sums[TILE] = {0};
        for (int32_t k = 0; k < planes->rows; k++, at += TILE) {
            SYNGE_STREAM(first + at + READ_AHEAD);
            if (depth > 1) SYNGE_STREAM(second + at + READ_AHEAD);
            for (int j = 0; depth > 2 && j < TILE; j += TILE / 2)
                SYNGE_STREAM(third + at + READ_AHEAD + j);
#pragma omp simd
            for (int j = 0; j < TILE; j++) {
                double value = depth > 1 ? first[at + j] * 0x10000 + second[at + j] : first[at + j];
                if (depth > 2) value += third[at + j] * (third_unit / second_unit);
                sums[j] += weights[k] * value;
            }
        }
        for (int64_t j = 0; j < SYNGE_MIN(TILE, planes->columns - i); j++) y[i + j] -= sums[j];
    }
}

SYNGE_VECTORIZED static void subtract(const synge_planes *planes, int depth, const double *weights,
                                      double *y)
{
    if (depth == 1)
        subtract_tiles(1, planes, weights, y);
    else if (depth == 2)
        subtract_tiles(2, planes, weights, y);
    else
        subtract_tiles(3, planes, weights, y);
}

void synge_planes_subtract(const synge_planes *planes, double variance, const double *x,
                           double *work, double *y)
{
    double noise = 0;
    for (int32_t k = 0; k < planes->rows; k++) {
        work[k] = x[k] * planes->steps[k];
        noise += work[k] * work[k] / 12;
    }
    const int depth = noise < variance ? 1 : noise * second_unit * second_unit < variance ? 2 : 3;
    for (int32_t k = 0; depth > 1 && k < planes->rows; k++) work[k] *= second_unit;
    subtract(planes, depth, work, y);
}
