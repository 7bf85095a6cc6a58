/* The constructions of Parret-Freaud, Rey, Gosselet and Rey that our default replaces.
 *
 * Side moments, [side][side node][dim], are those of the whole traction s n on a side, its load
 * included, against the side's shape functions. */
#ifndef SYNGE_BOUND_PAPER_H
#define SYNGE_BOUND_PAPER_H

#include "bound/state.h"
#include "core/options.h"

/* The traction g_F of `--interface plain` or `multipoint`. Collective.
 * `moments` is [facet of an own element][side node][dim]. It is filled on the facets between two
 * subdomains, in their unsupported components, with the moments of the force on the first side;
 * the second gets the opposite. Loads are not included. */
synge_status synge_interface_tractions(const synge_options *options, const synge_state *state,
                                       double *moments);

/* What an estimate finds in one element. */
typedef struct synge_element_estimate {
    double upper_squared;          /* e_CR(u_D, s)^2 */
    double discretization_squared; /* e_CR(u_N, s)^2 */
    double mean_stress[6];
} synge_element_estimate;

/* Element problems in displacements of degree p + 3, on straight or curved elements. Local. */
typedef struct synge_p3 synge_p3;
synge_status synge_p3_create(synge_pool *pool, const synge_model *model, synge_p3 **p3);
synge_status synge_p3_solve(synge_p3 *p3, const synge_state *state, int32_t element,
                            const double *side_moments, synge_element_estimate *estimate);

/* SPET, on each subdomain by itself, under `interface_moments` laid out as for
 * synge_interface_tractions(). `estimates` is [own element]. Collective. */
synge_status synge_spet(const synge_state *state, const double *interface_moments,
                        synge_element_estimate *estimates);

#endif
