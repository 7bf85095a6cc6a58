/* Supported facets inside the body cut the elements around a pivot into sectors. */
#include "bound/sharp/potentials.h"

/* A corner is a pivot as one element sees it. Returns the sets of corners that are one sector. */
static int32_t *join_corners(synge_pool *scratch, const synge_potentials *space)
{
    const synge_mesh *mesh = space->model->mesh;
    const int dim = mesh->dim, count = space->kinds[0].per_element;
    int32_t *sectors = synge_identity(scratch, mesh->all_elements * count);
    for (int64_t f = 0; sectors && f < mesh->all_facets; f++) {
        const int32_t *pair = &mesh->facet_sides[2 * f];
        if (pair[0] < 0 || pair[1] < 0 || space->model->facet_fixed[f]) continue;
        for (int i = 0; i < dim; i++)
            synge_set_join(
                sectors,
                pair[0] / (dim + 1) * count + synge_side_pivot(dim, pair[0] % (dim + 1), i),
                pair[1] / (dim + 1) * count + synge_side_pivot(dim, pair[1] % (dim + 1), i));
    }
    return sectors;
}

synge_status synge_choose_sectors(synge_pool *pool, synge_potentials *space)
{
    const synge_mesh *mesh = space->model->mesh;
    const synge_carriers *pivots = &space->kinds[0], *facets = &space->kinds[1];
    const int count = pivots->per_element, sides = mesh->shape->vertices;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    int32_t *sectors = join_corners(&scratch, space);
    int32_t *chosen = synge_filled(&scratch, pivots->count, -1);
    uint8_t *is_cut = SYNGE_ZERO(&scratch, uint8_t, pivots->count);
    space->acts_on = SYNGE_ZERO(pool, uint16_t, mesh->all_elements);
    SYNGE_TRY(mesh->ctx->status);
    /* The sector of the element with the lowest id, which all ranks agree on. */
    for (int32_t corner = 0; corner < mesh->all_elements * count; corner++) {
        const int32_t pivot = synge_carrier_of(pivots, corner / count, corner % count),
                      best = chosen[pivot];
        if (best >= 0 && synge_set_find(sectors, best) != synge_set_find(sectors, corner))
            is_cut[pivot] = 1;
        if (best < 0 || mesh->element_ids[corner / count] < mesh->element_ids[best / count])
            chosen[pivot] = corner;
    }
    for (int32_t corner = 0; corner < mesh->all_elements * count; corner++) {
        const int32_t pivot = synge_carrier_of(pivots, corner / count, corner % count);
        if (!is_cut[pivot])
            pivots->free[pivot] = 0;
        else if (synge_set_find(sectors, chosen[pivot]) == synge_set_find(sectors, corner))
            space->acts_on[corner / count] |= 1U << corner % count;
    }
    for (int32_t f = 0; f < mesh->all_facets; f++) {
        const int32_t side = mesh->facet_sides[2 * (int64_t)f];
        if (side >= 0 && synge_is_inner_support(space->model, f))
            space->acts_on[side / sides] |= 1U << (count + side % sides);
        else
            facets->free[f] = 0;
    }
    return SYNGE_OK;
}
