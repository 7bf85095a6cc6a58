/* The finite element stress s_h of one element, and the forces that it is in equilibrium with. */
#ifndef SYNGE_BOUND_EQUILIBRIUM_FLUX_H
#define SYNGE_BOUND_EQUILIBRIUM_FLUX_H

#include "bound/equilibrium/lift.h"
#include "fem/element.h"

/* At each node, the moments on the sides and in the interior add up to K_E u. */
typedef struct synge_flux {
    synge_frame frame;               /* Of the vertices. */
    double stress[4][6];             /* At the vertices; only the first for order 1. */
    double sides[SYNGE_MAX_MOMENTS]; /* Moments of s_h n: [side][side node][dim]. */
    double interior[SYNGE_MAX_DOFS]; /* Moments of -div s_h: [node][dim]. */
} synge_flux;

/* The node of the element that is node j of side k. */
SYNGE_INLINE int synge_side_node(int dim, const synge_shape *shape, int k, int j)
{
    return j < dim ? j + (j >= k) : shape->side_nodes[k][j];
}

/* synge_gather(), with a constant size. */
SYNGE_INLINE void synge_pick(int dim, int order, const int32_t *indices, int32_t element,
                             const double *vector, double *values)
{
    const int nodes = synge_nodes_of(dim, order);
    for (int a = 0; a < nodes; a++)
        for (int c = 0; c < dim; c++)
            values[a * dim + c] = vector[(int64_t)indices[(int64_t)element * nodes + a] * dim + c];
}

/* strain += sym(change x gradient) */
SYNGE_INLINE void synge_add_strain(int dim, const double *change, const double *gradient,
                                   double *strain)
{
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++) strain[synge_voigt(dim, i, j)] += change[i] * gradient[j];
}

/* force = factor stress . vector */
SYNGE_INLINE void synge_contract(int dim, const double *stress, const double *vector, double factor,
                                 double *force)
{
    for (int i = 0; i < dim; i++) {
        double sum = 0;
        for (int j = 0; j < dim; j++) sum += stress[synge_voigt(dim, i, j)] * vector[j];
        force[i] = factor * sum;
    }
}

/* The stresses at the vertices of a straight element, from the slopes along its edges. */
SYNGE_INLINE void synge_vertex_stresses(int dim, int order, const synge_model *model,
                                        int32_t element, const synge_frame *frame, const double *u,
                                        double (*stress)[6])
{
    const synge_material *material = &model->materials[model->element_material[element]];
    const int voigt = synge_voigt_size(dim);
    double strain[4][6] = {{0}}, change[3];
    for (int v = 1; order == 1 && v <= dim; v++) {
        for (int c = 0; c < dim; c++) change[c] = u[v * dim + c] - u[c];
        synge_add_strain(dim, change, frame->gradients[v], strain[0]);
    }
    for (int i = 0; order == 2 && i < dim * (dim + 1); i++) {
        const int *ends = model->mesh->shape->edge_vertices[i / 2];
        const int from = ends[i % 2], to = ends[1 - i % 2], middle = dim + 1 + i / 2;
        for (int c = 0; c < dim; c++)
            change[c] = 4 * (u[middle * dim + c] - u[from * dim + c]) -
                        (u[to * dim + c] - u[from * dim + c]);
        synge_add_strain(dim, change, frame->gradients[to], strain[from]);
    }
    for (int v = 0; v < synge_body_nodes(dim, order); v++)
        for (int s = 0; s < voigt; s++)
            stress[v][s] = model->young[element] * synge_dot(voigt, material->hooke[s], strain[v]);
}

/* Fills the moments, by quadrature if the element is curved. */
void synge_quadratic_flux(const synge_lift *lift, const synge_model *model, int32_t element,
                          const double *u, synge_flux *flux);

SYNGE_INLINE void synge_element_flux(int dim, int order, const synge_lift *lift,
                                     const synge_model *model, int32_t element, const double *u,
                                     synge_flux *flux)
{
    synge_straight_frame(model->mesh, dim, element, &flux->frame);
    synge_vertex_stresses(dim, order, model, element, &flux->frame, u, flux->stress);
    if (order == 2) {
        synge_quadratic_flux(lift, model, element, u, flux);
        return;
    }
    for (int k = 0; k <= dim; k++) {
        double force[3];
        synge_contract(dim, flux->stress[0], flux->frame.gradients[k], -flux->frame.measure, force);
        for (int c = 0; c < dim; c++) {
            for (int j = 0; j < dim; j++) flux->sides[(k * dim + j) * dim + c] = force[c];
            flux->interior[k * dim + c] = 0;
        }
    }
}

/* The force that moves a vertex by a unit length, roughly. */
SYNGE_INLINE double synge_stiffness_scale(int dim, const synge_frame *frame, double young)
{
    double sum = 0;
    for (int k = 0; k <= dim; k++) sum += synge_dot(dim, frame->gradients[k], frame->gradients[k]);
    return young * frame->measure * sum / (dim + 1);
}

#endif
