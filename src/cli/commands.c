#include "commands.h"

#include "launch.h"
#include "report.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>

typedef struct progress_line {
    bool shown;
    double last_time;
} progress_line;

/* An empty text clears the line. */
static void show(const progress_line *line, const char *text)
{
    if (line->shown) fprintf(stderr, "\r%s\033[K", text);
}

static int show_iteration(const synge_progress *progress, void *data)
{
    static const double pause = 0.05;
    progress_line *line = data;
    if (progress->iteration > 0 && MPI_Wtime() - line->last_time < pause) return 0;
    line->last_time = MPI_Wtime();
    char text[80];
    snprintf(text, sizeof text, "Solving and bounding: iteration %d, algebraic error %.1e",
             progress->iteration, progress->relative);
    show(line, text);
    return 0;
}

/* The files need not exist. */
static bool same_file(const char *a, const char *b)
{
    struct stat first, second;
    if (stat(a, &first) != 0 || stat(b, &second) != 0) return strcmp(a, b) == 0;
    return S_ISREG(first.st_mode) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static bool check_outputs(driver *run, const settings *chosen)
{
    /* The outputs come first, in the order of synge_file_kind. */
    static const char *const roles[] = {"--report", "--output", "--size-field", "the input",
                                        "the mesh"};
    const char *paths[] = {chosen->report, chosen->output, chosen->size_field, chosen->input,
                           chosen->mesh};
    for (int kind = SYNGE_TEXT_FILE; kind <= SYNGE_SIZE_FIELD_FILE; kind++) {
        if (!paths[kind] || (kind == SYNGE_TEXT_FILE && is_standard_output(paths[kind]))) continue;
        int clash = 0;
        for (int other = kind + 1; run->rank == 0 && other < COUNT(paths); other++)
            if (paths[other] && same_file(paths[kind], paths[other])) clash = other;
        MPI_Bcast(&clash, 1, MPI_INT, 0, MPI_COMM_WORLD);
        if (clash)
            return refuse(run, NOWHERE, "%s would overwrite %s, '%s'", roles[kind], roles[clash],
                          paths[clash]);
        if (synge_check_output(run->solver, kind, paths[kind]) != SYNGE_OK)
            return refuse(run, NOWHERE, "%s", synge_message(run->solver));
    }
    return true;
}

static bool check_estimator(driver *run, const settings *chosen)
{
    return !chosen->size_field || strcmp(synge_get_option(run->solver, "estimator"), "none") != 0 ||
           refuse(run, NOWHERE, "--size-field needs an estimator, and it is 'none'");
}

static bool check_not_a_mesh(driver *run, const char *path)
{
    const char *suffix = strrchr(path, '.');
    return !suffix || !(same_word(suffix, ".msh") || same_word(suffix, ".inp")) ||
           refuse(run, NOWHERE, "%s looks like a mesh: `solve` takes a case file that names it",
                  path);
}

/* The command line is read twice: first for the case file's name, then to override its options. */
static bool read_input(driver *run, int count, char **words, settings *chosen, problem *task)
{
    char *text = allocate(run, DOCUMENT_BYTES, 1);
    return read_arguments(run, chosen, true, count, words) &&
           check_not_a_mesh(run, chosen->input) &&
           succeeded(run, NOWHERE,
                     synge_read_text(run->solver, chosen->input, text, DOCUMENT_BYTES)) &&
           open_case(run, chosen->input, text, chosen, task) &&
           read_arguments(run, chosen, true, count, words);
}

static bool solve(driver *run, const settings *chosen, problem *task, progress_line *line)
{
    synge_solver *solver = run->solver;
    show(line, "Reading the mesh");
    if (!succeeded(run, NOWHERE, synge_read_mesh(solver, chosen->mesh)) || !apply_case(run, task))
        return false;
    show(line, "Partitioning and factorising");
    return check_probes(run, task) &&
           succeeded(run, NOWHERE,
                     synge_set_monitor(solver, line->shown ? show_iteration : NULL, line)) &&
           succeeded(run, NOWHERE, synge_solve(solver)) && collect_results(run, task);
}

static void measure_costs(double start, double write_start, run_costs *costs)
{
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    double seconds[2] = {MPI_Wtime() - write_start, MPI_Wtime() - start};
    costs->memory_mb = (double)usage.ru_maxrss / 1024;
    MPI_Allreduce(MPI_IN_PLACE, seconds, 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
    MPI_Allreduce(MPI_IN_PLACE, &costs->memory_mb, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    costs->write_seconds = seconds[0];
    costs->total_seconds = seconds[1];
}

static bool judge(driver *run, const settings *chosen)
{
    const synge_report *report = synge_get_report(run->solver);
    const double limit = chosen->max_error;
    if (limit > 0 && !report->guaranteed)
        return stop_with(run, EXIT_OVER_LIMIT, NOWHERE,
                         "the error cannot be guaranteed within --max-error %g%%. %s", 100 * limit,
                         report->reason);
    if (limit > 0 && !(report->relative_upper <= limit))
        return stop_with(run, EXIT_OVER_LIMIT, NOWHERE,
                         "the error may be as much as %s, which is above --max-error %g%%",
                         percentage(run, report->relative_upper, true), 100 * limit);
    return report->converged || stop_with(run, EXIT_NOT_CONVERGED, NOWHERE, "not converged: %s",
                                          why_not_converged(run, report));
}

static bool speaks(const driver *run, const settings *chosen)
{
    return run->rank == 0 && !chosen->quiet && !is_standard_output(chosen->report);
}

/* A file that fails does not cost the others. Each path that was not written becomes NULL. */
static void write_fields(driver *run, settings *chosen)
{
    if (chosen->output && !succeeded(run, NOWHERE, synge_write_vtk(run->solver, chosen->output)))
        chosen->output = NULL;
    if (chosen->size_field &&
        !succeeded(run, NOWHERE, synge_write_size_field(run->solver, chosen->size_field)))
        chosen->size_field = NULL;
}

bool run_solve(driver *run, int count, char **words)
{
    const double start = MPI_Wtime();
    settings chosen = {0};
    problem task = {0};
    if (!read_input(run, count, words, &chosen, &task) || !check_estimator(run, &chosen) ||
        !check_outputs(run, &chosen))
        return false;

    progress_line line = {.shown = speaks(run, &chosen) && is_watched()};
    const bool solved = solve(run, &chosen, &task, &line);
    show(&line, "");
    if (!solved) return false;

    const double write_start = MPI_Wtime();
    run_costs costs;
    write_fields(run, &chosen);
    measure_costs(start, write_start, &costs);
    if (!write_solve_report(run, &chosen, &task, &costs)) chosen.report = NULL;
    if (speaks(run, &chosen)) print_summary(run, &chosen, &task, &costs);
    return judge(run, &chosen);
}

bool run_info(driver *run, int count, char **words)
{
    settings chosen = {0};
    if (!read_arguments(run, &chosen, false, count, words) || !check_outputs(run, &chosen) ||
        !succeeded(run, NOWHERE, synge_inspect_mesh(run->solver, chosen.input)))
        return false;
    if (speaks(run, &chosen)) print_mesh(synge_get_mesh_info(run->solver));
    return write_mesh_report(run, &chosen);
}
