/* Splits the files of a deck into cards. */
#include "io/abaqus_deck.h"

#include "core/text.h"

#include <string.h>
#include <sys/stat.h>

enum { MAX_INCLUDE_DEPTH = 32, MAX_INCLUDES = 10000, MAX_CARDS = 1000000, LONGEST_PATH = 4096 };

typedef struct deck_file {
    synge_input input;
    dev_t device;
    ino_t inode;
    bool is_open;
    struct deck_file *next;
} deck_file;

typedef struct splitter {
    synge_deck *deck;
    const char *main_path;
    deck_file *files;
    int includes, depth;
    bool in_steps;
} splitter;

static const char *skip_blanks(const char *at)
{
    while (synge_is_blank(*at)) at++;
    return at;
}

static bool is_letter(char letter)
{
    return synge_capital(letter) >= 'A' && synge_capital(letter) <= 'Z';
}

/* After a comma, parameters may go on in the next line; but many writers end the line in a comma
 * and go on with data. */
static const char *end_of_head(const char *at, const char *end)
{
    for (;;) {
        const char *line_end = synge_line_end(at, end), *last = line_end;
        while (last > at && synge_is_blank(last[-1])) last--;
        if (line_end == end || last[-1] != ',') return line_end;
        const char *next = skip_blanks(line_end + 1);
        const size_t length = (size_t)(synge_line_end(next, end) - next);
        char word[9] = "";
        for (size_t i = 0; i < 8 && i < length; i++) word[i] = synge_capital(next[i]);
        if (!is_letter(*next) || !(memchr(next, '=', length) || strcmp(word, "GENERATE") == 0 ||
                                   strcmp(word, "INTERNAL") == 0 || strcmp(word, "UNSORTED") == 0))
            return line_end;
        at = next;
    }
}

static synge_card make_card(const synge_input *input, const char *star)
{
    synge_card card = {.head = {input, star, end_of_head(star, input->end)}};
    size_t length = 0;
    for (const char *at = star + 1; at < card.head.end && *at != ','; at++)
        if (!synge_is_space(*at) && length + 1 < sizeof card.keyword)
            card.keyword[length++] = synge_capital(*at);
    return card;
}

static void add_span(synge_deck *deck, synge_span span)
{
    if (deck->card_count == 0 || span.begin == span.end ||
        !SYNGE_RESERVE(deck->pool, deck->spans, deck->span_capacity, deck->span_count + 1))
        return;
    deck->spans[deck->span_count++] = span;
    deck->cards[deck->card_count - 1].span_count++;
}

static void add_card(synge_deck *deck, synge_card card)
{
    const synge_cursor place = synge_card_place(deck, &card);
    if (deck->card_count == MAX_CARDS)
        synge_fail_at(&place, "more than the limit of %d keywords", MAX_CARDS);
    else if (SYNGE_RESERVE(deck->pool, deck->cards, deck->card_capacity, deck->card_count + 1)) {
        card.first_span = deck->span_count;
        deck->cards[deck->card_count++] = card;
    }
}

/* Looks beside the including file, then beside the main one. */
static bool find_included(const splitter *work, const synge_card *card, char *name, char *path,
                          struct stat *facts)
{
    const char *bases[] = {card->head.input->path, work->main_path};
    for (char *at = name; *at; at++)
        if (*at == '\\') *at = '/';
    for (int i = 0; i < SYNGE_COUNT(bases); i++) {
        const char *slash = name[0] == '/' ? NULL : strrchr(bases[i], '/');
        synge_format(path, LONGEST_PATH, "%.*s%s", slash ? (int)(slash + 1 - bases[i]) : 0,
                     bases[i], name);
        if (stat(path, facts) == 0) return true;
    }
    return false;
}

/* A file is loaded once, however often it is included. */
static deck_file *load_file(splitter *work, const char *path, const struct stat *facts,
                            const synge_input *loaded)
{
    synge_pool *pool = work->deck->pool;
    for (deck_file *file = work->files; file; file = file->next)
        if (file->device == facts->st_dev && file->inode == facts->st_ino) return file;
    deck_file *file = SYNGE_NEW(pool, deck_file, 1);
    const char *kept_path = synge_duplicate_text(pool, path);
    if (!kept_path) return NULL;
    *file = (deck_file){.device = facts->st_dev, .inode = facts->st_ino, .next = work->files};
    if (loaded)
        file->input = *loaded;
    else if (synge_input_load(pool, kept_path, "included file", INT64_MAX - SYNGE_PADDING,
                              &file->input) == SYNGE_OK)
        synge_draft_earn(work->deck->draft, &file->input);
    else
        return NULL;
    return work->files = file;
}

static void split_file(splitter *work, deck_file *file);

static void include(splitter *work, const synge_card *card)
{
    synge_draft *draft = work->deck->draft;
    const synge_cursor place = synge_card_place(work->deck, card);
    synge_word name;
    char path[LONGEST_PATH];
    struct stat facts;
    if (!synge_card_require(work->deck, card, "INPUT", &name)) return;
    if (work->depth >= MAX_INCLUDE_DEPTH || ++work->includes > MAX_INCLUDES) {
        synge_fail_at(&place, "more than the limit of %d includes, or of %d within one another",
                      MAX_INCLUDES, MAX_INCLUDE_DEPTH);
    } else if (find_included(work, card, name.text, path, &facts)) {
        deck_file *file = load_file(work, path, &facts, NULL);
        if (file && file->is_open)
            synge_fail_at(&place, "'%s' includes itself, in a cycle", file->input.path);
        else if (file && synge_draft_spend(draft, &place, file->input.end - file->input.data))
            split_file(work, file);
    } else if (work->in_steps) {
        synge_draft_remark(draft, &draft->notes, "'%s', which a step includes, is missing",
                           name.text);
    } else {
        synge_fail_at(&place, "the included file '%s' is missing", name.text);
    }
}

/* The star of the next keyword line, or the end of the file. */
static const char *next_keyword(const synge_input *input, const char *at)
{
    while ((at = memchr(at, '*', (size_t)(input->end - at)))) {
        const char *before = at;
        while (before > input->data && synge_is_blank(before[-1])) before--;
        if ((before == input->data || before[-1] == '\n') && at[1] != '*') return at;
        at = synge_line_end(at, input->end);
    }
    return input->end;
}

static bool has_mesh_data(const synge_card *card)
{
    return synge_card_is(card, "NODE") || synge_card_is(card, "ELEMENT") ||
           synge_card_is(card, "NSET") || synge_card_is(card, "ELSET");
}

static void split_file(splitter *work, deck_file *file)
{
    synge_deck *deck = work->deck;
    const synge_input *input = &file->input;
    const synge_cursor zero = {deck->pool->ctx, input, input->data + strlen(input->data)};
    if (zero.at < input->end) synge_fail_at(&zero, "the file is corrupt: it holds a zero byte");
    file->is_open = true;
    work->depth++;
    for (const char *at = input->data; synge_ok(deck->pool->ctx);) {
        const char *star = next_keyword(input, at);
        add_span(deck, (synge_span){input, at, star});
        if (star == input->end) break;
        const synge_card card = make_card(input, star);
        const bool is_include = synge_card_is(&card, "INCLUDE");
        work->in_steps |= synge_card_is(&card, "STEP");
        if (!is_include) add_card(deck, card);
        if (is_include ||
            (has_mesh_data(&card) && synge_card_parameter(deck, &card, "INPUT", NULL)))
            include(work, &card);
        at = card.head.end;
    }
    work->depth--;
    file->is_open = false;
}

synge_status synge_deck_read(synge_pool *pool, synge_draft *draft, const synge_input *input,
                             synge_deck *deck)
{
    *deck = (synge_deck){.draft = draft, .pool = pool};
    splitter work = {.deck = deck, .main_path = input->path, .depth = -1};
    struct stat facts = {0};
    stat(input->path, &facts);
    deck_file *file = load_file(&work, input->path, &facts, input);
    if (file) split_file(&work, file);
    return pool->ctx->status;
}
