/* Dealing a whole mesh out from rank 0. */
#include "core/lists.h"
#include "mesh/piece.h"

/* So many members of one group follow each other. */
typedef struct run {
    int32_t group, count;
} run;

/* Rank 0's arrays, in the order of the ranks that they go to. */
typedef struct hands {
    int32_t *element_start, *node_start, *member_start, *run_start; /* [rank + 1] */
    int32_t *new_index; /* [element of the whole]: its index on its rank. */
    synge_piece all;
    synge_member *members;
    run *runs;
} hands;

/* Lists each rank's nodes as its elements meet them, and makes those point into the list. */
SYNGE_INLINE void renumber(int dim, int order, const synge_piece *whole, int size,
                           const int32_t *elements, int32_t *restrict latest,
                           int32_t *restrict listed, hands *out)
{
    const int64_t width = synge_nodes_of(dim, order);
    int32_t count = 0, *next = out->all.elements;
    for (int r = 0; r < size; out->node_start[++r] = count) {
        const int32_t first = count, end = out->element_start[r + 1];
        for (int32_t i = out->element_start[r]; i < end; i++)
            SYNGE_EACH (a, width) {
                const int32_t node = whole->elements[elements[i] * width + a];
                const bool is_new = latest[node] < first;
                const int32_t place = latest[node] = is_new ? count : latest[node];
                listed[count] = node;
                count += is_new;
                *next++ = place - first;
            }
    }
}

static synge_status order_mesh(synge_pool *pool, const synge_piece *whole, const int32_t *ranks,
                               const int32_t *labels, hands *out)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const int size = pool->ctx->size, dim = whole->shape->dim;
    const int64_t count = whole->element_count, places = count * whole->shape->nodes;
    synge_piece *all = &out->all;
    synge_lists dealt = {0};
    SYNGE_TRY(synge_bucket(pool, whole->element_count, ranks, size, &dealt));
    out->element_start = dealt.start;
    out->node_start = SYNGE_ZERO(pool, int32_t, size + 1);
    out->new_index = SYNGE_NEW(pool, int32_t, count);
    all->elements = SYNGE_NEW(pool, int32_t, places);
    all->element_tags = SYNGE_NEW(pool, int64_t, count);
    all->labels = labels ? SYNGE_NEW(pool, int32_t, count) : NULL;
    int32_t *latest = synge_filled(&scratch, whole->node_count, -1);
    int32_t *listed = SYNGE_NEW(&scratch, int32_t, places + 1);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t place = 0; place < count; place++) {
        const int32_t e = dealt.items[place];
        out->new_index[e] = place - dealt.start[ranks[e]];
        all->element_tags[place] = whole->element_tags[e];
        if (labels) all->labels[place] = labels[e];
    }
    SYNGE_FOR_ORDER(whole->shape, renumber, whole, size, dealt.items, latest, listed, out);

    const int64_t nodes = out->node_start[size];
    all->node_ids = SYNGE_NEW(pool, int64_t, nodes);
    all->coordinates = SYNGE_NEW(pool, double, nodes *dim);
    SYNGE_TRY(pool->ctx->status);
    for (int64_t n = 0; n < nodes; n++) {
        all->node_ids[n] = whole->node_ids[listed[n]];
        for (int c = 0; c < dim; c++)
            all->coordinates[n * dim + c] = whole->coordinates[(int64_t)listed[n] * dim + c];
    }
    return SYNGE_OK;
}

/* Advances [rank] of the two `next` arrays over the members and runs of each rank, and writes
 * those if `out` has room for them yet. */
static void walk_members(const synge_piece *whole, const int32_t *ranks, int size,
                         int32_t *restrict latest_group, int32_t *restrict next_member,
                         int32_t *restrict next_run, const hands *out)
{
    for (int r = 0; r < size; r++) latest_group[r] = -1;
    for (int32_t g = 0; g < whole->group_count; g++) {
        const synge_group group = whole->groups[g];
        for (int32_t i = 0; i < group.count; i++) {
            const synge_member member = group.members[i];
            const int rank = ranks[member.element];
            if (latest_group[rank] != g) {
                latest_group[rank] = g;
                if (out->runs) out->runs[next_run[rank]] = (run){g, 0};
                next_run[rank]++;
            }
            if (out->runs) {
                out->runs[next_run[rank] - 1].count++;
                out->members[next_member[rank]] =
                    (synge_member){out->new_index[member.element], member.local};
            }
            next_member[rank]++;
        }
    }
}

static synge_status order_members(synge_pool *pool, const synge_piece *whole, const int32_t *ranks,
                                  hands *out)
{
    const int size = pool->ctx->size;
    int64_t count = 0;
    for (int g = 0; g < whole->group_count; g++) count += whole->groups[g].count;
    if (count > INT32_MAX)
        return synge_fail(pool->ctx, SYNGE_ERROR_INPUT, "the groups have over 2^31 members");
    int32_t *latest_group = SYNGE_NEW(pool, int32_t, size);
    int32_t *members = out->member_start = SYNGE_ZERO(pool, int32_t, size + 2);
    int32_t *runs = out->run_start = SYNGE_ZERO(pool, int32_t, size + 2);
    SYNGE_TRY(pool->ctx->status);
    walk_members(whole, ranks, size, latest_group, members + 2, runs + 2, out);
    for (int r = 0; r < size; r++) members[r + 2] += members[r + 1], runs[r + 2] += runs[r + 1];
    out->members = SYNGE_NEW(pool, synge_member, count);
    out->runs = SYNGE_NEW(pool, run, runs[size + 1]);
    SYNGE_TRY(pool->ctx->status);
    walk_members(whole, ranks, size, latest_group, members + 1, runs + 1, out);
    return SYNGE_OK;
}

static synge_status deal_groups(synge_pool *pool, synge_pool *scratch, const synge_piece *whole,
                                const hands *out, synge_piece *piece)
{
    int32_t member_count = 0, run_count = 0;
    synge_member *members =
        synge_scatter(pool, out->member_start, out->members, sizeof *members, &member_count);
    const run *runs = synge_scatter(scratch, out->run_start, out->runs, sizeof *runs, &run_count);
    piece->group_count = piece->group_capacity = whole->group_count;
    piece->groups = SYNGE_COPY(pool, synge_group, whole->groups, whole->group_count);
    for (int32_t g = 0, i = 0; synge_ok(pool->ctx) && g < piece->group_count; g++) {
        synge_group *group = &piece->groups[g];
        group->name = synge_duplicate_text(pool, group->name);
        group->members = members;
        group->count = i < run_count && runs[i].group == g ? runs[i++].count : 0;
        members += group->count;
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
    if (ctx->rank == 0 && order_mesh(&scratch, whole, ranks, labels, &out) == SYNGE_OK)
        order_members(&scratch, whole, ranks, &out);
    SYNGE_TRY(synge_agree(ctx));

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
    return deal_groups(pool, &scratch, whole, &out, piece);
}
