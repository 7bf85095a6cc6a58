/* Sums among the few ranks around a point, on a communicator of just those ranks. */
#ifndef SYNGE_PARALLEL_MEETING_H
#define SYNGE_PARALLEL_MEETING_H

#include "parallel/collective.h"

/* All but `values` is the same on each of its ranks. */
typedef struct synge_meeting {
    int64_t id;
    int rank_count, size;
    const int *ranks; /* Increasing; this rank among them. */
    double *values;   /* [size] */
} synge_meeting;

/* Replaces the values of each meeting by their sums, and reorders the list. Meetings of the same
 * ranks share one communicator and one message; a rank holds one communicator at a time.
 * Collective; it agrees first, so the caller may have failed alone. */
synge_status synge_hold_meetings(synge_context *ctx, int32_t count, synge_meeting *meetings);

#endif
