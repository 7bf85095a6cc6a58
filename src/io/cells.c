#include "io/cells.h"

#include "core/dense.h"
#include "core/simd.h"

#include <math.h>

/* clang-format off */
const synge_family_info synge_families[SYNGE_FAMILY_COUNT] = {
    {"point", "points", 0, 1, 0, {{0}}},
    {"line", "lines", 1, 2, 0, {{0}}},
    {"tri", "triangles", 2, 3, 3, {{0, 1}, {1, 2}, {2, 0}}},
    {"quad", "quadrilaterals", 2, 4, 4, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}},
    {"tet", "tetrahedra", 3, 4, 4, {{0, 1, 2, 2}, {0, 3, 1, 1}, {1, 3, 2, 2}, {2, 3, 0, 0}}},
    {"hex", "hexahedra", 3, 8, 6,
     {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}}},
    {"wedge", "wedges", 3, 6, 5,
     {{0, 1, 2, 2}, {3, 5, 4, 4}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}}},
    {"pyramid", "pyramids", 3, 5, 5,
     {{0, 1, 2, 3}, {0, 4, 1, 1}, {1, 4, 2, 2}, {2, 4, 3, 3}, {3, 4, 0, 0}}}};
/* clang-format on */

/* Twice the vector area of a quadrilateral: the cross product of its diagonals. */
SYNGE_INLINE void doubled_area(double (*points)[3], const int corners[4], double area[3])
{
    double first[3], second[3];
    for (int c = 0; c < 3; c++) {
        first[c] = points[corners[2]][c] - points[corners[0]][c];
        second[c] = points[corners[3]][c] - points[corners[1]][c];
    }
    synge_cross(first, second, area);
}

SYNGE_INLINE double measure(synge_family family, const int32_t *nodes, const double *coordinates)
{
    const synge_family_info *info = &synge_families[family];
    double points[8][3] = {{0}}, area[3];
    SYNGE_EACH (k, info->vertices)
        SYNGE_EACH (c, 3)
            points[k][c] =
                coordinates[3 * (int64_t)nodes[k] + c] - coordinates[3 * (int64_t)nodes[0] + c];
    if (info->dim < 2) return sqrt(synge_dot(3, points[1], points[1]));
    if (info->dim == 2) {
        doubled_area(points, (const int[]){0, 1, 2, info->vertices - 1}, area);
        return sqrt(synge_dot(3, area, area)) / 2;
    }
    if (family == SYNGE_TETRAHEDRON) {
        synge_cross(points[1], points[2], area);
        return fabs(synge_dot(3, area, points[3])) / 6;
    }
    /* The flux of x through a bilinear side is its vector area times the mean of its corners. */
    double flux = 0;
    for (int side = 0; side < info->side_count; side++) {
        doubled_area(points, info->sides[side], area);
        for (int k = 0; k < 4; k++) flux += synge_dot(3, area, points[info->sides[side][k]]) / 8;
    }
    return fabs(flux) / 3;
}

double synge_cell_measure(synge_family family, const int32_t *nodes, const double *coordinates)
{
    /* Large meshes are of these two, whose constants fold. */
    if (family == SYNGE_TRIANGLE) return measure(SYNGE_TRIANGLE, nodes, coordinates);
    if (family == SYNGE_TETRAHEDRON) return measure(SYNGE_TETRAHEDRON, nodes, coordinates);
    return measure(family, nodes, coordinates);
}
