#include "bound/guarantee.h"

#include "core/text.h"

/* A defect is rounding if it is below the first, or below the second times the relative bound. */
static const double ROUNDING = 1e-7, SHARE_OF_BOUND = 1e-3;

/* A harmless point support collects the rounding of the whole body, with leverage. So it may carry
 * a multiple of what is left at ordinary nodes, up to a limit. */
static const double LEVERAGE = 1e3, MOST_ROUNDING = 1e-4;

bool synge_find_concentrated_force(const synge_model *model, const synge_leftovers *leftovers,
                                   synge_upper *upper)
{
    const synge_mesh *mesh = model->mesh;
    double sums[2] = {leftovers->rounding.plain, leftovers->rounding.weighted};
    double largest = leftovers->concentrated;
    synge_sum(mesh->ctx, sums, 2);
    synge_max(mesh->ctx, &largest, 1);
    const double noise =
        synge_force_ratio(&(synge_force_norm){sums[0], sums[1]}, &leftovers->scale);
    if (largest <= fmax(ROUNDING, fmin(LEVERAGE * noise, MOST_ROUNDING))) return false;

    if (leftovers->concentrated == largest) {
        const char *where = mesh->dim == 2 ? "a point" : "a point or a line";
        const char *facets = mesh->dim == 2 ? "an edge" : "a face";
        const synge_place place = synge_node_place(mesh, leftovers->node);
        if (model->node_fixed[leftovers->node])
            synge_format(upper->reason, sizeof upper->reason,
                         "The support at %s carries force on %s, so the exact solution has "
                         "infinite energy and no upper bound exists: support %s instead.",
                         place.text, where, facets);
        else
            synge_format(upper->reason, sizeof upper->reason,
                         "The hinge at %s carries force through %s, so the exact solution has "
                         "infinite energy and no upper bound exists: join the parts along %s.",
                         place.text, where, facets);
    }
    synge_share_text(mesh->ctx, upper->reason, sizeof upper->reason);
    upper->defect = largest;
    return true;
}

/* Net forces that are small on each element can still add up to move a slender or soft body. Their
 * work in a trial displacement, over its energy norm, shows that. */
static double measure_defect(const synge_state *state, const synge_imbalance *imbalance,
                             double *energy)
{
    double sums[] = {imbalance->net.plain, imbalance->net.weighted, imbalance->work,
                     imbalance->lifting};
    synge_force_scale scale = imbalance->scale;
    synge_sum(state->model->mesh->ctx, sums, SYNGE_COUNT(sums));
    if (synge_settle_scale(state, &scale)) *energy += scale.motion.weighted;
    const double local = synge_force_ratio(&(synge_force_norm){sums[0], sums[1]}, &scale.stress);
    const double global =
        sums[2] == 0 ? 0 : fabs(sums[2]) / sqrt(*energy + sums[3]) / sqrt(*energy);
    return global > local ? global : local;
}

static void name_curved_element(const synge_mesh *mesh, synge_upper *upper)
{
    for (int32_t e = 0; e < mesh->element_count && !upper->reason[0]; e++)
        if (synge_is_curved(mesh, e))
            synge_format(upper->reason, sizeof upper->reason,
                         "Curved elements, such as %s, have no exactly equilibrated stress, so "
                         "this is an estimate: use --straighten for a guarantee.",
                         synge_element_place(mesh, e).text);
    synge_share_text(mesh->ctx, upper->reason, sizeof upper->reason);
}

void synge_judge_bound(const synge_options *options, const synge_state *state,
                       const synge_imbalance *imbalance, synge_upper *upper)
{
    char *reason = upper->reason;
    const size_t size = sizeof upper->reason;
    double energy = fmax(state->energy, upper->upper * upper->upper);
    upper->defect = measure_defect(state, imbalance, &energy);
    if (options->estimator == SYNGE_SPET)
        synge_format(reason, size,
                     "SPET solves its patches in displacements, so this is an estimate: use "
                     "--estimator sharp or eet for a guarantee.");
    else if (options->elements == SYNGE_ELEMENTS_P3)
        synge_format(reason, size,
                     "Element problems of degree p+3 underestimate the energy, so this is an "
                     "estimate: use --elements equilibrium for a guarantee.");
    else if (state->model->mesh->curved)
        name_curved_element(state->model->mesh, upper);
    else if (state->loads->inexact[0])
        synge_format(reason, size, "%s", state->loads->inexact);
    else if (!isfinite(upper->upper) || !isfinite(upper->defect))
        synge_format(reason, size,
                     "The stresses are beyond the range of double precision, so nothing is proven: "
                     "choose units that bring the data nearer to 1.");
    else if (upper->defect > ROUNDING &&
             upper->defect * sqrt(energy) > SHARE_OF_BOUND * upper->upper)
        synge_format(reason, size,
                     "Rounding leaves the stress out of equilibrium by %.1e, too much beside the "
                     "error, so this is an estimate: reduce the contrast between materials, or "
                     "remesh the flattest elements.",
                     upper->defect);
    upper->guaranteed = !reason[0];
}
