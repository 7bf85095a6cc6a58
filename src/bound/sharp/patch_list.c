#include "bound/sharp/patch.h"

#include "core/lists.h"

#include <string.h>

typedef struct lister {
    synge_pool *pool;
    const synge_potentials *space;
    synge_patch_list *list;
    int64_t element_capacity, map_capacity, place_capacity;
    int32_t *firsts[2]; /* By kind, [carrier]: its first unknown in the patch, or -1. */
    int64_t start;      /* Of the patch among the list's places. */
} lister;

static bool has_vertex(const synge_shape *shape, synge_carrier carrier, int vertex)
{
    if (carrier.kind == 1) return carrier.local != vertex;
    const int *ends = shape->edge_vertices[carrier.local];
    return shape->dim == 2 ? carrier.local == vertex : ends[0] == vertex || ends[1] == vertex;
}

static void take_carrier(lister *work, synge_carrier local, synge_patch_element *record)
{
    const synge_carriers *carriers = &work->space->kinds[local.kind];
    const int64_t carrier = synge_carrier_of(carriers, record->element, local.local);
    synge_patch_list *list = work->list;
    int32_t *first = &work->firsts[local.kind][carrier];
    if (*first < 0) {
        *first = (int32_t)(list->place_count - work->start);
        for (int j = 0; j < carriers->width; j++)
            if (carriers->free[carrier] >> j & 1)
                list->places[list->place_count++] =
                    carriers->offset + carrier * carriers->width + j;
    }
    record->first_unknown[local.kind][local.local] = (int16_t)*first;
    record->free[local.kind][local.local] = carriers->free[carrier];
}

static void take_maps(lister *work, int vertex, synge_patch_element *record)
{
    const synge_potentials *space = work->space;
    const synge_shape *shape = space->lift->shape;
    const int64_t width = synge_side_width(shape->dim, shape->order), area = width * width;
    synge_patch_list *list = work->list;
    for (int k = 0; space->map_index && k < shape->vertices; k++) {
        const int32_t index =
            space->map_index[synge_carrier_of(&space->kinds[1], record->element, k)];
        if (k == vertex || index < 0 ||
            !SYNGE_RESERVE(work->pool, list->maps, work->map_capacity,
                           (list->map_count + 1) * area))
            continue;
        memcpy(&list->maps[list->map_count++ * area], &space->maps[index * area],
               area * sizeof(double));
        record->fitted |= 1U << k;
    }
}

static synge_patch_element take_element(lister *work, int32_t element, int vertex)
{
    const synge_model *model = work->space->model;
    const synge_mesh *mesh = model->mesh;
    const int32_t *nodes = &mesh->element_nodes[(int64_t)element * mesh->shape->nodes];
    synge_patch_element record = {.young = model->young[element],
                                  .material = model->element_material[element],
                                  .element = element};
    for (int v = 0; v <= mesh->dim; v++)
        memcpy(record.vertices[v], &mesh->coordinates[(int64_t)nodes[v] * mesh->dim],
               mesh->dim * sizeof(double));
    for (int kind = 0; kind < 2; kind++)
        for (int i = 0; i < work->space->kinds[kind].per_element; i++)
            if (has_vertex(mesh->shape, (synge_carrier){kind, i}, vertex))
                take_carrier(work, (synge_carrier){kind, i}, &record);
    take_maps(work, vertex, &record);
    return record;
}

static void forget_carriers(const lister *work, int32_t element)
{
    for (int kind = 0; kind < 2; kind++)
        for (int i = 0; i < work->space->kinds[kind].per_element; i++)
            work->firsts[kind][synge_carrier_of(&work->space->kinds[kind], element, i)] = -1;
}

static void take_star(lister *work, int32_t vertex)
{
    const synge_mesh *mesh = work->space->model->mesh;
    const int32_t *items = &mesh->stars.items[mesh->stars.start[vertex]];
    const int count = mesh->stars.start[vertex + 1] - mesh->stars.start[vertex];
    synge_patch_list *list = work->list;
    const int64_t maps = list->map_count;
    work->start = list->place_count;
    if (count > SYNGE_MOST_PATCH_ELEMENTS ||
        !SYNGE_RESERVE(work->pool, list->elements, work->element_capacity,
                       list->element_count + count) ||
        !SYNGE_RESERVE(work->pool, list->places, work->place_capacity,
                       list->place_count + count * SYNGE_MAX_POTENTIALS))
        return;
    synge_patch_element *records = &list->elements[list->element_count];
    for (int i = 0; i < count; i++)
        records[i] =
            take_element(work, items[i] / mesh->shape->nodes, items[i] % mesh->shape->nodes);
    const int64_t size = list->place_count - work->start;
    for (int i = 0; i < count; i++) {
        records[i].patch_size = (int16_t)size;
        records[i].patch_elements = (int16_t)count;
        forget_carriers(work, records[i].element);
    }
    if (size == 0 || size > SYNGE_MOST_PATCH_UNKNOWNS) {
        list->place_count = work->start;
        list->map_count = maps;
    } else {
        list->element_count += count;
        list->count++;
    }
}

synge_status synge_list_patches(synge_pool *pool, const synge_potentials *space, int32_t count,
                                const int32_t *vertices, synge_patch_list *list)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    lister work = {.pool = pool, .space = space, .list = list};
    *list = (synge_patch_list){0};
    for (int kind = 0; count > 0 && kind < 2; kind++)
        work.firsts[kind] = synge_filled(&scratch, space->kinds[kind].count, -1);
    for (int32_t i = 0; synge_ok(pool->ctx) && i < count; i++) take_star(&work, vertices[i]);
    return pool->ctx->status;
}
