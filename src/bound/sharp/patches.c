/* Exact minimisation on the star of a vertex. */
#include "bound/sharp/smoother.h"

#include <cblas.h>
#include <lapack.h>
#include <math.h>
#include <string.h>

/* Some potentials of a patch give no traction at all. On a unit diagonal, they have pivots below
 * this, as do those that single precision could not resolve. */
static const double LEAST_PIVOT = 1e-10;

/* Patches beyond these sizes, as at the pole of a fan, would cost more than they gain. */
enum { MOST_ELEMENTS = 160, MOST_UNKNOWNS = 1500 };

typedef struct builder {
    const synge_potentials *space;
    int32_t *firsts[2]; /* By kind, [carrier]: its first unknown in the patch, or -1. */
    int element_count, carrier_count, size;
    int32_t elements[MOST_ELEMENTS];
    int32_t *carriers[MOST_ELEMENTS * 10]; /* Their entries in `firsts`. */
    int64_t places[MOST_ELEMENTS * SYNGE_MAX_POTENTIALS];
    double scales[MOST_UNKNOWNS], work[2 * MOST_UNKNOWNS];
    lapack_int order[MOST_UNKNOWNS];
    synge_hessian *hessian;
    double *matrix;
    int64_t capacity;
} builder;

static void take_carrier(builder *patch, int kind, int32_t element, int i)
{
    const synge_carriers *carriers = &patch->space->kinds[kind];
    const int64_t carrier = synge_carrier_of(carriers, element, i);
    int32_t *first = &patch->firsts[kind][carrier];
    if (*first >= 0) return;
    *first = patch->size;
    patch->carriers[patch->carrier_count++] = first;
    for (int j = 0; j < carriers->width; j++)
        if (carriers->free[carrier] >> j & 1)
            patch->places[patch->size++] = carriers->offset + carrier * carriers->width + j;
}

/* False if the star is too large. */
static bool take_star(builder *patch, int32_t vertex)
{
    const synge_mesh *mesh = patch->space->model->mesh;
    const synge_shape *shape = mesh->shape;
    const int32_t *items = &mesh->stars.items[mesh->stars.start[vertex]];
    patch->size = 0;
    patch->element_count = mesh->stars.start[vertex + 1] - mesh->stars.start[vertex];
    if (patch->element_count > MOST_ELEMENTS) return false;
    for (int i = 0; i < patch->element_count; i++) {
        const int32_t element = patch->elements[i] = items[i] / shape->nodes;
        const int place = items[i] % shape->nodes;
        if (mesh->dim == 2) take_carrier(patch, 0, element, place);
        for (int end = 0; mesh->dim == 3 && end < 2 * shape->edges; end++)
            if (shape->edge_vertices[end / 2][end % 2] == place)
                take_carrier(patch, 0, element, end / 2);
        for (int k = 0; k < shape->vertices; k++)
            if (k != place) take_carrier(patch, 1, element, k);
    }
    return patch->size <= MOST_UNKNOWNS;
}

/* The row of each unknown of a carrier, or -1. False if it is outside the patch. */
static bool find_rows(const builder *patch, int32_t element, synge_carrier local, int *rows)
{
    const synge_carriers *carriers = &patch->space->kinds[local.kind];
    const int32_t carrier = synge_carrier_of(carriers, element, local.local);
    int row = patch->firsts[local.kind][carrier];
    if (row < 0 || !carriers->free[carrier]) return false;
    for (int j = 0; j < carriers->width; j++)
        rows[j] = carriers->free[carrier] >> j & 1 ? row++ : -1;
    return true;
}

/* Adds to the lower triangle. */
static void add_block(const builder *patch, const synge_batch *batch, synge_carrier a,
                      synge_carrier b)
{
    const int height = patch->space->kinds[a.kind].width, width = patch->space->kinds[b.kind].width;
    const bool diagonal = a.kind == b.kind && a.local == b.local;
    synge_wide block[SYNGE_MAX_CARRIER_WIDTH * SYNGE_MAX_CARRIER_WIDTH];
    bool formed = false;
    for (int l = 0; l < batch->count; l++) {
        int rows[SYNGE_MAX_CARRIER_WIDTH], columns[SYNGE_MAX_CARRIER_WIDTH];
        if (!find_rows(patch, batch->elements[l], a, rows) ||
            !find_rows(patch, batch->elements[l], b, columns))
            continue;
        if (!formed) synge_hessian_block(patch->hessian, a, b, block);
        formed = true;
        for (int i = 0; i < height; i++)
            for (int j = 0; j < (diagonal ? i + 1 : width); j++)
                if (rows[i] >= 0 && columns[j] >= 0)
                    patch->matrix[SYNGE_MAX(rows[i], columns[j]) * patch->size +
                                  SYNGE_MIN(rows[i], columns[j])] += block[i * width + j][l];
    }
}

static void assemble(const builder *patch)
{
    const synge_potentials *space = patch->space;
    const int pivots = space->kinds[0].per_element, count = pivots + space->kinds[1].per_element;
    synge_batch batch = {.lift = space->lift, .model = space->model};
    synge_carrier carriers[10];
    for (int i = 0; i < count; i++) carriers[i] = (synge_carrier){i >= pivots, i % pivots};
    memset(patch->matrix, 0, (size_t)patch->size * patch->size * sizeof(double));
    for (int first = 0; first < patch->element_count; first += SYNGE_WIDTH) {
        synge_batch_load(&batch, patch->elements, first, patch->element_count - first);
        synge_hessian_load(patch->hessian, space, &batch);
        for (int i = 0; i < count; i++)
            for (int j = 0; j <= i; j++) add_block(patch, &batch, carriers[i], carriers[j]);
    }
}

/* Inverts a row-major lower triangle by halves: LAPACK's way is all vector operations at these
 * sizes. */
static void invert_triangle(lapack_int order, double *matrix, lapack_int stride)
{
    enum { LEAF = 16 };
    lapack_int info = 0;
    if (order <= LEAF) {
        LAPACK_dtrtri("U", "N", &order, matrix, &stride, &info);
        return;
    }
    const int top = (order + LEAF) / (2 * LEAF) * LEAF, bottom = order - top;
    double *below = &matrix[top * stride], *corner = &below[top];
    invert_triangle(top, matrix, stride);
    invert_triangle(bottom, corner, stride);
    cblas_dtrmm(CblasRowMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, bottom, top, -1,
                matrix, stride, below, stride);
    cblas_dtrmm(CblasRowMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, bottom, top, 1,
                corner, stride, below, stride);
}

/* Leaves W, for a unit diagonal and in `order`, in the matrix; returns its size. */
static int factorise(builder *patch)
{
    const lapack_int size = patch->size;
    double *matrix = patch->matrix;
    for (int i = 0; i < size; i++) {
        patch->scales[i] = matrix[i * size + i] > 0 ? 1 / sqrt(matrix[i * size + i]) : 0;
        for (int j = 0; j <= i; j++) matrix[i * size + j] *= patch->scales[i] * patch->scales[j];
    }
    lapack_int rank = 0, info = 0;
    LAPACK_dpstrf("U", &size, matrix, &size, patch->order, &rank, &LEAST_PIVOT, patch->work, &info);
    if (rank > 0) invert_triangle(rank, matrix, size);
    return rank;
}

static void store(synge_pool *pool, const builder *patch, int rank, synge_patch **patches)
{
    synge_patch *made = SYNGE_NEW(pool, synge_patch, 1);
    int64_t *places = SYNGE_NEW(pool, int64_t, rank);
    float *factor = SYNGE_NEW(pool, float, synge_packed(rank, 0));
    if (!factor) return;
    *made = (synge_patch){*patches, rank, places, factor};
    for (int i = 0; i < rank; i++) {
        places[i] = patch->places[patch->order[i] - 1];
        for (int j = 0; j <= i; j++)
            *factor++ =
                (float)(patch->matrix[i * patch->size + j] * patch->scales[patch->order[j] - 1]);
    }
    *patches = made;
}

synge_status synge_patches_add(synge_pool *pool, const synge_potentials *space, int32_t count,
                               const int32_t *vertices, synge_patch **patches)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    builder *patch = SYNGE_ZERO(&scratch, builder, 1);
    if (!patch) return pool->ctx->status;
    patch->space = space;
    patch->hessian = SYNGE_NEW(&scratch, synge_hessian, 1);
    for (int kind = 0; kind < 2; kind++)
        patch->firsts[kind] = synge_filled(&scratch, space->kinds[kind].count, -1);
    for (int32_t i = 0; synge_ok(pool->ctx) && i < count; i++) {
        if (take_star(patch, vertices[i]) && patch->size > 0 &&
            SYNGE_RESERVE(&scratch, patch->matrix, patch->capacity,
                          (int64_t)patch->size * patch->size)) {
            assemble(patch);
            store(pool, patch, factorise(patch), patches);
        }
        while (patch->carrier_count > 0) *patch->carriers[--patch->carrier_count] = -1;
    }
    return pool->ctx->status;
}

SYNGE_VECTORIZED static double apply(const synge_patch *patch, const float *r, float *z)
{
    float given[MOST_UNKNOWNS], sums[MOST_UNKNOWNS];
    double product = 0;
    for (int i = 0; i < patch->size; i++) {
        given[i] = r[patch->places[i]];
        sums[i] = 0;
    }
    for (int i = 0; i < patch->size; i++) {
        const float *row = &patch->factor[synge_packed(i, 0)];
        float half = 0;
#pragma omp simd reduction(+ : half)
        for (int j = 0; j <= i; j++) half += row[j] * given[j];
        for (int j = 0; j <= i; j++) sums[j] += row[j] * half;
        product += half * half;
    }
    for (int i = 0; i < patch->size; i++) z[patch->places[i]] += sums[i];
    return product;
}

double synge_patches_apply(const synge_patch *patches, const float *r, float *z)
{
    double product = 0;
    for (const synge_patch *patch = patches; patch; patch = patch->next)
        product += apply(patch, r, z);
    return product;
}
