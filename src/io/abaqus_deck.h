/* The syntax of an Abaqus or CalculiX deck: cards, each a keyword line with its data lines, and
 * the files that it includes. All functions are local. */
#ifndef SYNGE_IO_ABAQUS_DECK_H
#define SYNGE_IO_ABAQUS_DECK_H

#include "io/draft.h"

/* A stretch of one file. */
typedef struct synge_span {
    const synge_input *input;
    const char *begin, *end;
} synge_span;

typedef struct synge_card {
    char keyword[32]; /* In capitals, without its star and blanks: "ENDPART". */
    synge_span head;  /* From the star to the end of the parameters. */
    int32_t first_span, span_count;
} synge_card;

typedef struct synge_deck {
    synge_draft *draft;
    synge_pool *pool;
    int32_t card_count, span_count;
    synge_card *cards;
    synge_span *spans; /* Of data lines, in which an included file starts a new one. */
    int64_t card_capacity, span_capacity;
} synge_deck;

synge_status synge_deck_read(synge_pool *pool, synge_draft *draft, const synge_input *input,
                             synge_deck *deck);

typedef struct synge_word {
    char text[2 * SYNGE_MAX_NAME + SYNGE_PADDING];
} synge_word;

bool synge_card_is(const synge_card *card, const char *keyword);
synge_cursor synge_card_place(const synge_deck *deck, const synge_card *card);

/* Whether the card has a parameter, named in capitals. `value`, unless NULL, gets its value. */
bool synge_card_parameter(const synge_deck *deck, const synge_card *card, const char *name,
                          synge_word *value);

/* The same, but a failure if it is absent or empty. */
bool synge_card_require(const synge_deck *deck, const synge_card *card, const char *name,
                        synge_word *value);

/* Records that the card was not read; `detail` may be "". */
void synge_card_pass_over(const synge_deck *deck, const synge_card *card, const char *detail);

/* Walks through the fields of a card's data lines. */
typedef struct synge_fields {
    synge_cursor cursor; /* At the next field. */
    const char *line_end;
    const synge_span *span, *last_span;
} synge_fields;

/* Takes the card's length from the draft's allowance, since instances read it again. */
synge_fields synge_card_fields(const synge_deck *deck, const synge_card *card);

/* Moves to the next line that is neither blank nor a comment; false at the end or on failure. */
bool synge_next_line(synge_fields *fields);

static inline bool synge_has_field(const synge_fields *fields)
{
    return fields->cursor.at < fields->line_end && synge_ok(fields->cursor.ctx);
}

/* Each of these takes one field. */
bool synge_try_label(synge_fields *fields, int64_t *label); /* Takes nothing if it is none. */
int64_t synge_field_label(synge_fields *fields, const char *what);
double synge_field_real(synge_fields *fields); /* An empty or missing one is 0. */
void synge_field_word(synge_fields *fields, synge_word *word);

/* Fails unless only empty fields are left on the line. */
void synge_end_fields(synge_fields *fields, const char *expected);

#endif
