/* The values in the sections of a Gmsh file, as text or binary. After a failure they are all 0. */
#ifndef SYNGE_IO_GMSH_VALUES_H
#define SYNGE_IO_GMSH_VALUES_H

#include "io/numbers.h"

#include <math.h>
#include <string.h>

typedef struct synge_gmsh_stream {
    synge_cursor cursor;
    bool binary, swapped;
} synge_gmsh_stream;

static inline void synge_gmsh_skip_space(synge_gmsh_stream *stream)
{
    while (synge_is_space(*stream->cursor.at)) stream->cursor.at++;
}

/* Moves past a number of the text that ends at `end`, or NULL if there was none. */
static inline bool synge_gmsh_accept(synge_gmsh_stream *stream, const char *end, const char *what)
{
    if (!end || !synge_is_space(*end) || !synge_ok(stream->cursor.ctx)) {
        synge_fail_expected(&stream->cursor, what);
        return false;
    }
    stream->cursor.at = end;
    return true;
}

static inline uint64_t synge_gmsh_bits(synge_gmsh_stream *stream, int bytes, const char *what)
{
    synge_cursor *cursor = &stream->cursor;
    if (cursor->input->end - cursor->at < bytes || !synge_ok(cursor->ctx)) {
        synge_fail_expected(&(synge_cursor){cursor->ctx, cursor->input, cursor->input->end}, what);
        return 0;
    }
    uint32_t narrow = 0;
    uint64_t wide = 0;
    memcpy(bytes == 4 ? (void *)&narrow : (void *)&wide, cursor->at, bytes == 4 ? 4 : 8);
    cursor->at += bytes;
    if (bytes == 4) return stream->swapped ? __builtin_bswap32(narrow) : narrow;
    return stream->swapped ? __builtin_bswap64(wide) : wide;
}

/* The slow way of synge_gmsh_integer(), which also words its failures. */
__attribute__((noinline)) static int64_t synge_gmsh_any_integer(synge_gmsh_stream *stream,
                                                                int bytes, int64_t least,
                                                                int64_t most, const char *what)
{
    int64_t value = 0;
    if (stream->binary) {
        const uint64_t bits = synge_gmsh_bits(stream, bytes, what);
        value = bytes == 4 ? (int32_t)bits : (int64_t)bits;
    } else {
        synge_gmsh_skip_space(stream);
        if (!synge_gmsh_accept(stream, synge_parse_integer(stream->cursor.at, &value), what))
            return 0;
    }
    if (value >= least && value <= most) return value;
    synge_fail_at(&stream->cursor, "expected %s, found %lld", what, (long long)value);
    return 0;
}

/* The end of an integer at `at` that needs no care: text with no sign, or bytes in our own order.
 * Otherwise NULL. */
SYNGE_INLINE const char *synge_gmsh_plain_integer(const synge_gmsh_stream *stream, const char *at,
                                                  int bytes, int64_t *value)
{
    if (!stream->binary) {
        while (synge_is_space(*at)) at++;
        at = synge_parse_natural(at, value);
        return at && synge_is_space(*at) ? at : NULL;
    }
    if (stream->swapped || stream->cursor.input->end - at < bytes) return NULL;
    int32_t narrow = 0;
    memcpy(&narrow, at, sizeof narrow);
    memcpy(value, at, sizeof *value);
    if (bytes == 4) *value = narrow;
    return at + bytes;
}

/* An integer in [least, most], which takes 4 or 8 bytes in a binary file. */
SYNGE_INLINE int64_t synge_gmsh_integer(synge_gmsh_stream *stream, int bytes, int64_t least,
                                        int64_t most, const char *what)
{
    int64_t value = 0;
    const char *end = synge_gmsh_plain_integer(stream, stream->cursor.at, bytes, &value);
    if (!end || value < least || value > most || !synge_ok(stream->cursor.ctx))
        return synge_gmsh_any_integer(stream, bytes, least, most, what);
    stream->cursor.at = end;
    return value;
}

SYNGE_INLINE double synge_gmsh_coordinate(synge_gmsh_stream *stream)
{
    static const char what[] = "a finite coordinate";
    double value = 0;
    if (!stream->binary) {
        synge_gmsh_skip_space(stream);
        const char *end = synge_parse_real(stream->cursor.at, &value);
        return synge_gmsh_accept(stream, end, what) ? value : 0;
    }
    const uint64_t bits = synge_gmsh_bits(stream, 8, what);
    memcpy(&value, &bits, sizeof value);
    if (isfinite(value)) return value;
    synge_fail_at(&stream->cursor, "expected %s, found %g", what, value);
    return 0;
}

/* Reals that we do not need, which may be anything: empty bounding boxes overflow. */
static inline void synge_gmsh_skip_reals(synge_gmsh_stream *stream, int count)
{
    for (int i = 0; i < count && stream->binary; i++) synge_gmsh_bits(stream, 8, "a number");
    for (int i = 0; i < count && !stream->binary; i++) {
        synge_gmsh_skip_space(stream);
        const char *end = stream->cursor.at;
        while (*end && *end != '$' && !synge_is_space(*end)) end++;
        synge_gmsh_accept(stream, end, "a number");
    }
}

#endif
