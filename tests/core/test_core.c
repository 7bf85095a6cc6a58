/* Pools, lists, options and text. Ranks: 1 */
#include "core/dense.h"
#include "core/lists.h"
#include "core/options.h"
#include "support/harness.h"

#include <string.h>

static void count_call(void *counter)
{
    ++*(int *)counter;
}

TEST(pool_memory_is_aligned_zeroed_and_kept_apart)
{
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    uint64_t seed = 1;
    for (int round = 0; round < 3; round++, synge_pool_recycle(&pool)) {
        unsigned char *blocks[40];
        size_t sizes[40];
        for (int i = 0; i < 40; i++) {
            sizes[i] = (size_t)pow(2, 22.5 * random_uniform(&seed));
            blocks[i] = SYNGE_ZERO(&pool, unsigned char, (int64_t)sizes[i]);
            require(blocks[i] && (uintptr_t)blocks[i] % 64 == 0, "block %d is not aligned", i);
            assert_int_equal(blocks[i][0] | blocks[i][sizes[i] - 1], 0);
            memset(blocks[i], i + 1, sizes[i]);
        }
        for (int i = 0; i < 40; i++) {
            assert_int_equal(blocks[i][0], i + 1);
            assert_int_equal(blocks[i][sizes[i] - 1], i + 1);
        }
    }
}

TEST(a_growing_array_keeps_its_content)
{
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    int64_t *values = NULL, capacity = 0;
    for (int64_t i = 0; i < 1000000; i++) {
        require(SYNGE_RESERVE(&pool, values, capacity, i + 1), "%s", ctx.message);
        values[i] = 3 * i;
    }
    for (int64_t i = 0; i < 1000000; i += 997) assert_int_equal(values[i], 3 * i);
}

TEST(an_impossible_request_fails_and_still_finalizes)
{
    synge_context ctx = world_context();
    synge_pool pool = {.ctx = &ctx};
    int calls = 0;
    assert_int_equal(synge_pool_adopt(&pool, count_call, &calls), SYNGE_OK);
    assert_null(SYNGE_NEW(&pool, double, INT64_MAX / 2));
    assert_null(SYNGE_NEW(&pool, double, 1));
    assert_int_equal(synge_pool_adopt(&pool, count_call, &calls), SYNGE_ERROR_MEMORY);
    assert_int_equal(calls, 1);
    synge_pool_release(&pool);
    assert_int_equal(calls, 2);
}

TEST(sorting_by_keys_is_stable)
{
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    uint64_t seed = 2;
    int64_t keys[1001][2];
    for (int i = 0; i < 2002; i++) keys[i / 2][i % 2] = (int64_t)(9 * random_uniform(&seed)) << 40;
    const int32_t *order = synge_sorted_order(&pool, 1001, keys[0], 2);
    for (int i = 1; i < 1001; i++) {
        const int64_t *a = keys[order[i - 1]], *b = keys[order[i]];
        assert_true(a[0] < b[0] ||
                    (a[0] == b[0] && (a[1] < b[1] || (a[1] == b[1] && order[i - 1] < order[i]))));
    }
}

TEST(the_inverse_of_hilberts_matrix_is_whole_numbers)
{
    const double expected[9] = {9, -36, 30, -36, 192, -180, 30, -180, 180};
    double matrix[9], inverse[9], indefinite[4] = {1, 2, 2, 1};
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++) matrix[3 * i + j] = 1.0 / (i + j + 1);
    assert_true(synge_invert_definite(3, matrix, inverse));
    for (int i = 0; i < 9; i++) assert_close(inverse[i], expected[i], 1e-12);
    assert_false(synge_cholesky(2, indefinite));
}

TEST(each_option_starts_at_the_first_value_that_it_lists)
{
    const synge_options defaults = synge_options_default();
    for (int i = 0; synge_option(i); i++) {
        synge_context ctx = world_context();
        synge_options options = defaults;
        synge_option_reach reach;
        char first[64] = "", before[64], after[64];
        memcpy(first, synge_option(i)->values, strcspn(synge_option(i)->values, "|"));
        assert_int_equal(synge_options_set(&ctx, &options, synge_option(i)->name, first, &reach),
                         SYNGE_OK);
        synge_options_get(&defaults, synge_option(i)->name, before, sizeof before);
        synge_options_get(&options, synge_option(i)->name, after, sizeof after);
        assert_string_equal(before, after);
    }
}

TEST(bad_options_say_what_would_do)
{
    static const char *const cases[][3] = {{"methd", "bddc", "did you mean 'method'?"},
                                           {"method", "fetdp", "did you mean 'fetidp'?"},
                                           {"tolerance", "1,5", "a number from 0"},
                                           {"tolerance", "nan", "a number from 0"},
                                           {"max-iterations", "2.5", "whole number"},
                                           {"order", "3", "from 1 to 2"},
                                           {"subdomains", "0", "a count"},
                                           {"subdomains", "2x2x2x2", "a grid"},
                                           {"subdomains", "99999999999999999999", "a count"}};
    for (int i = 0; i < SYNGE_COUNT(cases); i++) {
        synge_context ctx = world_context();
        synge_options options = synge_options_default();
        synge_option_reach reach;
        assert_int_equal(synge_options_set(&ctx, &options, cases[i][0], cases[i][1], &reach),
                         SYNGE_ERROR_INPUT);
        require(strstr(ctx.message, cases[i][2]), "%s", ctx.message);
    }
}

TEST_MAIN(cmocka_unit_test(pool_memory_is_aligned_zeroed_and_kept_apart),
          cmocka_unit_test(a_growing_array_keeps_its_content),
          cmocka_unit_test(an_impossible_request_fails_and_still_finalizes),
          cmocka_unit_test(sorting_by_keys_is_stable),
          cmocka_unit_test(the_inverse_of_hilberts_matrix_is_whole_numbers),
          cmocka_unit_test(each_option_starts_at_the_first_value_that_it_lists),
          cmocka_unit_test(bad_options_say_what_would_do))
