/* Continuous displacements of one or two degrees above the mesh's, with a matrix-free stiffness.
 *
 * The basis is hierarchical: the mesh's shape functions, then bubbles on edges, facets and
 * elements, degree by degree. Vectors are [function][dim]. */
#ifndef SYNGE_BOUND_ENRICHED_ENRICHED_H
#define SYNGE_BOUND_ENRICHED_ENRICHED_H

#include "bound/lower.h"
#include "core/simd.h"

enum { SYNGE_MAX_FUNCTIONS = 35 };

typedef enum { SYNGE_ON_NODE, SYNGE_ON_EDGE, SYNGE_ON_FACET, SYNGE_ON_ELEMENT } synge_carrier_kind;

typedef struct synge_enriched_function {
    synge_carrier_kind carrier;
    int place;    /* The number of its node, edge or side in the element. */
    int turn;     /* Its number among the functions of that carrier. */
    int vertices; /* Bit k is set if the carrier holds vertex k. */
    int degree;   /* A bubble is the product of that many linear forms: */
    double forms[4][4];
} synge_enriched_function;

/* Sparse rows, one for each sample and reference axis, that give the derivatives of a function.
 * Products of derivatives, summed over the samples, are their means over the element. */
typedef struct synge_slope_table {
    int samples;
    int *start, *functions;
    double *values;
} synge_slope_table;

typedef struct synge_enriched_basis {
    const synge_shape *shape;
    int count;
    int per_carrier[4];
    synge_enriched_function functions[SYNGE_MAX_FUNCTIONS];
    synge_slope_table modes;  /* On orthonormal polynomials: exact for straight elements. */
    synge_slope_table points; /* At the points of `rule`, for curved ones. */
    synge_rule rule;
    /* The moments of a load of the mesh's degree against each function, from those against the
     * shape functions: [side, or `vertices` for the body][function][node of that]. */
    double load_moments[5][SYNGE_MAX_FUNCTIONS][SYNGE_MAX_NODES];
} synge_enriched_basis;

/* `degree` is one or two above the shape's. Local; NULL on failure. */
synge_enriched_basis *synge_enriched_basis_create(synge_pool *pool, const synge_shape *shape,
                                                  int degree);

typedef struct synge_enriched_space {
    const synge_model *model;
    const synge_enriched_basis *basis;
    /* The elements of a batch have one material, and are all straight or all curved. */
    int32_t batch_count;
    int32_t *elements;  /* [batch][SYNGE_WIDTH]: own elements, then -1 to fill the batch. */
    int32_t *functions; /* [batch][SYNGE_WIDTH][function of the basis] */
    /* [batch][axis][dim]: the gradients of the reference coordinates at the centroid,
     * times the root of Young's modulus and of the measure. */
    synge_wide *metrics;
    int32_t count;  /* Function 0 stands for all that the space leaves out. */
    uint8_t *fixed; /* [function]: bit c is set if component c must vanish. */
    synge_halo halo;
} synge_enriched_space;

/* The functions whose carrier holds a marked vertex. `marks` is [node] and alike on all ranks, or
 * NULL for all. Collective. */
synge_status synge_enriched_space_create(synge_pool *pool, const synge_model *model, int degree,
                                         const uint8_t *marks, synge_enriched_space *space);

/* The rest is local: sums and forces are over own elements, and still to be added up. */

/* A squared energy norm, and what it would be if nothing cancelled: the scale of its rounding. */
typedef struct synge_enriched_energy {
    double energy, gross;
} synge_enriched_energy;

/* Fills space->metrics. */
void synge_enriched_set_metrics(const synge_enriched_space *space);

/* force += K w, and returns w . K w. It takes curved elements as straight: for iterating only. */
double synge_enriched_apply(const synge_enriched_space *space, const double *w, double *force);

/* Adds the diagonal blocks of that K to `blocks`, [function][voigt]. */
void synge_enriched_add_diagonal(const synge_enriched_space *space, double *blocks);

/* a(w, w), with curved elements as they are. */
synge_enriched_energy synge_enriched_measure(const synge_enriched_space *space, const double *w);

/* The displacement u_D of `cases`, plus a correction from a whole space of lower degree. */
typedef struct synge_enriched_trial {
    const synge_case_sum *cases;
    const synge_enriched_space *space; /* NULL without a correction. */
    const int32_t *positions;          /* [own element]: where space->elements has it. */
    const double *correction;
} synge_enriched_trial;

/* residual += l - a(trial, .), and returns the trial's gross energy. */
double synge_enriched_add_residual(const synge_enriched_space *space,
                                   const synge_enriched_trial *trial, double *residual);

#endif
