/* The Dirichlet problems of the subdomains, and their Schur complements
 * S = K_bb - K_bi K_ii^-1 K_ib on the free components of the traces. All is local. */
#ifndef SYNGE_SOLVER_SCHUR_H
#define SYNGE_SOLVER_SCHUR_H

#include "solver/factor.h"
#include "solver/interface.h"
#include "solver/solver.h"

typedef struct synge_schur synge_schur;

synge_status synge_schur_create(synge_pool *pool, const synge_interface *interface,
                                synge_schur **schur);

/* y = S x, and y = K_bb x, for all subdomains of the rank. `y` is not `x`. */
void synge_schur_apply(const synge_schur *schur, const double *x, double *y);
void synge_schur_apply_lumped(const synge_schur *schur, const double *x, double *y);

/* Writes S of one subdomain: both triangles, synge_trace_size() a side, 0 on fixed components. */
synge_status synge_schur_dense(const synge_schur *schur, synge_pool *scratch, int32_t subdomain,
                               double *matrix);

/* The lower triangle of S by rows, if it is stored because that is cheaper to apply; else NULL. */
const double *synge_schur_packed(const synge_schur *schur, int32_t subdomain);

/* The factor of K_ii. */
const synge_factor *synge_schur_factor(const synge_schur *schur, int32_t subdomain);

/* For the other factors of these subdomains. */
synge_factorizer *synge_schur_factorizer(const synge_schur *schur);

/* Records that a matrix of the subdomain is not positive definite, unless all has failed already.
 */
synge_status synge_fail_indefinite(const synge_interface *interface, int32_t subdomain);

/* The diagonal of K on the traces, fixed components included. */
const double *synge_schur_stiffness(const synge_schur *schur);

/* Replaces it by one number for each slot. */
void synge_schur_set_stiffness(synge_schur *schur, const double *scales);

/* Loads as the interface sees them. The field u that extends traces x has the reactions
 * K u - f = S x - force, and on this rank u.K u = energy + 2 x.lift + x.S x. */
typedef struct synge_condensed {
    double *force, *lift; /* [trace][block], the caller's. */
    double energy;
} synge_condensed;

/* `load` and `prescribed` are [slot][block], as in synge_dd_task. */
void synge_schur_condense(const synge_schur *schur, const double *load, const double *prescribed,
                          synge_condensed *condensed);

/* The field, [slot][block], with these traces that is 0 on the supports and balances the load
 * inside. */
void synge_schur_extend(const synge_schur *schur, const double *load, const double *traces,
                        double *field);

/* The fields of an iterate from their traces. `load` and `prescribed` may be NULL for zeros. */
void synge_schur_fields(const synge_schur *schur, const double *load, const double *prescribed,
                        const double *u_dirichlet, const double *u_neumann, const double *lambda,
                        const synge_dd_fields *fields);

#endif
