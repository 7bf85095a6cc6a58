/* The matrix of the energy in the potentials of an element, block by block. All is local. */
#ifndef SYNGE_BOUND_SHARP_HESSIAN_H
#define SYNGE_BOUND_SHARP_HESSIAN_H

#include "bound/sharp/potentials.h"

/* The reference moments that the unknowns of a pivot or a facet put on one side. */
typedef struct synge_footprint {
    synge_wide entries[SYNGE_MAX_SIDE_WIDTH * SYNGE_MAX_CARRIER_WIDTH]; /* [moment][unknown] */
    int side;
} synge_footprint;

/* Too large for the stack. */
typedef struct synge_hessian {
    synge_wide flexibility[(SYNGE_MAX_BUBBLES + SYNGE_MAX_MOMENTS) *
                           (SYNGE_MAX_BUBBLES + SYNGE_MAX_MOMENTS + 1) / 2];
    synge_footprint pivots[6][2], facets[4];
    const synge_potentials *space;
} synge_hessian;

void synge_hessian_load(synge_hessian *hessian, const synge_potentials *space,
                        const synge_batch *batch);

/* A pivot or a facet of an element. */
typedef struct synge_carrier {
    int kind, local;
} synge_carrier;

/* The row-major block between two carriers. */
void synge_hessian_block(const synge_hessian *hessian, synge_carrier row, synge_carrier column,
                         synge_wide *block);

#endif
