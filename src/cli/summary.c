/* What a person reads. */
#include "report.h"

#include <fenv.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LABEL_WIDTH = 12, LINE_WIDTH = 100 };

static void print_row(const char *label, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

static void print_row(const char *label, const char *format, ...)
{
    printf("%-*s", LABEL_WIDTH, label);
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    putchar('\n');
}

/* printf() rounds in the current direction. */
static const char *rounded(driver *run, double value, int digits, bool up)
{
    fesetround(up ? FE_UPWARD : FE_DOWNWARD);
    char *text = text_of(run, "%#.*g", digits, value);
    fesetround(FE_TONEAREST);
    if (text[strlen(text) - 1] == '.') text[strlen(text) - 1] = '\0';
    return value == 0 ? "0" : text;
}

const char *percentage(driver *run, double share, bool up)
{
    return text_of(run, "%s%%", rounded(run, 100 * share, share < 9.99 ? 3 : 6, up));
}

static const char *counted(driver *run, int64_t count, const char *noun)
{
    return text_of(run, "%lld %s%s", (long long)count, noun, count == 1 ? "" : "s");
}

const char *why_not_converged(driver *run, const synge_report *report)
{
    const char *steps = counted(run, report->iterations, "iteration");
    const double relative = report->algebraic / sqrt(report->energy);
    const char *left = isfinite(relative)
                           ? text_of(run, "a relative algebraic error of %.2g", relative)
                           : text_of(run, "an algebraic error of %.2g", report->algebraic);
    return report->stop == SYNGE_STOP_STALLED
               ? text_of(run,
                         "rounding stalled the solver after %s, at %s; a larger --tolerance "
                         "accepts that",
                         steps, left)
               : text_of(run, "--max-iterations stopped the solver after %s, at %s", steps, left);
}

static void print_error(driver *run, const synge_report *report)
{
    const bool relative = report->energy > 0;
    const double norm = sqrt(report->energy);
    const char *upper = relative ? percentage(run, report->relative_upper, true)
                                 : rounded(run, report->upper, 3, true);
    const char *lower = relative ? percentage(run, report->lower / norm, false)
                                 : rounded(run, report->lower, 3, false);
    const char *scale =
        relative ? "relative, in the energy norm" : "absolute, since the solution has no energy";
    const bool has_lower = report->lower > 0;
    if (report->guaranteed && has_lower)
        print_row("Error", "between %s and %s, guaranteed (%s)", lower, upper, scale);
    else if (report->guaranteed)
        print_row("Error", "at most %s, guaranteed (%s)", upper, scale);
    else if (!isnan(report->upper))
        print_row("Error", "estimated at %s%s, not guaranteed (%s)",
                  has_lower ? text_of(run, "%s to ", lower) : "", upper, scale);
    else
        print_row("Error", "no upper bound, so nothing is guaranteed");
    if (!report->guaranteed && report->reason) print_row("", "%s", report->reason);
    if (report->converged) return;
    print_row("Unconverged", "%s", why_not_converged(run, report));
    if (report->guaranteed) print_row("", "The bounds hold all the same.");
}

static double largest_of(const double values[3])
{
    return fmax(fabs(values[0]), fmax(fabs(values[1]), fabs(values[2])));
}

/* What is noise beside `largest` shows as 0. */
static const char *vector_text(driver *run, int dim, const double values[3], double largest)
{
    double shown[3];
    for (int c = 0; c < 3; c++) shown[c] = fabs(values[c]) <= 1e-7 * largest ? 0 : values[c];
    return dim == 2 ? text_of(run, "(%.6g, %.6g)", shown[0], shown[1])
                    : text_of(run, "(%.6g, %.6g, %.6g)", shown[0], shown[1], shown[2]);
}

static void print_results(driver *run, const problem *task)
{
    for (int i = 0; i < task->output_count; i++) {
        const synge_interval *result = &task->outputs[i].result;
        if (isnan(result->lower) || isnan(result->upper))
            print_row("Output", "%s: %.6g, with no bounds", task->outputs[i].name, result->value);
        else
            print_row("Output", "%s: between %s and %s, %s (%.6g on this mesh)",
                      task->outputs[i].name, rounded(run, result->lower, 6, false),
                      rounded(run, result->upper, 6, true),
                      result->guaranteed ? "guaranteed" : "not guaranteed", result->value);
    }
    for (int i = 0; i < task->probe_count; i++) {
        const synge_probe *probe = &task->probes[i].result;
        print_row("Probe", "%s: displacement %s, von Mises stress %.6g", task->probes[i].name,
                  vector_text(run, task->dim, probe->displacement, largest_of(probe->displacement)),
                  probe->von_mises);
    }
    double largest = 0;
    for (int i = 0; i < task->reaction_count; i++)
        largest = fmax(largest, largest_of(task->reactions[i].force));
    for (int i = 0; i < task->reaction_count; i++)
        print_row("Reaction", "%s: %s", task->reactions[i].name,
                  vector_text(run, task->dim, task->reactions[i].force, largest));
}

static void print_remarks(const synge_mesh_info *info)
{
    for (int i = 0; i < info->note_count; i++) print_row("Note", "%s", info->notes[i]);
    int used = 0;
    for (int i = 0; i < info->passed_over_count; i++) {
        if (i == 0 || used + (int)strlen(info->passed_over[i]) + 2 > LINE_WIDTH) {
            if (i > 0) putchar('\n');
            used = printf("%-*s", LABEL_WIDTH - 1, i == 0 ? "Passed over" : "");
        }
        used += printf(" %s%s", info->passed_over[i], i + 1 < info->passed_over_count ? "," : "\n");
    }
}

void print_summary(driver *run, const settings *chosen, const problem *task, const run_costs *costs)
{
    const synge_report *report = synge_get_report(run->solver);
    print_error(run, report);
    print_results(run, task);
    const char *order = text_of(run, "%s", synge_get_option(run->solver, "order"));
    print_row("Mesh", "%s of order %s, %s", counted(run, report->elements, "element"), order,
              counted(run, report->dofs, "unknown"));
    print_remarks(synge_get_mesh_info(run->solver));
    print_row("Solver", "%s, %s on %s, %s%s", synge_get_option(run->solver, "method"),
              counted(run, report->subdomains, "subdomain"), counted(run, run->ranks, "rank"),
              counted(run, report->iterations, "iteration"),
              report->stop == SYNGE_STOP_RATIO ? " (more could not improve the answer)" : "");
    print_row("Time", "%.2f s (solver %.2f s, bounds %.2f s), %.0f MB", costs->total_seconds,
              report->seconds_setup + report->seconds_solve,
              report->seconds_upper + report->seconds_lower + report->seconds_outputs,
              costs->memory_mb);
    const char *files[] = {chosen->report, chosen->output, chosen->size_field};
    for (int i = 0; i < COUNT(files); i++)
        if (files[i]) print_row("Wrote", "%s", files[i]);
}

static void print_groups(const synge_mesh_info *info)
{
    static const char *const nouns[] = {"nodes", "curve", "surface", "volume"};
    if (info->group_count == 0) {
        print_row("Groups", "none; `all` names every element");
        return;
    }
    print_row("Groups", "%-11s %9s %7s  %s", "dimension", "count", "number", "name");
    for (int dim = 3; dim >= 0; dim--)
        for (const synge_group_info *group = info->groups; group < info->groups + info->group_count;
             group++) {
            char number[24] = "-";
            if (group->dim != dim) continue;
            if (group->number >= 0)
                snprintf(number, sizeof number, "%lld", (long long)group->number);
            print_row("", "%d %-9s %9lld %7s  %s", dim, nouns[dim], (long long)group->count, number,
                      group->name[0] ? group->name : "-");
        }
}

void print_mesh(const synge_mesh_info *info)
{
    static const char *const measures[] = {"Size", "Length", "Area", "Volume"};
    print_row("Format", "%s", info->format);
    if (info->unused_nodes > 0)
        print_row("Nodes", "%lld, of which %lld in no element", (long long)info->nodes,
                  (long long)info->unused_nodes);
    else
        print_row("Nodes", "%lld", (long long)info->nodes);
    printf("%-*s%lld", LABEL_WIDTH, "Elements", (long long)info->elements);
    for (int i = 0; info->type_count > 1 && i < info->type_count; i++)
        printf("%s %lld %s", i == 0 ? ":" : ",", (long long)info->types[i].count,
               info->types[i].name);
    if (info->type_count == 1) printf(" %s", info->types[0].name);
    putchar('\n');
    print_row(measures[info->dim], "%.10g", info->measure);
    print_row("Box", "(%g, %g, %g) to (%g, %g, %g)", info->low[0], info->low[1], info->low[2],
              info->high[0], info->high[1], info->high[2]);
    print_groups(info);
    print_remarks(info);
    if (info->refusal) print_row("Unsolvable", "%s", info->refusal);
}
