/* A symmetric block matrix, added up from blocks that come in any order. All is local. */
#ifndef SYNGE_SOLVER_ASSEMBLY_H
#define SYNGE_SOLVER_ASSEMBLY_H

#include "core/pool.h"
#include "core/system.h"

/* Start one as {.pool = pool, .block = block}. */
typedef struct synge_assembly {
    synge_pool *pool;
    int block;
    int64_t count, capacity;
    double *records; /* [count]: the row, the column, then the block. */
    int64_t table_size;
    int32_t *table; /* Open addressing: a record, or -1. */
} synge_assembly;

static inline int synge_assembly_record_length(int block)
{
    return 2 + block * block;
}

/* The row-major block to add to, with row >= column; 0 at first. It is valid until the next call.
 * NULL on failure. */
double *synge_assembly_block(synge_assembly *assembly, int32_t row, int32_t column);

/* Mirrors the blocks below the diagonal. Every row must have its diagonal block. */
synge_status synge_assembly_finish(const synge_assembly *assembly, int32_t rows,
                                   synge_block_matrix *matrix);

#endif
