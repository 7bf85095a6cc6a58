/* Displacements of degree p + 3 on one element, for the element problems and for SPET.
 * The unknown w corrects u_N: the stress is H strain(u_N + w). Vectors are [component][function].
 */
#ifndef SYNGE_BOUND_PAPER_P3_H
#define SYNGE_BOUND_PAPER_P3_H

#include "bound/paper.h"
#include "fem/geometry.h"

enum { SYNGE_RIGID_MOTIONS = 6 };

/* The Bernstein functions of one degree on the reference element. */
typedef struct synge_test_space {
    synge_bernstein basis;
    int side_count;
    int *side_functions; /* [side][side_count]: in the same order on both elements of a facet. */
    double *slopes;      /* [point of the rule][reference axis][function] */
    /* From a load's moments against the shape functions to those against this space. The load per
     * unit of reference measure is taken to be of degree p, as a pressure on a curved side is. */
    double *body_lift; /* [function][node] */
    double *side_lift; /* [side function][side node] */
} synge_test_space;

struct synge_p3 {
    const synge_model *model;
    synge_rule rule;
    synge_test_space space;
    int size;                /* Unknowns of an element. */
    int vertex_functions[4]; /* The function that is 1 at each vertex. */
    double *products;        /* [axis][function][axis][function]: mean products of the slopes. */
    double *elevation;       /* [node][function]: the coefficients of the shape function. */

    /* The element that is being worked on. */
    int32_t element;
    synge_frame *frames; /* [point] */
    double *stiffness;   /* [size][size], of which the upper triangle counts. */
    double *gradients, *curved_products, *tensors, *elevated, *correction, (*stresses)[6];
};

synge_status synge_test_space_create(synge_pool *pool, const synge_shape *shape, int degree,
                                     const synge_rule *rule, synge_test_space *space);

/* The function with these powers. */
int synge_function_index(const synge_bernstein *basis, const int powers[4]);

/* Chooses the element of the calls below. All of them are local. */
void synge_p3_select(synge_p3 *p3, int32_t element);

/* Fills p3->stiffness. */
void synge_p3_assemble(synge_p3 *p3);

/* The rigid motions at a node, [motion][component], about the element's first vertex and of a size
 * near 1 on it. Returns how many there are. */
int synge_p3_rigid_motions(const synge_p3 *p3, int32_t node, double (*motions)[3]);

/* Adds springs at the vertices against `count` combinations of those motions. Balanced loads leave
 * them slack. */
void synge_p3_anchor(synge_p3 *p3, int count, const double (*combinations)[SYNGE_RIGID_MOTIONS]);

/* The work of the body load and the side moments, less that of the stress of u_N, on `space`. */
void synge_p3_residual(synge_p3 *p3, const synge_test_space *space, const synge_state *state,
                       const double *side_moments, double *residual);

void synge_p3_measure(synge_p3 *p3, const synge_state *state, const double *correction,
                      synge_element_estimate *estimate);

#endif
