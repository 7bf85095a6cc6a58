/* The energy of the lift of order 1, in closed form. */
#ifndef SYNGE_BOUND_EQUILIBRIUM_LINEAR_H
#define SYNGE_BOUND_EQUILIBRIUM_LINEAR_H

#include "bound/equilibrium/batch.h"

/* As synge_batch_gradient(). The body force is the constant one that balances the moments. */
void synge_linear_gradient(const synge_batch *batch, const synge_wide *moments, synge_wide *energy,
                           synge_wide *gradient);

#endif
