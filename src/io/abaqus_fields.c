/* The parameters and the data fields of a card. */
#include "core/text.h"
#include "io/abaqus_deck.h"
#include "io/numbers.h"

#include <string.h>

bool synge_card_is(const synge_card *card, const char *keyword)
{
    return strcmp(card->keyword, keyword) == 0;
}

synge_cursor synge_card_place(const synge_deck *deck, const synge_card *card)
{
    return (synge_cursor){deck->pool->ctx, card->head.input, card->head.begin};
}

/* The next comma outside double quotes, or `end`. */
static const char *end_of_field(const char *at, const char *end)
{
    for (bool quoted = false; at < end && (quoted || *at != ','); at++) quoted ^= *at == '"';
    return at;
}

/* Without its quotes and the blanks around it. */
static void copy_word(const synge_cursor *place, const char *at, const char *end, synge_word *word)
{
    while (at < end && synge_is_space(*at)) at++;
    while (end > at && synge_is_space(end[-1])) end--;
    char *out = word->text;
    if (end - at > SYNGE_MAX_NAME)
        synge_fail_at(place, "a name is longer than %d bytes", SYNGE_MAX_NAME);
    else
        for (; at < end; at++)
            if (*at != '"') *out++ = (char)((uint8_t)*at < ' ' ? '?' : *at);
    memset(out, 0, SYNGE_PADDING);
}

bool synge_card_parameter(const synge_deck *deck, const synge_card *card, const char *name,
                          synge_word *value)
{
    const synge_cursor place = synge_card_place(deck, card);
    const char *end = card->head.end;
    if (value) value->text[0] = '\0';
    for (const char *at = end_of_field(card->head.begin, end); at < end;) {
        const char *field_end = end_of_field(++at, end), *wanted = name;
        for (; at < field_end && (synge_is_space(*at) || synge_capital(*at) == *wanted); at++)
            wanted += !synge_is_space(*at);
        if (*wanted == '\0' && (at == field_end || *at == '=')) {
            if (value && at < field_end) copy_word(&place, at + 1, field_end, value);
            return true;
        }
        at = field_end;
    }
    return false;
}

bool synge_card_require(const synge_deck *deck, const synge_card *card, const char *name,
                        synge_word *value)
{
    const synge_cursor place = synge_card_place(deck, card);
    if (!synge_card_parameter(deck, card, name, value) || !value->text[0])
        synge_fail_at(&place, "*%s needs the parameter %s=", card->keyword, name);
    return synge_ok(place.ctx);
}

void synge_card_pass_over(const synge_deck *deck, const synge_card *card, const char *detail)
{
    char name[48];
    size_t length = 0;
    for (const char *at = card->head.begin; at < card->head.end && *at != ','; at++) {
        if (length + 1 == sizeof name) break;
        if (!synge_is_space(*at) || !synge_is_space(at[-1])) name[length++] = synge_capital(*at);
    }
    while (length > 0 && synge_is_space(name[length - 1])) length--;
    synge_draft_remark(deck->draft, &deck->draft->passed_over, "%.*s%s%s", (int)length, name,
                       detail[0] ? " " : "", detail);
}

synge_fields synge_card_fields(const synge_deck *deck, const synge_card *card)
{
    synge_fields fields = {.cursor = synge_card_place(deck, card)};
    if (card->span_count == 0) return fields;
    fields.span = &deck->spans[card->first_span];
    fields.last_span = fields.span + card->span_count - 1;
    int64_t bytes = 0;
    for (const synge_span *span = fields.span; span <= fields.last_span; span++)
        bytes += span->end - span->begin;
    synge_draft_spend(deck->draft, &fields.cursor, bytes / 16);
    fields.cursor.input = fields.span->input;
    fields.cursor.at = fields.line_end = fields.span->begin;
    return fields;
}

bool synge_next_line(synge_fields *fields)
{
    for (const char *at = fields->line_end; fields->span && synge_ok(fields->cursor.ctx);) {
        while (at < fields->span->end && synge_is_space(*at)) at++;
        if (at == fields->span->end) {
            if (fields->span == fields->last_span) break;
            at = (++fields->span)->begin;
            continue;
        }
        fields->cursor.input = fields->span->input;
        fields->cursor.at = at;
        fields->line_end = synge_line_end(at, fields->span->end);
        if (*at != '*') return true;
        at = fields->line_end;
    }
    fields->span = NULL;
    return false;
}

/* Moves on from a value that ends at `at`, if its field ends there too. Blanks alone may part
 * numbers. */
static bool finish_field(synge_fields *fields, const char *at)
{
    const char *value_end = at;
    while (synge_is_blank(*at)) at++;
    const bool next_is_number = synge_is_digit(*at) || *at == '-' || *at == '+' || *at == '.';
    if (*at == ',')
        for (at++; synge_is_blank(*at);) at++;
    else if (at < fields->line_end && (at == value_end || !next_is_number))
        return false;
    fields->cursor.at = at;
    return true;
}

bool synge_try_label(synge_fields *fields, int64_t *label)
{
    uint32_t usual = 0; /* Most of a deck is short labels, each before ", ". */
    const char *end = fields->cursor.at + synge_take_digits(fields->cursor.at, &usual);
    if (end > fields->cursor.at && end[0] == ',' && end[1] == ' ' && !synge_is_blank(end[2])) {
        *label = usual;
        fields->cursor.at = end + 2;
        return true;
    }
    end = synge_parse_integer(fields->cursor.at, label);
    return end && *label >= 0 && *label <= INT32_MAX && finish_field(fields, end);
}

int64_t synge_field_label(synge_fields *fields, const char *what)
{
    int64_t label = 0;
    if (synge_try_label(fields, &label)) return label;
    synge_fail_expected(&fields->cursor, what);
    return 0;
}

double synge_field_real(synge_fields *fields)
{
    double value = 0;
    if (!synge_has_field(fields)) return 0;
    const char *at = fields->cursor.at, *end = *at == ',' ? at : synge_parse_real(at, &value);
    if (end && finish_field(fields, end)) return value;
    synge_fail_expected(&fields->cursor, "a finite number");
    return 0;
}

void synge_field_word(synge_fields *fields, synge_word *word)
{
    const char *end = end_of_field(fields->cursor.at, fields->line_end);
    copy_word(&fields->cursor, fields->cursor.at, end, word);
    finish_field(fields, end);
}

void synge_end_fields(synge_fields *fields, const char *expected)
{
    while (synge_has_field(fields) && *fields->cursor.at == ',')
        finish_field(fields, fields->cursor.at);
    if (synge_has_field(fields)) synge_fail_expected(&fields->cursor, expected);
}
