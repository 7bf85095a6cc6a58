/* The preconditioned conjugate gradient of all four methods. All is collective. */
#ifndef SYNGE_SOLVER_PCG_H
#define SYNGE_SOLVER_PCG_H

#include "solver/interface.h"
#include "solver/method.h"

typedef struct synge_pcg synge_pcg;

/* `pool` and `interface` must outlive the result; `method` is copied. With `recycling`, each solve
 * profits from the search directions of those before it. */
synge_status synge_pcg_create(synge_pool *pool, const synge_interface *interface,
                              const synge_method *method, bool recycling, synge_pcg **pcg);

/* As synge_dd_solve() and synge_dd_current_fields(). */
synge_status synge_pcg_solve(synge_pcg *pcg, synge_pool *pool, const synge_dd_task *task,
                             const synge_dd_fields *fields, synge_dd_outcome *outcome);
void synge_pcg_current_fields(synge_pcg *pcg, const synge_dd_fields *fields);

#endif
