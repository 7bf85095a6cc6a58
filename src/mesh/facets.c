/* Facets, with their two sides in the same order on every rank. */
#include "mesh/build.h"
#include "mesh/topology.h"

#include <string.h>

static int64_t global_side(const synge_mesh *mesh, int32_t side)
{
    const int sides = mesh->shape->vertices;
    return side < 0 ? -1 : mesh->element_ids[side / sides] * sides + side % sides;
}

/* Only its owner sees all neighbours of a ghost. Returns, for each side of the ghosts, the global
 * number of the opposite side, or -1 on the boundary. */
static synge_status ask_owners(synge_pool *scratch, const synge_mesh *mesh, const int32_t *opposite,
                               int64_t **answers)
{
    const synge_halo *halo = &mesh->element_halo;
    const int sides = mesh->shape->vertices;
    const int64_t entries = halo->start[halo->neighbour_count];
    int64_t *told = SYNGE_NEW(scratch, int64_t, (entries * sides));
    int64_t *heard = SYNGE_NEW(scratch, int64_t, (entries * sides));
    *answers =
        SYNGE_NEW(scratch, int64_t, (int64_t)(mesh->all_elements - mesh->element_count) * sides);
    SYNGE_TRY(synge_agree(mesh->ctx));
    for (int64_t i = 0; i < entries * sides; i++)
        told[i] = global_side(mesh, opposite[halo->items[i / sides] * sides + i % sides]);
    synge_halo_swap(halo, told, heard, sides * sizeof *told);
    for (int64_t i = 0; i < entries; i++)
        if (halo->from_owner[i])
            memcpy(&(*answers)[(int64_t)(halo->items[i] - mesh->element_count) * sides],
                   &heard[i * sides], sides * sizeof *heard);
    return mesh->ctx->status;
}

typedef struct pairing {
    int32_t own_sides;
    int32_t *opposite;
    int64_t *ghost_opposite;
} pairing;

static int64_t global_opposite(const synge_mesh *mesh, const pairing *pairs, int32_t side)
{
    return side < pairs->own_sides ? global_side(mesh, pairs->opposite[side])
                                   : pairs->ghost_opposite[side - pairs->own_sides];
}

static synge_status number_facets(synge_pool *pool, const pairing *pairs, synge_mesh *mesh)
{
    const int32_t all_sides = mesh->all_elements * mesh->shape->vertices;
    int32_t count = 0;
    for (int32_t side = 0; side < all_sides; side++)
        count += pairs->opposite[side] < 0 || pairs->opposite[side] > side;
    mesh->side_facets = SYNGE_NEW(pool, int32_t, all_sides);
    mesh->facet_sides = SYNGE_NEW(pool, int32_t, 2 * (int64_t)count);
    SYNGE_TRY(mesh->ctx->status);
    for (int32_t side = 0; side < all_sides; side++) {
        int32_t other = pairs->opposite[side];
        if (other >= 0 && other < side) {
            mesh->side_facets[side] = mesh->side_facets[other];
            continue;
        }
        bool first = true;
        if (side >= pairs->own_sides || other >= pairs->own_sides) {
            const int64_t beyond = global_opposite(mesh, pairs, side);
            first = beyond < 0 || global_side(mesh, side) < beyond;
            if (other < 0 && beyond >= 0) other = SYNGE_UNSEEN;
        }
        const int64_t facet = mesh->side_facets[side] = mesh->all_facets++;
        mesh->facet_sides[2 * facet + !first] = side;
        mesh->facet_sides[2 * facet + first] = other;
        if (side < pairs->own_sides) mesh->facet_count = mesh->all_facets;
    }
    return SYNGE_OK;
}

/* A facet's key is the global number of its first side. */
static synge_status make_halo(synge_pool *pool, synge_pool *scratch, const pairing *pairs,
                              synge_mesh *mesh)
{
    const synge_halo *halo = &mesh->element_halo;
    const int sides = mesh->shape->vertices;
    const int32_t most = halo->start[halo->neighbour_count] * sides;
    uint8_t *listed = SYNGE_ZERO(scratch, uint8_t, mesh->all_facets);
    uint8_t *claims = SYNGE_NEW(scratch, uint8_t, most);
    int32_t *items = SYNGE_NEW(scratch, int32_t, most);
    int64_t *keys = SYNGE_NEW(scratch, int64_t, most);
    const size_t bytes = (size_t)mesh->shape->side_node_count * mesh->dim * sizeof(double);
    synge_halo_keys shared = {0, items, keys, 1, claims, bytes};
    for (int32_t i = 0; synge_ok(mesh->ctx) && i < most; i++) {
        const int32_t side = halo->items[i / sides] * sides + i % sides;
        const int32_t facet = mesh->side_facets[side];
        if (listed[facet]) continue;
        listed[facet] = 1;
        const bool first = mesh->facet_sides[2 * (int64_t)facet] == side;
        keys[shared.count] = first ? global_side(mesh, side) : global_opposite(mesh, pairs, side);
        claims[shared.count] = synge_owns_facet(mesh, facet);
        items[shared.count++] = facet;
    }
    return synge_halo_create(pool, &shared, &mesh->facet_halo);
}

synge_status synge_mesh_add_facets(synge_pool *pool, const int32_t *opposite, synge_mesh *mesh)
{
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    const int sides = mesh->shape->vertices;
    pairing pairs = {mesh->element_count * sides,
                     synge_filled(&scratch, (int64_t)mesh->all_elements * sides, SYNGE_BOUNDARY),
                     NULL};
    if (synge_ok(mesh->ctx)) {
        memcpy(pairs.opposite, opposite, (size_t)pairs.own_sides * sizeof *opposite);
        const synge_cells cells = {mesh->shape, mesh->all_elements, mesh->all_nodes,
                                   mesh->element_nodes, mesh->element_tags};
        if (mesh->all_elements > mesh->element_count)
            synge_match_sides(mesh->ctx, &cells, pairs.opposite);
    }
    SYNGE_TRY(ask_owners(&scratch, mesh, pairs.opposite, &pairs.ghost_opposite));

    /* Both ranks must have made the same pair. */
    for (int32_t side = 0; side < pairs.own_sides; side++) {
        const int32_t other = pairs.opposite[side];
        if (other >= pairs.own_sides &&
            global_opposite(mesh, &pairs, other) != global_side(mesh, side))
            synge_fail(mesh->ctx, SYNGE_ERROR_INPUT,
                       "%s has a facet of three elements: the mesh overlaps itself, or two ranks "
                       "gave the same element",
                       synge_element_place(mesh, side / sides).text);
    }
    number_facets(pool, &pairs, mesh);
    return make_halo(pool, &scratch, &pairs, mesh);
}
