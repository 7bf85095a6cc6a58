/* From an iterate to the bound: tractions, sharpening, element problems and the verdict. */
#include "bound/upper.h"

#include "bound/equilibrium/stress.h"
#include "bound/guarantee.h"
#include "bound/paper.h"
#include "bound/sharp/sharpen.h"
#include "core/text.h"

#include <string.h>

/* Curved elements are sharpened again, as curved, if the squared bound is off by the first share
 * from what their straight twins promised; and once more if it then falls by the second factor,
 * which costs the digits of their energies. */
static const double POOR_GUIDE = 0.2, STEEP_FALL = 0.01;

typedef struct element_results {
    double *upper, *discretization, *means; /* [own element]; the errors are squared. */
    double as_straight; /* The squared bound of equilibrated, straight elements. */
    synge_imbalance imbalance;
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

static double add_up(const synge_mesh *mesh, const double *squares)
{
    double sum = 0;
    for (int32_t e = 0; e < mesh->element_count; e++) sum += squares[e];
    synge_sum(mesh->ctx, &sum, 1);
    return sum;
}

static bool sharpens(const synge_options *options)
{
    return options->estimator == SYNGE_SHARP && options->effort > 0;
}

static synge_status solve_elements(const synge_options *options, const synge_state *state,
                                   const synge_stress_field *field, element_results *results)
{
    const synge_mesh *mesh = state->model->mesh;
    const bool p3 = options->elements == SYNGE_ELEMENTS_P3;
    synge_measure_stress(state, field, results->upper, results->discretization, results->means,
                         &results->imbalance);
    results->as_straight = add_up(mesh, results->upper);
    if (options->estimator == SYNGE_SPET) return estimate_by_spet(state, field, results);
    return p3 || mesh->curved ? estimate_by_p3(state, field, p3, results) : SYNGE_OK;
}

static synge_status sharpen_as_curved(const synge_options *options, const synge_state *state,
                                      synge_stress_field *field, element_results *results,
                                      int *steps)
{
    double energy = add_up(state->model->mesh, results->upper), before = INFINITY;
    if (!(fabs(log(energy / results->as_straight)) > POOR_GUIDE / options->effort)) return SYNGE_OK;
    while (energy < STEEP_FALL * before && energy > 0) {
        SYNGE_TRY(synge_sharpen(state, options->effort, true, field, steps));
        SYNGE_TRY(solve_elements(options, state, field, results));
        before = energy;
        energy = add_up(state->model->mesh, results->upper);
    }
    return SYNGE_OK;
}

static synge_status find_errors(synge_pool *pool, const synge_options *options,
                                const synge_state *state, synge_stress_field *field,
                                synge_upper *upper)
{
    const synge_mesh *mesh = state->model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    const int64_t count = mesh->element_count;
    element_results results = {.upper = SYNGE_NEW(pool, double, count),
                               .discretization = SYNGE_NEW(&scratch, double, count),
                               .means =
                                   SYNGE_NEW(pool, double, (count * synge_voigt_size(mesh->dim)))};
    SYNGE_TRY(synge_agree(mesh->ctx));
    SYNGE_TRY(solve_elements(options, state, field, &results));
    if (mesh->curved && sharpens(options))
        SYNGE_TRY(sharpen_as_curved(options, state, field, &results, &upper->steps));
    upper->upper = sqrt(add_up(mesh, results.upper));
    upper->discretization = sqrt(add_up(mesh, results.discretization));
    for (int32_t e = 0; e < count; e++) results.upper[e] = sqrt(fabs(results.upper[e]));
    upper->element_errors = results.upper;
    upper->mean_stress = results.means;
    if (options->estimator != SYNGE_SPET && options->elements != SYNGE_ELEMENTS_P3 && !mesh->curved)
        upper->stress = field;
    synge_judge_bound(options, state, &results.imbalance, upper);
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
    if (sharpens(options))
        SYNGE_TRY(synge_sharpen(state, options->effort, false, field, &upper->steps));
    return find_errors(pool, options, state, field, upper);
}
