/* The body: mesh, materials and supported components. A plane model has unit thickness here;
 * the public layer scales what goes in and out. */
#ifndef SYNGE_FEM_MODEL_H
#define SYNGE_FEM_MODEL_H

#include "fem/basis.h"
#include "mesh/mesh.h"

/* Components of a stress: xx, yy, xy or xx, yy, zz, xy, yz, xz. Shear strains are doubled. */
static inline int synge_voigt_size(int dim)
{
    return dim == 2 ? 3 : 6;
}

/* The component that holds entry (i, j) of the tensor. */
static inline int synge_voigt(int dim, int i, int j)
{
    if (i == j) return i;
    if (dim == 2) return 2;
    return i + j == 2 ? 5 : 3 + (i + j) / 2;
}

/* A material scaled to a Young's modulus of 1. */
typedef struct synge_material {
    double hooke[6][6], compliance[6][6];
    bool isotropic;
    double lambda, mu;   /* If isotropic: stress = lambda tr(strain) I + 2 mu strain, in dim. */
    double out_of_plane; /* In 2D: stress zz over xx + yy. */
} synge_material;

typedef struct synge_model {
    const synge_mesh *mesh;
    int material_count;
    synge_material *materials; /* The same on all ranks. */
    int32_t *element_material; /* [element], ghosts included. */
    double *young;             /* [element], ghosts included: multiplies the material's Hooke. */

    /* Bit c is set where component c is supported; ghosts included. A facet may be interior.
     * The nodes of a supported facet are fixed. A node fixed without one is a point support. */
    uint8_t *node_fixed, *facet_fixed;

    synge_rule rule;        /* Exact for the stiffness of a straight element. */
    synge_rule curved_rule; /* For the others. */
} synge_model;

#endif
