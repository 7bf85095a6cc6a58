/* Dealing a whole mesh out from rank 0. */
#include "core/lists.h"
#include "mesh/piece.h"

#include <string.h>

typedef struct dealt_member {
    int32_t group;
    synge_member member;
} dealt_member;

/* Rank 0's arrays, in the order of the ranks that they go to. */
typedef struct hands {
    int32_t *element_start, *node_start; /* [rank + 1] */
    int32_t *new_index;                  /* [element of the whole]: its index on its rank. */
    synge_piece all;
    int32_t member_count;
    int *member_ranks;
    dealt_member *members;
} hands;

static synge_status order_elements(synge_pool *scratch, const synge_piece *whole,
                                   const int32_t *ranks, const int32_t *labels, hands *out)
{
    const int size = scratch->ctx->size, width = whole->shape->nodes;
    const int32_t count = whole->element_count;
    synge_piece *all = &out->all;
    out->element_start = SYNGE_ZERO(scratch, int32_t, size + 1);
    int32_t *filled = SYNGE_ZERO(scratch, int32_t, size);
    out->new_index = SYNGE_NEW(scratch, int32_t, count);
    all->elements = SYNGE_NEW(scratch, int32_t, (int64_t)count * width);
    all->element_tags = SYNGE_NEW(scratch, int64_t, count);
    all->labels = labels ? SYNGE_NEW(scratch, int32_t, count) : NULL;
    SYNGE_TRY(scratch->ctx->status);
    for (int32_t e = 0; e < count; e++) out->element_start[ranks[e] + 1]++;
    for (int r = 0; r < size; r++) out->element_start[r + 1] += out->element_start[r];
    for (int64_t e = 0; e < count; e++) {
        out->new_index[e] = filled[ranks[e]]++;
        const int64_t place = out->element_start[ranks[e]] + out->new_index[e];
        for (int a = 0; a < width; a++)
            all->elements[place * width + a] = whole->elements[e * width + a];
        all->element_tags[place] = whole->element_tags[e];
        if (labels) all->labels[place] = labels[e];
    }
    return SYNGE_OK;
}

/* Lists each rank's nodes, and makes its elements point into that list. */
static synge_status order_nodes(synge_pool *scratch, const synge_piece *whole, hands *out)
{
    const int size = scratch->ctx->size, width = whole->shape->nodes, dim = whole->shape->dim;
    synge_piece *all = &out->all;
    int32_t *latest = synge_filled(scratch, whole->node_count, -1), count = 0;
    int32_t *listed = SYNGE_NEW(scratch, int32_t, (int64_t)whole->element_count * width);
    out->node_start = SYNGE_ZERO(scratch, int32_t, size + 1);
    SYNGE_TRY(scratch->ctx->status);
    for (int r = 0; r < size; out->node_start[++r] = count) {
        const int32_t first = out->node_start[r];
        for (int32_t i = out->element_start[r] * width; i < out->element_start[r + 1] * width;
             i++) {
            const int32_t node = all->elements[i];
            if (latest[node] < first) listed[latest[node] = count++] = node;
            all->elements[i] = latest[node] - first;
        }
    }
    all->node_ids = SYNGE_NEW(scratch, int64_t, count);
    all->coordinates = SYNGE_NEW(scratch, double, (int64_t)count *dim);
    SYNGE_TRY(scratch->ctx->status);
    for (int64_t n = 0; n < count; n++) {
        all->node_ids[n] = whole->node_ids[listed[n]];
        for (int c = 0; c < dim; c++)
            all->coordinates[n * dim + c] = whole->coordinates[(int64_t)listed[n] * dim + c];
    }
    return SYNGE_OK;
}

static synge_status list_members(synge_pool *scratch, const synge_piece *whole,
                                 const int32_t *ranks, hands *out)
{
    int64_t count = 0;
    for (int g = 0; g < whole->group_count; g++) count += whole->groups[g].count;
    if (count > INT32_MAX)
        return synge_fail(scratch->ctx, SYNGE_ERROR_INPUT, "the groups have over 2^31 members");
    out->member_ranks = SYNGE_NEW(scratch, int, count);
    out->members = SYNGE_NEW(scratch, dealt_member, count);
    SYNGE_TRY(scratch->ctx->status);
    for (int g = 0; g < whole->group_count; g++) {
        for (int32_t i = 0; i < whole->groups[g].count; i++) {
            const synge_member member = whole->groups[g].members[i];
            out->member_ranks[out->member_count] = ranks[member.element];
            out->members[out->member_count++] =
                (dealt_member){g, {out->new_index[member.element], member.local}};
        }
    }
    return SYNGE_OK;
}

/* The members arrive group by group. */
static synge_status receive_groups(synge_pool *pool, const synge_piece *whole,
                                   const synge_inbox *inbox, synge_piece *piece)
{
    const dealt_member *dealt = inbox->records;
    synge_member *members = SYNGE_NEW(pool, synge_member, inbox->count);
    piece->group_count = piece->group_capacity = whole->group_count;
    piece->groups = SYNGE_COPY(pool, synge_group, whole->groups, whole->group_count);
    for (int32_t g = 0, i = 0; synge_ok(pool->ctx) && g < piece->group_count; g++) {
        synge_group *group = &piece->groups[g];
        group->name = synge_duplicate_text(pool, group->name);
        group->members = &members[i];
        for (group->count = 0; i < inbox->count && dealt[i].group == g; i++)
            group->members[group->count++] = dealt[i].member;
    }
    return synge_agree(pool->ctx);
}

synge_status synge_piece_deal(synge_pool *pool, const synge_piece *whole, const int32_t *ranks,
                              const int32_t *labels, synge_piece *piece)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_shape *shape = whole->shape;
    hands out = {0};
    if (ctx->rank == 0 && order_elements(&scratch, whole, ranks, labels, &out) == SYNGE_OK &&
        order_nodes(&scratch, whole, &out) == SYNGE_OK)
        list_members(&scratch, whole, ranks, &out);
    synge_inbox members;
    SYNGE_TRY(synge_deliver(&scratch, out.member_count, out.member_ranks, out.members,
                            sizeof *out.members, &members));

    *piece = (synge_piece){.shape = shape};
    int32_t *elements = &piece->element_count, *nodes = &piece->node_count;
    const synge_piece *all = &out.all;
    piece->elements = synge_scatter(pool, out.element_start, all->elements,
                                    shape->nodes * sizeof(int32_t), elements);
    piece->element_tags =
        synge_scatter(pool, out.element_start, all->element_tags, sizeof(int64_t), elements);
    if (synge_any(ctx, labels != NULL))
        piece->labels =
            synge_scatter(pool, out.element_start, all->labels, sizeof(int32_t), elements);
    piece->node_ids = synge_scatter(pool, out.node_start, all->node_ids, sizeof(int64_t), nodes);
    piece->coordinates =
        synge_scatter(pool, out.node_start, all->coordinates, shape->dim * sizeof(double), nodes);
    return receive_groups(pool, whole, &members, piece);
}
