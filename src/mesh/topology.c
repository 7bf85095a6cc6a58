#include "mesh/topology.h"

#include "core/lists.h"

#include <inttypes.h>

/* A side or edge, filed under its first vertex. */
typedef struct entry {
    int32_t item, second, third;
} entry;

typedef struct filing {
    int32_t *start; /* [node + 1] */
    entry *entries;
    int32_t longest;
} filing;

/* Files the items e * width + k, with vertices table[k], except those that `skip` has paired. */
static synge_status file_items(synge_pool *scratch, const synge_cells *cells, int width,
                               const int (*table)[3], const int32_t *skip, filing *files)
{
    const int stride = cells->shape->nodes;
    int32_t *start = SYNGE_ZERO(scratch, int32_t, (int64_t)cells->node_count + 2);
    SYNGE_TRY(scratch->ctx->status);
    for (int64_t e = 0; e < cells->count; e++)
        for (int k = 0; k < width; k++)
            if (!skip || skip[e * width + k] < 0)
                start[cells->nodes[e * stride + table[k][0]] + 2]++;
    *files = (filing){.start = start};
    for (int32_t n = 0; n < cells->node_count; n++) {
        files->longest = SYNGE_MAX(files->longest, start[n + 2]);
        start[n + 2] += start[n + 1];
    }
    files->entries = SYNGE_NEW(scratch, entry, start[cells->node_count + 1]);
    SYNGE_TRY(scratch->ctx->status);
    for (int32_t e = 0; e < cells->count; e++) {
        const int32_t *nodes = &cells->nodes[(int64_t)e * stride];
        for (int k = 0; k < width; k++)
            if (!skip || skip[e * width + k] < 0)
                files->entries[start[nodes[table[k][0]] + 1]++] =
                    (entry){e * width + k, nodes[table[k][1]], nodes[table[k][2]]};
    }
    return SYNGE_OK;
}

synge_status synge_match_sides(synge_context *ctx, const synge_cells *cells, int32_t *opposite)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_shape *shape = cells->shape;
    const int sides = shape->vertices;
    int table[4][3] = {{0}};
    for (int k = 0; k < sides; k++)
        for (int j = 0; j < 3; j++)
            table[k][j] = shape->side_nodes[k][SYNGE_MIN(j, shape->dim - 1)];
    filing files = {0};
    SYNGE_TRY(file_items(&scratch, cells, sides, (const int(*)[3])table, opposite, &files));
    /* Within one file, entries with the same second vertex form a chain. */
    int32_t *latest = synge_filled(&scratch, cells->node_count, -1);
    int32_t *earlier = SYNGE_NEW(&scratch, int32_t, files.longest);
    SYNGE_TRY(ctx->status);
    for (int32_t n = 0; n < cells->node_count; n++) {
        const int32_t first = files.start[n];
        for (int32_t i = first; i < files.start[n + 1]; i++) {
            const entry side = files.entries[i];
            int32_t j = latest[side.second];
            while (j >= first && files.entries[j].third != side.third) j = earlier[j - first];
            if (j < first) {
                earlier[i - first] = latest[side.second];
                latest[side.second] = i;
                continue;
            }
            const int32_t other = files.entries[j].item;
            if (opposite[other] >= 0)
                return synge_fail(
                    ctx, SYNGE_ERROR_INPUT,
                    "elements %" PRId64 ", %" PRId64 " and %" PRId64
                    " share one facet: the mesh overlaps itself or repeats an element",
                    cells->tags[other / sides], cells->tags[opposite[other] / sides],
                    cells->tags[side.item / sides]);
            opposite[other] = side.item;
            opposite[side.item] = other;
        }
    }
    return SYNGE_OK;
}

synge_status synge_number_edges(synge_context *ctx, const synge_cells *cells, int32_t *edges,
                                int32_t *edge_count)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_shape *shape = cells->shape;
    int table[6][3] = {{0}};
    for (int k = 0; k < shape->edges; k++)
        for (int j = 0; j < 2; j++) table[k][j] = shape->edge_vertices[k][j];
    filing files = {0};
    SYNGE_TRY(file_items(&scratch, cells, shape->edges, (const int(*)[3])table, NULL, &files));
    int32_t *latest = synge_filled(&scratch, cells->node_count, -1);
    SYNGE_TRY(ctx->status);
    /* First each item points to the earliest item of its edge; then those get their numbers. */
    for (int32_t n = 0; n < cells->node_count; n++) {
        for (int32_t i = files.start[n]; i < files.start[n + 1]; i++) {
            const entry edge = files.entries[i];
            if (latest[edge.second] < files.start[n]) latest[edge.second] = i;
            edges[edge.item] = files.entries[latest[edge.second]].item;
        }
    }
    *edge_count = 0;
    for (int32_t i = 0; i < cells->count * shape->edges; i++)
        edges[i] = edges[i] == i ? (*edge_count)++ : edges[edges[i]];
    return SYNGE_OK;
}
