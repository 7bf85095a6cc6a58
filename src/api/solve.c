/* synge_solve() and synge_certify(). */
#include "api/handle.h"

#include <math.h>

static synge_status make_loads(synge_solver *solver, synge_loads *loads)
{
    synge_pool *pool = &solver->result_pool;
    SYNGE_TRY(synge_prescribe(pool, &solver->piece, &solver->mesh, solver->supports.count,
                              solver->supports.items, loads));
    for (int64_t i = 0; i < solver->loads.count; i++)
        SYNGE_TRY(synge_apply_load(pool, &solver->piece, &solver->model, &solver->loads.items[i],
                                   solver->problem.thickness, loads));
    return SYNGE_OK;
}

/* The host's values at the mesh's nodes. Added mid-side nodes interpolate. */
static void copy_displacement(const synge_solver *solver, const double *given, double *values)
{
    const synge_mesh *mesh = &solver->mesh;
    const synge_shape *shape = mesh->shape;
    const int dim = mesh->dim;
    for (int64_t n = 0; n < solver->piece.node_count; n++)
        for (int c = 0; mesh->node_of_piece[n] >= 0 && c < dim; c++)
            values[(int64_t)mesh->node_of_piece[n] * dim + c] = given[n * dim + c];
    for (int64_t e = 0; shape->order > solver->piece.shape->order && e < mesh->element_count; e++) {
        const int32_t *nodes = &mesh->element_nodes[e * shape->nodes];
        for (int k = 0; k < shape->edges; k++) {
            const int64_t a = nodes[shape->edge_vertices[k][0]],
                          b = nodes[shape->edge_vertices[k][1]];
            for (int c = 0; c < dim; c++)
                values[(int64_t)nodes[shape->vertices + k] * dim + c] =
                    (values[a * dim + c] + values[b * dim + c]) / 2;
        }
    }
}

/* Makes the host's displacement admissible to the last bit, if it is so to six digits. */
static synge_status adopt_displacement(synge_solver *solver, const double *given)
{
    synge_context *ctx = &solver->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_mesh *mesh = &solver->mesh;
    synge_solution *solution = &solver->solution;
    const int dim = mesh->dim;
    const int64_t size = (int64_t)mesh->node_count * dim;
    double *values = solution->displacement, largest = 0;
    copy_displacement(solver, given, values);
    const double *own = SYNGE_COPY(&scratch, double, values, size);
    for (int64_t i = 0; i < size; i++)
        largest = fmax(largest, isfinite(values[i]) ? fabs(values[i]) : 0);
    SYNGE_TRY(synge_agree(ctx));
    synge_max(ctx, &largest, 1);
    synge_halo_copy(&mesh->node_halo, values, dim * sizeof(double));
    for (int64_t i = 0; synge_ok(ctx) && i < size; i++) {
        const bool fixed = solver->model.node_fixed[i / dim] >> i % dim & 1;
        if (fixed) values[i] = solution->loads.prescribed ? solution->loads.prescribed[i] : 0;
        if (!(fabs(values[i] - own[i]) <= 1e-6 * largest))
            synge_fail(
                ctx, SYNGE_ERROR_INPUT, "on rank %d, the displacement %c of %s is %g, but %s %g",
                ctx->rank, (int)('x' + i % dim), synge_node_place(mesh, (int32_t)(i / dim)).text,
                own[i],
                fixed ? "its support holds it at" : "it must be finite and the same on all ranks:",
                values[i]);
    }
    SYNGE_TRY(synge_agree(ctx));
    for (int64_t i = 0; i < (int64_t)mesh->slot_count * dim; i++)
        solution->fields.u_dirichlet[i] =
            values[(int64_t)mesh->slot_nodes[i / dim] * dim + i % dim];
    synge_refresh_state(solver, solution);
    solution->has_upper = false;
    return ctx->status;
}

/* All the strain is rounding then, so all of it is error, and a ratio would mean nothing. */
static void report_rigid_motion(synge_report *report)
{
    report->upper = fmax(report->upper, sqrt(report->energy));
    report->energy = report->potential = report->lower = report->relative_upper = 0;
}

/* Energies grow with the thickness, and norms with its root. */
static void write_report(synge_solver *solver)
{
    const synge_solution *solution = &solver->solution;
    const synge_mesh *mesh = &solver->mesh;
    const double thickness = solver->problem.thickness, root = sqrt(thickness);
    synge_report *report = &solver->report;
    for (int i = 0; i <= solution->outcome.iterations; i++) solution->outcome.history[i] *= root;
    synge_start_report(solver, &solution->outcome);
    report->subdomains = mesh->global_subdomains;
    report->nodes = mesh->global_nodes;
    report->elements = mesh->global_elements;
    report->dofs = mesh->global_nodes * mesh->dim;
    report->measure = solver->measure;
    report->energy = thickness * solution->state.energy;
    report->potential = report->energy / 2 - thickness * solution->work;
    report->algebraic = root * solution->algebraic;
    report->reason = "No estimator was run: choose one with --estimator.";
    if (!solution->has_upper) return;
    const synge_upper *upper = &solution->upper;
    report->upper = root * upper->upper;
    report->lower = root * solution->lower;
    report->discretization = root * upper->discretization;
    report->relative_upper = upper->upper == 0 ? 0 : report->upper / sqrt(report->energy);
    report->guaranteed = upper->guaranteed;
    report->reason = upper->guaranteed ? NULL : upper->reason;
    report->equilibrium_defect = upper->defect;
    report->sharpening_steps = upper->steps;
    if (fmax(sqrt(solution->state.energy), upper->upper) <= solution->outcome.noise)
        report_rigid_motion(report);
}

static synge_status run(synge_solver *solver, bool foreign, const double *displacement)
{
    synge_solution *solution = &solver->solution;
    synge_report *timings = &solver->timings;
    if (solver->options.stop_ratio > 0 && solver->options.estimator == SYNGE_NO_ESTIMATOR)
        return synge_fail(&solver->ctx, SYNGE_ERROR_INPUT,
                          "option 'stop-ratio' needs the discretization error: choose an estimator "
                          "other than 'none'");
    synge_fall_back(solver, SYNGE_HAS_FACTORS);
    /* Loads come before the factors, so that their faults are found at once. */
    SYNGE_TRY(synge_advance(solver, SYNGE_HAS_MATRICES));
    double start = MPI_Wtime();
    SYNGE_TRY(make_loads(solver, &solution->loads));
    timings->seconds_assemble += MPI_Wtime() - start;
    SYNGE_TRY(synge_advance(solver, SYNGE_HAS_FACTORS));

    start = MPI_Wtime() - timings->seconds_upper;
    SYNGE_TRY(synge_solve_case(solver, &solver->result_pool, true, solution));
    if (foreign) SYNGE_TRY(adopt_displacement(solver, displacement));
    timings->seconds_solve += MPI_Wtime() - timings->seconds_upper - start;
    if (!isfinite(solution->state.energy))
        return synge_fail(&solver->ctx, SYNGE_ERROR_NUMERICAL,
                          "the energy overflows: check the units of the loads and moduli");
    SYNGE_TRY(synge_bound_case(solver, &solver->result_pool, solution));
    SYNGE_TRY(synge_compute_outputs(solver));
    write_report(solver);
    synge_finish_report(solver);
    return solver->ctx.status;
}

synge_status synge_solve(synge_solver *solver)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    return run(solver, false, NULL);
}

synge_status synge_certify(synge_solver *solver, const double *displacement)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    SYNGE_TRY(synge_require_host_mesh(solver, __func__));
    synge_context *ctx = &solver->ctx;
    if (solver->options.order == 1 && solver->piece.shape->order == 2)
        synge_fail(ctx, SYNGE_ERROR_INPUT,
                   "option 'order' would drop the displacement's mid-side values");
    if (!displacement && solver->piece.node_count > 0)
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d gives no displacement", ctx->rank);
    SYNGE_TRY(synge_agree(ctx));
    return run(solver, true, displacement);
}
