/* What a method gives the conjugate gradient: an interface problem A x = b and its preconditioner.
 *
 * There are two kinds of vectors. x, z and p have `size` entries on this rank; r and q have
 * `size + carried`. The method lays them out so that the inner product of one of each kind is the
 * sum over ranks of the plain product of their first `size` entries: for instance a continuous
 * displacement with unassembled forces, or balanced forces with displacements that jump.
 * The carried entries are whatever else is affine in x and worth keeping up to date for free.
 *
 * The callbacks are collective, allocate nothing and cannot fail. */
#ifndef SYNGE_SOLVER_METHOD_H
#define SYNGE_SOLVER_METHOD_H

#include "solver/solver.h"

/* This rank's shares; the conjugate gradient adds them up in one reduction. */
typedef struct synge_iterate_sums {
    double product; /* r . z */
    double error;   /* |||u_N - u_D|||^2, which is r . z unless the preconditioner is lumped. */
    double energy;  /* |||u_D|||^2 */
} synge_iterate_sums;

typedef struct synge_method {
    void *self;
    int64_t size, carried;
    synge_dd_choices choices;

    /* Takes a load and prescribed values as in synge_dd_task, which stay valid until the next
     * start. Gives the first iterate x and its residual r = b - A x. */
    void (*start)(void *self, const double *load, const double *prescribed, double *x, double *r);

    /* q = A p. A step is x += alpha p, r -= alpha q, carried entries included. */
    void (*apply)(void *self, const double *p, double *q);

    /* May be NULL. Comes before each preconditioning, and may change r in ways that no admissible
     * direction sees, so that their rounding errors do not build up. */
    void (*project)(void *self, double *r);

    /* z = M^-1 r, with any projection, so that x + z is as admissible as x. */
    void (*precondition)(void *self, const double *x, const double *r, double *z,
                         synge_iterate_sums *sums);

    /* The fields of the iterate that was last preconditioned; iterations may go on afterwards.
     * They must come from r as it was updated, not from a fresh b - A x, whose rounding errors on
     * stiff parts would load the soft ones. The conjugate gradient checks their equilibrium. */
    void (*fields)(void *self, const double *x, const double *r, const synge_dd_fields *fields);
} synge_method;

#endif
