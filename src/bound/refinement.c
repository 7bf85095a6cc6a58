/* The assembled K gives a rigid motion forces of the size of its rounding, so the solver's u_N
 * misses equilibrium on stiff parts that move far. The elements, which work on differences, see
 * those forces; one step of iterative refinement on the factors then takes them out. */
#include "bound/refinement.h"

#include "fem/element.h"

#include <float.h>

/* Refining doubles the cost. It is done for a defect above this share of the relative bound, unless
 * that is as small as a defect can be. */
static const double SHARE_OF_BOUND = 1e-4, LEAST_DEFECT = 64 * DBL_EPSILON;

/* f + lambda - K u_N, [slot][dim]. */
static void find_unbalanced_forces(const synge_state *state, double *forces)
{
    const synge_mesh *mesh = state->model->mesh;
    const int dim = mesh->dim, nodes = mesh->shape->nodes;
    synge_loads_assemble(mesh, state->loads, forces);
    for (int64_t i = 0; i < (int64_t)mesh->slot_count * dim; i++) forces[i] += state->lambda[i];
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const int32_t *slots = &mesh->element_slots[(int64_t)e * nodes];
        double u[SYNGE_MAX_DOFS], inner[SYNGE_MAX_DOFS];
        synge_gather(mesh, mesh->element_slots, e, state->u_neumann, u);
        synge_element_force(state->model, e, u, inner);
        for (int i = 0; i < nodes * dim; i++)
            forces[(int64_t)slots[i / dim] * dim + i % dim] -= inner[i];
    }
}

synge_status synge_refine_upper_bound(synge_pool *pool, const synge_options *options,
                                      const synge_state *state, const synge_corrector *corrector,
                                      synge_upper *upper)
{
    const synge_mesh *mesh = state->model->mesh;
    if (!upper->stress || options->interface != SYNGE_INTERFACE_PATCH ||
        !(upper->defect > LEAST_DEFECT) ||
        !(upper->defect * fmax(sqrt(state->energy), upper->upper) > SHARE_OF_BOUND * upper->upper))
        return SYNGE_OK;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    const int64_t size = (int64_t)mesh->slot_count * mesh->dim;
    double *forces = SYNGE_NEW(&scratch, double, size), *rest = SYNGE_NEW(&scratch, double, size);
    SYNGE_TRY(synge_agree(mesh->ctx));
    find_unbalanced_forces(state, forces);
    SYNGE_TRY(corrector->solve(corrector->data, forces, NULL, rest));
    synge_state refined = *state;
    refined.neumann_rest = rest;
    synge_upper second;
    SYNGE_TRY(synge_upper_bound(pool, options, &refined, &second));
    if (second.stress && second.defect < upper->defect) *upper = second;
    return SYNGE_OK;
}
