#include "api/host_matrix.h"

#include "core/lists.h"

#include <math.h>

static synge_status check_entries(synge_context *ctx, const synge_matrix *given, int32_t index,
                                  int block)
{
    const int32_t rows = given->node_count * block;
    for (int32_t row = 0; row < rows; row++) {
        if (given->row_start[0] != 0 || given->row_start[row + 1] < given->row_start[row])
            return synge_fail(
                ctx, SYNGE_ERROR_INPUT,
                "matrix %d of rank %d: row_start must rise from 0, and does not at row %d", index,
                ctx->rank, row);
        for (int32_t i = given->row_start[row]; i < given->row_start[row + 1]; i++)
            if (given->columns[i] < 0 || given->columns[i] >= rows || !isfinite(given->values[i]))
                return synge_fail(
                    ctx, SYNGE_ERROR_INPUT,
                    "matrix %d of rank %d, which has %d rows, has %g in row %d, column %d", index,
                    ctx->rank, rows, given->values[i], row, given->columns[i]);
    }
    if (given->row_start[rows] > INT32_MAX / 4)
        return synge_fail(ctx, SYNGE_ERROR_INPUT, "matrix %d of rank %d is too large: split it",
                          index, ctx->rank);
    return SYNGE_OK;
}

/* Numbers the nodes piece by piece; piece p gets the places pieces->start[p] onwards. */
static synge_status find_pieces(synge_pool *scratch, const synge_matrix *given, int block,
                                int32_t *places, synge_lists *pieces, int32_t *count)
{
    const int32_t nodes = given->node_count;
    int32_t *parent = synge_identity(scratch, nodes);
    SYNGE_TRY(scratch->ctx->status);
    for (int32_t row = 0; row < nodes * block; row++)
        for (int32_t i = given->row_start[row]; i < given->row_start[row + 1]; i++)
            if (given->values[i] != 0)
                synge_set_join(parent, row / block, given->columns[i] / block);
    *count = 0;
    for (int32_t n = 0; n < nodes; n++) places[n] = parent[n] == n ? (*count)++ : places[parent[n]];
    SYNGE_TRY(synge_bucket(scratch, nodes, places, *count, pieces));
    for (int32_t i = 0; i < nodes; i++) places[pieces->items[i]] = i;
    return SYNGE_OK;
}

/* The pattern of the matrix, its transpose and the diagonal, over all pieces. */
static synge_status find_pattern(synge_pool *pool, synge_pool *scratch, const synge_matrix *given,
                                 const int32_t *places, synge_block_matrix *all)
{
    const int block = all->block;
    const int64_t most = 2 * (int64_t)given->row_start[all->rows * block] + all->rows;
    int32_t *rows = SYNGE_NEW(scratch, int32_t, most), *columns = SYNGE_NEW(scratch, int32_t, most);
    int32_t *latest = synge_filled(scratch, all->rows, -1), count = 0;
    SYNGE_TRY(pool->ctx->status);
    for (int32_t n = 0; n < all->rows; n++) {
        rows[count] = columns[count] = places[n];
        count++;
        for (int32_t i = given->row_start[n * block]; i < given->row_start[(n + 1) * block]; i++) {
            const int32_t other = given->columns[i] / block;
            if (given->values[i] == 0 || latest[other] == n) continue;
            latest[other] = n;
            rows[count] = columns[count + 1] = places[n];
            columns[count] = rows[count + 1] = places[other];
            count += 2;
        }
    }
    synge_lists lists = {0};
    SYNGE_TRY(synge_bucket(scratch, count, rows, all->rows, &lists));
    all->start = SYNGE_ZERO(scratch, int32_t, all->rows + 1);
    SYNGE_TRY(pool->ctx->status);
    int32_t *kept = lists.items, size = 0;
    for (int32_t row = 0; row < all->rows; all->start[++row] = size) {
        const int32_t first = lists.start[row], last = lists.start[row + 1];
        for (int32_t i = first; i < last; i++) kept[i] = columns[kept[i]];
        synge_sort(last - first, &kept[first]);
        for (int32_t i = first; i < last; i++)
            if (i == first || kept[i] != kept[size - 1]) kept[size++] = kept[i];
    }
    all->columns = SYNGE_COPY(pool, int32_t, kept, size);
    all->values = SYNGE_ZERO(pool, double, (int64_t)size *block *block);
    return pool->ctx->status;
}

/* The entry between two of the host's rows, which must be in the pattern. */
static double *entry_at(const synge_block_matrix *all, const int32_t *places, int32_t row,
                        int32_t column)
{
    const int block = all->block;
    int32_t low = all->start[places[row / block]], high = all->start[places[row / block] + 1] - 1;
    while (low < high) {
        const int32_t middle = (low + high) / 2;
        if (all->columns[middle] < places[column / block])
            low = middle + 1;
        else
            high = middle;
    }
    return &all->values[((int64_t)low * block + row % block) * block + column % block];
}

static synge_status fill_values(synge_context *ctx, const synge_matrix *given, int32_t index,
                                const int32_t *places, const synge_block_matrix *all)
{
    const int32_t rows = all->rows * all->block;
    for (int32_t row = 0; row < rows; row++)
        for (int32_t i = given->row_start[row]; i < given->row_start[row + 1]; i++)
            if (given->values[i] != 0)
                *entry_at(all, places, row, given->columns[i]) += given->values[i];
    for (int32_t row = 0; row < rows; row++) {
        const double diagonal = *entry_at(all, places, row, row);
        if (diagonal < 0)
            return synge_fail(ctx, SYNGE_ERROR_INPUT,
                              "matrix %d of rank %d has a negative diagonal in row %d", index,
                              ctx->rank, row);
        for (int32_t i = given->row_start[row]; i < given->row_start[row + 1]; i++) {
            const int32_t column = given->columns[i];
            if (given->values[i] == 0) continue;
            double *entry = entry_at(all, places, row, column),
                   *mirror = entry_at(all, places, column, row);
            if (fabs(*entry - *mirror) >
                1e-10 * fmax(diagonal, *entry_at(all, places, column, column)))
                return synge_fail(ctx, SYNGE_ERROR_INPUT,
                                  "matrix %d of rank %d is not symmetric: it has %g at (%d, %d), "
                                  "but %g at (%d, %d)",
                                  index, ctx->rank, *entry, row, column, *mirror, column, row);
            *entry = *mirror = (*entry + *mirror) / 2;
        }
    }
    return SYNGE_OK;
}

static void append_piece(synge_pool *pool, const synge_block_matrix *all, int32_t first,
                         int32_t last, synge_system *system)
{
    const int32_t offset = all->start[first], index = system->subdomain_count++;
    const synge_block_matrix piece = {
        last - first, all->block, SYNGE_NEW(pool, int32_t, last - first + 1), &all->columns[offset],
        &all->values[(int64_t)offset * all->block * all->block]};
    for (int32_t row = 0; piece.start && row <= piece.rows; row++)
        piece.start[row] = all->start[first + row] - offset;
    for (int32_t i = offset; i < all->start[last]; i++) all->columns[i] -= first;
    system->matrices[index] = piece;
    system->slot_start[index + 1] = system->slot_start[index] + piece.rows;
}

synge_status synge_add_host_matrix(synge_pool *pool, const synge_matrix *given, int32_t index,
                                   synge_system *system, int32_t *slots)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    if (given->node_count == 0) return SYNGE_OK;
    synge_block_matrix all = {.rows = given->node_count, .block = system->block};
    synge_lists pieces = {0};
    int32_t count = 0;
    SYNGE_TRY(check_entries(ctx, given, index, all.block));
    SYNGE_TRY(find_pieces(&scratch, given, all.block, slots, &pieces, &count));
    SYNGE_TRY(find_pattern(pool, &scratch, given, slots, &all));
    SYNGE_TRY(fill_values(ctx, given, index, slots, &all));
    for (int32_t n = 0; n < all.rows; n++) slots[n] += system->slot_start[system->subdomain_count];
    for (int32_t p = 0; p < count; p++)
        append_piece(pool, &all, pieces.start[p], pieces.start[p + 1], system);
    return ctx->status;
}
