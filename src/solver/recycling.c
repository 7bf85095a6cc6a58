#include "solver/recycling.h"

#include "core/dense.h"
#include "parallel/collective.h"

#include <cblas.h>
#include <math.h>

/* A direction is left out if less than this share of its energy is new. */
static const double least_novelty = 1e-3;

synge_status synge_recycler_create(synge_pool *pool, const synge_system *system,
                                   const synge_method *method, bool wanted,
                                   synge_recycler *recycler)
{
    enum { NUMBERS_ALWAYS_ALLOWED = 1 << 21 };
    /* BLAS wants strides of at least 1. */
    const int64_t size = method->size, image_size = SYNGE_MAX(size + method->carried, 1);
    int64_t numbers[2] = {NUMBERS_ALWAYS_ALLOWED, size + image_size};
    for (int32_t s = 0; s < system->subdomain_count; s++) {
        const synge_block_matrix *matrix = &system->matrices[s];
        numbers[0] += (int64_t)matrix->start[matrix->rows] * matrix->block * matrix->block;
    }
    synge_sum_counts(pool->ctx, numbers, 2);
    const int64_t capacity = wanted ? SYNGE_MIN(numbers[0] / numbers[1], SYNGE_MAX_DIRECTIONS) : 0;
    *recycler = (synge_recycler){.ctx = pool->ctx,
                                 .size = size,
                                 .image_size = image_size,
                                 .capacity = (int)capacity,
                                 .directions = SYNGE_NEW(pool, double, (capacity + 1) * size),
                                 .images = SYNGE_ZERO(pool, double, (capacity + 1) * image_size),
                                 .factor = SYNGE_NEW(pool, double, capacity *capacity)};
    return synge_agree(pool->ctx);
}

double *synge_recycler_direction(const synge_recycler *recycler)
{
    return &recycler->directions[recycler->count * recycler->size];
}

double *synge_recycler_image(const synge_recycler *recycler)
{
    return &recycler->images[recycler->count * recycler->image_size];
}

void synge_recycler_keep(synge_recycler *recycler)
{
    if (recycler->count < recycler->capacity) recycler->count++;
}

/* Rounding spoils the conjugacy of the directions, so their products are measured. One that is
 * left out gets an infinite pivot, which gives it the coefficient 0. */
static void factorize_products(synge_recycler *recycler)
{
    const int n = recycler->ready = recycler->count, size = (int)recycler->size;
    double *factor = recycler->factor;
    for (int i = 0; i < n * n; i++) factor[i] = 0;
    if (size > 0)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, n, n, size, 1, recycler->directions,
                    size, recycler->images, (int)recycler->image_size, 0, factor, n);
    synge_sum(recycler->ctx, factor, n * n);
    for (int i = 0; i < n; i++) {
        double *row = &factor[i * n];
        for (int j = 0; j < i; j++)
            row[j] = (row[j] - synge_dot(j, row, &factor[j * n])) / factor[j * n + j];
        const double pivot = row[i] - synge_dot(i, row, row);
        row[i] = pivot > least_novelty * fabs(row[i]) ? sqrt(pivot) : INFINITY;
    }
}

/* products = V x, for the ready vectors V that lie `stride` apart. */
static void project(const synge_recycler *recycler, const double *vectors, int64_t stride,
                    const double *x, double *products)
{
    for (int i = 0; i < recycler->ready; i++) products[i] = 0;
    if (recycler->size > 0)
        cblas_dgemv(CblasRowMajor, CblasNoTrans, recycler->ready, (int)recycler->size, 1, vectors,
                    (int)stride, x, 1, 0, products, 1);
}

/* x += scale V^T coefficients */
static void combine(const synge_recycler *recycler, const double *vectors, int64_t length,
                    double scale, const double *coefficients, double *x)
{
    if (recycler->size > 0)
        cblas_dgemv(CblasRowMajor, CblasTrans, recycler->ready, (int)length, scale, vectors,
                    (int)length, coefficients, 1, 1, x, 1);
}

void synge_recycler_start(synge_recycler *recycler, double *x, double *r)
{
    if (recycler->count == 0) return;
    if (recycler->ready < recycler->count) factorize_products(recycler);
    double coefficients[SYNGE_MAX_DIRECTIONS];
    project(recycler, recycler->directions, recycler->size, r, coefficients);
    synge_sum(recycler->ctx, coefficients, recycler->ready);
    synge_cholesky_solve(recycler->ready, recycler->factor, coefficients);
    combine(recycler, recycler->directions, recycler->size, 1, coefficients, x);
    combine(recycler, recycler->images, recycler->image_size, -1, coefficients, r);
}

void synge_recycler_products(const synge_recycler *recycler, const double *r, const double *z,
                             double *products)
{
    project(recycler, recycler->directions, recycler->size, r, products);
    project(recycler, recycler->images, recycler->image_size, z, products + recycler->ready);
}

/* W^T r is 0 but for rounding. Keeping it removes that error instead of letting it grow. */
double synge_recycler_deflate(const synge_recycler *recycler, double *products, double *z)
{
    double *coefficients = products + recycler->ready;
    for (int i = 0; i < recycler->ready; i++) coefficients[i] = products[i] - coefficients[i];
    synge_cholesky_solve(recycler->ready, recycler->factor, coefficients);
    combine(recycler, recycler->directions, recycler->size, 1, coefficients, z);
    return synge_dot(recycler->ready, products, coefficients);
}
