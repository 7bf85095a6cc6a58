/* The case file: it describes the problem to the solver, and names the results wanted. */
#ifndef SYNGE_CLI_CASE_H
#define SYNGE_CLI_CASE_H

#include "document.h"
#include "settings.h"

typedef enum {
    KEY_MESH,
    KEY_MODEL,
    KEY_THICKNESS,
    KEY_MATERIALS,
    KEY_SUPPORTS,
    KEY_LOADS,
    KEY_PROBES,
    KEY_OUTPUTS,
    KEY_OPTIONS,
    CASE_KEYS
} case_key;

typedef struct named_reaction {
    const char *name;
    double force[3];
} named_reaction;

typedef struct named_probe {
    const char *name;
    place where;
    double point[3];
    synge_probe result;
} named_probe;

typedef struct named_output {
    const char *name;
    synge_interval result;
} named_output;

typedef struct problem {
    const node *root, *entries[CASE_KEYS]; /* NULL where absent. */
    int dim;
    const char *model;
    double thickness;
    int reaction_count, probe_count, output_count;
    named_reaction *reactions;
    named_probe *probes;
    named_output *outputs;
} problem;

/* Parses the text of a case file, and takes its options and the name of its mesh. */
bool open_case(driver *run, const char *path, const char *text, settings *chosen, problem *task);

/* Hands the rest to the solver, which has the mesh. */
bool apply_case(driver *run, problem *task);

/* Refuses a probe outside the mesh. This partitions the mesh, so it comes last. */
bool check_probes(driver *run, const problem *task);

/* Fills in the reactions, probes and outputs after a solve. */
bool collect_results(driver *run, problem *task);

#endif
