#include "driver.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct allocation {
    struct allocation *next;
    max_align_t payload[];
};

bool stop_with(driver *run, exit_status status, place where, const char *format, ...)
{
    if (run->status != EXIT_DONE) return false;
    run->status = status;
    const int used = where.path ? snprintf(run->message, sizeof run->message,
                                           "%.2000s:%d: ", where.path, where.line)
                                : 0;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(run->message + used, sizeof run->message - (size_t)used, format, arguments);
    va_end(arguments);
    return false;
}

bool succeeded(driver *run, place where, synge_status status)
{
    if (status == SYNGE_OK) return true;
    const bool bad_input = status == SYNGE_ERROR_INPUT || status == SYNGE_ERROR_SINGULAR ||
                           status == SYNGE_ERROR_STATE;
    return stop_with(run, bad_input ? EXIT_BAD_INPUT : EXIT_FAILED, where, "%s",
                     synge_message(run->solver));
}

void *or_abort(void *memory)
{
    if (memory) return memory;
    fputs("synge: out of memory\n", stderr);
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILED);
    abort();
}

void *allocate(driver *run, size_t count, size_t size)
{
    struct allocation *block = or_abort(calloc(1, sizeof *block + count * size));
    block->next = run->allocations;
    run->allocations = block;
    return block->payload;
}

char *text_of(driver *run, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = allocate(run, size, 1);
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    return text;
}

void release_memory(driver *run)
{
    while (run->allocations) {
        struct allocation *block = run->allocations;
        run->allocations = block->next;
        free(block);
    }
}

static int folded(char letter)
{
    return letter == '_' || letter == ' ' ? '-' : tolower((unsigned char)letter);
}

bool same_word(const char *a, const char *b)
{
    while (*a && folded(*a) == folded(*b)) a++, b++;
    return *a == *b;
}

int choose(driver *run, place where, const char *noun, const char *word, const char *const *choices,
           int count)
{
    for (int i = 0; i < count; i++)
        if (same_word(word, choices[i])) return i;
    char hint[HINT_SIZE];
    synge_describe_choices(word, choices, count, hint, sizeof hint);
    stop_with(run, EXIT_BAD_INPUT, where, "unknown %s '%.80s': %s", noun, word, hint);
    return -1;
}

/* Takes the typographic minus, Fortran's D exponents and YAML's 1_000 to what strtod() reads. */
static bool normalise_number(const char *text, char *plain, size_t size)
{
    static const char minus[] = "\xe2\x88\x92";
    size_t length = 0;
    for (const char *at = text; *at; at++) {
        char letter = *at == 'd' || *at == 'D' ? 'e' : *at;
        if (strncmp(at, minus, strlen(minus)) == 0) letter = '-', at += strlen(minus) - 1;
        if (letter == '_' && at > text && isdigit((unsigned char)at[-1]) &&
            isdigit((unsigned char)at[1]))
            continue;
        if (!strchr("0123456789+-.eE ", letter) || length + 1 == size) return false;
        plain[length++] = letter;
    }
    while (length > 0 && plain[length - 1] == ' ') length--;
    plain[length] = '\0';
    return length > 0;
}

bool parse_number(driver *run, place where, const char *what, const char *text, double *value)
{
    char plain[128], *end = NULL;
    if (normalise_number(text, plain, sizeof plain)) {
        *value = strtod(plain, &end);
        if (*end == '\0' && isfinite(*value)) return true;
    }
    if (!text[0]) return refuse(run, where, "%s has no value", what);
    const char *advice = "";
    if (strchr(text, ','))
        advice = ": write a decimal point, and no comma between thousands";
    else if (isdigit((unsigned char)text[0]) && isalpha((unsigned char)text[strlen(text) - 1]))
        advice = ": leave out the unit, and give all data in one consistent system";
    return refuse(run, where, "%s must be a finite number, not '%.80s'%s", what, text, advice);
}
