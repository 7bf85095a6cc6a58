/* Teams of consecutive ranks send their elements to their first rank, which assembles them into
 * subdomains and eliminates what lies inside. On the interface that is left, a further level takes
 * one step of BDDC. The direct solver makes one subdomain a team, and hands the Schur complements
 * on as elements to teams twice as large, until one team is left: nested dissection over the ranks.
 */
#include "solver/coarse.h"

#include "solver/compact.h"
#include "solver/primal.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum { COARSE_TAG = 22, GROUP_SIZE = 64 };

/* A factor of fewer rows stays in the caches, and gains nothing from rounding. */
enum { FEWEST_ROUNDED_ROWS = 200 };

/* The share of a solution's energy that the error of a rough solve may have. */
static const double most_noise = 1e-6;

struct synge_coarse {
    synge_context *ctx;
    int leader, team_size; /* Of this rank's team. */
    int64_t *starts;       /* [team_size + 1]: where the values of each rank start in `values`. */
    int64_t own_size;
    double *values; /* Of the team's elements, on its leader. */

    synge_assembly assembly;
    synge_interface interface;
    synge_primal *primal; /* For a further level. */
    synge_factor *factor; /* For a direct solver, on the leader; or else */
    synge_compact *compact;
    double *work;
    bool rounds;            /* Whether rough solves are allowed; at the head of a direct solver. */
    synge_coarse *rest;     /* The direct solver of the interface, if there is one. */
    double *load, *field;   /* [slot][block] */
    double *force, *traces; /* [trace][block] */
};

/* Gathers on the leader, whose own values are in place, or scatters. */
static void pass(const synge_coarse *coarse, bool gather, const int64_t *starts, double *all,
                 double *own, int64_t own_size)
{
    synge_context *ctx = coarse->ctx;
    const bool leading = ctx->rank == coarse->leader;
    if (leading && own_size > 0)
        memcpy(gather ? all : own, gather ? own : all, own_size * sizeof *own);
    for (int i = 1; i < (leading ? coarse->team_size : 2); i++) {
        double *data = leading ? all + starts[i] : own;
        const int count = (int)(leading ? starts[i + 1] - starts[i] : own_size);
        const int other = leading ? ctx->rank + i : coarse->leader;
        if (count == 0) continue;
        synge_check_mpi(ctx, leading == gather
                                 ? MPI_Recv(data, count, MPI_DOUBLE, other, COARSE_TAG, ctx->comm,
                                            MPI_STATUS_IGNORE)
                                 : MPI_Send(data, count, MPI_DOUBLE, other, COARSE_TAG, ctx->comm));
    }
}

/* On the leader, where the arrays of its team's ranks start when put end to end; else zeros. */
static synge_status gather_sizes(synge_pool *pool, const synge_coarse *coarse, int64_t size,
                                 int64_t **starts)
{
    double own = (double)size, *sizes = SYNGE_ZERO(pool, double, coarse->team_size);
    *starts = SYNGE_NEW(pool, int64_t, coarse->team_size + 1);
    if (size > INT_MAX && pool->ctx->rank != coarse->leader)
        synge_fail(pool->ctx, SYNGE_ERROR_MEMORY, "the coarse problem is too large: add a level");
    SYNGE_TRY(synge_agree(pool->ctx));
    for (int i = 0; i <= coarse->team_size; i++) (*starts)[i] = i;
    pass(coarse, true, *starts, sizes, &own, 1);
    for (int i = 0; i < coarse->team_size; i++) (*starts)[i + 1] = (*starts)[i] + (int64_t)sizes[i];
    return SYNGE_OK;
}

/* The elements that have nodes, and all their unknowns. */
static void count_elements(const synge_elements *elements, int64_t *count, int64_t *unknowns)
{
    *count = *unknowns = 0;
    for (int64_t at = 0; at < elements->length;) {
        const int32_t nodes = (int32_t)elements->data[at];
        *count += nodes > 0;
        *unknowns += (int64_t)nodes * elements->block;
        at += synge_element_length(elements, nodes);
    }
}

static synge_status make_system(synge_pool *pool, synge_pool *matrix_pool,
                                const synge_elements *elements, int team_size, int32_t group_size,
                                synge_coarse **result)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    synge_coarse *coarse = *result = SYNGE_ZERO(pool, synge_coarse, 1);
    SYNGE_TRY(synge_agree(ctx));
    coarse->ctx = ctx;
    coarse->leader = ctx->rank - ctx->rank % team_size;
    coarse->team_size = SYNGE_MIN(team_size, ctx->size - coarse->leader);
    int64_t count, *starts;
    count_elements(elements, &count, &coarse->own_size);
    SYNGE_TRY(gather_sizes(pool, coarse, coarse->own_size, &coarse->starts));
    synge_elements all = *elements;
    if (team_size > 1) {
        SYNGE_TRY(gather_sizes(&scratch, coarse, elements->length, &starts));
        all.length = starts[coarse->team_size];
        all.data = SYNGE_NEW(&scratch, double, all.length);
        SYNGE_TRY(synge_agree(ctx));
        pass(coarse, true, starts, all.data, elements->data, elements->length);
    }
    synge_elements_assemble(pool, matrix_pool, &all, group_size, &coarse->assembly);
    SYNGE_TRY(synge_agree(ctx));
    SYNGE_TRY(synge_interface_create(pool, &coarse->assembly.system, &coarse->interface));
    const int64_t size =
        (int64_t)coarse->assembly.system.slot_start[coarse->assembly.system.subdomain_count] *
        all.block;
    coarse->values = SYNGE_NEW(pool, double, coarse->starts[coarse->team_size]);
    coarse->load = SYNGE_NEW(pool, double, size);
    coarse->field = SYNGE_NEW(pool, double, size);
    coarse->force = SYNGE_NEW(pool, double, coarse->interface.size);
    coarse->traces = SYNGE_NEW(pool, double, coarse->interface.size);
    return synge_agree(ctx);
}

/* Eliminates the inside of a team's subdomain; its Schur complement is the one element. */
static void condense_team(synge_pool *pool, synge_pool *scratch, synge_coarse *coarse,
                          synge_elements *elements)
{
    const synge_interface *interface = &coarse->interface;
    elements->data =
        SYNGE_NEW(scratch, double, synge_element_length(elements, interface->trace_count));
    if (!elements->data) return;
    const synge_element element = synge_elements_append(elements, interface->trace_count);
    for (int32_t t = 0; t < interface->trace_count; t++) {
        element.ids[t] = (double)coarse->assembly.system
                             .node_ids[interface->shared_nodes[interface->trace_shared[t]]];
        element.fixed[t] = interface->trace_fixed[t];
        element.scales[t] = coarse->assembly.scales[interface->trace_slots[t]];
    }
    const synge_system *system = &coarse->assembly.system;
    if (system->subdomain_count == 0) return;
    SYNGE_SCOPED_POOL(passing, pool->ctx);
    const int32_t rows = system->matrices->rows;
    const bool compacts = rows >= FEWEST_ROUNDED_ROWS && synge_can_compact(system->matrices);
    synge_pool *factor_pool = compacts ? &passing : pool;
    synge_factorizer *factorizer = synge_factorizer_create(factor_pool);
    if (!factorizer) return;
    /* With one subdomain, slots are nodes. */
    const synge_factor_request request = {.matrix = system->matrices,
                                          .held = system->node_fixed,
                                          .last_count = interface->trace_count,
                                          .last = interface->trace_slots,
                                          .schur = element.matrix,
                                          .keep_coupling = true};
    synge_factor *factor = synge_factor_create(factorizer, factor_pool, &request);
    if (!factor) {
        synge_fail(pool->ctx, SYNGE_ERROR_SINGULAR,
                   "the coarse problem is not positive definite to working precision: a part of "
                   "the model is all but free to move");
    } else if (compacts) {
        coarse->compact = synge_compact_create(pool, &passing, factor, NULL);
        coarse->work = SYNGE_NEW(pool, double, 4 * rows);
    } else {
        coarse->factor = factor;
    }
}

static synge_status make_direct(synge_pool *pool, const synge_elements *elements,
                                synge_coarse **result)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    synge_elements current = *elements;
    for (int64_t team_size = 1;; team_size *= 2) {
        SYNGE_SCOPED_POOL(matrices, ctx); /* Solves need the factor alone. */
        SYNGE_TRY(make_system(pool, &matrices, &current, (int)SYNGE_MIN(team_size, ctx->size), 0,
                              result));
        current = (synge_elements){.block = elements->block};
        condense_team(pool, &scratch, *result, &current);
        SYNGE_TRY(synge_agree(ctx));
        if (!synge_any(ctx, (*result)->interface.trace_count > 0)) return SYNGE_OK;
        result = &(*result)->rest;
    }
}

/* No rank sees alone how loosely a part is held, so the error of a rough solve is measured. Under
 * a load without pattern the softest motions prevail, and those suffer most. */
static synge_status allow_rounding(const synge_elements *elements, synge_coarse *coarse)
{
    SYNGE_SCOPED_POOL(scratch, coarse->ctx);
    bool compact = false;
    for (const synge_coarse *level = coarse; level; level = level->rest)
        compact |= level->compact != NULL;
    if (!synge_any(coarse->ctx, compact)) return SYNGE_OK;
    const int64_t size = coarse->own_size;
    double *load = SYNGE_NEW(&scratch, double, 3 * size);
    SYNGE_TRY(synge_agree(coarse->ctx));
    double *exact = load + size, *error = exact + size, energies[2] = {0};
    synge_elements_probe(elements, load);
    memcpy(exact, load, size * sizeof *load);
    memcpy(error, load, size * sizeof *load);
    coarse->rounds = true;
    synge_coarse_solve(coarse, SYNGE_EXACT_BALANCE, exact);
    synge_coarse_solve(coarse, SYNGE_EXACT_AGREEMENT, error);
    for (int64_t i = 0; i < size; i++) {
        energies[0] += load[i] * exact[i];
        error[i] -= exact[i];
    }
    energies[1] = synge_elements_energy(elements, error);
    synge_sum(coarse->ctx, energies, 2);
    coarse->rounds = fabs(energies[1]) <= most_noise * energies[0];
    return SYNGE_OK;
}

synge_status synge_coarse_create(synge_pool *pool, const synge_elements *elements,
                                 const synge_options *options, synge_coarse **result)
{
    if (!options) {
        SYNGE_TRY(make_direct(pool, elements, result));
        return allow_rounding(elements, *result);
    }
    synge_context *ctx = pool->ctx;
    int64_t count, unknowns;
    count_elements(elements, &count, &unknowns);
    synge_sum_counts(ctx, &count, 1);
    const int32_t group_size = (int32_t)SYNGE_MAX(SYNGE_MIN(count / 8, GROUP_SIZE), 2);
    const int64_t team_size = (int64_t)group_size * ctx->size / SYNGE_MAX(count, 1);
    SYNGE_TRY(make_system(pool, pool, elements, (int)SYNGE_MIN(SYNGE_MAX(team_size, 1), ctx->size),
                          group_size, result));
    synge_coarse *coarse = *result;
    coarse->primal = SYNGE_NEW(pool, synge_primal, 1);
    SYNGE_TRY(synge_agree(ctx));
    return synge_primal_create(pool, &coarse->interface, coarse->assembly.scales, options,
                               coarse->primal);
}

int synge_coarse_levels(const synge_coarse *coarse)
{
    return coarse->primal ? coarse->primal->choices.levels : 1;
}

bool synge_coarse_is_exact(const synge_coarse *coarse)
{
    return !coarse->primal && !coarse->rounds;
}

static void solve_level(const synge_coarse *coarse, synge_exactness exact, double *values);

/* The next two answer `load` with a field. */
static const double *step_bddc(const synge_coarse *coarse, synge_exactness exact)
{
    const synge_primal *primal = coarse->primal;
    synge_condensed condensed = {.force = coarse->force, .lift = coarse->traces};
    synge_schur_condense(primal->schur, coarse->load, NULL, &condensed);
    synge_scaling_split(&primal->scaling, coarse->force, coarse->force);
    synge_primal_solve(primal, exact, coarse->force, coarse->traces);
    if (exact == SYNGE_EXACT_AGREEMENT)
        synge_scaling_average(&primal->scaling, coarse->traces, coarse->traces);
    synge_schur_extend(primal->schur, coarse->load, coarse->traces, coarse->field);
    return coarse->field;
}

static const double *solve_directly(const synge_coarse *coarse, synge_exactness exact)
{
    const bool roughly = exact == SYNGE_EXACT_AGREEMENT, leads = coarse->factor || coarse->compact;
    if (coarse->factor) synge_factor_condense(coarse->factor, 1, coarse->load);
    if (coarse->compact)
        synge_compact_solve(coarse->compact, SYNGE_CONDENSE, roughly, coarse->load, coarse->work);
    if (leads) synge_trace_gather(&coarse->interface, 0, coarse->load, coarse->traces);
    if (coarse->rest) solve_level(coarse->rest, exact, coarse->traces);
    if (leads) synge_trace_scatter(&coarse->interface, 0, coarse->traces, coarse->load);
    if (coarse->factor) synge_factor_expand(coarse->factor, 1, coarse->load);
    if (coarse->compact)
        synge_compact_solve(coarse->compact, SYNGE_EXPAND, roughly, coarse->load, coarse->work);
    return coarse->load;
}

static void solve_level(const synge_coarse *coarse, synge_exactness exact, double *values)
{
    const synge_system *system = &coarse->assembly.system;
    const int64_t block = system->block, count = coarse->starts[coarse->team_size] / block;
    pass(coarse, true, coarse->starts, coarse->values, values, coarse->own_size);
    memset(coarse->load, 0, system->slot_start[system->subdomain_count] * block * sizeof(double));
    for (int64_t i = 0; i < count; i++)
        for (int c = 0; c < block; c++)
            coarse->load[coarse->assembly.places[i] * block + c] += coarse->values[i * block + c];
    const double *field = coarse->primal ? step_bddc(coarse, exact) : solve_directly(coarse, exact);
    for (int64_t i = 0; i < count; i++)
        for (int c = 0; c < block; c++)
            coarse->values[i * block + c] = field[coarse->assembly.places[i] * block + c];
    pass(coarse, false, coarse->starts, coarse->values, values, coarse->own_size);
}

void synge_coarse_solve(const synge_coarse *coarse, synge_exactness exact, double *values)
{
    solve_level(coarse, synge_coarse_is_exact(coarse) ? SYNGE_EXACT_BALANCE : exact, values);
}
