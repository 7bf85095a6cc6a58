#include "report.h"

#include <cJSON.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *allocate_or_abort(size_t size)
{
    return or_abort(malloc(size));
}

static cJSON *start_report(void)
{
    cJSON_InitHooks(&(cJSON_Hooks){allocate_or_abort, free});
    cJSON *root = cJSON_CreateObject();
    cJSON_AddStringToObject(root, "version", synge_version());
    return root;
}

/* With the fewest digits that read back exactly; cJSON's own may be a unit in the last place off.
 */
static cJSON *number(double value)
{
    char text[32];
    if (!isfinite(value)) return cJSON_CreateNull();
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value) break;
    }
    return cJSON_CreateRaw(text);
}

static void add_number(cJSON *object, const char *name, double value)
{
    cJSON_AddItemToObject(object, name, number(value));
}

static void add_numbers(cJSON *object, const char *name, int count, const double *values)
{
    cJSON *array = cJSON_AddArrayToObject(object, name);
    for (int i = 0; values && i < count; i++) cJSON_AddItemToArray(array, number(values[i]));
}

/* A sentence of the library's may cut a long name in the middle of a character. */
static void add_sentence(cJSON *object, const char *name, const char *text)
{
    cJSON *item = text ? cJSON_CreateString(text) : cJSON_CreateNull();
    for (unsigned char *at = (unsigned char *)item->valuestring; at && *at; at++) {
        const int wanted = (*at >= 0xc0) + (*at >= 0xe0) + (*at >= 0xf0);
        int found = 0;
        while (found < wanted && (at[found + 1] & 0xc0) == 0x80) found++;
        if (found < wanted) memset(at, '?', (size_t)found + 1);
    }
    cJSON_AddItemToObject(object, name, item);
}

static void add_texts(cJSON *object, const char *name, int count, const char *const *texts)
{
    cJSON *array = cJSON_AddArrayToObject(object, name);
    for (int i = 0; i < count; i++) cJSON_AddItemToArray(array, cJSON_CreateString(texts[i]));
}

static void add_remarks(cJSON *root, const synge_mesh_info *info)
{
    add_texts(root, "passed_over", info->passed_over_count, info->passed_over);
    add_texts(root, "notes", info->note_count, info->notes);
}

static bool finish_report(driver *run, const char *path, cJSON *root)
{
    char *json = cJSON_Print(root);
    const char *text = text_of(run, "%s\n", json);
    cJSON_free(json);
    cJSON_Delete(root);
    if (!is_standard_output(path))
        return succeeded(run, NOWHERE, synge_write_text(run->solver, path, text));
    if (run->rank == 0) fputs(text, stdout);
    return true;
}

static void add_settings(cJSON *root, driver *run, const settings *chosen, const problem *task)
{
    cJSON *object = cJSON_AddObjectToObject(root, "settings");
    for (int i = 0; synge_option(i); i++) {
        const synge_option_info *option = synge_option(i);
        const char *text = synge_get_option(run->solver, option->name);
        char *end = NULL;
        const double value = strtod(text, &end);
        if (option->type == SYNGE_OPTION_SWITCH)
            cJSON_AddBoolToObject(object, option->name, strcmp(text, "true") == 0);
        else if (end != text && *end == '\0')
            add_number(object, option->name, value);
        else
            cJSON_AddStringToObject(object, option->name, text);
    }
    if (chosen->max_error > 0)
        add_number(object, "max-error", chosen->max_error);
    else
        cJSON_AddStringToObject(object, "max-error", "off");
    cJSON_AddStringToObject(object, "model", task->model);
    add_number(object, "thickness", task->thickness);
}

static void add_solver(cJSON *root, const synge_report *report)
{
    static const char *const stops[] = {"tolerance", "stop-ratio", "max-iterations", "stalled",
                                        "monitor"};
    cJSON *object = cJSON_AddObjectToObject(root, "solver");
    cJSON_AddBoolToObject(object, "converged", report->converged);
    cJSON_AddStringToObject(object, "stop", stops[report->stop]);
    add_number(object, "iterations", report->iterations);
    add_number(object, "condition", report->condition);
    add_number(object, "coarse_size", (double)report->coarse_size);
    add_numbers(object, "history", report->iterations + 1, report->history);
}

static void add_error(cJSON *root, const synge_report *report)
{
    cJSON *object = cJSON_AddObjectToObject(root, "error");
    add_number(object, "upper", report->upper);
    add_number(object, "lower", report->lower);
    add_number(object, "algebraic", report->algebraic);
    add_number(object, "discretization", report->discretization);
    add_number(object, "relative_upper", report->relative_upper);
    add_number(object, "relative_lower",
               report->lower == 0 ? 0 : report->lower / sqrt(report->energy));
    cJSON_AddBoolToObject(object, "guaranteed", report->guaranteed);
    add_sentence(object, "reason", report->reason);
    add_number(object, "equilibrium_defect", report->equilibrium_defect);
    add_number(object, "sharpening_steps", report->sharpening_steps);
    add_number(object, "estimator_runs", report->estimator_runs);
}

static void add_results(cJSON *root, const problem *task)
{
    static const char *const components[] = {"xx", "yy", "zz", "xy", "yz", "xz"};
    cJSON *reactions = cJSON_AddObjectToObject(root, "reactions");
    for (int i = 0; i < task->reaction_count; i++)
        add_numbers(reactions, task->reactions[i].name, task->dim, task->reactions[i].force);

    cJSON *probes = cJSON_AddObjectToObject(root, "probes");
    for (int i = 0; i < task->probe_count; i++) {
        const synge_probe *probe = &task->probes[i].result;
        cJSON *object = cJSON_AddObjectToObject(probes, task->probes[i].name);
        add_numbers(object, "displacement", task->dim, probe->displacement);
        cJSON *stress = cJSON_AddObjectToObject(object, "stress");
        for (int k = 0; k < (task->dim == 2 ? 4 : 6); k++)
            add_number(stress, components[k], probe->stress[k]);
        add_number(stress, "von_mises", probe->von_mises);
    }

    cJSON *outputs = cJSON_AddObjectToObject(root, "outputs");
    for (int i = 0; i < task->output_count; i++) {
        const synge_interval *interval = &task->outputs[i].result;
        cJSON *object = cJSON_AddObjectToObject(outputs, task->outputs[i].name);
        add_number(object, "value", interval->value);
        add_number(object, "lower", interval->lower);
        add_number(object, "upper", interval->upper);
        cJSON_AddBoolToObject(object, "guaranteed", interval->guaranteed);
    }
}

static void add_seconds(cJSON *root, const synge_report *report, const run_costs *costs)
{
    cJSON *object = cJSON_AddObjectToObject(root, "seconds");
    add_number(object, "read", report->seconds_read);
    add_number(object, "partition", report->seconds_partition);
    add_number(object, "assemble", report->seconds_assemble);
    add_number(object, "setup", report->seconds_setup);
    add_number(object, "solve", report->seconds_solve);
    add_number(object, "upper", report->seconds_upper);
    add_number(object, "lower", report->seconds_lower);
    add_number(object, "outputs", report->seconds_outputs);
    add_number(object, "write", costs->write_seconds);
    add_number(object, "total", costs->total_seconds);
}

bool write_solve_report(driver *run, const settings *chosen, const problem *task,
                        const run_costs *costs)
{
    if (!chosen->report) return true;
    const synge_report *report = synge_get_report(run->solver);
    cJSON *root = start_report();
    add_number(root, "ranks", run->ranks);
    add_number(root, "subdomains", (double)report->subdomains);
    add_number(root, "nodes", (double)report->nodes);
    add_number(root, "elements", (double)report->elements);
    add_number(root, "dofs", (double)report->dofs);
    add_number(root, "measure", report->measure);
    add_number(root, "memory_mb", costs->memory_mb);
    add_settings(root, run, chosen, task);
    add_solver(root, report);
    add_number(root, "energy", report->energy);
    add_number(root, "potential", report->potential);
    add_error(root, report);
    add_results(root, task);
    add_seconds(root, report, costs);
    add_remarks(root, synge_get_mesh_info(run->solver));
    return finish_report(run, chosen->report, root);
}

bool write_mesh_report(driver *run, const settings *chosen)
{
    if (!chosen->report) return true;
    const synge_mesh_info *info = synge_get_mesh_info(run->solver);
    cJSON *root = start_report();
    cJSON_AddStringToObject(root, "format", info->format);
    add_number(root, "dim", info->dim);
    add_number(root, "nodes", (double)info->nodes);
    add_number(root, "unused_nodes", (double)info->unused_nodes);
    add_number(root, "elements", (double)info->elements);
    cJSON *types = cJSON_AddObjectToObject(root, "types");
    for (int i = 0; i < info->type_count; i++)
        add_number(types, info->types[i].name, (double)info->types[i].count);
    add_number(root, "measure", info->measure);
    add_numbers(root, "low", 3, info->low);
    add_numbers(root, "high", 3, info->high);
    cJSON *groups = cJSON_AddArrayToObject(root, "groups");
    for (int g = 0; g < info->group_count; g++) {
        const synge_group_info *group = &info->groups[g];
        cJSON *object = cJSON_CreateObject();
        cJSON_AddStringToObject(object, "name",
                                group->name[0] ? group->name
                                               : text_of(run, "%lld", (long long)group->number));
        add_number(object, "number", group->number < 0 ? NAN : (double)group->number);
        add_number(object, "dim", group->dim);
        add_number(object, "count", (double)group->count);
        cJSON_AddItemToArray(groups, object);
    }
    add_sentence(root, "refusal", info->refusal);
    add_remarks(root, info);
    return finish_report(run, chosen->report, root);
}
