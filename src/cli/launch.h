/* How the program was started: by an MPI launcher or alone, and at a terminal or not. */
#ifndef SYNGE_CLI_LAUNCH_H
#define SYNGE_CLI_LAUNCH_H

#include <stdbool.h>

/* The rank that a launcher gave this process, or -1 without one. Needs no MPI. */
int launched_rank(void);

/* Before MPI_Init(): spares Open MPI the search for networks that a run on one machine cannot use.
 * The user's own settings win. */
void shorten_start_up(void);

/* True if a person watches the standard error, directly or through the launcher. */
bool is_watched(void);

#endif
