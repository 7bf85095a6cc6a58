#include "core/text.h"

#include "core/context.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Switches this thread alone to the C locale, and returns what to go back to. */
static locale_t enter_c_locale(void)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return plain ? uselocale(plain) : plain;
}

static void leave_c_locale(locale_t previous)
{
    if (previous) freelocale(uselocale(previous));
}

void synge_format_list(char *text, size_t size, const char *format, va_list arguments)
{
    locale_t previous = enter_c_locale();
    vsnprintf(text, size, format, arguments);
    leave_c_locale(previous);
}

void synge_format(char *text, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    synge_format_list(text, size, format, arguments);
    va_end(arguments);
}

bool synge_text_to_number(const char *text, double *value)
{
    char *end = NULL;
    locale_t previous = enter_c_locale();
    *value = strtod(text, &end);
    leave_c_locale(previous);
    return end != text && *end == '\0' && isfinite(*value);
}

static int folded(char letter)
{
    if (letter == '_') return '-';
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool synge_same_word(const char *a, const char *b)
{
    for (; *a && folded(*a) == folded(*b); b++) a++;
    return !*a && !*b;
}

/* Levenshtein's distance between the first letters of two words. */
static int edit_distance(const char *a, const char *b)
{
    enum { LONGEST = 64 };
    const int a_length = (int)strnlen(a, LONGEST), b_length = (int)strnlen(b, LONGEST);
    int row[LONGEST + 1];
    for (int j = 0; j <= LONGEST; j++) row[j] = j;
    for (int i = 1; i <= a_length; i++) {
        int diagonal = row[0]++;
        for (int j = 1; j <= b_length; j++) {
            const int replaced = diagonal + (folded(a[i - 1]) != folded(b[j - 1]));
            const int skipped = SYNGE_MIN(row[j], row[j - 1]) + 1;
            diagonal = row[j];
            row[j] = SYNGE_MIN(replaced, skipped);
        }
    }
    return row[b_length];
}

static void append(char *text, size_t size, const char *before, const char *word)
{
    const size_t used = strlen(text);
    snprintf(text + used, size - used, "%s%s", before, word);
}

void synge_describe_choices(const char *word, const char *const *choices, int count, char *text,
                            size_t size)
{
    enum { MOST_LISTED = 24 };
    if (size == 0) return;
    text[0] = '\0';
    /* A word that needs most of its letters changed is no match. */
    int nearest = -1, least = (int)strnlen(word, 64) * 2 / 3 + 1;
    for (int i = 0; i < count; i++) {
        const int distance = edit_distance(word, choices[i]);
        if (distance >= least) continue;
        least = distance;
        nearest = i;
    }
    if (nearest >= 0) snprintf(text, size, "did you mean '%s'? ", choices[nearest]);
    append(text, size, nearest >= 0 ? "The" : "the", " choices are: ");
    for (int i = 0; i < SYNGE_MIN(count, MOST_LISTED); i++)
        append(text, size, i ? ", " : "", choices[i]);
    append(text, size, count == 0 ? "none" : "", count > MOST_LISTED ? ", ..." : "");
}
