/* Kept search directions W, which are conjugate, with their images A W. A later solve starts from
 * the best iterate that they span; and new directions may be made conjugate to all of them. */
#ifndef SYNGE_SOLVER_RECYCLING_H
#define SYNGE_SOLVER_RECYCLING_H

#include "solver/method.h"

enum { SYNGE_MAX_DIRECTIONS = 128 };

typedef struct synge_recycler {
    synge_context *ctx;
    int64_t size, image_size;
    int capacity, count;
    int cheap_count;             /* So many take too little memory to slow a solve down. */
    double *directions, *images; /* [capacity + 1][size or image_size]: the last is a spare. */
    double energies[SYNGE_MAX_DIRECTIONS]; /* The diagonal of W^T A W. */
    double *rest, *rest_image; /* The sum of the steps of this solve that were not kept. */
    bool has_rest;
} synge_recycler;

/* The directions get as much memory as the matrices have, and touch it only when used.
 * Collective. */
synge_status synge_recycler_create(synge_pool *pool, const synge_system *system,
                                   const synge_method *method, synge_recycler *recycler);

/* Where the next direction and its image go, so that keeping them costs no copy; and whether there
 * was room to keep them. Local. */
double *synge_recycler_direction(const synge_recycler *recycler);
double *synge_recycler_image(const synge_recycler *recycler);
bool synge_recycler_keep(synge_recycler *recycler, double energy);

/* Adds a step of this `length` along the next direction to the rest, instead of keeping it. Local.
 */
void synge_recycler_merge(synge_recycler *recycler, double length);

/* After a solve that converged, the rest is conjugate to all directions and joins them. So any
 * combination of earlier loads needs no iteration. Collective; allocates nothing. */
void synge_recycler_keep_rest(synge_recycler *recycler);

/* Moves x and r to the best iterate along the directions. Collective; allocates nothing. */
void synge_recycler_start(synge_recycler *recycler, double *x, double *r);

/* Deflation in two local halves, so that it shares a reduction: the first writes this rank's
 * 2 * `count` products; with their sums, the second adds W (W^T A W)^-1 W^T (r - A z) to z and
 * returns what r . z gains. */
void synge_recycler_products(const synge_recycler *recycler, const double *r, const double *z,
                             double *products);
double synge_recycler_deflate(const synge_recycler *recycler, double *products, double *z);

#endif
