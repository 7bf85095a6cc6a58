/* The results, for programs (JSON) and for people. */
#ifndef SYNGE_CLI_REPORT_H
#define SYNGE_CLI_REPORT_H

#include "case.h"

/* What the program measures itself, over all ranks. */
typedef struct run_costs {
    double write_seconds, total_seconds, memory_mb;
} run_costs;

/* Write chosen->report, if there is one. Collective. */
bool write_solve_report(driver *run, const settings *chosen, const problem *task,
                        const run_costs *costs);
bool write_mesh_report(driver *run, const settings *chosen);

void print_summary(driver *run, const settings *chosen, const problem *task,
                   const run_costs *costs);
void print_mesh(const synge_mesh_info *info);

/* A share as a percentage of three digits, rounded up or down, so that a bound stays one. */
const char *percentage(driver *run, double share, bool up);

/* Why the iteration ended short of its tolerance. */
const char *why_not_converged(driver *run, const synge_report *report);

#endif
