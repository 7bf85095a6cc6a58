/* Facets and edges from elements whose vertices are in one global order. All is local. */
#ifndef SYNGE_MESH_TOPOLOGY_H
#define SYNGE_MESH_TOPOLOGY_H

#include "core/pool.h"
#include "mesh/shape.h"

typedef struct synge_cells {
    const synge_shape *shape;
    int32_t count, node_count;
    const int32_t *nodes; /* [element][shape->nodes] */
    const int64_t *tags;  /* [element], for messages. */
} synge_cells;

/* Pairs up the sides whose entry in `opposite` is -1; those left over keep it.
 * A facet of three elements is an error. */
synge_status synge_match_sides(synge_context *ctx, const synge_cells *cells, int32_t *opposite);

/* Numbers the edges in the order in which the elements meet them, into [element][shape->edges]. */
synge_status synge_number_edges(synge_context *ctx, const synge_cells *cells, int32_t *edges,
                                int32_t *edge_count);

#endif
