/* The communicator and the error state of one solver.
 *
 * Errors are sticky: the first failure on a rank stays in the context until the public call
 * returns. Between two communications a rank may fail alone; before the next one all ranks must
 * pass through synge_agree(). A function documented as "collective" returns an agreed status and
 * expects the same on entry. A "local" one does not communicate. */
#ifndef SYNGE_CORE_CONTEXT_H
#define SYNGE_CORE_CONTEXT_H

#include <stdbool.h>
#include <synge/solver.h>

enum { SYNGE_MESSAGE_SIZE = 1024 };

typedef struct synge_context {
    MPI_Comm comm;
    int rank, size;
    synge_status status;
    char message[SYNGE_MESSAGE_SIZE];
    int64_t allocations;        /* Requests so far. */
    int64_t failing_allocation; /* The request that tests want to fail, from 1; 0 for none. */
} synge_context;

/* Records a failure unless there already is one, and returns the context's status. Local. */
synge_status synge_fail(synge_context *ctx, synge_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

static inline bool synge_ok(const synge_context *ctx)
{
    return ctx->status == SYNGE_OK;
}

/* Returns on failure; scoped pools clean up. In a collective function, for agreed statuses only. */
#define SYNGE_TRY(call)                                                                            \
    do {                                                                                           \
        const synge_status tried = (call);                                                         \
        if (tried != SYNGE_OK) return tried;                                                       \
    } while (0)

#define SYNGE_MIN(a, b)    ((a) < (b) ? (a) : (b))
#define SYNGE_MAX(a, b)    ((a) > (b) ? (a) : (b))
#define SYNGE_COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define SYNGE_SWAP(type, a, b)                                                                     \
    do {                                                                                           \
        type swapped = (a);                                                                        \
        (a) = (b);                                                                                 \
        (b) = swapped;                                                                             \
    } while (0)

#endif
