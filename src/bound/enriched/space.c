/* Batching the elements, and numbering, supporting and sharing the functions. */
#include "bound/enriched/enriched.h"

enum { ALL_COMPONENTS = 7 };

/* Bit k is set if vertex k of the element is flagged, as all are if `flags` is NULL. */
static int flagged_vertices(const synge_mesh *mesh, const uint8_t *flags, int64_t element)
{
    int vertices = 0;
    for (int k = 0; k < mesh->shape->vertices; k++)
        vertices |= (!flags || flags[mesh->element_nodes[element * mesh->shape->nodes + k]]) << k;
    return vertices;
}

/* Elements of one kind may share a batch. */
static int kind_of(const synge_model *model, int32_t element)
{
    return 2 * model->element_material[element] + synge_is_curved(model->mesh, element);
}

/* Each kind fills a batch of its own at a time, so the batches follow the mesh's order. */
static synge_status form_batches(synge_pool *pool, const uint8_t *marks,
                                 synge_enriched_space *space)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const synge_model *model = space->model;
    const synge_mesh *mesh = model->mesh;
    const int kinds = 2 * model->material_count;
    int64_t most = (int64_t)kinds * SYNGE_WIDTH;
    for (int32_t e = 0; e < mesh->element_count; e++)
        most += !marks || flagged_vertices(mesh, marks, e);
    int32_t *next = SYNGE_ZERO(&scratch, int32_t, kinds);
    space->elements = synge_filled(pool, most, -1);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t e = 0; e < mesh->element_count; e++) {
        if (marks && !flagged_vertices(mesh, marks, e)) continue;
        int32_t *position = &next[kind_of(model, e)];
        if (*position % SYNGE_WIDTH == 0) *position = space->batch_count++ * SYNGE_WIDTH;
        space->elements[(*position)++] = e;
    }
    return SYNGE_OK;
}

/* In the order of first use, which keeps a batch's functions close in memory. */
static synge_status number_functions(synge_pool *pool, const uint8_t *marks,
                                     synge_enriched_space *space)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const synge_mesh *mesh = space->model->mesh;
    const synge_shape *shape = mesh->shape;
    const synge_enriched_basis *basis = space->basis;
    const int64_t positions = (int64_t)space->batch_count * SYNGE_WIDTH;
    const int32_t *const carriers[] = {mesh->element_nodes, mesh->element_edges, mesh->side_facets};
    const int widths[] = {shape->nodes, shape->edges, shape->vertices};
    const int32_t totals[] = {mesh->node_count, mesh->edge_count, mesh->facet_count};
    int32_t *firsts[3];
    for (int k = 0; k < 3; k++)
        firsts[k] = SYNGE_ZERO(&scratch, int32_t, basis->per_carrier[k] ? totals[k] : 0);
    space->functions = SYNGE_NEW(pool, int32_t, positions * basis->count);
    SYNGE_TRY(pool->ctx->status);
    int64_t count = 1;
    for (int64_t i = 0; i < positions; i++) {
        const int64_t element = space->elements[i];
        const int marked = element < 0 ? 0 : marks ? flagged_vertices(mesh, marks, element) : ~0;
        int32_t interior = 0, *numbers = &space->functions[i * basis->count];
        for (int a = 0; a < basis->count; a++) {
            const synge_enriched_function *function = &basis->functions[a];
            const synge_carrier_kind k = function->carrier;
            numbers[a] = 0;
            if (!(function->vertices & marked)) continue;
            int32_t *first = k == SYNGE_ON_ELEMENT
                                 ? &interior
                                 : &firsts[k][carriers[k][element * widths[k] + function->place]];
            if (*first == 0) {
                *first = (int32_t)count;
                count += basis->per_carrier[k];
            }
            numbers[a] = *first + function->turn;
        }
        if (count > INT32_MAX - 4 * SYNGE_MAX_FUNCTIONS)
            return synge_fail(pool->ctx, SYNGE_ERROR_MEMORY,
                              "rank %d has too many elements for the lower bound: use more ranks",
                              pool->ctx->rank);
    }
    space->count = (int32_t)count;
    return SYNGE_OK;
}

static void fix_functions(const synge_enriched_space *space, int64_t element,
                          const int32_t *numbers)
{
    const synge_model *model = space->model;
    const synge_shape *shape = model->mesh->shape;
    const int32_t *nodes = &model->mesh->element_nodes[element * shape->nodes];
    const int32_t *facets = &model->mesh->side_facets[element * shape->vertices];
    int any = 0;
    for (int a = 0; a < shape->nodes; a++) any |= model->node_fixed[nodes[a]];
    for (int a = 0; any && a < space->basis->count; a++) {
        uint8_t *fixed = &space->fixed[numbers[a]];
        if (a < shape->nodes) *fixed |= model->node_fixed[nodes[a]];
        for (int k = 0; k < shape->vertices; k++)
            if (!(space->basis->functions[a].vertices >> k & 1))
                *fixed |= model->facet_fixed[facets[k]];
    }
}

/* The id of its node, or those of its carrier's vertices in an order that tells its turn. */
static void name_function(const synge_mesh *mesh, int64_t element,
                          const synge_enriched_function *function, int64_t key[3])
{
    const int32_t *nodes = &mesh->element_nodes[element * mesh->shape->nodes];
    int places[3] = {function->place, function->place, function->place};
    for (int k = 0, size = 0; function->carrier != SYNGE_ON_NODE && k < 4; k++)
        if (function->vertices >> k & 1) places[size++] = k;
    if (function->carrier == SYNGE_ON_EDGE) places[2] = places[1];
    for (int j = 0; j < 3; j++) key[j] = mesh->node_ids[nodes[places[(j + function->turn) % 3]]];
}

static synge_status share_functions(synge_pool *pool, synge_enriched_space *space)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const synge_mesh *mesh = space->model->mesh;
    const synge_enriched_basis *basis = space->basis;
    uint8_t *listed = SYNGE_ZERO(&scratch, uint8_t, space->count);
    int32_t *items = NULL, count = 0;
    int64_t(*keys)[3] = NULL, item_capacity = 0, key_capacity = 0;
    const int64_t positions =
        basis && pool->ctx->size > 1 ? (int64_t)space->batch_count * SYNGE_WIDTH : 0;
    for (int64_t i = 0; synge_ok(pool->ctx) && i < positions; i++) {
        const int32_t element = space->elements[i];
        const int shared = element < 0 ? 0 : flagged_vertices(mesh, mesh->node_shared, element);
        for (int a = 0; shared && a < basis->count; a++) {
            const synge_enriched_function *function = &basis->functions[a];
            const int32_t number = space->functions[i * basis->count + a];
            if (function->carrier == SYNGE_ON_ELEMENT || function->vertices & ~shared ||
                number == 0 || listed[number])
                continue;
            if (!SYNGE_RESERVE(&scratch, items, item_capacity, count + 1) ||
                !SYNGE_RESERVE(&scratch, keys, key_capacity, count + 1))
                break;
            listed[number] = 1;
            items[count] = number;
            name_function(mesh, element, function, keys[count++]);
        }
    }
    const synge_halo_keys named = {count, items, (int64_t *)keys, 3, NULL, 6 * sizeof(double)};
    return synge_halo_create(pool, &named, &space->halo);
}

synge_status synge_enriched_space_create(synge_pool *pool, const synge_model *model, int degree,
                                         const uint8_t *marks, synge_enriched_space *space)
{
    const int dim = model->mesh->dim;
    *space = (synge_enriched_space){
        .model = model, .basis = synge_enriched_basis_create(pool, model->mesh->shape, degree)};
    if (space->basis && form_batches(pool, marks, space) == SYNGE_OK)
        number_functions(pool, marks, space);
    const int64_t positions = (int64_t)space->batch_count * SYNGE_WIDTH;
    space->fixed = SYNGE_ZERO(pool, uint8_t, space->count);
    space->metrics = SYNGE_NEW(pool, synge_wide, (int64_t)space->batch_count * dim * dim);
    SYNGE_TRY(share_functions(pool, space));
    space->fixed[0] = ALL_COMPONENTS;
    for (int64_t i = 0; i < positions; i++)
        if (space->elements[i] >= 0)
            fix_functions(space, space->elements[i], &space->functions[i * space->basis->count]);
    synge_halo_or(&space->halo, space->fixed);
    synge_enriched_set_metrics(space);
    return pool->ctx->status;
}
