/* The lower bound |||u - u_D||| >= |l(w) - a(u_D, w)| / |||w|||, for w zero on the supports. */
#ifndef SYNGE_BOUND_LOWER_H
#define SYNGE_BOUND_LOWER_H

#include "bound/state.h"
#include "core/options.h"

/* Collective. */
synge_status synge_lower_bound(const synge_options *options, const synge_state *state,
                               double *lower);

#endif
