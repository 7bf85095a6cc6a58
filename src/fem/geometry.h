/* The map from the reference simplex to an element. */
#ifndef SYNGE_FEM_GEOMETRY_H
#define SYNGE_FEM_GEOMETRY_H

#include "core/dense.h"
#include "core/simd.h"
#include "mesh/mesh.h"

#include <math.h>

/* The same everywhere in a straight element. In a curved one, the tangent simplex at a point.
 * The outward normal of side k, times its measure, is -dim * measure * gradients[k]. */
typedef struct synge_frame {
    double edges[3][3];     /* [k]: from vertex 0 to vertex k + 1; the columns of B. */
    double gradients[4][3]; /* [vertex]: of its barycentric coordinate. */
    double measure;         /* Area or volume, positive. */
    double determinant;     /* Of B, with its sign. */
} synge_frame;

/* Completes a frame whose edges are set. */
SYNGE_INLINE void synge_frame_finish(int dim, synge_frame *frame)
{
    double(*edge)[3] = frame->edges, (*gradient)[3] = frame->gradients;
    if (dim == 2) {
        gradient[1][0] = edge[1][1];
        gradient[1][1] = -edge[1][0];
        gradient[2][0] = -edge[0][1];
        gradient[2][1] = edge[0][0];
    } else {
        for (int k = 0; k < 3; k++)
            synge_cross(edge[(k + 1) % 3], edge[(k + 2) % 3], gradient[k + 1]);
    }
    frame->determinant = synge_dot(dim, edge[0], gradient[1]);
    frame->measure = fabs(frame->determinant) * (dim == 2 ? 1.0 / 2 : 1.0 / 6);
    const double inverse = 1 / frame->determinant;
    for (int c = 0; c < dim; c++) {
        gradient[0][c] = 0;
        for (int k = 1; k <= dim; k++) {
            gradient[k][c] *= inverse;
            gradient[0][c] -= gradient[k][c];
        }
    }
}

/* The frame of the element's vertices. `dim` is the mesh's, so that callers can fix it. */
SYNGE_INLINE void synge_straight_frame(const synge_mesh *mesh, int dim, int32_t element,
                                       synge_frame *frame)
{
    const int32_t *nodes = &mesh->element_nodes[(int64_t)element * mesh->shape->nodes];
    const double *first = &mesh->coordinates[(int64_t)nodes[0] * dim];
    for (int k = 0; k < dim; k++)
        for (int c = 0; c < dim; c++)
            frame->edges[k][c] = mesh->coordinates[(int64_t)nodes[k + 1] * dim + c] - first[c];
    synge_frame_finish(dim, frame);
}

/* The frame at a point of any element, straight or curved. */
void synge_frame_at(const synge_mesh *mesh, int32_t element, const double *point,
                    synge_frame *frame);

/* The coordinates of a point of an element, less the mesh's origin. */
void synge_position(const synge_mesh *mesh, int32_t element, const double *point, double *position);

/* The inverse: the barycentric point, maybe outside the element, at a position. False if Newton's
 * method finds none in a curved element. */
bool synge_locate(const synge_mesh *mesh, int32_t element, const double *position, double point[4]);

/* The gradient of a function from its derivatives along the barycentric coordinates. */
SYNGE_INLINE void synge_gradient(int dim, const synge_frame *frame, const double *slopes,
                                 double *gradient)
{
    for (int c = 0; c < dim; c++) {
        gradient[c] = 0;
        for (int k = 0; k <= dim; k++) gradient[c] += slopes[k] * frame->gradients[k][c];
    }
}

/* The measure of a side; `normal`, unless NULL, gets its outward unit normal. */
double synge_side_measure(int dim, const synge_frame *frame, int side, double *normal);

#endif
