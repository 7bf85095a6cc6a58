/* An input file in memory, and messages that name a place in it. All functions are local. */
#ifndef SYNGE_IO_INPUT_H
#define SYNGE_IO_INPUT_H

#include "core/pool.h"

/* The zero bytes after an input's end, which let its readers take a word at a time. */
enum { SYNGE_PADDING = 8 };

typedef struct synge_input {
    const char *path;
    char *data, *end;
    bool is_binary; /* Messages then count bytes, not lines. */
} synge_input;

/* Reads a regular file of at most `limit` bytes. It drops a byte-order mark, turns UTF-16 and
 * UTF-32 into UTF-8, and lone carriage returns into line feeds. `role` words the messages. */
synge_status synge_input_load(synge_pool *pool, const char *path, const char *role, int64_t limit,
                              synge_input *input);

/* A copy in UTF-8. Text that is not UTF-8 already is taken for Windows-1252.
 * NULL on failure. */
char *synge_as_utf8(synge_pool *pool, const char *text, size_t length);

/* The same for a name, whose control characters become '?'. */
char *synge_as_name(synge_pool *pool, const char *text, size_t length);

typedef struct synge_cursor {
    synge_context *ctx;
    const synge_input *input;
    const char *at;
} synge_cursor;

/* Records SYNGE_ERROR_INPUT as "path:line: message". */
synge_status synge_fail_at(const synge_cursor *cursor, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The same, as "expected WHAT, found ...", with the word at the cursor. */
synge_status synge_fail_expected(const synge_cursor *cursor, const char *what);

static inline bool synge_is_blank(char letter)
{
    return letter == ' ' || letter == '\t' || letter == '\r';
}

static inline bool synge_is_space(char letter)
{
    return letter == ' ' || (letter >= '\t' && letter <= '\r');
}

static inline bool synge_is_digit(char letter)
{
    return letter >= '0' && letter <= '9';
}

static inline char synge_capital(char letter)
{
    return (char)(letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter);
}

/* Equal but for letter case. */
static inline bool synge_same_name(const char *a, const char *b)
{
    while (*a && synge_capital(*a) == synge_capital(*b)) a++, b++;
    return *a == *b;
}

/* The line feed that ends the line at `at`, or `end`. */
const char *synge_line_end(const char *at, const char *end);

#endif
