/* A Cholesky factor with blocks of 3, repacked for many solves with one vector. All is local. */
#ifndef SYNGE_SOLVER_COMPACT_H
#define SYNGE_SOLVER_COMPACT_H

#include "solver/factor.h"

typedef struct synge_compact synge_compact;

bool synge_can_compact(const synge_block_matrix *matrix);

/* From a factor of `matrix` without last rows, which is not needed afterwards. NULL on failure. */
synge_compact *synge_compact_create(synge_pool *pool, synge_pool *scratch,
                                    const synge_block_matrix *matrix, const synge_factor *factor);

/* x = K^-1 x, where x is 0 on held components. `roughly` allows L to be rounded to single
 * precision, where that leaves some five digits. `work` has room for four numbers a row. */
void synge_compact_solve(const synge_compact *compact, bool roughly, double *x, double *work);

#endif
