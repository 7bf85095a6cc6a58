/* Solving from the host's matrices. A "row node" is a node of one of them, counted through the
 * rank's matrices in turn; it becomes a slot. */
#include "api/handle.h"
#include "api/host_matrix.h"
#include "core/dense.h"
#include "core/threads.h"
#include "solver/factor.h"

#include <inttypes.h>
#include <math.h>

static int64_t count_row_nodes(synge_context *ctx, const synge_system *system, int32_t count,
                               const synge_matrix *matrices)
{
    if (system->block < 1 || system->block > SYNGE_MAX_BLOCK || system->dim < 0 ||
        system->dim > 3 || system->mode_count < 0 || system->mode_count > SYNGE_MAX_MODES ||
        count < 0 || (count > 0 && !matrices))
        synge_fail(
            ctx, SYNGE_ERROR_INPUT,
            "rank %d gives block %d (1 to 6), dim %d (0 to 3), %d modes (0 to 6) and %d matrices%s",
            ctx->rank, system->block, system->dim, system->mode_count, count,
            matrices ? "" : " at NULL");
    int64_t total = 0;
    for (int32_t m = 0; matrices && synge_ok(ctx) && m < count; m++) {
        const synge_matrix *given = &matrices[m];
        const bool complete = given->node_ids && given->row_start && given->columns &&
                              given->values && (given->coordinates || !system->dim) &&
                              (given->modes || !system->mode_count);
        total += given->node_count;
        if (given->node_count < 0 || (given->node_count > 0 && !complete) ||
            total * system->block > INT32_MAX / 2)
            synge_fail(ctx, SYNGE_ERROR_INPUT,
                       "matrix %d of rank %d has a NULL array, or a node count out of range", m,
                       ctx->rank);
    }
    return total;
}

/* Row nodes with the same id become one node. */
static synge_status number_nodes(synge_pool *pool, int32_t count, const synge_matrix *matrices,
                                 int32_t total, const int32_t *row_slots, synge_system *system)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    int64_t *ids = SYNGE_NEW(&scratch, int64_t, total);
    int32_t *sources = SYNGE_NEW(&scratch, int32_t, total);
    system->node_ids = SYNGE_NEW(pool, int64_t, total);
    system->slot_nodes = SYNGE_NEW(pool, int32_t, total);
    SYNGE_TRY(ctx->status);
    for (int32_t m = 0, next = 0; m < count; m++) {
        for (int32_t n = 0; n < matrices[m].node_count; n++) {
            ids[next] = matrices[m].node_ids[n];
            sources[next++] = m;
        }
    }
    const int32_t *order = synge_sorted_order(&scratch, total, ids, 1);
    for (int32_t i = 0; order && i < total; i++) {
        const bool repeated = i > 0 && ids[order[i]] == ids[order[i - 1]];
        if (ids[order[i]] < 0 || (repeated && sources[order[i]] == sources[order[i - 1]]))
            return synge_fail(ctx, SYNGE_ERROR_INPUT,
                              "matrix %d of rank %d has the negative or repeated node id %" PRId64,
                              sources[order[i]], ctx->rank, ids[order[i]]);
        if (!repeated) system->node_ids[system->node_count++] = ids[order[i]];
        system->slot_nodes[row_slots[order[i]]] = system->node_count - 1;
    }
    return ctx->status;
}

static bool copy_node(const synge_matrix *given, int64_t index, int64_t node,
                      const synge_system *system)
{
    const int block = system->block, dim = system->dim, modes = system->mode_count;
    double sum = 0;
    for (int c = 0; c < dim; c++)
        sum += system->coordinates[node * dim + c] = given->coordinates[index * dim + c];
    for (int c = 0; c < block; c++) {
        if (given->fixed && given->fixed[index * block + c]) system->node_fixed[node] |= 1 << c;
        for (int64_t k = 0; k < modes; k++)
            sum += system->modes[(node * block + c) * modes + k] =
                given->modes[(k * given->node_count + index) * block + c];
    }
    return isfinite(sum);
}

static synge_status build_system(synge_pool *pool, int32_t count, const synge_matrix *matrices,
                                 int32_t total, int32_t *row_slots, synge_system *system)
{
    synge_context *ctx = pool->ctx;
    system->matrices = SYNGE_NEW(pool, synge_block_matrix, total);
    system->slot_start = SYNGE_ZERO(pool, int32_t, total + 1);
    SYNGE_TRY(ctx->status);
    for (int32_t m = 0, first = 0; m < count; first += matrices[m++].node_count)
        SYNGE_TRY(synge_add_host_matrix(pool, &matrices[m], m, system, &row_slots[first]));
    SYNGE_TRY(number_nodes(pool, count, matrices, total, row_slots, system));

    const int64_t nodes = system->node_count;
    system->node_fixed = SYNGE_ZERO(pool, uint8_t, nodes);
    if (system->dim) system->coordinates = SYNGE_NEW(pool, double, (nodes * system->dim));
    if (system->mode_count)
        system->modes = SYNGE_NEW(pool, double, (nodes * system->block * system->mode_count));
    for (int32_t m = 0, next = 0; m < count; m++)
        for (int32_t n = 0; synge_ok(ctx) && n < matrices[m].node_count; n++)
            if (!copy_node(&matrices[m], n, system->slot_nodes[row_slots[next++]], system))
                synge_fail(
                    ctx, SYNGE_ERROR_INPUT,
                    "node %d of matrix %d of rank %d has a coordinate or mode that is not finite",
                    n, m, ctx->rank);
    return ctx->status;
}

/* What only the matrices' problem needs. */
struct synge_host_rows {
    int32_t *slots; /* [row node] */
    bool *fixed;    /* [row]: as its own matrix has it. */
    synge_halo nodes;
    int64_t global_nodes, global_subdomains;
};

/* A support that any holder of a node gives holds for all. */
static synge_status share_nodes(synge_pool *pool, synge_system *system,
                                struct synge_host_rows *rows)
{
    synge_context *ctx = pool->ctx;
    uint8_t *owned = SYNGE_NEW(pool, uint8_t, system->node_count);
    system->node_exposed = SYNGE_ZERO(pool, uint8_t, system->node_count);
    const synge_halo_keys keys = {.count = system->node_count,
                                  .keys = system->node_ids,
                                  .width = 1,
                                  .item_bytes = 2 * sizeof(double) * system->block};
    SYNGE_TRY(synge_halo_create(pool, &keys, &rows->nodes));
    const synge_halo *halo = &rows->nodes;
    synge_halo_or(halo, system->node_fixed);
    if (system->dim) synge_halo_copy(halo, system->coordinates, system->dim * sizeof(double));
    for (int32_t i = 0; i < halo->start[halo->neighbour_count]; i++)
        system->node_exposed[halo->items[i]] = 1;
    for (int32_t n = 0; n < system->node_count; n++) owned[n] = 1;
    synge_halo_disown(halo, owned);
    int64_t totals[2] = {0, system->subdomain_count};
    for (int32_t n = 0; n < system->node_count; n++) totals[0] += owned[n];
    synge_sum_counts(ctx, totals, 2);
    rows->global_nodes = totals[0];
    rows->global_subdomains = totals[1];
    return totals[0] > 0 ? ctx->status
                         : synge_fail(ctx, SYNGE_ERROR_INPUT, "no rank gives a matrix");
}

synge_status synge_set_matrices(synge_solver *solver, int block, int dim, int mode_count,
                                int32_t count, const synge_matrix *matrices)
{
    SYNGE_TRY(synge_begin(solver));
    synge_context *ctx = &solver->ctx;
    SYNGE_SCOPED_POOL(fresh, ctx);
    const double start = MPI_Wtime();
    synge_system system = {
        .block = block, .dim = dim, .mode_count = mode_count, .may_resist_modes = true};
    const int32_t total = (int32_t)count_row_nodes(ctx, &system, count, matrices);
    struct synge_host_rows *rows = SYNGE_ZERO(&fresh, struct synge_host_rows, 1);
    int32_t *slots = SYNGE_NEW(&fresh, int32_t, total);
    bool *fixed = SYNGE_NEW(&fresh, bool, (int64_t)total *block);
    if (fixed) build_system(&fresh, count, matrices, total, slots, &system);
    for (int32_t m = 0, next = 0; fixed && m < count; m++)
        for (int32_t row = 0; row < matrices[m].node_count * block; row++)
            fixed[next++] = matrices[m].fixed && matrices[m].fixed[row];
    SYNGE_TRY(synge_agree_on_arguments(ctx, __func__, "", (double[]){block, dim, mode_count}, 3));
    *rows = (struct synge_host_rows){.slots = slots, .fixed = fixed};
    SYNGE_TRY(share_nodes(&fresh, &system, rows));

    synge_drop_problem(solver);
    SYNGE_SWAP(synge_pool, solver->matrix_pool, fresh);
    solver->system = system;
    solver->problem.host_rows = rows;
    solver->phase = SYNGE_HAS_MATRICES;
    solver->timings.seconds_assemble = MPI_Wtime() - start;
    return SYNGE_OK;
}

static synge_status watch(void *solver, const synge_progress *progress, bool *stop)
{
    *stop = synge_tell_monitor(solver, progress);
    return ((synge_solver *)solver)->ctx.status;
}

/* The value of a fixed row is the mean over the matrices that fix it. */
static synge_status take_vectors(synge_solver *solver, const double *loads, const double *solution,
                                 double *force, double *prescribed)
{
    synge_context *ctx = &solver->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_system *system = &solver->system;
    const struct synge_host_rows *rows = solver->problem.host_rows;
    const int block = system->block;
    const int64_t size = (int64_t)system->slot_start[system->subdomain_count] * block;
    double(*tally)[2] =
        synge_allocate_zeroed(&scratch, (int64_t)system->node_count * block, sizeof *tally);
    for (int64_t row = 0; synge_ok(ctx) && row < size; row++) {
        if (!loads || !solution || !isfinite(loads[row]) ||
            (rows->fixed[row] && !isfinite(solution[row]))) {
            synge_fail(ctx, SYNGE_ERROR_INPUT,
                       "row %" PRId64 " of rank %d has no finite load or fixed value", row,
                       ctx->rank);
            break;
        }
        const int64_t slot = rows->slots[row / block];
        double *sum = tally[(int64_t)system->slot_nodes[slot] * block + row % block];
        force[slot * block + row % block] = loads[row];
        sum[0] += rows->fixed[row] ? solution[row] : 0;
        sum[1] += rows->fixed[row];
    }
    SYNGE_TRY(synge_agree(ctx));
    synge_halo_sum(&rows->nodes, tally[0], 2 * block);
    for (int64_t i = 0; i < size; i++) {
        const double *sum = tally[(int64_t)system->slot_nodes[i / block] * block + i % block];
        prescribed[i] = sum[0] / fmax(sum[1], 1);
    }
    return ctx->status;
}

static void write_report(synge_solver *solver, const synge_dd_outcome *outcome, const double *force,
                         const double *solution, double *product)
{
    const synge_system *system = &solver->system;
    const int64_t block = system->block, size = system->slot_start[system->subdomain_count] * block;
    for (int32_t s = 0; s < system->subdomain_count; s++)
        synge_block_multiply(&system->matrices[s], 0, NULL, 1,
                             &solution[system->slot_start[s] * block],
                             &product[system->slot_start[s] * block]);
    double sums[2] = {synge_dot(size, solution, product), synge_dot(size, solution, force)};
    synge_sum(&solver->ctx, sums, 2);
    synge_start_report(solver, outcome);
    synge_report *report = &solver->report;
    report->subdomains = solver->problem.host_rows->global_subdomains;
    report->nodes = solver->problem.host_rows->global_nodes;
    report->dofs = report->nodes * block;
    report->energy = sums[0];
    report->potential = sums[0] / 2 - sums[1];
    report->reason = "Matrices alone give no bound: hand over the mesh for one.";
    synge_finish_report(solver);
}

synge_status synge_solve_matrices(synge_solver *solver, const double *loads, double *solution)
{
    SYNGE_TRY(synge_begin(solver));
    synge_context *ctx = &solver->ctx;
    if (!solver->problem.host_rows)
        return synge_fail(ctx, SYNGE_ERROR_STATE, "%s() needs synge_set_matrices() first",
                          __func__);
    synge_fall_back(solver, SYNGE_HAS_FACTORS);
    SYNGE_ONE_THREAD;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const int block = solver->system.block;
    const int64_t size = (int64_t)solver->system.slot_start[solver->system.subdomain_count] * block;
    double *force = SYNGE_NEW(&scratch, double, size),
           *prescribed = SYNGE_NEW(&scratch, double, size);
    const synge_dd_fields fields = {SYNGE_NEW(&scratch, double, size),
                                    SYNGE_NEW(&scratch, double, size),
                                    SYNGE_NEW(&scratch, double, size)};
    SYNGE_TRY(take_vectors(solver, loads, solution, force, prescribed));
    SYNGE_TRY(synge_advance(solver, SYNGE_HAS_FACTORS));

    const double start = MPI_Wtime();
    const synge_dd_task task = {.load = force,
                                .prescribed = prescribed,
                                .tolerance = solver->options.tolerance,
                                .max_iterations = solver->options.max_iterations,
                                .monitor = watch,
                                .monitor_data = solver};
    synge_dd_outcome outcome;
    SYNGE_TRY(synge_dd_solve(solver->dd, &solver->result_pool, &task, &fields, &outcome));
    for (int64_t row = 0; solution && row < size; row++)
        solution[row] =
            fields.u_dirichlet[(int64_t)solver->problem.host_rows->slots[row / block] * block +
                               row % block];
    solver->timings.seconds_solve = MPI_Wtime() - start;
    write_report(solver, &outcome, force, fields.u_dirichlet, fields.lambda);
    return ctx->status;
}
