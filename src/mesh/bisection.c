/* Recursive coordinate bisection. */
#include "core/lists.h"
#include "mesh/partition.h"

#include <math.h>

SYNGE_INLINE void find_centroids(int dim, const synge_piece *piece, float (*centroids)[3])
{
    for (int64_t e = 0; e < piece->element_count; e++) {
        const double *first = &piece->coordinates[(int64_t)piece->elements[0] * dim];
        const int32_t *nodes = &piece->elements[e * piece->shape->nodes];
        SYNGE_EACH (c, dim) {
            double sum = 0;
            SYNGE_EACH (k, dim + 1) sum += piece->coordinates[(int64_t)nodes[k] * dim + c];
            centroids[e][c] = (float)(sum / (dim + 1) - first[c]);
        }
    }
}

float (*synge_centroids(synge_pool *pool, const synge_piece *piece))[3]
{
    float(*centroids)[3] = synge_allocate_zeroed(pool, piece->element_count, sizeof *centroids);
    if (centroids) SYNGE_FOR_DIM(piece->shape->dim, find_centroids, piece, centroids);
    return centroids;
}

typedef struct point {
    float position[3];
    int32_t index;
} point;

typedef struct range {
    int32_t first, last, label, parts;
} range;

static int longest_axis(const point *points, range span)
{
    float low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (int32_t i = span.first; i < span.last; i++) {
        for (int c = 0; c < 3; c++) {
            low[c] = SYNGE_MIN(low[c], points[i].position[c]);
            high[c] = SYNGE_MAX(high[c], points[i].position[c]);
        }
    }
    int axis = 0;
    for (int c = 1; c < 3; c++)
        if (high[c] - low[c] > high[axis] - low[axis]) axis = c;
    return axis;
}

/* The other axes break ties, so that a layer of equal points is cut along a line. */
static bool before(const point *a, const point *b, int axis)
{
    if (a->position[axis] != b->position[axis]) return a->position[axis] < b->position[axis];
    for (int c = axis + 1; c < axis + 3; c++)
        if (a->position[c % 3] != b->position[c % 3])
            return a->position[c % 3] < b->position[c % 3];
    return a->index < b->index;
}

static double weigh(const point *points, const int32_t *weights, int32_t first, int32_t last)
{
    double sum = weights ? 0 : last - first;
    for (int32_t i = first; weights && i < last; i++) sum += weights[points[i].index];
    return sum;
}

/* Quickselect: returns the place before which the points weigh `share`. */
static int32_t divide(point *points, const int32_t *weights, range span, int axis, double share)
{
    int32_t first = span.first, last = span.last;
    for (uint32_t seed = 1; first < last;) {
        seed = seed * 1664525 + 1013904223;
        SYNGE_SWAP(point,
                   points[first + (int32_t)((uint64_t)seed * (uint32_t)(last - first) >> 32)],
                   points[last - 1]);
        const point pivot = points[last - 1];
        int32_t middle = first;
        /* A needless swap is cheaper than a branch that cannot be predicted. */
        for (int32_t i = first; i < last - 1; i++) {
            const bool is_below = before(&points[i], &pivot, axis);
            SYNGE_SWAP(point, points[i], points[middle]);
            middle += is_below;
        }
        SYNGE_SWAP(point, points[middle], points[last - 1]);
        const double below = weigh(points, weights, first, middle),
                     own = weigh(points, weights, middle, middle + 1);
        if (below + own / 2 <= share) {
            share -= below + own;
            first = middle + 1;
        } else {
            last = middle;
        }
    }
    return first;
}

synge_status synge_bisect(synge_context *ctx, int32_t count, const float (*points)[3],
                          const int32_t *weights, int32_t parts, int32_t *labels)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    point *sorted = SYNGE_NEW(&scratch, point, count);
    SYNGE_TRY(ctx->status);
    for (int32_t i = 0; i < count; i++)
        sorted[i] = (point){{points[i][0], points[i][1], points[i][2]}, i};
    range pending[64] = {{0, count, 0, parts}};
    for (int depth = 1; depth > 0;) {
        const range span = pending[--depth];
        if (span.parts <= 1 || span.last - span.first <= 1) {
            for (int32_t i = span.first; i < span.last; i++) labels[sorted[i].index] = span.label;
            continue;
        }
        const double total = weigh(sorted, weights, span.first, span.last);
        const int32_t left = span.parts / 2;
        const int32_t middle =
            divide(sorted, weights, span, longest_axis(sorted, span), total * left / span.parts);
        pending[depth++] = (range){span.first, middle, span.label, left};
        pending[depth++] = (range){middle, span.last, span.label + left, span.parts - left};
    }
    return SYNGE_OK;
}
