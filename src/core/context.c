#include "core/context.h"

#include "core/text.h"

synge_status synge_fail(synge_context *ctx, synge_status status, const char *format, ...)
{
    if (!synge_ok(ctx)) return ctx->status;
    va_list arguments;
    va_start(arguments, format);
    synge_format_list(ctx->message, sizeof ctx->message, format, arguments);
    va_end(arguments);
    ctx->status = status;
    return status;
}
