/* A direct solve on a few dozen large elements, by nested dissection with dense fronts. A star
 * patch of degree p + 3 is too large for one dense matrix, and too small to repay a sparse
 * analysis. */
#ifndef SYNGE_BOUND_PAPER_FRONTS_H
#define SYNGE_BOUND_PAPER_FRONTS_H

#include "core/pool.h"

typedef struct synge_element_system {
    int32_t element_count, unknown_count;
    int size;                /* Of an element's matrix. */
    const int32_t *unknowns; /* [element][size]; -1 where the value is held at zero. */
    const float (*centres)[3];
    /* The row-major matrix of an element, of which the upper triangle is read. Valid until the
     * next call. */
    const double *(*matrix)(void *data, int32_t element);
    void *data;
} synge_element_system;

/* Replaces the load `x` by the solution. False if the matrix is not positive definite, or memory
 * ran out. Local. */
bool synge_solve_by_fronts(synge_pool *scratch, const synge_element_system *system, double *x);

#endif
