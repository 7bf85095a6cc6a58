/* Evening out independent jobs that have gathered on a few ranks. */
#ifndef SYNGE_PARALLEL_JOBS_H
#define SYNGE_PARALLEL_JOBS_H

#include "parallel/collective.h"

/* The rank that is to do each of this rank's jobs, given their positive costs. A rank keeps its
 * first jobs, and the rest go to rising ranks. No rank both gives and takes. Collective; it agrees
 * first. */
synge_status synge_share_jobs(synge_context *ctx, int32_t count, const double *costs, int *workers);

#endif
