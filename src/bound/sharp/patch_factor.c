/* Exact minimisation on the star of a vertex. */
#include "bound/sharp/patch.h"

#include <cblas.h>
#include <lapack.h>
#include <math.h>
#include <string.h>

/* Some potentials of a patch give no traction at all. On a unit diagonal, they have pivots below
 * this, as do those that single precision could not resolve. */
static const double LEAST_PIVOT = 1e-10;

enum { MOST_ELEMENTS = SYNGE_MOST_PATCH_ELEMENTS, MOST_UNKNOWNS = SYNGE_MOST_PATCH_UNKNOWNS };

/* The elements of one patch as a mesh of their own, in which they share nothing. It has only what a
 * batch reads. */
typedef struct loose_mesh {
    synge_mesh mesh;
    synge_model model;
    synge_potentials space;
    int32_t nodes[MOST_ELEMENTS * SYNGE_MAX_NODES], materials[MOST_ELEMENTS];
    int32_t facets[MOST_ELEMENTS * 4], map_index[MOST_ELEMENTS * 4];
    double coordinates[MOST_ELEMENTS * 4 * 3], young[MOST_ELEMENTS];
    synge_curved_energy *curved[MOST_ELEMENTS];
    int32_t maps_used;
} loose_mesh;

typedef struct builder {
    synge_hessian hessian;
    loose_mesh loose;
    const synge_patch_element *elements;
    int size;
    double scales[MOST_UNKNOWNS], work[2 * MOST_UNKNOWNS];
    lapack_int order[MOST_UNKNOWNS];
    double *matrix;
    int64_t capacity;
} builder;

static void start_mesh(const synge_potentials *space, double *maps, loose_mesh *loose)
{
    const synge_shape *shape = space->lift->shape;
    loose->mesh = (synge_mesh){.shape = shape,
                               .dim = shape->dim,
                               .element_nodes = loose->nodes,
                               .coordinates = loose->coordinates};
    loose->model = (synge_model){.mesh = &loose->mesh,
                                 .materials = space->model->materials,
                                 .element_material = loose->materials,
                                 .young = loose->young};
    loose->space = *space;
    loose->space.model = &loose->model;
    loose->space.curved = space->curved ? loose->curved : NULL;
    loose->space.kinds[1].of_elements = loose->facets;
    loose->space.map_index = loose->map_index;
    loose->space.maps = maps;
}

static void fill_mesh(const synge_potentials *space, const synge_patch_element *elements,
                      loose_mesh *loose)
{
    const synge_shape *shape = space->lift->shape;
    for (int e = 0; e < elements->patch_elements; e++) {
        loose->materials[e] = elements[e].material;
        loose->young[e] = elements[e].young;
        if (space->curved) loose->curved[e] = space->curved[elements[e].element];
        for (int v = 0; v < shape->vertices; v++) {
            const int i = e * shape->vertices + v;
            loose->nodes[e * shape->nodes + v] = loose->facets[i] = i;
            memcpy(&loose->coordinates[i * shape->dim], elements[e].vertices[v],
                   shape->dim * sizeof(double));
            loose->map_index[i] = elements[e].fitted >> v & 1 ? loose->maps_used++ : -1;
        }
    }
}

/* The row of each unknown of a carrier, or -1. False if it has none. */
static bool find_rows(const builder *patch, int32_t element, synge_carrier local, int *rows)
{
    const unsigned free = patch->elements[element].free[local.kind][local.local];
    int row = patch->elements[element].first_unknown[local.kind][local.local];
    if (!free) return false;
    for (int j = 0; j < patch->loose.space.kinds[local.kind].width; j++)
        rows[j] = free >> j & 1 ? row++ : -1;
    return true;
}

/* Adds to the lower triangle. */
static void add_block(const builder *patch, const synge_batch *batch, synge_carrier a,
                      synge_carrier b)
{
    const synge_carriers *kinds = patch->loose.space.kinds;
    const int height = kinds[a.kind].width, width = kinds[b.kind].width;
    const bool diagonal = a.kind == b.kind && a.local == b.local;
    synge_wide block[SYNGE_MAX_CARRIER_WIDTH * SYNGE_MAX_CARRIER_WIDTH];
    bool formed = false;
    for (int l = 0; l < batch->count; l++) {
        int rows[SYNGE_MAX_CARRIER_WIDTH], columns[SYNGE_MAX_CARRIER_WIDTH];
        if (!find_rows(patch, batch->elements[l], a, rows) ||
            !find_rows(patch, batch->elements[l], b, columns))
            continue;
        if (!formed) synge_hessian_block(&patch->hessian, a, b, block);
        formed = true;
        for (int i = 0; i < height; i++)
            for (int j = 0; j < (diagonal ? i + 1 : width); j++)
                if (rows[i] >= 0 && columns[j] >= 0)
                    patch->matrix[SYNGE_MAX(rows[i], columns[j]) * patch->size +
                                  SYNGE_MIN(rows[i], columns[j])] += block[i * width + j][l];
    }
}

static void assemble(builder *patch)
{
    const synge_potentials *space = &patch->loose.space;
    const int elements = patch->elements->patch_elements;
    const int pivots = space->kinds[0].per_element, count = pivots + space->kinds[1].per_element;
    synge_batch batch = {.lift = space->lift, .model = space->model};
    synge_carrier carriers[10];
    for (int i = 0; i < count; i++) carriers[i] = (synge_carrier){i >= pivots, i % pivots};
    memset(patch->matrix, 0, (size_t)patch->size * patch->size * sizeof(double));
    for (int first = 0; first < elements; first += SYNGE_WIDTH) {
        synge_batch_load(&batch, first, elements - first);
        synge_hessian_load(&patch->hessian, space, &batch);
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

static void store(synge_pool *pool, const builder *patch, int rank, synge_patch_factor *factor)
{
    *factor = (synge_patch_factor){rank, SYNGE_NEW(pool, int32_t, rank),
                                   SYNGE_NEW(pool, float, synge_packed(rank, 0))};
    float *entry = factor->entries;
    for (int i = 0; entry && i < rank; i++) {
        factor->unknowns[i] = patch->order[i] - 1;
        for (int j = 0; j <= i; j++)
            *entry++ =
                (float)(patch->matrix[i * patch->size + j] * patch->scales[patch->order[j] - 1]);
    }
}

synge_status synge_factorise_patches(synge_pool *pool, const synge_potentials *space,
                                     const synge_patch_list *list, synge_patch_factor *factors)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    builder *patch = SYNGE_ZERO(&scratch, builder, 1);
    if (!patch) return pool->ctx->status;
    start_mesh(space, list->maps, &patch->loose);
    patch->elements = list->elements;
    for (int32_t i = 0; i < list->count; i++) {
        patch->size = patch->elements->patch_size;
        if (!SYNGE_RESERVE(&scratch, patch->matrix, patch->capacity,
                           (int64_t)patch->size * patch->size))
            break;
        fill_mesh(space, patch->elements, &patch->loose);
        assemble(patch);
        store(pool, patch, factorise(patch), &factors[i]);
        patch->elements += patch->elements->patch_elements;
    }
    return pool->ctx->status;
}

SYNGE_VECTORIZED static double apply(const synge_patch_factor *patch, const float *r, float *z)
{
    float given[MOST_UNKNOWNS], sums[MOST_UNKNOWNS];
    double product = 0;
    for (int i = 0; i < patch->size; i++) {
        given[i] = r[patch->unknowns[i]];
        sums[i] = 0;
    }
    for (int i = 0; i < patch->size; i++) {
        const float *row = &patch->entries[synge_packed(i, 0)];
        float half = 0;
#pragma omp simd reduction(+ : half)
        for (int j = 0; j <= i; j++) half += row[j] * given[j];
        for (int j = 0; j <= i; j++) sums[j] += row[j] * half;
        product += half * half;
    }
    for (int i = 0; i < patch->size; i++) z[patch->unknowns[i]] = sums[i];
    return product;
}

double synge_apply_patch(const synge_patch_factor *factor, const float *r, float *z)
{
    return apply(factor, r, z);
}
