/* Moving values between slots, traces and the sharers of a class. */
#include "solver/interface.h"

#include "core/simd.h"

#include <limits.h>
#include <string.h>

enum { SHARE_TAG = 21 };

void synge_interface_sum(const synge_interface *interface, const double *values, double *sum)
{
    const int64_t block = interface->block;
    memset(interface->sums, 0, interface->shared_count * block * sizeof(double));
    for (int32_t p = 0; p < interface->part_count; p++) {
        const synge_class *group = synge_class_of(interface, p);
        const double *from = &values[interface->parts[p].first_trace * block];
        double *to = &interface->sums[group->first_node * block];
        for (int64_t i = 0; i < group->node_count * block; i++) to[i] += from[i];
    }
    synge_halo_sum(&interface->node_halo, interface->sums, interface->block);
    for (int32_t p = 0; p < interface->part_count; p++) {
        const synge_class *group = synge_class_of(interface, p);
        memcpy(&sum[interface->parts[p].first_trace * block],
               &interface->sums[group->first_node * block],
               group->node_count * block * sizeof(double));
    }
}

SYNGE_INLINE void gather(int block, const synge_interface *interface, int32_t subdomain,
                         const double *restrict slots, double *restrict traces)
{
    const int64_t first = interface->system->slot_start[subdomain];
    for (int32_t t = interface->trace_start[subdomain]; t < interface->trace_start[subdomain + 1];
         t++, traces += block) {
        const double *from = &slots[(interface->trace_slots[t] - first) * block];
        for (int c = 0; c < block; c++)
            traces[c] = interface->trace_fixed[t] >> c & 1 ? 0 : from[c];
    }
}

void synge_trace_gather(const synge_interface *interface, int32_t subdomain, const double *slots,
                        double *traces)
{
    SYNGE_FOR_BLOCK(interface->block, gather, interface, subdomain, slots, traces);
}

SYNGE_INLINE void scatter(int block, const synge_interface *interface, int32_t subdomain,
                          const double *restrict traces, double *restrict slots)
{
    const int64_t first = interface->system->slot_start[subdomain];
    for (int32_t t = interface->trace_start[subdomain]; t < interface->trace_start[subdomain + 1];
         t++, traces += block) {
        double *to = &slots[(interface->trace_slots[t] - first) * block];
        for (int c = 0; c < block; c++)
            if (!(interface->trace_fixed[t] >> c & 1)) to[c] = traces[c];
    }
}

void synge_trace_scatter(const synge_interface *interface, int32_t subdomain, const double *traces,
                         double *slots)
{
    SYNGE_FOR_BLOCK(interface->block, scatter, interface, subdomain, traces, slots);
}

/* The message to a neighbour: for each class in common and each of our members, a count and the
 * values. Returns its length, and writes it unless `message` is NULL. */
static int64_t pack(const synge_interface *interface, int neighbour, const synge_packet *sent,
                    double *message)
{
    const synge_halo *halo = &interface->class_halo;
    int64_t length = 0;
    for (int32_t i = halo->start[neighbour]; i < halo->start[neighbour + 1]; i++) {
        const synge_class *group = &interface->classes[halo->items[i]];
        for (int32_t k = 0; k < group->member_count; k++) {
            const int32_t p = interface->members[group->first_member + k].part;
            if (p < 0) continue;
            if (message) message[length] = (double)sent[p].count;
            if (message && sent[p].count > 0)
                memcpy(&message[length + 1], sent[p].values, sent[p].count * sizeof(double));
            length += 1 + sent[p].count;
        }
    }
    return length;
}

static void unpack(const synge_interface *interface, int neighbour, double *message,
                   synge_packet *received)
{
    const synge_halo *halo = &interface->class_halo;
    for (int32_t i = halo->start[neighbour]; i < halo->start[neighbour + 1]; i++) {
        const synge_class *group = &interface->classes[halo->items[i]];
        for (int32_t m = group->first_member; m < group->first_member + group->member_count; m++) {
            if (interface->members[m].rank != halo->neighbours[neighbour]) continue;
            received[m] = (synge_packet){message + 1, (int64_t)message[0]};
            message += 1 + received[m].count;
        }
    }
}

static void swap_messages(const synge_halo *halo, const synge_packet *outgoing,
                          const synge_packet *incoming)
{
    synge_context *ctx = halo->ctx;
    const int count = halo->neighbour_count;
    for (int n = 0; n < count; n++) {
        synge_check_mpi(ctx,
                        MPI_Irecv(incoming[n].values, (int)incoming[n].count, MPI_DOUBLE,
                                  halo->neighbours[n], SHARE_TAG, ctx->comm, &halo->requests[n]));
        synge_check_mpi(ctx, MPI_Isend(outgoing[n].values, (int)outgoing[n].count, MPI_DOUBLE,
                                       halo->neighbours[n], SHARE_TAG, ctx->comm,
                                       &halo->requests[count + n]));
    }
    if (count > 0)
        synge_check_mpi(ctx, MPI_Waitall(2 * count, halo->requests, MPI_STATUSES_IGNORE));
}

synge_status synge_interface_share(synge_pool *pool, const synge_interface *interface,
                                   const synge_packet *sent, synge_packet **received)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const int count = interface->class_halo.neighbour_count;
    synge_packet *outgoing = SYNGE_NEW(&scratch, synge_packet, count);
    synge_packet *incoming = SYNGE_NEW(&scratch, synge_packet, count);
    double(*lengths)[2] = synge_allocate(&scratch, count, sizeof *lengths);
    *received = SYNGE_NEW(pool, synge_packet, interface->member_count);
    SYNGE_TRY(synge_agree(ctx));
    for (int n = 0; n < count; n++) {
        lengths[n][0] = (double)pack(interface, n, sent, NULL);
        outgoing[n] = (synge_packet){&lengths[n][0], 1};
        incoming[n] = (synge_packet){&lengths[n][1], 1};
    }
    swap_messages(&interface->class_halo, outgoing, incoming);
    for (int n = 0; n < count; n++) {
        if (lengths[n][0] > INT_MAX)
            synge_fail(ctx, SYNGE_ERROR_MEMORY,
                       "the dense blocks on an interface are too large: use more subdomains");
        outgoing[n].count = (int64_t)lengths[n][0];
        incoming[n].count = (int64_t)lengths[n][1];
        outgoing[n].values = SYNGE_NEW(&scratch, double, outgoing[n].count);
        incoming[n].values = SYNGE_NEW(pool, double, incoming[n].count);
        if (synge_ok(ctx)) pack(interface, n, sent, outgoing[n].values);
    }
    SYNGE_TRY(synge_agree(ctx));
    swap_messages(&interface->class_halo, outgoing, incoming);
    for (int n = 0; n < count; n++) unpack(interface, n, incoming[n].values, *received);
    for (int32_t p = 0; p < interface->part_count; p++)
        (*received)[interface->parts[p].member] = sent[p];
    return SYNGE_OK;
}
