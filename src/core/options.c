#include "core/options.h"

#include "core/text.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum { CHOICE, SWITCH, WHOLE, REAL, PARTITION } value_kind;

typedef struct option {
    synge_option_info info;
    size_t offset;
    value_kind kind;
    synge_option_reach reach;
    double least, most;    /* Of a number. */
    const char *zero_word; /* Stands for the value 0 of a number; or NULL. */
} option;

#define AT(member, value, phase)                                                                   \
    .offset = offsetof(synge_options, member), .kind = (value), .reach = SYNGE_AFFECTS_##phase

/* clang-format off */
static const option table[] = {
    {{"method", SYNGE_OPTION_WORD, "bddc|fetidp|feti|bdd", "the domain decomposition method"},
     AT(method, CHOICE, FACTORS)},
    {{"subdomains", SYNGE_OPTION_WORD, "auto|N|NxM|NxMxK|materials",
      "many small ones; N parts by METIS; a grid; the pieces of each material"},
     AT(subdomains, PARTITION, MESH)},
    {{"scaling", SYNGE_OPTION_WORD, "auto|multiplicity|stiffness|deluxe",
      "how subdomains share an interface"},
     AT(scaling, CHOICE, FACTORS)},
    {{"preconditioner", SYNGE_OPTION_WORD, "dirichlet|lumped", "of FETI and FETI-DP"},
     AT(preconditioner, CHOICE, FACTORS)},
    {{"coarse", SYNGE_OPTION_WORD, "auto|corners|edges|faces|adaptive",
      "primal constraints of FETI-DP and BDDC; each includes those before it"},
     AT(coarse, CHOICE, FACTORS)},
    {{"levels", SYNGE_OPTION_NUMBER, "auto|N", "levels of BDDC, the subdomains being the first"},
     AT(levels, WHOLE, FACTORS), 2, 8, "auto"},
    {{"recycling", SYNGE_OPTION_WORD, "on|off", "reuse search directions from one solve to the next"},
     AT(recycling, CHOICE, FACTORS)},
    {{"tolerance", SYNGE_OPTION_NUMBER, "1e-8", "stop at this relative algebraic error"},
     AT(tolerance, REAL, SOLVE), 0, INFINITY, NULL},
    {{"stop-ratio", SYNGE_OPTION_NUMBER, "off|R",
      "stop once the algebraic error is at most R times the discretization error"},
     AT(stop_ratio, REAL, SOLVE), 0, INFINITY, "off"},
    {{"max-iterations", SYNGE_OPTION_NUMBER, "1000", "stop after this many; 0 is allowed"},
     AT(max_iterations, WHOLE, SOLVE), 0, INT_MAX - 2, NULL},
    {{"estimator", SYNGE_OPTION_WORD, "sharp|eet|spet|none",
      "how the error is bounded; sharp gives a lower bound too"},
     AT(estimator, CHOICE, SOLVE)},
    {{"effort", SYNGE_OPTION_NUMBER, "1", "work spent on sharp bounds: more is tighter"},
     AT(effort, REAL, SOLVE), 0, 1000, NULL},
    {{"weights", SYNGE_OPTION_WORD, "young|uniform", "weighted or classical EET"},
     AT(weights, CHOICE, SOLVE)},
    {{"interface", SYNGE_OPTION_WORD, "patch|multipoint|plain",
      "how tractions between subdomains are recovered"},
     AT(interface, CHOICE, SOLVE)},
    {{"elements", SYNGE_OPTION_WORD, "equilibrium|p3",
      "element problems: exactly equilibrated stresses, or displacements of degree p+3"},
     AT(elements, CHOICE, SOLVE)},
    {{"target-error", SYNGE_OPTION_NUMBER, "0.01",
      "the relative error that the suggested element sizes aim at"},
     AT(target_error, REAL, SOLVE), 1e-12, 1, NULL},
    {{"order", SYNGE_OPTION_NUMBER, "mesh|1|2", "add or drop mid-side nodes"},
     AT(order, WHOLE, MESH), 1, 2, "mesh"},
    {{"straighten", SYNGE_OPTION_SWITCH, "false|true",
      "put mid-side nodes at the middle of their edges"},
     AT(straighten, SWITCH, MESH)},
};
/* clang-format on */

_Static_assert(sizeof(synge_method_kind) == sizeof(int), "choices are stored as int");

synge_options synge_options_default(void)
{
    return (synge_options){
        .tolerance = 1e-8, .max_iterations = 1000, .effort = 1, .target_error = 0.01};
}

const synge_option_info *synge_option(int index)
{
    return index >= 0 && index < SYNGE_COUNT(table) ? &table[index].info : NULL;
}

static const option *find(const char *name)
{
    for (int i = 0; i < SYNGE_COUNT(table); i++)
        if (synge_same_word(name, table[i].info.name)) return &table[i];
    return NULL;
}

typedef struct word_list {
    char text[64];
    const char *words[8];
    int count;
} word_list;

static void split_values(const option *entry, word_list *list)
{
    char *rest = NULL;
    synge_format(list->text, sizeof list->text, "%s", entry->info.values);
    list->count = 0;
    for (char *word = strtok_r(list->text, "|", &rest); word; word = strtok_r(NULL, "|", &rest))
        list->words[list->count++] = word;
}

static synge_status parse_choice(synge_context *ctx, const option *entry, const char *value,
                                 void *target)
{
    word_list list;
    split_values(entry, &list);
    for (int i = 0; i < list.count; i++) {
        if (!synge_same_word(value, list.words[i])) continue;
        if (entry->kind == SWITCH)
            *(bool *)target = i;
        else
            memcpy(target, &i, sizeof i);
        return SYNGE_OK;
    }
    char hint[256];
    synge_describe_choices(value, list.words, list.count, hint, sizeof hint);
    return synge_fail(ctx, SYNGE_ERROR_INPUT, "option '%s' cannot be '%.80s': %s", entry->info.name,
                      value, hint);
}

static synge_status parse_number(synge_context *ctx, const option *entry, const char *value,
                                 void *target)
{
    const bool whole = entry->kind == WHOLE;
    double number = 0;
    if (!(entry->zero_word && synge_same_word(value, entry->zero_word)) &&
        !(synge_text_to_number(value, &number) && number >= entry->least && number <= entry->most &&
          (!whole || number == floor(number)))) {
        char most[32] = "up";
        if (entry->most < 1e9) synge_format(most, sizeof most, "to %g", entry->most);
        return synge_fail(ctx, SYNGE_ERROR_INPUT,
                          "option '%s' cannot be '%.80s': it takes a %snumber from %g %s%s%s",
                          entry->info.name, value, whole ? "whole " : "", entry->least, most,
                          entry->zero_word ? ", or " : "",
                          entry->zero_word ? entry->zero_word : "");
    }
    if (whole)
        *(int *)target = (int)number;
    else
        *(double *)target = number;
    return SYNGE_OK;
}

static synge_status parse_partition(synge_context *ctx, const char *value,
                                    synge_partition_choice *choice)
{
    const bool materials = synge_same_word(value, "materials");
    if (materials || synge_same_word(value, "auto")) {
        *choice = (synge_partition_choice){materials ? SYNGE_CUT_MATERIALS : SYNGE_CUT_AUTO, {0}};
        return SYNGE_OK;
    }
    synge_partition_choice parsed = {0};
    const char *next = value;
    double product = 1;
    for (int axis = 0; axis < 3 && *next >= '0' && *next <= '9'; axis++) {
        char *end = NULL;
        const long count = strtol(next, &end, 10);
        product *= (double)count;
        if (product < 1 || product > 1e9) break;
        parsed.counts[axis] = (int)count;
        parsed.kind = axis == 0 ? SYNGE_CUT_METIS : SYNGE_CUT_GRID;
        if (*end == '\0') {
            *choice = parsed;
            return SYNGE_OK;
        }
        if (*end != 'x' && *end != 'X') break;
        next = end + 1;
    }
    return synge_fail(ctx, SYNGE_ERROR_INPUT,
                      "option 'subdomains' cannot be '%.80s': it takes auto, materials, a count "
                      "from 1 to 1e9, or a grid such as 4x2 or 4x2x2",
                      value);
}

synge_status synge_options_set(synge_context *ctx, synge_options *options, const char *name,
                               const char *value, synge_option_reach *reach)
{
    const option *entry = find(name);
    if (!entry) {
        const char *names[SYNGE_COUNT(table)];
        char hint[512];
        for (int i = 0; i < SYNGE_COUNT(table); i++) names[i] = table[i].info.name;
        synge_describe_choices(name, names, SYNGE_COUNT(table), hint, sizeof hint);
        return synge_fail(ctx, SYNGE_ERROR_INPUT, "unknown option '%.80s': %s", name, hint);
    }
    *reach = entry->reach;
    void *target = (char *)options + entry->offset;
    if (entry->kind == PARTITION) return parse_partition(ctx, value, target);
    if (entry->kind == WHOLE || entry->kind == REAL) return parse_number(ctx, entry, value, target);
    return parse_choice(ctx, entry, value, target);
}

static void spell_partition(const synge_partition_choice *choice, char *text, size_t size)
{
    const int *n = choice->counts;
    if (choice->kind == SYNGE_CUT_AUTO || choice->kind == SYNGE_CUT_MATERIALS)
        synge_format(text, size, "%s", choice->kind == SYNGE_CUT_AUTO ? "auto" : "materials");
    else if (choice->kind == SYNGE_CUT_METIS)
        synge_format(text, size, "%d", n[0]);
    else if (n[2] == 0)
        synge_format(text, size, "%dx%d", n[0], n[1]);
    else
        synge_format(text, size, "%dx%dx%d", n[0], n[1], n[2]);
}

bool synge_options_get(const synge_options *options, const char *name, char *text, size_t size)
{
    const option *entry = find(name);
    if (!entry) return false;
    const void *source = (const char *)options + entry->offset;
    if (entry->kind == PARTITION) {
        spell_partition(source, text, size);
    } else if (entry->kind == WHOLE || entry->kind == REAL) {
        const double number = entry->kind == WHOLE ? *(const int *)source : *(const double *)source;
        if (number == 0 && entry->zero_word)
            synge_format(text, size, "%s", entry->zero_word);
        else
            synge_format(text, size, "%.15g", number);
    } else {
        word_list list;
        split_values(entry, &list);
        const int index = entry->kind == SWITCH ? *(const bool *)source : *(const int *)source;
        synge_format(text, size, "%s", index >= 0 && index < list.count ? list.words[index] : "");
    }
    return true;
}
