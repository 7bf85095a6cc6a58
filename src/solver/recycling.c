#include "solver/recycling.h"

#include "core/dense.h"
#include "parallel/collective.h"

#include <cblas.h>

synge_status synge_recycler_create(synge_pool *pool, const synge_system *system,
                                   const synge_method *method, synge_recycler *recycler)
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
    const int64_t capacity = SYNGE_MIN(numbers[0] / numbers[1], SYNGE_MAX_DIRECTIONS);
    *recycler = (synge_recycler){.ctx = pool->ctx,
                                 .size = size,
                                 .image_size = image_size,
                                 .capacity = (int)capacity,
                                 .directions = SYNGE_NEW(pool, double, (capacity + 1) * size),
                                 .images = SYNGE_NEW(pool, double, (capacity + 1) * image_size)};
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

bool synge_recycler_keep(synge_recycler *recycler, double energy)
{
    if (recycler->count == recycler->capacity) return false;
    recycler->energies[recycler->count++] = energy;
    return true;
}

/* products = V x, for the kept vectors V that lie `stride` apart. */
static void project(const synge_recycler *recycler, const double *vectors, int64_t stride,
                    const double *x, double *products)
{
    for (int i = 0; i < recycler->count; i++) products[i] = 0;
    if (recycler->size > 0)
        cblas_dgemv(CblasRowMajor, CblasNoTrans, recycler->count, (int)recycler->size, 1, vectors,
                    (int)stride, x, 1, 0, products, 1);
}

/* x += scale V^T coefficients */
static void combine(const synge_recycler *recycler, const double *vectors, int64_t length,
                    double scale, const double *coefficients, double *x)
{
    if (recycler->size > 0)
        cblas_dgemv(CblasRowMajor, CblasTrans, recycler->count, (int)length, scale, vectors,
                    (int)length, coefficients, 1, 1, x, 1);
}

void synge_recycler_start(const synge_recycler *recycler, double *x, double *r)
{
    if (recycler->count == 0) return;
    double coefficients[SYNGE_MAX_DIRECTIONS];
    project(recycler, recycler->directions, recycler->size, r, coefficients);
    synge_sum(recycler->ctx, coefficients, recycler->count);
    for (int i = 0; i < recycler->count; i++) coefficients[i] /= recycler->energies[i];
    combine(recycler, recycler->directions, recycler->size, 1, coefficients, x);
    combine(recycler, recycler->images, recycler->image_size, -1, coefficients, r);
}

void synge_recycler_products(const synge_recycler *recycler, const double *r, const double *z,
                             double *products)
{
    project(recycler, recycler->directions, recycler->size, r, products);
    project(recycler, recycler->images, recycler->image_size, z, products + recycler->count);
}

/* W^T r is 0 but for rounding. Keeping it removes that error instead of letting it grow. */
double synge_recycler_deflate(const synge_recycler *recycler, double *products, double *z)
{
    double *coefficients = products + recycler->count;
    for (int i = 0; i < recycler->count; i++)
        coefficients[i] = (products[i] - coefficients[i]) / recycler->energies[i];
    combine(recycler, recycler->directions, recycler->size, 1, coefficients, z);
    return synge_dot(recycler->count, products, coefficients);
}
