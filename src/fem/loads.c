#include "fem/loads.h"

#include "core/lists.h"

#include <string.h>

double *synge_loads_open_side(synge_pool *pool, const synge_mesh *mesh, synge_loads *loads,
                              int32_t side)
{
    const int width = mesh->shape->side_node_count * mesh->dim;
    if (!loads->side_index)
        loads->side_index =
            synge_filled(pool, (int64_t)mesh->element_count * mesh->shape->vertices, -1);
    if (!loads->side_index) return NULL;
    if (loads->side_index[side] < 0) {
        const int64_t used = loads->loaded_sides * width;
        if (!SYNGE_RESERVE(pool, loads->side_moments, loads->side_capacity, used + width))
            return NULL;
        memset(&loads->side_moments[used], 0, (size_t)width * sizeof(double));
        loads->side_index[side] = (int32_t)loads->loaded_sides++;
    }
    return &loads->side_moments[(int64_t)loads->side_index[side] * width];
}

double *synge_loads_open_body(synge_pool *pool, const synge_mesh *mesh, synge_loads *loads,
                              int32_t element)
{
    const int64_t width = (int64_t)mesh->shape->nodes * mesh->dim;
    if (!loads->body_moments)
        loads->body_moments = SYNGE_ZERO(pool, double, mesh->element_count *width);
    return loads->body_moments ? &loads->body_moments[element * width] : NULL;
}

bool synge_element_load(const synge_mesh *mesh, const synge_loads *loads, int32_t element,
                        double *force)
{
    const synge_shape *shape = mesh->shape;
    const int dim = mesh->dim, width = shape->nodes * dim;
    bool loaded = loads->body_moments;
    for (int i = 0; i < width; i++)
        force[i] = loaded ? loads->body_moments[(int64_t)element * width + i] : 0;
    for (int k = 0; k < shape->vertices; k++) {
        const double *moments = synge_side_load(mesh, loads, element * shape->vertices + k);
        if (!moments) continue;
        loaded = true;
        for (int j = 0; j < shape->side_node_count; j++)
            for (int c = 0; c < dim; c++)
                force[shape->side_nodes[k][j] * dim + c] += moments[j * dim + c];
    }
    return loaded;
}

void synge_loads_assemble(const synge_mesh *mesh, const synge_loads *loads, double *force)
{
    const synge_shape *shape = mesh->shape;
    const int dim = mesh->dim, nodes = shape->nodes;
    for (int64_t i = 0; i < (int64_t)mesh->slot_count * dim; i++)
        force[i] = loads->point_forces ? loads->point_forces[i] : 0;
    const int64_t width = (int64_t)nodes * dim, sides = shape->vertices;
    for (int64_t e = 0; loads->body_moments && e < mesh->element_count; e++)
        for (int a = 0; a < nodes; a++)
            for (int c = 0; c < dim; c++)
                force[(int64_t)mesh->element_slots[e * nodes + a] * dim + c] +=
                    loads->body_moments[e * width + a * dim + c];
    for (int32_t side = 0; loads->side_index && side < mesh->element_count * sides; side++) {
        const double *moments = synge_side_load(mesh, loads, side);
        if (!moments) continue;
        const int32_t *slots = &mesh->element_slots[side / sides * nodes];
        for (int j = 0; j < shape->side_node_count; j++)
            for (int c = 0; c < dim; c++)
                force[(int64_t)slots[shape->side_nodes[side % sides][j]] * dim + c] += *moments++;
    }
}
