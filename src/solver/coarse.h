/* The coarse problem of BDDC and FETI-DP, spread over the ranks. All is collective. */
#ifndef SYNGE_SOLVER_COARSE_H
#define SYNGE_SOLVER_COARSE_H

#include "core/options.h"
#include "solver/elements.h"

typedef struct synge_coarse synge_coarse;

/* What an approximate solution keeps exact: that the elements agree at their nodes, or that their
 * forces balance the load. The work of the load is the same in both, and is the second's energy. */
typedef enum { SYNGE_EXACT_AGREEMENT, SYNGE_EXACT_BALANCE } synge_exactness;

/* A direct solver; or, with `options`, one step of BDDC, for which the elements need modes. */
synge_status synge_coarse_create(synge_pool *pool, const synge_elements *elements,
                                 const synge_options *options, synge_coarse **coarse);

/* 1 for a direct solver. Local. */
int synge_coarse_levels(const synge_coarse *coarse);

/* Whether solves are exact in both ways at once: direct, and not rounded. Local. */
bool synge_coarse_is_exact(const synge_coarse *coarse);

/* Replaces the loads on this rank's elements, [element][node][block], by their displacements. */
void synge_coarse_solve(const synge_coarse *coarse, synge_exactness exact, double *values);

#endif
