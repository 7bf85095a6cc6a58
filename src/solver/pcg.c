/* The iteration runs until its recurrences meet the tolerance, or rounding takes them over. The
 * fields are then audited. If they fall short, the same method solves for a correction, as in
 * iterative refinement, for as long as that halves the error. Two reductions an iteration. */
#include "solver/pcg.h"

#include "parallel/collective.h"
#include "solver/audit.h"
#include "solver/recycling.h"

#include <cblas.h>
#include <float.h>
#include <lapack.h>
#include <math.h>

/* No method has eigenvalues below 1. Those far above it converge early, after which rounding brings
 * them back again and again, unless directions are made conjugate to all earlier ones. Without any
 * above this, that costs more time than it saves. */
static const double outlying_eigenvalue = 20;

/* The error can rise by the root of the condition number at most. More is put down to rounding. */
static const double largest_rebound = 1e6;

/* The fields that a correction is added to, and the load that it answers. */
typedef struct refinement {
    double *u_dirichlet, *lambda, *load;
    double norm;
} refinement;

struct synge_pcg {
    synge_context *ctx;
    const synge_interface *interface;
    const synge_system *system;
    synge_method method;
    synge_recycler recycler;
    bool recycling, has_outliers;
    double *x, *r, *z;
    double *traces;         /* Work space. */
    double lowest, highest; /* Ritz values of all solves so far; 0 before the first step. */
    const refinement *base; /* NULL unless a correction is under way. */
};

typedef struct step {
    double error;       /* Of the iterate that the step leaves. */
    double alpha, beta; /* Its length, and the share of the previous direction in it. */
} step;

/* One solve. */
typedef struct run {
    synge_pool *scratch;
    const synge_dd_task *task;
    bool inherited;          /* Whether it began with kept directions. */
    const double *direction; /* The last one, unless deflation takes care of it. */
    int iteration;
    int monitored; /* The iterates that the monitor has seen. */
    step *steps;   /* [iteration + 1] */
    int64_t step_capacity;
    synge_stop stop;
    double noise;
} run;

synge_status synge_pcg_create(synge_pool *pool, const synge_interface *interface,
                              const synge_method *method, bool recycling, synge_pcg **pcg)
{
    const synge_system *system = interface->system;
    synge_pcg made = {.ctx = pool->ctx,
                      .interface = interface,
                      .system = system,
                      .method = *method,
                      .recycling = recycling};
    SYNGE_TRY(synge_recycler_create(pool, system, method, &made.recycler));
    made.x = SYNGE_ZERO(pool, double, method->size);
    made.r = SYNGE_ZERO(pool, double, method->size + method->carried);
    made.z = SYNGE_ZERO(pool, double, method->size);
    made.traces = SYNGE_NEW(pool, double, 2 * interface->size);
    *pcg = SYNGE_COPY(pool, synge_pcg, &made, 1);
    return synge_agree(pool->ctx);
}

static int64_t field_length(const synge_system *system)
{
    return (int64_t)system->slot_start[system->subdomain_count] * system->block;
}

void synge_pcg_current_fields(synge_pcg *pcg, const synge_dd_fields *fields)
{
    pcg->method.fields(pcg->method.self, pcg->x, pcg->r, fields);
    synge_reconcile_fields(pcg->interface, pcg->traces, fields);
    for (int64_t i = 0; pcg->base && i < field_length(pcg->system); i++) {
        fields->u_dirichlet[i] += pcg->base->u_dirichlet[i];
        fields->u_neumann[i] += pcg->base->u_dirichlet[i];
        fields->lambda[i] += pcg->base->lambda[i];
    }
}

static bool is_deflating(const synge_pcg *pcg)
{
    return pcg->has_outliers && !pcg->base;
}

/* Sets z, and returns the sums over all ranks. */
static synge_iterate_sums precondition(synge_pcg *pcg)
{
    const bool deflating = is_deflating(pcg) && pcg->recycler.count > 0;
    synge_iterate_sums own = {0};
    if (pcg->method.project) pcg->method.project(pcg->method.self, pcg->r);
    pcg->method.precondition(pcg->method.self, pcg->x, pcg->r, pcg->z, &own);
    double sums[3 + 2 * SYNGE_MAX_DIRECTIONS] = {own.product, own.error, own.energy};
    if (deflating) synge_recycler_products(&pcg->recycler, pcg->r, pcg->z, sums + 3);
    synge_sum(pcg->ctx, sums, 3 + (deflating ? 2 * pcg->recycler.count : 0));
    if (deflating) sums[0] += synge_recycler_deflate(&pcg->recycler, sums + 3, pcg->z);
    return (synge_iterate_sums){sums[0], sums[1], sums[2]};
}

/* Directions are kept singly while they are conjugate to the others, and useful or cheap. */
static void remember(synge_pcg *pcg, run *current, double alpha, double energy)
{
    synge_recycler *recycler = &pcg->recycler;
    /* 1 / alpha is at most the largest eigenvalue. */
    pcg->has_outliers |= !current->inherited && alpha * outlying_eigenvalue < 1;
    const bool single =
        pcg->has_outliers || (!current->inherited && recycler->count < recycler->cheap_count);
    if (single && synge_recycler_keep(recycler, energy)) {
        if (pcg->has_outliers) current->direction = NULL;
    } else if (pcg->recycling) {
        synge_recycler_merge(recycler, alpha);
    }
}

/* Steps along the next direction. False, with x and r unchanged, if rounding has taken over: r . p
 * then differs from r . z, the `product`. */
static bool advance(synge_pcg *pcg, run *current, double product)
{
    const int size = (int)pcg->method.size;
    step *taken = &current->steps[current->iteration];
    double *p = synge_recycler_direction(&pcg->recycler), *q = synge_recycler_image(&pcg->recycler);
    const double *previous = current->direction ? current->direction : pcg->z;
    const double beta = current->direction ? taken->beta : 0;
    for (int i = 0; i < size; i++) p[i] = pcg->z[i] + beta * previous[i];
    pcg->method.apply(pcg->method.self, p, q);
    double sums[2] = {cblas_ddot(size, p, 1, q, 1), cblas_ddot(size, p, 1, pcg->r, 1)};
    synge_sum(pcg->ctx, sums, 2);
    if (!(sums[0] > 0 && fabs(sums[1] - product) < product / 4)) return false;

    taken->alpha = sums[1] / sums[0];
    cblas_daxpy(size, taken->alpha, p, 1, pcg->x, 1);
    cblas_daxpy(size + (int)pcg->method.carried, -taken->alpha, q, 1, pcg->r, 1);

    current->direction = p;
    if (!pcg->base) remember(pcg, current, taken->alpha, sums[0]);
    return true;
}

static synge_status record(synge_context *ctx, run *current, const synge_iterate_sums *sums)
{
    if (!isfinite(sums->product + sums->error + sums->energy)) {
        synge_fail(ctx, SYNGE_ERROR_NUMERICAL,
                   "the energy is not finite at iteration %d: loads or stiffnesses are out "
                   "of the range of double precision",
                   current->iteration);
        return SYNGE_ERROR_NUMERICAL;
    }
    if (current->iteration >= current->step_capacity) {
        synge_reserve(current->scratch, &current->steps, &current->step_capacity,
                      current->iteration + 256, sizeof(step));
        SYNGE_TRY(synge_agree(ctx));
    }
    current->steps[current->iteration] = (step){.error = sqrt(fabs(sums->error))};
    return SYNGE_OK;
}

static synge_status consult_monitor(run *current, double error, double norm, bool *stop)
{
    const synge_dd_task *task = current->task;
    *stop = false;
    if (!task->monitor || current->monitored > current->iteration) return SYNGE_OK;
    current->monitored = current->iteration + 1;
    const synge_progress progress = {current->iteration, error, error / norm};
    return task->monitor(task->monitor_data, &progress, stop);
}

/* Iterates from x and r, and leaves in `stop` what the recurrences say. */
static synge_status iterate(synge_pcg *pcg, run *current)
{
    const synge_dd_task *task = current->task;
    current->direction = NULL;
    /* Rounding has spoilt the fields once, so a correction leaves it half the tolerance. */
    const double tolerance = pcg->base ? task->tolerance / 2 : task->tolerance;
    double previous_product = INFINITY, largest_norm = 0, least_error = INFINITY;
    for (;; current->iteration++) {
        const synge_iterate_sums sums = precondition(pcg);
        SYNGE_TRY(record(pcg->ctx, current, &sums));
        step *next = &current->steps[current->iteration];
        const double norm = pcg->base ? pcg->base->norm : sqrt(fabs(sums.energy));
        largest_norm = SYNGE_MAX(largest_norm, norm);
        least_error = SYNGE_MIN(least_error, next->error);

        current->stop = SYNGE_STOP_TOLERANCE;
        if (next->error <= tolerance * norm) return SYNGE_OK;
        current->stop = SYNGE_STOP_MAX_ITERATIONS;
        if (current->iteration >= task->max_iterations) return SYNGE_OK;
        current->stop = SYNGE_STOP_STALLED;
        if (next->error <= DBL_EPSILON * largest_norm || !(sums.product > 0) ||
            next->error > largest_rebound * least_error)
            return SYNGE_OK;

        bool stopped = false;
        SYNGE_TRY(consult_monitor(current, next->error, norm, &stopped));
        if (stopped) current->stop = SYNGE_STOP_MONITOR;
        next->beta = sums.product / previous_product;
        previous_product = sums.product;
        if (stopped || !advance(pcg, current, sums.product)) return SYNGE_OK;
    }
}

/* Takes in the extreme eigenvalues of the Lanczos matrix of the steps so far. Local. */
static void estimate_spectrum(synge_pcg *pcg, const run *current)
{
    const int n = current->iteration;
    double *diagonal = SYNGE_NEW(current->scratch, double, n);
    double *beside = SYNGE_NEW(current->scratch, double, n);
    if (!beside || n == 0) return;
    const step *steps = current->steps;
    for (int k = 0; k < n; k++) {
        diagonal[k] = 1 / steps[k].alpha + (k > 0 ? steps[k].beta / steps[k - 1].alpha : 0);
        if (k > 0) beside[k - 1] = sqrt(steps[k].beta) / steps[k - 1].alpha;
    }
    int info = 0;
    LAPACK_dsterf(&n, diagonal, beside, &info);
    if (info != 0 || !(diagonal[0] > 0)) return;
    pcg->lowest = pcg->lowest > 0 ? SYNGE_MIN(pcg->lowest, diagonal[0]) : diagonal[0];
    pcg->highest = SYNGE_MAX(pcg->highest, diagonal[n - 1]);
}

static synge_status start_correction(synge_pcg *pcg, run *current, const synge_dd_fields *fields,
                                     refinement *base)
{
    const int64_t length = field_length(pcg->system);
    if (!base->load) {
        base->u_dirichlet = SYNGE_NEW(current->scratch, double, length);
        base->lambda = SYNGE_NEW(current->scratch, double, length);
        base->load = SYNGE_NEW(current->scratch, double, length);
        SYNGE_TRY(synge_agree(pcg->ctx));
    }
    for (int64_t i = 0; i < length; i++) {
        base->u_dirichlet[i] = fields->u_dirichlet[i];
        base->lambda[i] = fields->lambda[i];
    }
    synge_unbalanced_forces(pcg->system, current->task->load, fields, base->load);
    pcg->base = base;
    pcg->method.start(pcg->method.self, base->load, NULL, pcg->x, pcg->r);
    return SYNGE_OK;
}

/* A rigid motion that the supports impose has no energy to measure the error against. */
static double rigid_noise(const synge_audit *audit)
{
    return audit->loaded ? 0 : 1000 * DBL_EPSILON * audit->scale;
}

static synge_status iterate_and_refine(synge_pcg *pcg, run *current, const synge_dd_fields *fields,
                                       refinement *base)
{
    const synge_dd_task *task = current->task;
    for (double previous = INFINITY;;) {
        SYNGE_TRY(iterate(pcg, current));
        synge_pcg_current_fields(pcg, fields);
        if (!pcg->base && current->stop == SYNGE_STOP_TOLERANCE)
            synge_recycler_keep_rest(&pcg->recycler);
        if (!pcg->base) estimate_spectrum(pcg, current);
        synge_audit audit;
        SYNGE_TRY(synge_audit_fields(pcg->ctx, pcg->system, task->load, fields, &audit));
        current->steps[current->iteration].error = audit.error;
        const double error = SYNGE_MAX(audit.error, audit.defect);
        current->noise = rigid_noise(&audit);
        const bool is_rigid =
            audit.norm <= sqrt(DBL_EPSILON) * audit.scale && error <= current->noise;

        if (current->stop == SYNGE_STOP_MONITOR) return SYNGE_OK;
        current->stop = SYNGE_STOP_TOLERANCE;
        if (error <= task->tolerance * audit.norm || is_rigid) return SYNGE_OK;
        current->stop = SYNGE_STOP_MAX_ITERATIONS;
        if (current->iteration >= task->max_iterations) return SYNGE_OK;
        current->stop = SYNGE_STOP_STALLED;
        if (!(error < previous / 2) || error <= DBL_EPSILON * audit.scale) return SYNGE_OK;

        previous = error;
        base->norm = audit.norm;
        SYNGE_TRY(start_correction(pcg, current, fields, base));
    }
}

synge_status synge_pcg_solve(synge_pcg *pcg, synge_pool *pool, const synge_dd_task *task,
                             const synge_dd_fields *fields, synge_dd_outcome *outcome)
{
    SYNGE_SCOPED_POOL(scratch, pcg->ctx);
    pcg->method.start(pcg->method.self, task->load, task->prescribed, pcg->x, pcg->r);
    if (!pcg->recycling) {
        pcg->recycler.count = 0;
        pcg->has_outliers = false;
    }
    synge_recycler_start(&pcg->recycler, pcg->x, pcg->r);
    run current = {.scratch = &scratch, .task = task, .inherited = pcg->recycler.count > 0};
    refinement base = {0};
    const synge_status status = iterate_and_refine(pcg, &current, fields, &base);
    pcg->base = NULL;
    SYNGE_TRY(status);

    *outcome = (synge_dd_outcome){.stop = current.stop,
                                  .iterations = current.iteration,
                                  .condition = pcg->lowest > 0 ? pcg->highest / pcg->lowest : NAN,
                                  .noise = current.noise,
                                  .history = SYNGE_NEW(pool, double, current.iteration + 1)};
    for (int k = 0; outcome->history && k <= current.iteration; k++)
        outcome->history[k] = current.steps[k].error;
    return synge_agree(pcg->ctx);
}
