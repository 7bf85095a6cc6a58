/* The coarse problem of FETI and BDD. Each subdomain adds a dense block on its own vectors and
 * those of its neighbours; the first rank factorises the sparse sum. */
#include "solver/assembly.h"
#include "solver/classical/floating.h"
#include "solver/modes.h"

#include <cblas.h>
#include <string.h>

/* A part's packet: these two numbers, then D Z on the part, [vector][its unknown]. */
enum { FIRST_BLOCK, VECTOR_COUNT, HEADER };

/* The vectors that touch one subdomain, each subdomain's padded to whole blocks. */
typedef struct patch {
    int32_t block_count;
    int32_t *blocks; /* Global numbers; the subdomain's own come first. */
    double *columns; /* W, [its trace][block][column] */
} patch;

static int32_t whole_blocks(int32_t count, int block)
{
    return (count + block - 1) / block;
}

static void weigh_part(const synge_floating *floating, int32_t p, const double *traces,
                       double *weighted)
{
    const synge_interface *interface = floating->interface;
    const int n = synge_part_size(interface, p);
    const double *x = traces + synge_part_offset(interface, p);
    const double *weights =
        &floating->scaling.weights[(int64_t)interface->parts[p].first_trace * interface->block];
    if (floating->scaling.blocks[p])
        cblas_dgemv(CblasColMajor, CblasNoTrans, n, n, 1, floating->scaling.blocks[p], n, x, 1, 0,
                    weighted, 1);
    else
        for (int i = 0; i < n; i++) weighted[i] = weights[i] * x[i];
}

static synge_status share_vectors(synge_pool *pool, const synge_floating *floating, int block,
                                  int64_t first_block, synge_packet **received)
{
    const synge_interface *interface = floating->interface;
    synge_packet *sent = SYNGE_NEW(pool, synge_packet, interface->part_count);
    for (int32_t p = 0; sent && p < interface->part_count; p++) {
        const int32_t s = interface->parts[p].subdomain;
        const synge_floater *problem = &floating->problems[s];
        const int64_t n = synge_part_size(interface, p), size = synge_trace_size(interface, s);
        const int64_t own_block = first_block + problem->first / block;
        sent[p].count = HEADER + problem->vector_count * n;
        double *values = sent[p].values = SYNGE_NEW(pool, double, sent[p].count);
        if (!values) break;
        values[FIRST_BLOCK] = (double)own_block;
        values[VECTOR_COUNT] = problem->vector_count;
        for (int k = 0; k < problem->vector_count; k++)
            weigh_part(floating, p, &problem->vectors[k * size], &values[HEADER + k * n]);
    }
    return synge_interface_share(pool, interface, sent, received);
}

/* The place of the packet's first block in the patch, which it joins if need be. */
static int32_t place_of(patch *near, const double *packet, int block)
{
    const int32_t first = (int32_t)packet[FIRST_BLOCK];
    const int32_t count = whole_blocks((int32_t)packet[VECTOR_COUNT], block);
    for (int32_t i = 0; i < near->block_count; i++)
        if (near->blocks[i] == first) return i;
    for (int32_t k = 0; k < count; k++) near->blocks[near->block_count++] = first + k;
    return near->block_count - count;
}

static synge_status list_blocks(synge_pool *pool, const synge_interface *interface, int32_t s,
                                const synge_packet *received, int block, patch *near)
{
    int64_t capacity = 0;
    *near = (patch){0};
    for (int32_t p = interface->part_start[s]; p < interface->part_start[s + 1]; p++) {
        const synge_class *group = synge_class_of(interface, p);
        for (int32_t k = -1; k < group->member_count; k++) {
            const double *packet =
                received[k < 0 ? interface->parts[p].member : group->first_member + k].values;
            const int64_t needed = near->block_count + (int64_t)packet[VECTOR_COUNT] + 1;
            if (!synge_reserve(pool, &near->blocks, &capacity, needed, sizeof(int32_t)))
                return pool->ctx->status;
            place_of(near, packet, block);
        }
    }
    return SYNGE_OK;
}

/* For jumps, W is stored with the opposite sign. */
static void fill_columns(const synge_floating *floating, int32_t s, const synge_packet *received,
                         int block, patch *near)
{
    const synge_interface *interface = floating->interface;
    const int64_t width = (int64_t)near->block_count * block, size = synge_trace_size(interface, s);
    for (int32_t p = interface->part_start[s]; p < interface->part_start[s + 1]; p++) {
        const synge_class *group = synge_class_of(interface, p);
        const int64_t n = synge_part_size(interface, p), offset = synge_part_offset(interface, p);
        for (int32_t m = group->first_member; m < group->first_member + group->member_count; m++) {
            const double *packet = received[m].values;
            double *corner = &near->columns[offset * width + place_of(near, packet, block) * block];
            for (int k = 0; k < (int)packet[VECTOR_COUNT]; k++)
                for (int64_t i = 0; i < n; i++) corner[i * width + k] = packet[HEADER + k * n + i];
        }
    }
    const synge_floater *problem = &floating->problems[s];
    for (int k = 0; floating->form != SYNGE_AVERAGES && k < problem->vector_count; k++)
        for (int64_t i = 0; i < size; i++)
            near->columns[i * width + k] -= problem->vectors[k * size + i];
}

/* forces = S x for `width` interleaved vectors on the traces, with the S of the coarse form. */
static synge_status apply_stiffness(synge_pool *scratch, const synge_floating *floating, int32_t s,
                                    int width, const double *x, double *forces)
{
    enum { GROUP = 16 };
    const synge_interface *interface = floating->interface;
    const synge_block_matrix *matrix = &interface->system->matrices[s];
    const int64_t size = synge_trace_size(interface, s);
    const int64_t length = (int64_t)matrix->rows * matrix->block * GROUP;
    double *field = SYNGE_NEW(scratch, double, length), *force = SYNGE_NEW(scratch, double, length);
    double *inner = SYNGE_NEW(scratch, double, length);
    const int32_t *dofs = synge_floating_trace_dofs(scratch, interface, s);
    SYNGE_TRY(scratch->ctx->status);
    for (int first = 0; first < width; first += GROUP) {
        const int64_t count = SYNGE_MIN(GROUP, width - first);
        memset(field, 0, length * sizeof *field);
        for (int64_t i = 0; i < size; i++)
            memcpy(&field[dofs[i] * count], &x[i * width + first], count * sizeof *x);
        synge_block_multiply(matrix, 0, NULL, (int)count, field, force);
        if (floating->form != SYNGE_LUMPED_JUMPS) {
            synge_factor_solve(synge_schur_factor(floating->schur, s), (int)count, force, inner);
            cblas_daxpy((int)(length / GROUP * count), -1, inner, 1, field, 1);
            synge_block_multiply(matrix, 0, NULL, (int)count, field, force);
        }
        for (int64_t i = 0; i < size; i++)
            memcpy(&forces[i * width + first], &force[dofs[i] * count], count * sizeof *x);
    }
    const double *diagonal =
        synge_schur_stiffness(floating->schur) + synge_trace_offset(interface, s);
    for (int64_t i = 0; floating->form != SYNGE_AVERAGES && i < size; i++)
        cblas_daxpy(width, floating->problems[s].spring * diagonal[i], &x[i * width], 1,
                    &forces[i * width], 1);
    return SYNGE_OK;
}

/* V^T S V for jumps. An average may be all rounding errors, since deluxe weights annul the rigid
 * motions of a subdomain with one neighbour: a spring of their size keeps its coefficient small. */
static void add_own_stiffness(const synge_floating *floating, int32_t s, int64_t width,
                              double *dense)
{
    const synge_floater *problem = &floating->problems[s];
    const int64_t size = synge_trace_size(floating->interface, s);
    const double *diagonal =
        synge_schur_stiffness(floating->schur) + synge_trace_offset(floating->interface, s);
    for (int64_t k = 0; k < problem->vector_count; k++) {
        const double *vector = &problem->vectors[k * size];
        double square = 0;
        for (int64_t i = 0; i < size; i++) square += diagonal[i] * vector[i] * vector[i];
        dense[k * width + k] +=
            floating->form == SYNGE_AVERAGES ? 1e-14 * square : k >= problem->kernel_size;
    }
}

static synge_status add_subdomain(synge_pool *scratch, const synge_floating *floating, int32_t s,
                                  const synge_packet *received, synge_assembly *assembly)
{
    const int block = assembly->block, size = synge_trace_size(floating->interface, s);
    patch near;
    SYNGE_TRY(list_blocks(scratch, floating->interface, s, received, block, &near));
    const int width = near.block_count * block;
    if (width == 0) return SYNGE_OK;
    near.columns = SYNGE_ZERO(scratch, double, (int64_t)size *width);
    double *forces = SYNGE_NEW(scratch, double, (int64_t)size *width);
    double *dense = SYNGE_NEW(scratch, double, (int64_t)width *width);
    SYNGE_TRY(scratch->ctx->status);
    fill_columns(floating, s, received, block, &near);
    SYNGE_TRY(apply_stiffness(scratch, floating, s, width, near.columns, forces));
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, width, width, size, 1, near.columns, width,
                forces, width, 0, dense, width);
    add_own_stiffness(floating, s, width, dense);

    for (int64_t a = 0; a < near.block_count; a++) {
        for (int64_t b = 0; b < near.block_count; b++) {
            if (near.blocks[a] < near.blocks[b]) continue;
            double *sum = synge_assembly_block(assembly, near.blocks[a], near.blocks[b]);
            if (!sum) return scratch->ctx->status;
            for (int i = 0; i < block; i++)
                for (int j = 0; j < block; j++)
                    sum[i * block + j] += dense[(a * block + i) * width + b * block + j];
        }
    }
    return SYNGE_OK;
}

/* Padding has a zero diagonal. The averages of Z may depend on each other; the systems are
 * consistent all the same, so the weakest springs that let the factorisation through will do. */
static synge_status factorize(synge_pool *pool, synge_pool *scratch, synge_floating *floating,
                              const synge_block_matrix *matrix)
{
    const int32_t length = matrix->rows * matrix->block;
    uint8_t *held = SYNGE_ZERO(scratch, uint8_t, matrix->rows);
    double *diagonal = SYNGE_NEW(scratch, double, length);
    SYNGE_TRY(pool->ctx->status);
    synge_block_diagonal(matrix, diagonal);
    for (int32_t i = 0; i < length; i++)
        if (!(diagonal[i] > 0)) held[i / matrix->block] |= 1U << i % matrix->block;
    const synge_factor_request request = {.matrix = matrix, .held = held};
    floating->coarse_factor = synge_floating_factor(
        pool, floating, request, floating->form == SYNGE_AVERAGES ? 1e-14 : 1e-16, diagonal);
    if (floating->coarse_factor) return SYNGE_OK;
    return synge_fail(pool->ctx, SYNGE_ERROR_NUMERICAL,
                      "the coarse problem of %d unknowns is not positive definite", length);
}

static synge_status gather_and_factorize(synge_pool *pool, synge_floating *floating,
                                         const synge_assembly *own, int32_t rows)
{
    synge_pool *scratch = own->pool;
    const int length = synge_assembly_record_length(own->block);
    synge_inbox inbox;
    SYNGE_TRY(synge_deliver(scratch, (int32_t)own->count, SYNGE_ZERO(scratch, int, own->count),
                            own->records, length * sizeof(double), &inbox));
    synge_assembly all = {.pool = scratch, .block = own->block};
    for (int64_t i = 0; i < inbox.count; i++) {
        const double *record = (const double *)inbox.records + i * length;
        double *sum = synge_assembly_block(&all, (int32_t)record[0], (int32_t)record[1]);
        for (int j = 2; sum && j < length; j++) sum[j - 2] += record[j];
    }
    synge_block_matrix matrix;
    if (pool->ctx->rank == 0 && synge_assembly_finish(&all, rows, &matrix) == SYNGE_OK)
        factorize(pool, scratch, floating, &matrix);
    return synge_agree(pool->ctx);
}

/* Numbers the coefficients; `total` gets the number of blocks, `first` this rank's first. */
static synge_status lay_out(synge_pool *pool, synge_floating *floating, int block, int64_t *first,
                            int64_t *total)
{
    synge_context *ctx = pool->ctx;
    for (int32_t s = 0; s < floating->interface->system->subdomain_count; s++) {
        synge_floater *problem = &floating->problems[s];
        problem->first = floating->coarse_length;
        floating->coarse_length += whole_blocks(problem->vector_count, block) * block;
        floating->choices.coarse_size += problem->vector_count;
    }
    synge_sum_counts(ctx, &floating->choices.coarse_size, 1);
    *first = synge_offset(ctx, floating->coarse_length / block, total);
    const int ranks = ctx->rank == 0 ? ctx->size : 0;
    floating->lengths = SYNGE_NEW(pool, int, ranks);
    floating->offsets = SYNGE_ZERO(pool, int, ranks);
    floating->gathered = SYNGE_NEW(pool, double, ranks > 0 ? *total * block : 0);
    SYNGE_TRY(synge_agree(ctx));
    synge_check_mpi(ctx, MPI_Gather(&floating->coarse_length, 1, MPI_INT, floating->lengths, 1,
                                    MPI_INT, 0, ctx->comm));
    for (int r = 1; r < ranks; r++)
        floating->offsets[r] = floating->offsets[r - 1] + floating->lengths[r - 1];
    return SYNGE_OK;
}

synge_status synge_floating_factorize_coarse(synge_pool *pool, synge_floating *floating)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(blocks, ctx);
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_system *system = floating->interface->system;
    synge_assembly assembly = {.pool = &blocks, .block = synge_mode_count(system)};
    int64_t first = 0, total = 0;
    SYNGE_TRY(lay_out(pool, floating, assembly.block, &first, &total));
    if (total == 0) return SYNGE_OK;
    synge_packet *received;
    SYNGE_TRY(share_vectors(&blocks, floating, assembly.block, first, &received));
    for (int32_t s = 0; s < system->subdomain_count && synge_ok(ctx); s++) {
        add_subdomain(&scratch, floating, s, received, &assembly);
        synge_pool_recycle(&scratch);
    }
    return gather_and_factorize(pool, floating, &assembly, (int32_t)total);
}

void synge_floating_solve_coarse(const synge_floating *floating, double *x)
{
    synge_context *ctx = floating->interface->ctx;
    double *all = floating->gathered;
    if (floating->choices.coarse_size == 0) return;
    synge_check_mpi(ctx, MPI_Gatherv(x, floating->coarse_length, MPI_DOUBLE, all, floating->lengths,
                                     floating->offsets, MPI_DOUBLE, 0, ctx->comm));
    if (floating->coarse_factor) synge_factor_solve(floating->coarse_factor, 1, all, all);
    synge_check_mpi(ctx, MPI_Scatterv(all, floating->lengths, floating->offsets, MPI_DOUBLE, x,
                                      floating->coarse_length, MPI_DOUBLE, 0, ctx->comm));
}
