#include "io/output.h"

#include "core/text.h"
#include "parallel/collective.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void fail_with(const synge_output *output, int code)
{
    synge_fail(output->ctx, SYNGE_ERROR_WRITE, "cannot write '%s': %s", output->path,
               strerror(code));
}

/* 0, or the error number. */
static int create(synge_output *output)
{
    enum { ATTEMPTS = 100 };
    struct stat old;
    const bool exists = stat(output->path, &old) == 0;
    if (!exists && (errno != ENOENT || !output->path[0])) return errno;
    if (exists && S_ISDIR(old.st_mode)) return EISDIR;
    if (exists && access(output->path, W_OK) != 0) return errno;
    if (exists && !S_ISREG(old.st_mode))
        return output->shared && output->ctx->size > 1 ? ESPIPE : 0;

    char *target = output->names.target, *temporary = output->names.temporary;
    if (!exists || !realpath(output->path, target))
        synge_format(target, sizeof output->names.target, "%s", output->path);
    const char *slash = strrchr(target, '/');
    for (int attempt = 0; output->file < 0 && attempt < ATTEMPTS; attempt++) {
        synge_format(temporary, sizeof output->names.temporary, "%.*s.synge-%d-%d-%d",
                     slash ? (int)(slash + 1 - target) : 0, target, (int)getpid(),
                     output->ctx->rank, attempt);
        output->file = open(temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (output->file < 0 && errno != EEXIST) break;
    }
    if (output->file < 0) {
        temporary[0] = '\0';
        return errno;
    }
    if (exists) fchmod(output->file, old.st_mode & 0777);
    return 0;
}

synge_status synge_output_open(synge_output *output)
{
    synge_context *ctx = output->ctx;
    const int code = synge_output_leads(output) && synge_ok(ctx) ? create(output) : 0;
    if (code != 0) fail_with(output, code);
    if (!output->shared) return ctx->status;
    SYNGE_TRY(synge_agree(ctx));
    synge_broadcast(ctx, &output->names, sizeof output->names, 0);
    if (ctx->rank != 0) {
        output->file = open(output->names.temporary, O_WRONLY | O_CLOEXEC);
        if (output->file < 0)
            synge_fail(ctx, SYNGE_ERROR_WRITE,
                       "rank %d cannot write its part of '%s': %s. All ranks must see that folder",
                       ctx->rank, output->path, strerror(errno));
    }
    return synge_agree(ctx);
}

void synge_output_write(synge_output *output, int64_t offset, const void *data, size_t bytes)
{
    const bool in_place = !output->names.temporary[0];
    /* Opened this late because a pipe waits for its reader, and closing it ends that reader. */
    if (in_place && output->file < 0 && synge_ok(output->ctx)) {
        output->file = open(output->path, O_WRONLY | O_CLOEXEC);
        if (output->file < 0) fail_with(output, errno);
    }
    for (const char *next = data; bytes > 0 && synge_ok(output->ctx);) {
        const ssize_t done = in_place ? write(output->file, next, bytes)
                                      : pwrite(output->file, next, bytes, (off_t)offset);
        if (done < 0 && errno == EINTR) continue;
        if (done <= 0) {
            fail_with(output, done < 0 ? errno : ENOSPC);
            return;
        }
        next += done;
        offset += done;
        bytes -= (size_t)done;
    }
}

synge_status synge_output_close(synge_output *output, bool keep)
{
    synge_context *ctx = output->ctx;
    if (output->file >= 0 && close(output->file) != 0) fail_with(output, errno);
    output->file = -1;
    synge_agree(ctx);
    const char *temporary = output->names.temporary;
    if (synge_output_leads(output) && temporary[0]) {
        if (keep && synge_ok(ctx) && rename(temporary, output->names.target) != 0)
            fail_with(output, errno);
        if (!keep || !synge_ok(ctx)) unlink(temporary);
    }
    return synge_agree(ctx);
}

void synge_append(synge_text *text, const char *format, ...)
{
    enum { LONGEST = PATH_MAX + 256 };
    if (!SYNGE_RESERVE(text->pool, text->letters, text->capacity, text->length + LONGEST)) return;
    va_list arguments;
    va_start(arguments, format);
    synge_format_list(text->letters + text->length, LONGEST, format, arguments);
    va_end(arguments);
    text->length += (int64_t)strlen(text->letters + text->length);
}
