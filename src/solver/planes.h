/* A dense matrix in fixed point, 64 bits an entry below the largest of its row, kept as three
 * planes of 16, 16 and 32 bits. A product reads only as many as its accuracy needs. All is local.
 */
#ifndef SYNGE_SOLVER_PLANES_H
#define SYNGE_SOLVER_PLANES_H

#include "core/pool.h"

typedef struct synge_planes {
    int32_t rows, columns;
    double *steps;           /* [row]: what 1 in the first plane is worth. */
    int16_t *first, *second; /* [tile of columns][row][column of the tile] */
    int32_t *third;
} synge_planes;

/* From a row-major matrix. */
synge_status synge_planes_create(synge_pool *pool, int32_t rows, int32_t columns,
                                 const double *matrix, synge_planes *planes);

/* y -= A^T x, where rounding may add `variance` to each entry: 0 asks for all digits. `work` has
 * room for x. */
void synge_planes_subtract(const synge_planes *planes, double variance, const double *x,
                           double *work, double *y);

#endif
