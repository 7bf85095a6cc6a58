/* All that the bounds know of a solve: the problem and the three fields of one iterate. */
#ifndef SYNGE_BOUND_STATE_H
#define SYNGE_BOUND_STATE_H

#include "fem/loads.h"

typedef struct synge_state {
    const synge_model *model; /* Its mesh has stars. */
    const synge_loads *loads;
    /* [node][dim], ghosts included. Meets the supports. It may come from another solver, and then
     * bears no relation to the two below. */
    const double *u_dirichlet;
    const double *u_neumann; /* [slot][dim]: K u_N = f + lambda on free components. */
    const double *lambda;    /* [slot][dim]: balanced at each node; 0 on fixed components. */
    double energy;           /* a(u_D, u_D) */
    /* Or NULL. The digits of u_N that doubles cannot hold; the tractions take them in. */
    const double *neumann_rest;
} synge_state;

/* A rough solve on the mesh's own space with zero supports, for its u_D or its u_N; the other is
 * NULL. Collective. All vectors are [slot][dim], the load unassembled. */
typedef struct synge_corrector {
    synge_status (*solve)(void *data, const double *load, double *u_dirichlet, double *u_neumann);
    void *data;
} synge_corrector;

#endif
