/* The vector has four numbers a node and stays in the order of the matrix. Below its diagonal
 * block, a panel is stored node by node, and column by column within a node. So each update of a
 * node is one vector operation; the fourth lane takes the surplus of the loads. */
#ifndef SYNGE_SOLVER_CHOLESKY_COMPACT_LAYOUT_H
#define SYNGE_SOLVER_CHOLESKY_COMPACT_LAYOUT_H

#include "core/simd.h"
#include "solver/compact.h"

enum { BLOCK = 3, PADDED = 4 };

typedef struct synge_extent {
    uint16_t width, nodes;
} synge_extent;

static inline int64_t synge_extent_entries(synge_extent size)
{
    return (int64_t)size.width * (size.width + BLOCK * size.nodes);
}

struct synge_compact {
    int32_t rows, panel_count;
    synge_extent *extents; /* [panel] */
    uint16_t *places;      /* In the vector: of each panel's columns, and then of its nodes. */
    int64_t place_count, entries;
    int32_t last_count, *last; /* The unknowns that are not eliminated. */
    /* L times `scale`, with diagonal blocks inverted: the nearest floats, and what those lack in
     * units of the last place of a double. Rough work reads half the memory, and the rest loses
     * nothing. */
    float *leading;
    int32_t *rests;
    double scale;
};

void synge_compact_solve_rough(const synge_compact *compact, synge_compact_steps steps, double *x,
                               void *work);
void synge_compact_solve_exact(const synge_compact *compact, synge_compact_steps steps, double *x,
                               void *work);

#endif
