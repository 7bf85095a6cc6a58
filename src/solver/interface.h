/* The interface: the nodes that several subdomains share, supported ones included.
 *
 * - A class is the set of the nodes with the same sharers: a face, an edge or a corner.
 * - A part is a class as one subdomain of this rank sees it.
 * - A trace is a slot on the interface. Traces run through the subdomains, within each through its
 *   parts, and within each through the nodes in the order of their global ids.
 * Vectors are [trace][block], and 0 on fixed components. A displacement is continuous if all traces
 * of a node hold the same value; a force is unassembled, so the two pair by a plain dot product. */
#ifndef SYNGE_SOLVER_INTERFACE_H
#define SYNGE_SOLVER_INTERFACE_H

#include "core/system.h"
#include "parallel/halo.h"

/* One of the sharers of a class. */
typedef struct synge_sharer {
    int64_t subdomain; /* Global number. */
    int rank;
    int32_t part; /* -1 if it is on another rank. */
} synge_sharer;

typedef struct synge_class {
    int32_t first_node, node_count;     /* Among the shared nodes. */
    int32_t first_member, member_count; /* By increasing subdomain; the first owns the class. */
} synge_class;

typedef struct synge_part {
    int32_t subdomain, class_index, member, first_trace;
} synge_part;

typedef struct synge_interface {
    synge_context *ctx;
    const synge_system *system;
    int block;
    int64_t first_subdomain, global_subdomains;
    int64_t global_entries; /* Of the matrices: a measure of the work. */

    int32_t class_count, member_count, part_count, trace_count, shared_count;
    int64_t size; /* Of a vector: trace_count * block. */
    synge_class *classes;
    synge_sharer *members;
    synge_part *parts;
    int32_t *part_start, *trace_start; /* [subdomain + 1] */
    int32_t *trace_slots;              /* [trace] */
    int32_t *trace_shared;             /* [trace]: its shared node. */
    uint8_t *trace_fixed;              /* [trace]: as node_fixed. */
    int32_t *shared_nodes;             /* [shared node]: the system's node. */

    synge_halo node_halo, class_halo; /* Of shared nodes, and of classes. */
    double *sums;                     /* [shared node][block]: work space. */
} synge_interface;

/* Collective. */
synge_status synge_interface_create(synge_pool *pool, const synge_system *system,
                                    synge_interface *interface);

/* Gives each trace the sum over all traces of its node, equal to the last bit: A^T A. `sum` may
 * be `values`. Collective; allocates nothing. */
void synge_interface_sum(const synge_interface *interface, const double *values, double *sum);

typedef struct synge_packet {
    double *values;
    int64_t count;
} synge_packet;

/* Hands the packet of each part, which may be empty, to all sharers of its class. `*received` is
 * [member]; those from this rank point to the values sent. Collective; it agrees first, so the
 * caller may have failed alone. */
synge_status synge_interface_share(synge_pool *pool, const synge_interface *interface,
                                   const synge_packet *sent, synge_packet **received);

static inline const synge_class *synge_class_of(const synge_interface *interface, int32_t part)
{
    return &interface->classes[interface->parts[part].class_index];
}

/* The unknowns of a part: where they start among those of its subdomain, and how many they are. */
static inline int32_t synge_part_offset(const synge_interface *interface, int32_t part)
{
    const synge_part *p = &interface->parts[part];
    return (p->first_trace - interface->trace_start[p->subdomain]) * interface->block;
}

static inline int32_t synge_part_size(const synge_interface *interface, int32_t part)
{
    return synge_class_of(interface, part)->node_count * interface->block;
}

/* Whether an unknown of a vector is supported. */
static inline bool synge_trace_is_fixed(const synge_interface *interface, int64_t unknown)
{
    return interface->trace_fixed[unknown / interface->block] >> unknown % interface->block & 1;
}

/* The unknowns of a subdomain in a vector: where they start, and how many there are. */
static inline int64_t synge_trace_offset(const synge_interface *interface, int32_t subdomain)
{
    return (int64_t)interface->trace_start[subdomain] * interface->block;
}

static inline int32_t synge_trace_size(const synge_interface *interface, int32_t subdomain)
{
    const int32_t *start = &interface->trace_start[subdomain];
    return (start[1] - start[0]) * interface->block;
}

/* Copy between the vectors of one subdomain, [its slot][block] and [its trace][block], on free
 * components. Gathering puts 0 on the fixed ones; scattering leaves all else as it is. Local. */
void synge_trace_gather(const synge_interface *interface, int32_t subdomain, const double *slots,
                        double *traces);
void synge_trace_scatter(const synge_interface *interface, int32_t subdomain, const double *traces,
                         double *slots);

#endif
