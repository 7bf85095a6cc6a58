/** What a solve found. */
#ifndef SYNGE_RESULTS_H
#define SYNGE_RESULTS_H

#include <synge/solver.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum synge_stop {
    SYNGE_STOP_TOLERANCE = 0,
    SYNGE_STOP_RATIO = 1, /**< More iterations could not improve the answer: `stop-ratio`. */
    SYNGE_STOP_MAX_ITERATIONS = 2,
    SYNGE_STOP_STALLED = 3, /**< Rounding keeps the algebraic error above the tolerance. */
    SYNGE_STOP_MONITOR = 4
} synge_stop;

/** The same on all ranks. Errors are absolute, in the energy norm; what was not computed is NaN.
 *  Later releases add members at the end only. */
typedef struct synge_report {
    int64_t subdomains, nodes, elements, dofs;
    double measure; /**< Area or volume. */

    int converged; /**< Stopped by the tolerance or by the ratio. */
    synge_stop stop;
    int iterations;
    double condition; /**< Lanczos estimate for the preconditioned operator. */
    int64_t coarse_size;
    const double *history; /**< [iterations + 1]: the algebraic error of each iterate. */

    double energy;    /**< a(u_D, u_D) */
    double potential; /**< a(u_D, u_D) / 2 - l(u_D) */

    double upper;          /**< e_CR(u_D, equilibrated stress) */
    double lower;          /**< At most the true error. */
    double algebraic;      /**< |||u_N - u_D||| */
    double discretization; /**< e_CR(u_N, equilibrated stress) */
    double relative_upper; /**< upper / sqrt(energy); 0 for a rigid motion. */
    int guaranteed;
    const char *reason; /**< Why not, in a sentence; NULL if guaranteed. */
    double equilibrium_defect;
    int sharpening_steps;
    int estimator_runs; /**< Evaluations of the upper bound, those for `stop-ratio` included. */

    /** Wall times of the slowest rank; 0 for a phase that this solve did not need. */
    double seconds_read, seconds_partition, seconds_assemble, seconds_setup, seconds_solve;
    double seconds_upper, seconds_lower, seconds_outputs;
} synge_report;

/** The report of the last solve, or NULL if there is none for the problem as it now stands.
 *  Not collective. The solver owns it until the problem changes or is solved again. */
SYNGE_API const synge_report *synge_get_report(const synge_solver *solver);

typedef struct synge_interval {
    double value;        /**< The output of u_D. */
    double lower, upper; /**< Enclose the exact output; NaN if not computed. */
    int guaranteed;
} synge_interval;

/** Copies the result of synge_add_output() to the caller's `interval`. Collective. */
SYNGE_API synge_status synge_get_output(synge_solver *solver, const char *name,
                                        synge_interval *interval);

/** The total force that the supports of `group` exert, into `force`, [dim]. Collective. */
SYNGE_API synge_status synge_get_reaction(synge_solver *solver, const char *group, double *force);

typedef struct synge_probe {
    double displacement[3];
    double stress[6]; /**< Always xx, yy, zz, xy, yz, xz; a mean if elements meet at the point. */
    double von_mises;
} synge_probe;

/** Fills the caller's `probe` at a point, [dim], of the mesh. Collective.
 *  With `probe` NULL it only checks, even before a solve, that the point is in the mesh. */
SYNGE_API synge_status synge_get_probe(synge_solver *solver, const double *point,
                                       synge_probe *probe);

/** Arrays in the order of synge_set_mesh(). "Element node" is a node as that call lists it. */
typedef enum synge_array {
    SYNGE_DISPLACEMENT = 0,        /**< u_D, [node][dim]; 0 at nodes of no element. */
    SYNGE_ELEMENT_ERROR = 1,       /**< [element]: the squares add up to `upper` squared. */
    SYNGE_STRESS = 2,              /**< Of u_D at the centroid, [element][3 or 6]. */
    SYNGE_EQUILIBRATED_STRESS = 3, /**< Its mean over the element, [element][3 or 6]. */
    SYNGE_SUBDOMAIN = 4,           /**< [element]: the subdomain's global number. */
    SYNGE_SUGGESTED_SIZE = 5,      /**< [element]: the size that would reach `target-error`. */
    /** u_N, which jumps between subdomains: [element][element node][dim]. */
    SYNGE_NEUMANN_DISPLACEMENT = 6,
    /** lambda_N, the force of its neighbours on the element's subdomain at each node, laid out
     *  like u_N. */
    SYNGE_INTERFACE_FORCE = 7
} synge_array;

/** Fills the caller's `values` with one of the arrays above. Collective. */
SYNGE_API synge_status synge_get_array(synge_solver *solver, synge_array which, double *values);

/** The equilibrated stress at `count` points of this rank, which may be none. Collective.
 *
 *  @param elements  [point]: the element of synge_set_mesh() that holds it.
 *  @param points    [point][dim].
 *  @param stresses  The caller's, [point][3 or 6]. */
SYNGE_API synge_status synge_get_equilibrated_stress(synge_solver *solver, int32_t count,
                                                     const int32_t *elements, const double *points,
                                                     double *stresses);

#ifdef __cplusplus
}
#endif
#endif
