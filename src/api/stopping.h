/* The option `stop-ratio`: stop once algebraic <= ratio x discretization. */
#ifndef SYNGE_API_STOPPING_H
#define SYNGE_API_STOPPING_H

#include "api/handle.h"

/* Start one with its first three members. */
typedef struct synge_stopping {
    synge_solver *solver;
    synge_pool *pool; /* Of the solution. */
    const synge_solution *solution;

    synge_solution trial;   /* The last iterate that was looked at. */
    synge_pool *bound_pool; /* Of its bound; NULL before the first look. */
    double expected;        /* The discretization error, as far as is known. */
    bool is_met;            /* Then the solve must report `trial`. */
} synge_stopping;

/* From the monitor. Collective. */
synge_status synge_stopping_check(synge_stopping *stopping, const synge_progress *progress,
                                  bool *stop);

#endif
