/* cmocka under MPI, with seeded random numbers. */
#ifndef SYNGE_TESTS_HARNESS_H
#define SYNGE_TESTS_HARNESS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "core/context.h"

#include <cmocka.h>
#include <math.h>
#include <synge/synge.h>

/* Runs the tests on every rank; only rank 0 reports progress. `argv[1]`, if given, is a pattern
 * for the names to run. */
int run_on_all_ranks(int argc, char **argv, const struct CMUnitTest *tests, size_t count);

#define TEST_MAIN(...)                                                                             \
    int main(int argc, char **argv)                                                                \
    {                                                                                              \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        return run_on_all_ranks(argc, argv, tests, sizeof tests / sizeof *tests);                  \
    }

#define TEST(name) static void name(void **cmocka_state __attribute__((unused)))

/* Ends the whole run, since the other ranks could not go on. */
_Noreturn void fail_run(const char *file, int line, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#define require(condition, ...) ((condition) ? (void)0 : fail_run(__FILE__, __LINE__, __VA_ARGS__))

void require_between(const char *file, int line, const char *what, double value, double low,
                     double high);

#define assert_between(value, low, high)                                                           \
    require_between(__FILE__, __LINE__, #value, value, low, high)
#define assert_near(value, expected, margin)                                                       \
    assert_between(value, (expected) - (margin), (expected) + (margin))
#define assert_close(value, expected, relative)                                                    \
    assert_near(value, expected, (relative)*fabs((double)(expected)))
#define assert_ok(solver, call) require((call) == SYNGE_OK, "%s: %s", #call, synge_message(solver))

/* A context on MPI_COMM_WORLD, for tests of the inner layers. */
synge_context world_context(void);

/* Uniform in [0, 1); advances `seed`. */
double random_uniform(uint64_t *seed);

#endif
