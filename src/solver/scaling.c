#include "solver/scaling.h"

#include "solver/hard.h"

#include <cblas.h>
#include <lapack.h>
#include <string.h>

/* A stiffness weight is the same for all components of a node, so that it turns with the axes. */
static void set_diagonal_weights(synge_scaling *scaling, const double *stiffness)
{
    const synge_interface *interface = scaling->interface;
    const int64_t block = interface->block;
    for (int32_t t = 0; t < interface->trace_count; t++) {
        double sum = 0;
        for (int c = 0; c < block; c++) sum += stiffness ? stiffness[t * block + c] : 1;
        for (int c = 0; c < block; c++)
            scaling->weights[t * block + c] = interface->trace_fixed[t] >> c & 1 ? 0 : sum;
    }
    synge_interface_sum(interface, scaling->weights, scaling->work);
    for (int64_t i = 0; i < interface->size; i++)
        if (scaling->weights[i] != 0) scaling->weights[i] /= scaling->work[i];
}

synge_status synge_scaling_begin(synge_pool *pool, const synge_interface *interface,
                                 const synge_schur *schur, synge_scaling_kind kind,
                                 synge_scaling *scaling)
{
    const bool counting = kind == SYNGE_SCALING_MULTIPLICITY;
    *scaling = (synge_scaling){.interface = interface,
                               .kind = kind == SYNGE_SCALING_AUTO ? SYNGE_SCALING_STIFFNESS : kind,
                               .weights = SYNGE_NEW(pool, double, interface->size),
                               .blocks = SYNGE_ZERO(pool, double *, interface->part_count),
                               .ratings = SYNGE_NEW(pool, uint8_t, interface->class_count),
                               .hard = SYNGE_NEW(pool, uint8_t, interface->class_count),
                               .work = SYNGE_NEW(pool, double, interface->size)};
    SYNGE_TRY(synge_rate_classes(interface, scaling->ratings));
    bool any = false;
    for (int32_t c = 0; c < interface->class_count; c++)
        any |= scaling->hard[c] = (scaling->ratings[c] & (SYNGE_HARD | SYNGE_HUGE)) == SYNGE_HARD;
    scaling->any_hard = synge_any(pool->ctx, any);
    if (kind == SYNGE_SCALING_AUTO && scaling->any_hard) scaling->kind = SYNGE_SCALING_DELUXE;
    set_diagonal_weights(scaling, counting ? NULL : synge_schur_stiffness(schur));
    return SYNGE_OK;
}

bool synge_wants_deluxe(const synge_scaling *scaling, synge_scaling_kind kind, int32_t class_index)
{
    return kind == SYNGE_SCALING_DELUXE ||
           (kind == SYNGE_SCALING_AUTO && scaling->hard[class_index]);
}

void synge_part_block(const synge_interface *interface, int32_t part, const double *dense,
                      double *block)
{
    const int64_t size = synge_trace_size(interface, interface->parts[part].subdomain);
    const int64_t offset = synge_part_offset(interface, part), n = synge_part_size(interface, part);
    for (int64_t i = 0; i < n; i++)
        memcpy(&block[i * n], &dense[(offset + i) * size + offset], n * sizeof *block);
}

/* Makes the blocks add up to the identity exactly, however ill-conditioned they are. The rounding
 * goes to the stiffest member at each unknown, where it does least harm. */
static void complete_identity(const synge_interface *interface, int32_t part,
                              const synge_packet *packets, double *weights)
{
    const int64_t first = (int64_t)interface->parts[part].first_trace * interface->block;
    const int64_t n = synge_part_size(interface, part);
    const int32_t members = synge_class_of(interface, part)->member_count;
    for (int64_t j = 0; j < n; j++) {
        int32_t stiffest = 0;
        for (int32_t k = 1; k < members; k++)
            if (packets[k].values[j * n + j] > packets[stiffest].values[j * n + j]) stiffest = k;
        for (int64_t i = 0; i < n; i++) {
            double rest = i == j && !synge_trace_is_fixed(interface, first + i);
            for (int32_t k = 0; k < members; k++) rest -= weights[(k * n + j) * n + i];
            weights[(stiffest * n + j) * n + i] += rest;
        }
    }
}

synge_status synge_deluxe_weights(synge_pool *scratch, const synge_interface *interface,
                                  int32_t part, const synge_packet *packets, double *weights)
{
    const int64_t first = (int64_t)interface->parts[part].first_trace * interface->block;
    const int members = synge_class_of(interface, part)->member_count;
    const int n = synge_part_size(interface, part), columns = n * members;
    const int64_t area = (int64_t)n * n;
    double *sum = SYNGE_ZERO(scratch, double, area);
    SYNGE_TRY(scratch->ctx->status);
    for (int k = 0; k < members; k++)
        for (int64_t i = 0; i < area; i++) sum[i] += weights[k * area + i] = packets[k].values[i];
    for (int64_t i = 0; i < n; i++)
        if (synge_trace_is_fixed(interface, first + i)) sum[i * n + i] = 1;
    int info = 0;
    LAPACK_dposv("L", &n, &columns, sum, &n, weights, &n, &info);
    if (info != 0) return synge_fail_indefinite(interface, interface->parts[part].subdomain);
    complete_identity(interface, part, packets, weights);
    return SYNGE_OK;
}

static void make_deluxe(synge_pool *pool, synge_pool *scratch, synge_scaling *scaling, int32_t part,
                        const synge_packet *received)
{
    const synge_interface *interface = scaling->interface;
    const synge_class *group = synge_class_of(interface, part);
    const int64_t area =
        (int64_t)synge_part_size(interface, part) * synge_part_size(interface, part);
    double *weights = SYNGE_NEW(scratch, double, area * group->member_count);
    if (synge_deluxe_weights(scratch, interface, part, &received[group->first_member], weights) !=
        SYNGE_OK)
        return;
    for (int32_t k = 0; k < group->member_count; k++) {
        const int32_t p = interface->members[group->first_member + k].part;
        if (p >= 0) scaling->blocks[p] = SYNGE_COPY(pool, double, &weights[k * area], area);
    }
}

synge_status synge_scaling_finish(synge_pool *pool, synge_scaling *scaling, synge_scaling_kind kind,
                                  const synge_packet *received)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const synge_interface *interface = scaling->interface;
    for (int32_t p = 0; p < interface->part_count && synge_ok(pool->ctx); p++) {
        if (scaling->blocks[p] ||
            !synge_wants_deluxe(scaling, kind, interface->parts[p].class_index))
            continue;
        make_deluxe(pool, &scratch, scaling, p, received);
        synge_pool_recycle(&scratch);
    }
    return synge_agree(pool->ctx);
}

static void cut_blocks(synge_pool *pool, synge_pool *scratch, const synge_interface *interface,
                       const synge_schur *schur, const uint8_t *wanted, int32_t s,
                       synge_packet *sent)
{
    const int64_t size = synge_trace_size(interface, s);
    double *dense = NULL;
    for (int32_t p = interface->part_start[s]; p < interface->part_start[s + 1]; p++) {
        if (!wanted[interface->parts[p].class_index]) continue;
        if (!dense && (dense = SYNGE_NEW(scratch, double, size *size)))
            synge_schur_dense(schur, scratch, s, dense);
        const int64_t n = synge_part_size(interface, p);
        sent[p] = (synge_packet){SYNGE_NEW(pool, double, n *n), n * n};
        if (!sent[p].values) return;
        synge_part_block(interface, p, dense, sent[p].values);
    }
}

synge_status synge_share_schur_blocks(synge_pool *pool, const synge_interface *interface,
                                      const synge_schur *schur, const uint8_t *wanted,
                                      synge_packet **received)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    synge_packet *sent = SYNGE_ZERO(pool, synge_packet, interface->part_count);
    for (int32_t s = 0; s < interface->system->subdomain_count && synge_ok(pool->ctx); s++) {
        cut_blocks(pool, &scratch, interface, schur, wanted, s, sent);
        synge_pool_recycle(&scratch);
    }
    return synge_interface_share(pool, interface, sent, received);
}

synge_status synge_scaling_create(synge_pool *pool, const synge_interface *interface,
                                  const synge_schur *schur, synge_scaling_kind kind,
                                  synge_scaling *scaling)
{
    SYNGE_TRY(synge_scaling_begin(pool, interface, schur, kind, scaling));
    if (scaling->kind != SYNGE_SCALING_DELUXE) return SYNGE_OK;
    SYNGE_SCOPED_POOL(blocks, pool->ctx);
    uint8_t *wanted = SYNGE_NEW(&blocks, uint8_t, interface->class_count);
    for (int32_t c = 0; wanted && c < interface->class_count; c++)
        wanted[c] = synge_wants_deluxe(scaling, kind, c);
    synge_packet *received;
    SYNGE_TRY(synge_share_schur_blocks(&blocks, interface, schur, wanted, &received));
    return synge_scaling_finish(pool, scaling, kind, received);
}

/* y = D x or D^T x */
static void weigh(const synge_scaling *scaling, bool transposed, const double *restrict x,
                  double *restrict y)
{
    const synge_interface *interface = scaling->interface;
    for (int64_t i = 0; i < interface->size; i++) y[i] = scaling->weights[i] * x[i];
    for (int32_t p = 0; scaling->kind == SYNGE_SCALING_DELUXE && p < interface->part_count; p++) {
        if (!scaling->blocks[p]) continue;
        const int64_t first = (int64_t)interface->parts[p].first_trace * interface->block;
        const int n = synge_part_size(interface, p);
        cblas_dgemv(CblasColMajor, transposed ? CblasTrans : CblasNoTrans, n, n, 1,
                    scaling->blocks[p], n, x + first, 1, 0, y + first, 1);
    }
}

void synge_scaling_average(const synge_scaling *scaling, const double *x, double *average)
{
    weigh(scaling, false, x, scaling->work);
    synge_interface_sum(scaling->interface, scaling->work, average);
}

void synge_scaling_split(const synge_scaling *scaling, const double *force, double *shares)
{
    synge_interface_sum(scaling->interface, force, scaling->work);
    weigh(scaling, true, scaling->work, shares);
}
