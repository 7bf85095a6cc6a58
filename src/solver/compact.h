/* A Cholesky factor with blocks of 3, repacked for many solves with one vector. All is local. */
#ifndef SYNGE_SOLVER_COMPACT_H
#define SYNGE_SOLVER_COMPACT_H

#include "solver/factor.h"

typedef struct synge_compact synge_compact;

bool synge_can_compact(const synge_block_matrix *matrix);

/* Whether the pivots are large enough to leave a rough solve some five digits. */
bool synge_rounds_well(synge_pool *scratch, const synge_block_matrix *matrix,
                       const synge_factor *factor);

/* From a factor, which is not needed afterwards. With `used`, [row], loads must be 0 on
 * the other rows, and solutions are not given there. NULL on failure. */
synge_compact *synge_compact_create(synge_pool *pool, synge_pool *scratch,
                                    const synge_factor *factor, const uint8_t *used);

/* The halves of a solve, as synge_factor_condense() and synge_factor_expand(). */
typedef enum { SYNGE_CONDENSE = 1, SYNGE_EXPAND = 2, SYNGE_SOLVE = 3 } synge_compact_steps;

/* In place, on an x that is 0 on held components. `roughly` means in single precision. `work` has
 * room for four numbers a row. */
void synge_compact_solve(const synge_compact *compact, synge_compact_steps steps, bool roughly,
                         double *x, double *work);

#endif
