/* The forces of the supports, from u_N: they balance the loads at any iterate. */
#include "api/handle.h"
#include "fem/element.h"

#include <string.h>

/* How many supports hold a component of a node. They share its reaction equally, so that the
 * reactions of all groups add up. */
typedef struct holders {
    int32_t all, in_group;
} holders;

static synge_status count_holders(synge_solver *solver, const char *group, holders *counts)
{
    SYNGE_SCOPED_POOL(scratch, &solver->ctx);
    const synge_mesh *mesh = &solver->mesh;
    uint8_t *fixed = SYNGE_NEW(&scratch, uint8_t, mesh->all_nodes);
    SYNGE_TRY(synge_agree(&solver->ctx));
    for (int64_t s = 0; s < solver->supports.count; s++) {
        const synge_support *support = &solver->supports.items[s];
        const bool in_group = strcmp(support->group, group) == 0;
        memset(fixed, 0, (size_t)mesh->all_nodes);
        SYNGE_TRY(synge_mark_support(&solver->piece, mesh, support, fixed, NULL));
        for (int64_t n = 0; n < mesh->node_count; n++) {
            for (int c = 0; fixed[n] && c < mesh->dim; c++) {
                counts[n * mesh->dim + c].all += fixed[n] >> c & 1;
                counts[n * mesh->dim + c].in_group += in_group && fixed[n] >> c & 1;
            }
        }
    }
    return SYNGE_OK;
}

static void add_share(const synge_mesh *mesh, const holders *counts, int64_t slot, double sign,
                      const double *force, double *total)
{
    const holders *held = &counts[(int64_t)mesh->slot_nodes[slot] * mesh->dim];
    for (int c = 0; c < mesh->dim; c++)
        if (held[c].in_group > 0) total[c] += sign * force[c] * held[c].in_group / held[c].all;
}

/* The group's share of K u_N - f on this rank. */
static void add_up(const synge_solver *solver, const holders *counts, double *total)
{
    const synge_mesh *mesh = &solver->mesh;
    const synge_solution *solution = &solver->solution;
    const int nodes = mesh->shape->nodes, dim = mesh->dim;
    for (int64_t slot = 0; slot < mesh->slot_count; slot++)
        add_share(mesh, counts, slot, -1, &solution->force[slot * dim], total);
    for (int32_t e = 0; e < mesh->element_count; e++) {
        bool touches = false;
        for (int a = 0; a < nodes; a++)
            touches |= solver->model.node_fixed[mesh->element_nodes[(int64_t)e * nodes + a]];
        if (!touches) continue;
        double displacement[SYNGE_MAX_DOFS], force[SYNGE_MAX_DOFS];
        synge_gather(mesh, mesh->element_slots, e, solution->fields.u_neumann, displacement);
        synge_element_force(&solver->model, e, displacement, force);
        for (int a = 0; a < nodes; a++)
            add_share(mesh, counts, mesh->element_slots[(int64_t)e * nodes + a], 1, &force[a * dim],
                      total);
    }
}

synge_status synge_get_reaction(synge_solver *solver, const char *group, double *force)
{
    SYNGE_TRY(synge_begin_with_results(solver, __func__));
    synge_context *ctx = &solver->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const int dim = solver->mesh.dim;
    bool supported = false;
    for (int64_t s = 0; group && s < solver->supports.count; s++)
        supported |= strcmp(solver->supports.items[s].group, group) == 0;
    if (!supported)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "group '%.80s' has no support", group ? group : "");
    if (!force)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d gives no room for the reaction", ctx->rank);
    holders *counts = SYNGE_ZERO(&scratch, holders, (int64_t)solver->mesh.node_count * dim);
    SYNGE_TRY(synge_agree_on_arguments(ctx, __func__, group, NULL, 0));
    SYNGE_TRY(count_holders(solver, group ? group : "", counts));
    double total[3] = {0};
    add_up(solver, counts, total);
    synge_sum(ctx, total, dim);
    for (int c = 0; force && c < dim; c++) force[c] = solver->problem.thickness * total[c];
    return ctx->status;
}
