#include "solver/rim.h"

#include "core/lists.h"
#include "core/simd.h"

#include <string.h>

enum { READ_AHEAD = 256 };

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

static synge_block_matrix make_room(synge_pool *pool, int32_t rows, int block, int64_t blocks)
{
    return (synge_block_matrix){rows, block, SYNGE_ZERO(pool, int32_t, rows + 1),
                                SYNGE_NEW(pool, int32_t, blocks),
                                SYNGE_NEW(pool, double, blocks *block *block)};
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

/* sum += A x and spread += A^T own, for one row A of blocks. Either result may be NULL. */
SYNGE_INLINE void sweep_row(int block, const synge_block_matrix *part, int32_t row, const double *x,
                            double *restrict sum, const double *restrict own,
                            double *restrict spread)
{
    for (int64_t k = part->start[row]; k < part->start[row + 1]; k++) {
        const double *values = &part->values[k * block * block];
        const int64_t first = (int64_t)part->columns[k] * block;
        __builtin_prefetch(values + READ_AHEAD);
        for (int i = 0; i < block; i++) {
            double along = 0, across = 0;
            for (int j = 0; sum && j < block; j++) along += values[i * block + j] * x[first + j];
            for (int j = 0; spread && j < block; j++) across += values[j * block + i] * own[j];
            if (sum) sum[i] += along;
            if (spread) spread[first + i] += across;
        }
    }
}

SYNGE_INLINE void push_rows(int block, const synge_rim *rim, const double *x, double *y,
                            double *inner)
{
    for (int32_t t = 0; t < rim->among.rows; t++) {
        double sum[SYNGE_MAX_BLOCK] = {0};
        sweep_row(block, &rim->among, t, x, sum, &x[t * block], y);
        for (int i = 0; i < block; i++) y[t * block + i] += sum[i];
        if (inner) sweep_row(block, &rim->inward, t, NULL, NULL, &x[t * block], inner);
    }
}

SYNGE_VECTORIZED static void push(const synge_rim *rim, const double *x, double *y, double *inner)
{
    SYNGE_FOR_BLOCK(rim->among.block, push_rows, rim, x, y, inner);
}

void synge_rim_push(const synge_rim *rim, const double *x, double *y, double *inner)
{
    memset(y, 0, (size_t)rim->among.rows * rim->among.block * sizeof *y);
    push(rim, x, y, inner);
}

SYNGE_INLINE void pull_rows(int block, const synge_rim *rim, const double *inner, double *y)
{
    for (int32_t t = 0; t < rim->inward.rows; t++) {
        double sum[SYNGE_MAX_BLOCK] = {0};
        sweep_row(block, &rim->inward, t, inner, sum, NULL, NULL);
        for (int i = 0; i < block; i++) y[t * block + i] -= sum[i];
    }
}

SYNGE_VECTORIZED static void pull(const synge_rim *rim, const double *inner, double *y)
{
    SYNGE_FOR_BLOCK(rim->inward.block, pull_rows, rim, inner, y);
}

void synge_rim_pull(const synge_rim *rim, const double *inner, double *y)
{
    pull(rim, inner, y);
}
