/* The upper bound |||u - u_D||| <= e_CR(u_D, s), for an equilibrated stress s (Prager-Synge). */
#ifndef SYNGE_BOUND_UPPER_H
#define SYNGE_BOUND_UPPER_H

#include "bound/state.h"
#include "core/options.h"

/* The scalars and the reason are the same on all ranks. */
typedef struct synge_upper {
    double upper;          /* e_CR(u_D, s); NaN where the exact energy is infinite. */
    double discretization; /* e_CR(u_N, s) */
    double defect;         /* The measured, relative violation of equilibrium. */
    bool guaranteed;
    char reason[SYNGE_REASON_SIZE]; /* If not: why, and what the user can do. */
    int steps;                      /* Of sharpening. */

    double *element_errors; /* [own element]: their squares add up to upper^2; NULL if no bound. */
    double *mean_stress;    /* [own element][voigt]: of s; NULL if no bound. */
    struct synge_stress_field *stress; /* s itself; NULL unless every element has it pointwise. */
} synge_upper;

/* Runs the estimator of `options`, which is not `none`. Collective. */
synge_status synge_upper_bound(synge_pool *pool, const synge_options *options,
                               const synge_state *state, synge_upper *upper);

/* s, [point][voigt], at barycentric points of an own element. Needs upper->stress. Local. */
void synge_upper_stress(const synge_state *state, const synge_upper *upper, int32_t element,
                        int count, double (*points)[4], double *stresses);

/* <d, d*> over the whole mesh in the complementary energy, with d = s - H strain(u_D) for each of
 * two load cases on one model. Needs both stresses. Collective. */
synge_status synge_upper_product(const synge_state *state, const synge_upper *upper,
                                 const synge_state *other_state, const synge_upper *other_upper,
                                 double *product);

#endif
