/* The layer of ghost elements, and the halos of nodes and elements. */
#include "mesh/build.h"

#include <math.h>
#include <string.h>

typedef struct ghost {
    int64_t id, tag, subdomain;
    struct {
        int64_t id;
        double position[3];
    } nodes[SYNGE_MAX_NODES]; /* Only those of the shape travel. */
} ghost;

static size_t ghost_size(const synge_mesh *mesh)
{
    return offsetof(ghost, nodes) + mesh->shape->nodes * sizeof((ghost){0}.nodes[0]);
}

static ghost ghost_at(const synge_mesh *mesh, const synge_inbox *inbox, int32_t index)
{
    ghost record = {0};
    memcpy(&record, (const char *)inbox->records + index * ghost_size(mesh), ghost_size(mesh));
    return record;
}

/* The halo of the marked items; those below `own_count` are claimed. */
static synge_status make_halo(synge_pool *pool, int32_t count, int32_t own_count,
                              const uint8_t *marks, const int64_t *ids, size_t item_bytes,
                              synge_halo *halo)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    int32_t marked = 0;
    for (int32_t i = 0; i < count; i++) marked += marks[i] != 0;
    int32_t *items = SYNGE_NEW(&scratch, int32_t, marked);
    int64_t *keys = SYNGE_NEW(&scratch, int64_t, marked);
    uint8_t *claims = SYNGE_NEW(&scratch, uint8_t, marked);
    for (int32_t i = 0, next = 0; synge_ok(pool->ctx) && i < count; i++) {
        if (!marks[i]) continue;
        items[next] = i;
        keys[next] = ids[i];
        claims[next++] = i < own_count;
    }
    const synge_halo_keys shared = {marked, items, keys, 1, claims, item_bytes};
    return synge_halo_create(pool, &shared, halo);
}

typedef struct outbox {
    int64_t count, capacity, rank_capacity;
    char *records;
    int *ranks;
    uint8_t *sent; /* [own element] */
} outbox;

static void post(synge_pool *scratch, const synge_mesh *mesh, int64_t first_id, int32_t subdomain,
                 int32_t element, int rank, outbox *out)
{
    const int64_t size = (int64_t)ghost_size(mesh);
    if (!SYNGE_RESERVE(scratch, out->records, out->capacity, (out->count + 1) * size) ||
        !SYNGE_RESERVE(scratch, out->ranks, out->rank_capacity, out->count + 1))
        return;
    ghost record = {.id = first_id + element,
                    .tag = mesh->element_tags[element],
                    .subdomain = mesh->first_subdomain + subdomain};
    for (int a = 0; a < mesh->shape->nodes; a++) {
        const int64_t node = mesh->element_nodes[(int64_t)element * mesh->shape->nodes + a];
        record.nodes[a].id = mesh->node_ids[node];
        memcpy(record.nodes[a].position, &mesh->coordinates[node * mesh->dim],
               mesh->dim * sizeof(double));
    }
    memcpy(out->records + out->count * size, &record, (size_t)size);
    out->ranks[out->count++] = rank;
    out->sent[element] = 1;
}

/* Each element goes once to every other rank that holds one of its vertices. */
static synge_status post_elements(synge_pool *scratch, const synge_mesh *mesh,
                                  const synge_halo *holders, int64_t first_id, outbox *out)
{
    const int neighbours = holders->neighbour_count;
    synge_lists entries = {0};
    SYNGE_TRY(synge_bucket(scratch, holders->start[neighbours], holders->items, mesh->node_count,
                           &entries));
    int32_t *latest = synge_filled(scratch, neighbours, -1);
    SYNGE_TRY(mesh->ctx->status);
    for (int32_t e = 0, s = 0; neighbours > 0 && e < mesh->element_count; e++) {
        while (e >= mesh->subdomain_elements[s + 1]) s++;
        for (int k = 0; k < mesh->shape->vertices; k++) {
            const int32_t node = mesh->element_nodes[(int64_t)e * mesh->shape->nodes + k];
            for (int32_t i = entries.start[node], n = 0; i < entries.start[node + 1]; i++) {
                while (entries.items[i] >= holders->start[n + 1]) n++;
                if (latest[n] != e)
                    post(scratch, mesh, first_id, s, e, holders->neighbours[n], out);
                latest[n] = e;
            }
        }
    }
    return mesh->ctx->status;
}

/* A copy in `pool` with room for `all` items. */
static void *widen(synge_pool *pool, const void *own, int64_t count, int64_t all, size_t size)
{
    void *wider = synge_allocate(pool, all, size);
    if (wider && count > 0) memcpy(wider, own, (size_t)count * size);
    return wider;
}

static synge_status append_elements(synge_pool *pool, const synge_inbox *inbox, int64_t first_id,
                                    synge_mesh *mesh)
{
    const int32_t own = mesh->element_count, all = mesh->all_elements = own + inbox->count;
    mesh->element_nodes =
        widen(pool, mesh->element_nodes, own, all, mesh->shape->nodes * sizeof(int32_t));
    mesh->element_tags = widen(pool, mesh->element_tags, own, all, sizeof(int64_t));
    mesh->element_ids = SYNGE_NEW(pool, int64_t, all);
    mesh->element_subdomain = SYNGE_NEW(pool, int32_t, all);
    mesh->ghost_ranks = SYNGE_COPY(pool, int, inbox->sources, inbox->count);
    SYNGE_TRY(mesh->ctx->status);
    for (int32_t s = 0; s < mesh->subdomain_count; s++) {
        for (int32_t e = mesh->subdomain_elements[s]; e < mesh->subdomain_elements[s + 1]; e++) {
            mesh->element_ids[e] = first_id + e;
            mesh->element_subdomain[e] = mesh->first_subdomain + s;
        }
    }
    for (int32_t g = 0; g < inbox->count; g++) {
        const ghost record = ghost_at(mesh, inbox, g);
        mesh->element_ids[own + g] = record.id;
        mesh->element_tags[own + g] = record.tag;
        mesh->element_subdomain[own + g] = (int32_t)record.subdomain;
    }
    return SYNGE_OK;
}

/* Ranks may differ in the last digits of a position, which the owner's then replaces. */
static void check_position(const synge_mesh *mesh, int32_t node, const ghost *record, int a,
                           int rank)
{
    const double *here = &mesh->coordinates[(int64_t)node * mesh->dim];
    double gap = 0, size = 0;
    for (int c = 0; c < mesh->dim; c++) {
        gap += fabs(here[c] - record->nodes[a].position[c]);
        size += fabs(record->nodes[0].position[c] - record->nodes[1].position[c]);
    }
    if (gap > 1e-3 * size)
        synge_fail(mesh->ctx, SYNGE_ERROR_INPUT,
                   "%s on rank %d is somewhere else on rank %d: a node's id must be global",
                   synge_node_place(mesh, node).text, mesh->ctx->rank, rank);
}

/* Sorts the ids of the shared own nodes together with those that the ghosts bring. */
static synge_status append_nodes(synge_pool *pool, synge_pool *scratch, const synge_inbox *inbox,
                                 const synge_halo *holders, synge_mesh *mesh)
{
    const int width = mesh->shape->nodes, dim = mesh->dim;
    const int32_t known = holders->start[holders->neighbour_count];
    const int32_t count = known + inbox->count * width, own = mesh->node_count;
    int64_t *ids = SYNGE_NEW(scratch, int64_t, count);
    for (int32_t i = 0; ids && i < known; i++) ids[i] = mesh->node_ids[holders->items[i]];
    for (int32_t g = 0; ids && g < inbox->count; g++) {
        const ghost record = ghost_at(mesh, inbox, g);
        for (int a = 0; a < width; a++) ids[known + g * width + a] = record.nodes[a].id;
    }
    const int32_t *order = synge_sorted_order(scratch, count, ids, 1);
    SYNGE_TRY(mesh->ctx->status);
    int32_t *ghost_nodes = &mesh->element_nodes[(int64_t)mesh->element_count * width];
    mesh->all_nodes = own;
    for (int32_t i = 0, node = 0; i < count; i++) {
        if (order[i] < known)
            node = holders->items[order[i]];
        else if (i == 0 || ids[order[i]] != ids[order[i - 1]])
            node = mesh->all_nodes++;
        if (order[i] >= known) ghost_nodes[order[i] - known] = node;
    }

    mesh->node_ids = widen(pool, mesh->node_ids, own, mesh->all_nodes, sizeof(int64_t));
    mesh->coordinates = widen(pool, mesh->coordinates, own, mesh->all_nodes, dim * sizeof(double));
    mesh->node_owned = SYNGE_ZERO(pool, uint8_t, mesh->all_nodes);
    mesh->node_shared = SYNGE_ZERO(pool, uint8_t, mesh->all_nodes);
    for (int32_t g = 0; synge_ok(mesh->ctx) && g < inbox->count; g++) {
        const ghost record = ghost_at(mesh, inbox, g);
        for (int a = 0; a < width; a++) {
            const int32_t node = ghost_nodes[g * width + a];
            if (node < own) {
                mesh->node_shared[node] = 1;
                check_position(mesh, node, &record, a, inbox->sources[g]);
                continue;
            }
            mesh->node_ids[node] = record.nodes[a].id;
            memcpy(&mesh->coordinates[(int64_t)node * dim], record.nodes[a].position,
                   dim * sizeof(double));
        }
    }
    return mesh->ctx->status;
}

/* Other ranks hold the ghosts, the elements that were sent, and the nodes of both. */
static synge_status make_halos(synge_pool *pool, synge_pool *scratch, const uint8_t *sent,
                               synge_mesh *mesh)
{
    const int width = mesh->shape->nodes;
    uint8_t *elements = SYNGE_NEW(scratch, uint8_t, mesh->all_elements);
    uint8_t *nodes = SYNGE_ZERO(scratch, uint8_t, mesh->all_nodes);
    SYNGE_TRY(synge_agree(mesh->ctx));
    for (int64_t e = 0; e < mesh->all_elements; e++) {
        elements[e] = e >= mesh->element_count || sent[e];
        for (int a = 0; elements[e] && a < width; a++)
            nodes[mesh->element_nodes[e * width + a]] = 1;
    }
    SYNGE_TRY(make_halo(pool, mesh->all_elements, mesh->element_count, elements, mesh->element_ids,
                        (size_t)(width + 2) * mesh->dim * sizeof(double), &mesh->element_halo));
    return make_halo(pool, mesh->all_nodes, mesh->node_count, nodes, mesh->node_ids,
                     9 * sizeof(double), &mesh->node_halo);
}

synge_status synge_mesh_add_ghosts(synge_pool *pool, const uint8_t *exposed, synge_mesh *mesh)
{
    synge_context *ctx = mesh->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const int64_t first_id = synge_offset(ctx, mesh->element_count, &mesh->global_elements);
    synge_halo holders;
    SYNGE_TRY(make_halo(&scratch, mesh->node_count, mesh->node_count, exposed, mesh->node_ids, 0,
                        &holders));
    outbox out = {.sent = SYNGE_ZERO(&scratch, uint8_t, mesh->element_count)};
    synge_inbox inbox;
    post_elements(&scratch, mesh, &holders, first_id, &out);
    SYNGE_TRY(synge_deliver(&scratch, (int32_t)out.count, out.ranks, out.records, ghost_size(mesh),
                            &inbox));
    if (append_elements(pool, &inbox, first_id, mesh) == SYNGE_OK)
        append_nodes(pool, &scratch, &inbox, &holders, mesh);
    SYNGE_TRY(make_halos(pool, &scratch, out.sent, mesh));

    synge_halo_copy(&mesh->node_halo, mesh->coordinates, mesh->dim * sizeof(double));
    memset(mesh->node_owned, 1, (size_t)mesh->node_count);
    synge_halo_disown(&mesh->node_halo, mesh->node_owned);
    for (int32_t n = 0; n < mesh->node_count; n++) mesh->global_nodes += mesh->node_owned[n];
    synge_sum_counts(ctx, &mesh->global_nodes, 1);
    return ctx->status;
}
