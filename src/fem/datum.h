/* Evaluating the data of a support or a load, and checking the degree that it is said to have. */
#ifndef SYNGE_FEM_DATUM_H
#define SYNGE_FEM_DATUM_H

#include "fem/loads.h"

#include <synge/problem.h>

/* The constant `values`, unless the field has a function. */
typedef struct synge_datum {
    synge_field field;
    double values[3];
} synge_datum;

/* Start one with its members up to `ignored`. */
typedef struct synge_sampler {
    const synge_mesh *mesh;
    const synge_datum *datum;
    const char *group;
    int degree;           /* The highest that a guarantee allows: 0 to 2. */
    int ignored;          /* Bit c is set if component c has no meaning, as where it is not held. */
    double largest, miss; /* Of the values, and of their distance from that degree. */
} synge_sampler;

/* The value at a position within the mesh. One that is not finite fails the context. */
void synge_sample(synge_sampler *sampler, const double *position, double value[3]);

/* Compares the function with its interpolant at the points of `rule`, on an element, or on its
 * side if `side` is not negative. */
void synge_sample_degree(synge_sampler *sampler, const synge_rule *rule, int32_t element, int side);

/* Agrees on failures, and says in loads->inexact if the degree is too high. Collective. */
synge_status synge_sampler_finish(const synge_sampler *sampler, const char *noun,
                                  synge_loads *loads);

#endif
