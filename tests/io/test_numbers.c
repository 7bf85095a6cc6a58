/* Numbers of mesh files, against the C library. Ranks: 1 */
#include "io/numbers.h"
#include "io/tags.h"
#include "support/harness.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct padded {
    char text[64 + SYNGE_PADDING];
} padded;

static padded pad(const char *text)
{
    padded copy = {{0}};
    snprintf(copy.text, sizeof copy.text - SYNGE_PADDING, "%s", text);
    return copy;
}

static void compare(const char *text, const char *plain)
{
    double value = NAN;
    const padded copy = pad(text);
    const char *end = synge_parse_real(copy.text, &value);
    const double expected = strtod(plain, NULL);
    require(end == copy.text + strlen(text) && value == expected &&
                signbit(value) == signbit(expected),
            "%s gives %a, not %a", text, value, expected);
}

TEST(reals_are_correctly_rounded)
{
    uint64_t seed = 1;
    char text[64];
    for (int i = 0; i < 200000; i++) {
        const int range = i % 10 == 0 ? 300 : 25, digits = 1 + i % 21;
        const double value =
            (random_uniform(&seed) - 0.5) * pow(10, range * (2 * random_uniform(&seed) - 1));
        snprintf(text, sizeof text, i % 2 ? "%.*g" : "%.*E", digits, value);
        compare(text, text);
    }
}

TEST(ties_go_to_even_and_near_ties_do_not)
{
    uint64_t seed = 2;
    char text[64];
    for (int i = 0; i < 20000; i++) {
        /* Doubles in [2^51, 2^52) are half a unit apart. */
        static const char *const tails[] = {"249", "25", "251", "749", "75", "751"};
        snprintf(text, sizeof text, "%.0f.%s", floor(ldexp(1 + random_uniform(&seed), 51)),
                 tails[i % 6]);
        compare(text, text);
    }
    static const char *const hard[] = {"9007199254740993",
                                       "18446744073709551616",
                                       "1e23",
                                       "0.00001844674407370955161",
                                       "0.000018446744073709551617",
                                       "001844674407.3709551617",
                                       "9999999999999999999e-27",
                                       "4.9e-324",
                                       "2.2250738585072011e-308",
                                       "1e-400",
                                       "-0.0",
                                       "1.7976931348623157e308",
                                       "0e-25",
                                       "0e999999999999",
                                       "0.000000000000000000000000000000000000001",
                                       "1.00000000000000011102230246251565404236316680908203126"};
    for (int i = 0; i < SYNGE_COUNT(hard); i++) compare(hard[i], hard[i]);
}

TEST(fortran_spellings_are_read_and_others_refused)
{
    compare("1.5D+02", "150");
    compare("-1.5-300", "-1.5e-300");
    compare("+.5", "0.5");
    compare("5.", "5");
    static const char *const bad[] = {"", ".", "-", "e5", "1e", "1e+", "nan", "inf", "1e999"};
    double value = 0;
    for (int i = 0; i < SYNGE_COUNT(bad); i++) {
        const padded copy = pad(bad[i]);
        assert_null(synge_parse_real(copy.text, &value));
    }
    const padded overflowing = pad("18446744073709551617");
    int64_t whole = 0;
    assert_null(synge_parse_integer(overflowing.text, &whole));
}

TEST(integers_of_any_length_end_at_any_byte_but_a_digit)
{
    uint64_t seed = 3;
    for (int length = 0; length <= 20; length++) {
        for (int after = 0; after < 256; after++) {
            if (synge_is_digit((char)after)) continue;
            padded copy = pad("-999999999999999999999999999999");
            char *digits = copy.text + 1;
            for (int k = 0; k < length; k++) digits[k] = (char)('0' + 10 * random_uniform(&seed));
            digits[length] = (char)after;
            int64_t value = 0;
            const char *end = synge_parse_integer(copy.text, &value);
            assert_ptr_equal(end, length == 0 || length > 18 ? NULL : digits + length);
            if (end) assert_int_equal(value, strtoll(copy.text, NULL, 10));
        }
    }
}

TEST(tags_are_found_whatever_their_gaps)
{
    enum { COUNT = 101 };
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    synge_tags run;
    assert_int_equal(synge_tags_index(&pool, 3, (const int64_t[]){7, 8, 9}, &run), SYNGE_OK);
    for (int tag = -1; tag < 12; tag++)
        assert_int_equal(synge_tags_find(&run, tag), tag >= 7 && tag <= 9 ? tag - 7 : -1);
    for (int64_t gap = 2; gap < INT64_C(1) << 50; gap *= 1000) {
        int64_t values[COUNT];
        synge_tags tags;
        for (int i = 0; i < COUNT; i++) values[i] = 5 + gap * (i * 37 % COUNT);
        assert_int_equal(synge_tags_index(&pool, COUNT, values, &tags), SYNGE_OK);
        assert_int_equal(tags.repeated, -1);
        for (int i = 0; i < COUNT; i++) {
            assert_int_equal(synge_tags_find(&tags, values[i]), i);
            assert_int_equal(synge_tags_find(&tags, values[i] + 1), -1);
        }
        values[60] = values[3];
        synge_tags_index(&pool, COUNT, values, &tags);
        assert_int_equal(tags.repeated, 60);
        assert_int_equal(synge_tags_find(&tags, values[3]), 60);
    }
}

TEST_MAIN(cmocka_unit_test(integers_of_any_length_end_at_any_byte_but_a_digit),
          cmocka_unit_test(reals_are_correctly_rounded),
          cmocka_unit_test(ties_go_to_even_and_near_ties_do_not),
          cmocka_unit_test(fortran_spellings_are_read_and_others_refused),
          cmocka_unit_test(tags_are_found_whatever_their_gaps))
