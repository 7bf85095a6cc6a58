/** Solving from the host's own unassembled subdomain matrices, for any element type.
 *  There is no mesh, so the report has the algebraic error only. */
#ifndef SYNGE_MATRICES_H
#define SYNGE_MATRICES_H

#include <synge/solver.h>

#ifdef __cplusplus
extern "C" {
#endif

/** One subdomain. Row `node * block + component` is an unknown. */
typedef struct synge_matrix {
    int32_t node_count;
    const int64_t *node_ids; /**< [node]: non-negative, the same wherever the node is. */
    /** Symmetric positive semi-definite CSR, both triangles, before supports. Columns may come
     *  in any order, and repeated ones add up. */
    const int32_t *row_start, *columns;
    const double *values;
    const unsigned char *fixed; /**< [row]: non-zero where a support holds it; or NULL. */
    const double *coordinates;  /**< [node][dim], if `dim` is not 0. */
    const double *modes;        /**< [mode][row], if `mode_count` is not 0. */
} synge_matrix;

/** Hands over this rank's `count` subdomains, which may be none, and drops the previous problem.
 *  Collective. A subdomain in several pieces is split; each piece's kernel must lie in the span
 *  of the modes, so pieces must not be hinged within.
 *
 *  @param block       Unknowns per node, 1 to 6.
 *  @param dim         Coordinates per node, 0 to 3.
 *  @param mode_count  0 if the kernel is the rigid motions (`block` equals `dim`) or else the
 *                     constants; otherwise the number, up to 6, of global vectors that span it. */
SYNGE_API synge_status synge_set_matrices(synge_solver *solver, int block, int dim, int mode_count,
                                          int32_t count, const synge_matrix *matrices);

/** Solves for one load. Collective. Both arrays are the caller's and hold the rows of this
 *  rank's subdomains, one subdomain after another.
 *
 *  @param loads     Unassembled: the entries of a shared node add up.
 *  @param solution  In: the values of the fixed rows. Out: the solution. */
SYNGE_API synge_status synge_solve_matrices(synge_solver *solver, const double *loads,
                                            double *solution);

#ifdef __cplusplus
}
#endif
#endif
