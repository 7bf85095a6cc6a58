#include "bound/equilibrium/balance.h"

/* A motion is rigid if its squared strain is below this, relative to displacement over size. */
static const double RIGID = 1e-20;

bool synge_settle_scale(const synge_state *state, synge_force_scale *scale)
{
    double sums[] = {scale->stress.plain, scale->stress.weighted, scale->motion.plain,
                     scale->motion.weighted,
                     state->loads->loaded_sides > 0 || state->loads->body_moments};
    synge_sum(state->model->mesh->ctx, sums, SYNGE_COUNT(sums));
    const bool rigid = sums[4] == 0 && sums[1] <= RIGID * sums[3];
    scale->motion = (synge_force_norm){sums[2], sums[3]};
    scale->stress = rigid ? scale->motion : (synge_force_norm){sums[0], sums[1]};
    return rigid;
}
