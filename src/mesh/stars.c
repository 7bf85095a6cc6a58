/* The stars of the nodes, and the edges. */
#include "mesh/mesh.h"
#include "mesh/topology.h"

#include <string.h>

static void take_facets_as_edges(synge_mesh *mesh)
{
    static const int side_of_edge[3] = {2, 0, 1};
    mesh->edge_count = mesh->facet_count;
    mesh->all_edges = mesh->all_facets;
    mesh->edge_halo = mesh->facet_halo;
    for (int64_t e = 0; e < mesh->all_elements; e++)
        for (int k = 0; k < 3; k++)
            mesh->element_edges[3 * e + k] = mesh->side_facets[3 * e + side_of_edge[k]];
    for (int32_t f = 0; f < mesh->all_facets; f++) mesh->edge_owned[f] = synge_owns_facet(mesh, f);
}

/* An edge's key is the ids of its ends. */
static synge_status share_edges(synge_pool *pool, synge_mesh *mesh)
{
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    const synge_shape *shape = mesh->shape;
    const synge_halo *halo = &mesh->element_halo;
    const int64_t most = (int64_t)halo->start[halo->neighbour_count] * shape->edges;
    uint8_t *listed = SYNGE_ZERO(&scratch, uint8_t, mesh->all_edges);
    uint8_t *claims = SYNGE_NEW(&scratch, uint8_t, most);
    int32_t *items = SYNGE_NEW(&scratch, int32_t, most);
    int64_t *keys = SYNGE_NEW(&scratch, int64_t, 2 * most);
    synge_halo_keys shared = {0, items, keys, 2, claims, 9 * sizeof(double)};
    for (int64_t i = 0; synge_ok(mesh->ctx) && i < most; i++) {
        const int64_t element = halo->items[i / shape->edges], k = i % shape->edges;
        const int32_t edge = mesh->element_edges[element * shape->edges + k];
        if (listed[edge]) continue;
        listed[edge] = 1;
        for (int end = 0; end < 2; end++)
            keys[2 * (int64_t)shared.count + end] =
                mesh->node_ids[mesh->element_nodes[element * shape->nodes +
                                                   shape->edge_vertices[k][end]]];
        claims[shared.count] = edge < mesh->edge_count;
        items[shared.count++] = edge;
    }
    SYNGE_TRY(synge_halo_create(pool, &shared, &mesh->edge_halo));
    memset(mesh->edge_owned, 1, (size_t)mesh->edge_count);
    synge_halo_disown(&mesh->edge_halo, mesh->edge_owned);
    return SYNGE_OK;
}

synge_status synge_mesh_add_stars(synge_pool *pool, synge_mesh *mesh)
{
    if (mesh->stars.start) return SYNGE_OK;
    const synge_shape *shape = mesh->shape;
    const synge_cells cells = {shape, mesh->all_elements, mesh->all_nodes, mesh->element_nodes,
                               mesh->element_tags};
    synge_lists stars = {0};
    synge_bucket(pool, cells.count * shape->nodes, cells.nodes, cells.node_count, &stars);
    mesh->element_edges = SYNGE_NEW(pool, int32_t, (int64_t)cells.count * shape->edges);
    if (mesh->dim == 3 && mesh->element_edges)
        synge_number_edges(mesh->ctx, &cells, mesh->element_edges, &mesh->all_edges);
    mesh->edge_owned =
        SYNGE_ZERO(pool, uint8_t, mesh->dim == 3 ? mesh->all_edges : mesh->all_facets);
    SYNGE_TRY(synge_agree(mesh->ctx));
    if (mesh->dim == 2) {
        take_facets_as_edges(mesh);
    } else {
        for (int32_t i = 0; i < mesh->element_count * shape->edges; i++)
            mesh->edge_count = SYNGE_MAX(mesh->edge_count, mesh->element_edges[i] + 1);
        SYNGE_TRY(share_edges(pool, mesh));
    }
    mesh->stars = stars;
    return SYNGE_OK;
}
