/* Measures an iterate on its fields, without trusting the recurrences that led to it. */
#ifndef SYNGE_SOLVER_AUDIT_H
#define SYNGE_SOLVER_AUDIT_H

#include "solver/interface.h"
#include "solver/solver.h"

/* Makes u_D continuous and lambda_N balanced, so that whatever they lacked shows in the defect.
 * `work` has room for two vectors of traces. Collective; allocates nothing. */
void synge_reconcile_fields(const synge_interface *interface, double *work,
                            const synge_dd_fields *fields);

typedef struct synge_audit {
    double error, norm; /* |||u_N - u_D||| and |||u_D||| */
    /* The forces f + lambda_N - K u_N, in the norm of the inverse diagonal of K; and u_D in that of
     * the diagonal. Rounding alone makes the first about DBL_EPSILON times the second. */
    double defect, scale;
    bool loaded; /* Whether any free component has a force. */
} synge_audit;

/* Collective. */
synge_status synge_audit_fields(synge_context *ctx, const synge_system *system, const double *load,
                                const synge_dd_fields *fields, synge_audit *audit);

/* The forces f + lambda_N - K u_D, [slot][block]. Local. */
void synge_unbalanced_forces(const synge_system *system, const double *load,
                             const synge_dd_fields *fields, double *forces);

#endif
