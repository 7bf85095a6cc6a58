/* From an iterate to the bound: tractions, sharpening, element problems and the verdict. */
#include "bound/upper.h"

#include "bound/equilibrium/stress.h"
#include "bound/guarantee.h"
#include "bound/paper.h"
#include "bound/sharp/sharpen.h"
#include "core/text.h"

#include <string.h>

/* The squared errors of the own elements, and the mean stresses. */
typedef struct element_results {
    double *upper, *discretization, *means;
} element_results;

static synge_status find_tractions(synge_pool *pool, const synge_options *options,
                                   const synge_state *state, synge_stress_field *field,
                                   synge_leftovers *leftovers)
{
    const synge_mesh *mesh = state->model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    double *prescribed = NULL;
    if (options->interface != SYNGE_INTERFACE_PATCH) {
        const int width = mesh->shape->side_node_count * mesh->dim;
        prescribed = SYNGE_ZERO(&scratch, double, (int64_t)mesh->facet_count *width);
        SYNGE_TRY(synge_agree(mesh->ctx));
        SYNGE_TRY(synge_interface_tractions(options, state, prescribed));
    }
    return synge_equilibrate(pool, state, options->weights, prescribed, field, leftovers);
}

static void take_estimate(const synge_mesh *mesh, int32_t element,
                          const synge_element_estimate *estimate, const element_results *results)
{
    const int voigt = synge_voigt_size(mesh->dim);
    results->upper[element] = estimate->upper_squared;
    results->discretization[element] = estimate->discretization_squared;
    memcpy(&results->means[(int64_t)element * voigt], estimate->mean_stress,
           voigt * sizeof(double));
}

static synge_status estimate_by_spet(const synge_state *state, const synge_stress_field *field,
                                     const element_results *results)
{
    const synge_mesh *mesh = state->model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    synge_element_estimate *estimates =
        SYNGE_ZERO(&scratch, synge_element_estimate, mesh->element_count);
    SYNGE_TRY(synge_agree(mesh->ctx));
    SYNGE_TRY(synge_spet(state, field->facets, estimates));
    for (int32_t e = 0; e < mesh->element_count; e++)
        take_estimate(mesh, e, &estimates[e], results);
    return SYNGE_OK;
}

/* On every element, or on the curved ones. */
static synge_status estimate_by_p3(const synge_state *state, const synge_stress_field *field,
                                   bool everywhere, const element_results *results)
{
    const synge_mesh *mesh = state->model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    synge_p3 *p3 = NULL;
    synge_p3_create(&scratch, state->model, &p3);
    for (int32_t e = 0; synge_ok(mesh->ctx) && e < mesh->element_count; e++) {
        if (!everywhere && !synge_is_curved(mesh, e)) continue;
        double moments[SYNGE_MAX_MOMENTS];
        synge_element_estimate estimate;
        synge_side_moments(mesh->dim, mesh->shape->order, mesh, field, e, moments);
        if (synge_p3_solve(p3, state, e, moments, &estimate) == SYNGE_OK)
            take_estimate(mesh, e, &estimate, results);
    }
    return synge_agree(mesh->ctx);
}

static void add_up(const synge_mesh *mesh, const element_results *results, synge_upper *upper)
{
    double sums[2] = {0, 0};
    for (int32_t e = 0; e < mesh->element_count; e++) {
        sums[0] += results->upper[e];
        sums[1] += results->discretization[e];
        results->upper[e] = sqrt(fabs(results->upper[e]));
    }
    synge_sum(mesh->ctx, sums, 2);
    upper->upper = sqrt(sums[0]);
    upper->discretization = sqrt(sums[1]);
    upper->element_errors = results->upper;
    upper->mean_stress = results->means;
}

static synge_status solve_elements(synge_pool *pool, const synge_options *options,
                                   const synge_state *state, synge_stress_field *field,
                                   synge_upper *upper)
{
    const synge_mesh *mesh = state->model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    const int64_t count = mesh->element_count;
    const element_results results = {
        SYNGE_NEW(pool, double, count), SYNGE_NEW(&scratch, double, count),
        SYNGE_NEW(pool, double, (count * synge_voigt_size(mesh->dim)))};
    SYNGE_TRY(synge_agree(mesh->ctx));
    synge_imbalance imbalance;
    synge_measure_stress(state, field, results.upper, results.discretization, results.means,
                         &imbalance);
    if (options->estimator == SYNGE_SPET)
        SYNGE_TRY(estimate_by_spet(state, field, &results));
    else if (options->elements == SYNGE_ELEMENTS_P3 || mesh->curved)
        SYNGE_TRY(estimate_by_p3(state, field, options->elements == SYNGE_ELEMENTS_P3, &results));
    else
        upper->stress = field;
    add_up(mesh, &results, upper);
    synge_judge_bound(options, state, &imbalance, upper);
    return SYNGE_OK;
}

synge_status synge_upper_bound(synge_pool *pool, const synge_options *options,
                               const synge_state *state, synge_upper *upper)
{
    const synge_mesh *mesh = state->model->mesh;
    *upper = (synge_upper){.upper = NAN, .discretization = NAN, .defect = NAN};
    if (state->loads->unbounded[0]) {
        synge_format(upper->reason, sizeof upper->reason, "%s", state->loads->unbounded);
        return SYNGE_OK;
    }
    synge_stress_field *field = SYNGE_ZERO(pool, synge_stress_field, 1);
    if (field) synge_lift_create(pool, mesh->shape, &field->lift);
    SYNGE_TRY(synge_agree(mesh->ctx));
    synge_leftovers leftovers;
    SYNGE_TRY(find_tractions(pool, options, state, field, &leftovers));
    if (synge_find_concentrated_force(state->model, &leftovers, upper)) return SYNGE_OK;
    if (options->estimator == SYNGE_SHARP && options->effort > 0)
        SYNGE_TRY(synge_sharpen(state, options->effort, field, &upper->steps));
    return solve_elements(pool, options, state, field, upper);
}
