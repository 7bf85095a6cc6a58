#include "launch.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

int launched_rank(void)
{
    static const char *const names[] = {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        const char *rank = getenv(names[i]);
        if (rank) return (int)strtol(rank, NULL, 10);
    }
    return -1;
}

void shorten_start_up(void)
{
    const char *all = getenv("OMPI_COMM_WORLD_SIZE"), *local = getenv("OMPI_COMM_WORLD_LOCAL_SIZE");
    const bool one_machine = all && local && strcmp(all, local) == 0;
    const bool alone = launched_rank() < 0 && !getenv("SLURM_STEP_ID");
    if (alone || one_machine) setenv("OMPI_MCA_pml", "ob1", 0);
    if (!alone) return;
    setenv("OMPI_MCA_btl", "self", 0);
    setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
    /* Isolated runs would share one session folder, and remove it from under each other. */
    setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
}

bool is_watched(void)
{
    const char *terminal = getenv("TERM");
    if (terminal && strcmp(terminal, "dumb") == 0) return false;
    if (launched_rank() < 0) return isatty(STDERR_FILENO);
    /* The launcher forwards our output through pipes, so it is its own that tells. */
    char link[64], target[64] = "";
    snprintf(link, sizeof link, "/proc/%d/fd/%d", (int)getppid(), STDERR_FILENO);
    return readlink(link, target, sizeof target - 1) > 0 &&
           (strncmp(target, "/dev/pts/", 9) == 0 || strncmp(target, "/dev/tty", 8) == 0);
}
