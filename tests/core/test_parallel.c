/* Agreement and halos, against what every rank can work out alone. Ranks: 1 2 3 5 */
#include "parallel/halo.h"
#include "parallel/jobs.h"
#include "support/harness.h"

enum { KEYS = 3000, WIDTH = 5 };

static double draw(int key, int rank, int purpose)
{
    uint64_t seed = ((uint64_t)key * 64 + (uint64_t)rank) * 16 + (uint64_t)purpose;
    return random_uniform(&seed);
}

static bool holds(int key, int rank)
{
    return rank != 3 && draw(key, rank, WIDTH) < 0.5;
}

static bool claims(int key, int rank)
{
    return draw(key, rank, WIDTH + 1) < 0.5;
}

TEST(the_lowest_failure_reaches_every_rank)
{
    synge_context ctx = world_context();
    const int first = ctx.size / 2;
    if (ctx.rank >= first)
        synge_fail(&ctx, ctx.rank == first ? SYNGE_ERROR_INPUT : SYNGE_ERROR_MEMORY, "%c",
                   'a' + ctx.rank);
    assert_int_equal(synge_agree(&ctx), SYNGE_ERROR_INPUT);
    assert_int_equal(ctx.message[0], 'a' + first);
}

static void check_key(int key, int ranks, const double *sums, int copy, uint8_t flags)
{
    double expected[WIDTH] = {0};
    int owner = -1, holders = 0;
    for (int rank = 0; rank < ranks; rank++) {
        if (!holds(key, rank)) continue;
        holders |= 1 << rank;
        if (owner < 0 && claims(key, rank)) owner = rank;
        for (int c = 0; c < WIDTH; c++) expected[c] += draw(key, rank, c);
    }
    for (int c = 0; c < WIDTH; c++) assert_near(sums[c], expected[c], 0);
    if (owner >= 0) assert_int_equal(copy, owner);
    assert_int_equal(flags, holders);
}

TEST(halos_sum_copy_and_or_over_random_holders)
{
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    static int64_t keys[KEYS][2];
    static double sums[KEYS][WIDTH];
    static int32_t items[KEYS], copies[KEYS];
    static uint8_t claimed[KEYS], flags[KEYS];
    synge_halo_keys held = {0, items, keys[0], 2, claimed, 2 * sizeof(double)};
    for (int key = 0; key < KEYS; key++) {
        if (!holds(key, ctx.rank)) continue;
        keys[held.count][0] = (int64_t)(key / 3) << 33;
        keys[held.count][1] = key % 3;
        claimed[held.count] = claims(key, ctx.rank);
        items[held.count++] = key;
        copies[key] = ctx.rank;
        flags[key] = (uint8_t)(1 << ctx.rank);
        for (int c = 0; c < WIDTH; c++) sums[key][c] = draw(key, ctx.rank, c);
    }
    synge_halo halo;
    assert_int_equal(synge_halo_create(&pool, &held, &halo), SYNGE_OK);
    synge_halo_sum(&halo, sums[0], WIDTH);
    synge_halo_copy(&halo, copies, sizeof *copies);
    synge_halo_or(&halo, flags);
    for (int i = 0; i < held.count; i++)
        check_key(items[i], ctx.size, sums[items[i]], copies[items[i]], flags[items[i]]);
}

TEST(jobs_are_shared_evenly_and_one_way)
{
    enum { MOST_JOBS = 200, MOST_RANKS = 8 };
    synge_context ctx = world_context();
    for (int trial = 0; trial < 50; trial++) {
        const int count = holds(trial, ctx.rank) ? (int)(MOST_JOBS * draw(trial, ctx.rank, 0)) : 0;
        double costs[MOST_JOBS], loads[MOST_RANKS] = {0}, taken[MOST_RANKS] = {0}, mean = 0;
        int workers[MOST_JOBS];
        bool gives = false;
        for (int i = 0; i < count; i++) costs[i] = 1 + draw(trial * MOST_JOBS + i, ctx.rank, 1);
        assert_int_equal(synge_share_jobs(&ctx, count, costs, workers), SYNGE_OK);
        for (int i = 0; i < count; i++) {
            assert_in_range(workers[i], 0, ctx.size - 1);
            loads[workers[i]] += costs[i];
            taken[workers[i]] += workers[i] != ctx.rank;
            gives |= workers[i] != ctx.rank;
        }
        synge_sum(&ctx, loads, ctx.size);
        synge_sum(&ctx, taken, ctx.size);
        for (int r = 0; r < ctx.size; r++) mean += loads[r] / ctx.size;
        assert_near(loads[ctx.rank], mean, 2);
        assert_false(gives && taken[ctx.rank] > 0);
    }
}

TEST_MAIN(cmocka_unit_test(jobs_are_shared_evenly_and_one_way),
          cmocka_unit_test(the_lowest_failure_reaches_every_rank),
          cmocka_unit_test(halos_sum_copy_and_or_over_random_holders))
