/* The rows of a subdomain's matrix on its interface, compactly: half of K_bb, and K_bi. A product
 * with the Schur complement needs no more of K, and reads a third as much memory. All is local. */
#ifndef SYNGE_SOLVER_RIM_H
#define SYNGE_SOLVER_RIM_H

#include "solver/interface.h"

/* Rows are traces, and are 0 on their fixed components. */
typedef struct synge_rim {
    synge_block_matrix among;  /* K_bb = among + among^T; columns are traces. */
    synge_block_matrix inward; /* K_bi; columns are rows of the subdomain. */
} synge_rim;

synge_status synge_rim_create(synge_pool *pool, synge_pool *scratch,
                              const synge_interface *interface, int32_t subdomain, synge_rim *rim);

/* y = K_bb x; and inner += K_ib x, unless that is NULL. */
void synge_rim_push(const synge_rim *rim, const double *x, double *y, double *inner);

/* y -= K_bi inner */
void synge_rim_pull(const synge_rim *rim, const double *inner, double *y);

#endif
