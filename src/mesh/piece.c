/* Checking a source and copying it, with each element's vertices in the order of their ids. */
#include "mesh/piece.h"

#include "core/lists.h"

#include <inttypes.h>
#include <math.h>

static int edge_between(const synge_shape *shape, int a, int b)
{
    int edge = 0;
    while (shape->edge_vertices[edge][0] != SYNGE_MIN(a, b) ||
           shape->edge_vertices[edge][1] != SYNGE_MAX(a, b))
        edge++;
    return edge;
}

void synge_given_places(const synge_piece *piece, int32_t element, int places[SYNGE_MAX_NODES])
{
    const synge_shape *shape = piece->shape;
    for (int k = 0; k < 4; k++) places[k] = piece->given_places[element] >> 2 * k & 3;
    for (int node = shape->vertices; node < shape->nodes; node++) {
        const int *ends = shape->edge_vertices[node - shape->vertices];
        places[node] = shape->vertices + edge_between(shape, places[ends[0]], places[ends[1]]);
    }
}

static synge_status check_ids(synge_context *ctx, const synge_source *source, bool *increasing)
{
    const int64_t *ids = source->node_ids;
    *increasing = true;
    for (int32_t n = 0; n < source->node_count; n++) {
        if (ids[n] < 0 || ids[n] > INT64_MAX / 2)
            return synge_fail(ctx, SYNGE_ERROR_INPUT,
                              "node %d of rank %d has the id %" PRId64 ", outside 0 to 2^62", n,
                              ctx->rank, ids[n]);
        if (n > 0 && ids[n - 1] >= ids[n]) *increasing = false;
    }
    if (*increasing) return SYNGE_OK;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const int32_t *order = synge_sorted_order(&scratch, source->node_count, ids, 1);
    for (int32_t n = 1; order && n < source->node_count; n++)
        if (ids[order[n]] == ids[order[n - 1]])
            return synge_fail(ctx, SYNGE_ERROR_INPUT,
                              "nodes %d and %d of rank %d have the same id, %" PRId64, order[n - 1],
                              order[n], ctx->rank, ids[order[n]]);
    return ctx->status;
}

static synge_status check_coordinates(synge_context *ctx, const synge_source *source)
{
    const int dim = source->shape->dim;
    for (int64_t i = 0; i < (int64_t)source->node_count * dim; i++)
        if (!(fabs(source->coordinates[i]) < 1e50))
            return synge_fail(ctx, SYNGE_ERROR_INPUT, "node %" PRId64 " has the coordinate %g",
                              source->node_ids[i / dim], source->coordinates[i]);
    return SYNGE_OK;
}

SYNGE_INLINE synge_status check_element(synge_context *ctx, const synge_source *source, int width,
                                        const int32_t *given, int64_t tag)
{
    SYNGE_EACH (a, width) {
        if (given[a] < 0 || given[a] >= source->node_count)
            return synge_fail(ctx, SYNGE_ERROR_INPUT,
                              "element %" PRId64 " of rank %d has the node index %d, outside the "
                              "rank's %d nodes",
                              tag, ctx->rank, given[a], source->node_count);
        SYNGE_EACH (b, a)
            if (given[a] == given[b])
                return synge_fail(ctx, SYNGE_ERROR_INPUT,
                                  "element %" PRId64 " is degenerate: it has node %" PRId64
                                  " twice",
                                  tag, source->node_ids[given[a]]);
    }
    return SYNGE_OK;
}

/* Where the ids are `increasing`, the indices order the vertices without a look at them. */
SYNGE_INLINE synge_status copy_elements(int dim, int order, synge_context *ctx,
                                        const synge_source *source, bool increasing,
                                        synge_piece *piece)
{
    const int width = synge_nodes_of(dim, order);
    for (int32_t e = 0; e < source->element_count; e++) {
        const int32_t *given = &source->elements[(int64_t)e * width];
        int32_t *nodes = &piece->elements[(int64_t)e * width];
        const int64_t tag = piece->element_tags[e] =
            source->element_tags ? source->element_tags[e] : e;
        SYNGE_TRY(check_element(ctx, source, width, given, tag));
        int64_t ids[4];
        SYNGE_EACH (a, dim + 1) ids[a] = increasing ? given[a] : source->node_ids[given[a]];
        int code = 0, places[SYNGE_MAX_NODES];
        SYNGE_EACH (a, dim + 1) {
            int before = 0;
            SYNGE_EACH (b, dim + 1) before += ids[b] < ids[a];
            code |= a << 2 * before;
            nodes[before] = given[a];
        }
        piece->given_places[e] = (uint8_t)code;
        if (order == 2) synge_given_places(piece, e, places);
        for (int a = dim + 1; a < width; a++) nodes[a] = given[places[a]];
    }
    return SYNGE_OK;
}

static synge_status copy_source(synge_pool *pool, const synge_source *source, synge_piece *piece)
{
    synge_context *ctx = pool->ctx;
    const synge_shape *shape = source->shape;
    const int64_t nodes = source->node_count, elements = source->element_count;
    /* Leaves room for the ghosts within 32-bit local indices. */
    if (elements * shape->nodes > INT32_MAX / 4 * 3)
        return synge_fail(ctx, SYNGE_ERROR_INPUT,
                          "%" PRId64 " elements are too many for one rank to hold", elements);
    bool increasing = false;
    SYNGE_TRY(check_coordinates(ctx, source));
    SYNGE_TRY(check_ids(ctx, source, &increasing));
    piece->node_count = source->node_count;
    piece->element_count = source->element_count;
    piece->node_ids = SYNGE_COPY(pool, int64_t, source->node_ids, nodes);
    piece->coordinates = SYNGE_COPY(pool, double, source->coordinates, (nodes * shape->dim));
    piece->elements = SYNGE_NEW(pool, int32_t, (elements * shape->nodes));
    piece->element_tags = SYNGE_NEW(pool, int64_t, elements);
    piece->given_places = SYNGE_NEW(pool, uint8_t, elements);
    SYNGE_TRY(ctx->status);
    return SYNGE_FOR_ORDER(shape, copy_elements, ctx, source, increasing, piece);
}

synge_status synge_piece_create(synge_pool *pool, const synge_source *source, bool whole,
                                synge_piece *piece)
{
    synge_context *ctx = pool->ctx;
    int64_t facts[3] = {0};
    if (source) {
        facts[0] = source->shape->dim;
        facts[1] = source->shape->order;
        facts[2] = source->element_count;
    }
    synge_max_counts(ctx, facts, 3);
    if (facts[2] == 0) return synge_fail(ctx, SYNGE_ERROR_INPUT, "the mesh has no elements");
    *piece = (synge_piece){.shape = synge_simplex((int)facts[0], (int)facts[1]), .is_whole = whole};
    if (source && source->shape != piece->shape)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d has %s elements, unlike another rank",
                   ctx->rank, source->shape->name);
    else if (source)
        copy_source(pool, source, piece);
    SYNGE_TRY(synge_agree(ctx));
    return synge_piece_add_groups(pool, piece, source ? source->group_count : 0,
                                  source ? source->groups : NULL);
}
