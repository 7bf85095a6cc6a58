#include "solver/responses.h"

#include "core/system.h"

#include <cblas.h>
#include <lapack.h>
#include <string.h>

/* By least squares. Any shares are right, so they stay 0 if the motions are too much alike. */
static void take_out_motions(int constraints, int anchors, int size, double *matrix, double *shares)
{
    const double *motions = &matrix[(int64_t)constraints * size];
    double products[SYNGE_MAX_MODES * SYNGE_MAX_MODES];
    cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, anchors, size, 1, motions, size, 0, products,
                anchors);
    for (int a = 0; a < anchors; a++) products[a * anchors + a] *= 1 + 1e-6;
    int info = 0;
    LAPACK_dpotrf("L", &anchors, products, &anchors, &info);
    if (info != 0) return;
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, anchors, constraints, size, 1, motions,
                size, matrix, size, 0, shares, anchors);
    LAPACK_dpotrs("L", &anchors, &constraints, products, &anchors, shares, &anchors, &info);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, size, constraints, anchors, -1, motions,
                size, shares, anchors, 1, matrix, size);
}

synge_status synge_responses_create(synge_pool *pool, int constraints, int anchors, int size,
                                    double *matrix, synge_responses *responses)
{
    responses->shares = SYNGE_ZERO(pool, double, constraints *anchors);
    SYNGE_TRY(pool->ctx->status);
    if (constraints > 0 && anchors > 0)
        take_out_motions(constraints, anchors, size, matrix, responses->shares);
    synge_planes_create(pool, constraints, size, matrix, &responses->strains);
    return synge_planes_create(pool, anchors, size, &matrix[(int64_t)constraints * size],
                               &responses->motions);
}

void synge_responses_subtract(const synge_responses *responses, double variance, const double *nu,
                              double *work, double *w)
{
    const int constraints = responses->strains.rows, anchors = responses->motions.rows;
    double amounts[SYNGE_MAX_MODES];
    memcpy(amounts, nu + constraints, anchors * sizeof *nu);
    for (int k = 0; k < constraints; k++)
        for (int a = 0; a < anchors; a++) amounts[a] += responses->shares[k * anchors + a] * nu[k];
    synge_planes_subtract(&responses->strains, variance, nu, work, w);
    /* The few motions cost little, so they leave the allowance to the strains. */
    synge_planes_subtract(&responses->motions, variance / 100, amounts, work, w);
}
