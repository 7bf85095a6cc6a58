/* Means of a displacement or stress component, each with an interval. */
#include "bound/outputs.h"

#include "api/handle.h"
#include "bound/refinement.h"
#include "core/threads.h"

#include <math.h>
#include <string.h>

/* The outputs form a list, the latest first. */
typedef struct synge_output_list {
    struct synge_output_list *next;
    const char *name, *group;
    synge_output_kind kind;
    int component;
    synge_interval interval;
} output;

static synge_group_use use_of(synge_output_kind kind)
{
    return kind == SYNGE_MEAN_STRESS ? SYNGE_FOR_VOLUME : SYNGE_FOR_MEAN;
}

static const output *find_output(const synge_solver *solver, const char *name)
{
    const output *item = solver->problem.outputs;
    while (item && strcmp(item->name, name) != 0) item = item->next;
    return item;
}

static synge_status check_output(synge_solver *solver, const output *item)
{
    synge_context *ctx = &solver->ctx;
    const int dim = solver->piece.shape->dim;
    const bool is_stress = item->kind == SYNGE_MEAN_STRESS;
    const int components = is_stress ? synge_voigt_size(dim) : dim;
    if (!item->name || !*item->name)
        return synge_fail(ctx, SYNGE_ERROR_INPUT, "an output needs a name");
    if (find_output(solver, item->name))
        return synge_fail(ctx, SYNGE_ERROR_INPUT, "there already is an output '%.80s'", item->name);
    if ((unsigned)item->kind > SYNGE_MEAN_STRESS)
        return synge_fail(ctx, SYNGE_ERROR_INPUT, "output '%.80s' has no known kind", item->name);
    if (item->component < 0 || item->component >= components)
        return synge_fail(ctx, SYNGE_ERROR_INPUT,
                          "output '%.80s' asks for component %d, but a %s in %dD has 0 to %d",
                          item->name, item->component, is_stress ? "stress" : "displacement", dim,
                          components - 1);
    return synge_check_group(ctx, &solver->piece, item->group, use_of(item->kind));
}

synge_status synge_add_output(synge_solver *solver, const char *name, synge_output_kind kind,
                              int component, const char *group)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    synge_context *ctx = &solver->ctx;
    output item = {solver->problem.outputs, name, group, kind, component, {NAN, NAN, NAN, 0}};
    check_output(solver, &item);
    SYNGE_TRY(synge_agree_on_arguments(ctx, __func__, name, (double[]){kind, component}, 2));
    SYNGE_TRY(synge_agree_on_arguments(ctx, __func__, group, NULL, 0));
    item.name = synge_duplicate_text(&solver->problem_pool, name);
    item.group = synge_duplicate_text(&solver->problem_pool, group);
    output *kept = SYNGE_COPY(&solver->problem_pool, output, &item, 1);
    SYNGE_TRY(synge_agree(ctx));
    solver->problem.outputs = kept;
    synge_fall_back(solver, SYNGE_HAS_FACTORS);
    return SYNGE_OK;
}

synge_status synge_get_output(synge_solver *solver, const char *name, synge_interval *interval)
{
    SYNGE_TRY(synge_begin_with_results(solver, __func__));
    synge_context *ctx = &solver->ctx;
    const output *item = name ? find_output(solver, name) : NULL;
    if (!item)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "there is no output '%.80s'", name ? name : "");
    else if (!interval)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d gives no room for output '%.80s'", ctx->rank,
                   name);
    else
        *interval = item->interval;
    return synge_agree(ctx);
}

/* The load whose work is the output. A mean does not depend on the thickness. */
static synge_status make_adjoint_load(synge_solver *solver, synge_pool *pool, const output *item,
                                      synge_loads *loads)
{
    SYNGE_SCOPED_POOL(scratch, &solver->ctx);
    synge_selection selection;
    double measure = 0;
    SYNGE_TRY(synge_select(&scratch, &solver->piece, &solver->mesh, item->group, use_of(item->kind),
                           &selection));
    SYNGE_TRY(synge_selection_measure(&solver->mesh, &selection, &measure));
    if (!(measure > 0) || selection.kind < SYNGE_FACETS)
        return synge_fail(&solver->ctx, SYNGE_ERROR_INPUT,
                          "output '%.80s' is a mean over '%.80s', which has no facet or element",
                          item->name, item->group);
    if (item->kind == SYNGE_MEAN_STRESS)
        return synge_load_stress_integral(pool, &solver->model, &selection, item->component,
                                          1 / measure, loads);
    synge_load load = {.group = item->group,
                       .kind = selection.kind == SYNGE_FACETS ? SYNGE_TRACTION : SYNGE_BODY_FORCE};
    load.datum.values[item->component] = 1 / measure;
    return synge_apply_load(pool, &solver->piece, &solver->model, &load, 1, loads);
}

static synge_status compute_output(synge_solver *solver, output *item)
{
    SYNGE_SCOPED_POOL(pool, &solver->ctx);
    const synge_options *options = &solver->options;
    const synge_solution *primal = &solver->solution;
    synge_solution adjoint = {0};
    SYNGE_TRY(make_adjoint_load(solver, &pool, item, &adjoint.loads));
    const double value = synge_work(&solver->mesh, &adjoint.loads, primal->displacement);
    item->interval = (synge_interval){value, NAN, NAN, 0};
    if (!primal->has_upper || isnan(primal->upper.upper)) return solver->ctx.status;

    SYNGE_TRY(synge_solve_case(solver, &pool, false, &adjoint));
    SYNGE_TRY(synge_upper_bound(&pool, options, &adjoint.state, &adjoint.upper));
    /* As when a point support would carry the adjoint load. */
    if (isnan(adjoint.upper.upper)) return SYNGE_OK;
    const synge_corrector corrector = synge_corrector_of(solver);
    SYNGE_TRY(synge_refine_upper_bound(&pool, options, &adjoint.state, &corrector, &adjoint.upper));
    const synge_output_task task = {.states = {&primal->state, &adjoint.state},
                                    .uppers = {&primal->upper, &adjoint.upper},
                                    .corrector =
                                        options->estimator == SYNGE_SHARP ? &corrector : NULL,
                                    .effort = options->effort};
    return synge_enclose_output(&task, &item->interval);
}

synge_status synge_compute_outputs(synge_solver *solver)
{
    SYNGE_ONE_THREAD;
    for (output *item = solver->problem.outputs; item; item = item->next) {
        const double start = MPI_Wtime();
        SYNGE_TRY(compute_output(solver, item));
        solver->timings.seconds_outputs += MPI_Wtime() - start;
    }
    return SYNGE_OK;
}
