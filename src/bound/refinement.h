/* A second upper bound, where rounding has left the first too far out of equilibrium. */
#ifndef SYNGE_BOUND_REFINEMENT_H
#define SYNGE_BOUND_REFINEMENT_H

#include "bound/upper.h"

/* Replaces `upper`, which is that of `state`, if its defect is large beside it. Collective. */
synge_status synge_refine_upper_bound(synge_pool *pool, const synge_options *options,
                                      const synge_state *state, const synge_corrector *corrector,
                                      synge_upper *upper);

#endif
