#include "settings.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { REPORT, QUIET, OUTPUT, SIZE_FIELD, MAX_ERROR, MESH, OWN_OPTIONS, LISTING_OPTIONS = OUTPUT };

static const synge_option_info own_options[OWN_OPTIONS] = {
    {"report", SYNGE_OPTION_WORD, "FILE.json", "write the report; - is the standard output"},
    {"quiet", SYNGE_OPTION_SWITCH, "false|true", "print nothing but faults"},
    {"output", SYNGE_OPTION_WORD, "FILE.vtu|FILE.pvtu", "write the fields, for ParaView"},
    {"size-field", SYNGE_OPTION_WORD, "FILE.pos",
     "write the sizes for --target-error, for gmsh -bgm"},
    {"max-error", SYNGE_OPTION_NUMBER, "off|LIMIT",
     "exit with 4 unless the error is guaranteed within 0.05, 5%, ..."},
    {"mesh", SYNGE_OPTION_WORD, "FILE", "solve on this mesh instead of the case file's"}};

/* The program's options, then the library's. */
static const synge_option_info *option_at(unsigned index)
{
    return index < OWN_OPTIONS ? &own_options[index] : synge_option((int)index - OWN_OPTIONS);
}

static int find_option(driver *run, place where, bool solving, const char *name)
{
    int count = LISTING_OPTIONS;
    while (solving && option_at(count)) count++;
    const char **names = allocate(run, (size_t)count, sizeof *names);
    for (int i = 0; i < count; i++) names[i] = option_at(i)->name;
    return choose(run, where, "option", name + strspn(name, "-"), names, count);
}

const char *path_from(driver *run, place where, const char *path)
{
    if (!where.path || path[0] == '/' || is_standard_output(path)) return path;
    const char *slash = strrchr(where.path, '/');
    char *full =
        text_of(run, "%.*s%s", slash ? (int)(slash + 1 - where.path) : 0, where.path, path);
    /* A case file written on Windows. */
    if (strchr(path, '\\') && access(full, F_OK) != 0)
        for (char *at = full + strlen(full) - strlen(path); *at; at++)
            if (*at == '\\') *at = '/';
    return full;
}

bool is_standard_output(const char *path)
{
    return path && (strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0);
}

static bool parse_switch(driver *run, place where, const char *text, bool *value)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on", "0", "1"};
    const int index = choose(run, where, "value", text, words, COUNT(words));
    *value = index % 2 == 1;
    return index >= 0;
}

static bool ends_in_percent(const char *text)
{
    return text[0] && text[strlen(text) - 1] == '%';
}

/* A number, or a percentage. */
static bool parse_share(driver *run, place where, const char *name, const char *text, double *value)
{
    const bool percent = ends_in_percent(text);
    if (percent) text = text_of(run, "%.*s", (int)strlen(text) - 1, text);
    if (!parse_number(run, where, name, text, value)) return false;
    if (percent) *value /= 100;
    return true;
}

static bool parse_limit(driver *run, place where, const char *text, double *limit)
{
    *limit = 0;
    if (same_word(text, "off")) return true;
    if (!parse_share(run, where, "max-error", text, limit)) return false;
    if (!(*limit > 0)) return refuse(run, where, "max-error must be positive, not %s", text);
    return *limit < 1 || ends_in_percent(text) ||
           refuse(run, where, "max-error %s is ambiguous: write %g%% or %g", text, *limit,
                  *limit / 100);
}

/* The library reads plain spellings only. */
static bool pass_to_library(driver *run, place where, const synge_option_info *option,
                            const char *value)
{
    bool on = false;
    double number = 0;
    if (option->type == SYNGE_OPTION_SWITCH) {
        if (!parse_switch(run, where, value, &on)) return false;
        value = on ? "true" : "false";
    } else if (option->type == SYNGE_OPTION_NUMBER && strpbrk(value, "dD_%,") &&
               strchr("0123456789+-.", value[0])) {
        if (!parse_share(run, where, option->name, value, &number)) return false;
        value = text_of(run, "%.15g", number);
    }
    return succeeded(run, where, synge_set_option(run->solver, option->name, value));
}

static bool apply(driver *run, settings *chosen, place where, int index, const char *value)
{
    if (!value[0]) return refuse(run, where, "option '%s' needs a value", option_at(index)->name);
    switch (index) {
    case REPORT: chosen->report = path_from(run, where, value); return true;
    case OUTPUT: chosen->output = path_from(run, where, value); return true;
    case SIZE_FIELD: chosen->size_field = path_from(run, where, value); return true;
    case MESH: chosen->mesh = path_from(run, where, value); return true;
    case QUIET: return parse_switch(run, where, value, &chosen->quiet);
    case MAX_ERROR: return parse_limit(run, where, value, &chosen->max_error);
    default: return pass_to_library(run, where, option_at(index), value);
    }
}

bool set_option(driver *run, settings *chosen, place where, const char *name, const char *value)
{
    const int index = find_option(run, where, true, name);
    return index >= 0 && apply(run, chosen, where, index, value);
}

/* Reads the option at words[*next], as "--name value", "--name=value" or "--switch". */
static bool read_option(driver *run, settings *chosen, bool solving, char **words, int count,
                        int *next)
{
    const char *word = words[(*next)++], *equals = strchr(word, '='), *value = "";
    const char *name = text_of(run, "%.*s", (int)strcspn(word, "="), word);
    const int index = find_option(run, NOWHERE, solving, name);
    if (index < 0) return false;
    const char *following = *next < count ? words[*next] : "--";
    if (equals)
        value = equals + 1;
    else if (option_at(index)->type == SYNGE_OPTION_SWITCH && !same_word(following, "true") &&
             !same_word(following, "false"))
        value = "true";
    else if (strncmp(following, "--", 2) != 0)
        value = words[(*next)++];
    return apply(run, chosen, NOWHERE, index, value);
}

bool read_arguments(driver *run, settings *chosen, bool solving, int count, char **words)
{
    const char *noun = solving ? "case file" : "mesh";
    bool options_ended = false;
    chosen->input = NULL;
    for (int next = 0; next < count;) {
        if (!options_ended && strcmp(words[next], "--") == 0) {
            options_ended = true;
            next++;
        } else if (!options_ended && words[next][0] == '-') {
            if (!read_option(run, chosen, solving, words, count, &next)) return false;
        } else if (chosen->input) {
            return refuse(run, NOWHERE, "give one %s, not both '%s' and '%s'", noun, chosen->input,
                          words[next]);
        } else {
            chosen->input = words[next++];
        }
    }
    return chosen->input || refuse(run, NOWHERE, "name the %s; see synge --help", noun);
}

static void print_option(const synge_option_info *option)
{
    enum { COLUMN = 30 };
    int used = printf("  --%s", option->name);
    if (option->type != SYNGE_OPTION_SWITCH) used += printf(" %s", option->values);
    if (used >= COLUMN) {
        putchar('\n');
        used = 0;
    }
    printf("%*s%s\n", COLUMN - used, "", option->help);
}

void print_help(void)
{
    puts("Linear elasticity in parallel, with guaranteed bounds on the error.\n\n"
         "  [mpirun -n N] synge solve CASE.yaml [options]\n"
         "  synge info MESH [--report FILE.json]\n"
         "  synge --help | --version\n\n"
         "A case file:\n"
         "  mesh: part.msh                  # Gmsh or Abaqus; `synge info` lists its groups\n"
         "  model: plane_stress             # or plane_strain, or solid\n"
         "  materials: {all: {young: 2.1e5, poisson: 0.3}}\n"
         "  supports: {left: {x: 0, y: 0}}\n"
         "  loads: {right: {traction: [0, 1]}}   # or pressure, force, body_force\n"
         "  probes: {tip: [48, 60]}\n"
         "  outputs: {sag: {displacement: y, over: right}}\n"
         "  options: {method: fetidp}       # any below; the command line wins\n\n"
         "Files and checks:");
    for (int i = 0; option_at(i); i++) {
        if (i == OWN_OPTIONS) puts("\nThe solver and the bounds (the first value is the default):");
        print_option(option_at(i));
    }
    puts("\nExit status: 0 done, 1 failure at run time, 2 bad usage or input, 3 not converged,\n"
         "4 the error is not guaranteed to be within --max-error.");
}
