#include "solver/rim.h"

#include "core/lists.h"
#include "core/simd.h"

#include <string.h>

enum { READ_AHEAD = 512 };

typedef struct cutter {
    const synge_block_matrix *matrix;
    const int32_t *slots; /* [trace] */
    int32_t first_slot;
    const uint8_t *fixed;  /* [trace] */
    const int32_t *traces; /* [row of the matrix]: its trace, or -1. */
} cutter;

SYNGE_INLINE void append(int block, synge_block_matrix *part, int32_t row, int32_t column,
                         double scale, unsigned fixed_rows, unsigned fixed_columns,
                         const double *from)
{
    const int64_t k = part->start[row + 1]++;
    double *to = &part->values[k * block * block];
    part->columns[k] = column;
    for (int i = 0; i < block * block; i++) to[i] = scale * from[i];
    for (int i = 0; (fixed_rows | fixed_columns) && i < block * block; i++)
        if ((fixed_rows >> i / block | fixed_columns >> i % block) & 1) to[i] = 0;
}

SYNGE_INLINE void fill(int block, const cutter *job, synge_rim *rim)
{
    const synge_block_matrix *matrix = job->matrix;
    for (int32_t t = 0; t < rim->among.rows; t++) {
        const int32_t row = job->slots[t] - job->first_slot;
        rim->among.start[t + 1] = rim->among.start[t];
        rim->inward.start[t + 1] = rim->inward.start[t];
        for (int64_t k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
            const int32_t other = job->traces[matrix->columns[k]];
            const double *values = &matrix->values[k * block * block];
            if (other < 0)
                append(block, &rim->inward, t, matrix->columns[k], 1, job->fixed[t], 0, values);
            else if (other >= t)
                append(block, &rim->among, t, other, other == t ? 0.5 : 1, job->fixed[t],
                       job->fixed[other], values);
        }
    }
}

/* With a zero after the last block, for the loads that pass its end. */
static synge_block_matrix make_room(synge_pool *pool, int32_t rows, int block, int64_t blocks)
{
    const int64_t count = blocks * block * block;
    const synge_block_matrix part = {rows, block, SYNGE_ZERO(pool, int32_t, rows + 1),
                                     SYNGE_NEW(pool, int32_t, blocks),
                                     SYNGE_NEW(pool, double, count + 1)};
    if (part.values) part.values[count] = 0;
    return part;
}

synge_status synge_rim_create(synge_pool *pool, synge_pool *scratch,
                              const synge_interface *interface, int32_t subdomain, synge_rim *rim)
{
    const synge_block_matrix *matrix = &interface->system->matrices[subdomain];
    const int32_t first = interface->trace_start[subdomain];
    const int32_t count = interface->trace_start[subdomain + 1] - first;
    int32_t *traces = synge_filled(scratch, matrix->rows, -1);
    SYNGE_TRY(pool->ctx->status);
    const cutter job = {matrix, &interface->trace_slots[first],
                        interface->system->slot_start[subdomain], &interface->trace_fixed[first],
                        traces};
    for (int32_t t = 0; t < count; t++) traces[job.slots[t] - job.first_slot] = t;
    int64_t among = 0, inward = 0;
    for (int32_t row = 0; row < matrix->rows; row++) {
        for (int32_t k = matrix->start[row]; traces[row] >= 0 && k < matrix->start[row + 1]; k++) {
            among += traces[matrix->columns[k]] >= traces[row];
            inward += traces[matrix->columns[k]] < 0;
        }
    }
    *rim = (synge_rim){make_room(pool, count, matrix->block, among),
                       make_room(pool, count, matrix->block, inward)};
    SYNGE_TRY(pool->ctx->status);
    SYNGE_FOR_BLOCK(matrix->block, fill, &job, rim);
    return SYNGE_OK;
}

/* For one row A of blocks: y += sign A x on that row, unless `x` is NULL; and spread += A^T own,
 * unless `own` is NULL. */
SYNGE_INLINE void sweep_row(int block, const synge_block_matrix *part, int64_t row, double sign,
                            const double *x, double *y, const double *own, double *spread)
{
    double sums[SYNGE_MAX_BLOCK] = {0};
    for (int64_t k = part->start[row]; k < part->start[row + 1]; k++) {
        const double *values = &part->values[k * block * block];
        const int64_t first = (int64_t)part->columns[k] * block;
        for (int i = 0; i < block; i++) {
            for (int j = 0; x && j < block; j++) sums[i] += values[i * block + j] * x[first + j];
            for (int j = 0; own && j < block; j++)
                spread[first + j] += values[i * block + j] * own[i];
        }
    }
    for (int i = 0; x && i < block; i++) y[row * block + i] += sign * sums[i];
}

/* The same for blocks of 3, whose rows are read four wide. */
SYNGE_INLINE void sweep_solid_row(const synge_block_matrix *part, int64_t row, double sign,
                                  const double *x, double *y, const double *own, double *spread)
{
    const synge_quad weights = own ? (synge_quad){own[0], own[1], own[2]} : (synge_quad){0};
    synge_quad terms[4] = {{0}}, sums;
    for (int64_t k = part->start[row], end = part->start[row + 1]; k < end; k++) {
        const double *values = &part->values[9 * k];
        const int64_t first = 3 * (int64_t)part->columns[k];
        const synge_quad rows[3] = {SYNGE_QUAD(values), SYNGE_QUAD(values + 3),
                                    SYNGE_QUAD(values + 6)};
        SYNGE_STREAM(values + READ_AHEAD);
        for (int i = 0; x && i < 3; i++)
            terms[i] += rows[i] * (synge_quad){x[first], x[first + 1], x[first + 2], 0};
        sums = rows[0] * weights[0] + rows[1] * weights[1] + rows[2] * weights[2];
        for (int j = 0; own && j < 3; j++) spread[first + j] += sums[j];
    }
    sums = SYNGE_SUM_QUADS(synge_quad, terms);
    for (int i = 0; x && i < 3; i++) y[3 * row + i] += sign * sums[i];
}

SYNGE_INLINE void sweep(int block, const synge_block_matrix *part, double sign, const double *x,
                        double *y, const double *traces, double *spread)
{
    for (int64_t row = 0; row < part->rows; row++) {
        const double *own = traces ? &traces[row * block] : NULL;
        if (block == 3)
            sweep_solid_row(part, row, sign, x, y, own, spread);
        else
            sweep_row(block, part, row, sign, x, y, own, spread);
    }
}

SYNGE_VECTORIZED __attribute__((nonnull(2))) static void push(const synge_rim *rim, const double *x,
                                                              double *y, double *inner)
{
    SYNGE_FOR_BLOCK(rim->among.block, sweep, &rim->among, 1, x, y, x, y);
    if (inner) SYNGE_FOR_BLOCK(rim->inward.block, sweep, &rim->inward, 1, NULL, NULL, x, inner);
}

void synge_rim_push(const synge_rim *rim, const double *x, double *y, double *inner)
{
    memset(y, 0, (size_t)rim->among.rows * rim->among.block * sizeof *y);
    push(rim, x, y, inner);
}

SYNGE_VECTORIZED __attribute__((nonnull)) static void pull(const synge_rim *rim,
                                                           const double *inner, double *y)
{
    SYNGE_FOR_BLOCK(rim->inward.block, sweep, &rim->inward, -1, inner, y, NULL, NULL);
}

void synge_rim_pull(const synge_rim *rim, const double *inner, double *y)
{
    pull(rim, inner, y);
}
