/* Decimal numbers, fast and in no locale. The text must end in a byte that is part of no number.
 * Each function returns the end of the number at `at`, or NULL if there is none. */
#ifndef SYNGE_IO_NUMBERS_H
#define SYNGE_IO_NUMBERS_H

#include "io/input.h"

/* Of at most 18 digits. */
static inline const char *synge_parse_integer(const char *at, int64_t *value)
{
    const bool negative = *at == '-';
    at += negative || *at == '+';
    const char *first = at;
    uint64_t sum = 0;
    for (; synge_is_digit(*at); at++) sum = 10 * sum + (uint64_t)(*at - '0');
    if (at == first || at - first > 18) return NULL;
    *value = negative ? -(int64_t)sum : (int64_t)sum;
    return at;
}

/* Finite, and correctly rounded. Fortran's exponents, as in 1.5D3 and 1.5-300, are understood. */
const char *synge_parse_real(const char *at, double *value);

#endif
