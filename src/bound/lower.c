/* The search for w: one degree above the mesh's everywhere, then two where the error is dense.
 *
 * For any w, |||e|||^2 = |||e - w|||^2 + 2 r(w) - a(w, w), with r the residual of u_D. So the
 * second search bounds the error that the first has left, and their squares add up. Only the last
 * evaluation of r(w) and a(w, w) carries the guarantee: the iteration may be as rough as it likes.
 */
#include "bound/lower.h"

#include "bound/enriched/ascent.h"
#include "core/dense.h"

#include <float.h>
#include <math.h>

/* Shares of the upper bound. Below the first, the search works harder. */
static const double fair_share = 0.75, good_share = 0.9;

/* A step counts if it adds this share to the squared bound, where that is fair and where not. */
static const double fair_gain = 0.02, poor_gain = 0.003;

/* An element is dense in error if it has this many times its share of the square. */
static const double dense_ratio = 10;

enum { SMOOTHING_STEPS = 10, MOST_STEPS = 100 };

typedef struct search {
    const synge_lower_task *task;
    synge_enriched_trial trial;
    double squared; /* The bound so far. */
} search;

/* Steps with the diagonal alone while that is enough, and with the corrector after. */
static synge_status climb(const search *from, synge_ascent *ascent)
{
    const synge_lower_task *task = from->task;
    const double effort = task->effort, fair = pow(fair_share * task->upper, 2);
    const synge_corrector *corrector = NULL;
    double squared = from->squared, gain = 0;
    for (int step = 1; step <= 1 + MOST_STEPS * effort; step++) {
        SYNGE_TRY(synge_ascent_step(ascent, corrector, &gain));
        squared += gain;
        const bool is_slow = !(effort * gain > fair_gain * squared);
        const bool is_stuck = !(effort * gain > poor_gain * squared);
        if (squared >= fair) {
            if (is_slow) break;
        } else if (!corrector && !from->trial.space) {
            if (is_slow || step >= SMOOTHING_STEPS) corrector = &task->corrector;
        } else if (is_stuck) {
            break;
        }
    }
    return SYNGE_OK;
}

/* Finds w, which starts as zero, for the error of the trial, and adds its bound. */
static synge_status improve(search *found, const synge_enriched_space *space, double *w)
{
    synge_context *ctx = space->model->mesh->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const int dim = space->model->mesh->dim;
    const int64_t size = (int64_t)space->count * dim;
    double *residual = SYNGE_ZERO(&scratch, double, size);
    SYNGE_TRY(synge_agree(ctx));
    const double trial_gross = synge_enriched_add_residual(space, &found->trial, residual);
    synge_ascent ascent;
    SYNGE_TRY(synge_ascent_start(&scratch, space, residual, w, &ascent));
    SYNGE_TRY(climb(found, &ascent));

    synge_halo_copy(&space->halo, w, dim * sizeof *w);
    const synge_enriched_energy own = synge_enriched_measure(space, w);
    enum { WORK, ENERGY, GROSS, TRIAL_GROSS, SUMS };
    double sums[SUMS] = {synge_dot(size, residual, w), own.energy, own.gross, trial_gross};
    synge_sum(ctx, sums, SUMS);
    /* r(w) is a small difference of large terms: what rounding may have made of it does not count.
     */
    const double rounding =
        16 * DBL_EPSILON * sqrt(sums[GROSS]) * (sqrt(sums[TRIAL_GROSS]) + found->task->upper);
    const double length = (sums[WORK] - rounding) / sums[ENERGY];
    const bool counts = length > 0 && isfinite(length);
    if (counts) found->squared += length * (sums[WORK] - rounding);
    for (int64_t i = 0; i < size; i++) w[i] = counts ? length * w[i] : 0;
    return ctx->status;
}

/* Marks the vertices of the dense elements. Collective. */
static void mark_dense_error(const synge_lower_task *task, const synge_mesh *mesh, uint8_t *marks)
{
    double sum = synge_dot(mesh->element_count, task->element_errors, task->element_errors);
    synge_sum(mesh->ctx, &sum, 1);
    const double mean = sum / (double)mesh->global_elements;
    const double threshold = dense_ratio * mean / task->effort;
    for (int64_t e = 0; e < mesh->element_count; e++) {
        if (task->element_errors[e] * task->element_errors[e] < threshold) continue;
        for (int k = 0; k < mesh->shape->vertices; k++)
            marks[mesh->element_nodes[e * mesh->shape->nodes + k]] = 1;
    }
    synge_halo_or(&mesh->node_halo, marks);
}

static synge_status go_up_a_degree(search *found, const synge_enriched_space *first,
                                   const double *correction)
{
    const synge_mesh *mesh = first->model->mesh;
    SYNGE_SCOPED_POOL(pool, mesh->ctx);
    uint8_t *marks = SYNGE_ZERO(&pool, uint8_t, mesh->all_nodes);
    int32_t *positions = SYNGE_NEW(&pool, int32_t, mesh->element_count);
    SYNGE_TRY(synge_agree(mesh->ctx));
    mark_dense_error(found->task, mesh, marks);
    for (int32_t i = 0; i < first->batch_count * SYNGE_WIDTH; i++)
        if (first->elements[i] >= 0) positions[first->elements[i]] = i;
    found->trial = (synge_enriched_trial){&found->task->cases, first, positions, correction};
    synge_enriched_space space;
    SYNGE_TRY(
        synge_enriched_space_create(&pool, first->model, mesh->shape->order + 2, marks, &space));
    return improve(found, &space, SYNGE_ZERO(&pool, double, (int64_t)space.count * mesh->dim));
}

synge_status synge_lower_bound(const synge_lower_task *task, double *lower)
{
    const synge_model *model = task->cases.states[0]->model;
    const synge_mesh *mesh = model->mesh;
    SYNGE_SCOPED_POOL(pool, mesh->ctx);
    *lower = 0;
    if (!(task->upper > 0)) return SYNGE_OK;
    search found = {.task = task, .trial = {.cases = &task->cases}};
    synge_enriched_space space;
    SYNGE_TRY(synge_enriched_space_create(&pool, model, mesh->shape->order + 1, NULL, &space));
    double *w = SYNGE_ZERO(&pool, double, (int64_t)space.count * mesh->dim);
    SYNGE_TRY(improve(&found, &space, w));
    /* Near a singularity, order 2 leaves a third of the squared error to higher degrees, and
     * order 1 a tenth. */
    const double share = mesh->shape->order == 1 ? fair_share : good_share;
    const double enough = 1 - (1 - share) / task->effort;
    if (found.squared > 0 && sqrt(found.squared) < enough * task->upper)
        SYNGE_TRY(go_up_a_degree(&found, &space, w));
    *lower = fmin(sqrt(found.squared), task->upper);
    return SYNGE_OK;
}
