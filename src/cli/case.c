#include "case.h"

#include <ctype.h>
#include <string.h>

static const char *const axes[] = {"x", "y", "z"};

/* A slip of punctuation makes YAML see a key where the user meant none. */
static bool check_punctuation(driver *run, const node *entry)
{
    if (entry->kind != NODE_EMPTY) return true;
    if (isdigit((unsigned char)entry->key[0]))
        return refuse(run, entry->where,
                      "'%.80s' stands alone after a comma: write numbers with a decimal point, and "
                      "no comma between thousands",
                      entry->key);
    return !strpbrk(entry->key, ":=") ||
           refuse(run, entry->where, "in '%.80s', write a colon and a space after the key",
                  entry->key);
}

static bool require_map(driver *run, const node *item, const char *example)
{
    return item->kind == NODE_MAP ||
           refuse(run, item->where, "'%.80s' must hold keys and values, as in %s",
                  item->key ? item->key : "an item", example);
}

/* Sorts a map's entries by key; those that it lacks are NULL. */
static bool sort_entries(driver *run, const node *map, const char *const *keys, int count,
                         const node **entries)
{
    for (int k = 0; k < count; k++) entries[k] = NULL;
    FOR_ITEMS (entry, map) {
        if (!check_punctuation(run, entry)) return false;
        const int k = choose(run, entry->where, "key", entry->key, keys, count);
        if (k < 0) return false;
        if (entries[k])
            return refuse(run, entry->where, "'%s' is given twice, first on line %d", keys[k],
                          entries[k]->where.line);
        entries[k] = entry;
    }
    return true;
}

static bool require_scalar(driver *run, const node *item, const char *what)
{
    if (item->kind == NODE_EMPTY) return refuse(run, item->where, "%.80s has no value", what);
    return item->kind == NODE_SCALAR || refuse(run, item->where, "%.80s takes one value", what);
}

static bool read_number(driver *run, const node *item, const char *what, double *value)
{
    return require_scalar(run, item, what) &&
           parse_number(run, item->where, what, item->text, value);
}

static bool read_vector(driver *run, const node *list, int dim, double *values)
{
    if (list->kind != NODE_LIST || list->count != dim)
        return refuse(run, list->where, "the mesh is %dD, so %.80s takes %d numbers, as in %s%s",
                      dim, list->key, dim, dim == 2 ? "[0, 1.5]" : "[0, 0, 1.5]",
                      list->count > dim ? "; a comma separates them, and marks no decimals" : "");
    FOR_ITEMS (item, list) {
        if (!read_number(run, item, list->key, values++)) return false;
    }
    return true;
}

static bool read_options(driver *run, const node *options, settings *chosen)
{
    if (!options || options->kind == NODE_EMPTY) return true;
    if (!require_map(run, options, "{method: fetidp}")) return false;
    FOR_ITEMS (entry, options) {
        if (!check_punctuation(run, entry) || !require_scalar(run, entry, entry->key) ||
            !set_option(run, chosen, entry->where, entry->key, entry->text))
            return false;
        for (const node *above = options->first; above != entry; above = above->next)
            if (same_word(above->key, entry->key))
                return refuse(run, entry->where, "'%s' is given twice, first on line %d",
                              entry->key, above->where.line);
    }
    return true;
}

bool open_case(driver *run, const char *path, const char *text, settings *chosen, problem *task)
{
    static const char *const keys[CASE_KEYS] = {"mesh",      "model",    "thickness",
                                                "materials", "supports", "loads",
                                                "probes",    "outputs",  "options"};
    *task = (problem){.root = parse_document(run, path, text), .thickness = 1};
    if (!task->root) return false;
    if (task->root->kind != NODE_MAP)
        return refuse(run, task->root->where, "a case file holds keys, as in 'mesh: part.msh'");
    if (!sort_entries(run, task->root, keys, CASE_KEYS, task->entries)) return false;
    const node *mesh = task->entries[KEY_MESH];
    if (mesh && !require_scalar(run, mesh, "mesh")) return false;
    if (mesh) chosen->mesh = path_from(run, mesh->where, mesh->text);
    if (!chosen->mesh) return refuse(run, task->root->where, "the key 'mesh' is missing");
    return read_options(run, task->entries[KEY_OPTIONS], chosen);
}

static bool apply_model(driver *run, problem *task)
{
    static const char *const models[] = {"solid", "plane_stress", "plane_strain"};
    const node *model = task->entries[KEY_MODEL], *thickness = task->entries[KEY_THICKNESS];
    int kind = SYNGE_SOLID;
    if (!model && task->dim == 2)
        return refuse(run, task->root->where,
                      "the mesh is 2D: add 'model: plane_stress' or 'model: plane_strain'");
    if (model) {
        if (!require_scalar(run, model, "model")) return false;
        kind = choose(run, model->where, "model", model->text, models, COUNT(models));
        if (kind < 0 || !succeeded(run, model->where, synge_set_model(run->solver, kind, 1)))
            return false;
    }
    task->model = models[kind];
    return !thickness ||
           (read_number(run, thickness, "thickness", &task->thickness) &&
            succeeded(run, thickness->where, synge_set_model(run->solver, kind, task->thickness)));
}

static bool apply_material(driver *run, problem *task, const node *entry)
{
    (void)task;
    static const char *const keys[] = {"young", "poisson"};
    const node *given[2];
    double values[2] = {0};
    if (!require_map(run, entry, "{young: 2.1e5, poisson: 0.3}") ||
        !sort_entries(run, entry, keys, 2, given))
        return false;
    for (int k = 0; k < 2; k++) {
        if (!given[k])
            return refuse(run, entry->where, "material '%.80s' lacks '%s'", entry->key, keys[k]);
        if (!read_number(run, given[k], keys[k], &values[k])) return false;
    }
    return succeeded(run, entry->where,
                     synge_set_material(run->solver, entry->key, values[0], values[1]));
}

static bool apply_support(driver *run, problem *task, const node *entry)
{
    const node *given[3];
    double values[3] = {0};
    int components = 0;
    if (!require_map(run, entry, "{x: 0, y: 0}") ||
        !sort_entries(run, entry, axes, task->dim == 2 ? 2 : 3, given))
        return false;
    for (int c = 0; c < (task->dim == 2 ? 2 : 3); c++) {
        if (given[c] && !read_number(run, given[c], axes[c], &values[c])) return false;
        if (given[c]) components |= 1 << c;
    }
    if (!components) return refuse(run, entry->where, "support '%.80s' holds nothing", entry->key);
    task->reactions[task->reaction_count++].name = entry->key;
    return succeeded(run, entry->where,
                     synge_add_support(run->solver, entry->key, components, values));
}

static bool apply_loads_of_map(driver *run, int dim, const char *group, const node *map)
{
    static const char *const kinds[] = {"traction", "pressure", "force", "body_force"};
    const node *given[COUNT(kinds)];
    if (!require_map(run, map, "{pressure: 10}") ||
        !sort_entries(run, map, kinds, COUNT(kinds), given))
        return false;
    if (map->count == 0) return refuse(run, map->where, "a load on '%.80s' is empty", group);
    for (int kind = 0; kind < COUNT(kinds); kind++) {
        double values[3] = {0};
        if (!given[kind]) continue;
        if (!(kind == SYNGE_PRESSURE ? read_number(run, given[kind], "pressure", values)
                                     : read_vector(run, given[kind], dim, values)) ||
            !succeeded(run, map->where, synge_add_load(run->solver, group, kind, values)))
            return false;
    }
    return true;
}

static bool apply_loads(driver *run, problem *task, const node *entry)
{
    if (entry->kind != NODE_LIST || entry->count == 0)
        return apply_loads_of_map(run, task->dim, entry->key, entry);
    FOR_ITEMS (item, entry) {
        if (!apply_loads_of_map(run, task->dim, entry->key, item)) return false;
    }
    return true;
}

static bool apply_probe(driver *run, problem *task, const node *entry)
{
    named_probe *probe = &task->probes[task->probe_count++];
    *probe = (named_probe){.name = entry->key, .where = entry->where};
    return read_vector(run, entry, task->dim, probe->point);
}

static int choose_component(driver *run, int dim, synge_output_kind kind, const node *item)
{
    static const char *const plane[] = {"xx", "yy", "xy"}, *const solid[] = {"xx", "yy", "zz",
                                                                             "xy", "yz", "xz"};
    if (!require_scalar(run, item, item->key)) return -1;
    if (kind == SYNGE_MEAN_DISPLACEMENT)
        return choose(run, item->where, "component", item->text, axes, dim);
    const char *word = item->text;
    if (strlen(word) == 2 && tolower((unsigned char)word[0]) > tolower((unsigned char)word[1]))
        word = text_of(run, "%c%c", word[1], word[0]);
    const char *const *names = dim == 2 ? plane : solid;
    for (int k = 0; k < 3 * (dim - 1); k++)
        if (same_word(word, names[k])) return k;
    return choose(run, item->where, "component", item->text, names, 3 * (dim - 1));
}

static bool apply_output(driver *run, problem *task, const node *entry)
{
    static const char *const keys[] = {"displacement", "stress", "over"};
    const node *given[3];
    if (!require_map(run, entry, "{displacement: y, over: right}") ||
        !sort_entries(run, entry, keys, 3, given))
        return false;
    if (!given[2] || !given[0] == !given[1])
        return refuse(run, entry->where,
                      "output '%.80s' needs 'over', and one of 'displacement' and 'stress'",
                      entry->key);
    const synge_output_kind kind = given[0] ? SYNGE_MEAN_DISPLACEMENT : SYNGE_MEAN_STRESS;
    const int component = choose_component(run, task->dim, kind, given[kind]);
    task->outputs[task->output_count++].name = entry->key;
    return component >= 0 && require_scalar(run, given[2], "over") &&
           succeeded(run, given[2]->where,
                     synge_add_output(run->solver, entry->key, kind, component, given[2]->text));
}

static size_t entries_of(const problem *task, case_key key)
{
    return task->entries[key] ? (size_t)task->entries[key]->count : 0;
}

bool apply_case(driver *run, problem *task)
{
    static const struct {
        case_key key;
        bool (*apply)(driver *, problem *, const node *);
        const char *example;
    } sections[] = {{KEY_MATERIALS, apply_material, "{all: {young: 2.1e5, poisson: 0.3}}"},
                    {KEY_SUPPORTS, apply_support, "{left: {x: 0, y: 0}}"},
                    {KEY_LOADS, apply_loads, "{right: {pressure: 10}}"},
                    {KEY_PROBES, apply_probe, "{tip: [48, 60]}"},
                    {KEY_OUTPUTS, apply_output, "{sag: {displacement: y, over: right}}"}};
    task->dim = synge_get_mesh_info(run->solver)->dim;
    task->reactions = allocate(run, entries_of(task, KEY_SUPPORTS), sizeof *task->reactions);
    task->probes = allocate(run, entries_of(task, KEY_PROBES), sizeof *task->probes);
    task->outputs = allocate(run, entries_of(task, KEY_OUTPUTS), sizeof *task->outputs);
    if (!apply_model(run, task)) return false;
    for (int s = 0; s < COUNT(sections); s++) {
        const node *section = task->entries[sections[s].key];
        if (!section || section->kind == NODE_EMPTY ||
            (section->kind == NODE_LIST && section->count == 0))
            continue;
        if (!require_map(run, section, sections[s].example)) return false;
        FOR_ITEMS (entry, section) {
            if (!sections[s].apply(run, task, entry)) return false;
        }
    }
    return entries_of(task, KEY_MATERIALS) > 0 ||
           refuse(run, task->root->where, "there is no material: add 'materials: %s'",
                  sections[0].example);
}

bool check_probes(driver *run, const problem *task)
{
    for (const named_probe *probe = task->probes; probe < task->probes + task->probe_count;
         probe++) {
        const synge_status status = synge_get_probe(run->solver, probe->point, NULL);
        if (status == SYNGE_ERROR_INPUT && strstr(synge_message(run->solver), "outside the mesh"))
            return refuse(run, probe->where, "probe '%.80s': %s", probe->name,
                          synge_message(run->solver));
        if (!succeeded(run, NOWHERE, status)) return false;
    }
    return true;
}

bool collect_results(driver *run, problem *task)
{
    synge_status status = SYNGE_OK;
    for (int i = 0; status == SYNGE_OK && i < task->reaction_count; i++)
        status = synge_get_reaction(run->solver, task->reactions[i].name, task->reactions[i].force);
    for (int i = 0; status == SYNGE_OK && i < task->probe_count; i++)
        status = synge_get_probe(run->solver, task->probes[i].point, &task->probes[i].result);
    for (int i = 0; status == SYNGE_OK && i < task->output_count; i++)
        status = synge_get_output(run->solver, task->outputs[i].name, &task->outputs[i].result);
    return succeeded(run, NOWHERE, status);
}
