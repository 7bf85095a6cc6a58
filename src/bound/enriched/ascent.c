#include "bound/enriched/ascent.h"

#include "core/dense.h"
#include "core/simd.h"

#include <math.h>
#include <string.h>

/* In place, on the free components; zero if rounding has left the block singular. */
SYNGE_INLINE void invert_block(int dim, int fixed, double *block)
{
    const double scale = 1 / (block[0] + block[1]);
    double rows[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, cofactors[3][3];
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++)
            if (!(fixed & (1 << i | 1 << j))) rows[i][j] = scale * block[synge_voigt(dim, i, j)];
    for (int i = 0; i < 3; i++) synge_cross(rows[(i + 1) % 3], rows[(i + 2) % 3], cofactors[i]);
    const double determinant = synge_dot(3, rows[0], cofactors[0]);
    const double factor = determinant > 0 ? scale / determinant : 0;
    for (int i = 0; i < dim; i++)
        for (int j = i; j < dim; j++)
            block[synge_voigt(dim, i, j)] =
                fixed & (1 << i | 1 << j) ? 0 : factor * cofactors[i][j];
}

/* Leaves in the products what this rank owns. */
static void drop_copies(synge_ascent *ascent)
{
    const synge_halo *halo = &ascent->space->halo;
    const int dim = ascent->space->model->mesh->dim;
    for (int32_t i = 0; i < halo->start[halo->neighbour_count]; i++) {
        if (!halo->from_owner[i]) continue;
        const int64_t first = (int64_t)halo->items[i] * dim;
        ascent->products[0] -= synge_dot(dim, &ascent->smoothed[first], &ascent->residual[first]);
        ascent->products[1] -= synge_dot(dim, &ascent->smoothed[first], &ascent->force[first]);
    }
}

/* Moves along the direction and smooths the new residual, in one pass over memory. */
SYNGE_INLINE void advance_kernel(int dim, synge_ascent *ascent, double length)
{
    double *restrict w = ascent->w, *restrict residual = ascent->residual;
    double *restrict smoothed = ascent->smoothed, products[2][3] = {{0}};
    const double *force = ascent->force, *direction = ascent->direction;
    for (int64_t n = 0; n < ascent->space->count; n++) {
        const double *inverse = &ascent->inverses[n * synge_voigt_size(dim)];
        double left[3];
        for (int c = 0; c < dim; c++) {
            w[n * dim + c] += length * direction[n * dim + c];
            left[c] = residual[n * dim + c] -= length * force[n * dim + c];
        }
        for (int c = 0; c < dim; c++) {
            double sum = 0;
            for (int j = 0; j < dim; j++) sum += inverse[synge_voigt(dim, c, j)] * left[j];
            smoothed[n * dim + c] = sum;
            products[0][c] += sum * left[c];
            products[1][c] += sum * force[n * dim + c];
        }
    }
    for (int i = 0; i < 2; i++)
        ascent->products[i] = products[i][0] + products[i][1] + products[i][2];
    drop_copies(ascent);
}

SYNGE_VECTORIZED static void advance(synge_ascent *ascent, double length)
{
    SYNGE_FOR_DIM(ascent->space->model->mesh->dim, advance_kernel, ascent, length);
}

synge_status synge_ascent_start(synge_pool *pool, const synge_enriched_space *space,
                                const double *residual, double *w, synge_ascent *ascent)
{
    const int dim = space->model->mesh->dim, width = synge_voigt_size(dim);
    const int64_t count = space->count, size = count * dim;
    *ascent = (synge_ascent){.space = space,
                             .w = w,
                             .residual = SYNGE_COPY(pool, double, residual, size),
                             .smoothed = SYNGE_NEW(pool, double, size),
                             .direction = SYNGE_ZERO(pool, double, size),
                             .force = SYNGE_ZERO(pool, double, size),
                             .inverses = SYNGE_ZERO(pool, double, count *width)};
    SYNGE_TRY(synge_agree(pool->ctx));
    synge_enriched_add_diagonal(space, ascent->inverses);
    synge_halo_sum(&space->halo, ascent->inverses, width);
    synge_halo_sum(&space->halo, ascent->residual, dim);
    for (int64_t n = 1; n < count; n++) {
        SYNGE_FOR_DIM(dim, invert_block, space->fixed[n], &ascent->inverses[n * width]);
    }
    memset(ascent->inverses, 0, width * sizeof(double));
    advance(ascent, 0);
    return pool->ctx->status;
}

/* The function of each slot. */
static void match_slots(const synge_enriched_space *space, int32_t *functions)
{
    const synge_mesh *mesh = space->model->mesh;
    const int nodes = mesh->shape->nodes;
    for (int64_t i = 0; i < (int64_t)space->batch_count * SYNGE_WIDTH; i++)
        for (int a = 0; space->elements[i] >= 0 && a < nodes; a++)
            functions[mesh->element_slots[(int64_t)space->elements[i] * nodes + a]] =
                space->functions[i * space->basis->count + a];
}

/* Replaces the part of `smoothed` in the mesh's own space by the best one for its bubbles. */
static synge_status correct(synge_ascent *ascent, const synge_corrector *corrector)
{
    const synge_enriched_space *space = ascent->space;
    const synge_halo *halo = &space->halo;
    const synge_mesh *mesh = space->model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    const int dim = mesh->dim;
    const int64_t size = (int64_t)space->count * dim, slots = mesh->slot_count;
    int32_t *functions = SYNGE_NEW(&scratch, int32_t, slots);
    uint8_t *counted = SYNGE_ZERO(&scratch, uint8_t, space->count);
    double *force = SYNGE_ZERO(&scratch, double, size), *smoothed = ascent->smoothed;
    double *load = SYNGE_NEW(&scratch, double, slots *dim);
    double *solution = SYNGE_NEW(&scratch, double, slots *dim);
    SYNGE_TRY(synge_agree(mesh->ctx));
    match_slots(space, functions);
    for (int64_t slot = 0; slot < slots; slot++)
        memset(&smoothed[(int64_t)functions[slot] * dim], 0, dim * sizeof *smoothed);
    synge_enriched_apply(space, smoothed, force);
    synge_halo_sum(halo, force, dim);

    for (int32_t i = 0; i < halo->start[halo->neighbour_count]; i++)
        counted[halo->items[i]] |= halo->from_owner[i];
    for (int64_t slot = 0; slot < slots; slot++) {
        const int64_t n = functions[slot];
        for (int c = 0; c < dim; c++)
            load[slot * dim + c] = counted[n] || space->fixed[n] >> c & 1
                                       ? 0
                                       : ascent->residual[n * dim + c] - force[n * dim + c];
        counted[n] = 1;
    }
    SYNGE_TRY(corrector->solve(corrector->data, load, solution, NULL));
    for (int64_t slot = 0; slot < slots; slot++)
        for (int64_t c = 0, n = functions[slot]; c < dim; c++)
            smoothed[n * dim + c] = space->fixed[n] >> c & 1 ? 0 : solution[slot * dim + c];
    synge_halo_copy(halo, smoothed, dim * sizeof *smoothed);
    ascent->products[0] = synge_dot(size, smoothed, ascent->residual);
    ascent->products[1] = synge_dot(size, smoothed, ascent->force);
    drop_copies(ascent);
    return mesh->ctx->status;
}

synge_status synge_ascent_step(synge_ascent *ascent, const synge_corrector *corrector, double *gain)
{
    const synge_enriched_space *space = ascent->space;
    synge_context *ctx = space->model->mesh->ctx;
    const int dim = space->model->mesh->dim;
    if (corrector) SYNGE_TRY(correct(ascent, corrector));
    synge_sum(ctx, ascent->products, 2);
    /* Conjugate to the last direction even where the preconditioner has changed since. */
    const double kept = ascent->curvature > 0 ? -ascent->products[1] / ascent->curvature : 0;
    for (int64_t i = 0; i < (int64_t)space->count * dim; i++) {
        ascent->direction[i] = ascent->smoothed[i] + kept * ascent->direction[i];
        ascent->force[i] = 0;
    }
    ascent->curvature = synge_enriched_apply(space, ascent->direction, ascent->force);
    synge_halo_sum(&space->halo, ascent->force, dim);
    synge_sum(ctx, &ascent->curvature, 1);
    const double ratio = ascent->products[0] / ascent->curvature;
    const double length = isfinite(ratio) ? ratio : 0;
    *gain = length * ascent->products[0];
    advance(ascent, length);
    return ctx->status;
}
