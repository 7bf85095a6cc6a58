#include "solver/interface.h"

#include "core/lists.h"

#include <string.h>

/* The subdomains around each node of the rank, by increasing number. */
typedef struct sharers {
    int32_t *start; /* [node + 1] */
    synge_sharer *members;
} sharers;

typedef struct claim {
    int64_t subdomain, place; /* The place of the node among those that the two ranks share. */
} claim;

static synge_status find_rank_halo(synge_pool *pool, const synge_system *system, synge_halo *halo)
{
    int32_t *items = SYNGE_NEW(pool, int32_t, system->node_count), count = 0;
    int64_t *ids = SYNGE_NEW(pool, int64_t, system->node_count);
    for (int32_t node = 0; ids && pool->ctx->size > 1 && node < system->node_count; node++) {
        if (system->node_exposed && !system->node_exposed[node]) continue;
        items[count] = node;
        ids[count++] = system->node_ids[node];
    }
    const synge_halo_keys keys = {count, items, ids, 1, NULL, sizeof(double)};
    return synge_halo_create(pool, &keys, halo);
}

static void list_own_sharers(synge_pool *pool, const synge_interface *interface, int32_t extra,
                             const int32_t *extra_nodes, sharers *around)
{
    const synge_system *system = interface->system;
    const int32_t slots = system->slot_start[system->subdomain_count];
    around->start = SYNGE_ZERO(pool, int32_t, system->node_count + 1);
    around->members = SYNGE_NEW(pool, synge_sharer, (int64_t)slots + extra);
    if (!around->members) return;
    for (int32_t slot = 0; slot < slots; slot++) around->start[system->slot_nodes[slot]]++;
    for (int32_t i = 0; i < extra; i++) around->start[extra_nodes[i]]++;
    for (int32_t node = 0; node < system->node_count; node++)
        around->start[node + 1] += around->start[node];
}

/* Tells the other ranks that hold a node which of our subdomains do. */
static synge_status swap_claims(synge_pool *pool, const synge_interface *interface,
                                const synge_halo *halo, synge_inbox *inbox)
{
    const synge_system *system = interface->system;
    const int32_t slots = system->slot_start[system->subdomain_count];
    const int32_t entries = halo->start[halo->neighbour_count];
    int *entry_neighbours = SYNGE_NEW(pool, int, entries), *ranks = NULL;
    claim *claims = NULL;
    synge_lists at = {0};
    int32_t count = 0;
    if (synge_bucket(pool, entries, halo->items, system->node_count, &at) == SYNGE_OK) {
        for (int n = 0; n < halo->neighbour_count; n++)
            for (int32_t i = halo->start[n]; i < halo->start[n + 1]; i++) entry_neighbours[i] = n;
        int64_t total = 0;
        for (int32_t slot = 0; slot < slots; slot++)
            total += at.start[system->slot_nodes[slot] + 1] - at.start[system->slot_nodes[slot]];
        ranks = SYNGE_NEW(pool, int, total);
        claims = SYNGE_NEW(pool, claim, total);
    }
    for (int32_t s = 0; claims && s < system->subdomain_count; s++) {
        for (int32_t slot = system->slot_start[s]; slot < system->slot_start[s + 1]; slot++) {
            const int32_t node = system->slot_nodes[slot];
            for (int32_t i = at.start[node]; i < at.start[node + 1]; i++) {
                const int n = entry_neighbours[at.items[i]];
                ranks[count] = halo->neighbours[n];
                claims[count++] =
                    (claim){interface->first_subdomain + s, at.items[i] - halo->start[n]};
            }
        }
    }
    return synge_deliver(pool, count, ranks, claims, sizeof(claim), inbox);
}

static synge_status find_sharers(synge_pool *pool, const synge_interface *interface,
                                 sharers *around)
{
    synge_context *ctx = pool->ctx;
    const synge_system *system = interface->system;
    synge_halo halo;
    synge_inbox inbox;
    SYNGE_TRY(find_rank_halo(pool, system, &halo));
    SYNGE_TRY(swap_claims(pool, interface, &halo, &inbox));
    const claim *claims = inbox.records;
    int32_t *nodes = SYNGE_NEW(pool, int32_t, inbox.count);
    for (int32_t i = 0, n = 0; nodes && i < inbox.count; i++) {
        while (halo.neighbours[n] != inbox.sources[i]) n++;
        nodes[i] = halo.items[halo.start[n] + claims[i].place];
    }
    list_own_sharers(pool, interface, inbox.count, nodes, around);
    SYNGE_TRY(synge_agree(ctx));

    /* The lists fill from their ends: higher ranks, this one, lower ranks. */
    int32_t i = inbox.count - 1;
    for (; i >= 0 && inbox.sources[i] > ctx->rank; i--)
        around->members[--around->start[nodes[i]]] =
            (synge_sharer){claims[i].subdomain, inbox.sources[i], -1};
    for (int32_t s = system->subdomain_count - 1; s >= 0; s--)
        for (int32_t slot = system->slot_start[s]; slot < system->slot_start[s + 1]; slot++)
            around->members[--around->start[system->slot_nodes[slot]]] =
                (synge_sharer){interface->first_subdomain + s, ctx->rank, -1};
    for (; i >= 0; i--)
        around->members[--around->start[nodes[i]]] =
            (synge_sharer){claims[i].subdomain, inbox.sources[i], -1};
    return SYNGE_OK;
}

static int32_t sharer_count(const sharers *around, int32_t node)
{
    return around->start[node + 1] - around->start[node];
}

static bool same_sharers(const sharers *around, int32_t a, int32_t b)
{
    const int32_t count = sharer_count(around, a);
    if (count != sharer_count(around, b)) return false;
    for (int32_t i = 0; i < count; i++)
        if (around->members[around->start[a] + i].subdomain !=
            around->members[around->start[b] + i].subdomain)
            return false;
    return true;
}

/* Numbers the classes in the order in which the subdomains meet them, and counts all else.
 * `examples` gets a node of each class, and `keys` the class and id of each of `nodes`. */
static void classify(synge_pool *scratch, synge_interface *interface, const sharers *around,
                     int32_t *examples, int32_t *nodes, int64_t (*keys)[2])
{
    const synge_system *system = interface->system;
    uint8_t *seen = SYNGE_ZERO(scratch, uint8_t, system->node_count);
    for (int32_t s = 0; seen && s < system->subdomain_count; s++) {
        /* A class is first met whole, in the lowest of its subdomains on this rank. */
        const int32_t first_class = interface->class_count;
        for (int32_t slot = system->slot_start[s]; slot < system->slot_start[s + 1]; slot++) {
            const int32_t node = system->slot_nodes[slot];
            if (sharer_count(around, node) < 2) continue;
            interface->trace_count++;
            if (seen[node]) continue;
            seen[node] = true;
            int32_t c = interface->class_count - 1;
            while (c >= first_class && !same_sharers(around, examples[c], node)) c--;
            if (c < first_class) {
                examples[c = interface->class_count++] = node;
                interface->member_count += sharer_count(around, node);
            }
            keys[interface->shared_count][0] = c;
            keys[interface->shared_count][1] = system->node_ids[node];
            nodes[interface->shared_count++] = node;
        }
    }
}

static synge_status make_classes(synge_pool *pool, synge_pool *scratch, synge_interface *interface,
                                 const sharers *around)
{
    const int32_t node_count = interface->system->node_count;
    int32_t *examples = SYNGE_NEW(scratch, int32_t, node_count);
    int32_t *nodes = SYNGE_NEW(scratch, int32_t, node_count);
    int64_t(*keys)[2] = synge_allocate(scratch, node_count, sizeof *keys);
    classify(scratch, interface, around, examples, nodes, keys);
    const int32_t *order = synge_sorted_order(scratch, interface->shared_count, (int64_t *)keys, 2);
    interface->classes = SYNGE_ZERO(pool, synge_class, interface->class_count);
    interface->members = SYNGE_NEW(pool, synge_sharer, interface->member_count);
    interface->shared_nodes = SYNGE_NEW(pool, int32_t, interface->shared_count);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t i = 0; i < interface->shared_count; i++) {
        synge_class *group = &interface->classes[keys[order[i]][0]];
        if (group->node_count++ == 0) group->first_node = i;
        interface->shared_nodes[i] = nodes[order[i]];
    }
    for (int32_t c = 0, next = 0; c < interface->class_count; c++) {
        const int32_t count = sharer_count(around, examples[c]);
        interface->classes[c].first_member = next;
        interface->classes[c].member_count = count;
        memcpy(&interface->members[next], &around->members[around->start[examples[c]]],
               count * sizeof(synge_sharer));
        next += count;
    }
    return SYNGE_OK;
}

static synge_status make_parts(synge_pool *pool, synge_pool *scratch, synge_interface *interface)
{
    const int32_t subdomains = interface->system->subdomain_count;
    int32_t *holders = SYNGE_NEW(scratch, int32_t, interface->member_count);
    int32_t *member_classes = SYNGE_NEW(scratch, int32_t, interface->member_count);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t c = 0, m = 0; c < interface->class_count; c++) {
        for (int32_t k = 0; k < interface->classes[c].member_count; k++, m++) {
            const synge_sharer *member = &interface->members[m];
            const bool here = member->rank == pool->ctx->rank;
            holders[m] = here ? (int32_t)(member->subdomain - interface->first_subdomain) : -1;
            member_classes[m] = c;
        }
    }
    synge_lists held;
    SYNGE_TRY(synge_bucket(scratch, interface->member_count, holders, subdomains, &held));
    interface->part_count = held.start[subdomains];
    interface->part_start = SYNGE_COPY(pool, int32_t, held.start, subdomains + 1);
    interface->parts = SYNGE_NEW(pool, synge_part, interface->part_count);
    interface->trace_start = SYNGE_ZERO(pool, int32_t, subdomains + 1);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t s = 0, trace = 0; s < subdomains; s++) {
        for (int32_t p = held.start[s]; p < held.start[s + 1]; p++) {
            const int32_t m = held.items[p];
            interface->members[m].part = p;
            interface->parts[p] = (synge_part){s, member_classes[m], m, trace};
            trace += interface->classes[member_classes[m]].node_count;
        }
        interface->trace_start[s + 1] = trace;
    }
    return SYNGE_OK;
}

static synge_status make_traces(synge_pool *pool, synge_pool *scratch, synge_interface *interface)
{
    const synge_system *system = interface->system;
    int32_t *node_slots = SYNGE_NEW(scratch, int32_t, system->node_count);
    interface->size = (int64_t)interface->trace_count * interface->block;
    interface->trace_slots = SYNGE_NEW(pool, int32_t, interface->trace_count);
    interface->trace_shared = SYNGE_NEW(pool, int32_t, interface->trace_count);
    interface->trace_fixed = SYNGE_NEW(pool, uint8_t, interface->trace_count);
    interface->sums = SYNGE_NEW(pool, double, (int64_t)interface->shared_count * interface->block);
    SYNGE_TRY(pool->ctx->status);
    for (int32_t s = 0, trace = 0; s < system->subdomain_count; s++) {
        for (int32_t slot = system->slot_start[s]; slot < system->slot_start[s + 1]; slot++)
            node_slots[system->slot_nodes[slot]] = slot;
        for (int32_t p = interface->part_start[s]; p < interface->part_start[s + 1]; p++) {
            const synge_class *group = synge_class_of(interface, p);
            for (int32_t i = 0; i < group->node_count; i++, trace++) {
                const int32_t node = interface->shared_nodes[group->first_node + i];
                interface->trace_slots[trace] = node_slots[node];
                interface->trace_shared[trace] = group->first_node + i;
                interface->trace_fixed[trace] = system->node_fixed[node];
            }
        }
    }
    return SYNGE_OK;
}

/* The halo of the classes that reach other ranks, or of all their nodes. */
static synge_status make_halo(synge_pool *pool, synge_pool *scratch,
                              const synge_interface *interface, bool of_nodes, synge_halo *halo)
{
    int32_t *items = SYNGE_NEW(scratch, int32_t, interface->shared_count), count = 0;
    int64_t *ids = SYNGE_NEW(scratch, int64_t, interface->shared_count);
    for (int32_t c = 0; ids && c < interface->class_count; c++) {
        const synge_class *group = &interface->classes[c];
        const synge_sharer *members = &interface->members[group->first_member];
        if (members[0].rank == members[group->member_count - 1].rank) continue;
        for (int32_t i = 0; i < (of_nodes ? group->node_count : 1); i++) {
            items[count] = of_nodes ? group->first_node + i : c;
            ids[count++] =
                interface->system->node_ids[interface->shared_nodes[group->first_node + i]];
        }
    }
    const synge_halo_keys keys = {count, items, ids, 1, NULL, interface->block * sizeof(double)};
    return synge_halo_create(pool, &keys, halo);
}

synge_status synge_interface_create(synge_pool *pool, const synge_system *system,
                                    synge_interface *interface)
{
    synge_context *ctx = pool->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    *interface = (synge_interface){.ctx = ctx, .system = system, .block = system->block};
    interface->first_subdomain =
        synge_offset(ctx, system->subdomain_count, &interface->global_subdomains);
    for (int32_t s = 0; s < system->subdomain_count; s++)
        interface->global_entries += (int64_t)system->matrices[s].start[system->matrices[s].rows] *
                                     system->block * system->block;
    synge_sum_counts(ctx, &interface->global_entries, 1);
    sharers around;
    SYNGE_TRY(find_sharers(&scratch, interface, &around));
    if (make_classes(pool, &scratch, interface, &around) == SYNGE_OK &&
        make_parts(pool, &scratch, interface) == SYNGE_OK)
        make_traces(pool, &scratch, interface);
    SYNGE_TRY(make_halo(pool, &scratch, interface, true, &interface->node_halo));
    return make_halo(pool, &scratch, interface, false, &interface->class_halo);
}
