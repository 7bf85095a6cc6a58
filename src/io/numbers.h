/* Decimal numbers, fast and in no locale. SYNGE_PADDING zero bytes must follow the text.
 * Each function returns the end of the number at `at`, or NULL if there is none. */
#ifndef SYNGE_IO_NUMBERS_H
#define SYNGE_IO_NUMBERS_H

#include "core/simd.h"
#include "io/input.h"

#include <string.h>

/* Up to 8 digits, at once: a branch on each would be mispredicted whenever lengths vary.
 * Returns their number. */
SYNGE_INLINE int synge_take_digits(const char *at, uint32_t *value)
{
    const uint64_t each_byte = UINT64_MAX / 255;
    uint64_t word;
    memcpy(&word, at, sizeof word);
    if (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) word = __builtin_bswap64(word);
    word ^= '0' * each_byte;
    const uint64_t above_nine = (word | (word + (0x7f - 9) * each_byte)) & 0x80 * each_byte;
    const int count = above_nine ? __builtin_ctzll(above_nine) >> 3 : 8;
    if (count == 0) return 0;
    /* Neighbours join into numbers of two digits, of four, and of eight. */
    word <<= 64 - 8 * count;
    word = word * (10 << 8 | 1) >> 8 & 0x00ff00ff00ff00ff;
    word = word * (100 << 16 | 1) >> 16 & 0x0000ffff0000ffff;
    *value = (uint32_t)(word * (UINT64_C(10000) << 32 | 1) >> 32);
    return count;
}

/* Appends any digits at `at` to `sum`, modulo 2^64. */
SYNGE_INLINE const char *synge_append_digits(const char *at, uint64_t *sum)
{
    static const uint32_t tens[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
    if (synge_is_digit(at[0]) && !synge_is_digit(at[1])) {
        *sum = *sum * 10 + (uint64_t)(at[0] - '0');
        return at + 1;
    }
    for (int count = 8; count == 8; at += count) {
        uint32_t digits = 0;
        count = synge_take_digits(at, &digits);
        *sum = *sum * tens[count] + digits;
    }
    return at;
}

/* Of at most 18 digits, with no sign. */
SYNGE_INLINE const char *synge_parse_natural(const char *at, int64_t *value)
{
    uint64_t sum = 0;
    const char *end = synge_append_digits(at, &sum);
    if (end == at || end - at > 18) return NULL;
    *value = (int64_t)sum;
    return end;
}

/* The same, with a sign or without. */
static inline const char *synge_parse_integer(const char *at, int64_t *value)
{
    if (*at != '-' && *at != '+') return synge_parse_natural(at, value);
    const char *end = synge_parse_natural(at + 1, value);
    if (end && *at == '-') *value = -*value;
    return end;
}

/* The usual form of an element's nodes: `count` numbers of up to 8 digits, parted by a `mark` and
 * any spaces. Digits may be left after the last. */
const char *synge_parse_row(const char *at, char mark, int count, int32_t *values);

/* Finite, and correctly rounded. Fortran's exponents, as in 1.5D3 and 1.5-300, are understood. */
const char *synge_parse_real(const char *at, double *value);

#endif
