/* Finds the sectors and links of each interface node from its star. */
#include "bound/equilibrium/tractions.h"
#include "bound/paper/faces.h"

typedef struct finder {
    synge_pool *pool;
    const synge_model *model;
    synge_faces *faces;
    synge_sector *sectors;
    synge_link *links;
    int64_t sector_count, sector_capacity, link_count, link_capacity, junction_capacity;
    int32_t *places; /* [element]: in the star at hand. */
} finder;

/* A facet through the node, as its first side sees it. */
typedef struct spoke {
    int32_t facet, element, across; /* `across` is the other element, or -1. */
    int side, side_node;
} spoke;

/* The elements around a node, in the order of their global ids. */
typedef struct star {
    int32_t count, spoke_count;
    int32_t *order;   /* Places in mesh->stars, from the node's first. */
    int32_t *sectors; /* [place in `order`] */
    spoke *spokes;
} star;

static void list_spokes(const synge_mesh *mesh, int32_t item, star *around)
{
    const synge_shape *shape = mesh->shape;
    const int32_t element = item / shape->nodes;
    for (int k = 0; k < shape->vertices; k++)
        for (int j = 0; j < shape->side_node_count; j++) {
            if (shape->side_nodes[k][j] != item % shape->nodes) continue;
            const int32_t side = element * shape->vertices + k, facet = mesh->side_facets[side];
            const int32_t *sides = &mesh->facet_sides[2 * (int64_t)facet];
            if (sides[0] != side) continue;
            around->spokes[around->spoke_count++] =
                (spoke){facet, element, sides[1] < 0 ? -1 : sides[1] / shape->vertices, k, j};
        }
}

static synge_status read_star(synge_pool *pool, finder *all, int32_t node, star *around)
{
    const synge_mesh *mesh = all->model->mesh;
    const int32_t *items = &mesh->stars.items[mesh->stars.start[node]];
    const int32_t count = around->count = mesh->stars.start[node + 1] - mesh->stars.start[node];
    int64_t *ids = SYNGE_NEW(pool, int64_t, count);
    around->spokes = SYNGE_NEW(pool, spoke, count * mesh->dim);
    around->sectors = synge_identity(pool, count);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t i = 0; i < count; i++) ids[i] = mesh->element_ids[items[i] / mesh->shape->nodes];
    around->order = synge_sorted_order(pool, count, ids, 1);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t i = 0; i < count; i++) {
        all->places[items[around->order[i]] / mesh->shape->nodes] = i;
        list_spokes(mesh, items[around->order[i]], around);
    }
    for (const spoke *at = around->spokes; at < around->spokes + around->spoke_count; at++)
        if (at->across >= 0 && !synge_is_interface(mesh, at->facet))
            synge_set_join(around->sectors, all->places[at->element], all->places[at->across]);
    return SYNGE_OK;
}

/* Replaces the sets of the star by the numbers of its sectors. Those of a subdomain are adjacent,
 * because its element ids are. */
static void add_sectors(finder *all, star *around, synge_junction *junction)
{
    const synge_mesh *mesh = all->model->mesh;
    synge_sector *sectors = &all->sectors[all->sector_count];
    int32_t subdomain = -1;
    for (int32_t i = 0; i < around->count; i++) {
        const int32_t item = mesh->stars.start[junction->node] + around->order[i];
        const int32_t element = mesh->stars.items[item] / mesh->shape->nodes;
        const int32_t parent = around->sectors[i], ghost = element - mesh->element_count;
        const int s = parent < i ? around->sectors[parent] : junction->sector_count++;
        if (parent == i) {
            const bool again = mesh->element_subdomain[element] == subdomain;
            sectors[s] = (synge_sector){
                .rank = ghost < 0 ? mesh->ctx->rank : mesh->ghost_ranks[ghost], .is_whole = !again};
            if (again) sectors[s - 1].is_whole = false;
            subdomain = mesh->element_subdomain[element];
        }
        around->sectors[i] = s;
        sectors[s].young = fmax(sectors[s].young, all->model->young[element]);
        all->faces->star_rows[item] = junction->first_row + s;
    }
}

/* The facets of a link share its force, so their inverse weights add up. */
static void add_links(finder *all, const star *around, synge_junction *junction)
{
    const synge_model *model = all->model;
    const synge_mesh *mesh = model->mesh;
    synge_sector *sectors = &all->sectors[all->sector_count];
    synge_link *links = &all->links[all->link_count];
    for (const spoke *at = around->spokes; at < around->spokes + around->spoke_count; at++) {
        const int first = around->sectors[all->places[at->element]];
        const int second = at->across < 0 ? first : around->sectors[all->places[at->across]];
        sectors[first].grounded |= model->facet_fixed[at->facet];
        sectors[second].grounded |= model->facet_fixed[at->facet];
        if (first == second) continue;
        int l = 0;
        while (l < junction->link_count &&
               (links[l].ends[0] != first || links[l].ends[1] != second))
            l++;
        if (l == junction->link_count)
            links[junction->link_count++] = (synge_link){{first, second}, 0};
        synge_frame frame;
        synge_straight_frame(mesh, mesh->dim == 2 ? 2 : 3, at->element, &frame);
        links[l].weight += synge_conductance(mesh->dim, &frame, at->side, SYNGE_WEIGHTS_YOUNG,
                                             model->young[at->element], model->young[at->across]);
        if (at->facet < mesh->facet_count)
            all->faces
                ->facet_rows[(int64_t)at->facet * mesh->shape->side_node_count + at->side_node] =
                junction->first_row + junction->sector_count + l;
    }
    for (int l = 0; l < junction->link_count; l++) links[l].weight = 1 / links[l].weight;
}

static bool is_on_interface(const synge_mesh *mesh, int32_t node)
{
    const int32_t *items = mesh->stars.items, first = mesh->stars.start[node];
    for (int32_t i = first + 1; i < mesh->stars.start[node + 1]; i++)
        if (mesh->element_subdomain[items[i] / mesh->shape->nodes] !=
            mesh->element_subdomain[items[first] / mesh->shape->nodes])
            return true;
    return false;
}

static synge_status add_junction(synge_pool *scratch, finder *all, int32_t node)
{
    synge_faces *faces = all->faces;
    star around = {0};
    SYNGE_TRY(read_star(scratch, all, node, &around));
    if (!synge_reserve(all->pool, &all->sectors, &all->sector_capacity,
                       all->sector_count + around.count, sizeof(synge_sector)) ||
        !synge_reserve(all->pool, &all->links, &all->link_capacity,
                       all->link_count + around.spoke_count, sizeof(synge_link)) ||
        !SYNGE_RESERVE(all->pool, faces->junctions, all->junction_capacity,
                       faces->junction_count + 1))
        return all->pool->ctx->status;
    synge_junction *junction = &faces->junctions[faces->junction_count++];
    *junction = (synge_junction){.node = node, .first_row = faces->row_count};
    add_sectors(all, &around, junction);
    add_links(all, &around, junction);
    all->sector_count += junction->sector_count;
    all->link_count += junction->link_count;
    faces->row_count += junction->sector_count + junction->link_count;
    return SYNGE_OK;
}

synge_status synge_faces_create(synge_pool *pool, const synge_model *model, synge_faces *faces)
{
    const synge_mesh *mesh = model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    *faces =
        (synge_faces){.star_rows = SYNGE_NEW(pool, int32_t, mesh->stars.start[mesh->node_count]),
                      .facet_rows = synge_filled(
                          pool, (int64_t)mesh->facet_count * mesh->shape->side_node_count, -1)};
    finder all = {.pool = pool,
                  .model = model,
                  .faces = faces,
                  .places = SYNGE_NEW(pool, int32_t, mesh->all_elements)};
    SYNGE_TRY(mesh->ctx->status);
    for (int32_t node = 0; node < mesh->node_count; node++) {
        if (!is_on_interface(mesh, node)) continue;
        SYNGE_TRY(add_junction(&scratch, &all, node));
        synge_pool_recycle(&scratch);
    }
    /* Only now have the arrays stopped moving. */
    for (int32_t j = 0; j < faces->junction_count; j++) {
        faces->junctions[j].sectors = all.sectors;
        faces->junctions[j].links = all.links;
        all.sectors += faces->junctions[j].sector_count;
        all.links += faces->junctions[j].link_count;
    }
    return SYNGE_OK;
}
