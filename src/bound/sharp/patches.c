/* Patches gather where the error peaks, often on one rank. So they are shared out, and at each step
 * their residuals travel to their workers and the corrections come back. */
#include "bound/sharp/patch.h"
#include "bound/sharp/smoother.h"
#include "parallel/jobs.h"

#include <string.h>

struct synge_patches {
    synge_patches *earlier;
    /* An entry is an unknown of a patch that this rank gives or takes, or both. */
    synge_halo route;
    int64_t *places; /* [entry]: in a vector; -1 if the patch is another rank's. */
    float *outgoing, *incoming;
    int32_t count; /* Of the patches that this rank works on. */
    synge_patch_factor *factors;
    int32_t *first_entries; /* [patch] */
};

/* The ranks that the elements and maps of a list go to. */
typedef struct addresses {
    int *elements, *maps;
} addresses;

/* Curved energies are too large to send. */
static synge_status choose_workers(synge_pool *scratch, const synge_potentials *space,
                                   const synge_patch_list *own, addresses *to)
{
    double *costs = SYNGE_NEW(scratch, double, own->count);
    int *workers = SYNGE_NEW(scratch, int, own->count);
    *to = (addresses){SYNGE_NEW(scratch, int, own->element_count),
                      SYNGE_NEW(scratch, int, own->map_count)};
    for (int64_t p = 0, e = 0; costs && p < own->count; e += own->elements[e].patch_elements)
        costs[p++] = (double)own->elements[e].patch_size * own->elements[e].patch_size;
    SYNGE_TRY(space->curved ? synge_agree(scratch->ctx)
                            : synge_share_jobs(scratch->ctx, own->count, costs, workers));
    for (int64_t p = 0, e = 0, m = 0; p < own->count; p++) {
        const int worker = space->curved ? scratch->ctx->rank : workers[p];
        for (const int64_t end = e + own->elements[e].patch_elements; e < end; e++) {
            to->elements[e] = worker;
            for (int k = 0; k < 4; k++)
                if (own->elements[e].fitted >> k & 1) to->maps[m++] = worker;
        }
    }
    return SYNGE_OK;
}

/* [rank]: the unknowns of the patches that have it for their address. */
static int32_t *count_unknowns(synge_pool *scratch, const synge_patch_list *list, const int *ranks)
{
    int32_t *counts = SYNGE_ZERO(scratch, int32_t, scratch->ctx->size);
    for (int64_t e = 0; counts && e < list->element_count; e += list->elements[e].patch_elements)
        counts[ranks[e]] += list->elements[e].patch_size;
    return counts;
}

/* Patches pass one way only between two ranks, so both count the same entries. */
static synge_status lay_route(synge_pool *pool, const synge_patch_list *own, const int *workers,
                              const synge_patch_list *taken, const int *sources,
                              synge_patches *patches)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    int32_t *giving = count_unknowns(&scratch, own, workers);
    int32_t *taking = count_unknowns(&scratch, taken, sources), entries = 0;
    synge_halo *route = &patches->route;
    *route = (synge_halo){.ctx = ctx,
                          .neighbours = SYNGE_NEW(pool, int, ctx->size),
                          .start = SYNGE_ZERO(pool, int32_t, ctx->size + 1),
                          .requests = SYNGE_NEW(pool, MPI_Request, 2 * (int64_t)ctx->size)};
    SYNGE_TRY(ctx->status);
    for (int r = 0; r < ctx->size; r++) {
        const int32_t count = SYNGE_MAX(giving[r], taking[r]);
        giving[r] = taking[r] = entries;
        if (count == 0) continue;
        route->neighbours[route->neighbour_count++] = r;
        route->start[route->neighbour_count] = entries += count;
    }
    patches->places = SYNGE_NEW(pool, int64_t, entries);
    patches->outgoing = SYNGE_ZERO(pool, float, entries);
    patches->incoming = SYNGE_NEW(pool, float, entries);
    patches->first_entries = SYNGE_NEW(pool, int32_t, taken->count);
    SYNGE_TRY(ctx->status);
    for (int32_t i = 0; i < entries; i++) patches->places[i] = -1;
    for (int64_t e = 0, i = 0; e < own->element_count; e += own->elements[e].patch_elements)
        for (int j = 0; j < own->elements[e].patch_size; j++)
            patches->places[giving[workers[e]]++] = own->places[i++];
    for (int64_t p = 0, e = 0; p < taken->count; e += taken->elements[e].patch_elements) {
        patches->first_entries[p++] = taking[sources[e]];
        taking[sources[e]] += taken->elements[e].patch_size;
    }
    return SYNGE_OK;
}

synge_status synge_patches_add(synge_pool *pool, const synge_potentials *space, int32_t count,
                               const int32_t *vertices, synge_patches **patches)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const size_t width = synge_side_width(space->lift->shape->dim, space->lift->shape->order);
    synge_patch_list own;
    addresses to;
    synge_inbox elements, maps;
    synge_list_patches(&scratch, space, count, vertices, &own);
    SYNGE_TRY(choose_workers(&scratch, space, &own, &to));
    SYNGE_TRY(synge_deliver(&scratch, (int32_t)own.element_count, to.elements, own.elements,
                            sizeof *own.elements, &elements));
    SYNGE_TRY(synge_deliver(&scratch, (int32_t)own.map_count, to.maps, own.maps,
                            width * width * sizeof(double), &maps));
    synge_patch_list taken = {
        .elements = elements.records, .maps = maps.records, .element_count = elements.count};
    for (int32_t e = 0; e < elements.count; e += taken.elements[e].patch_elements) taken.count++;

    synge_patches *made = SYNGE_NEW(pool, synge_patches, 1);
    synge_patch_factor *factors = SYNGE_NEW(pool, synge_patch_factor, taken.count);
    if (factors) {
        *made = (synge_patches){.earlier = *patches, .count = taken.count, .factors = factors};
        *patches = made;
        if (lay_route(pool, &own, to.elements, &taken, elements.sources, made) == SYNGE_OK)
            synge_factorise_patches(pool, space, &taken, factors);
    }
    return synge_agree(pool->ctx);
}

double synge_patches_apply(const synge_patches *patches, const float *r, float *z)
{
    double product = 0;
    for (; patches; patches = patches->earlier) {
        const synge_halo *route = &patches->route;
        const int32_t entries = route->start[route->neighbour_count];
        const int64_t *places = patches->places;
        float *outgoing = patches->outgoing, *incoming = patches->incoming;
        for (int32_t i = 0; i < entries; i++)
            if (places[i] >= 0) outgoing[i] = r[places[i]];
        synge_halo_swap(route, outgoing, incoming, sizeof(float));
        memset(outgoing, 0, entries * sizeof *outgoing);
        for (int32_t p = 0; p < patches->count; p++) {
            const int32_t first = patches->first_entries[p];
            product += synge_apply_patch(&patches->factors[p], incoming + first, outgoing + first);
        }
        synge_halo_swap(route, outgoing, incoming, sizeof(float));
        for (int32_t i = 0; i < entries; i++)
            if (places[i] >= 0) z[places[i]] += incoming[i];
    }
    return product;
}
