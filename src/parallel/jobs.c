#include "parallel/jobs.h"

/* Every rank may keep this share of the greatest load, or its helpers would cost it more messages
 * than they save it work. */
static const double LEAST_KEPT = 1.0 / 32;

/* The loads above a common level, laid end to end, are matched with the gaps below it. */
synge_status synge_share_jobs(synge_context *ctx, int32_t count, const double *costs, int *workers)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    double *loads = SYNGE_ZERO(&scratch, double, ctx->size), mean = 0, level = 0;
    SYNGE_TRY(synge_agree(ctx));
    for (int32_t i = 0; i < count; i++) loads[ctx->rank] += costs[i];
    synge_sum(ctx, loads, ctx->size);
    for (int r = 0; r < ctx->size; r++) {
        mean += loads[r] / ctx->size;
        level = SYNGE_MAX(level, SYNGE_MAX(mean, LEAST_KEPT * loads[r]));
    }
    double done = 0, ahead = 0, gaps = 0;
    for (int r = 0; r < ctx->rank; r++) ahead += SYNGE_MAX(loads[r] - level, 0);
    for (int i = 0, worker = ctx->rank, next = 0; i < count; done += costs[i++]) {
        const double excess = done + costs[i] / 2 - level;
        for (; excess > 0 && gaps < ahead + excess && next < ctx->size; next++) {
            if (loads[next] >= level) continue;
            gaps += level - loads[next];
            worker = next;
        }
        workers[i] = worker;
    }
    return ctx->status;
}
