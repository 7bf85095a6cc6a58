/* Adding or dropping mid-side nodes. */
#include "mesh/piece.h"
#include "mesh/topology.h"
#include "parallel/halo.h"

#include <string.h>

/* New nodes are numbered past the largest id, by the rank that owns their edge. */
static synge_status name_new_nodes(synge_pool *scratch, const synge_piece *piece,
                                   const uint8_t *exposed, int32_t count, const int32_t (*ends)[2],
                                   int64_t *ids)
{
    synge_context *ctx = scratch->ctx;
    int32_t *items = SYNGE_NEW(scratch, int32_t, count);
    int64_t *keys = SYNGE_NEW(scratch, int64_t, 2 * (int64_t)count);
    uint8_t *owned = SYNGE_NEW(scratch, uint8_t, count);
    synge_halo_keys shared = {.items = items, .keys = keys, .width = 2};
    for (int32_t edge = 0; synge_ok(ctx) && edge < count; edge++) {
        owned[edge] = 1;
        if (!exposed[ends[edge][0]] || !exposed[ends[edge][1]]) continue;
        for (int end = 0; end < 2; end++)
            keys[2 * (int64_t)shared.count + end] = piece->node_ids[ends[edge][end]];
        items[shared.count++] = edge;
    }
    synge_halo halo;
    SYNGE_TRY(synge_halo_create(scratch, &shared, &halo));
    synge_halo_disown(&halo, owned);

    int64_t largest = 0, own_count = 0;
    for (int32_t n = 0; n < piece->node_count; n++)
        largest = SYNGE_MAX(largest, piece->node_ids[n]);
    for (int32_t edge = 0; edge < count; edge++) own_count += owned[edge];
    synge_max_counts(ctx, &largest, 1);
    int64_t next = largest + 1 + synge_offset(ctx, own_count, NULL);
    for (int32_t edge = 0; edge < count; edge++) ids[edge] = owned[edge] ? next++ : -1;
    synge_halo_copy(&halo, ids, sizeof *ids);
    return ctx->status;
}

/* The new nodes get no place yet: the mesh puts them midway once it has moved its origin. */
static synge_status add_mid_side_nodes(synge_pool *pool, const synge_piece *piece,
                                       const uint8_t *exposed, synge_piece *raised)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_shape *shape = raised->shape;
    const synge_cells cells = {piece->shape, piece->element_count, piece->node_count,
                               piece->elements, piece->element_tags};
    int32_t *edges = SYNGE_NEW(&scratch, int32_t, (int64_t)cells.count * shape->edges), count = 0;
    if (edges) synge_number_edges(ctx, &cells, edges, &count);
    int32_t(*ends)[2] = synge_allocate(&scratch, count, sizeof *ends);
    raised->node_count = piece->node_count + count;
    raised->node_ids = SYNGE_NEW(pool, int64_t, raised->node_count);
    raised->coordinates = SYNGE_ZERO(pool, double, (int64_t)raised->node_count * shape->dim);
    SYNGE_TRY(synge_agree(ctx));

    for (int64_t n = 0; n < piece->node_count; n++) {
        raised->node_ids[n] = piece->node_ids[n];
        for (int c = 0; c < shape->dim; c++)
            raised->coordinates[n * shape->dim + c] = piece->coordinates[n * shape->dim + c];
    }
    for (int64_t e = 0; e < cells.count; e++) {
        int32_t *nodes = &raised->elements[e * shape->nodes];
        for (int k = 0; k < shape->edges; k++) {
            const int32_t edge = edges[e * shape->edges + k];
            nodes[shape->vertices + k] = piece->node_count + edge;
            for (int end = 0; end < 2; end++) ends[edge][end] = nodes[shape->edge_vertices[k][end]];
        }
    }
    return name_new_nodes(&scratch, piece, exposed, count, (const int32_t(*)[2])ends,
                          &raised->node_ids[piece->node_count]);
}

synge_status synge_piece_change_order(synge_pool *pool, const synge_piece *piece,
                                      const uint8_t *exposed, synge_piece *changed)
{
    const synge_shape *shape = synge_simplex(piece->shape->dim, 3 - piece->shape->order);
    *changed = *piece;
    changed->shape = shape;
    changed->elements = SYNGE_NEW(pool, int32_t, (int64_t)piece->element_count * shape->nodes);
    SYNGE_TRY(synge_agree(pool->ctx));
    for (int64_t e = 0; e < piece->element_count; e++)
        memcpy(&changed->elements[e * shape->nodes], &piece->elements[e * piece->shape->nodes],
               shape->vertices * sizeof(int32_t));
    return shape->order == 2 ? add_mid_side_nodes(pool, piece, exposed, changed) : SYNGE_OK;
}
