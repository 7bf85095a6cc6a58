/* Strain, stress and stiffness of one element, straight or curved. Displacements are
 * [node of the element][dim]. Strains come from differences of displacements, so that a large
 * translation costs no digits. */
#ifndef SYNGE_FEM_ELEMENT_H
#define SYNGE_FEM_ELEMENT_H

#include "fem/geometry.h"
#include "fem/model.h"

/* Picks an element's values out of a vector; `indices` is element_nodes or element_slots. */
static inline void synge_gather(const synge_mesh *mesh, const int32_t *indices, int32_t element,
                                const double *vector, double *values)
{
    const int nodes = mesh->shape->nodes, dim = mesh->dim;
    for (int a = 0; a < nodes; a++)
        for (int c = 0; c < dim; c++)
            values[a * dim + c] = vector[(int64_t)indices[(int64_t)element * nodes + a] * dim + c];
}

/* stress = H strain */
void synge_apply_hooke(const synge_model *model, int32_t element, const double *strain,
                       double *stress);

/* a : H^-1 : b, for two stresses. */
double synge_complementary_product(const synge_model *model, int32_t element, const double *a,
                                   const double *b);

/* H strain(u) at a barycentric point. */
void synge_element_stress(const synge_model *model, int32_t element, const double *point,
                          const double *displacement, double *stress);

/* force = K_E u */
void synge_element_force(const synge_model *model, int32_t element, const double *displacement,
                         double *force);

/* The energies of `first` and of `second - first`, both [slot][dim], on the own elements. */
void synge_measure_energies(const synge_model *model, const double *first, const double *second,
                            double energies[2]);

/* Adds the dim x dim block of K_E between nodes a and b to blocks[a * nodes + b], unless that is
 * NULL. */
void synge_element_add_stiffness(const synge_model *model, int32_t element, double *const *blocks);

/* A stress in the six components of 3D. */
void synge_full_stress(const synge_model *model, int32_t element, const double *stress,
                       double full[6]);

double synge_von_mises(const double full[6]);

#endif
