/* A file that appears whole or not at all: it is written under another name, then renamed.
 * Ranks write their own stretches of it, so they must see the same file system. */
#ifndef SYNGE_IO_OUTPUT_H
#define SYNGE_IO_OUTPUT_H

#include "core/pool.h"

#include <limits.h>

typedef struct synge_output {
    synge_context *ctx;
    const char *path;
    bool shared; /* By all ranks; otherwise it is this rank's alone. */
    int file;
    struct {
        char target[PATH_MAX];         /* `path`, with links followed. */
        char temporary[PATH_MAX + 32]; /* "" for a pipe or device, which is written in place. */
    } names;
} synge_output;

static inline synge_output synge_output_of(synge_context *ctx, const char *path, bool shared)
{
    return (synge_output){.ctx = ctx, .path = path, .shared = shared, .file = -1};
}

/* True on the one rank that makes the file. */
static inline bool synge_output_leads(const synge_output *output)
{
    return !output->shared || output->ctx->rank == 0;
}

/* Collective if it is shared, and otherwise local. Close it even after a failure. */
synge_status synge_output_open(synge_output *output);

/* Local; does nothing after a failure. Where one rank writes, it does so in order. */
void synge_output_write(synge_output *output, int64_t offset, const void *data, size_t bytes);

/* Puts the file in place if `keep` is set and no rank has failed; otherwise removes it.
 * Collective, shared or not; the caller may have failed alone. */
synge_status synge_output_close(synge_output *output, bool keep);

/* A text that grows. Start one as {.pool = pool}. */
typedef struct synge_text {
    synge_pool *pool;
    char *letters;
    int64_t length, capacity;
} synge_text;

/* Local; does nothing after a failure. */
void synge_append(synge_text *text, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
