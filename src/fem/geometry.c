#include "fem/geometry.h"

#include "fem/basis.h"

#include <string.h>

static const double *node_position(const synge_mesh *mesh, int32_t element, int node)
{
    const int64_t index = mesh->element_nodes[(int64_t)element * mesh->shape->nodes + node];
    return &mesh->coordinates[index * mesh->dim];
}

void synge_frame_at(const synge_mesh *mesh, int32_t element, const double *point,
                    synge_frame *frame)
{
    const int dim = mesh->dim == 2 ? 2 : 3;
    if (!synge_is_curved(mesh, element)) {
        synge_straight_frame(mesh, dim, element, frame);
        return;
    }
    double slopes[SYNGE_MAX_NODES][4];
    synge_lagrange(mesh->shape, point, NULL, slopes);
    memset(frame->edges, 0, sizeof frame->edges);
    const double *first = node_position(mesh, element, 0);
    for (int a = 1; a < mesh->shape->nodes; a++) {
        const double *position = node_position(mesh, element, a);
        for (int k = 0; k < dim; k++)
            for (int c = 0; c < dim; c++)
                frame->edges[k][c] += (slopes[a][k + 1] - slopes[a][0]) * (position[c] - first[c]);
    }
    synge_frame_finish(dim, frame);
}

void synge_position(const synge_mesh *mesh, int32_t element, const double *point, double *position)
{
    double values[SYNGE_MAX_NODES];
    synge_lagrange(mesh->shape, point, values, NULL);
    const double *first = node_position(mesh, element, 0);
    for (int c = 0; c < mesh->dim; c++) {
        double offset = 0;
        for (int a = 1; a < mesh->shape->nodes; a++)
            offset += values[a] * (node_position(mesh, element, a)[c] - first[c]);
        position[c] = first[c] + offset;
    }
}

double synge_side_measure(int dim, const synge_frame *frame, int side, double *normal)
{
    const double *gradient = frame->gradients[side];
    const double length = sqrt(synge_dot(dim, gradient, gradient));
    for (int c = 0; normal && c < dim; c++) normal[c] = -gradient[c] / length;
    return dim * frame->measure * length;
}

bool synge_locate(const synge_mesh *mesh, int32_t element, const double *position, double point[4])
{
    const int dim = mesh->dim == 2 ? 2 : 3;
    for (int k = 0; k < 4; k++) point[k] = k <= dim ? 1.0 / (dim + 1) : 0;
    for (int iteration = 0; iteration < 30; iteration++) {
        synge_frame frame;
        double miss[3] = {0}, change = 0;
        synge_frame_at(mesh, element, point, &frame);
        synge_position(mesh, element, point, miss);
        for (int c = 0; c < dim; c++) miss[c] = position[c] - miss[c];
        for (int k = 0; k <= dim; k++) {
            const double step = synge_dot(dim, frame.gradients[k], miss);
            point[k] += step;
            change += fabs(step);
        }
        if (!synge_is_curved(mesh, element) || change < 1e-10) return true;
    }
    return false;
}
