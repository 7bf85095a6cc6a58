/* Sparse Cholesky factors of block matrices, P K P^T = L L^T. All is local.
 *
 * Vectors are [row][block]. Several vectors are interleaved, [row][block][count], which lets the
 * kernels run along `count`: multiples of 8 waste nothing. Solves allocate nothing. */
#ifndef SYNGE_SOLVER_FACTOR_H
#define SYNGE_SOLVER_FACTOR_H

#include "core/pool.h"
#include "core/system.h"

/* What factors share: the analyses of the patterns seen so far, and work space. */
typedef struct synge_factorizer synge_factorizer;
typedef struct synge_factor synge_factor;

/* `pool` must outlive every factor made with the result. NULL on failure. */
synge_factorizer *synge_factorizer_create(synge_pool *pool);

/* Nothing here is needed after the call. All but `matrix` may be left at zero. */
typedef struct synge_factor_request {
    const synge_block_matrix *matrix;
    /* [row]: bit c holds component c at zero. A row with all of them held costs nothing. */
    const uint8_t *held;
    const double *springs; /* [row][block]: added to the diagonal. */
    /* Rows that are not eliminated, so their block may be indefinite. Solves treat them as held.
     * `schur` gets their dense Schur complement, [last][block][last][block], both triangles, 0 on
     * components in `held`. */
    int32_t last_count;
    const int32_t *last;
    double *schur;
    bool keep_coupling; /* Stores the last rows of L too, for synge_factor_condense(). */
    bool as_large;      /* Takes the way of large matrices, through CHOLMOD, whatever the size. */
} synge_factor_request;

/* The factor goes to `pool`. NULL on failure; and NULL with the context still fine if the matrix
 * is not positive definite, which the caller must put into words. */
synge_factor *synge_factor_create(synge_factorizer *factorizer, synge_pool *pool,
                                  const synge_factor_request *request);

/* x = K^-1 b for `count` vectors. Held components of b are ignored, and those of x are 0.
 * `x` may be `b`. */
void synge_factor_solve(const synge_factor *factor, int count, const double *b, double *x);

/* The two halves of a solve: y = L^-1 P b, and x = P^T L^-T y, where y is
 * [synge_factor_size()][count]. So b^T K^-1 b = y^T y. The first is faster where b is sparse and
 * neighbouring vectors have their entries in the same places. The arrays must not overlap. */
void synge_factor_forward(const synge_factor *factor, int count, const double *b, double *y);
void synge_factor_backward(const synge_factor *factor, int count, const double *y, double *x);

/* Block elimination in place, with `keep_coupling`. Condensing turns the last rows l of b into
 * b_l - K_le K_ee^-1 b_e, and leaves on the eliminated rows e what expanding needs. With x_l put on
 * the last rows, expanding gives x_e = K_ee^-1 (b_e - K_el x_l); zeros stand for b_e = 0.
 * Both put 0 on held components. */
void synge_factor_condense(const synge_factor *factor, int count, double *x);
void synge_factor_expand(const synge_factor *factor, int count, double *x);

/* The order of L, at most rows * block. */
int32_t synge_factor_size(const synge_factor *factor);

/* y = K x for `count` vectors, on the `row_count` rows listed, or on all if `rows` is NULL.
 * Other rows of y are left alone. */
void synge_block_multiply(const synge_block_matrix *matrix, int32_t row_count, const int32_t *rows,
                          int count, const double *x, double *y);

/* The diagonal entries, [row][block]. */
void synge_block_diagonal(const synge_block_matrix *matrix, double *diagonal);

#endif
