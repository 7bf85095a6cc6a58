/* Subdomains from the graph of elements and their shared facets. */
#include "core/lists.h"
#include "mesh/partition.h"

#include <metis.h>
#include <string.h>

/* With fewer elements a part, METIS leaves parts empty and prints about it. */
enum { FEWEST_FOR_METIS = 12 };

/* Elements are joined if they have one label and, given `young`, no jump between them. */
static synge_status split(synge_context *ctx, const synge_piece *piece, const double *young,
                          synge_cut *cut)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    int32_t *parent = synge_identity(&scratch, piece->element_count);
    SYNGE_TRY(ctx->status);
    for (int32_t e = 0; e < piece->element_count; e++) {
        for (int k = 0; k < piece->shape->vertices; k++) {
            const int32_t other = synge_across(piece->shape->vertices, cut->opposite, e, k);
            if (other >= 0 && other < e && cut->labels[other] == cut->labels[e] &&
                !(young && synge_is_jump(young[e], young[other])))
                synge_set_join(parent, e, other);
        }
    }
    /* A parent comes before its children, so it has its number by then. */
    cut->count = 0;
    for (int32_t e = 0; e < piece->element_count; e++)
        cut->labels[e] = parent[e] == e ? cut->count++ : cut->labels[parent[e]];
    return SYNGE_OK;
}

synge_status synge_split_labels(synge_context *ctx, const synge_piece *piece, synge_cut *cut)
{
    return split(ctx, piece, NULL, cut);
}

/* Cuts one connected region. `places` has each element's index in it. */
static synge_status run_metis(synge_pool *scratch, const synge_piece *piece,
                              const synge_cut *regions, const int32_t *members, idx_t count,
                              const int32_t *places, idx_t parts, idx_t *assigned)
{
    idx_t *start = SYNGE_NEW(scratch, idx_t, count + 1);
    idx_t *adjacent = SYNGE_NEW(scratch, idx_t, (int64_t)count * piece->shape->vertices), edges = 0;
    SYNGE_TRY(scratch->ctx->status);
    for (idx_t i = 0; i < count; i++) {
        start[i] = edges;
        for (int k = 0; k < piece->shape->vertices; k++) {
            const int32_t other =
                synge_across(piece->shape->vertices, regions->opposite, members[i], k);
            if (other >= 0 && regions->labels[other] == regions->labels[members[i]])
                adjacent[edges++] = places[other];
        }
    }
    start[count] = edges;
    idx_t options[METIS_NOPTIONS], constraints = 1, cut_edges = 0;
    METIS_SetDefaultOptions(options);
    const int status = METIS_PartGraphKway(&count, &constraints, start, adjacent, NULL, NULL, NULL,
                                           &parts, NULL, NULL, options, &cut_edges, assigned);
    if (status == METIS_OK) return SYNGE_OK;
    return synge_fail(scratch->ctx,
                      status == METIS_ERROR_MEMORY ? SYNGE_ERROR_MEMORY : SYNGE_ERROR_NUMERICAL,
                      "METIS failed on rank %d, with status %d", scratch->ctx->rank, status);
}

static synge_status bisect_region(synge_pool *scratch, const float (*centroids)[3],
                                  const int32_t *members, int32_t count, int32_t parts,
                                  idx_t *assigned)
{
    float(*points)[3] = synge_allocate(scratch, count, sizeof *points);
    int32_t *labels = SYNGE_NEW(scratch, int32_t, count);
    SYNGE_TRY(scratch->ctx->status);
    for (int32_t i = 0; i < count; i++) memcpy(points[i], centroids[members[i]], sizeof *points);
    SYNGE_TRY(synge_bisect(scratch->ctx, count, (const float(*)[3])points, NULL, parts, labels));
    for (int32_t i = 0; i < count; i++) assigned[i] = labels[i];
    return SYNGE_OK;
}

/* Each region gets its share of the parts, and at least one. */
static synge_status cut_regions(synge_pool *pool, const synge_piece *piece,
                                const synge_cut *regions, int32_t parts, bool by_planes,
                                synge_cut *cut)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const int32_t total = piece->element_count;
    synge_lists lists = {0};
    synge_bucket(pool, total, regions->labels, regions->count, &lists);
    int32_t *places = SYNGE_NEW(pool, int32_t, total);
    float(*centroids)[3] = NULL;
    cut->count = 0;
    for (int32_t r = 0; synge_ok(ctx) && r < regions->count; r++) {
        const int32_t *members = &lists.items[lists.start[r]];
        const int32_t count = lists.start[r + 1] - lists.start[r];
        const double due = (double)parts * lists.start[r + 1] / total - cut->count;
        const int32_t share = SYNGE_MIN(SYNGE_MAX((int32_t)(due + 0.5), 1), count);
        for (int32_t i = 0; i < count; i++) places[members[i]] = i;
        synge_pool_recycle(&scratch);
        idx_t *assigned = SYNGE_ZERO(&scratch, idx_t, count);
        if (share > 1 && !by_planes && count / share >= FEWEST_FOR_METIS) {
            run_metis(&scratch, piece, regions, members, count, places, share, assigned);
        } else if (share > 1) {
            if (!centroids) centroids = synge_centroids(pool, piece);
            bisect_region(&scratch, (const float(*)[3])centroids, members, count, share, assigned);
        }
        SYNGE_TRY(ctx->status);
        for (int32_t i = 0; i < count; i++) cut->labels[members[i]] = cut->count + assigned[i];
        cut->count += share;
    }
    return ctx->status;
}

/* Keeps the largest fragment of each part, and lets its neighbours grow over the others. */
static synge_status absorb_fragments(synge_pool *scratch, const synge_piece *piece,
                                     const synge_cut *regions, synge_cut *cut)
{
    const int32_t total = piece->element_count;
    synge_cut fragments = {0, SYNGE_COPY(scratch, int32_t, cut->labels, total), cut->opposite};
    SYNGE_TRY(synge_split_labels(scratch->ctx, piece, &fragments));
    int32_t *sizes = SYNGE_ZERO(scratch, int32_t, fragments.count);
    int32_t *largest = synge_filled(scratch, cut->count, -1);
    int32_t *loose = SYNGE_NEW(scratch, int32_t, total), loose_count = 0;
    SYNGE_TRY(scratch->ctx->status);
    for (int32_t e = 0; e < total; e++) {
        int32_t *kept = &largest[cut->labels[e]];
        const int32_t size = ++sizes[fragments.labels[e]];
        if (*kept < 0 || size > sizes[*kept]) *kept = fragments.labels[e];
    }
    for (int32_t e = 0; e < total; e++)
        if (fragments.labels[e] != largest[cut->labels[e]])
            cut->labels[loose[loose_count++] = e] = -1;
    while (loose_count > 0) {
        int32_t left = 0;
        for (int32_t i = 0; i < loose_count; i++) {
            const int32_t e = loose[i];
            for (int k = 0; cut->labels[e] < 0 && k < piece->shape->vertices; k++) {
                const int32_t other = synge_across(piece->shape->vertices, cut->opposite, e, k);
                if (other >= 0 && regions->labels[other] == regions->labels[e])
                    cut->labels[e] = cut->labels[other];
            }
            if (cut->labels[e] < 0) loose[left++] = e;
        }
        loose_count = left;
    }
    return SYNGE_OK;
}

synge_status synge_cut_graph(synge_context *ctx, const synge_piece *piece, const double *young,
                             int32_t parts, bool by_planes, synge_cut *cut)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    synge_cut regions = {0, SYNGE_ZERO(&scratch, int32_t, piece->element_count), cut->opposite};
    SYNGE_TRY(split(ctx, piece, young, &regions));
    if (young && regions.count > 2 * parts + 2) {
        memset(regions.labels, 0, (size_t)piece->element_count * sizeof(int32_t));
        SYNGE_TRY(split(ctx, piece, NULL, &regions));
    }
    SYNGE_TRY(cut_regions(&scratch, piece, &regions, parts, by_planes, cut));
    SYNGE_TRY(by_planes ? synge_trim_cut(ctx, piece->element_count, regions.labels, cut)
                        : absorb_fragments(&scratch, piece, &regions, cut));
    return synge_split_labels(ctx, piece, cut);
}
