/* Tying the items of a group to the elements that they belong to. */
#include "core/lists.h"
#include "core/text.h"
#include "mesh/piece.h"

#include <inttypes.h>
#include <string.h>

static int nodes_per_item(const synge_shape *shape, synge_group_kind kind)
{
    if (kind == SYNGE_FACETS) return shape->dim;
    return kind == SYNGE_EDGES ? 2 : 1;
}

static synge_status check_items(synge_context *ctx, const synge_piece *piece,
                                const synge_source_group *group)
{
    const bool of_elements = group->kind == SYNGE_ELEMENTS;
    const int32_t limit = of_elements ? piece->element_count : piece->node_count;
    const int width = nodes_per_item(piece->shape, group->kind);
    for (int64_t i = 0; i < (int64_t)group->count * width; i++)
        if (group->items[i] < 0 || group->items[i] >= limit)
            return synge_fail(ctx, SYNGE_ERROR_INPUT,
                              "item %" PRId64 " of group '%.80s' has the index %d, outside the %d "
                              "%s of rank %d",
                              i / width, group->name, group->items[i], limit,
                              of_elements ? "elements" : "nodes", ctx->rank);
    return SYNGE_OK;
}

/* The node of an item with the lowest id. */
static int32_t lowest_node(const synge_piece *piece, const synge_source_group *group, int64_t item)
{
    const int width = nodes_per_item(piece->shape, group->kind);
    const int32_t *nodes = &group->items[item * width];
    int32_t lowest = nodes[0];
    for (int j = 1; j < width; j++)
        if (piece->node_ids[nodes[j]] < piece->node_ids[lowest]) lowest = nodes[j];
    return lowest;
}

/* Where the lowest nodes of the items stand in elements. Since vertices are in the order of their
 * ids, that of a facet or an edge comes early, and later places are left out. */
static synge_status find_stars(synge_pool *scratch, const synge_piece *piece, int count,
                               const synge_source_group *groups, synge_lists *stars)
{
    const synge_shape *shape = piece->shape;
    const int32_t width = shape->nodes, places = piece->element_count * width;
    uint8_t *depths = SYNGE_ZERO(scratch, uint8_t, piece->node_count);
    int32_t *found = SYNGE_NEW(scratch, int32_t, places), found_count = 0, deepest = 0;
    SYNGE_TRY(scratch->ctx->status);
    for (const synge_source_group *group = groups; group < groups + count; group++) {
        const int depth = group->kind == SYNGE_NODES
                              ? width
                              : shape->vertices + 1 - nodes_per_item(shape, group->kind);
        for (int64_t i = 0; group->kind != SYNGE_ELEMENTS && i < group->count; i++) {
            uint8_t *known = &depths[lowest_node(piece, group, i)];
            *known = (uint8_t)SYNGE_MAX(*known, depth);
            deepest = SYNGE_MAX(deepest, depth);
        }
    }
    for (int32_t first = 0; first < places; first += width)
        for (int a = 0; a < deepest; a++) {
            found[found_count] = first + a;
            found_count += a < depths[piece->elements[first + a]];
        }
    int32_t *keys = SYNGE_NEW(scratch, int32_t, found_count);
    for (int32_t i = 0; keys && i < found_count; i++) keys[i] = piece->elements[found[i]];
    SYNGE_TRY(synge_bucket(scratch, found_count, keys, piece->node_count, stars));
    for (int32_t i = 0; i < found_count; i++) stars->items[i] = found[stars->items[i]];
    return SYNGE_OK;
}

/* The side or edge of an element with the given vertices, or -1. */
static int find_within(const synge_piece *piece, int32_t element, synge_group_kind kind,
                       const int32_t *vertices)
{
    const synge_shape *shape = piece->shape;
    const int32_t *nodes = &piece->elements[(int64_t)element * shape->nodes];
    int mask = 0;
    for (int j = 0; j < nodes_per_item(shape, kind); j++)
        for (int k = 0; k < shape->vertices; k++) mask |= (nodes[k] == vertices[j]) << k;
    for (int k = 0; kind == SYNGE_FACETS && k < shape->vertices; k++)
        if (mask == (((1 << shape->vertices) - 1) ^ 1 << k)) return k;
    for (int k = 0; kind == SYNGE_EDGES && k < shape->edges; k++)
        if (mask == (1 << shape->edge_vertices[k][0] | 1 << shape->edge_vertices[k][1])) return k;
    return -1;
}

/* The member's `local` is -1 if no element has the item. */
static synge_member find_member(const synge_piece *piece, const synge_lists *stars,
                                const synge_source_group *group, int64_t item)
{
    const int nodes = piece->shape->nodes;
    const int32_t *given = &group->items[item * nodes_per_item(piece->shape, group->kind)];
    const int32_t lowest = lowest_node(piece, group, item);
    for (int32_t i = stars->start[lowest]; i < stars->start[lowest + 1]; i++)
        __builtin_prefetch(&piece->elements[stars->items[i]]);
    for (int32_t i = stars->start[lowest]; i < stars->start[lowest + 1]; i++) {
        const int32_t element = stars->items[i] / nodes;
        if (group->elements && group->elements[item] != element) continue;
        const int local = group->kind == SYNGE_NODES
                              ? stars->items[i] % nodes
                              : find_within(piece, element, group->kind, given);
        if (local >= 0) return (synge_member){element, local};
    }
    return (synge_member){0, -1};
}

static void match_group(synge_pool *pool, const synge_piece *piece, const synge_lists *stars,
                        const synge_source_group *given, synge_group *group)
{
    static const char *const nouns[] = {"point", "edge", "facet"};
    *group = (synge_group){.name = synge_duplicate_text(pool, given->name),
                           .number = given->number,
                           .kind = given->kind,
                           .is_points = given->is_points,
                           .is_sided = given->elements != NULL,
                           .members = SYNGE_NEW(pool, synge_member, given->count)};
    if (!group->members) return;
    if (given->kind == SYNGE_ELEMENTS) {
        group->count = given->count;
        for (int32_t i = 0; i < group->count; i++)
            group->members[i] = (synge_member){given->items[i], 0};
        return;
    }
    for (int64_t i = 0; i < given->count; i++) {
        const synge_member member = find_member(piece, stars, given, i);
        /* A node set may well take in nodes that no element uses. */
        const bool optional = given->kind == SYNGE_NODES && !given->is_points;
        if (member.local >= 0)
            group->members[group->count++] = member;
        else if (!optional && !group->stray[0])
            synge_format(
                group->stray, sizeof group->stray, "the %s at node %" PRId64,
                nouns[given->kind % 3],
                piece->node_ids[given->items[i * nodes_per_item(piece->shape, given->kind)]]);
    }
}

static synge_status match_groups(synge_pool *pool, const synge_piece *piece, int count,
                                 const synge_source_group *given, synge_group *groups)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    synge_lists stars = {0};
    for (int g = 0; g < count; g++) SYNGE_TRY(check_items(pool->ctx, piece, &given[g]));
    SYNGE_TRY(find_stars(&scratch, piece, count, given, &stars));
    for (int g = 0; g < count; g++) match_group(pool, piece, &stars, &given[g], &groups[g]);
    return pool->ctx->status;
}

/* Gives the other ranks rank 0's groups, without members. */
static synge_status announce_groups(synge_pool *pool, int count, synge_group *groups)
{
    synge_context *ctx = pool->ctx;
    int64_t bytes = 0;
    for (int g = 0; ctx->rank == 0 && g < count; g++) {
        groups[g].is_empty = groups[g].count == 0;
        bytes += (int64_t)strlen(groups[g].name) + 1;
    }
    synge_broadcast(ctx, &bytes, sizeof bytes, 0);
    char *names = SYNGE_NEW(pool, char, bytes), *next = names;
    SYNGE_TRY(synge_agree(ctx));
    for (int g = 0; ctx->rank == 0 && g < count; g++) next = stpcpy(next, groups[g].name) + 1;
    synge_broadcast(ctx, names, (size_t)bytes, 0);
    synge_broadcast(ctx, groups, (size_t)count * sizeof *groups, 0);
    for (int g = 0; ctx->rank != 0 && g < count; names += strlen(groups[g++].name) + 1) {
        groups[g].name = names;
        groups[g].count = 0;
        groups[g].members = NULL;
    }
    return ctx->status;
}

synge_status synge_piece_add_groups(synge_pool *pool, synge_piece *piece, int count,
                                    const synge_source_group *groups)
{
    synge_context *ctx = pool->ctx;
    if (piece->is_whole) synge_broadcast(ctx, &count, sizeof count, 0);
    if (count == 0) return ctx->status;
    if (SYNGE_RESERVE(pool, piece->groups, piece->group_capacity, piece->group_count + count) &&
        groups)
        match_groups(pool, piece, count, groups, &piece->groups[piece->group_count]);
    SYNGE_TRY(synge_agree(ctx));

    synge_group *added = &piece->groups[piece->group_count];
    if (piece->is_whole) SYNGE_TRY(announce_groups(pool, count, added));
    for (int g = 0; !piece->is_whole && g < count; g++) {
        added[g].is_empty = !synge_any(ctx, added[g].count > 0);
        if (synge_share_text(ctx, added[g].stray, sizeof added[g].stray))
            return synge_fail(ctx, SYNGE_ERROR_INPUT,
                              "in group '%.80s', %s is part of no element of the rank that gave it",
                              added[g].name, added[g].stray);
    }
    piece->group_count += count;
    return ctx->status;
}
