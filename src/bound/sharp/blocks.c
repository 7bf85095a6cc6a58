#include "bound/sharp/smoother.h"

#include <math.h>
#include <string.h>

/* The blocks are summed in single precision, which cannot resolve a smaller pivot. */
static const double LEAST_PIVOT = 1e-5;

static void add_diagonal_block(const synge_hessian *hessian, const synge_batch *batch,
                               synge_carrier carrier, float *factors)
{
    const synge_carriers *carriers = &hessian->space->kinds[carrier.kind];
    const int width = carriers->width;
    synge_wide block[SYNGE_MAX_CARRIER_WIDTH * SYNGE_MAX_CARRIER_WIDTH];
    synge_hessian_block(hessian, carrier, carrier, block);
    for (int l = 0; l < batch->count; l++) {
        const int32_t element = batch->elements[l];
        if (!synge_acts_on(hessian->space, element, carrier.kind, carrier.local)) continue;
        float *sum = &factors[(int64_t)synge_carrier_of(carriers, element, carrier.local) *
                              synge_packed(width, 0)];
        for (int i = 0; i < width; i++)
            for (int j = 0; j <= i; j++) *sum++ += (float)block[i * width + j][l];
    }
}

/* Row i of W makes unknown i orthogonal to those before it. */
SYNGE_INLINE void invert_block(int width, unsigned free, float *block)
{
    double w[SYNGE_MAX_CARRIER_WIDTH][SYNGE_MAX_CARRIER_WIDTH];
    for (int i = 0; i < width; i++) {
        const float *row = &block[synge_packed(i, 0)];
        double pivot = row[i];
        for (int j = 0; j <= i; j++) w[i][j] = i == j;
        for (int k = 0; k < i; k++) {
            double product = 0;
            for (int j = 0; j <= k; j++) product += w[k][j] * row[j];
            for (int j = 0; j <= k; j++) w[i][j] -= product * w[k][j];
            pivot -= product * product;
        }
        pivot = SYNGE_MAX(pivot, LEAST_PIVOT * row[i]);
        const double scale = free >> i & 1 && row[i] > 0 ? 1 / sqrt(pivot) : 0;
        for (int j = 0; j <= i; j++) block[synge_packed(i, j)] = (float)(w[i][j] *= scale);
    }
}

SYNGE_VECTORIZED static void invert_blocks(const synge_carriers *carriers, float *factors)
{
    const int64_t area = synge_packed(carriers->width, 0);
    const synge_halo *halo = carriers->halo;
    for (int32_t i = 0; i < carriers->count; i++)
        SYNGE_FOR_WIDTH(carriers->width, invert_block, carriers->free[i], &factors[i * area]);
    for (int32_t i = 0; i < halo->start[halo->neighbour_count]; i++)
        if (halo->from_owner[i]) memset(&factors[halo->items[i] * area], 0, area * sizeof *factors);
}

synge_status synge_blocks_create(synge_pool *pool, const synge_potentials *space,
                                 synge_blocks *blocks)
{
    const synge_mesh *mesh = space->model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    synge_hessian *hessian = SYNGE_NEW(&scratch, synge_hessian, 1);
    for (int kind = 0; kind < 2; kind++)
        blocks->factors[kind] = SYNGE_ZERO(
            pool, float,
            (int64_t)space->kinds[kind].count *synge_packed(space->kinds[kind].width, 0));
    SYNGE_TRY(synge_agree(mesh->ctx));
    synge_batch batch = {.lift = space->lift, .model = space->model};
    for (int32_t first = 0; first < mesh->element_count; first += SYNGE_WIDTH) {
        synge_batch_load(&batch, first, mesh->element_count - first);
        if (!synge_acts_on_batch(space, &batch)) continue;
        synge_hessian_load(hessian, space, &batch);
        for (int kind = 0; kind < 2; kind++)
            for (int k = 0; k < space->kinds[kind].per_element; k++)
                add_diagonal_block(hessian, &batch, (synge_carrier){kind, k},
                                   blocks->factors[kind]);
    }
    for (int kind = 0; kind < 2; kind++) {
        synge_carriers_sum(space, kind, synge_packed(space->kinds[kind].width, 0),
                           blocks->factors[kind]);
        invert_blocks(&space->kinds[kind], blocks->factors[kind]);
    }
    return SYNGE_OK;
}

SYNGE_INLINE double apply_kernel(int width, int32_t count, const float *restrict factor,
                                 const float *restrict r, float *restrict z)
{
    double product = 0;
    for (int32_t b = 0; b < count; b++, r += width, z += width, factor += synge_packed(width, 0)) {
        float sums[SYNGE_MAX_CARRIER_WIDTH] = {0}, square = 0;
#pragma GCC unroll 12
        for (int i = 0; i < width; i++) {
            const float *row = &factor[synge_packed(i, 0)];
            float half = 0;
            for (int j = 0; j <= i; j++) half += row[j] * r[j];
            for (int j = 0; j <= i; j++) sums[j] += row[j] * half;
            square += half * half;
        }
        for (int i = 0; i < width; i++) z[i] = sums[i];
        product += square;
    }
    return product;
}

SYNGE_VECTORIZED static double apply(const synge_carriers *carriers, const float *factors,
                                     const float *r, float *z)
{
    return SYNGE_FOR_WIDTH(carriers->width, apply_kernel, carriers->count, factors,
                           r + carriers->offset, z + carriers->offset);
}

double synge_blocks_apply(const synge_potentials *space, const synge_blocks *blocks, const float *r,
                          float *z)
{
    return apply(&space->kinds[0], blocks->factors[0], r, z) +
           apply(&space->kinds[1], blocks->factors[1], r, z);
}
