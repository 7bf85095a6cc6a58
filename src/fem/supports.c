/* Which components are held, and at what values. */
#include "fem/conditions.h"

#include <math.h>

synge_status synge_mark_support(const synge_piece *piece, const synge_mesh *mesh,
                                const synge_support *support, uint8_t *node_fixed,
                                uint8_t *facet_fixed)
{
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    synge_selection held;
    SYNGE_TRY(synge_select(&scratch, piece, mesh, support->group, SYNGE_FOR_SUPPORT, &held));
    for (int32_t n = 0; n < mesh->all_nodes; n++)
        node_fixed[n] |= held.node_marks[n] ? support->components : 0;
    for (int32_t f = 0; facet_fixed && f < mesh->all_facets; f++)
        facet_fixed[f] |= held.facet_marks[f] ? support->components : 0;
    return SYNGE_OK;
}

/* The two values of one component that differ most. */
typedef struct clash {
    double gap, values[2];
    const char *group;
    int32_t node;
    int component;
} clash;

typedef struct prescription {
    double *values;
    uint8_t *known; /* [node]: a bit a component. */
    double largest;
    clash worst;
} prescription;

static void prescribe_node(synge_sampler *sampler, int components, int32_t node, prescription *all)
{
    const int dim = sampler->mesh->dim;
    double value[3];
    synge_sample(sampler, &sampler->mesh->coordinates[(int64_t)node * dim], value);
    for (int c = 0; c < dim; c++) {
        double *target = &all->values[(int64_t)node * dim + c];
        if (!(components >> c & 1)) continue;
        if (!(all->known[node] >> c & 1))
            *target = value[c];
        else if (fabs(*target - value[c]) > all->worst.gap)
            all->worst =
                (clash){fabs(*target - value[c]), {*target, value[c]}, sampler->group, node, c};
        all->largest = fmax(all->largest, fabs(value[c]));
    }
    all->known[node] |= components;
}

static synge_status prescribe_support(const synge_piece *piece, const synge_mesh *mesh,
                                      const synge_support *support, prescription *all,
                                      synge_loads *loads)
{
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    synge_selection held;
    SYNGE_TRY(synge_select(&scratch, piece, mesh, support->group, SYNGE_FOR_SUPPORT, &held));
    synge_sampler sampler = {.mesh = mesh,
                             .datum = &support->datum,
                             .group = support->group,
                             .degree = mesh->shape->order,
                             .ignored = ~support->components};
    for (int32_t n = 0; n < mesh->node_count; n++)
        if (held.node_marks[n] && mesh->node_owned[n])
            prescribe_node(&sampler, support->components, n, all);
    synge_rule rule;
    if (held.kind == SYNGE_FACETS &&
        synge_rule_create(&scratch, mesh->dim - 1, 7, &rule) == SYNGE_OK)
        for (int32_t i = 0; i < held.count; i++)
            synge_sample_degree(&sampler, &rule, held.members[i].element, held.members[i].local);
    return synge_sampler_finish(&sampler, "displacement", loads);
}

static bool moves(const synge_support *support)
{
    const double *values = support->datum.values;
    return support->datum.field.function || values[0] != 0 || values[1] != 0 || values[2] != 0;
}

synge_status synge_prescribe(synge_pool *pool, const synge_piece *piece, const synge_mesh *mesh,
                             int64_t count, const synge_support *supports, synge_loads *loads)
{
    synge_context *ctx = mesh->ctx;
    bool any = false;
    for (int64_t s = 0; s < count; s++) any |= moves(&supports[s]);
    if (!synge_any(ctx, any)) return ctx->status;
    SYNGE_SCOPED_POOL(scratch, ctx);
    prescription all = {.values = SYNGE_ZERO(pool, double, (int64_t)mesh->all_nodes * mesh->dim),
                        .known = SYNGE_ZERO(&scratch, uint8_t, mesh->node_count)};
    SYNGE_TRY(synge_agree(ctx));
    for (int64_t s = 0; s < count; s++)
        SYNGE_TRY(prescribe_support(piece, mesh, &supports[s], &all, loads));
    synge_halo_copy(&mesh->node_halo, all.values, mesh->dim * sizeof(double));
    loads->prescribed = all.values;

    synge_max(ctx, &all.largest, 1);
    const clash *worst = &all.worst;
    if (worst->gap > 1e-10 * all.largest)
        synge_fail(
            ctx, SYNGE_ERROR_INPUT,
            "the support on '%.80s' sets %c = %.12g for %s, which an earlier one sets to %.12g",
            worst->group, 'x' + worst->component, worst->values[1],
            synge_node_place(mesh, worst->node).text, worst->values[0]);
    return synge_agree(ctx);
}
