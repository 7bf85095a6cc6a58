/* The mesh of an Abaqus or CalculiX deck: its parts, instances and assembly. */
#include "core/text.h"
#include "io/abaqus_model.h"
#include "io/read.h"

#include <math.h>
#include <string.h>

enum { MAX_INSTANCES = 10000 };

/* Added to the numbers of each further scope, to keep them apart and still legible. */
#define SCOPE_STRIDE INT64_C(10000000000)

/* The cards from *PART or *INSTANCE, at `first`, to its *END. */
typedef struct block {
    const char *name;
    int32_t first, end;
} block;

typedef struct block_list {
    int count;
    int64_t capacity;
    block *items;
} block_list;

typedef struct card_list {
    int64_t count, capacity;
    synge_card *items;
} card_list;

static bool is_among(const synge_card *card, const char *const *keywords)
{
    while (*keywords && !synge_card_is(card, *keywords)) keywords++;
    return *keywords != NULL;
}

static void add_card(synge_deck *deck, card_list *list, const synge_card *card)
{
    const synge_cursor place = synge_card_place(deck, card);
    if (synge_draft_spend(deck->draft, &place,
                          (int64_t)sizeof *card / 4 + (card->head.end - card->head.begin)) &&
        SYNGE_RESERVE(deck->pool, list->items, list->capacity, list->count + 1))
        list->items[list->count++] = *card;
}

static void check_keyword(const synge_deck *deck, const synge_card *card)
{
    static const char *const read[] = {
        "NODE",    "ELEMENT",  "NSET",        "ELSET",    "SURFACE",     "SYSTEM", "PART",
        "ENDPART", "INSTANCE", "ENDINSTANCE", "ASSEMBLY", "ENDASSEMBLY", NULL};
    static const char *const generators[] = {"NGEN",  "NFILL",  "NCOPY",  "NMAP",
                                             "ELGEN", "ELCOPY", "IMPORT", NULL};
    const synge_cursor place = synge_card_place(deck, card);
    if (is_among(card, generators))
        synge_fail_at(&place,
                      "*%s makes or moves part of the mesh, and is not supported: export the mesh "
                      "with every node and element written out",
                      card->keyword);
    else if (!is_among(card, read))
        synge_card_pass_over(deck, card, "");
}

static const block *find_block(const block_list *list, const char *name)
{
    for (int i = 0; i < list->count; i++)
        if (synge_same_name(list->items[i].name, name)) return &list->items[i];
    return NULL;
}

/* Adds the block that starts at card `first`, and returns the index of its last card. */
static int32_t add_block(synge_deck *deck, block_list *list, int32_t first, const char *closing)
{
    const synge_card *card = &deck->cards[first];
    const synge_cursor place = synge_card_place(deck, card);
    int32_t end = first + 1;
    while (end < deck->card_count &&
           !is_among(&deck->cards[end], (const char *[]){closing, "PART", "INSTANCE", NULL}))
        end++;
    synge_word name;
    if (!synge_card_require(deck, card, "NAME", &name)) return end;
    if (end == deck->card_count || !synge_card_is(&deck->cards[end], closing))
        synge_fail_at(&place, "this *%s has no *END %s: is the file cut short?", card->keyword,
                      card->keyword);
    else if (list->count == MAX_INSTANCES)
        synge_fail_at(&place, "more than the limit of %d parts or instances", MAX_INSTANCES);
    else if (find_block(list, name.text))
        synge_fail_at(&place, "an earlier *%s has the same name", card->keyword);
    else if (SYNGE_RESERVE(deck->pool, list->items, list->capacity, list->count + 1))
        list->items[list->count++] =
            (block){synge_duplicate_text(deck->pool, name.text), first, end};
    return end;
}

static synge_status find_blocks(synge_deck *deck, block_list *parts, block_list *instances,
                                card_list *outside)
{
    const synge_card *assembly = NULL;
    for (int32_t i = 0; i < deck->card_count; i++) check_keyword(deck, &deck->cards[i]);
    for (int32_t i = 0; i < deck->card_count && synge_ok(deck->pool->ctx); i++) {
        const synge_card *card = &deck->cards[i];
        if (synge_card_is(card, "ASSEMBLY")) assembly = card;
        if (synge_card_is(card, "ENDASSEMBLY")) assembly = NULL;
        if (synge_card_is(card, "PART"))
            i = add_block(deck, parts, i, "ENDPART");
        else if (synge_card_is(card, "INSTANCE"))
            i = add_block(deck, instances, i, "ENDINSTANCE");
        else
            add_card(deck, outside, card);
    }
    if (!assembly) return deck->pool->ctx->status;
    const synge_cursor place = synge_card_place(deck, assembly);
    return synge_fail_at(&place, "this *ASSEMBLY has no *END ASSEMBLY: is the file cut short?");
}

static void fail_on_repeat(const synge_abaqus_model *model, const synge_scope *scope,
                           const char *noun, int64_t label)
{
    synge_fail(model->deck.pool->ctx, SYNGE_ERROR_INPUT,
               "%s: %s %lld%s%s is defined twice, differently", model->draft->path, noun,
               (long long)label, scope->name[0] ? " of " : "", scope->name);
}

/* The index keeps a copy of the numbers, since the draft's arrays move and get their offset. */
static void index_labels(synge_pool *pool, int32_t count, int64_t *labels, int64_t offset,
                         synge_tags *index)
{
    const int64_t *copy = SYNGE_COPY(pool, int64_t, labels, count);
    if (copy) synge_tags_index(pool, count, copy, index);
    for (int32_t i = 0; i < count; i++) labels[i] += offset;
}

static void finish_nodes(synge_abaqus_model *model, synge_scope *scope, int64_t offset,
                         const synge_placement *position)
{
    synge_draft *draft = model->draft;
    const int32_t count = draft->node_count - scope->first_node;
    if (count == 0) return;
    int64_t *tags = &draft->node_tags[scope->first_node];
    double(*points)[3] = (double(*)[3])draft->coordinates + scope->first_node;
    index_labels(model->deck.pool, count, tags, offset, &scope->nodes);
    for (int32_t i = 0; i < count && synge_ok(draft->pool->ctx); i++) {
        const int32_t last = synge_tags_find(&scope->nodes, tags[i] - offset);
        for (int c = 0; c < 3; c++)
            if (points[i][c] != points[last][c])
                fail_on_repeat(model, scope, "node", tags[i] - offset);
        /* The earlier copy stays, unused, under a number that no file can have. */
        if (last != i) tags[i] = offset + SCOPE_STRIDE / 2 + i;
        synge_place_point(position, points[i]);
        if (!isfinite(points[i][0] + points[i][1] + points[i][2]))
            synge_fail(draft->pool->ctx, SYNGE_ERROR_INPUT, "%s: the coordinates are too large",
                       draft->path);
    }
}

static void finish_cells(synge_abaqus_model *model, synge_scope *scope, int64_t offset)
{
    synge_draft *draft = model->draft;
    const int32_t count = draft->cell_count - scope->first_cell;
    if (count == 0) return;
    const synge_cell *cells = &draft->cells[scope->first_cell];
    index_labels(model->deck.pool, count, &draft->cell_tags[scope->first_cell], offset,
                 &scope->cells);
    for (int32_t i = 0; synge_ok(draft->pool->ctx) && scope->cells.repeated >= 0 && i < count;
         i++) {
        const int64_t label = scope->cells.values[i];
        const synge_cell *last = &cells[synge_tags_find(&scope->cells, label)];
        if (last->node_count != cells[i].node_count ||
            memcmp(&draft->cell_nodes[last->first], &draft->cell_nodes[cells[i].first],
                   last->node_count * sizeof *draft->cell_nodes) != 0)
            fail_on_repeat(model, scope, "element", label);
    }
}

/* Nodes, then elements, then sets, then surfaces, in whatever order the deck has them. */
static synge_status read_scope(synge_abaqus_model *model, synge_scope *scope,
                               const card_list *cards, const synge_placement *position)
{
    synge_draft *draft = model->draft;
    synge_context *ctx = draft->pool->ctx;
    const int64_t offset =
        draft->node_count == 0
            ? 0
            : (draft->node_tags[draft->node_count - 1] / SCOPE_STRIDE + 1) * SCOPE_STRIDE;
    synge_placement system = SYNGE_IN_PLACE;
    scope->first_node = draft->node_count;
    scope->first_cell = draft->cell_count;
    for (int64_t i = 0; i < cards->count && synge_ok(ctx); i++) {
        const synge_card *card = &cards->items[i];
        if (synge_card_is(card, "SYSTEM")) system = synge_read_system(&model->deck, card);
        if (synge_card_is(card, "NODE")) synge_read_nodes(model, scope, card, &system);
    }
    SYNGE_TRY(ctx->status);
    finish_nodes(model, scope, offset, position);
    for (int64_t i = 0; i < cards->count && synge_ok(ctx); i++)
        if (synge_card_is(&cards->items[i], "ELEMENT"))
            synge_read_elements(model, scope, &cards->items[i]);
    SYNGE_TRY(ctx->status);
    finish_cells(model, scope, offset);
    for (int64_t i = 0; i < cards->count && synge_ok(ctx); i++)
        if (synge_card_is(&cards->items[i], "NSET") || synge_card_is(&cards->items[i], "ELSET"))
            synge_read_set(model, scope, &cards->items[i]);
    for (int64_t i = 0; i < cards->count && synge_ok(ctx); i++)
        if (synge_card_is(&cards->items[i], "SURFACE"))
            synge_read_surface(model, scope, &cards->items[i]);
    return ctx->status;
}

static void add_cards_of(synge_deck *deck, const block *source, card_list *cards)
{
    for (int32_t i = source->first + 1; i < source->end; i++)
        add_card(deck, cards, &deck->cards[i]);
}

/* `instance` may be a part, which then stands once, where it is. */
static synge_status read_instance(synge_abaqus_model *model, const block_list *parts,
                                  const block *instance, card_list *cards)
{
    synge_deck *deck = &model->deck;
    const synge_card *card = &deck->cards[instance->first];
    const synge_cursor place = synge_card_place(deck, card);
    synge_placement position = SYNGE_IN_PLACE;
    cards->count = 0;
    if (synge_card_is(card, "INSTANCE")) {
        synge_word name;
        if (!synge_card_require(deck, card, "PART", &name)) return place.ctx->status;
        const block *part = find_block(parts, name.text);
        if (!part) return synge_fail_at(&place, "the part of this instance is not defined");
        add_cards_of(deck, part, cards);
        position = synge_read_position(deck, card);
    }
    add_cards_of(deck, instance, cards);
    synge_scope *scope = &model->instances[model->instance_count++];
    *scope = (synge_scope){.name = instance->name};
    return read_scope(model, scope, cards, &position);
}

synge_status synge_read_abaqus(synge_draft *draft, const synge_input *input)
{
    synge_context *ctx = draft->pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    synge_abaqus_model model = {.draft = draft};
    block_list parts = {0}, instances = {0};
    card_list outside = {0}, inside = {0};
    synge_format(draft->format, sizeof draft->format, "Abaqus");
    SYNGE_TRY(synge_deck_read(&scratch, draft, input, &model.deck));
    SYNGE_TRY(find_blocks(&model.deck, &parts, &instances, &outside));

    const block_list *placed = instances.count > 0 ? &instances : &parts;
    model.instances = SYNGE_NEW(&scratch, synge_scope, placed->count);
    SYNGE_TRY(ctx->status);
    for (int i = 0; i < placed->count; i++)
        SYNGE_TRY(read_instance(&model, &parts, &placed->items[i], &inside));
    SYNGE_TRY(read_scope(&model, &(synge_scope){.name = ""}, &outside, &SYNGE_IN_PLACE));
    synge_add_short_names(&model);
    if (draft->cell_count > 0 || !model.unknown_type.keyword[0]) return ctx->status;
    const synge_cursor place = synge_card_place(&model.deck, &model.unknown_type);
    synge_word type;
    synge_card_parameter(&model.deck, &model.unknown_type, "TYPE", &type);
    return synge_fail_at(&place, "elements of type %s are not known, and there are no others",
                         type.text);
}
