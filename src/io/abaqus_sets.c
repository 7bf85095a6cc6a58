/* The sets and surfaces of an Abaqus deck, and what their names and numbers refer to. */
#include "core/text.h"
#include "io/abaqus_model.h"
#include "io/numbers.h"

#include <string.h>

/* One card being read. */
typedef struct listing {
    synge_abaqus_model *model;
    const synge_scope *scope; /* That its numbers belong to. */
    synge_set_kind kind;      /* Of what its fields name: nodes or cells. */
    synge_fields fields;
    int64_t undefined;
} listing;

static synge_set *find_set(synge_abaqus_model *model, const synge_scope *scope, synge_set_kind kind,
                           const char *name, bool create)
{
    char full[2 * sizeof(synge_word)];
    synge_format(full, sizeof full, "%s%s%s", scope->name, scope->name[0] ? "." : "", name);
    const char *text = synge_as_name(model->deck.pool, full, strlen(full));
    return text ? synge_draft_named_set(model->draft, kind, text, create) : NULL;
}

synge_set *synge_set_of_card(synge_abaqus_model *model, const synge_scope *scope,
                             const synge_card *card, const char *parameter, synge_set_kind kind)
{
    synge_word name;
    if (!synge_card_parameter(&model->deck, card, parameter, &name) || !name.text[0]) return NULL;
    const int before = model->draft->set_count;
    synge_set *set = find_set(model, scope, kind, name.text, true);
    if (set && scope->name[0] && model->draft->set_count > before &&
        SYNGE_RESERVE(model->deck.pool, model->inner_sets, model->inner_capacity,
                      model->inner_count + 1))
        model->inner_sets[model->inner_count++] = (synge_inner_set){
            set, synge_as_name(model->deck.pool, name.text, strlen(name.text)), false};
    return set;
}

static const synge_scope *find_instance(synge_abaqus_model *model, const synge_cursor *place,
                                        const char *name)
{
    if (!synge_draft_spend(model->draft, place, model->instance_count / 16)) return NULL;
    for (int i = 0; i < model->instance_count; i++)
        if (synge_same_name(model->instances[i].name, name)) return &model->instances[i];
    return NULL;
}

static int32_t find_item(const synge_scope *scope, synge_set_kind kind, int64_t label)
{
    const bool of_nodes = kind == SYNGE_SET_OF_NODES;
    const int32_t index = synge_tags_find(of_nodes ? &scope->nodes : &scope->cells, label);
    return index < 0 ? -1 : index + (of_nodes ? scope->first_node : scope->first_cell);
}

/* The instance of a word like "instance.12", or NULL. */
static const synge_scope *split_label(synge_abaqus_model *model, const synge_cursor *place,
                                      synge_word word, int64_t *label)
{
    char *point = strrchr(word.text, '.');
    const char *end = point ? synge_parse_integer(point + 1, label) : NULL;
    if (!end || *end) return NULL;
    *point = '\0';
    return find_instance(model, place, word.text);
}

int32_t synge_field_node(synge_abaqus_model *model, const synge_scope *scope, synge_fields *fields)
{
    const synge_cursor place = fields->cursor;
    int64_t label = 0;
    if (!synge_try_label(fields, &label)) {
        synge_word word;
        synge_field_word(fields, &word);
        scope = split_label(model, &place, word, &label);
    }
    const int32_t node = scope ? find_item(scope, SYNGE_SET_OF_NODES, label) : -1;
    if (!scope)
        synge_fail_expected(&place, "a node's number");
    else if (node < 0)
        synge_fail_at(&place, "an element has node %lld, which is not defined", (long long)label);
    return node;
}

static const synge_set *require_set(listing *list, const synge_cursor *place, synge_set_kind kind,
                                    const char *name)
{
    enum { COST = 16 }; /* The copies of the name. */
    if (!synge_draft_spend(list->model->draft, place, COST + (int64_t)strlen(list->scope->name)))
        return NULL;
    const synge_set *set = find_set(list->model, list->scope, kind, name, false);
    if (!set) set = find_set(list->model, &(synge_scope){.name = ""}, kind, name, false);
    if (!set)
        synge_fail_at(place, "'%s' is no number, and no %s defined above", name,
                      (const char *[]){"element set", "node set", "surface"}[kind]);
    return set;
}

/* Adds what the next field names: a number, "instance.number" or a set. */
static void add_field(listing *list, synge_set *target)
{
    synge_draft *draft = list->model->draft;
    const synge_cursor place = list->fields.cursor;
    const synge_scope *scope = list->scope;
    int64_t label = 0;
    synge_word word;
    if (!synge_try_label(&list->fields, &label)) {
        synge_field_word(&list->fields, &word);
        if (!word.text[0]) return;
        scope = split_label(list->model, &place, word, &label);
    }
    if (scope) {
        const int32_t item = find_item(scope, list->kind, label);
        if (item >= 0) synge_set_add(draft, target, item);
        list->undefined +=
            item < 0 && (list->kind == SYNGE_SET_OF_NODES || !scope->has_skipped_cells);
        return;
    }
    const synge_set *other = require_set(list, &place, list->kind, word.text);
    if (!other || other == target || !synge_draft_spend(draft, &place, other->count)) return;
    for (int64_t i = 0; i < other->count; i++) synge_set_add(draft, target, other->items[i]);
}

/* "first, last, step". Numbers that are not defined are left out, as Abaqus does. */
static void add_range(listing *list, synge_set *target)
{
    synge_fields *fields = &list->fields;
    const synge_tags *tags =
        list->kind == SYNGE_SET_OF_NODES ? &list->scope->nodes : &list->scope->cells;
    int64_t first = synge_field_label(fields, "the first number of a range"),
            last = synge_field_label(fields, "the last number of a range"), step = 1;
    if (synge_has_field(fields) && *fields->cursor.at != ',')
        step = synge_field_label(fields, "the step of a range");
    synge_end_fields(fields, "no more than the 3 numbers of a range");
    if (step == 0 || last < first) {
        synge_fail_at(&fields->cursor, "a range must run upwards, in steps of 1 or more");
        return;
    }
    const bool by_range = (last - first) / step < tags->count;
    if (!synge_draft_spend(list->model->draft, &fields->cursor,
                           by_range ? (last - first) / step : tags->count))
        return;
    for (int64_t i = 0; i < tags->count; i++) {
        const int64_t label = by_range ? first + i * step : tags->values[i];
        if (by_range && label > last) break;
        const int32_t item = find_item(list->scope, list->kind, label);
        if (item >= 0 && label >= first && label <= last && (label - first) % step == 0)
            synge_set_add(list->model->draft, target, item);
    }
}

static void add_nodes_of(listing *list, const char *name, synge_set *target)
{
    synge_draft *draft = list->model->draft;
    const synge_set *cells = require_set(list, &list->fields.cursor, SYNGE_SET_OF_CELLS, name);
    for (int64_t i = 0; cells && i < cells->count; i++) {
        const synge_cell cell = draft->cells[cells->items[i]];
        if (!synge_draft_spend(draft, &list->fields.cursor, cell.node_count)) return;
        for (int a = 0; a < cell.node_count; a++)
            synge_set_add(draft, target, draft->cell_nodes[cell.first + a]);
    }
}

static listing start_listing(synge_abaqus_model *model, const synge_scope *scope,
                             const synge_card *card, synge_set_kind kind)
{
    listing list = {model, scope, kind, synge_card_fields(&model->deck, card), 0};
    const synge_cursor place = synge_card_place(&model->deck, card);
    synge_word name;
    if (synge_card_parameter(&model->deck, card, "INSTANCE", &name)) {
        const synge_scope *instance = find_instance(model, &place, name.text);
        if (instance)
            list.scope = instance;
        else
            synge_fail_at(&place, "there is no instance '%s'", name.text);
    } else if (!scope->name[0] && scope->nodes.count == 0 && model->instance_count == 1) {
        list.scope = &model->instances[0];
    }
    return list;
}

/* Decks whose surface elements were deleted by hand are common, so this is no failure. */
static void note_undefined(const listing *list, const synge_set *set)
{
    synge_draft *draft = list->model->draft;
    if (list->undefined > 0)
        synge_draft_remark(draft, &draft->notes,
                           "'%.80s' lists %lld %s that are not defined; they were left out",
                           set->name, (long long)list->undefined,
                           list->kind == SYNGE_SET_OF_NODES ? "nodes" : "elements");
}

void synge_read_set(synge_abaqus_model *model, const synge_scope *scope, const synge_card *card)
{
    const bool of_nodes = synge_card_is(card, "NSET"),
               generate = synge_card_parameter(&model->deck, card, "GENERATE", NULL);
    const synge_set_kind kind = of_nodes ? SYNGE_SET_OF_NODES : SYNGE_SET_OF_CELLS;
    synge_word word;
    if (!synge_card_require(&model->deck, card, card->keyword, &word)) return;
    synge_set *set = synge_set_of_card(model, scope, card, card->keyword, kind);
    listing list = start_listing(model, scope, card, kind);
    if (!set) return;
    if (of_nodes && synge_card_parameter(&model->deck, card, "ELSET", &word))
        add_nodes_of(&list, word.text, set);
    while (synge_next_line(&list.fields)) {
        if (generate) add_range(&list, set);
        while (synge_has_field(&list.fields)) add_field(&list, set);
    }
    note_undefined(&list, set);
}

/* "S2" or "E2" is side 1. A shell's "SPOS" or "SNEG", or nothing, is whatever is exposed. */
static int read_side(synge_fields *fields)
{
    const synge_cursor place = fields->cursor;
    synge_word word;
    synge_field_word(fields, &word);
    const char *text = word.text, letter = synge_capital(text[0]);
    if ((letter == 'S' || letter == 'E') && text[1] >= '1' && text[1] <= '6' && !text[2])
        return text[1] - '1';
    if (text[0] && !synge_same_name(text, "SPOS") && !synge_same_name(text, "SNEG"))
        synge_fail_expected(&place, "a face from S1 to S6");
    return SYNGE_FREE_SIDES;
}

static void add_sides(listing *list, synge_set *surface)
{
    synge_draft *draft = list->model->draft;
    const int64_t first = surface->count;
    const bool of_all = *list->fields.cursor.at == ',';
    add_field(list, surface);
    if (of_all && synge_draft_spend(draft, &list->fields.cursor, draft->cell_count))
        for (int32_t c = list->scope->name[0] ? list->scope->first_cell : 0; c < draft->cell_count;
             c++)
            synge_set_add(draft, surface, c);
    const int side = read_side(&list->fields);
    /* Each facet will have its vertices and its element. */
    const int words = 4 * (side == SYNGE_FREE_SIDES ? SYNGE_MAX_CELL_SIDES : 1);
    synge_draft_spend(draft, &list->fields.cursor, words * (surface->count - first));
    for (int64_t i = first; i < surface->count; i++) {
        const int32_t cell = surface->items[i];
        const synge_family_info *family = &synge_families[draft->cells[cell].family];
        if (side != SYNGE_FREE_SIDES && family->dim > 1 && side >= family->side_count)
            synge_fail_at(&list->fields.cursor, "element %lld has no face S%d",
                          (long long)draft->cell_tags[cell], side + 1);
        surface->items[i] = cell * SYNGE_SIDE_CODES + (family->dim > 1 ? side : SYNGE_FREE_SIDES);
    }
}

static void add_union(listing *list, synge_set *surface)
{
    synge_draft *draft = list->model->draft;
    while (synge_has_field(&list->fields)) {
        const synge_cursor place = list->fields.cursor;
        synge_word word;
        synge_field_word(&list->fields, &word);
        const synge_set *other =
            word.text[0] ? require_set(list, &place, SYNGE_SET_OF_SIDES, word.text) : NULL;
        if (!other || other == surface ||
            !synge_draft_spend(draft, &place, 4 * SYNGE_MAX_CELL_SIDES * other->count))
            continue;
        for (int64_t i = 0; i < other->count; i++) synge_set_add(draft, surface, other->items[i]);
    }
}

void synge_read_surface(synge_abaqus_model *model, const synge_scope *scope, const synge_card *card)
{
    synge_word name, type, combine;
    if (!synge_card_require(&model->deck, card, "NAME", &name)) return;
    synge_card_parameter(&model->deck, card, "TYPE", &type);
    const bool of_nodes = synge_same_name(type.text, "NODE"),
               combined = synge_card_parameter(&model->deck, card, "COMBINE", &combine);
    if ((type.text[0] && !of_nodes && !synge_same_name(type.text, "ELEMENT")) ||
        (combined && !synge_same_name(combine.text, "UNION")) ||
        synge_card_parameter(&model->deck, card, "CROP", NULL)) {
        synge_card_pass_over(&model->deck, card, name.text);
        return;
    }
    synge_set *set = synge_set_of_card(model, scope, card, "NAME",
                                       of_nodes ? SYNGE_SET_OF_NODES : SYNGE_SET_OF_SIDES);
    listing list =
        start_listing(model, scope, card, of_nodes ? SYNGE_SET_OF_NODES : SYNGE_SET_OF_CELLS);
    if (!set) return;
    while (synge_next_line(&list.fields)) {
        if (of_nodes)
            add_field(&list, set);
        else if (combined)
            add_union(&list, set);
        else
            add_sides(&list, set);
    }
    note_undefined(&list, set);
}

/* Listings show the short names if there is one instance, and the long ones otherwise. */
void synge_add_short_names(synge_abaqus_model *model)
{
    synge_draft *draft = model->draft;
    const bool alone = model->instance_count == 1;
    for (int64_t k = 0; k < model->inner_count; k++) {
        synge_inner_set *inner = &model->inner_sets[k];
        inner->is_shadowed =
            synge_draft_named_set(draft, inner->set->kind, inner->short_name, false);
    }
    for (int64_t k = 0; k < model->inner_count; k++) {
        const synge_inner_set *inner = &model->inner_sets[k];
        if (inner->is_shadowed) continue;
        synge_set *all = synge_draft_named_set(draft, inner->set->kind, inner->short_name, true);
        if (!all) return;
        (alone ? inner->set : all)->is_alias = true;
        for (int64_t i = 0; i < inner->set->count; i++)
            synge_set_add(draft, all, inner->set->items[i]);
    }
    const synge_scope outside = {.name = ""};
    for (int k = 0; k < model->instance_count; k++) {
        const synge_scope *instance = &model->instances[k];
        if (find_set(model, &outside, SYNGE_SET_OF_CELLS, instance->name, false)) continue;
        synge_set *set = find_set(model, &outside, SYNGE_SET_OF_CELLS, instance->name, true);
        if (!set) return;
        set->is_alias = alone;
        for (int32_t c = 0; c < instance->cells.count; c++)
            synge_set_add(draft, set, instance->first_cell + c);
    }
}
