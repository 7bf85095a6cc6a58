/* Element tables. Vertices come first, then mid-side nodes in the order of the edges.
 * Side k is the facet opposite vertex k. */
#ifndef SYNGE_MESH_SHAPE_H
#define SYNGE_MESH_SHAPE_H

#include "core/simd.h"

enum { SYNGE_MAX_NODES = 10, SYNGE_MAX_SIDE_NODES = 6, SYNGE_MAX_DOFS = 30 };

typedef struct synge_shape {
    const char *name;
    int dim, order;
    int vertices; /* Also the number of sides. */
    int nodes, edges, side_node_count;
    /* [side]: its vertices, increasing, then its mid-side nodes, as in the shape of dim - 1. */
    int side_nodes[4][SYNGE_MAX_SIDE_NODES];
    int edge_vertices[6][2]; /* 01, 12, 02, 03, 13, 23 */
} synge_shape;

/* The simplex of dimension 1 to 3 and order 1 or 2. */
const synge_shape *synge_simplex(int dim, int order);

/* Calls a kernel whose first argument, the dimension, becomes a constant. */
#define SYNGE_FOR_DIM(dim, kernel, ...)                                                            \
    ((dim) == 2 ? kernel(2, __VA_ARGS__) : kernel(3, __VA_ARGS__))

/* Calls a kernel whose first two arguments, the dimension and the order, become constants. */
#define SYNGE_FOR_ORDER(shape, kernel, ...)                                                        \
    ((shape)->nodes == 3   ? kernel(2, 1, __VA_ARGS__)                                             \
     : (shape)->nodes == 4 ? kernel(3, 1, __VA_ARGS__)                                             \
     : (shape)->nodes == 6 ? kernel(2, 2, __VA_ARGS__)                                             \
                           : kernel(3, 2, __VA_ARGS__))

/* The nodes of a simplex, in a form that such kernels can fold. */
SYNGE_INLINE int synge_nodes_of(int dim, int order)
{
    return dim + 1 + (order - 1) * dim * (dim + 1) / 2;
}

#endif
