/* What is behind the public handle, and the steps that the public functions share.
 *
 * A problem goes through phases, each with its own pool, and a change drops the phases that depend
 * on it:   piece -> mesh -> matrices -> factors -> results */
#ifndef SYNGE_API_HANDLE_H
#define SYNGE_API_HANDLE_H

#include "bound/lower.h"
#include "bound/upper.h"
#include "fem/conditions.h"
#include "solver/solver.h"

#include <synge/synge.h>

typedef enum {
    SYNGE_HAS_PIECE, /* Or nothing at all. */
    SYNGE_HAS_MESH,
    SYNGE_HAS_MATRICES,
    SYNGE_HAS_FACTORS,
    SYNGE_HAS_RESULTS
} synge_phase;

typedef struct synge_material_entry {
    const char *group;
    double young, poisson;
    double hooke[36]; /* In place of the two above, if young is 0. */
} synge_material_entry;

typedef struct synge_support_list {
    synge_pool pool;
    int64_t count, capacity;
    synge_support *items;
} synge_support_list;

typedef struct synge_load_list {
    synge_pool pool;
    int64_t count, capacity;
    synge_load *items;
} synge_load_list;

/* What the user has said about the problem. */
typedef struct synge_problem {
    bool has_model;
    synge_model_kind model;
    double thickness;
    int64_t material_count, material_capacity;
    synge_material_entry *materials;
    double *factors;                   /* [element of the piece], or NULL. */
    int32_t *host_subdomains;          /* The same. */
    struct synge_output_list *outputs; /* Or NULL. */
    bool from_file;
    struct synge_host_rows *host_rows; /* With the host's matrices in place of a mesh; or NULL. */
    const synge_mesh_info *info;       /* Of the file, or NULL. */
} synge_problem;

/* One load case, at unit thickness. Start one as {0} and set its loads. */
typedef struct synge_solution {
    synge_loads loads;
    double *force; /* [slot][dim] */
    synge_dd_fields fields;
    synge_dd_outcome outcome;
    double *displacement; /* What state.u_dirichlet points to. */
    synge_state state;
    double work;      /* l(u_D) */
    double algebraic; /* |||u_N - u_D||| */
    bool has_upper;
    synge_upper upper;
    double lower; /* NaN if not computed. */
} synge_solution;

struct synge_solver {
    synge_context ctx;
    synge_options options;
    char option_text[64];
    synge_monitor monitor;
    void *monitor_data;
    bool is_monitored; /* On any rank. */

    synge_pool problem_pool, piece_pool, mesh_pool, matrix_pool, factor_pool, result_pool;
    synge_phase phase;
    synge_problem problem;
    synge_support_list supports;
    synge_load_list loads;
    bool supports_changed;

    synge_piece piece;
    synge_mesh mesh;
    double measure;
    synge_model model;
    synge_system system;
    synge_dd *dd;
    synge_solution solution;
    synge_report report;
    synge_report timings; /* This rank's seconds_* and estimator_runs, since the last report. */
};

/* The first line of each public call: clears the last error. SYNGE_ERROR_INPUT for NULL. Local. */
synge_status synge_begin(synge_solver *solver);

/* The same, for calls that need a mesh or the results of a solve on one. Local; they fail alike on
 * all ranks. `caller` names the public function. */
synge_status synge_begin_with_mesh(synge_solver *solver, const char *caller);
synge_status synge_begin_with_results(synge_solver *solver, const char *caller);

/* For calls whose arrays are in the order of synge_set_mesh(), which a file's mesh has not. */
synge_status synge_require_host_mesh(synge_solver *solver, const char *caller);

/* Drops every phase after `phase`. Local, but called on all ranks alike. */
void synge_fall_back(synge_solver *solver, synge_phase phase);

/* Drops the mesh or matrices and all that was said about them. Options stay. */
void synge_drop_problem(synge_solver *solver);

/* Replaces the problem by a copy of `source`, or leaves it on failure. With `whole`, rank 0 passes
 * the mesh and the others NULL. Collective. */
synge_status synge_adopt_mesh(synge_solver *solver, const synge_source *source, bool whole);

/* Brings the solver up to `phase`, at most SYNGE_HAS_FACTORS. Collective. */
synge_status synge_advance(synge_solver *solver, synge_phase phase);

/* The material of each element of the piece, and its Young's modulus. Local. */
synge_status synge_assign_materials(synge_solver *solver, synge_pool *pool, int32_t **materials,
                                    double **young);

/* The entries as the model needs them. Local. */
synge_status synge_make_materials(synge_solver *solver, synge_pool *pool, synge_material **table);

/* Iterates on the factors for solution->loads and fills in the fields, the state and the work.
 * Only `watched` solves call the user's monitor and heed `stop-ratio`. Collective. */
synge_status synge_solve_case(synge_solver *solver, synge_pool *pool, bool watched,
                              synge_solution *solution);

/* Brings the displacement, the state, the work and the algebraic error up to date with the
 * fields. Collective. */
void synge_refresh_state(synge_solver *solver, synge_solution *solution);

/* The upper bound alone, timed and counted. Collective. */
synge_status synge_bound_above(synge_solver *solver, synge_pool *pool, synge_solution *solution);

/* Runs the estimator, unless it is `none`: the upper bound, unless the solution has it already,
 * and with `sharp` the lower one. Collective. */
synge_status synge_bound_case(synge_solver *solver, synge_pool *pool, synge_solution *solution);

/* The factors, as the bounds use them. Local. */
synge_corrector synge_corrector_of(synge_solver *solver);

/* The value of each output and, if the solution has an upper bound, its interval. Collective. */
synge_status synge_compute_outputs(synge_solver *solver);

/* Tells the user's monitor of an iterate; true if it asks, on any rank, to stop. Collective. */
bool synge_tell_monitor(synge_solver *solver, const synge_progress *progress);

/* Starts the report from the solver's outcome, with no bounds. Local. */
void synge_start_report(synge_solver *solver, const synge_dd_outcome *outcome);

/* Adds the timings and makes the report available. Collective. */
void synge_finish_report(synge_solver *solver);

/* One of the public arrays for the mesh's own elements, in the mesh's order: the error, either
 * stress, the subdomain or the size. `*values` is NULL if the last solve did not compute it.
 * Collective. */
synge_status synge_element_array(synge_solver *solver, synge_pool *pool, synge_array which,
                                 double **values);

#endif
