/* Domain decomposition: FETI, BDD, FETI-DP and BDDC behind one interface. All is collective. */
#ifndef SYNGE_SOLVER_SOLVER_H
#define SYNGE_SOLVER_SOLVER_H

#include "core/options.h"
#include "core/pool.h"
#include "core/system.h"

#include <synge/results.h>

typedef struct synge_dd synge_dd;

/* What every iterate yields, each [slot][block] and the caller's. */
typedef struct synge_dd_fields {
    double *u_dirichlet; /* Equal to the last bit on all slots of a node; meets the supports. */
    double *u_neumann;   /* K u_N = f + lambda_N on free components; meets the supports. */
    double *lambda;      /* Adds up to 0 over the slots of a node; 0 on fixed components. */
} synge_dd_fields;

typedef struct synge_dd_task {
    const double *load;       /* [slot][block], unassembled. */
    const double *prescribed; /* [slot][block], read on fixed components; NULL for zeros. */
    double tolerance;         /* On |||u_N - u_D||| / |||u_D|||. */
    int max_iterations;
    /* Called at each iterate that does not end the solve anyway; may be NULL. It is collective,
     * may call synge_dd_current_fields(), and sets `*stop` alike on all ranks. */
    synge_status (*monitor)(void *data, const synge_progress *progress, bool *stop);
    void *monitor_data;
} synge_dd_task;

typedef struct synge_dd_outcome {
    synge_stop stop;
    int iterations;
    double condition; /* From all solves on this set-up; NaN before the first iteration. */
    double noise; /* Without loads, a norm below this is the rounding of a rigid motion; else 0. */
    double *history; /* [iterations + 1]: |||u_N - u_D||| */
} synge_dd_outcome;

typedef struct synge_dd_choices {
    synge_scaling_kind scaling;
    synge_coarse_kind coarse;
    int levels;
    int64_t coarse_size;
} synge_dd_choices;

/* Factorises. `pool` and `system` must outlive the result, and neither may move.
 * A body that is free to move gives SYNGE_ERROR_SINGULAR, with its place and motion. */
synge_status synge_dd_create(synge_pool *pool, const synge_system *system,
                             const synge_options *options, synge_dd **dd);

/* What `auto` came to. Local. */
synge_dd_choices synge_dd_get_choices(const synge_dd *dd);

/* Iterates, and fills `fields` for the last iterate. The history goes to `pool`. */
synge_status synge_dd_solve(synge_dd *dd, synge_pool *pool, const synge_dd_task *task,
                            const synge_dd_fields *fields, synge_dd_outcome *outcome);

/* From inside a monitor: the fields of the current iterate. */
synge_status synge_dd_current_fields(synge_dd *dd, const synge_dd_fields *fields);

#endif
