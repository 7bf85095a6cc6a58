/* Reading meshes and texts. */
#include "api/handle.h"
#include "io/read.h"

#include <string.h>

/* Gives every rank, in `pool`, the array that rank 0 points to; NULL on failure. */
static void *share_array(synge_pool *pool, const void *array, int64_t count, size_t size)
{
    void *copy = pool->ctx->rank == 0 ? synge_duplicate(pool, array, count, size)
                                      : synge_allocate(pool, count, size);
    if (synge_agree(pool->ctx) != SYNGE_OK) return NULL;
    synge_broadcast(pool->ctx, copy, (size_t)count * size, 0);
    return copy;
}

/* The same for the texts that `count` pointers, `stride` bytes apart, point to. */
static void share_texts(synge_pool *pool, const char **first, int count, size_t stride)
{
    synge_context *ctx = pool->ctx;
    const size_t step = stride / sizeof *first;
    int64_t bytes = 0;
    for (int i = 0; ctx->rank == 0 && i < count; i++) bytes += (int64_t)strlen(first[i * step]) + 1;
    synge_broadcast(ctx, &bytes, sizeof bytes, 0);
    char *texts = SYNGE_NEW(pool, char, bytes), *next = texts;
    if (synge_agree(ctx) != SYNGE_OK) return;
    for (int i = 0; ctx->rank == 0 && i < count; i++) next = stpcpy(next, first[i * step]) + 1;
    synge_broadcast(ctx, texts, (size_t)bytes, 0);
    for (int i = 0; i < count; i++, texts += strlen(texts) + 1) first[i * step] = texts;
}

/* The same for an array of records whose first member is a text. */
static void *share_records(synge_pool *pool, const void *records, int count, size_t size)
{
    void *copy = share_array(pool, records, count, size);
    if (copy) share_texts(pool, copy, count, size);
    return copy;
}

static const synge_mesh_info *share_info(synge_pool *pool, const synge_mesh_info *original)
{
    synge_mesh_info *info = share_records(pool, original, 1, sizeof *original);
    if (!info) return NULL;
    info->types = share_records(pool, info->types, info->type_count, sizeof *info->types);
    info->groups = share_records(pool, info->groups, info->group_count, sizeof *info->groups);
    info->notes = share_records(pool, info->notes, info->note_count, sizeof *info->notes);
    info->passed_over =
        share_records(pool, info->passed_over, info->passed_over_count, sizeof *info->passed_over);
    if (info->refusal) share_texts(pool, &info->refusal, 1, sizeof info->refusal);
    return info;
}

static synge_status load_mesh(synge_solver *solver, const char *path, bool to_solve)
{
    SYNGE_TRY(synge_begin(solver));
    synge_context *ctx = &solver->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    SYNGE_SCOPED_POOL(kept, ctx);
    const double start = MPI_Wtime();
    synge_mesh_file file = {0};
    if (!path)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d gives no path for the mesh", ctx->rank);
    else if (ctx->rank == 0 && synge_read_mesh_file(&scratch, path, &file) == SYNGE_OK &&
             to_solve && file.info.refusal)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "cannot solve on %s: %s", path, file.info.refusal);
    SYNGE_TRY(synge_agree(ctx));

    const synge_mesh_info *info = share_info(&kept, &file.info);
    SYNGE_TRY(ctx->status);
    if (to_solve)
        SYNGE_TRY(synge_adopt_mesh(solver, ctx->rank == 0 ? &file.source : NULL, true));
    else
        synge_drop_problem(solver);
    SYNGE_SWAP(synge_pool, solver->problem_pool, kept);
    solver->problem.info = info;
    synge_pool_release(&scratch);
    solver->timings.seconds_read = MPI_Wtime() - start;
    return SYNGE_OK;
}

synge_status synge_read_mesh(synge_solver *solver, const char *path)
{
    return load_mesh(solver, path, true);
}

synge_status synge_inspect_mesh(synge_solver *solver, const char *path)
{
    return load_mesh(solver, path, false);
}

const synge_mesh_info *synge_get_mesh_info(const synge_solver *solver)
{
    return solver ? solver->problem.info : NULL;
}

static synge_status load_text(synge_context *ctx, const char *path, char *text, size_t size)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    synge_input input;
    SYNGE_TRY(synge_input_load(&scratch, path, "file", (int64_t)size - 1, &input));
    const size_t length = strlen(input.data);
    if (input.data + length < input.end)
        return synge_fail_at(&(synge_cursor){ctx, &input, input.data + length},
                             "this is no text file: it holds a zero byte");
    const char *decoded = synge_as_utf8(&scratch, input.data, length);
    if (!decoded) return ctx->status;
    if (strlen(decoded) >= size)
        return synge_fail(ctx, SYNGE_ERROR_INPUT, "%s is larger than the limit of %zu bytes", path,
                          size - 1);
    memcpy(text, decoded, strlen(decoded) + 1);
    return SYNGE_OK;
}

synge_status synge_read_text(synge_solver *solver, const char *path, char *text, size_t size)
{
    SYNGE_TRY(synge_begin(solver));
    synge_context *ctx = &solver->ctx;
    size_t bytes = 0;
    if (!path || !text || size == 0)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d gives no path, or no room for the text",
                   ctx->rank);
    else if (ctx->rank == 0 && load_text(ctx, path, text, size) == SYNGE_OK)
        bytes = strlen(text) + 1;
    synge_broadcast(ctx, &bytes, sizeof bytes, 0);
    if (bytes > size)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d gives less room than rank 0", ctx->rank);
    SYNGE_TRY(synge_agree(ctx));
    synge_broadcast(ctx, text, bytes, 0);
    return ctx->status;
}
