/* Sharpening: conjugate gradients on e_CR(u_D, s)^2, over the balanced changes of the tractions. */
#ifndef SYNGE_BOUND_SHARP_SHARPEN_H
#define SYNGE_BOUND_SHARP_SHARPEN_H

#include "bound/equilibrium/tractions.h"

/* Improves field->facets and the reactions, and adds to the `steps`. Curved elements count as
 * their straight twins, unless `as_curved`. Collective. */
synge_status synge_sharpen(const synge_state *state, double effort, bool as_curved,
                           synge_stress_field *field, int *steps);

#endif
