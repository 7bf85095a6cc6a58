#include "io/input.h"

#include "core/text.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static char *put_utf8(char *out, uint32_t code)
{
    static const unsigned char leads[] = {0, 0xc0, 0xe0, 0xf0};
    const int tail = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    *out++ = (char)(leads[tail] | code >> 6 * tail);
    for (int k = tail - 1; k >= 0; k--) *out++ = (char)(0x80 | (code >> 6 * k & 0x3f));
    return out;
}

static bool is_scalar_value(uint32_t code)
{
    return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
}

static bool is_utf8(const unsigned char *text, size_t length)
{
    static const uint32_t least[] = {0, 0x80, 0x800, 0x10000};
    for (size_t i = 0; i < length;) {
        const unsigned lead = text[i++];
        if (lead < 0x80) continue;
        const size_t tail = 1 + (lead >= 0xe0) + (lead >= 0xf0);
        if (lead < 0xc0 || lead > 0xf4 || tail > length - i) return false;
        uint32_t code = lead & 0x3fU >> tail;
        for (size_t k = 0; k < tail; k++, i++) {
            if ((text[i] & 0xc0) != 0x80) return false;
            code = code << 6 | (text[i] & 0x3f);
        }
        if (code < least[tail] || !is_scalar_value(code)) return false;
    }
    return true;
}

/* Windows-1252, with its five gaps filled so that different bytes stay different characters. */
static uint32_t legacy_character(uint8_t byte)
{
    static const uint16_t upper[32] = {
        0x20ac, 0x181,  0x201a, 0x192,  0x201e, 0x2026, 0x2020, 0x2021, 0x2c6,  0x2030, 0x160,
        0x2039, 0x152,  0x18d,  0x17d,  0x18f,  0x190,  0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
        0x2013, 0x2014, 0x2dc,  0x2122, 0x161,  0x203a, 0x153,  0x19d,  0x17e,  0x178};
    return byte >= 0x80 && byte < 0xa0 ? upper[byte - 0x80] : byte;
}

char *synge_as_utf8(synge_pool *pool, const char *text, size_t length)
{
    const bool valid = is_utf8((const unsigned char *)text, length);
    char *copy = SYNGE_ZERO(pool, char, (int64_t)length *(valid ? 1 : 3) + 1), *out = copy;
    if (copy && valid) memcpy(copy, text, length);
    for (size_t i = 0; copy && !valid && i < length; i++)
        out = put_utf8(out, legacy_character((uint8_t)text[i]));
    return copy;
}

char *synge_as_name(synge_pool *pool, const char *text, size_t length)
{
    char *name = synge_as_utf8(pool, text, length);
    for (char *at = name; at && *at; at++) {
        if ((uint8_t)at[0] == 0xc2 && (uint8_t)at[1] < 0xa0) at[0] = at[1] = '?';
        if ((uint8_t)*at < ' ' || *at == 0x7f) *at = '?';
    }
    return name;
}

typedef struct encoding {
    int width; /* Bytes of a code unit. */
    bool big_endian;
} encoding;

static uint32_t code_unit(const char *at, encoding code)
{
    uint32_t unit = 0;
    for (int k = 0; k < code.width; k++)
        unit = unit << 8 | (uint8_t)at[code.big_endian ? k : code.width - 1 - k];
    return unit;
}

/* Every format that we read starts with a byte-order mark or with two ASCII letters. */
static encoding sniff_encoding(const synge_input *input)
{
    static const encoding wide[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (int i = 0; i < SYNGE_COUNT(wide); i++) {
        if (input->end - input->data < 2 * wide[i].width) continue;
        const uint32_t first = code_unit(input->data, wide[i]),
                       second = code_unit(input->data + wide[i].width, wide[i]);
        if (first == 0xfeff || (first > 0 && first < 0x80 && second > 0 && second < 0x80))
            return wide[i];
    }
    return (encoding){1, false};
}

static synge_status narrow(synge_pool *pool, encoding code, synge_input *input)
{
    char *text = SYNGE_NEW(pool, char, (input->end - input->data) / 2 * 3 + SYNGE_PADDING),
         *out = text;
    SYNGE_TRY(pool->ctx->status);
    for (const char *at = input->data; at < input->end; at += code.width) {
        uint32_t unit = input->end - at >= code.width ? code_unit(at, code) : UINT32_MAX;
        if (code.width == 2 && unit >> 10 == 0x36 && input->end - at >= 4 &&
            code_unit(at + 2, code) >> 10 == 0x37) {
            at += 2;
            unit = 0x10000 + ((unit & 0x3ff) << 10 | (code_unit(at, code) & 0x3ff));
        }
        if (!is_scalar_value(unit))
            return synge_fail(pool->ctx, SYNGE_ERROR_INPUT,
                              "%s, byte %td: the file starts as UTF-%d, but this is no character",
                              input->path, at - input->data, 8 * code.width);
        out = put_utf8(out, unit);
    }
    memset(out, 0, SYNGE_PADDING);
    input->data = text;
    input->end = out;
    return SYNGE_OK;
}

static synge_status decode(synge_pool *pool, synge_input *input)
{
    const encoding code = sniff_encoding(input);
    if (code.width > 1) SYNGE_TRY(narrow(pool, code, input));
    while (strncmp(input->data, "\xef\xbb\xbf", 3) == 0) input->data += 3;
    /* The end-of-file mark of DOS. */
    if (input->end > input->data && input->end[-1] == 0x1a) *--input->end = '\0';
    if (synge_line_end(input->data, input->end) >= input->end - 1)
        for (char *at = input->data; at < input->end; at++)
            if (*at == '\r') *at = '\n';
    return SYNGE_OK;
}

/* NULL, or what is wrong. */
static const char *read_whole(synge_pool *pool, int file, int64_t limit, synge_input *input)
{
    struct stat facts;
    if (fstat(file, &facts) != 0) return strerror(errno);
    if (S_ISDIR(facts.st_mode)) return "it is a folder";
    if (!S_ISREG(facts.st_mode)) return "it is not a regular file";
    if (facts.st_size > limit) {
        synge_fail(pool->ctx, SYNGE_ERROR_INPUT, "%s is larger than the limit of %lld bytes",
                   input->path, (long long)limit);
        return NULL;
    }
    input->data = input->end = SYNGE_NEW(pool, char, facts.st_size + SYNGE_PADDING);
    if (!input->data) return NULL;
    for (int64_t left = facts.st_size; left > 0;) {
        const ssize_t got = read(file, input->end, (size_t)left);
        if (got < 0 && errno == EINTR) continue;
        if (got < 0) return strerror(errno);
        if (got == 0) break;
        input->end += got;
        left -= got;
    }
    memset(input->end, 0, SYNGE_PADDING);
    return NULL;
}

synge_status synge_input_load(synge_pool *pool, const char *path, const char *role, int64_t limit,
                              synge_input *input)
{
    *input = (synge_input){.path = path};
    /* Without O_NONBLOCK, opening a named pipe would wait for a writer. */
    const int file = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    const char *fault = file < 0 ? strerror(errno) : read_whole(pool, file, limit, input);
    if (file >= 0) close(file);
    if (fault || !input->data)
        return synge_fail(pool->ctx, SYNGE_ERROR_INPUT, "cannot read the %s '%s': %s", role, path,
                          fault ? fault : "");
    return decode(pool, input);
}

const char *synge_line_end(const char *at, const char *end)
{
    const char *feed = memchr(at, '\n', (size_t)(end - at));
    return feed ? feed : end;
}

synge_status synge_fail_at(const synge_cursor *cursor, const char *format, ...)
{
    if (!synge_ok(cursor->ctx)) return cursor->ctx->status;
    char text[SYNGE_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    synge_format_list(text, sizeof text, format, arguments);
    va_end(arguments);

    const synge_input *input = cursor->input;
    if (input->is_binary)
        return synge_fail(cursor->ctx, SYNGE_ERROR_INPUT, "%s, byte %td: %s", input->path,
                          cursor->at - input->data, text);
    long long line = 1;
    for (const char *at = input->data; at < cursor->at; at++) line += *at == '\n';
    return synge_fail(cursor->ctx, SYNGE_ERROR_INPUT, "%s:%lld: %s", input->path, line, text);
}

synge_status synge_fail_expected(const synge_cursor *cursor, const char *what)
{
    char word[41] = "";
    const char *at = cursor->at, *end = cursor->input->end;
    for (int i = 0; i < 40 && at + i < end && !synge_is_space(at[i]); i++)
        word[i] = (char)(at[i] > ' ' && at[i] < 0x7f ? at[i] : '?');
    if (at + strlen(word) >= end)
        return synge_fail_at(cursor, "expected %s, but the file ends: it is cut short", what);
    if (!word[0]) return synge_fail_at(cursor, "expected %s, but the line ends", what);
    return synge_fail_at(cursor, "expected %s, found '%s'", what, word);
}
