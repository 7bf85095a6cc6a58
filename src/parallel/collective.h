/* Agreement on errors, reductions, and delivery of records. All are collective. */
#ifndef SYNGE_PARALLEL_COLLECTIVE_H
#define SYNGE_PARALLEL_COLLECTIVE_H

#include "core/pool.h"

/* Every rank adopts the status and message of the lowest rank that failed. */
synge_status synge_agree(synge_context *ctx);

/* The same, and fails unless all ranks gave `caller` the same name and numbers: they would not
 * go on to make the same calls. */
synge_status synge_agree_on_arguments(synge_context *ctx, const char *caller, const char *name,
                                      const double *numbers, int count);

/* Records the failure of an MPI call. Local. */
void synge_check_mpi(synge_context *ctx, int code);

/* In place. They allocate nothing, so they are safe after a local failure. */
void synge_sum(synge_context *ctx, double *values, int count);
void synge_max(synge_context *ctx, double *values, int count);
void synge_sum_counts(synge_context *ctx, int64_t *values, int count);
void synge_max_counts(synge_context *ctx, int64_t *values, int count);
bool synge_any(synge_context *ctx, bool flag);
void synge_broadcast(synge_context *ctx, void *data, size_t bytes, int root);

/* Every rank adopts the text of the lowest rank that has one; false if all are empty. */
bool synge_share_text(synge_context *ctx, char *text, size_t size);

/* The sum of `count` over lower ranks; `total`, unless NULL, gets the sum over all. */
int64_t synge_offset(synge_context *ctx, int64_t count, int64_t *total);

typedef struct synge_inbox {
    int32_t count;
    void *records; /* By source rank, then in the order sent. */
    int *sources;  /* [record] */
} synge_inbox;

/* Sends record i, of `size` bytes, to ranks[i], in one message a rank. For set-up only.
 * It agrees first, so the caller may have failed alone, leaving its arrays NULL. */
synge_status synge_deliver(synge_pool *pool, int32_t count, const int *ranks, const void *records,
                           size_t size, synge_inbox *inbox);

/* Rank r gets rank 0's records start[r] up to start[r + 1], and their `count`; NULL on failure.
 * It agrees before the records travel. */
void *synge_scatter(synge_pool *pool, const int32_t *start, const void *records, size_t size,
                    int32_t *count);

#endif
