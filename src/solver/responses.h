/* The responses Z of a subdomain to its constraints and anchors, kept for products that read few
 * bytes. Most of each is a rigid motion on the anchors' springs, whose rounding would drown the
 * strain. So the anchors' own responses are taken out of the others and kept apart. All is local.
 */
#ifndef SYNGE_SOLVER_RESPONSES_H
#define SYNGE_SOLVER_RESPONSES_H

#include "solver/planes.h"

typedef struct synge_responses {
    synge_planes strains, motions;
    double *shares; /* [constraint][anchor]: Z = [strains + shares motions; motions] */
} synge_responses;

/* `matrix` is Z, [constraint, then anchor][unknown], and is overwritten. */
synge_status synge_responses_create(synge_pool *pool, int constraints, int anchors, int size,
                                    double *matrix, synge_responses *responses);

/* As synge_planes_subtract(). `work` has room for nu. */
void synge_responses_subtract(const synge_responses *responses, double variance, const double *nu,
                              double *work, double *w);

#endif
