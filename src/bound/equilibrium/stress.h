/* The equilibrated stress s of given tractions. What is lifted is the difference d = s - s_h, from
 * the differences of their tractions and body forces, so a small error keeps its digits. */
#ifndef SYNGE_BOUND_EQUILIBRIUM_STRESS_H
#define SYNGE_BOUND_EQUILIBRIUM_STRESS_H

#include "bound/equilibrium/batch.h"
#include "bound/equilibrium/tractions.h"
#include "bound/upper.h"

/* The reference values of d for u_D on a batch of own elements. For a curved element they are
 * those of its straight twin under the same differences: enough to steer the sharpening. */
void synge_lift_difference(const synge_state *state, const synge_stress_field *field,
                           const synge_batch *batch, synge_wide *values);

/* Fills, for each own element, the squares of e_CR(u_D, s) and e_CR(u_N, s), and the mean of s.
 * Local. */
void synge_measure_stress(const synge_state *state, const synge_stress_field *field,
                          double *upper_squares, double *discretization_squares, double *means,
                          synge_imbalance *imbalance);

#endif
