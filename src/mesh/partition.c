/* What each value of the option `subdomains` does. */
#include "mesh/partition.h"

#include "core/lists.h"
#include "mesh/topology.h"

#include <math.h>
#include <string.h>

/* Up to this size rank 0 makes the whole cut, which is then the same on any number of ranks. */
enum { LARGEST_SERIAL_CUT = 50000 };

/* The elements in a block of `auto`: where local factors and the coarse problem cost alike. */
static double auto_size(const synge_shape *shape)
{
    static const double sizes[2][2] = {{512, 200}, {1350, 250}};
    return sizes[shape->dim - 2][shape->order - 1];
}

/* Irregular solids have twice the faces of blocks, and a coarse factor that soon costs more than
 * the local ones. So they grow with the mesh, until a further level takes over. */
static int32_t auto_count(const synge_shape *shape, int64_t elements)
{
    const double blocks = (double)elements / auto_size(shape);
    const double growth = shape->dim == 3 ? fmin(fmax(cbrt(blocks / 100), 1), 3) : 1;
    return (int32_t)SYNGE_MAX(blocks / growth + 0.5, 1);
}

static synge_status match_sides(synge_pool *pool, const synge_piece *piece, synge_cut *cut)
{
    const synge_cells cells = {piece->shape, piece->element_count, piece->node_count,
                               piece->elements, piece->element_tags};
    cut->opposite = synge_filled(pool, (int64_t)cells.count * piece->shape->vertices, -1);
    SYNGE_TRY(pool->ctx->status);
    return synge_match_sides(pool->ctx, &cells, cut->opposite);
}

/* The greatest -x and x of the vertices along each axis. */
static void find_reach(const synge_piece *piece, double reach[3][2])
{
    const synge_shape *shape = piece->shape;
    for (int c = 0; c < 3; c++) reach[c][0] = reach[c][1] = -INFINITY;
    for (int64_t i = 0; i < (int64_t)piece->element_count * shape->nodes; i++) {
        for (int c = 0; c < shape->dim; c++) {
            const double x = piece->coordinates[(int64_t)piece->elements[i] * shape->dim + c];
            reach[c][0] = SYNGE_MAX(reach[c][0], -x);
            reach[c][1] = SYNGE_MAX(reach[c][1], x);
        }
    }
}

static void cut_grid(const synge_piece *piece, const int *counts, double reach[3][2],
                     int32_t *labels)
{
    const synge_shape *shape = piece->shape;
    const int dim = shape->dim;
    for (int64_t e = 0; e < piece->element_count; e++) {
        labels[e] = 0;
        for (int c = 0; c < dim; c++) {
            double offset = 0;
            for (int k = 0; k <= dim; k++)
                offset +=
                    piece->coordinates[(int64_t)piece->elements[e * shape->nodes + k] * dim + c] +
                    reach[c][0];
            const int cells = SYNGE_MAX(counts[c], 1);
            const double cell = cells * offset / ((dim + 1) * (reach[c][0] + reach[c][1]));
            labels[e] = labels[e] * cells + (cell > 0 ? (int32_t)SYNGE_MIN(cell, cells - 1) : 0);
        }
    }
}

/* What a piece needs to know of the whole mesh. */
typedef struct overview {
    int64_t before, total; /* Elements on lower ranks, and on all. */
    double reach[3][2];
} overview;

/* Needs the opposite sides and room for the labels. */
static synge_status cut_elements(synge_context *ctx, const synge_piece *piece,
                                 const synge_cut_request *request, overview *all, synge_cut *cut)
{
    const synge_partition_choice *choice = &request->choice;
    const int64_t count = piece->element_count;
    if (count == 0) return SYNGE_OK;
    if (piece->labels || choice->kind == SYNGE_CUT_MATERIALS) {
        memcpy(cut->labels, piece->labels ? piece->labels : request->materials,
               count * sizeof(int32_t));
    } else if (choice->kind == SYNGE_CUT_GRID) {
        cut_grid(piece, choice->counts, all->reach, cut->labels);
    } else if (choice->kind == SYNGE_CUT_METIS ||
               !synge_cut_layers(ctx, piece, request->young, auto_size(request->shape),
                                 cut->labels)) {
        const bool chosen = choice->kind == SYNGE_CUT_METIS;
        const double parts = chosen ? choice->counts[0] : auto_count(request->shape, all->total);
        const double share = round(parts * (double)(all->before + count) / (double)all->total) -
                             round(parts * (double)all->before / (double)all->total);
        /* On a large plane mesh, METIS would take longer than the solve. */
        const bool by_planes = !chosen && piece->shape->dim == 2 && all->total > LARGEST_SERIAL_CUT;
        return synge_cut_graph(ctx, piece, chosen ? NULL : request->young,
                               (int32_t)SYNGE_MAX(share, 1), by_planes, cut);
    }
    return synge_split_labels(ctx, piece, cut);
}

static synge_status check_request(synge_context *ctx, const synge_cut_request *request)
{
    if (request->choice.counts[2] > 1 && request->shape->dim == 2)
        return synge_fail(
            ctx, SYNGE_ERROR_INPUT,
            "option 'subdomains' asks for a grid with three axes, but the mesh is 2D");
    return SYNGE_OK;
}

synge_status synge_cut_piece(synge_pool *pool, const synge_piece *piece,
                             const synge_cut_request *request, synge_cut *cut)
{
    synge_context *ctx = pool->ctx;
    SYNGE_TRY(check_request(ctx, request));
    overview all = {0};
    all.before = synge_offset(ctx, piece->element_count, &all.total);
    if (request->choice.kind == SYNGE_CUT_GRID) {
        find_reach(piece, all.reach);
        synge_max(ctx, &all.reach[0][0], 6);
    }
    *cut = (synge_cut){.labels = SYNGE_NEW(pool, int32_t, piece->element_count)};
    if (match_sides(pool, piece, cut) == SYNGE_OK) cut_elements(ctx, piece, request, &all, cut);
    return synge_agree(ctx);
}

/* Whole subdomains go to the ranks by bisection, each standing where its first element does. */
static synge_status deal_subdomains(synge_pool *scratch, const synge_piece *whole,
                                    const int32_t *labels, int32_t *ranks)
{
    const int dim = whole->shape->dim;
    int32_t count = 0;
    for (int32_t e = 0; e < whole->element_count; e++) count = SYNGE_MAX(count, labels[e] + 1);
    float(*points)[3] = synge_allocate_zeroed(scratch, count, sizeof *points);
    int32_t *sizes = SYNGE_ZERO(scratch, int32_t, count),
            *owners = SYNGE_NEW(scratch, int32_t, count);
    SYNGE_TRY(scratch->ctx->status);
    const double *corner = &whole->coordinates[(int64_t)whole->elements[0] * dim];
    for (int64_t e = 0; e < whole->element_count; e++) {
        if (sizes[labels[e]]++ > 0) continue;
        const double *place =
            &whole->coordinates[(int64_t)whole->elements[e * whole->shape->nodes] * dim];
        for (int c = 0; c < dim; c++) points[labels[e]][c] = (float)(place[c] - corner[c]);
    }
    SYNGE_TRY(synge_bisect(scratch->ctx, count, (const float(*)[3])points, sizes,
                           scratch->ctx->size, owners));
    for (int32_t e = 0; e < whole->element_count; e++) ranks[e] = owners[labels[e]];
    return SYNGE_OK;
}

/* Leaves the labels NULL where the ranks are to cut their own parts. */
static synge_status plan_deal(synge_pool *scratch, const synge_piece *whole,
                              const synge_cut_request *request, int32_t *ranks, synge_cut *cut)
{
    synge_context *ctx = scratch->ctx;
    const int32_t count = whole->element_count;
    cut->labels = SYNGE_NEW(scratch, int32_t, count);
    SYNGE_TRY(ctx->status);
    if (request->choice.kind != SYNGE_CUT_AUTO || count <= LARGEST_SERIAL_CUT) {
        overview all = {.total = count};
        find_reach(whole, all.reach);
        SYNGE_TRY(match_sides(scratch, whole, cut));
        SYNGE_TRY(cut_elements(ctx, whole, request, &all, cut));
    } else if (!synge_cut_layers(ctx, whole, request->young, auto_size(request->shape),
                                 cut->labels)) {
        cut->labels = NULL;
        float(*centroids)[3] = synge_centroids(scratch, whole);
        return synge_bisect(ctx, count, (const float(*)[3])centroids, NULL, ctx->size, ranks);
    }
    return deal_subdomains(scratch, whole, cut->labels, ranks);
}

synge_status synge_distribute(synge_pool *pool, const synge_piece *whole,
                              const synge_cut_request *request, synge_piece *piece)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    SYNGE_TRY(check_request(ctx, request));
    synge_cut cut = {0};
    int32_t *ranks = SYNGE_NEW(&scratch, int32_t, whole->element_count);
    if (ctx->rank == 0) plan_deal(&scratch, whole, request, ranks, &cut);
    return synge_piece_deal(pool, whole, ranks, cut.labels, piece);
}
