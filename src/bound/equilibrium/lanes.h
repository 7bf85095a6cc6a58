/* Arithmetic on several elements at once, one in each lane of a vector. */
#ifndef SYNGE_BOUND_EQUILIBRIUM_LANES_H
#define SYNGE_BOUND_EQUILIBRIUM_LANES_H

#include "core/simd.h"
#include "mesh/shape.h"

#define SYNGE_WIDE_ZERO      ((synge_wide){0})
#define SYNGE_WIDE_DOT(a, b) ((a)[0] * (b)[0] + (a)[1] * (b)[1] + (a)[2] * (b)[2])

SYNGE_INLINE void synge_wide_cross(const synge_wide *a, const synge_wide *b, synge_wide *product)
{
    SYNGE_EACH (c, 3)
        product[c] = a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3];
}

/* Lane l of the `count` results gets the numbers at sources[l]. */
SYNGE_INLINE void synge_fill_lanes(int count, const double *const *sources, synge_wide *results)
{
    SYNGE_EACH (c, count) {
        synge_wide lanes = SYNGE_WIDE_ZERO;
        SYNGE_EACH (l, SYNGE_WIDTH) lanes[l] = sources[l][c];
        results[c] = lanes;
    }
}

/* The place of entry (i, j), j <= i, in a lower triangle packed by rows. */
SYNGE_INLINE int synge_packed(int i, int j)
{
    return i * (i + 1) / 2 + j;
}

/* The same for any entry of a symmetric matrix. */
SYNGE_INLINE int synge_symmetric(int i, int j)
{
    return i > j ? synge_packed(i, j) : synge_packed(j, i);
}

/* A reference stress is a sum over the edges t of a coefficient times t t^T. This is the place of
 * the coefficient for two vertices. */
SYNGE_INLINE int synge_edge_between(int p, int q)
{
    return p > q ? synge_packed(p - 1, q) : synge_packed(q - 1, p);
}

/* The moments of a traction on one side. */
SYNGE_INLINE int synge_side_width(int dim, int order)
{
    return synge_nodes_of(dim - 1, order) * dim;
}

#endif
