/* The life of a handle: creation, errors, options and phases. */
#include "api/handle.h"

#include "core/text.h"

#include <stdlib.h>
#include <string.h>

const char *synge_version(void)
{
    return SYNGE_VERSION;
}

const char *synge_status_text(synge_status status)
{
    static const char *const texts[] = {
        "success",       "bad input",    "a body is free to move", "calls out of order",
        "out of memory", "cannot write", "numerical breakdown",    "MPI failure"};
    return (unsigned)status < (unsigned)SYNGE_COUNT(texts) ? texts[status] : "unknown status";
}

synge_status synge_create(MPI_Comm comm, synge_solver **solver)
{
    int started = 0, ended = 0;
    if (solver) *solver = NULL;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (!started || ended) return SYNGE_ERROR_STATE;
    if (comm == MPI_COMM_NULL) return SYNGE_ERROR_INPUT;

    synge_context ctx = {.status = solver ? SYNGE_OK : SYNGE_ERROR_INPUT};
    if (MPI_Comm_dup(comm, &ctx.comm) != MPI_SUCCESS) return SYNGE_ERROR_MPI;
    MPI_Comm_set_errhandler(ctx.comm, MPI_ERRORS_RETURN);
    MPI_Comm_rank(ctx.comm, &ctx.rank);
    MPI_Comm_size(ctx.comm, &ctx.size);
    synge_solver *made = calloc(1, sizeof *made);
    if (!made) ctx.status = SYNGE_ERROR_MEMORY;
    if (synge_agree(&ctx) != SYNGE_OK || !made || !solver) {
        free(made);
        MPI_Comm_free(&ctx.comm);
        return ctx.status;
    }
    made->ctx = ctx;
    made->options = synge_options_default();
    made->problem_pool = made->piece_pool = made->mesh_pool = made->matrix_pool =
        made->factor_pool = made->result_pool = made->supports.pool = made->loads.pool =
            (synge_pool){.ctx = &made->ctx};
    *solver = made;
    return SYNGE_OK;
}

void synge_destroy(synge_solver **solver)
{
    if (!solver || !*solver) return;
    int ended = 0;
    synge_drop_problem(*solver);
    MPI_Finalized(&ended);
    if (!ended) MPI_Comm_free(&(*solver)->ctx.comm);
    free(*solver);
    *solver = NULL;
}

const char *synge_message(const synge_solver *solver)
{
    return solver ? solver->ctx.message : "the solver is NULL";
}

synge_status synge_begin(synge_solver *solver)
{
    if (!solver) return SYNGE_ERROR_INPUT;
    solver->ctx.status = SYNGE_OK;
    solver->ctx.message[0] = '\0';
    return SYNGE_OK;
}

synge_status synge_begin_with_mesh(synge_solver *solver, const char *caller)
{
    SYNGE_TRY(synge_begin(solver));
    if (solver->piece.shape) return SYNGE_OK;
    return synge_fail(&solver->ctx, SYNGE_ERROR_STATE, "%s() needs a mesh: set or read one first",
                      caller);
}

synge_status synge_begin_with_results(synge_solver *solver, const char *caller)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, caller));
    if (solver->phase == SYNGE_HAS_RESULTS) return SYNGE_OK;
    return synge_fail(&solver->ctx, SYNGE_ERROR_STATE,
                      "%s() needs a solve of the problem as it now stands", caller);
}

synge_status synge_require_host_mesh(synge_solver *solver, const char *caller)
{
    if (!solver->problem.from_file) return SYNGE_OK;
    return synge_fail(&solver->ctx, SYNGE_ERROR_STATE,
                      "%s() is for a mesh from synge_set_mesh(), not from a file", caller);
}

void synge_fall_back(synge_solver *solver, synge_phase phase)
{
    /* The host's matrices cannot be made again. */
    if (solver->problem.host_rows) phase = SYNGE_MAX(phase, SYNGE_HAS_MATRICES);
    if (phase < SYNGE_HAS_RESULTS) {
        synge_pool_release(&solver->result_pool);
        solver->solution = (synge_solution){0};
    }
    if (phase < SYNGE_HAS_FACTORS) {
        synge_pool_release(&solver->factor_pool);
        solver->dd = NULL;
    }
    if (phase < SYNGE_HAS_MATRICES) synge_pool_release(&solver->matrix_pool);
    if (phase < SYNGE_HAS_MESH) synge_pool_release(&solver->mesh_pool);
    solver->phase = SYNGE_MIN(solver->phase, phase);
}

void synge_drop_problem(synge_solver *solver)
{
    solver->problem = (synge_problem){.thickness = 1};
    synge_fall_back(solver, SYNGE_HAS_PIECE);
    synge_pool_release(&solver->piece_pool);
    synge_pool_release(&solver->problem_pool);
    synge_pool_release(&solver->supports.pool);
    synge_pool_release(&solver->loads.pool);
    solver->supports = (synge_support_list){.pool = solver->supports.pool};
    solver->loads = (synge_load_list){.pool = solver->loads.pool};
    solver->piece = (synge_piece){0};
    solver->timings = (synge_report){0};
}

synge_status synge_set_option(synge_solver *solver, const char *name, const char *value)
{
    static const synge_phase kept[] = {SYNGE_HAS_PIECE, SYNGE_HAS_MATRICES, SYNGE_HAS_FACTORS};
    SYNGE_TRY(synge_begin(solver));
    synge_context *ctx = &solver->ctx;
    synge_options options = solver->options;
    synge_option_reach reach = SYNGE_AFFECTS_SOLVE;
    char before[64] = "", after[64] = "", here[160] = "", first[160] = "";
    if (!name || !value) {
        synge_fail(ctx, SYNGE_ERROR_INPUT, "an option's name or value is NULL");
    } else if (synge_options_set(ctx, &options, name, value, &reach) == SYNGE_OK) {
        synge_options_get(&solver->options, name, before, sizeof before);
        synge_options_get(&options, name, after, sizeof after);
        synge_format(here, sizeof here, "%s = %s", name, after);
    }
    SYNGE_TRY(synge_agree(ctx));
    memcpy(first, here, sizeof here);
    synge_broadcast(ctx, first, sizeof first, 0);
    if (!synge_same_word(first, here))
        synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d sets %s, but rank 0 sets %s", ctx->rank, here,
                   first);
    SYNGE_TRY(synge_agree(ctx));
    if (strcmp(before, after) == 0) return SYNGE_OK;
    solver->options = options;
    synge_fall_back(solver, kept[reach]);
    if (synge_same_word(name, "subdomains")) solver->piece.labels = NULL;
    return SYNGE_OK;
}

const char *synge_get_option(synge_solver *solver, const char *name)
{
    if (!solver || !name) return NULL;
    synge_options options = solver->options;
    if (solver->piece.shape && !options.order) options.order = solver->piece.shape->order;
    if (solver->piece.shape && solver->phase >= SYNGE_HAS_MESH &&
        options.subdomains.kind == SYNGE_CUT_AUTO)
        options.subdomains =
            (synge_partition_choice){SYNGE_CUT_METIS, {(int)solver->mesh.global_subdomains}};
    if (solver->dd) {
        const synge_dd_choices choices = synge_dd_get_choices(solver->dd);
        options.scaling = choices.scaling;
        options.coarse = choices.coarse;
        options.levels = choices.levels;
    }
    return synge_options_get(&options, name, solver->option_text, sizeof solver->option_text)
               ? solver->option_text
               : NULL;
}

synge_status synge_set_monitor(synge_solver *solver, synge_monitor monitor, void *data)
{
    SYNGE_TRY(synge_begin(solver));
    solver->monitor = monitor;
    solver->monitor_data = data;
    solver->is_monitored = synge_any(&solver->ctx, monitor != NULL);
    return solver->ctx.status;
}

bool synge_tell_monitor(synge_solver *solver, const synge_progress *progress)
{
    return solver->is_monitored &&
           synge_any(&solver->ctx,
                     solver->monitor && solver->monitor(progress, solver->monitor_data));
}
