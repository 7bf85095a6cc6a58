/* The constrained Neumann problem of a subdomain: S w + C^T mu = f and C w = u, on its traces.
 * All is local. */
#ifndef SYNGE_SOLVER_NEUMANN_H
#define SYNGE_SOLVER_NEUMANN_H

#include "solver/constraints.h"

/* Those of all subdomains of the rank. */
typedef struct synge_neumann synge_neumann;

/* Constraints are padded so that those of each class fill whole coarse nodes. A coarse slot is such
 * a node as one subdomain sees it, and coarse vectors are [coarse slot][block]. */
static inline int32_t synge_coarse_nodes(const synge_constraints *constraints, int32_t part)
{
    const int block = constraints->interface->block;
    return (synge_constraint_count(constraints, part) + block - 1) / block;
}

/* Makes room; then each subdomain is factorised in turn. NULL on failure. */
synge_neumann *synge_neumann_create(synge_pool *pool, const synge_constraints *constraints,
                                    const synge_schur *schur);

/* Also writes the subdomain's coarse matrix, which maps u to -mu: dense, on its coarse slots. And
 * for each of those a scale: its greatest stiffness while the subdomain is held by springs. */
synge_status synge_neumann_factorize(synge_pool *pool, synge_pool *scratch, synge_neumann *neumann,
                                     int32_t subdomain, double *coarse_matrix, double *scales);

/* Whether a rough solve can differ from an exact one. */
bool synge_neumann_may_round(const synge_neumann *neumann);

/* A solve in two halves, with the coarse problem between them. The first starts `w` and gives mu
 * for u = 0. The second takes u and finishes `w`. A rough one has three digits or more. */
void synge_neumann_begin(synge_neumann *neumann, bool roughly, const double *force, double *w,
                         double *coarse_load);
void synge_neumann_finish(const synge_neumann *neumann, const double *coarse_values, double *w);

/* C^T mu of the last solve. */
void synge_neumann_reactions(const synge_neumann *neumann, double *reactions);

#endif
