/* One load case, as moments against the shape functions, on own elements. They determine
 * tractions of degree up to the order, and body forces of one less, exactly. */
#ifndef SYNGE_FEM_LOADS_H
#define SYNGE_FEM_LOADS_H

#include "fem/model.h"

enum { SYNGE_REASON_SIZE = 400 };

/* Start one as {0}. NULL arrays stand for zeros. */
typedef struct synge_loads {
    /* A surface load acts on a side of one element, on the boundary or not. So the traction on a
     * side is its load plus a part that is opposite on the two sides of the facet, zero on the
     * boundary, and free in the components that are supported. */
    int32_t *side_index;  /* [own side]: its place in side_moments, or -1. */
    double *side_moments; /* [loaded side][side node][dim] */
    int64_t loaded_sides, side_capacity;
    double *body_moments; /* [own element][node][dim] */
    double *point_forces; /* [slot][dim], from loads on points and lines. */
    double *prescribed;   /* [node][dim], ghosts included: the values of fixed components. */

    /* The same on all ranks: a sentence for the user, or "". */
    char unbounded[SYNGE_REASON_SIZE]; /* Why the exact solution has infinite energy. */
    char inexact[SYNGE_REASON_SIZE];   /* Why the moments or nodal values miss part of the data. */
} synge_loads;

/* The moments of the load on an own side, or NULL if it has none. */
static inline const double *synge_side_load(const synge_mesh *mesh, const synge_loads *loads,
                                            int32_t side)
{
    if (!loads->side_index || loads->side_index[side] < 0) return NULL;
    return &loads->side_moments[(int64_t)loads->side_index[side] * mesh->shape->side_node_count *
                                mesh->dim];
}

/* The moments to add to, for an own side or element; valid until the next call.
 * Local; NULL on failure. */
double *synge_loads_open_side(synge_pool *pool, const synge_mesh *mesh, synge_loads *loads,
                              int32_t side);
double *synge_loads_open_body(synge_pool *pool, const synge_mesh *mesh, synge_loads *loads,
                              int32_t element);

/* f_E, [node][dim]: the body and side loads of an own element. False, and zeros, if it has none. */
bool synge_element_load(const synge_mesh *mesh, const synge_loads *loads, int32_t element,
                        double *force);

/* The load vectors of the subdomains, [slot][dim]. Local. */
void synge_loads_assemble(const synge_mesh *mesh, const synge_loads *loads, double *force);

#endif
