#include "solver/recycling.h"

#include "core/dense.h"
#include "parallel/collective.h"

#include <cblas.h>
#include <string.h>

synge_status synge_recycler_create(synge_pool *pool, const synge_system *system,
                                   const synge_method *method, synge_recycler *recycler)
{
    enum { CHEAP_NUMBERS = 1 << 20 }; /* A rank. */
    const int64_t size = method->size, image_size = size + method->carried;
    int64_t numbers[2] = {CHEAP_NUMBERS, size + image_size + 1};
    for (int32_t s = 0; s < system->subdomain_count; s++) {
        const synge_block_matrix *matrix = &system->matrices[s];
        numbers[0] += (int64_t)matrix->start[matrix->rows] * matrix->block * matrix->block;
    }
    synge_sum_counts(pool->ctx, numbers, 2);
    const int64_t capacity = SYNGE_MIN(numbers[0] / numbers[1], SYNGE_MAX_DIRECTIONS);
    *recycler =
        (synge_recycler){.ctx = pool->ctx,
                         .size = size,
                         .image_size = image_size,
                         .capacity = (int)capacity,
                         .cheap_count = (int)SYNGE_MIN(
                             (int64_t)CHEAP_NUMBERS * pool->ctx->size / numbers[1] + 2, capacity),
                         .rest = SYNGE_NEW(pool, double, size),
                         .rest_image = SYNGE_NEW(pool, double, image_size),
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
    /* The last quarter is left for the rests of later solves. */
    if (4 * recycler->count >= 3 * recycler->capacity) return false;
    recycler->energies[recycler->count++] = energy;
    return true;
}

static void accumulate(bool first, int64_t count, double scale, const double *x, double *sum)
{
    if (first) memset(sum, 0, count * sizeof *sum);
    cblas_daxpy((int)count, scale, x, 1, sum, 1);
}

void synge_recycler_merge(synge_recycler *recycler, double length)
{
    accumulate(!recycler->has_rest, recycler->size, length, synge_recycler_direction(recycler),
               recycler->rest);
    accumulate(!recycler->has_rest, recycler->image_size, length, synge_recycler_image(recycler),
               recycler->rest_image);
    recycler->has_rest = true;
}

void synge_recycler_keep_rest(synge_recycler *recycler)
{
    if (!recycler->has_rest || recycler->count == recycler->capacity) return;
    double energy = cblas_ddot((int)recycler->size, recycler->rest, 1, recycler->rest_image, 1);
    synge_sum(recycler->ctx, &energy, 1);
    if (!(energy > 0)) return;
    memcpy(synge_recycler_direction(recycler), recycler->rest, recycler->size * sizeof(double));
    memcpy(synge_recycler_image(recycler), recycler->rest_image,
           recycler->image_size * sizeof(double));
    recycler->energies[recycler->count++] = energy;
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

void synge_recycler_start(synge_recycler *recycler, double *x, double *r)
{
    recycler->has_rest = false;
    /* The second pass makes up for what the directions lack in conjugacy. */
    for (int pass = 0; pass < 2 && recycler->count > 0; pass++) {
        double coefficients[SYNGE_MAX_DIRECTIONS];
        project(recycler, recycler->directions, recycler->size, r, coefficients);
        synge_sum(recycler->ctx, coefficients, recycler->count);
        for (int i = 0; i < recycler->count; i++) coefficients[i] /= recycler->energies[i];
        combine(recycler, recycler->directions, recycler->size, 1, coefficients, x);
        combine(recycler, recycler->images, recycler->image_size, -1, coefficients, r);
    }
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
