/* What FETI and BDD share: Neumann problems on floating subdomains, and a coarse space made of a
 * few vectors Z of each subdomain: its kernel R and, where needed, spectral vectors V. */
#ifndef SYNGE_SOLVER_CLASSICAL_FLOATING_H
#define SYNGE_SOLVER_CLASSICAL_FLOATING_H

#include "solver/method.h"
#include "solver/scaling.h"

typedef struct synge_floater {
    synge_factor *factor; /* Of K, with one dof pinned for each kernel vector; NULL if no traces. */
    int kernel_size, vector_count;
    double *vectors; /* [vector][its trace][block]: R, orthonormal, then V, with V^T S V = I. */
    int32_t first;   /* Where its coefficients start in this rank's coarse vectors. */
    double spring;   /* FETI adds this multiple of the diagonal of K to its preconditioner. */
} synge_floater;

/* The matrix E of the coarse problem is W^T S W, where W is the average of Z for BDD. For FETI, W
 * is Z less its average, S is that of the preconditioner, and V^T S V is added. */
typedef enum { SYNGE_AVERAGES, SYNGE_JUMPS, SYNGE_LUMPED_JUMPS } synge_coarse_form;

typedef struct synge_floating {
    const synge_interface *interface;
    synge_coarse_form form;
    synge_schur *schur;
    synge_scaling scaling;
    synge_floater *problems; /* [subdomain] */
    double *slots;           /* Work space for one subdomain. */

    /* The first rank holds the factor of E. Each subdomain's coefficients fill whole blocks. */
    int32_t coarse_length; /* On this rank. */
    synge_factor *coarse_factor;
    int *lengths, *offsets; /* [rank] */
    double *gathered;

    const double *load, *prescribed;
    synge_condensed condensed;
    synge_dd_choices choices;
} synge_floating;

/* Collective. */
synge_status synge_floating_create(synge_pool *pool, const synge_interface *interface,
                                   const synge_options *options, synge_coarse_form form,
                                   synge_floating *floating);

/* Its steps. The first makes the scaling as well, from the same blocks of S. Both collective. */
synge_status synge_floating_add_spectral(synge_pool *pool, const synge_options *options,
                                         synge_floating *floating);
synge_status synge_floating_factorize_coarse(synge_pool *pool, synge_floating *floating);

/* x = E^-1 x. Collective; allocates nothing. */
void synge_floating_solve_coarse(const synge_floating *floating, double *x);

/* The rest is local. */

/* A factor with the weakest springs that let it through: `share` of the `diagonal`, which becomes
 * the springs, or up to 1e8 times that. NULL as from synge_factor_create(). */
synge_factor *synge_floating_factor(synge_pool *pool, const synge_floating *floating,
                                    synge_factor_request request, double share, double *diagonal);

/* The dof of the subdomain for each of its trace unknowns. NULL on failure. */
int32_t *synge_floating_trace_dofs(synge_pool *pool, const synge_interface *interface, int32_t s);

void synge_floating_set_load(synge_floating *floating, const double *load,
                             const double *prescribed);

/* u = S^+ force, for forces that do no work on the kernels. */
void synge_floating_solve(const synge_floating *floating, const double *force, double *u);

typedef enum { SYNGE_KERNEL = 1, SYNGE_SPECTRAL = 2, SYNGE_ALL_VECTORS = 3 } synge_vector_set;

/* coarse = Z^T force, 0 for the vectors not in the set; and u += scale Z coarse. */
void synge_floating_restrict(const synge_floating *floating, synge_vector_set set,
                             const double *force, double *coarse);
void synge_floating_prolong(const synge_floating *floating, synge_vector_set set, double scale,
                            const double *coarse, double *u);

/* |||u|||^2 on this rank, for the field with the traces u, given u . S u. */
double synge_floating_energy(const synge_floating *floating, const double *u, double square);

#endif
