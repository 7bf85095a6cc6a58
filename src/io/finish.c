/* From a draft to the mesh: its elements are the distinct cells of the highest dimension. */
#include "core/lists.h"
#include "core/text.h"
#include "io/read.h"

#include <float.h>
#include <math.h>
#include <string.h>

typedef struct cell_census {
    int64_t counts[SYNGE_FAMILY_COUNT][SYNGE_MAX_CELL_NODES + 1];
    int64_t repeats;
} cell_census;

static void count_elements(const synge_draft *draft, const int32_t *originals, int32_t *elements,
                           cell_census *census, synge_mesh_info *info)
{
    for (int32_t c = 0; c < draft->cell_count; c++) {
        const synge_cell cell = draft->cells[c];
        elements[c] = -1;
        if (synge_families[cell.family].dim != info->dim) continue;
        census->repeats += originals[c] != c;
        if (originals[c] != c) continue;
        elements[c] = (int32_t)info->elements++;
        census->counts[cell.family][cell.node_count]++;
    }
}

/* Marks the nodes that are `used`, and returns the elements' measure. */
static double measure_elements(const synge_draft *draft, const int32_t *elements,
                               uint8_t *restrict used)
{
    enum { LOOK_AHEAD = 32 };
    const int32_t *nodes = draft->cell_nodes;
    const int64_t last_ahead = draft->cell_node_count - LOOK_AHEAD;
    double sum = 0, lost = 0; /* Compensated summation keeps the last digits. */
    for (int32_t c = 0; c < draft->cell_count; c++) {
        if (elements[c] < 0) continue;
        const synge_cell cell = draft->cells[c];
        for (int32_t i = cell.first; i < cell.first + cell.node_count; i++) {
            used[nodes[i]] = 1;
            if (i < last_ahead)
                __builtin_prefetch(&draft->coordinates[3 * (int64_t)nodes[i + LOOK_AHEAD] + 1]);
        }
        const double measure =
            synge_cell_measure(cell.family, &nodes[cell.first], draft->coordinates);
        const double term = measure + lost, before = sum;
        sum += term;
        lost = term - (sum - before);
    }
    return sum;
}

static void find_box(const synge_draft *draft, const uint8_t *used, synge_mesh_info *info)
{
    for (int c = 0; c < 3; c++) info->low[c] = INFINITY, info->high[c] = -INFINITY;
    for (int64_t node = 0; node < draft->node_count; node++) {
        info->unused_nodes += !used[node];
        for (int c = 0; used[node] && c < 3; c++) {
            info->low[c] = SYNGE_MIN(info->low[c], draft->coordinates[3 * node + c]);
            info->high[c] = SYNGE_MAX(info->high[c], draft->coordinates[3 * node + c]);
        }
    }
}

static void refuse(synge_draft *draft, const char *text)
{
    if (!draft->refusal) draft->refusal = synge_duplicate_text(draft->pool, text);
}

/* Lists the element types, and returns the shape if they are one that can be solved. */
static const synge_shape *list_types(synge_draft *draft, const cell_census *census,
                                     synge_mesh_info *info)
{
    synge_element_info *types = NULL;
    int64_t capacity = 0;
    const synge_shape *shape = NULL;
    char name[16], text[256];
    for (int family = 0; family < SYNGE_FAMILY_COUNT; family++)
        for (int nodes = 1; nodes <= SYNGE_MAX_CELL_NODES; nodes++) {
            const int64_t count = census->counts[family][nodes];
            if (!count || !SYNGE_RESERVE(draft->pool, types, capacity, info->type_count + 1))
                continue;
            const synge_family_info *kind = &synge_families[family];
            synge_format(name, sizeof name, "%s%d", kind->prefix, nodes);
            types[info->type_count++] =
                (synge_element_info){synge_duplicate_text(draft->pool, name), count};
            shape = NULL;
            for (int order = 1; info->dim > 1 && order <= 2; order++)
                if (strcmp(name, synge_simplex(info->dim, order)->name) == 0)
                    shape = synge_simplex(info->dim, order);
            if (shape) continue;
            const char *advice = info->dim <= 1 ? draft->no_body_advice : NULL;
            synge_format(text, sizeof text,
                         "it has %lld %s (%s), and only triangles (tri3, tri6) and tetrahedra "
                         "(tet4, tet10) can be solved%s%s",
                         (long long)count, kind->plural, name, advice ? ". " : "",
                         advice ? advice : "");
            refuse(draft, text);
        }
    if (info->type_count > 1) refuse(draft, "it mixes elements of order 1 and order 2");
    info->types = types;
    return shape;
}

/* The axis along which a 2D mesh has no extent, z before the others; or -1. */
static int normal_axis(const synge_mesh_info *info)
{
    double size = 0;
    for (int c = 0; c < 3; c++) size = fmax(size, info->high[c] - info->low[c]);
    for (int c = 2; c >= 0; c--)
        if (info->high[c] - info->low[c] <= 1e-9 * size + 4 * DBL_EPSILON * fabs(info->low[c]))
            return c;
    return -1;
}

/* Drops one coordinate, in place. */
static void flatten(synge_draft *draft, int normal)
{
    const int first = normal == 0 ? 1 : 0, second = normal == 2 ? 1 : 2;
    if (normal < 0) {
        refuse(draft, "it is a surface that lies in no plane z, y or x = constant, and shells "
                      "cannot be solved. For a solid, mesh the volume and, in Gmsh, put it in a "
                      "physical group");
        return;
    }
    if (normal != 2)
        synge_draft_remark(draft, &draft->notes,
                           "the mesh lies in a plane %c = constant: its %c and %c are the model's "
                           "x and y",
                           "xyz"[normal], "xyz"[first], "xyz"[second]);
    for (int64_t node = 0; node < draft->node_count; node++) {
        const double x = draft->coordinates[3 * node + first],
                     y = draft->coordinates[3 * node + second];
        draft->coordinates[2 * node] = x;
        draft->coordinates[2 * node + 1] = y;
    }
}

/* Moves the elements to the front of the draft's arrays, which ends the use of its cells. */
static void make_source(synge_draft *draft, const int32_t *elements, const synge_shape *shape,
                        synge_mesh_file *file)
{
    const int64_t width = shape->nodes;
    for (int32_t first = 0, last = 1; first < draft->cell_count; first = last++) {
        if (elements[first] < 0) continue;
        while (last < draft->cell_count && elements[last] >= 0) last++;
        memmove(&draft->cell_nodes[elements[first] * width],
                &draft->cell_nodes[draft->cells[first].first],
                (size_t)((last - first) * width) * sizeof(int32_t));
        memmove(&draft->cell_tags[elements[first]], &draft->cell_tags[first],
                (size_t)(last - first) * sizeof(int64_t));
    }
    synge_source *source = &file->source;
    source->shape = shape;
    source->node_count = draft->node_count;
    source->node_ids = draft->node_tags;
    source->coordinates = draft->coordinates;
    source->element_count = (int32_t)file->info.elements;
    source->elements = draft->cell_nodes;
    source->element_tags = draft->cell_tags;
}

synge_status synge_finish_draft(synge_draft *draft, synge_mesh_file *file)
{
    synge_context *ctx = draft->pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    if (draft->cell_count == 0)
        return synge_fail(ctx, SYNGE_ERROR_INPUT, "%s holds no elements", draft->path);
    *file = (synge_mesh_file){.info = {.format = draft->format, .nodes = draft->node_count}};
    synge_mesh_info *info = &file->info;
    for (int32_t c = 0; c < draft->cell_count; c++)
        info->dim = SYNGE_MAX(info->dim, synge_families[draft->cells[c].family].dim);

    cell_census census = {0};
    uint8_t *used = SYNGE_ZERO(&scratch, uint8_t, draft->node_count);
    int32_t *elements = SYNGE_NEW(&scratch, int32_t, draft->cell_count);
    const int32_t *originals = synge_find_originals(&scratch, draft);
    if (!originals) return ctx->status;
    count_elements(draft, originals, elements, &census, info);
    info->measure = measure_elements(draft, elements, used);
    find_box(draft, used, info);
    if (!isfinite(info->measure))
        return synge_fail(ctx, SYNGE_ERROR_INPUT, "%s: the coordinates are too large", draft->path);
    if (census.repeats > 0)
        synge_draft_remark(draft, &draft->notes,
                           "%lld repeated elements were merged with those on the same nodes",
                           (long long)census.repeats);
    const synge_shape *shape = list_types(draft, &census, info);
    if (info->dim == 2) flatten(draft, normal_axis(info));
    SYNGE_TRY(synge_finish_groups(draft, originals, elements, file));
    if (shape && !draft->refusal) make_source(draft, elements, shape, file);

    info->refusal = draft->refusal;
    info->passed_over_count = draft->passed_over.count;
    info->passed_over = draft->passed_over.texts;
    info->note_count = draft->notes.count;
    info->notes = draft->notes.texts;
    return ctx->status;
}
