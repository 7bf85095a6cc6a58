/* The equilibrated stress s of given tractions. What is lifted is the difference d = s - s_h, from
 * the differences of their tractions and body forces, so a small error keeps its digits. */
#ifndef SYNGE_BOUND_EQUILIBRIUM_STRESS_H
#define SYNGE_BOUND_EQUILIBRIUM_STRESS_H

#include "bound/equilibrium/batch.h"
#include "bound/equilibrium/tractions.h"
#include "bound/upper.h"

/* The forces on d for u_D on a batch of own elements, as synge_batch_lift() takes them. A curved
 * element's straight twin under the same forces is enough to steer the sharpening. */
void synge_difference_forces(const synge_state *state, const synge_stress_field *field,
                             const synge_batch *batch, synge_wide *moments, synge_wide *body);

/* Fills, for each own element, the squares of e_CR(u_D, s) and e_CR(u_N, s), and the mean of s.
 * Local. */
void synge_measure_stress(const synge_state *state, const synge_stress_field *field,
                          double *upper_squares, double *discretization_squares, double *means,
                          synge_imbalance *imbalance);

#endif
