#include "io/numbers.h"

#include "core/text.h"

#include <math.h>
#include <string.h>

enum { EXACT_DIGITS = 19, LONGEST_MANTISSA = 800, LARGEST_POWER = 27 };

/* digits * 10^exponent, where integer arithmetic can round it; otherwise false. */
static bool scale_exactly(uint64_t digits, int64_t exponent, double *value)
{
    /* clang-format off */
    static const uint64_t fives[LARGEST_POWER + 1] = {
        1, 5, 25, 125, 625, 3125, 15625, 78125, 390625, 1953125, 9765625, 48828125, 244140625,
        1220703125, 6103515625, 30517578125, 152587890625, 762939453125, 3814697265625,
        19073486328125, 95367431640625, 476837158203125, 2384185791015625, 11920928955078125,
        59604644775390625, 298023223876953125, 1490116119384765625, 7450580596923828125};
    /* clang-format on */
    if (exponent < -LARGEST_POWER || exponent > LARGEST_POWER) return false;
    const int power = (int)(exponent < 0 ? -exponent : exponent);
    if (digits >> 53 == 0 && power <= 22) {
        /* Both operands are exact, so there is one rounding. */
        const double ten = (double)fives[power] * (double)(1 << power);
        *value = exponent < 0 ? (double)digits / ten : (double)digits * ten;
        return true;
    }
#ifdef __SIZEOF_INT128__
    __extension__ typedef unsigned __int128 wide;
    if (exponent >= 0 || digits == 0) {
        *value = (double)((wide)digits * fives[power]) * (double)(1 << power);
        return true;
    }
    /* A quotient of 62 or 63 bits, whose last bit records a remainder, rounds as the exact one. */
    const int shift = 62 + __builtin_clzll(digits) - __builtin_clzll(fives[power]);
    const wide scaled = (wide)digits << shift;
    const uint64_t quotient = (uint64_t)(scaled / fives[power]);
    const bool inexact = (wide)quotient * fives[power] != scaled;
    const uint64_t bits = (uint64_t)(1023 - shift - power) << 52;
    double unit;
    memcpy(&unit, &bits, sizeof unit);
    *value = (double)(int64_t)(quotient | inexact) * unit;
    return true;
#else
    return false;
#endif
}

static bool scale_slowly(const char *mantissa, const char *end, int64_t exponent, double *value)
{
    char text[LONGEST_MANTISSA + 32];
    if (end - mantissa > LONGEST_MANTISSA) return false;
    synge_format(text, sizeof text, "%.*se%lld", (int)(end - mantissa), mantissa,
                 (long long)exponent);
    return synge_text_to_number(text, value);
}

const char *synge_parse_real(const char *at, double *value)
{
    const bool negative = *at == '-';
    at += negative || *at == '+';
    const char *mantissa = at, *point = NULL;
    uint64_t digits = 0;
    int64_t significant = 0;
    for (;; at++) {
        if (synge_is_digit(*at)) {
            digits = 10 * digits + (uint64_t)(*at - '0');
            significant += digits != 0 || significant != 0;
        } else if (*at == '.' && !point) {
            point = at;
        } else {
            break;
        }
    }
    const char *mantissa_end = at;
    if (at - mantissa == (point != NULL)) return NULL;

    int64_t exponent = 0;
    if (synge_capital(*at) == 'E' || synge_capital(*at) == 'D')
        at = synge_parse_integer(at + 1, &exponent);
    else if (point && (*at == '-' || *at == '+'))
        at = synge_parse_integer(at, &exponent);
    if (!at) return NULL;

    const int64_t decimals = point ? mantissa_end - point - 1 : 0;
    if (!(significant <= EXACT_DIGITS && scale_exactly(digits, exponent - decimals, value)) &&
        !scale_slowly(mantissa, mantissa_end, exponent, value))
        return NULL;
    if (negative) *value = -*value;
    return at;
}
