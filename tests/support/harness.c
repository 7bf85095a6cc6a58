#include "support/harness.h"

#include <stdio.h>
#include <stdlib.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

int run_on_all_ranks(int argc, char **argv, const struct CMUnitTest *tests, size_t count)
{
    MPI_Init(&argc, &argv);
    if (world_context().rank != 0 && !freopen("/dev/null", "w", stdout)) return EXIT_FAILURE;
    if (argc > 1) cmocka_set_test_filter(argv[1]);
    const int failures = _cmocka_run_group_tests(argv[0], tests, count, NULL, NULL);
#ifdef __SANITIZE_ADDRESS__
    __lsan_do_leak_check(); /* Now, while Open MPI's modules are loaded and can be told apart. */
#endif
    MPI_Finalize();
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}

void fail_run(const char *file, int line, const char *format, ...)
{
    char text[2 * SYNGE_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    fprintf(stderr, "%s:%d: rank %d: %s\n", file, line, world_context().rank, text);
    _Exit(EXIT_FAILURE);
}

void require_between(const char *file, int line, const char *what, double value, double low,
                     double high)
{
    if (!(low <= value && value <= high))
        fail_run(file, line, "%s is %.16g, not in [%.16g, %.16g]", what, value, low, high);
}

synge_context world_context(void)
{
    synge_context ctx = {.comm = MPI_COMM_WORLD};
    MPI_Comm_rank(ctx.comm, &ctx.rank);
    MPI_Comm_size(ctx.comm, &ctx.size);
    return ctx;
}

double random_uniform(uint64_t *seed)
{
    uint64_t bits = *seed += 0x9e3779b97f4a7c15U; /* SplitMix64 */
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return (double)((bits ^ (bits >> 31)) >> 11) * 0x1p-53;
}
