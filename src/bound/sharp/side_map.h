/* From the wrench and modes of a facet to the moments of a traction on it, and the transpose.
 *
 * A wrench becomes the linear traction of least norm. A linear mode pulls the two ends of an edge
 * apart; the further modes of order 2 are orthogonal to all linear functions. */
#ifndef SYNGE_BOUND_SHARP_SIDE_MAP_H
#define SYNGE_BOUND_SHARP_SIDE_MAP_H

#include "bound/equilibrium/lanes.h"

enum { SYNGE_MAX_SIDE_WIDTH = 18 };

/* One side of each element of a batch, about its first vertex. */
typedef struct synge_side_map {
    synge_wide edges[2][3]; /* To its other vertices. */
    synge_wide normal[3];   /* In 3D, their cross product. */
    synge_wide bend, twist; /* 1 / |normal|^2, and that over the polar inertia of the vertices. */
    synge_wide sign;        /* Of the outward normal, against that of the vertices' order. */
    bool any_fitted;
    /* If so, [lane]: NULL, or a matrix [moment][wrench, then mode] to use instead. */
    const double *fitted[SYNGE_WIDTH];
} synge_side_map;

SYNGE_INLINE int synge_wrench_size(int dim)
{
    return dim == 2 ? 3 : 6;
}

SYNGE_INLINE void synge_map_segment(const synge_side_map *map, const synge_wide *given,
                                    synge_wide *moments)
{
    const synge_wide *x = map->edges[0];
    const synge_wide turn = (given[2] + (given[0] * x[1] - given[1] * x[0]) * 0.5) * map->bend;
    SYNGE_EACH (c, 2) {
        moments[2 + c] = given[c] * 0.5 + (c ? x[0] : -x[1]) * turn + x[c] * given[3];
        moments[c] = given[c] - moments[2 + c];
    }
}

SYNGE_INLINE void synge_unmap_segment(const synge_side_map *map, const synge_wide *gradient,
                                      synge_wide *result)
{
    const synge_wide *x = map->edges[0];
    const synge_wide gap[2] = {gradient[2] - gradient[0], gradient[3] - gradient[1]};
    result[2] = (x[0] * gap[1] - x[1] * gap[0]) * map->bend;
    result[3] = x[0] * gap[0] + x[1] * gap[1];
    SYNGE_EACH (c, 2) result[c] = gradient[c] + (gap[c] + (c ? -x[0] : x[1]) * result[2]) * 0.5;
}

SYNGE_INLINE void synge_map_triangle(const synge_side_map *map, const synge_wide *given,
                                     synge_wide *moments)
{
    const synge_wide *x = map->edges[0], *y = map->edges[1], *normal = map->normal;
    const synge_wide *modes = given + 6;
    synge_wide centre[3], torque[3], spin[3], at_x[3], at_y[3];
    SYNGE_EACH (c, 3) centre[c] = (x[c] + y[c]) * (1.0 / 3);
    synge_wide_cross(given, centre, torque);
    SYNGE_EACH (c, 3) torque[c] += given[3 + c];
    const synge_wide twist = SYNGE_WIDE_DOT(normal, torque) * map->twist * (1.0 / 3);
    const synge_wide lift_x = SYNGE_WIDE_DOT(y, torque) * -map->bend;
    const synge_wide lift_y = SYNGE_WIDE_DOT(x, torque) * map->bend;
    SYNGE_EACH (c, 3) spin[c] = normal[c] * twist;
    synge_wide_cross(spin, x, at_x);
    synge_wide_cross(spin, y, at_y);
    SYNGE_EACH (c, 3) {
        const synge_wide third = given[c] * (1.0 / 3), pull = (x[c] - y[c]) * modes[2];
        moments[3 + c] =
            third + at_x[c] * 2 - at_y[c] + normal[c] * lift_x + x[c] * modes[0] + pull;
        moments[6 + c] =
            third + at_y[c] * 2 - at_x[c] + normal[c] * lift_y + y[c] * modes[1] - pull;
        moments[c] = given[c] - moments[3 + c] - moments[6 + c];
    }
}

SYNGE_INLINE void synge_unmap_triangle(const synge_side_map *map, const synge_wide *gradient,
                                       synge_wide *result)
{
    const synge_wide *x = map->edges[0], *y = map->edges[1], *normal = map->normal;
    synge_wide gap_x[3], gap_y[3], across[3], apart[3], centre[3], arm_x[3], arm_y[3], spin[2][3];
    SYNGE_EACH (c, 3) {
        gap_x[c] = gradient[3 + c] - gradient[c];
        gap_y[c] = gradient[6 + c] - gradient[c];
        across[c] = x[c] - y[c];
        apart[c] = gap_x[c] - gap_y[c];
        centre[c] = (x[c] + y[c]) * (1.0 / 3);
        arm_x[c] = x[c] - centre[c];
        arm_y[c] = y[c] - centre[c];
    }
    synge_wide_cross(arm_x, gap_x, spin[0]);
    synge_wide_cross(arm_y, gap_y, spin[1]);
    const synge_wide twist =
        (SYNGE_WIDE_DOT(normal, spin[0]) + SYNGE_WIDE_DOT(normal, spin[1])) * map->twist;
    const synge_wide lift_x = SYNGE_WIDE_DOT(normal, gap_x) * map->bend;
    const synge_wide lift_y = SYNGE_WIDE_DOT(normal, gap_y) * map->bend;
    SYNGE_EACH (c, 3) result[3 + c] = normal[c] * twist - y[c] * lift_x + x[c] * lift_y;
    synge_wide_cross(centre, result + 3, result);
    SYNGE_EACH (c, 3) result[c] += gradient[c] + (gap_x[c] + gap_y[c]) * (1.0 / 3);
    result[6] = SYNGE_WIDE_DOT(x, gap_x);
    result[7] = SYNGE_WIDE_DOT(y, gap_y);
    result[8] = SYNGE_WIDE_DOT(across, apart);
}

/* What the linear moment at a vertex of a side adds to the quadratic one on its edge i, which runs
 * from vertex i to the next. */
SYNGE_INLINE double synge_middle_share(int dim, int i, int vertex)
{
    return dim == 2 ? 2.0 / 3 : vertex == (i + 2) % 3 ? -0.2 : 0.6;
}

/* Replaces the fitted lanes of `result` by their matrices, or the transposes, times `given`. */
void synge_apply_fitted_maps(int width, const synge_side_map *map, bool transpose,
                             const synge_wide *given, synge_wide *result);

/* Leaves out the sign. */
SYNGE_INLINE void synge_map_side(int dim, int order, const synge_side_map *map,
                                 const synge_wide *restrict given, synge_wide *restrict moments)
{
    const int linear = dim * dim, width = synge_side_width(dim, order);
    if (dim == 2)
        synge_map_segment(map, given, moments);
    else
        synge_map_triangle(map, given, moments);
    SYNGE_EACH (i, width - linear) {
        moments[linear + i] = given[linear + i];
        for (int a = 0; a < dim; a++)
            moments[linear + i] += moments[a * dim + i % dim] * synge_middle_share(dim, i / dim, a);
    }
    SYNGE_EACH (i, width - linear)
        for (int end = 0; end < 2; end++)
            moments[(i + end * dim) % linear] -= moments[linear + i] * 0.5;
    if (map->any_fitted) synge_apply_fitted_maps(width, map, false, given, moments);
}

/* Its transpose. */
SYNGE_INLINE void synge_unmap_side(int dim, int order, const synge_side_map *map,
                                   const synge_wide *restrict gradient, synge_wide *restrict result)
{
    const int linear = dim * dim, width = synge_side_width(dim, order);
    synge_wide vertices[9];
    SYNGE_EACH (i, linear) vertices[i] = gradient[i];
    SYNGE_EACH (i, width - linear) {
        result[linear + i] =
            gradient[linear + i] - (gradient[i] + gradient[(i + dim) % linear]) * 0.5;
        for (int a = 0; a < dim; a++)
            vertices[a * dim + i % dim] += result[linear + i] * synge_middle_share(dim, i / dim, a);
    }
    if (dim == 2)
        synge_unmap_segment(map, vertices, result);
    else
        synge_unmap_triangle(map, vertices, result);
    if (map->any_fitted) synge_apply_fitted_maps(width, map, true, gradient, result);
}

#endif
