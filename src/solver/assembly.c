#include "solver/assembly.h"

#include "core/lists.h"

#include <string.h>

static double *record_of(const synge_assembly *assembly, int64_t index)
{
    return &assembly->records[index * synge_assembly_record_length(assembly->block)];
}

static int32_t *find_entry(const synge_assembly *assembly, int32_t row, int32_t column)
{
    uint64_t place = ((uint64_t)row << 32 | (uint64_t)column) * 0x9E3779B97F4A7C15U >> 32;
    for (;; place++) {
        int32_t *entry = &assembly->table[place & (assembly->table_size - 1)];
        if (*entry < 0) return entry;
        const double *record = record_of(assembly, *entry);
        if (record[0] == row && record[1] == column) return entry;
    }
}

static bool grow_table(synge_assembly *assembly)
{
    const int64_t size = SYNGE_MAX(4 * assembly->table_size, 64);
    int32_t *table = synge_filled(assembly->pool, size, -1);
    if (!table) return false;
    assembly->table = table;
    assembly->table_size = size;
    for (int32_t i = 0; i < assembly->count; i++) {
        const double *record = record_of(assembly, i);
        *find_entry(assembly, (int32_t)record[0], (int32_t)record[1]) = i;
    }
    return true;
}

double *synge_assembly_block(synge_assembly *assembly, int32_t row, int32_t column)
{
    const int length = synge_assembly_record_length(assembly->block);
    if (2 * assembly->count >= assembly->table_size && !grow_table(assembly)) return NULL;
    int32_t *entry = find_entry(assembly, row, column);
    if (*entry < 0) {
        if (!SYNGE_RESERVE(assembly->pool, assembly->records, assembly->capacity,
                           (assembly->count + 1) * length))
            return NULL;
        *entry = (int32_t)assembly->count++;
        double *record = memset(record_of(assembly, *entry), 0, length * sizeof(double));
        record[0] = row;
        record[1] = column;
    }
    return record_of(assembly, *entry) + 2;
}

synge_status synge_assembly_finish(const synge_assembly *assembly, int32_t rows,
                                   synge_block_matrix *matrix)
{
    synge_pool *pool = assembly->pool;
    const int block = assembly->block, area = block * block;
    const int32_t count = 2 * (int32_t)assembly->count;
    int64_t(*places)[2] = synge_allocate(pool, count, sizeof *places);
    SYNGE_TRY(pool->ctx->status);
    /* Odd ones are mirror images. */
    for (int32_t i = 0; i < count; i++)
        for (int k = 0; k < 2; k++) places[i][k] = (int64_t)record_of(assembly, i / 2)[(i + k) % 2];
    const int32_t *order = synge_sorted_order(pool, count, (const int64_t *)places, 2);
    *matrix = (synge_block_matrix){rows, block, SYNGE_ZERO(pool, int32_t, rows + 1),
                                   SYNGE_NEW(pool, int32_t, count),
                                   SYNGE_NEW(pool, double, (int64_t)count *area)};
    SYNGE_TRY(pool->ctx->status);
    for (int64_t k = 0, filled = 0; k < count; k++) {
        const int32_t i = order[k];
        if (i % 2 && places[i][0] == places[i][1]) continue;
        const double *values = record_of(assembly, i / 2) + 2;
        for (int j = 0; j < area; j++)
            matrix->values[filled * area + j] = values[i % 2 ? j % block * block + j / block : j];
        matrix->columns[filled++] = (int32_t)places[i][1];
        matrix->start[places[i][0] + 1] = (int32_t)filled;
    }
    return SYNGE_OK;
}
