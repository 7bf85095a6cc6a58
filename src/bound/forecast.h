/* A guess at the discretization error, to decide when a bound is worth computing. It is no bound,
 * and is never reported. */
#ifndef SYNGE_BOUND_FORECAST_H
#define SYNGE_BOUND_FORECAST_H

#include "fem/model.h"

/* From the jumps of traction inside the subdomains, which the algebraic error affects least.
 * Infinite if there are no facets there. `u_neumann` is [slot][dim]. Collective. */
synge_status synge_forecast_error(const synge_model *model, const double *u_neumann, double *error);

#endif
