/* Adaptive constraints, from one eigenproblem on each class. */
#ifndef SYNGE_SOLVER_ADAPTIVE_H
#define SYNGE_SOLVER_ADAPTIVE_H

#include "solver/scaling.h"

/* Finishes the scaling that was begun, in `pool`, and finds the constraints of the classes that the
 * options or the cheap test make adaptive. `*found` is [part], in `results`: unit rows, for the
 * owner of each class only. Collective. */
synge_status synge_adapt(synge_pool *pool, synge_pool *results, const synge_schur *schur,
                         const synge_options *options, synge_scaling *scaling,
                         synge_packet **found);

#endif
