/* The energy of a curved element as a function of its side moments, from its problem of degree
 * p + 3. The sharpening needs it where the straight twin is a poor guide: in thin or nearly
 * incompressible elements. All is local. */
#ifndef SYNGE_BOUND_SHARP_CURVED_H
#define SYNGE_BOUND_SHARP_CURVED_H

#include "bound/equilibrium/tractions.h"

/* At moments + c it is energy + 2 gradient . c + c . matrix c. */
typedef struct synge_curved_energy {
    double energy, moments[SYNGE_MAX_MOMENTS], gradient[SYNGE_MAX_MOMENTS];
    double matrix[]; /* Packed. */
} synge_curved_energy;

/* Returns [element]: NULL for straight elements and ghosts. NULL on failure. */
synge_curved_energy **synge_curved_energies(synge_pool *pool, const synge_state *state,
                                            const synge_stress_field *field);

/* Returns the energy at `moments`, and replaces them by half its gradient. For a `change`, only
 * the quadratic term counts. */
double synge_curved_gradient(const synge_curved_energy *curved, int size, bool change,
                             double *moments);

#endif
