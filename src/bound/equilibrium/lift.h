/* The stress of the reference element that meets given tractions and body forces.
 *
 * Piece k is the element with its vertex k moved to the barycentre. A stress is a polynomial of the
 * mesh's order on each piece, given by its values [piece][node][edge], and its normal part is
 * continuous. For order 1 this is the Johnson-Mercier element. */
#ifndef SYNGE_BOUND_EQUILIBRIUM_LIFT_H
#define SYNGE_BOUND_EQUILIBRIUM_LIFT_H

#include "bound/equilibrium/lanes.h"
#include "fem/model.h"

enum {
    SYNGE_MAX_VALUES = 240,
    SYNGE_MAX_MOMENTS = 72,
    SYNGE_MAX_BUBBLES = 18,
    SYNGE_MAX_BODY_MOMENTS = 12
};

/* A sparse map from inputs to values. Row r, a node of a piece, has the entries start[r] up to
 * start[r + 1]; each adds an input times a stress. */
typedef struct synge_lift_map {
    int start[SYNGE_MAX_VALUES / 6 + 1];
    int *inputs;
    double *stresses; /* [entry][voigt] */
} synge_lift_map;

typedef struct synge_lift {
    const synge_shape *shape;
    /* Nodal values, [side][side node][dim], since a stress depends on fewer of those than of the
     * moments. `duals` turns the moments on a side into them. */
    synge_lift_map tractions;
    double duals[SYNGE_MAX_SIDE_NODES][SYNGE_MAX_SIDE_NODES];
    synge_lift_map body;    /* Moments against 1, or for order 2 the barycentric coordinates. */
    synge_lift_map bubbles; /* The stresses with no traction and no divergence. */
    /* [row]: the first row that always has the same stress. Only that one has entries. */
    int twin[SYNGE_MAX_VALUES / 6];

    double mass[SYNGE_MAX_NODES][SYNGE_MAX_NODES]; /* Of a piece. */
    /* For bubbles and then moments, the integrals of the products of their components:
     * [packed pair of inputs][packed pair of components], both orders added. */
    double *products;

    double node_means[SYNGE_MAX_NODES];         /* Of the shape functions. */
    double side_means[SYNGE_MAX_SIDE_NODES][3]; /* Those of a side, times each coordinate. */
    synge_rule side_rule;
} synge_lift;

SYNGE_INLINE int synge_bubble_count(int dim, int order)
{
    if (order == 1) return 0;
    return dim == 2 ? 3 : SYNGE_MAX_BUBBLES;
}

SYNGE_INLINE int synge_body_nodes(int dim, int order)
{
    return order == 1 ? 1 : dim + 1;
}

/* The mass matrix of its piece times the values, in one row. */
SYNGE_INLINE void synge_weigh_row(int voigt, int nodes, const synge_lift *lift,
                                  const synge_wide *values, int row, synge_wide *weighted)
{
    const synge_wide *piece = &values[row / nodes * nodes * voigt];
    for (int s = 0; s < voigt; s++) weighted[s] = SYNGE_WIDE_ZERO;
    for (int a = 0; a < nodes; a++)
        for (int s = 0; s < voigt; s++)
            weighted[s] += lift->mass[row % nodes][a] * piece[a * voigt + s];
}

/* Local. */
synge_status synge_lift_create(synge_pool *pool, const synge_shape *shape, synge_lift *lift);

/* The barycentric coordinates, in the element, of a node of a piece. */
void synge_piece_point(const synge_shape *shape, int piece, int node, double point[4]);

#endif
