/* What BDDC and FETI-DP share: the problem in which subdomains agree on the constraints only. */
#ifndef SYNGE_SOLVER_PRIMAL_H
#define SYNGE_SOLVER_PRIMAL_H

#include "solver/coarse.h"
#include "solver/method.h"
#include "solver/neumann.h"

typedef struct synge_primal {
    const synge_interface *interface;
    synge_schur *schur;
    synge_scaling scaling;
    synge_constraints constraints;
    synge_neumann *neumann;
    synge_coarse *coarse;
    double *coarse_values;
    bool is_exact; /* In agreement and in balance at once. */
    synge_dd_choices choices;
} synge_primal;

/* All of these are collective. `primal` may not move. `scales` are for a coarse problem, as in
 * synge_assembly; else NULL. */
synge_status synge_primal_create(synge_pool *pool, const synge_interface *interface,
                                 const double *scales, const synge_options *options,
                                 synge_primal *primal);

/* Finds w that agrees on the constraints and has S w = force - reactions, where the reactions
 * of synge_neumann_reactions() lie on the constraints and add up to 0 over the sharers. With a
 * further level or rounded factors only one of the two holds, the one that `exact` names. */
void synge_primal_solve(const synge_primal *primal, synge_exactness exact, const double *force,
                        double *w);

/* Writes the fields of an iterate from the traces of u_D, u_N and lambda_N. It takes the rounding
 * errors out of the balance of the last. */
void synge_primal_fields(const synge_primal *primal, const double *load, const double *prescribed,
                         const double *u_dirichlet, const double *u_neumann, double *lambda,
                         const synge_dd_fields *fields);

synge_status synge_bddc_create(synge_pool *pool, const synge_interface *interface,
                               const synge_options *options, synge_method *method);
synge_status synge_fetidp_create(synge_pool *pool, const synge_interface *interface,
                                 const synge_options *options, synge_method *method);

#endif
