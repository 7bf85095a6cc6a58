/* Solving and bounding one load case on the factors. */
#include "api/stopping.h"
#include "bound/refinement.h"
#include "core/threads.h"
#include "fem/element.h"

static void measure_state(synge_solver *solver, synge_solution *solution)
{
    const synge_mesh *mesh = &solver->mesh;
    const synge_dd_fields *fields = &solution->fields;
    double sums[3];
    synge_measure_energies(&solver->model, fields->u_dirichlet, fields->u_neumann, sums);
    sums[2] =
        synge_dot((int64_t)mesh->slot_count * mesh->dim, solution->force, fields->u_dirichlet);
    synge_sum(&solver->ctx, sums, 3);
    solution->state = (synge_state){.model = &solver->model,
                                    .loads = &solution->loads,
                                    .u_dirichlet = solution->displacement,
                                    .u_neumann = fields->u_neumann,
                                    .lambda = fields->lambda,
                                    .energy = sums[0]};
    solution->algebraic = sqrt(sums[1]);
    solution->work = sums[2];
}

void synge_refresh_state(synge_solver *solver, synge_solution *solution)
{
    const synge_mesh *mesh = &solver->mesh;
    const int dim = mesh->dim;
    for (int64_t slot = 0; slot < mesh->slot_count; slot++)
        for (int c = 0; c < dim; c++)
            solution->displacement[(int64_t)mesh->slot_nodes[slot] * dim + c] =
                solution->fields.u_dirichlet[slot * dim + c];
    synge_halo_copy(&mesh->node_halo, solution->displacement, dim * sizeof(double));
    measure_state(solver, solution);
}

/* The solver's figures are for unit thickness. */
static synge_status watch(void *data, const synge_progress *progress, bool *stop)
{
    synge_stopping *stopping = data;
    synge_solver *solver = stopping->solver;
    synge_progress scaled = *progress;
    scaled.algebraic *= sqrt(solver->problem.thickness);
    *stop = synge_tell_monitor(solver, &scaled);
    if (!*stop) SYNGE_TRY(synge_stopping_check(stopping, progress, stop));
    return solver->ctx.status;
}

synge_status synge_solve_case(synge_solver *solver, synge_pool *pool, bool watched,
                              synge_solution *solution)
{
    SYNGE_ONE_THREAD;
    SYNGE_SCOPED_POOL(scratch, &solver->ctx);
    const synge_mesh *mesh = &solver->mesh;
    const int dim = mesh->dim;
    const int64_t size = (int64_t)mesh->slot_count * dim;
    const double *values = solution->loads.prescribed;
    double *prescribed = values ? SYNGE_NEW(&scratch, double, size) : NULL;
    solution->force = SYNGE_NEW(pool, double, size);
    solution->displacement = SYNGE_NEW(pool, double, (int64_t)mesh->all_nodes *dim);
    solution->fields = (synge_dd_fields){.u_dirichlet = SYNGE_NEW(pool, double, size),
                                         .u_neumann = SYNGE_NEW(pool, double, size),
                                         .lambda = SYNGE_NEW(pool, double, size)};
    solution->lower = NAN;
    SYNGE_TRY(synge_agree(&solver->ctx));
    synge_loads_assemble(mesh, &solution->loads, solution->force);
    for (int64_t i = 0; prescribed && i < size; i++)
        prescribed[i] = values[(int64_t)mesh->slot_nodes[i / dim] * dim + i % dim];

    synge_stopping stopping = {.solver = solver, .pool = pool, .solution = solution};
    const synge_dd_task task = {.load = solution->force,
                                .prescribed = prescribed,
                                .tolerance = solver->options.tolerance,
                                .max_iterations = solver->options.max_iterations,
                                .monitor = watched ? watch : NULL,
                                .monitor_data = &stopping};
    SYNGE_TRY(synge_dd_solve(solver->dd, pool, &task, &solution->fields, &solution->outcome));
    if (stopping.is_met) {
        solution->fields = stopping.trial.fields;
        solution->upper = stopping.trial.upper;
        solution->has_upper = true;
        solution->outcome.stop = SYNGE_STOP_RATIO;
    }
    synge_refresh_state(solver, solution);
    return solver->ctx.status;
}

synge_status synge_bound_above(synge_solver *solver, synge_pool *pool, synge_solution *solution)
{
    const double start = MPI_Wtime();
    SYNGE_TRY(synge_mesh_add_stars(&solver->mesh_pool, &solver->mesh));
    SYNGE_TRY(synge_upper_bound(pool, &solver->options, &solution->state, &solution->upper));
    solution->has_upper = true;
    solver->timings.estimator_runs++;
    solver->timings.seconds_upper += MPI_Wtime() - start;
    return SYNGE_OK;
}

static synge_status solve_roughly(void *data, const double *load, double *u_dirichlet,
                                  double *u_neumann)
{
    synge_solver *solver = data;
    SYNGE_SCOPED_POOL(scratch, &solver->ctx);
    const int64_t size = (int64_t)solver->mesh.slot_count * solver->mesh.dim;
    double *unwanted = SYNGE_NEW(&scratch, double, size);
    const synge_dd_fields fields = {u_dirichlet ? u_dirichlet : unwanted,
                                    u_neumann ? u_neumann : unwanted,
                                    SYNGE_NEW(&scratch, double, size)};
    SYNGE_TRY(synge_agree(&solver->ctx));
    const synge_dd_task task = {.load = load, .tolerance = 0.1, .max_iterations = 50};
    synge_dd_outcome outcome;
    return synge_dd_solve(solver->dd, &scratch, &task, &fields, &outcome);
}

synge_corrector synge_corrector_of(synge_solver *solver)
{
    return (synge_corrector){solve_roughly, solver};
}

synge_status synge_bound_case(synge_solver *solver, synge_pool *pool, synge_solution *solution)
{
    const synge_options *options = &solver->options;
    if (options->estimator == SYNGE_NO_ESTIMATOR) return SYNGE_OK;
    SYNGE_ONE_THREAD;
    if (!solution->has_upper) SYNGE_TRY(synge_bound_above(solver, pool, solution));
    const synge_corrector corrector = synge_corrector_of(solver);
    double start = MPI_Wtime();
    SYNGE_TRY(
        synge_refine_upper_bound(pool, options, &solution->state, &corrector, &solution->upper));
    solver->timings.seconds_upper += MPI_Wtime() - start;
    start = MPI_Wtime();
    if (options->estimator != SYNGE_SHARP || isnan(solution->upper.upper)) return SYNGE_OK;
    const synge_lower_task task = {.cases = {1, {&solution->state}, {1}},
                                   .upper = solution->upper.upper,
                                   .element_errors = solution->upper.element_errors,
                                   .corrector = corrector,
                                   .effort = options->effort};
    SYNGE_TRY(synge_lower_bound(&task, &solution->lower));
    solver->timings.seconds_lower += MPI_Wtime() - start;
    return SYNGE_OK;
}
