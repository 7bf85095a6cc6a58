/* From the sets of a draft to groups: of one dimension each, and without repeats. */
#include "core/lists.h"
#include "io/read.h"

#include <string.h>

typedef struct grouping {
    synge_draft *draft;
    synge_pool *scratch;
    const int32_t *originals, *elements;
    int dim;
    /* [node or cell]: the last round that met it. Sides have a bit each in `sides_met`. */
    int32_t *rounds, round;
    uint8_t *sides_met;
    uint8_t *free_sides; /* [cell]: a bit for each side on the boundary; NULL until needed. */
    synge_mesh_file *file;
    synge_group_info *listed;
    synge_source_group *groups;
} grouping;

static const synge_family_info *family_of(const grouping *work, int32_t cell)
{
    return &synge_families[work->draft->cells[cell].family];
}

static int32_t vertex_of(const grouping *work, int32_t cell, int vertex)
{
    return work->draft->cell_nodes[work->draft->cells[cell].first + vertex];
}

/* Its three lowest vertices tell a side from all others. */
static void side_key(const grouping *work, int32_t cell, int side, int64_t key[2])
{
    const int *corners = family_of(work, cell)->sides[side];
    const int count = work->dim == 2 ? 2 : 4 - (corners[2] == corners[3]);
    int32_t vertices[4] = {0};
    for (int k = 0; k < count; k++) vertices[k] = vertex_of(work, cell, corners[k]);
    synge_sort(count, vertices);
    key[0] = (int64_t)vertices[0] << 32 | vertices[1];
    key[1] = vertices[2];
}

static synge_status find_free_sides(grouping *work)
{
    const int32_t cells = work->draft->cell_count;
    const int64_t most = work->file->info.elements * SYNGE_MAX_CELL_SIDES;
    work->free_sides = SYNGE_ZERO(work->scratch, uint8_t, cells);
    int64_t *keys = SYNGE_NEW(work->scratch, int64_t, 2 * most);
    int32_t *codes = SYNGE_NEW(work->scratch, int32_t, most), count = 0;
    SYNGE_TRY(work->scratch->ctx->status);
    for (int32_t c = 0; c < cells; c++)
        for (int side = 0; work->elements[c] >= 0 && side < family_of(work, c)->side_count;
             side++) {
            side_key(work, c, side, &keys[2 * (int64_t)count]);
            codes[count++] = c * SYNGE_SIDE_CODES + side;
        }
    const int32_t *order = synge_sorted_order(work->scratch, count, keys, 2);
    for (int32_t i = 0, next = 1; order && i < count; i = next++) {
        while (next < count && memcmp(&keys[2 * (int64_t)order[i]], &keys[2 * (int64_t)order[next]],
                                      2 * sizeof *keys) == 0)
            next++;
        const int32_t code = codes[order[i]];
        if (next == i + 1)
            work->free_sides[code / SYNGE_SIDE_CODES] |= 1 << code % SYNGE_SIDE_CODES;
    }
    return work->scratch->ctx->status;
}

static bool meets_first(grouping *work, int32_t item)
{
    const bool first = work->rounds[item] != work->round;
    work->rounds[item] = work->round;
    return first;
}

static void add_group(grouping *work, const synge_set *set, int dim, synge_source_group group)
{
    synge_mesh_file *file = work->file;
    group.name = set->name;
    group.number = set->number;
    work->groups[file->source.group_count++] = group;
    if (!set->is_alias)
        work->listed[file->info.group_count++] =
            (synge_group_info){set->name, set->number, dim, group.count};
}

static void add_nodes(grouping *work, synge_set *set)
{
    int32_t count = 0;
    work->round++;
    for (int64_t i = 0; i < set->count; i++)
        if (meets_first(work, set->items[i])) set->items[count++] = set->items[i];
    add_group(work, set, 0,
              (synge_source_group){.kind = SYNGE_NODES, .count = count, .items = set->items});
}

static synge_group_kind kind_of_cells(int dim, int mesh_dim)
{
    if (dim == mesh_dim) return SYNGE_ELEMENTS;
    if (dim == 0) return SYNGE_NODES;
    return dim == mesh_dim - 1 ? SYNGE_FACETS : SYNGE_EDGES;
}

/* The `most` cells of a set that have one dimension. */
static void add_cells(grouping *work, const synge_set *set, int dim, int64_t most)
{
    const int width = dim == work->dim ? 1 : dim + 1;
    int32_t *items = SYNGE_NEW(work->draft->pool, int32_t, most * width), *next = items;
    if (!items) return;
    work->round++;
    for (int64_t i = 0; i < set->count; i++) {
        const int32_t cell = work->originals[set->items[i]];
        if (family_of(work, cell)->dim != dim || !meets_first(work, cell)) continue;
        for (int k = 0; k < width; k++)
            *next++ = dim == work->dim ? work->elements[cell] : vertex_of(work, cell, k);
    }
    add_group(work, set, dim,
              (synge_source_group){.kind = kind_of_cells(dim, work->dim),
                                   .is_points = dim == 0,
                                   .count = (int32_t)((next - items) / width),
                                   .items = items});
}

static void add_cells_by_dimension(grouping *work, const synge_set *set)
{
    int64_t counts[4] = {0};
    for (int64_t i = 0; i < set->count; i++) counts[family_of(work, set->items[i])->dim]++;
    for (int dim = 0; dim <= 3; dim++)
        if (counts[dim] > 0 || (set->count == 0 && dim == (set->dim < 0 ? work->dim : set->dim)))
            add_cells(work, set, dim, counts[dim]);
}

/* A bit for each side that an item of a surface names. A facet stands for itself, as side 0. */
static unsigned sides_named(grouping *work, int32_t cell, int side)
{
    const int dim = family_of(work, cell)->dim;
    if (dim != work->dim) return dim == work->dim - 1;
    if (side != SYNGE_FREE_SIDES) return 1U << side;
    return work->free_sides || find_free_sides(work) == SYNGE_OK ? work->free_sides[cell] : 0;
}

static void add_sides(grouping *work, const synge_set *set)
{
    static const int itself[4] = {0, 1, 2, 3};
    synge_set vertices = {0}, owners = {0};
    bool all_sided = true, widened = false;
    work->round++;
    for (int64_t i = 0; i < set->count && synge_ok(work->scratch->ctx); i++) {
        const int32_t cell = work->originals[set->items[i] / SYNGE_SIDE_CODES];
        if (meets_first(work, cell)) work->sides_met[cell] = 0;
        const unsigned sides =
            sides_named(work, cell, set->items[i] % SYNGE_SIDE_CODES) & ~work->sides_met[cell];
        work->sides_met[cell] |= sides;
        for (int side = 0; side < SYNGE_MAX_CELL_SIDES; side++) {
            if (!(sides >> side & 1)) continue;
            const bool sided = work->elements[cell] >= 0;
            if (!sided && set->items[i] % SYNGE_SIDE_CODES != SYNGE_FREE_SIDES) widened = true;
            const int *corners = sided ? family_of(work, cell)->sides[side] : itself;
            for (int k = 0; k < work->dim; k++)
                synge_set_add(work->draft, &vertices, vertex_of(work, cell, corners[k]));
            synge_set_add(work->draft, &owners, work->elements[cell]);
            all_sided &= sided;
        }
    }
    if (widened)
        synge_draft_remark(work->draft, &work->draft->notes,
                           "'%.80s' names sides of shells or membranes: it stands for their whole "
                           "faces",
                           set->name);
    add_group(work, set, SYNGE_MAX(work->dim - 1, 0),
              (synge_source_group){.kind = SYNGE_FACETS,
                                   .count = (int32_t)owners.count,
                                   .items = vertices.items,
                                   .elements = all_sided ? owners.items : NULL});
}

synge_status synge_finish_groups(synge_draft *draft, const int32_t *originals,
                                 const int32_t *elements, synge_mesh_file *file)
{
    synge_context *ctx = draft->pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const int most = 4 * draft->set_count; /* A group for each dimension. */
    grouping work = {
        .draft = draft,
        .scratch = &scratch,
        .originals = originals,
        .elements = elements,
        .dim = file->info.dim,
        .rounds = SYNGE_ZERO(&scratch, int32_t, SYNGE_MAX(draft->node_count, draft->cell_count)),
        .sides_met = SYNGE_NEW(&scratch, uint8_t, draft->cell_count),
        .file = file,
        .listed = SYNGE_NEW(draft->pool, synge_group_info, most),
        .groups = SYNGE_NEW(draft->pool, synge_source_group, most)};
    for (synge_set *set = draft->first_set; set && synge_ok(ctx); set = set->next) {
        if (set->is_tentative && set->count == 0) continue;
        if (set->kind == SYNGE_SET_OF_NODES)
            add_nodes(&work, set);
        else if (set->kind == SYNGE_SET_OF_SIDES)
            add_sides(&work, set);
        else
            add_cells_by_dimension(&work, set);
    }
    file->info.groups = work.listed;
    file->source.groups = work.groups;
    return ctx->status;
}
