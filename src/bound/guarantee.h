/* Whether an upper bound exists, and whether it is proven. All of these are collective. */
#ifndef SYNGE_BOUND_GUARANTEE_H
#define SYNGE_BOUND_GUARANTEE_H

#include "bound/equilibrium/balance.h"
#include "bound/upper.h"

/* True, with upper->reason, if a point or line support or a hinge carries force. */
bool synge_find_concentrated_force(const synge_model *model, const synge_leftovers *leftovers,
                                   synge_upper *upper);

/* Sets the defect, the guarantee and the reason of a bound that has its value. */
void synge_judge_bound(const synge_options *options, const synge_state *state,
                       const synge_imbalance *imbalance, synge_upper *upper);

#endif
