/* The report. */
#include "api/handle.h"

#include <math.h>

void synge_start_report(synge_solver *solver, const synge_dd_outcome *outcome)
{
    solver->report = (synge_report){.measure = NAN,
                                    .converged = outcome->stop == SYNGE_STOP_TOLERANCE ||
                                                 outcome->stop == SYNGE_STOP_RATIO,
                                    .stop = outcome->stop,
                                    .iterations = outcome->iterations,
                                    .condition = outcome->condition,
                                    .coarse_size = synge_dd_get_choices(solver->dd).coarse_size,
                                    .history = outcome->history,
                                    .upper = NAN,
                                    .lower = NAN,
                                    .algebraic = outcome->history[outcome->iterations],
                                    .discretization = NAN,
                                    .relative_upper = NAN,
                                    .equilibrium_defect = NAN};
}

void synge_finish_report(synge_solver *solver)
{
    const synge_report *mine = &solver->timings;
    synge_report *report = &solver->report;
    double seconds[] = {mine->seconds_read,  mine->seconds_partition, mine->seconds_assemble,
                        mine->seconds_setup, mine->seconds_solve,     mine->seconds_upper,
                        mine->seconds_lower, mine->seconds_outputs};
    double *const slowest[] = {&report->seconds_read,     &report->seconds_partition,
                               &report->seconds_assemble, &report->seconds_setup,
                               &report->seconds_solve,    &report->seconds_upper,
                               &report->seconds_lower,    &report->seconds_outputs};
    synge_max(&solver->ctx, seconds, SYNGE_COUNT(seconds));
    for (int i = 0; i < SYNGE_COUNT(seconds); i++) *slowest[i] = seconds[i];
    report->estimator_runs = mine->estimator_runs;
    solver->timings = (synge_report){0};
    solver->phase = SYNGE_HAS_RESULTS;
}

const synge_report *synge_get_report(const synge_solver *solver)
{
    return solver && solver->phase == SYNGE_HAS_RESULTS ? &solver->report : NULL;
}
