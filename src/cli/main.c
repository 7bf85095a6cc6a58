/* The synge program. It never calls setlocale(), so numbers are read and written as in C. */
#include "commands.h"
#include "launch.h"
#include "settings.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

/* Answers --help and --version, wherever they stand. */
static bool answer_without_mpi(int count, char **words)
{
    for (int i = 0; i < count && strcmp(words[i], "--") != 0; i++) {
        const bool version = strcmp(words[i], "--version") == 0;
        const bool help = strcmp(words[i], "--help") == 0 || strcmp(words[i], "-h") == 0 ||
                          (i == 0 && strcmp(words[i], "help") == 0);
        if (version && launched_rank() <= 0) printf("synge %s\n", synge_version());
        if (help && launched_rank() <= 0) print_help();
        if (version || help) return true;
    }
    return false;
}

static bool dispatch(driver *run, int count, char **words)
{
    static const char *const commands[] = {"solve", "info"};
    if (count == 0)
        return refuse(
            run, NOWHERE,
            "usage: synge solve CASE.yaml [options], or synge info MESH; see synge --help");
    const int command = choose(run, NOWHERE, "command", words[0], commands, COUNT(commands));
    if (command < 0) return false;
    const synge_status status = synge_create(MPI_COMM_WORLD, &run->solver);
    if (status != SYNGE_OK)
        return stop_with(run, EXIT_FAILED, NOWHERE, "cannot start: %s", synge_status_text(status));
    return (command == 0 ? run_solve : run_info)(run, count - 1, words + 1);
}

int main(int argc, char **argv)
{
    if (answer_without_mpi(argc - 1, argv + 1)) return fflush(stdout) ? EXIT_FAILED : EXIT_DONE;
    /* A limit on file sizes then fails the write, which we report, and leaves no stray file. */
    signal(SIGXFSZ, SIG_IGN);
    shorten_start_up();
    MPI_Init(&argc, &argv);
    driver run = {0};
    MPI_Comm_rank(MPI_COMM_WORLD, &run.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &run.ranks);

    dispatch(&run, argc - 1, argv + 1);
    if (fflush(stdout) != 0 || ferror(stdout))
        stop_with(&run, EXIT_FAILED, NOWHERE, "cannot write to the standard output");
    if (run.rank == 0 && run.status != EXIT_DONE) fprintf(stderr, "synge: %s\n", run.message);

    synge_destroy(&run.solver);
    release_memory(&run);
    /* The launcher ends all ranks once one has failed: let rank 0 finish speaking. */
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
    return (int)run.status;
}
