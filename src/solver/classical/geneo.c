/* The spectral (GenEO) coarse vectors, after Spillane and Rixen (2013): the displacements v of a
 * subdomain whose jump costs far more energy, v . A v, than they do themselves, v . S v.
 *
 * With K = L L^T they are the leading eigenvectors of L^-1 A L^-T, which a few steps of subspace
 * iteration find. Next to a hard class, A is taken class by class from the dense blocks of deluxe
 * scaling. Elsewhere only the smooth motions of slender or barely supported subdomains matter, and
 * for those h / H times the diagonal of K will do, as in Dirichlet-to-Neumann coarse spaces. */
#include "solver/classical/floating.h"
#include "solver/hard.h"

#include "core/dense.h"

#include <cblas.h>
#include <lapack.h>
#include <math.h>
#include <string.h>

/* The ratio of the energies above which a vector joins the coarse space. */
static const double threshold = 8;
enum { SWEEPS = 2 };

typedef struct eigenproblem {
    const synge_floating *floating;
    const synge_floater *problem;
    int32_t subdomain;
    int size, order;       /* Of the traces, and of L. */
    int32_t *dofs;         /* [trace unknown] */
    double **weights;      /* [its part]: A; NULL if it is diagonal. */
    double *kernel_forces; /* A R, [vector][trace unknown] */
    double kernel_factor[SYNGE_MAX_MODES * SYNGE_MAX_MODES]; /* Of R^T A R. */

    /* `width` interleaved vectors each. */
    int width;
    double *basis, *image; /* [order] */
    double *traces, *forces, *slots;
} eigenproblem;

/* Column-major, like the deluxe weights. */
static void multiply(bool transposed, int n, const double *a, const double *b, double keep,
                     double *product)
{
    cblas_dgemm(CblasColMajor, transposed ? CblasTrans : CblasNoTrans, CblasNoTrans, n, n, n, 1, a,
                n, b, n, keep, product, n);
}

/* (I - D)^T S (I - D) + D^T (the sum of the others' S) D on a part. NULL on failure. */
static double *jump_energy(synge_pool *pool, const synge_scaling *scaling, int32_t p,
                           const synge_packet *blocks)
{
    const synge_interface *interface = scaling->interface;
    const synge_class *group = synge_class_of(interface, p);
    const int32_t own = interface->parts[p].member;
    const int64_t n = synge_part_size(interface, p), area = n * n;
    double *others = SYNGE_ZERO(pool, double, area), *weight = SYNGE_ZERO(pool, double, area);
    double *half = SYNGE_NEW(pool, double, area), *energy = SYNGE_NEW(pool, double, area);
    if (!energy) return NULL;
    for (int32_t m = group->first_member; m < group->first_member + group->member_count; m++)
        if (m != own) cblas_daxpy((int)area, 1, blocks[m].values, 1, others, 1);
    const int64_t first = (int64_t)interface->parts[p].first_trace * interface->block;
    for (int64_t i = 0; i < n; i++) weight[i * n + i] = scaling->weights[first + i];
    if (scaling->blocks[p]) memcpy(weight, scaling->blocks[p], area * sizeof *weight);

    multiply(false, (int)n, others, weight, 0, half);
    multiply(true, (int)n, weight, half, 0, energy);
    for (int64_t i = 0; i < n; i++) weight[i * n + i] -= 1;
    multiply(false, (int)n, blocks[own].values, weight, 0, half);
    multiply(true, (int)n, weight, half, 1, energy);
    return energy;
}

static void apply_jump_energy(const eigenproblem *e, int width, const double *x, double *forces)
{
    const synge_interface *interface = e->floating->interface;
    if (!e->weights) {
        const double *diagonal =
            synge_schur_stiffness(e->floating->schur) + synge_trace_offset(interface, e->subdomain);
        /* Surface over volume is about 5 h / H. */
        const double share = e->size / (5.0 * e->order);
        for (int64_t i = 0; i < e->size; i++)
            for (int l = 0; l < width; l++)
                forces[i * width + l] = share * diagonal[i] * x[i * width + l];
        return;
    }
    const int32_t first = interface->part_start[e->subdomain];
    for (int32_t p = first; p < interface->part_start[e->subdomain + 1]; p++) {
        const int n = synge_part_size(interface, p);
        const int64_t offset = (int64_t)synge_part_offset(interface, p) * width;
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, n, width, n, 1,
                    e->weights[p - first], n, x + offset, width, 0, forces + offset, width);
    }
}

/* The kernel is in the coarse space anyway, so each vector is made A-orthogonal to it. */
static void remove_kernel(const eigenproblem *e)
{
    const int count = e->problem->kernel_size;
    for (int l = 0; count > 0 && l < e->width; l++) {
        double shares[SYNGE_MAX_MODES];
        cblas_dgemv(CblasRowMajor, CblasNoTrans, count, e->size, 1, e->kernel_forces, e->size,
                    e->traces + l, e->width, 0, shares, 1);
        synge_cholesky_solve(count, e->kernel_factor, shares);
        cblas_dgemv(CblasRowMajor, CblasTrans, count, e->size, -1, e->problem->vectors, e->size,
                    shares, 1, 1, e->traces + l, e->width);
    }
}

/* Sets `traces` to the displacements of `basis`, and `image` to the operator applied to it. */
static void apply_operator(const eigenproblem *e)
{
    const synge_block_matrix *matrix = &e->floating->interface->system->matrices[e->subdomain];
    const int64_t width = e->width;
    synge_factor_backward(e->problem->factor, e->width, e->basis, e->slots);
    for (int i = 0; i < e->size; i++)
        memcpy(&e->traces[i * width], &e->slots[e->dofs[i] * width], width * sizeof(double));
    remove_kernel(e);
    apply_jump_energy(e, e->width, e->traces, e->forces);
    memset(e->slots, 0, width * matrix->rows * matrix->block * sizeof(double));
    for (int i = 0; i < e->size; i++)
        memcpy(&e->slots[e->dofs[i] * width], &e->forces[i * width], width * sizeof(double));
    synge_factor_forward(e->problem->factor, e->width, e->slots, e->image);
}

/* Leaves in `ritz` the eigenvectors, by rows, and in `values` the increasing eigenvalues of the
 * operator on a subspace of `width` vectors, whose displacements are in `traces`. */
static synge_status iterate_subspace(synge_pool *pool, eigenproblem *e, double **ritz,
                                     double **values)
{
    const synge_block_matrix *matrix = &e->floating->interface->system->matrices[e->subdomain];
    const int width = e->width, room = 64 * width;
    e->basis = SYNGE_NEW(pool, double, (int64_t)e->order *width);
    e->image = SYNGE_NEW(pool, double, (int64_t)e->order *width);
    e->traces = SYNGE_NEW(pool, double, (int64_t)e->size *width);
    e->forces = SYNGE_NEW(pool, double, (int64_t)e->size *width);
    e->slots = SYNGE_NEW(pool, double, (int64_t)matrix->rows * matrix->block * width);
    *ritz = SYNGE_NEW(pool, double, (int64_t)width *width);
    *values = SYNGE_NEW(pool, double, width);
    double *work = SYNGE_NEW(pool, double, room);
    SYNGE_TRY(pool->ctx->status);

    uint64_t seed = 1;
    for (int64_t i = 0; i < (int64_t)e->order * width; i++) {
        seed = seed * 6364136223846793005U + 1442695040888963407U;
        e->basis[i] = (double)(seed >> 40) - 0x1p23;
    }
    apply_operator(e);
    int info = 0;
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        SYNGE_SWAP(double *, e->basis, e->image);
        LAPACK_dgelqf(&width, &e->order, e->basis, &width, *values, work, &room, &info);
        LAPACK_dorglq(&width, &e->order, &width, e->basis, &width, *values, work, &room, &info);
        apply_operator(e);
    }
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, width, width, e->size, 1, e->traces, width,
                e->forces, width, 0, *ritz, width);
    LAPACK_dsyev("V", "L", &width, *ritz, &width, *values, work, &room, &info);
    return info == 0 ? SYNGE_OK : synge_fail_indefinite(e->floating->interface, e->subdomain);
}

/* False on failure, or if a rigid motion makes no jump, so that no vector can be told apart. */
static bool pose(synge_pool *pool, const synge_packet *blocks, eigenproblem *e)
{
    const synge_interface *interface = e->floating->interface;
    const int32_t first = interface->part_start[e->subdomain];
    const int32_t part_count = interface->part_start[e->subdomain + 1] - first;
    const int64_t count = e->problem->kernel_size, size = e->size;
    e->dofs = synge_floating_trace_dofs(pool, interface, e->subdomain);
    e->kernel_forces = SYNGE_NEW(pool, double, count *size);
    e->weights = blocks ? SYNGE_NEW(pool, double *, part_count) : NULL;
    for (int32_t p = 0; e->weights && p < part_count; p++)
        e->weights[p] = jump_energy(pool, &e->floating->scaling, first + p, blocks);
    if (!synge_ok(pool->ctx)) return false;
    for (int k = 0; k < count; k++) {
        apply_jump_energy(e, 1, &e->problem->vectors[k * size], &e->kernel_forces[k * size]);
        for (int j = 0; j <= k; j++)
            e->kernel_factor[k * count + j] =
                synge_dot(size, &e->kernel_forces[k * size], &e->problem->vectors[j * size]);
    }
    return synge_cholesky((int)count, e->kernel_factor);
}

static synge_status enrich(synge_pool *pool, synge_pool *scratch, synge_floating *floating,
                           int32_t s, const synge_packet *blocks)
{
    synge_floater *problem = &floating->problems[s];
    eigenproblem e = {.floating = floating,
                      .problem = problem,
                      .subdomain = s,
                      .size = synge_trace_size(floating->interface, s),
                      .order = synge_factor_size(problem->factor)};
    const int widest = SYNGE_MIN(e.size, e.order);
    if (widest == 0 || !pose(scratch, blocks, &e)) return pool->ctx->status;
    double *ritz = NULL, *values = NULL;
    int found = 0;
    do {
        e.width = SYNGE_MIN(SYNGE_MAX(2 * e.width, blocks ? 16 : 8), widest);
        SYNGE_TRY(iterate_subspace(scratch, &e, &ritz, &values));
        for (found = 0; found < e.width && values[e.width - 1 - found] > threshold;) found++;
    } while (e.width < widest && 4 * found > 3 * e.width - 4);
    if (found == 0) return SYNGE_OK;

    const int64_t known = (int64_t)problem->kernel_size * e.size;
    double *vectors = SYNGE_NEW(pool, double, known + (int64_t)found * e.size);
    if (!vectors) return pool->ctx->status;
    memcpy(vectors, problem->vectors, known * sizeof *vectors);
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, found, e.size, e.width, 1,
                &ritz[(int64_t)(e.width - found) * e.width], e.width, e.traces, e.width, 0,
                vectors + known, e.size);
    problem->vectors = vectors;
    problem->vector_count += found;
    return SYNGE_OK;
}

/* With `everywhere`, or next to a hard class; but not if a dense S would be too large. */
static bool needs_blocks(const synge_scaling *scaling, int32_t s, bool everywhere)
{
    const synge_interface *interface = scaling->interface;
    bool needed = false;
    for (int32_t p = interface->part_start[s]; p < interface->part_start[s + 1]; p++) {
        const int32_t c = interface->parts[p].class_index;
        if (scaling->ratings[c] & SYNGE_HUGE) return false;
        needed |= everywhere || scaling->hard[c];
    }
    return needed;
}

synge_status synge_floating_add_spectral(synge_pool *pool, const synge_options *options,
                                         synge_floating *floating)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(shared, ctx);
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_interface *interface = floating->interface;
    synge_scaling *scaling = &floating->scaling;
    SYNGE_TRY(synge_scaling_begin(pool, interface, floating->schur, options->scaling, scaling));
    const bool everywhere = options->coarse == SYNGE_COARSE_ADAPTIVE;
    const bool spectral = everywhere || options->coarse == SYNGE_COARSE_AUTO;

    uint8_t *wanted = SYNGE_NEW(&shared, uint8_t, interface->class_count);
    SYNGE_TRY(synge_agree(ctx));
    for (int32_t c = 0; c < interface->class_count; c++)
        wanted[c] = synge_wants_deluxe(scaling, options->scaling, c);
    for (int32_t s = 0; spectral && s < interface->system->subdomain_count; s++) {
        if (!needs_blocks(scaling, s, everywhere)) continue;
        for (int32_t p = interface->part_start[s]; p < interface->part_start[s + 1]; p++)
            wanted[interface->parts[p].class_index] = true;
    }
    synge_halo_or(&interface->class_halo, wanted);
    synge_packet *blocks;
    SYNGE_TRY(synge_share_schur_blocks(&shared, interface, floating->schur, wanted, &blocks));
    SYNGE_TRY(synge_scaling_finish(pool, scaling, options->scaling, blocks));

    bool added = everywhere;

    for (int32_t s = 0; spectral && s < interface->system->subdomain_count && synge_ok(ctx); s++) {
        if (floating->problems[s].factor)
            enrich(pool, &scratch, floating, s,
                   needs_blocks(scaling, s, everywhere) ? blocks : NULL);
        added |= floating->problems[s].vector_count > floating->problems[s].kernel_size;
        synge_pool_recycle(&scratch);
    }
    floating->choices.coarse = synge_any(ctx, added) ? SYNGE_COARSE_ADAPTIVE : SYNGE_COARSE_CORNERS;
    return synge_agree(ctx);
}
