/* Let d stack the jumps w_k - w_0 from one sharer of a class to the others. Averaging them away
 * costs the energy d.A d, where A = sum of Q_i^T S_i Q_i and Q_i d = d_i - sum of D_k d_k. The
 * least energy with which the subdomains can make those jumps is d.M^-1 d, where M is made of their
 * flexibilities, the blocks of S^-1 on the class. The condition number is bounded in terms of the
 * ratio of the two, so the eigenvectors of M A above a threshold become constraints. */
#include "solver/adaptive.h"

#include "core/dense.h"

#include <cblas.h>
#include <lapack.h>
#include <math.h>
#include <string.h>

static const double threshold = 4;

/* A member's packet holds its block of S; on an adaptive class, also its flexibility and its
 * diagonal weights. */
typedef struct adapter {
    const synge_interface *interface;
    const synge_schur *schur;
    const synge_options *options;
    const synge_scaling *scaling;
} adapter;

static bool is_adaptive(const adapter *job, int32_t part)
{
    const int32_t c = job->interface->parts[part].class_index;
    return job->options->coarse == SYNGE_COARSE_ADAPTIVE ||
           (job->options->coarse == SYNGE_COARSE_AUTO && job->scaling->hard[c]);
}

static bool is_deluxe(const adapter *job, int32_t part)
{
    return synge_wants_deluxe(job->scaling, job->options->scaling,
                              job->interface->parts[part].class_index);
}

/* Factorises in place the matrix plus the least of some shares of `scale` on its diagonal that
 * makes it definite. The upper triangle, as LAPACK sees it, keeps the matrix for another try. */
static bool factorize_shifted(synge_pool *scratch, int n, double *matrix, const double *scale)
{
    double *diagonal = SYNGE_NEW(scratch, double, n), share = 1e-12;
    if (!diagonal) return false;
    for (int64_t i = 0; i < n; i++) diagonal[i] = matrix[i * n + i];
    for (int attempt = 0; attempt < 4; attempt++, share *= 100) {
        for (int64_t i = 0; i < n; i++) {
            matrix[i * n + i] = diagonal[i] + share * scale[i];
            for (int64_t j = i + 1; attempt > 0 && j < n; j++)
                matrix[i * n + j] = matrix[j * n + i];
        }
        int info = 0;
        LAPACK_dpotrf("L", &n, matrix, &n, &info);
        if (info == 0) return true;
    }
    return false;
}

/* Appends the flexibilities to the packets of a subdomain. Springs at the level of rounding hold
 * its rigid motions, which so come out as the first constraints. Its adaptive unknowns are put
 * last, for then only the trailing triangle of the factor needs inverting. */
static void add_flexibilities(const adapter *job, synge_pool *scratch, int32_t s,
                              const double *dense, synge_packet *sent)
{
    const synge_interface *interface = job->interface;
    const int32_t first = interface->part_start[s], last = interface->part_start[s + 1];
    const int64_t offset = synge_trace_offset(interface, s);
    const int size = synge_trace_size(interface, s);
    int32_t *order = SYNGE_NEW(scratch, int32_t, size), count = 0, plain = 0;
    double *scale = SYNGE_NEW(scratch, double, size);
    double *matrix = SYNGE_NEW(scratch, double, (int64_t)size *size);
    if (!matrix) return;
    for (int adaptive = 0; adaptive < 2; adaptive++) {
        plain = count;
        for (int32_t p = first; p < last; p++)
            for (int32_t i = 0;
                 is_adaptive(job, p) == adaptive && i < synge_part_size(interface, p); i++)
                order[count++] = synge_part_offset(interface, p) + i;
    }
    const int tail = size - plain;
    if (tail == 0) return;
    for (int64_t i = 0; i < size; i++) {
        for (int64_t j = 0; j < size; j++)
            matrix[i * size + j] = dense[(int64_t)order[i] * size + order[j]];
        scale[i] = synge_schur_stiffness(job->schur)[offset + order[i]];
        if (synge_trace_is_fixed(interface, offset + order[i])) matrix[i * size + i] = 1;
    }
    if (!factorize_shifted(scratch, size, matrix, scale)) {
        synge_fail_indefinite(interface, s);
        return;
    }
    int info = 0;
    LAPACK_dtrtri("L", "N", &tail, &matrix[(int64_t)plain * (size + 1)], &size, &info);
    for (int32_t p = first, at = plain; p < last; p++) {
        if (!is_adaptive(job, p)) continue;
        const int64_t n = synge_part_size(interface, p);
        double *columns = &matrix[(int64_t)at * (size + 1)], *block = &sent[p].values[n * n];
        for (int64_t i = 0; i < n; i++) {
            const bool fixed = synge_trace_is_fixed(interface, offset + order[at + i]);
            memset(&columns[i * size], 0, (i + fixed) * sizeof *columns);
        }
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, (int)n, (int)n, size - at, 1, columns,
                    size, columns, size, 0, block, (int)n);
        at += (int32_t)n;
    }
}

static void fill_packets(const adapter *job, synge_pool *pool, synge_pool *scratch, int32_t s,
                         synge_packet *sent)
{
    const synge_interface *interface = job->interface;
    const int64_t size = synge_trace_size(interface, s);
    double *dense = NULL;
    for (int32_t p = interface->part_start[s]; p < interface->part_start[s + 1]; p++) {
        if (!is_adaptive(job, p) && !is_deluxe(job, p)) continue;
        if (!dense && (dense = SYNGE_NEW(scratch, double, size *size)))
            synge_schur_dense(job->schur, scratch, s, dense);
        const int64_t n = synge_part_size(interface, p);
        sent[p].count = is_adaptive(job, p) ? 2 * n * n + n : n * n;
        sent[p].values = SYNGE_NEW(pool, double, sent[p].count);
        if (!sent[p].values) return;
        synge_part_block(interface, p, dense, sent[p].values);
        if (is_adaptive(job, p))
            memcpy(
                &sent[p].values[2 * n * n],
                &job->scaling->weights[(int64_t)interface->parts[p].first_trace * interface->block],
                n * sizeof(double));
    }
    if (dense) add_flexibilities(job, scratch, s, dense, sent);
}

/* The eigenproblem of a class. Matrices are column-major. */
typedef struct pencil {
    int n, members, order; /* The order is n * (members - 1). */
    int reference;         /* The stiffest member. */
    const synge_packet *packets;
    double *cost, *flexibility; /* A and M. */
} pencil;

/* The member whose jump is the k-th. */
static int jumping(const pencil *problem, int k)
{
    return k + (k >= problem->reference);
}

static int stiffest_member(const pencil *problem)
{
    int stiffest = 0;
    double greatest = 0;
    for (int k = 0; k < problem->members; k++) {
        const double trace = cblas_dasum(problem->n, problem->packets[k].values, problem->n + 1);
        if (trace > greatest) stiffest = k;
        greatest = SYNGE_MAX(greatest, trace);
    }
    return stiffest;
}

/* `weights` is [D_0 D_1 ...] for all members. */
static void build_pencil(synge_pool *scratch, pencil *problem, const double *weights)
{
    const int n = problem->n, order = problem->order;
    const int64_t area = (int64_t)n * n;
    double *jump = SYNGE_NEW(scratch, double, (int64_t)n *order);
    double *force = SYNGE_NEW(scratch, double, (int64_t)n *order);
    problem->cost = SYNGE_ZERO(scratch, double, (int64_t)order *order);
    problem->flexibility = SYNGE_NEW(scratch, double, (int64_t)order *order);
    if (!problem->flexibility) return;
    for (int i = 0; i < problem->members; i++) {
        for (int k = 0; k < problem->members - 1; k++) {
            /* I - D_i is taken as the sum of the others, which does not cancel. */
            const bool own = jumping(problem, k) == i;
            memset(&jump[k * area], 0, area * sizeof *jump);
            for (int j = 0; j < problem->members; j++)
                if (own ? j != i : j == jumping(problem, k))
                    cblas_daxpy((int)area, own ? 1 : -1, &weights[j * area], 1, &jump[k * area], 1);
        }
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, n, order, n, 1,
                    problem->packets[i].values, n, jump, n, 0, force, n);
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, order, order, n, 1, jump, n, force, n,
                    1, problem->cost, order);
    }
    const double *common = &problem->packets[problem->reference].values[area];
    for (int64_t a = 0; a < order; a++) {
        const double *own = &problem->packets[jumping(problem, (int)(a / n))].values[area];
        for (int64_t b = 0; b < order; b++) {
            const int64_t entry = a % n * n + b % n;
            problem->flexibility[a * order + b] = common[entry] + (a / n == b / n ? own[entry] : 0);
        }
    }
}

/* With A = L L^T, the functionals are L y for the eigenvectors y of L^T M L. Writes them to
 * `vectors` and returns their number, or -1 on failure. */
static int solve_pencil(synge_pool *scratch, const pencil *problem, double *vectors)
{
    const int order = problem->order, one = 1, work_size = 64 * order, index_size = 10 * order;
    double *values = SYNGE_NEW(scratch, double, order);
    double *work = SYNGE_NEW(scratch, double, work_size);
    int *indices = SYNGE_NEW(scratch, int, index_size + 2 * order);
    if (!indices) return -1;
    for (int64_t i = 0; i < order; i++) {
        values[i] = 0;
        for (int k = 0; k < problem->members; k++)
            values[i] += problem->packets[k].values[i % problem->n * (problem->n + 1)];
        if (values[i] == 0) values[i] = 1; /* Fixed, and so 0 in M too. */
    }
    if (!factorize_shifted(scratch, order, problem->cost, values)) return -1;
    const int product_form = 3;
    int info = 0, count = 0;
    LAPACK_dsygst(&product_form, "L", &order, problem->flexibility, &order, problem->cost, &order,
                  &info);
    const double low = threshold, high = 1e300, default_tolerance = 0;
    LAPACK_dsyevr("V", "V", "L", &order, problem->flexibility, &order, &low, &high, &one, &one,
                  &default_tolerance, &count, values, vectors, &order, indices + index_size, work,
                  &work_size, indices, &index_size, &info);
    if (info != 0) return -1;
    if (count > 0)
        cblas_dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, order, count,
                    1, problem->cost, order, vectors, order);
    return count;
}

static double *member_weights(const adapter *job, synge_pool *scratch, int32_t part,
                              const pencil *problem)
{
    const int64_t n = problem->n;
    double *weights = SYNGE_ZERO(scratch, double, n *n * problem->members);
    if (weights && is_deluxe(job, part))
        synge_deluxe_weights(scratch, job->interface, part, problem->packets, weights);
    for (int64_t k = 0; weights && !is_deluxe(job, part) && k < problem->members; k++)
        for (int64_t i = 0; i < n; i++)
            weights[(k * n + i) * n + i] = problem->packets[k].values[2 * n * n + i];
    return weights;
}

/* A functional of the jumps vanishes if the sharers agree on each of its pieces. */
static synge_packet adapt_class(const adapter *job, synge_pool *results, synge_pool *scratch,
                                int32_t part, const synge_packet *received)
{
    const synge_class *group = synge_class_of(job->interface, part);
    const int n = synge_part_size(job->interface, part);
    pencil problem = {.n = n,
                      .members = group->member_count,
                      .order = n * (group->member_count - 1),
                      .packets = &received[group->first_member]};
    problem.reference = stiffest_member(&problem);
    build_pencil(scratch, &problem, member_weights(job, scratch, part, &problem));
    double *vectors = SYNGE_NEW(scratch, double, (int64_t)problem.order *problem.order);
    const int count = vectors ? solve_pencil(scratch, &problem, vectors) : -1;
    if (count < 0) synge_fail_indefinite(job->interface, job->interface->parts[part].subdomain);
    synge_packet found = {SYNGE_NEW(results, double, (int64_t)count *problem.order), 0};
    for (int64_t i = (int64_t)count * problem.order - n; found.values && i >= 0; i -= n) {
        const double length = sqrt(synge_dot(n, &vectors[i], &vectors[i]));
        for (int j = 0; length > 0 && j < n; j++)
            found.values[found.count++] = vectors[i + j] / length;
    }
    return found;
}

synge_status synge_adapt(synge_pool *pool, synge_pool *results, const synge_schur *schur,
                         const synge_options *options, synge_scaling *scaling, synge_packet **found)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(blocks, ctx);
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_interface *interface = scaling->interface;
    const adapter job = {interface, schur, options, scaling};
    synge_packet *sent = SYNGE_ZERO(&blocks, synge_packet, interface->part_count), *received;
    *found = SYNGE_ZERO(results, synge_packet, interface->part_count);
    for (int32_t s = 0; s < interface->system->subdomain_count && synge_ok(ctx); s++) {
        fill_packets(&job, &blocks, &scratch, s, sent);
        synge_pool_recycle(&scratch);
    }
    SYNGE_TRY(synge_interface_share(&blocks, interface, sent, &received));
    for (int32_t c = 0; c < interface->class_count && synge_ok(ctx); c++) {
        const int32_t p = interface->members[interface->classes[c].first_member].part;
        if (p < 0 || !is_adaptive(&job, p)) continue;
        (*found)[p] = adapt_class(&job, results, &scratch, p, received);
        synge_pool_recycle(&scratch);
    }
    return synge_scaling_finish(pool, scaling, options->scaling, received);
}
