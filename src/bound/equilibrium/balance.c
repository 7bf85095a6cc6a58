#include "bound/equilibrium/balance.h"

#include "bound/equilibrium/flux.h"

/* A motion is rigid if its squared strain is below this, relative to displacement over size. */
static const double RIGID = 1e-20;

/* A load that goes straight into a support leaves no stress, but its rounding. */
static bool add_loads(const synge_state *state, synge_force_norm *norm)
{
    const synge_mesh *mesh = state->model->mesh;
    bool loaded = false;
    for (int32_t e = 0; e < mesh->element_count; e++) {
        double force[SYNGE_MAX_DOFS];
        synge_frame frame = {0};
        if (!synge_element_load(mesh, state->loads, e, force)) continue;
        synge_straight_frame(mesh, mesh->dim, e, &frame);
        const double square = synge_dot(mesh->shape->nodes * mesh->dim, force, force);
        synge_add_force(norm, square,
                        synge_stiffness_scale(mesh->dim, &frame, state->model->young[e]));
        loaded |= square > 0;
    }
    return loaded;
}

bool synge_settle_scale(const synge_state *state, synge_force_scale *scale)
{
    const bool loaded = add_loads(state, &scale->stress);
    double sums[] = {scale->stress.plain, scale->stress.weighted, scale->motion.plain,
                     scale->motion.weighted, loaded};
    synge_sum(state->model->mesh->ctx, sums, SYNGE_COUNT(sums));
    const bool rigid = sums[4] == 0 && sums[1] <= RIGID * sums[3];
    scale->motion = (synge_force_norm){sums[2], sums[3]};
    scale->stress = rigid ? scale->motion : (synge_force_norm){sums[0], sums[1]};
    return rigid;
}
