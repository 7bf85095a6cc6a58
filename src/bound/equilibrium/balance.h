/* Measures of how far forces are from balance. */
#ifndef SYNGE_BOUND_EQUILIBRIUM_BALANCE_H
#define SYNGE_BOUND_EQUILIBRIUM_BALANCE_H

#include "core/simd.h"

#include <math.h>
#include <stdint.h>

/* Sums of squared forces. Soft parts hardly count in the first, and stiff ones in the second. */
typedef struct synge_force_norm {
    double plain;
    double weighted; /* Each over the stiffness of its element: an energy. */
} synge_force_norm;

SYNGE_INLINE void synge_add_force(synge_force_norm *norm, double square, double stiffness)
{
    norm->plain += square;
    norm->weighted += square / stiffness;
}

/* The squared force that stands for the stress of a body that only moves rigidly, by `motion`
 * squared: half the digits of stiffness times motion. */
SYNGE_INLINE double synge_least_force(double stiffness, double motion)
{
    return 1e-16 * stiffness * stiffness * motion;
}

/* The size of `forces` relative to `scale`, by the stricter of the two norms. */
static inline double synge_force_ratio(const synge_force_norm *forces,
                                       const synge_force_norm *scale)
{
    if (forces->plain == 0) return 0;
    return sqrt(fmax(forces->plain / scale->plain, forces->weighted / scale->weighted));
}

/* The forces that the star patches could pass on to no facet. */
typedef struct synge_leftovers {
    synge_force_norm scale;    /* Of the nodal forces of all elements. */
    synge_force_norm rounding; /* At ordinary nodes, where they should vanish. */
    /* The largest of this rank on a point support or a hinge, relative to the scale. */
    double concentrated;
    int32_t node;
} synge_leftovers;

/* What the final tractions leave unbalanced, summed over the elements of a rank. */
typedef struct synge_imbalance {
    synge_force_norm scale; /* Of the side moments. */
    synge_force_norm net;   /* Of the net force, and the net torque over the element's size. */
    double work;            /* Of the net forces in u_D less its prescribed values. */
    double lifting;         /* The energy of those values, extended by zero, roughly. */
    double least_energy;    /* That of synge_least_force(). */
} synge_imbalance;

#endif
