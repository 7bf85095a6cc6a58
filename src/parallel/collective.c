#include "parallel/collective.h"

#include <limits.h>
#include <string.h>

void synge_check_mpi(synge_context *ctx, int code)
{
    if (code == MPI_SUCCESS) return;
    char text[MPI_MAX_ERROR_STRING] = "";
    int length = 0;
    MPI_Error_string(code, text, &length);
    synge_fail(ctx, SYNGE_ERROR_MPI, "MPI failed on rank %d: %s", ctx->rank, text);
}

static void reduce(synge_context *ctx, void *values, int count, MPI_Datatype type, MPI_Op operation)
{
    if (ctx->size > 1 && count > 0)
        synge_check_mpi(ctx,
                        MPI_Allreduce(MPI_IN_PLACE, values, count, type, operation, ctx->comm));
}

synge_status synge_agree(synge_context *ctx)
{
    int first = synge_ok(ctx) ? ctx->size : ctx->rank;
    reduce(ctx, &first, 1, MPI_INT, MPI_MIN);
    if (first < ctx->size) {
        synge_broadcast(ctx, &ctx->status, sizeof ctx->status, first);
        synge_broadcast(ctx, ctx->message, sizeof ctx->message, first);
    }
    return ctx->status;
}

/* FNV-1a */
static uint64_t add_to_hash(uint64_t hash, const void *data, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++) hash = (hash ^ ((const uint8_t *)data)[i]) * 0x100000001b3U;
    return hash;
}

synge_status synge_agree_on_arguments(synge_context *ctx, const char *caller, const char *name,
                                      const double *numbers, int count)
{
    SYNGE_TRY(synge_agree(ctx));
    uint64_t hash = add_to_hash(0xcbf29ce484222325U, name, name ? strlen(name) : 0);
    for (int i = 0; i < count; i++) {
        const double number = numbers[i] == 0 ? 0 : numbers[i]; /* -0 is 0. */
        hash = add_to_hash(hash, &number, sizeof number);
    }
    uint64_t first = hash;
    synge_broadcast(ctx, &first, sizeof first, 0);
    if (hash != first)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d gives %s() other arguments than rank 0 does",
                   ctx->rank, caller);
    return synge_agree(ctx);
}

void synge_sum(synge_context *ctx, double *values, int count)
{
    reduce(ctx, values, count, MPI_DOUBLE, MPI_SUM);
}

void synge_max(synge_context *ctx, double *values, int count)
{
    reduce(ctx, values, count, MPI_DOUBLE, MPI_MAX);
}

void synge_sum_counts(synge_context *ctx, int64_t *values, int count)
{
    reduce(ctx, values, count, MPI_INT64_T, MPI_SUM);
}

void synge_max_counts(synge_context *ctx, int64_t *values, int count)
{
    reduce(ctx, values, count, MPI_INT64_T, MPI_MAX);
}

bool synge_any(synge_context *ctx, bool flag)
{
    int any = flag;
    reduce(ctx, &any, 1, MPI_INT, MPI_MAX);
    return any;
}

void synge_broadcast(synge_context *ctx, void *data, size_t bytes, int root)
{
    for (size_t done = 0; ctx->size > 1 && done < bytes; done += INT_MAX) {
        const int part = (int)SYNGE_MIN(bytes - done, INT_MAX);
        synge_check_mpi(ctx, MPI_Bcast((char *)data + done, part, MPI_BYTE, root, ctx->comm));
    }
}

bool synge_share_text(synge_context *ctx, char *text, size_t size)
{
    int first = text[0] ? ctx->rank : ctx->size;
    reduce(ctx, &first, 1, MPI_INT, MPI_MIN);
    if (first < ctx->size) synge_broadcast(ctx, text, size, first);
    return first < ctx->size;
}

int64_t synge_offset(synge_context *ctx, int64_t count, int64_t *total)
{
    int64_t through = count;
    synge_check_mpi(ctx, MPI_Scan(&count, &through, 1, MPI_INT64_T, MPI_SUM, ctx->comm));
    if (total) {
        *total = through;
        synge_broadcast(ctx, total, sizeof *total, ctx->size - 1);
    }
    return through - count;
}

static MPI_Datatype record_type(synge_context *ctx, size_t size)
{
    MPI_Datatype record = MPI_DATATYPE_NULL;
    synge_check_mpi(ctx, MPI_Type_contiguous((int)size, MPI_BYTE, &record));
    synge_check_mpi(ctx, MPI_Type_commit(&record));
    return record;
}

typedef struct traffic {
    int *counts, *starts; /* [rank], in records. */
} traffic;

static int64_t lay_out(const traffic *side, int ranks)
{
    int64_t total = 0;
    for (int r = 0; r < ranks; total += side->counts[r++]) side->starts[r] = (int)total;
    return total;
}

static void pack(int32_t count, const int *ranks, const char *records, size_t size, int rank_count,
                 const traffic *out, char *packed)
{
    for (int32_t i = 0; i < count; i++) out->counts[ranks[i]]++;
    lay_out(out, rank_count);
    for (int32_t i = 0; i < count; i++)
        memcpy(packed + (size_t)out->starts[ranks[i]]++ * size, records + (size_t)i * size, size);
    lay_out(out, rank_count);
}

synge_status synge_deliver(synge_pool *pool, int32_t count, const int *ranks, const void *records,
                           size_t size, synge_inbox *inbox)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    int *tables = SYNGE_ZERO(&scratch, int, 4 * (int64_t)ctx->size);
    char *packed = synge_allocate(&scratch, count, size);
    SYNGE_TRY(synge_agree(ctx));
    const traffic out = {tables, tables + ctx->size};
    const traffic in = {out.starts + ctx->size, out.starts + 2 * (int64_t)ctx->size};
    pack(count, ranks, records, size, ctx->size, &out, packed);
    synge_check_mpi(ctx, MPI_Alltoall(out.counts, 1, MPI_INT, in.counts, 1, MPI_INT, ctx->comm));

    const int64_t total = lay_out(&in, ctx->size);
    if (total > INT32_MAX)
        synge_fail(ctx, SYNGE_ERROR_MEMORY, "rank %d would hold over 2^31 items: use more ranks",
                   ctx->rank);
    *inbox = (synge_inbox){(int32_t)total, synge_allocate(pool, total, size),
                           SYNGE_NEW(pool, int, total)};
    SYNGE_TRY(synge_agree(ctx));
    for (int r = 0; r < ctx->size; r++)
        for (int i = 0; i < in.counts[r]; i++) inbox->sources[in.starts[r] + i] = r;

    MPI_Datatype record = record_type(ctx, size);
    synge_check_mpi(ctx, MPI_Alltoallv(packed, out.counts, out.starts, record, inbox->records,
                                       in.counts, in.starts, record, ctx->comm));
    MPI_Type_free(&record);
    return ctx->status;
}

void *synge_scatter(synge_pool *pool, const int32_t *start, const void *records, size_t size,
                    int32_t *count)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    int *counts = SYNGE_NEW(&scratch, int, ctx->size);
    if (synge_agree(ctx) != SYNGE_OK) return NULL;
    for (int r = 0; start && r < ctx->size; r++) counts[r] = start[r + 1] - start[r];
    synge_check_mpi(ctx, MPI_Scatter(counts, 1, MPI_INT, count, 1, MPI_INT, 0, ctx->comm));
    void *received = synge_allocate(pool, *count, size);
    if (synge_agree(ctx) != SYNGE_OK) return NULL;
    MPI_Datatype record = record_type(ctx, size);
    synge_check_mpi(
        ctx, MPI_Scatterv(records, counts, start, record, received, *count, record, 0, ctx->comm));
    MPI_Type_free(&record);
    return received;
}
