/* The lower bound |||u - u_D||| >= |l(w) - a(u_D, w)| / |||w|||, for w zero on the supports. */
#ifndef SYNGE_BOUND_LOWER_H
#define SYNGE_BOUND_LOWER_H

#include "bound/state.h"

/* A weighted sum of load cases on one model. Its error is the same sum of theirs. */
typedef struct synge_case_sum {
    int count;
    const synge_state *states[2];
    double weights[2];
} synge_case_sum;

/* The bound holds whatever comes after `cases`: the rest only steers the search for w. */
typedef struct synge_lower_task {
    synge_case_sum cases;
    double upper;                 /* An upper bound, which the result does not exceed. */
    const double *element_errors; /* [own element]: their squares add up to about upper^2. */
    synge_corrector corrector;
    double effort;
} synge_lower_task;

/* Collective. */
synge_status synge_lower_bound(const synge_lower_task *task, double *lower);

#endif
