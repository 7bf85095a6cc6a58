/* The commands, each given the words that follow its name. Collective. */
#ifndef SYNGE_CLI_COMMANDS_H
#define SYNGE_CLI_COMMANDS_H

#include "driver.h"

bool run_solve(driver *run, int count, char **words);
bool run_info(driver *run, int count, char **words);

#endif
