/* Numbers and words that do not depend on the host's locale. */
#ifndef SYNGE_CORE_TEXT_H
#define SYNGE_CORE_TEXT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

/* As vsnprintf() and snprintf() in the C locale. */
void synge_format_list(char *text, size_t size, const char *format, va_list arguments);
void synge_format(char *text, size_t size, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* True if all of `text` is one finite number. */
bool synge_text_to_number(const char *text, double *value);

/* Equal but for letter case, and '_' for '-'. */
bool synge_same_word(const char *a, const char *b);

#endif
