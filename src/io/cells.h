/* The shapes of the cells that mesh files hold, solvable or not. */
#ifndef SYNGE_IO_CELLS_H
#define SYNGE_IO_CELLS_H

#include <stdint.h>

typedef enum {
    SYNGE_POINT,
    SYNGE_LINE,
    SYNGE_TRIANGLE,
    SYNGE_QUADRILATERAL,
    SYNGE_TETRAHEDRON,
    SYNGE_HEXAHEDRON,
    SYNGE_WEDGE,
    SYNGE_PYRAMID,
    SYNGE_FAMILY_COUNT
} synge_family;

enum { SYNGE_MAX_CELL_NODES = 125, SYNGE_MAX_CELL_SIDES = 6 };

typedef struct synge_family_info {
    const char *prefix, *plural; /* "tet", as in tet10, and "tetrahedra". */
    int dim, vertices, side_count;
    /* Vertices, numbered and turning as in Abaqus. A triangular side repeats its last one. */
    int sides[SYNGE_MAX_CELL_SIDES][4];
} synge_family_info;

extern const synge_family_info synge_families[SYNGE_FAMILY_COUNT];

/* Length, area or volume, from the vertices alone. `coordinates` is [node][3]. */
double synge_cell_measure(synge_family family, const int32_t *nodes, const double *coordinates);

#endif
