/* What all parts of the program share. Every rank takes the same steps and meets the same faults,
 * and rank 0 alone speaks. */
#ifndef SYNGE_CLI_DRIVER_H
#define SYNGE_CLI_DRIVER_H

#include <stdbool.h>
#include <synge/synge.h>

typedef enum exit_status {
    EXIT_DONE = 0,
    EXIT_FAILED = 1,
    EXIT_BAD_INPUT = 2,
    EXIT_NOT_CONVERGED = 3,
    EXIT_OVER_LIMIT = 4
} exit_status;

enum { HINT_SIZE = 512 };

typedef struct driver {
    synge_solver *solver;
    int rank, ranks;
    exit_status status;
    char message[4096]; /* Of the first fault. */
    struct allocation *allocations;
} driver;

/* A line of a file; or, with no path, the command line. */
typedef struct place {
    const char *path;
    int line;
} place;

#define NOWHERE      ((place){NULL, 0})
#define COUNT(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Records a fault, unless there is one already. Always false. */
bool stop_with(driver *run, exit_status status, place where, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

#define refuse(run, where, ...) (stop_with(run, EXIT_BAD_INPUT, where, __VA_ARGS__), false)

/* True if a call of the library succeeded; otherwise records its message. */
bool succeeded(driver *run, place where, synge_status status);

/* Ends all ranks if `memory` is NULL: this one could not tell the others. */
void *or_abort(void *memory);

/* Zeroed memory and formatted texts, which last until release_memory(). */
void *allocate(driver *run, size_t count, size_t size);
char *text_of(driver *run, const char *format, ...) __attribute__((format(printf, 2, 3)));
void release_memory(driver *run);

/* Equal but for letter case, and for '-', '_' and ' ' standing for one another. */
bool same_word(const char *a, const char *b);

/* The index of `word` among `choices`; or -1, after refusing it as an unknown `noun`. */
int choose(driver *run, place where, const char *noun, const char *word, const char *const *choices,
           int count);

/* A finite decimal number, as people write them; otherwise refuses it. */
bool parse_number(driver *run, place where, const char *what, const char *text, double *value);

#endif
