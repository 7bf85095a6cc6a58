/* Intervals for a linear output J, from the adjoint problem that has J for its load and zero
 * supports. All is collective. */
#ifndef SYNGE_BOUND_OUTPUTS_H
#define SYNGE_BOUND_OUTPUTS_H

#include "bound/lower.h"
#include "bound/upper.h"
#include "mesh/selection.h"

#include <synge/results.h>

/* The load whose work is `scale` times the integral of a stress component over elements. */
synge_status synge_load_stress_integral(synge_pool *pool, const synge_model *model,
                                        const synge_selection *elements, int component,
                                        double scale, synge_loads *loads);

/* The work of loads on sides and bodies in a displacement, [node][dim]. */
double synge_work(const synge_mesh *mesh, const synge_loads *loads, const double *displacement);

typedef struct synge_output_task {
    const synge_state *states[2];     /* The problem, then its adjoint. */
    const synge_upper *uppers[2];     /* Neither is NaN. */
    const synge_corrector *corrector; /* NULL to do without lower bounds. */
    double effort;
} synge_output_task;

/* Fills all of `interval` but its value, which it reads. */
synge_status synge_enclose_output(const synge_output_task *task, synge_interval *interval);

#endif
