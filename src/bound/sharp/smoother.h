/* The preconditioner of the sharpening: a sum of exact minimisations, each over a few potentials.
 * Every pivot and every facet is one block; patches, which are larger, go where they pay. Each is
 * stored as W = L^-1, for its matrix L L^T, so rounding cannot make the sum indefinite. */
#ifndef SYNGE_BOUND_SHARP_SMOOTHER_H
#define SYNGE_BOUND_SHARP_SMOOTHER_H

#include "bound/sharp/hessian.h"

typedef struct synge_blocks {
    float *factors[2]; /* By kind: [carrier][packed]; zero where another rank owns the carrier. */
} synge_blocks;

/* Collective. */
synge_status synge_blocks_create(synge_pool *pool, const synge_potentials *space,
                                 synge_blocks *blocks);

/* Sets z to this rank's share of M r, and returns its share of r . M r. Local. */
double synge_blocks_apply(const synge_potentials *space, const synge_blocks *blocks, const float *r,
                          float *z);

typedef struct synge_patches synge_patches;

/* Adds a patch on each of `count` vertices to `patches`, which start as NULL. Collective. */
synge_status synge_patches_add(synge_pool *pool, const synge_potentials *space, int32_t count,
                               const int32_t *vertices, synge_patches **patches);

/* As synge_blocks_apply(), but adds to z. Collective. */
double synge_patches_apply(const synge_patches *patches, const float *r, float *z);

#endif
