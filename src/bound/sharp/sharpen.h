/* Sharpening: conjugate gradients on e_CR(u_D, s)^2, over the balanced changes of the tractions. */
#ifndef SYNGE_BOUND_SHARP_SHARPEN_H
#define SYNGE_BOUND_SHARP_SHARPEN_H

#include "bound/equilibrium/tractions.h"

/* Improves field->facets, and counts the `steps`. Collective. */
synge_status synge_sharpen(const synge_state *state, double effort, synge_stress_field *field,
                           int *steps);

#endif
