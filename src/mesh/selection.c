#include "mesh/selection.h"

#include "core/text.h"

#include <inttypes.h>
#include <string.h>

enum { NO_MATCH = 100 };

/* The place of a group among those that a use takes, or NO_MATCH. */
static int preference(const synge_group *group, synge_group_use use)
{
    /* Node sets, edges, facets, elements, points. */
    static const int order[5][5] = {{NO_MATCH, NO_MATCH, NO_MATCH, 0, NO_MATCH},
                                    {1, NO_MATCH, 0, NO_MATCH, NO_MATCH},
                                    {3, 1, 0, NO_MATCH, 2},
                                    {3, 1, 0, 4, 2},
                                    {2, NO_MATCH, 0, 1, NO_MATCH}};
    return order[use][group->is_points ? 4 : group->kind];
}

/* The name itself is the best match, then the number, then the name in other letter case. */
static int likeness(const synge_group *group, const char *name)
{
    char number[24];
    if (name[0] && strcmp(group->name, name) == 0) return 0;
    synge_format(number, sizeof number, "%" PRId64, group->number);
    if (group->number >= 0 && strcmp(number, name) == 0) return 10;
    return name[0] && synge_same_word(group->name, name) ? 20 : NO_MATCH;
}

/* Lower is better. All groups with the best score are taken together. */
static int score(const synge_group *group, const char *name, synge_group_use use)
{
    return preference(group, use) + likeness(group, name);
}

static int best_score(const synge_piece *piece, const char *name, synge_group_use use)
{
    int best = NO_MATCH;
    for (int g = 0; g < piece->group_count; g++) {
        const int candidate = score(&piece->groups[g], name, use);
        best = SYNGE_MIN(best, candidate);
    }
    return best;
}

bool synge_means_all(const synge_piece *piece, const char *name)
{
    return synge_same_word(name, "all") && best_score(piece, name, SYNGE_FOR_VOLUME) >= NO_MATCH;
}

static bool takes_elements(synge_group_use use)
{
    return use != SYNGE_FOR_SURFACE && use != SYNGE_FOR_SUPPORT;
}

static synge_status fail_to_find(synge_context *ctx, const synge_piece *piece, const char *name,
                                 synge_group_use use)
{
    static const char *const wanted[] = {"elements", "facets", "facets, curves or nodes",
                                         "anything", "facets or elements"};
    static const char *const held[] = {"nodes", "curves", "facets", "elements"};
    enum { MOST = 256 };
    const char *choices[MOST + 1];
    char numbers[MOST][24], hint[600];
    const synge_group *namesake = NULL;
    int count = 0;
    for (const synge_group *group = piece->groups; group < piece->groups + piece->group_count;
         group++) {
        if (likeness(group, name) < NO_MATCH) namesake = group;
        if (preference(group, use) >= NO_MATCH || count == MOST) continue;
        synge_format(numbers[count], sizeof numbers[count], "%" PRId64, group->number);
        choices[count] = group->name[0] ? group->name : numbers[count];
        int same = 0;
        while (strcmp(choices[same], choices[count]) != 0) same++;
        count += same == count;
    }
    if (takes_elements(use)) choices[count++] = "all";
    synge_describe_choices(namesake ? "" : name, choices, count, hint, sizeof hint);
    if (namesake)
        return synge_fail(ctx, SYNGE_ERROR_INPUT,
                          "group '%.80s' holds %s, but %s are needed here: %s", name,
                          held[namesake->kind], wanted[use], hint);
    return synge_fail(ctx, SYNGE_ERROR_INPUT, "the mesh has no group '%.80s': %s", name, hint);
}

synge_status synge_check_group(synge_context *ctx, const synge_piece *piece, const char *name,
                               synge_group_use use)
{
    if (!name) return synge_fail(ctx, SYNGE_ERROR_INPUT, "the name of a group is NULL");
    const int best = best_score(piece, name, use);
    if (best >= NO_MATCH)
        return takes_elements(use) && synge_means_all(piece, name)
                   ? SYNGE_OK
                   : fail_to_find(ctx, piece, name, use);
    const synge_group *first = NULL;
    bool empty = true;
    for (const synge_group *group = piece->groups; group < piece->groups + piece->group_count;
         group++) {
        if (score(group, name, use) != best) continue;
        if (group->stray[0])
            return synge_fail(ctx, SYNGE_ERROR_INPUT, "in group '%.80s', %s is part of no element",
                              name, group->stray);
        if (first && strcmp(first->name, group->name) != 0)
            return synge_fail(ctx, SYNGE_ERROR_INPUT, "group '%.80s' could be '%.80s' or '%.80s'",
                              name, first->name, group->name);
        first = group;
        empty &= group->is_empty;
    }
    return empty ? synge_fail(ctx, SYNGE_ERROR_INPUT, "group '%.80s' is empty", name) : SYNGE_OK;
}

void synge_mark_elements(const synge_piece *piece, const char *name, uint8_t *marks)
{
    const int best = best_score(piece, name, SYNGE_FOR_VOLUME);
    if (best >= NO_MATCH) memset(marks, 1, (size_t)piece->element_count);
    for (int g = 0; best < NO_MATCH && g < piece->group_count; g++) {
        const synge_group *group = &piece->groups[g];
        if (score(group, name, SYNGE_FOR_VOLUME) != best) continue;
        for (int32_t i = 0; i < group->count; i++) marks[group->members[i].element] = 1;
    }
}

static synge_status select_elements(synge_pool *pool, const synge_piece *piece,
                                    const synge_mesh *mesh, const char *name,
                                    synge_selection *selection)
{
    uint8_t *marks = SYNGE_ZERO(pool, uint8_t, piece->element_count);
    selection->members = SYNGE_NEW(pool, synge_member, piece->element_count);
    SYNGE_TRY(synge_agree(pool->ctx));
    synge_mark_elements(piece, name, marks);
    for (int32_t e = 0; e < piece->element_count; e++)
        if (marks[e])
            selection->members[selection->count++] = (synge_member){mesh->element_of_piece[e], 0};
    return SYNGE_OK;
}

static const int32_t *nodes_of(const synge_mesh *mesh, int32_t element)
{
    return &mesh->element_nodes[(int64_t)element * mesh->shape->nodes];
}

/* A facet's mark has bit 0 for its first side and bit 1 for its second. */
static void mark_side(const synge_mesh *mesh, int32_t element, int k, synge_selection *selection)
{
    const int32_t side = element * mesh->shape->vertices + k, facet = mesh->side_facets[side];
    const bool second = selection->is_sided && mesh->facet_sides[2 * (int64_t)facet] != side;
    selection->facet_marks[facet] |= second ? 2 : 1;
    for (int j = 0; j < mesh->shape->side_node_count; j++)
        selection->node_marks[nodes_of(mesh, element)[mesh->shape->side_nodes[k][j]]] = 1;
}

static void mark_members(const synge_mesh *mesh, const synge_group *group, uint8_t *edge_marks,
                         synge_selection *selection)
{
    const synge_shape *shape = mesh->shape;
    for (int32_t i = 0; i < group->count; i++) {
        const int32_t element = mesh->element_of_piece[group->members[i].element];
        const int32_t *nodes = nodes_of(mesh, element), local = group->members[i].local;
        if (group->kind == SYNGE_FACETS) {
            mark_side(mesh, element, local, selection);
        } else if (edge_marks) {
            edge_marks[mesh->element_edges[(int64_t)element * shape->edges + local]] = 1;
            for (int end = 0; end < 2; end++)
                selection->node_marks[nodes[shape->edge_vertices[local][end]]] = 1;
            if (shape->order == 2) selection->node_marks[nodes[shape->vertices + local]] = 1;
        } else if (local < shape->nodes) {
            selection->node_marks[nodes[local]] = 1;
        }
    }
}

/* Marks the boundary facets of which the set has all the nodes that the file has. */
static bool cover_boundary(const synge_piece *piece, const synge_mesh *mesh,
                           synge_selection *selection)
{
    const synge_shape *shape = mesh->shape;
    const int needed = SYNGE_MIN(shape->side_node_count, piece->shape->side_node_count);
    bool any = false;
    for (int32_t f = 0; f < mesh->facet_count; f++) {
        const int32_t *sides = &mesh->facet_sides[2 * (int64_t)f];
        if (sides[1] != SYNGE_BOUNDARY) continue;
        const int32_t element = sides[0] / shape->vertices, k = sides[0] % shape->vertices;
        bool covered = true;
        for (int j = 0; j < needed; j++)
            covered &= selection->node_marks[nodes_of(mesh, element)[shape->side_nodes[k][j]]];
        if (covered) mark_side(mesh, element, k, selection);
        any |= covered;
    }
    return synge_any(mesh->ctx, any);
}

/* Whether this rank lists a side, edge or node here; `pending` is cleared for the last two. */
static bool take_member(const synge_mesh *mesh, const synge_selection *selection, uint8_t *pending,
                        int32_t element, int local)
{
    const synge_shape *shape = mesh->shape;
    if (selection->kind == SYNGE_FACETS) {
        const int32_t side = element * shape->vertices + local, facet = mesh->side_facets[side];
        const uint8_t mark = selection->facet_marks[facet];
        return mark && mark & (mesh->facet_sides[2 * (int64_t)facet] == side ? 1 : 2);
    }
    const bool edges = selection->kind == SYNGE_EDGES;
    const int32_t item = edges ? mesh->element_edges[(int64_t)element * shape->edges + local]
                               : nodes_of(mesh, element)[local];
    const bool taken = pending[item] && (edges ? mesh->edge_owned : mesh->node_owned)[item];
    pending[item] = 0;
    return taken;
}

static synge_status list_members(synge_pool *pool, const synge_mesh *mesh, uint8_t *edge_marks,
                                 synge_selection *selection)
{
    const int widths[] = {mesh->shape->nodes, mesh->shape->edges, mesh->shape->vertices};
    uint8_t *pending = edge_marks
                           ? edge_marks
                           : SYNGE_COPY(pool, uint8_t, selection->node_marks, mesh->node_count);
    int64_t capacity = 0;
    for (int32_t e = 0; synge_ok(pool->ctx) && e < mesh->element_count; e++)
        for (int local = 0; local < widths[selection->kind % 3]; local++)
            if (take_member(mesh, selection, pending, e, local) &&
                SYNGE_RESERVE(pool, selection->members, capacity, selection->count + 1))
                selection->members[selection->count++] = (synge_member){e, local};
    return synge_agree(pool->ctx);
}

synge_status synge_select(synge_pool *pool, const synge_piece *piece, const synge_mesh *mesh,
                          const char *name, synge_group_use use, synge_selection *selection)
{
    const int best = best_score(piece, name, use);
    *selection = (synge_selection){.kind = SYNGE_ELEMENTS, .is_sided = true};
    bool is_points = false;
    for (int g = 0; best < NO_MATCH && g < piece->group_count; g++) {
        if (score(&piece->groups[g], name, use) != best) continue;
        selection->kind = piece->groups[g].kind;
        selection->is_sided &= piece->groups[g].is_sided;
        is_points = piece->groups[g].is_points;
    }
    if (selection->kind == SYNGE_ELEMENTS)
        return select_elements(pool, piece, mesh, name, selection);

    uint8_t *edge_marks =
        selection->kind == SYNGE_EDGES ? SYNGE_ZERO(pool, uint8_t, mesh->all_edges) : NULL;
    selection->node_marks = SYNGE_ZERO(pool, uint8_t, mesh->all_nodes);
    selection->facet_marks = SYNGE_ZERO(pool, uint8_t, mesh->all_facets);
    SYNGE_TRY(synge_agree(pool->ctx));
    for (int g = 0; g < piece->group_count; g++)
        if (score(&piece->groups[g], name, use) == best)
            mark_members(mesh, &piece->groups[g], edge_marks, selection);
    synge_halo_or(&mesh->node_halo, selection->node_marks);
    if (edge_marks) synge_halo_or(&mesh->edge_halo, edge_marks);
    if (selection->kind == SYNGE_NODES && !is_points && cover_boundary(piece, mesh, selection)) {
        selection->kind = SYNGE_FACETS;
        synge_halo_or(&mesh->node_halo, selection->node_marks);
    }
    if (selection->kind == SYNGE_NODES && (use == SYNGE_FOR_SURFACE || use == SYNGE_FOR_MEAN))
        return synge_fail(pool->ctx, SYNGE_ERROR_INPUT,
                          "the nodes of group '%.80s' cover no facet of the boundary", name);
    synge_halo_or(&mesh->facet_halo, selection->facet_marks);
    return list_members(pool, mesh, edge_marks, selection);
}
