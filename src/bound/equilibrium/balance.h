/* Measures of how far forces are from balance. */
#ifndef SYNGE_BOUND_EQUILIBRIUM_BALANCE_H
#define SYNGE_BOUND_EQUILIBRIUM_BALANCE_H

#include "bound/state.h"
#include "core/simd.h"

#include <math.h>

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

/* What an imbalance is compared with. */
typedef struct synge_force_scale {
    synge_force_norm stress; /* The forces that the elements carry. */
    synge_force_norm motion; /* Stiffness times displacement, which rounding is relative to. */
} synge_force_scale;

SYNGE_INLINE void synge_add_scale(synge_force_scale *scale, double forces, double motion,
                                  double stiffness)
{
    synge_add_force(&scale->stress, forces, stiffness);
    synge_add_force(&scale->motion, stiffness * stiffness * motion, stiffness);
}

/* Adds the loads and the other ranks to the scale. If the supports only move an unloaded body
 * rigidly, its stress is all rounding: then the motion takes its place, and the result is true.
 * Collective. */
bool synge_settle_scale(const synge_state *state, synge_force_scale *scale);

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
    synge_force_scale scale;
    synge_force_norm net; /* Of the net force, and the net torque over the element's size. */
    double work;          /* Of the net forces in u_D less its prescribed values. */
    double lifting;       /* The energy of those values, extended by zero, roughly. */
} synge_imbalance;

#endif
