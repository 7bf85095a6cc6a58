/* Options, from the command line or a case file: the library's, and the program's own. */
#ifndef SYNGE_CLI_SETTINGS_H
#define SYNGE_CLI_SETTINGS_H

#include "driver.h"

typedef struct settings {
    const char *input; /* The case file, or the mesh to list. */
    const char *mesh, *report, *output, *size_field;
    bool quiet;
    double max_error; /* 0 for no limit. */
} settings;

/* Sets one option. A path in a case file starts from that file's folder. */
bool set_option(driver *run, settings *chosen, place where, const char *name, const char *value);

/* The words after the command. Without `solving`, only --report and --quiet are options. */
bool read_arguments(driver *run, settings *chosen, bool solving, int count, char **words);

/* `path` as seen from the file of `where`. */
const char *path_from(driver *run, place where, const char *path);

/* True for the names of the standard output. */
bool is_standard_output(const char *path);

void print_help(void);

#endif
