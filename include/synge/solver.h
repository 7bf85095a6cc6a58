/** The solver handle: life cycle, errors, options, set-up and solve. */
#ifndef SYNGE_SOLVER_H
#define SYNGE_SOLVER_H

#include <mpi.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__GNUC__)
#define SYNGE_API __attribute__((visibility("default")))
#else
#define SYNGE_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

typedef enum synge_status {
    SYNGE_OK = 0,
    SYNGE_ERROR_INPUT = 1,    /**< A bad argument, option, mesh or input file. */
    SYNGE_ERROR_SINGULAR = 2, /**< The supports leave a body free to move. */
    SYNGE_ERROR_STATE = 3,    /**< Something else must be called first. */
    SYNGE_ERROR_MEMORY = 4,
    SYNGE_ERROR_WRITE = 5,     /**< An output file could not be written. */
    SYNGE_ERROR_NUMERICAL = 6, /**< A factorisation or an iteration broke down. */
    SYNGE_ERROR_MPI = 7
} synge_status;

typedef struct synge_solver synge_solver;

/** The library's version, "MAJOR.MINOR.PATCH". Not collective; a constant string. */
SYNGE_API const char *synge_version(void);

/** A few words for a status. Not collective; a constant string. */
SYNGE_API const char *synge_status_text(synge_status status);

/** Makes a solver on its own duplicate of `comm`. Collective; MPI must be initialised.
 *  The caller owns `*solver`, which is NULL on failure, and frees it with synge_destroy(). */
SYNGE_API synge_status synge_create(MPI_Comm comm, synge_solver **solver);

/** Frees a solver and sets `*solver` to NULL, which it may already be. Collective. */
SYNGE_API void synge_destroy(synge_solver **solver);

/** The cause and place of the last call's failure, or "". Not collective.
 *  The solver owns the string until its next call. */
SYNGE_API const char *synge_message(const synge_solver *solver);

/** Sets an option, named and spelt as for the driver: ("method", "fetidp"). A switch takes
 *  "true" or "false". Collective. Only the part of the set-up that depends on it is redone. */
SYNGE_API synge_status synge_set_option(synge_solver *solver, const char *name, const char *value);

typedef enum synge_option_type {
    SYNGE_OPTION_WORD = 0,
    SYNGE_OPTION_NUMBER = 1,
    SYNGE_OPTION_SWITCH = 2
} synge_option_type;

typedef struct synge_option_info {
    const char *name;
    synge_option_type type;
    const char *values; /**< The choices, the default first, separated by '|'. */
    const char *help;
} synge_option_info;

/** Option number `index`, from 0, or NULL past the last. Not collective; constant data. */
SYNGE_API const synge_option_info *synge_option(int index);

/** The value of an option, with `auto` resolved once the solver has chosen, or NULL for an
 *  unknown name. Not collective. The solver owns the string until its next call. */
SYNGE_API const char *synge_get_option(synge_solver *solver, const char *name);

/** Writes "did you mean 'b'? The choices are: a, b" for a word that is none of `choices`, cut to
 *  `size`, so that a front end can word its errors as the library does. Not collective. */
SYNGE_API void synge_describe_choices(const char *word, const char *const *choices, int count,
                                      char *text, size_t size);

typedef struct synge_progress {
    int iteration;
    double algebraic; /**< |||u_N - u_D||| */
    double relative;  /**< The same, over the energy norm of the iterate. */
} synge_progress;

/** Called on every rank at each iterate. A non-zero return on any rank stops the solve there;
 *  the bounds hold for that iterate. It must not call the solver. */
typedef int (*synge_monitor)(const synge_progress *progress, void *data);

/** Sets the monitor; NULL for none, on some ranks or all. Collective. `data` stays the caller's. */
SYNGE_API synge_status synge_set_monitor(synge_solver *solver, synge_monitor monitor, void *data);

/** Partitions, assembles and factorises whatever is out of date. Collective.
 *  Optional: synge_solve() does the same first. */
SYNGE_API synge_status synge_setup(synge_solver *solver);

/** Solves for the current loads and bounds the error. Collective.
 *  Stopping short of the tolerance is no failure: see `converged` in the report. */
SYNGE_API synge_status synge_solve(synge_solver *solver);

/** As synge_solve(), but the bounds and all results are for a displacement computed elsewhere.
 *  Collective. `displacement` is [node][dim] for this rank's nodes of synge_set_mesh(); it must
 *  meet the supports and agree between ranks, to six digits. */
SYNGE_API synge_status synge_certify(synge_solver *solver, const double *displacement);

#ifdef __cplusplus
}
#endif
#endif
