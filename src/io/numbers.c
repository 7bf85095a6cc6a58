#include "io/numbers.h"

#include "core/text.h"

enum { EXACT_DIGITS = 19, LONGEST_MANTISSA = 800, LARGEST_POWER = 27 };

/* clang-format off */
#define FOR_POWERS_OF_FIVE(X)                                                                      \
    X(5) X(25) X(125) X(625) X(3125) X(15625) X(78125) X(390625) X(1953125) X(9765625) X(48828125) \
    X(244140625) X(1220703125) X(6103515625) X(30517578125) X(152587890625) X(762939453125)        \
    X(3814697265625) X(19073486328125) X(95367431640625) X(476837158203125) X(2384185791015625)    \
    X(11920928955078125) X(59604644775390625) X(298023223876953125) X(1490116119384765625)         \
    X(7450580596923828125)
#define ITSELF(five) five,
/* clang-format on */

static const uint64_t fives[LARGEST_POWER + 1] = {1, FOR_POWERS_OF_FIVE(ITSELF)};

#ifdef __SIZEOF_INT128__
__extension__ typedef unsigned __int128 wide;

/* Rounded down, and scaled by a power of two to fill 64 bits. */
#define RECIPROCAL(five) (uint64_t)(((wide)1 << (127 - __builtin_clzll(five))) / (five)),

/* digits / 10^power, for both positive; false if it lies too near a tie to tell. */
static bool divide(uint64_t digits, int power, double *value)
{
    static const uint64_t reciprocals[LARGEST_POWER + 1] = {0, FOR_POWERS_OF_FIVE(RECIPROCAL)};
    const int room = __builtin_clzll(digits), shift = 62 + room - __builtin_clzll(fives[power]);
    /* digits * 2^shift / 5^power lies in [low, low + 2), and rounding is monotonic. */
    const int64_t low = (int64_t)((wide)(digits << room) * reciprocals[power] >> 65);
    const synge_double_bits unit = {.bits = (int64_t)(1023 - shift - power) << 52};
    *value = (double)low * unit.value;
    return (double)low == (double)(low + 2);
}
#endif

/* digits * 10^exponent, where integer arithmetic can round it; otherwise false. */
static bool scale_exactly(uint64_t digits, int64_t exponent, double *value)
{
    if (exponent < -LARGEST_POWER || exponent > LARGEST_POWER) return false;
    const int power = (int)(exponent < 0 ? -exponent : exponent);
    if (digits >> 53 == 0 && power <= 22) {
        /* Both operands are exact, so there is one rounding. */
        const double ten = (double)(int64_t)fives[power] * (double)(1 << power);
        *value = exponent < 0 ? (double)(int64_t)digits / ten : (double)(int64_t)digits * ten;
        return true;
    }
#ifdef __SIZEOF_INT128__
    if (exponent < 0 && digits != 0) return divide(digits, power, value);
    *value = (double)((wide)digits * fives[power]) * (double)(1 << power);
    return true;
#else
    return false;
#endif
}

/* Whether a mantissa has so few digits, after its leading zeros, that 64 bits hold them. */
static bool is_short(const char *mantissa, const char *point, const char *end)
{
    if (end - mantissa <= EXACT_DIGITS) return true;
    while (*mantissa == '0' || mantissa == point) mantissa++;
    return end - mantissa - (point && point > mantissa) <= EXACT_DIGITS;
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
    const char *mantissa = at;
    uint64_t digits = 0;
    at = synge_append_digits(at, &digits);
    const char *point = *at == '.' ? at : NULL;
    if (point) at = synge_append_digits(point + 1, &digits);
    const char *mantissa_end = at;
    if (at - mantissa == (point != NULL)) return NULL;

    int64_t exponent = 0;
    if (synge_capital(*at) == 'E' || synge_capital(*at) == 'D')
        at = synge_parse_integer(at + 1, &exponent);
    else if (point && (*at == '-' || *at == '+'))
        at = synge_parse_integer(at, &exponent);
    if (!at) return NULL;

    const int64_t decimals = point ? mantissa_end - point - 1 : 0;
    if (!(is_short(mantissa, point, mantissa_end) &&
          scale_exactly(digits, exponent - decimals, value)) &&
        !scale_slowly(mantissa, mantissa_end, exponent, value))
        return NULL;
    if (negative) *value = -*value;
    return at;
}

const char *synge_parse_row(const char *at, char mark, int count, int32_t *values)
{
    for (const int32_t *last = values + count - 1;; values++) {
        while (*at == ' ') at++;
        uint32_t value = 0;
        const int digits = synge_take_digits(at, &value);
        if (digits == 0) return NULL;
        *values = (int32_t)value;
        at += digits;
        if (values == last) return at;
        if (*at++ != mark) return NULL;
    }
}
