/* The host's mesh, its groups and its subdomains. */
#include "api/handle.h"

#include <string.h>

synge_status synge_adopt_mesh(synge_solver *solver, const synge_source *source, bool whole)
{
    SYNGE_SCOPED_POOL(fresh, &solver->ctx);
    synge_piece piece;
    SYNGE_TRY(synge_piece_create(&fresh, source, whole, &piece));
    synge_drop_problem(solver);
    SYNGE_SWAP(synge_pool, solver->piece_pool, fresh);
    solver->piece = piece;
    solver->problem.from_file = whole;
    solver->problem.has_model = piece.shape->dim == 3;
    return SYNGE_OK;
}

synge_status synge_set_mesh(synge_solver *solver, int dim, int order, int32_t node_count,
                            const int64_t *node_ids, const double *coordinates,
                            int32_t element_count, const int32_t *elements)
{
    SYNGE_TRY(synge_begin(solver));
    synge_context *ctx = &solver->ctx;
    if (dim < 2 || dim > 3 || order < 1 || order > 2)
        synge_fail(ctx, SYNGE_ERROR_INPUT,
                   "rank %d gives dimension %d and order %d: they must be 2 or 3, and 1 or 2",
                   ctx->rank, dim, order);
    if (node_count < 0 || element_count < 0 || (node_count > 0 && (!node_ids || !coordinates)) ||
        (element_count > 0 && !elements))
        synge_fail(ctx, SYNGE_ERROR_INPUT,
                   "rank %d gives a negative count or a NULL array for its mesh", ctx->rank);
    SYNGE_TRY(synge_agree(ctx));
    const synge_source source = {.shape = synge_simplex(dim, order),
                                 .node_count = node_count,
                                 .element_count = element_count,
                                 .node_ids = node_ids,
                                 .coordinates = coordinates,
                                 .elements = elements};
    return synge_adopt_mesh(solver, &source, false);
}

synge_status synge_set_subdomains(synge_solver *solver, const int32_t *labels)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    SYNGE_TRY(synge_require_host_mesh(solver, __func__));
    synge_context *ctx = &solver->ctx;
    const int32_t count = solver->piece.element_count;
    for (int32_t e = 0; synge_ok(ctx) && e < count; e++)
        if (!labels || labels[e] < 0)
            synge_fail(ctx, SYNGE_ERROR_INPUT, "element %d of rank %d has no subdomain", e,
                       ctx->rank);
    int32_t *kept = solver->problem.host_subdomains;
    if (!kept) kept = SYNGE_NEW(&solver->problem_pool, int32_t, count);
    SYNGE_TRY(synge_agree(ctx));
    for (int32_t e = 0; labels && e < count; e++) kept[e] = labels[e];
    solver->piece.labels = solver->problem.host_subdomains = kept;
    synge_fall_back(solver, SYNGE_HAS_PIECE);
    return SYNGE_OK;
}

synge_status synge_add_group(synge_solver *solver, const char *name, synge_group_kind kind,
                             int32_t count, const int32_t *items)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    SYNGE_TRY(synge_require_host_mesh(solver, __func__));
    synge_context *ctx = &solver->ctx;
    synge_piece *piece = &solver->piece;
    if (!name || !name[0])
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d gives a group no name", ctx->rank);
    else if ((unsigned)kind > SYNGE_ELEMENTS || (kind == SYNGE_EDGES && piece->shape->dim == 2))
        synge_fail(ctx, SYNGE_ERROR_INPUT, "group '%.80s' is of no kind that this mesh has", name);
    else if (count < 0 || (count > 0 && !items))
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d gives group '%.80s' a negative count or NULL",
                   ctx->rank, name);
    for (int g = 0; name && g < piece->group_count; g++)
        if (piece->groups[g].kind == kind && strcmp(piece->groups[g].name, name) == 0)
            synge_fail(ctx, SYNGE_ERROR_INPUT, "there is a group '%.80s' of that kind already",
                       name);
    SYNGE_TRY(synge_agree_on_arguments(ctx, __func__, name, (double[]){kind}, 1));
    const synge_source_group group = {
        .name = name, .number = -1, .kind = kind, .count = count, .items = items};
    return synge_piece_add_groups(&solver->piece_pool, piece, 1, &group);
}
