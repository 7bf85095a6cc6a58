/* The own part of the mesh: elements subdomain by subdomain, nodes as they are met, and slots. */
#include "mesh/build.h"

/* A node that another rank holds too lies on a side that has no neighbour here. */
static uint8_t *find_exposed(synge_pool *scratch, const synge_shape *shape, int32_t element_count,
                             const int32_t *elements, int32_t node_count, const int32_t *opposite)
{
    uint8_t *exposed = SYNGE_ZERO(scratch, uint8_t, node_count);
    for (int64_t e = 0; exposed && e < element_count; e++)
        for (int k = 0; k < shape->vertices; k++)
            for (int j = 0; opposite[e * shape->vertices + k] < 0 && j < shape->side_node_count;
                 j++)
                exposed[elements[e * shape->nodes + shape->side_nodes[k][j]]] = 1;
    return exposed;
}

/* Own arrays go to `scratch`; they move to their place when the ghosts join them. */
static synge_status copy_elements(synge_pool *pool, synge_pool *scratch, const synge_piece *piece,
                                  const int32_t *subdomains, synge_mesh *mesh)
{
    const int width = piece->shape->nodes, dim = mesh->dim;
    const int32_t count = piece->element_count;
    synge_lists members = {0};
    SYNGE_TRY(synge_bucket(scratch, count, subdomains, mesh->subdomain_count, &members));
    mesh->subdomain_elements = SYNGE_COPY(pool, int32_t, members.start, mesh->subdomain_count + 1);
    mesh->element_of_piece = SYNGE_NEW(pool, int32_t, count);
    mesh->node_of_piece = synge_filled(pool, piece->node_count, -1);
    mesh->element_nodes = SYNGE_NEW(scratch, int32_t, (int64_t)count * width);
    mesh->element_tags = SYNGE_NEW(scratch, int64_t, count);
    mesh->node_ids = SYNGE_NEW(scratch, int64_t, piece->node_count);
    mesh->coordinates = SYNGE_NEW(scratch, double, (int64_t)piece->node_count *dim);
    SYNGE_TRY(pool->ctx->status);
    for (int64_t e = 0; e < count; e++) {
        const int64_t given = members.items[e];
        mesh->element_of_piece[given] = (int32_t)e;
        mesh->element_tags[e] = piece->element_tags[given];
        for (int a = 0; a < width; a++) {
            const int64_t node = piece->elements[given * width + a];
            if (mesh->node_of_piece[node] < 0) {
                const int64_t added = mesh->node_of_piece[node] = mesh->node_count++;
                mesh->node_ids[added] = piece->node_ids[node];
                for (int c = 0; c < dim; c++)
                    mesh->coordinates[added * dim + c] = piece->coordinates[node * dim + c];
            }
            mesh->element_nodes[e * width + a] = mesh->node_of_piece[node];
        }
    }
    return SYNGE_OK;
}

static synge_status number_slots(synge_pool *pool, synge_pool *scratch, synge_mesh *mesh)
{
    const int width = mesh->shape->nodes;
    const int64_t places = (int64_t)mesh->element_count * width;
    int32_t *latest = synge_filled(scratch, mesh->node_count, -1);
    int32_t *nodes = SYNGE_NEW(scratch, int32_t, places);
    mesh->element_slots = SYNGE_NEW(pool, int32_t, places);
    mesh->subdomain_slots = SYNGE_ZERO(pool, int32_t, mesh->subdomain_count + 1);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t s = 0; s < mesh->subdomain_count; mesh->subdomain_slots[++s] = mesh->slot_count) {
        const int32_t *range = &mesh->subdomain_elements[s];
        for (int32_t i = range[0] * width; i < range[1] * width; i++) {
            const int32_t node = mesh->element_nodes[i];
            if (latest[node] < mesh->subdomain_slots[s])
                nodes[latest[node] = mesh->slot_count++] = node;
            mesh->element_slots[i] = latest[node];
        }
    }
    mesh->slot_nodes = SYNGE_COPY(pool, int32_t, nodes, mesh->slot_count);
    return pool->ctx->status;
}

static int32_t *renumber_sides(synge_pool *scratch, const synge_mesh *mesh, const int32_t *opposite)
{
    const int sides = mesh->shape->vertices;
    const int32_t *moved = mesh->element_of_piece;
    int32_t *renumbered = SYNGE_NEW(scratch, int32_t, (int64_t)mesh->element_count * sides);
    for (int32_t e = 0; renumbered && e < mesh->element_count; e++) {
        for (int k = 0; k < sides; k++) {
            const int32_t other = opposite[e * sides + k];
            const int32_t element = sides == 3 ? other / 3 : other / 4;
            renumbered[moved[e] * sides + k] =
                other < 0 ? -1 : other + (moved[element] - element) * sides;
        }
    }
    return renumbered;
}

synge_status synge_mesh_create(synge_pool *pool, const synge_piece *piece,
                               const synge_cut_request *request, const synge_options *options,
                               synge_mesh *mesh)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    synge_cut cut;
    SYNGE_TRY(synge_cut_piece(&scratch, piece, request, &cut));

    synge_piece changed = *piece;
    if (request->shape != piece->shape) {
        const uint8_t *exposed = find_exposed(&scratch, piece->shape, piece->element_count,
                                              piece->elements, piece->node_count, cut.opposite);
        SYNGE_TRY(synge_piece_change_order(&scratch, piece, exposed, &changed));
    }
    *mesh = (synge_mesh){.ctx = ctx,
                         .shape = changed.shape,
                         .dim = changed.shape->dim,
                         .element_count = changed.element_count,
                         .subdomain_count = cut.count};
    mesh->first_subdomain = (int32_t)synge_offset(ctx, cut.count, &mesh->global_subdomains);
    const int32_t *opposite = NULL;
    const uint8_t *exposed = NULL;
    if (copy_elements(pool, &scratch, &changed, cut.labels, mesh) == SYNGE_OK &&
        number_slots(pool, &scratch, mesh) == SYNGE_OK) {
        opposite = renumber_sides(&scratch, mesh, cut.opposite);
        exposed = find_exposed(&scratch, mesh->shape, mesh->element_count, mesh->element_nodes,
                               mesh->node_count, opposite);
    }
    SYNGE_TRY(synge_agree(ctx));
    SYNGE_TRY(synge_mesh_add_ghosts(pool, exposed, mesh));
    SYNGE_TRY(synge_mesh_add_facets(pool, opposite, mesh));
    return synge_mesh_settle_nodes(pool, options->straighten || piece->shape->order == 1, mesh);
}
