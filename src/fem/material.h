/* Hooke's law. */
#ifndef SYNGE_FEM_MATERIAL_H
#define SYNGE_FEM_MATERIAL_H

#include "fem/model.h"

#include <synge/problem.h>

synge_material synge_isotropic_material(synge_model_kind model, double poisson);

/* From a row-major Hooke matrix; `young` gets the scale that was taken out, the harmonic mean of
 * the moduli along the axes. False unless the matrix is symmetric and positive definite. */
bool synge_general_material(int dim, const double *hooke, synge_material *material, double *young);

#endif
