/* The algebraic part is known at every iterate, while the discretization part is dear but changes
 * little. So the estimator runs only when the last value of that part says that it is time. */
#include "api/stopping.h"

#include "bound/forecast.h"

/* The forecast is typically 0.7 to 1.6 times the error. Better one iteration late than one run too
 * many. */
static const double CAUTION = 0.8;

/* Typical of the estimators that do not sharpen. */
static const double OVERESTIMATE = 3;

static void release(void *pool)
{
    synge_pool_release(pool);
}

/* The trial has fields of its own, so that the report is of the very iterate that was bounded. */
static synge_status start_trial(synge_stopping *stopping)
{
    synge_pool *pool = stopping->pool;
    const synge_mesh *mesh = &stopping->solver->mesh;
    const int64_t size = (int64_t)mesh->slot_count * mesh->dim;
    stopping->trial = *stopping->solution;
    stopping->trial.fields = (synge_dd_fields){.u_dirichlet = SYNGE_NEW(pool, double, size),
                                               .u_neumann = SYNGE_NEW(pool, double, size),
                                               .lambda = SYNGE_NEW(pool, double, size)};
    stopping->bound_pool = SYNGE_ZERO(pool, synge_pool, 1);
    if (stopping->bound_pool) {
        stopping->bound_pool->ctx = pool->ctx;
        synge_pool_adopt(pool, release, stopping->bound_pool);
    }
    return synge_agree(pool->ctx);
}

synge_status synge_stopping_check(synge_stopping *stopping, const synge_progress *progress,
                                  bool *stop)
{
    synge_solver *solver = stopping->solver;
    synge_solution *trial = &stopping->trial;
    const double ratio = solver->options.stop_ratio;
    const bool is_first = !stopping->bound_pool;
    /* Before any look, the error is taken to be at most the solution itself. */
    const double most = solver->options.estimator == SYNGE_SHARP ? 1 : OVERESTIMATE;
    const bool is_due = is_first ? progress->relative <= ratio * most
                                 : progress->algebraic <= ratio * stopping->expected;
    if (ratio == 0 || !is_due) return SYNGE_OK;
    if (is_first) SYNGE_TRY(start_trial(stopping));
    SYNGE_TRY(synge_dd_current_fields(solver->dd, &trial->fields));
    /* One needless run of `sharp` would cost more than all the iterations that can be saved. */
    if (!trial->has_upper && solver->options.estimator == SYNGE_SHARP) {
        SYNGE_TRY(
            synge_forecast_error(&solver->model, trial->fields.u_neumann, &stopping->expected));
        stopping->expected *= CAUTION;
        if (progress->algebraic > ratio * stopping->expected) return SYNGE_OK;
    }
    synge_refresh_state(solver, trial);
    SYNGE_TRY(synge_bound_above(solver, stopping->bound_pool, trial));
    /* NaN, where there is no bound, leaves the rest to the tolerance. */
    stopping->expected = trial->upper.discretization;
    *stop = stopping->is_met = trial->algebraic <= ratio * stopping->expected;
    if (!stopping->is_met) synge_pool_release(stopping->bound_pool);
    return SYNGE_OK;
}
