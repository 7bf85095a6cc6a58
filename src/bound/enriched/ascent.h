/* Conjugate gradients on K w = r in an enriched space. Each step raises 2 r . w - w . K w, which
 * is at most the squared error. All is collective. */
#ifndef SYNGE_BOUND_ENRICHED_ASCENT_H
#define SYNGE_BOUND_ENRICHED_ASCENT_H

#include "bound/enriched/enriched.h"

typedef struct synge_ascent {
    const synge_enriched_space *space;
    double *w;
    double *residual, *smoothed, *direction, *force; /* force = K direction */
    double *inverses;   /* [function][voigt]: of the diagonal blocks, 0 on fixed components. */
    double curvature;   /* direction . force; 0 before the first step. */
    double products[2]; /* Of `smoothed` with the residual and the force, on this rank. */
} synge_ascent;

/* Starts from `w`, which is the caller's and zero. `residual` is unassembled. */
synge_status synge_ascent_start(synge_pool *pool, const synge_enriched_space *space,
                                const double *residual, double *w, synge_ascent *ascent);

/* One step, preconditioned by the diagonal blocks and then, unless it is NULL, by `corrector`,
 * which needs a space on the whole mesh. `gain` is 0 if no step was possible. */
synge_status synge_ascent_step(synge_ascent *ascent, const synge_corrector *corrector,
                               double *gain);

#endif
