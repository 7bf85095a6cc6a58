#include "fem/material.h"

#include "core/dense.h"

#include <math.h>

synge_material synge_isotropic_material(synge_model_kind model, double poisson)
{
    const int dim = model == SYNGE_SOLID ? 3 : 2;
    const double nu = poisson, mu = 1 / (2 * (1 + nu));
    const double lambda = nu / ((1 + nu) * (1 - (model == SYNGE_PLANE_STRESS ? nu : 2 * nu)));
    /* Holding the strain zz at zero takes nu^2 off each normal compliance. */
    const double held = model == SYNGE_PLANE_STRAIN ? nu * nu : 0;
    synge_material material = {.isotropic = true,
                               .lambda = lambda,
                               .mu = mu,
                               .out_of_plane = model == SYNGE_PLANE_STRAIN ? nu : 0};
    for (int i = 0; i < dim; i++) {
        for (int j = 0; j < dim; j++) {
            material.hooke[i][j] = lambda + (i == j ? 2 * mu : 0);
            material.compliance[i][j] = (i == j ? 1 : -nu) - held;
        }
    }
    for (int i = dim; i < synge_voigt_size(dim); i++) {
        material.hooke[i][i] = mu;
        material.compliance[i][i] = 1 / mu;
    }
    return material;
}

bool synge_general_material(int dim, const double *hooke, synge_material *material, double *young)
{
    const int size = synge_voigt_size(dim);
    double symmetric[36] = {0}, factor[36] = {0}, inverse[36] = {0}, softness = 0;
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            const double a = hooke[i * size + j], b = hooke[j * size + i];
            if (!(fabs(a - b) <= 1e-10 * sqrt(hooke[i * size + i] * hooke[j * size + j])))
                return false;
            symmetric[i * size + j] = factor[i * size + j] = (a + b) / 2;
        }
    }
    if (!synge_invert_definite(size, factor, inverse)) return false;
    for (int i = 0; i < dim; i++) softness += inverse[i * size + i] / dim;
    *young = 1 / softness;
    *material = (synge_material){.isotropic = false};
    for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
            material->hooke[i][j] = symmetric[i * size + j] / *young;
            material->compliance[i][j] =
                (inverse[i * size + j] + inverse[j * size + i]) / 2 * *young;
        }
    }
    material->lambda = material->hooke[0][1];
    material->mu = material->hooke[dim][dim];
    return true;
}
