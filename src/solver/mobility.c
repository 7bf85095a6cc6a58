/* Reduces the subdomains of each rank to bodies and links, which the first rank examines. */
#include "solver/mobility.h"

#include "core/dense.h"
#include "core/lists.h"

#include <math.h>

/* A joint is rigid if no unit motion opens it by less than this. In doubt it counts as a hinge. */
static const double firm = 1e-3;

typedef double mode_matrix[SYNGE_MAX_MODES][SYNGE_MAX_MODES];
typedef double node_modes[SYNGE_MAX_BLOCK * SYNGE_MAX_MODES];

typedef struct survey {
    const synge_interface *interface;
    const synge_system *system;
    synge_pool *pool;
    int modes;
    synge_frame frame;       /* The same on all ranks. */
    synge_frame *own_frames; /* [subdomain] */
    int32_t *parents;        /* [subdomain]: disjoint sets. */
    double *bodies;          /* [subdomain]: the global number of its body. */
    synge_link *links;
    int64_t link_count, link_capacity;
} survey;

static synge_frame global_frame(synge_context *ctx, const synge_system *system)
{
    const int64_t dim = system->dim, modes = system->mode_count;
    double extremes[6 + SYNGE_MAX_MODES] = {0}, *sizes = extremes + 6;
    for (int c = 0; c < 6; c++) extremes[c] = -INFINITY;
    for (int32_t slot = 0; slot < system->slot_start[system->subdomain_count]; slot++) {
        const int64_t node = system->slot_nodes[slot];
        for (int c = 0; c < dim; c++) {
            extremes[c] = SYNGE_MAX(extremes[c], system->coordinates[node * dim + c]);
            extremes[3 + c] = SYNGE_MAX(extremes[3 + c], -system->coordinates[node * dim + c]);
        }
        for (int i = 0; i < system->block * modes; i++)
            sizes[i % modes] =
                fmax(sizes[i % modes], fabs(system->modes[node * system->block * modes + i]));
    }
    synge_max(ctx, extremes, SYNGE_COUNT(extremes));
    synge_frame frame = {0};
    for (int c = 0; c < dim; c++) {
        frame.centre[c] = (extremes[c] - extremes[3 + c]) / 2;
        frame.radius = fmax(frame.radius, (extremes[c] + extremes[3 + c]) / 2);
    }
    if (!(frame.radius > 0)) frame.radius = 1;
    for (int k = 0; k < modes; k++) frame.mix[k][k] = sizes[k] > 0 ? 1 / sizes[k] : 0;
    return frame;
}

/* Rotates `row` into the upper triangle, whose Gram matrix so gains that of the row. */
static void absorb(int modes, mode_matrix triangle, double *row)
{
    for (int k = 0; k < modes; k++) {
        const double length = sqrt(triangle[k][k] * triangle[k][k] + row[k] * row[k]);
        if (row[k] == 0 || length == 0) continue;
        const double cosine = triangle[k][k] / length, sine = row[k] / length;
        for (int j = k; j < modes; j++) {
            const double upper = triangle[k][j];
            triangle[k][j] = cosine * upper + sine * row[j];
            row[j] = cosine * row[j] - sine * upper;
        }
    }
}

static void absorb_node(const survey *s, int32_t node, unsigned components, synge_link *link)
{
    node_modes values;
    synge_node_modes(s->system, &s->frame, node, values);
    for (int c = 0; c < s->system->block; c++)
        if (components >> c & 1) absorb(s->modes, link->rows, &values[c * s->modes]);
}

/* One of the latest links if it joins the same bodies, or else a new one at `node`. */
static synge_link *link_for(survey *s, synge_link_kind kind, double body, double other,
                            int32_t node)
{
    enum { REMEMBERED = 64 };
    for (int64_t i = s->link_count - 1; i >= SYNGE_MAX(s->link_count - REMEMBERED, 0); i--)
        if (s->links[i].kind == kind && s->links[i].body == body && s->links[i].other == other)
            return &s->links[i];
    if (!SYNGE_RESERVE(s->pool, s->links, s->link_capacity, s->link_count + 1)) return NULL;
    synge_link *link = &s->links[s->link_count++];
    *link = (synge_link){.kind = kind,
                         .body = (int32_t)body,
                         .other = (int32_t)other,
                         .node_id = s->system->node_ids[node]};
    for (int c = 0; c < s->system->dim; c++)
        link->point[c] = s->system->coordinates[(int64_t)node * s->system->dim + c];
    return link;
}

static const int32_t *class_nodes(const synge_interface *interface, const synge_class *group)
{
    return &interface->shared_nodes[group->first_node];
}

static bool has_member(const synge_interface *interface, const synge_class *group, int64_t member)
{
    for (int32_t k = 0; k < group->member_count; k++)
        if (interface->members[group->first_member + k].subdomain == member) return true;
    return false;
}

/* Whether the nodes that a subdomain of this rank shares with another leave them no motion. */
static bool is_welded(const survey *s, int32_t own, int64_t other)
{
    const synge_interface *interface = s->interface;
    synge_span span = {.width = s->modes};
    for (int32_t p = interface->part_start[own]; p < interface->part_start[own + 1]; p++) {
        const synge_class *group = synge_class_of(interface, p);
        if (!has_member(interface, group, other)) continue;
        for (int32_t i = 0; i < group->node_count; i++) {
            node_modes values;
            synge_node_modes(s->system, &s->own_frames[own], class_nodes(interface, group)[i],
                             values);
            for (int c = 0; c < s->system->block; c++)
                synge_span_add(&span, &values[c * s->modes], firm);
            if (span.rank == s->modes) return true;
        }
    }
    return false;
}

static void weld_own_subdomains(survey *s)
{
    const synge_interface *interface = s->interface;
    for (int32_t p = 0; p < interface->part_count; p++) {
        const int32_t own = interface->parts[p].subdomain;
        const synge_class *group = synge_class_of(interface, p);
        for (int32_t m = group->first_member; m < interface->parts[p].member; m++) {
            const synge_sharer *member = &interface->members[m];
            if (member->part < 0) continue;
            const int32_t other = interface->parts[member->part].subdomain;
            if (synge_set_find(s->parents, own) != synge_set_find(s->parents, other) &&
                is_welded(s, own, member->subdomain))
                synge_set_join(s->parents, own, other);
        }
    }
}

/* The host's subdomains may resist modes, and its modes may depend on each other. */
static bool has_foreign_modes(const synge_system *system)
{
    return system->may_resist_modes || system->mode_count > 0;
}

static void declare_body(survey *s, int32_t own)
{
    const synge_system *system = s->system;
    const int32_t *nodes = &system->slot_nodes[system->slot_start[own]];
    const int32_t count = system->matrices[own].rows, modes = s->modes;
    int32_t central = nodes[0];
    double least = INFINITY;
    for (int32_t i = 0; i < count; i++) {
        double distance = 0;
        for (int c = 0; c < system->dim; c++)
            distance += fabs(system->coordinates[(int64_t)nodes[i] * system->dim + c] -
                             s->own_frames[own].centre[c]);
        if (distance < least) central = nodes[i];
        least = SYNGE_MIN(least, distance);
    }
    synge_link *link = link_for(s, SYNGE_LINK_BODY, s->bodies[own], -1, central);
    for (int k = 0; link && k < modes; k++) link->rows[k][k] = !has_foreign_modes(system);
    for (int32_t i = 0; link && has_foreign_modes(system) && i < count; i++) {
        node_modes values;
        synge_node_modes(system, &s->frame, nodes[i], values);
        for (int j = 0; j < system->block * modes; j++)
            for (int k = 0; k < modes; k++)
                link->rows[j % modes][k] += values[j] * values[j - j % modes + k] / count;
    }
}

static void link_supports(survey *s, int32_t own)
{
    const synge_system *system = s->system;
    synge_link *link = NULL;
    for (int32_t slot = system->slot_start[own]; slot < system->slot_start[own + 1]; slot++) {
        const int32_t node = system->slot_nodes[slot];
        if (!system->node_fixed[node]) continue;
        if (!link) link = link_for(s, SYNGE_LINK_SUPPORT, s->bodies[own], -1, node);
        if (link) absorb_node(s, node, system->node_fixed[node], link);
    }
}

/* What is left of the modes outside the kernel of the subdomain must vanish. */
static void link_resistance(survey *s, int32_t own, double *kernel)
{
    const synge_system *system = s->system;
    const int32_t *nodes = &system->slot_nodes[system->slot_start[own]];
    const int64_t block = system->block, length = system->matrices[own].rows * block;
    const int size = synge_subdomain_kernel(system, own, kernel), modes = s->modes;
    synge_link *link =
        size < modes ? link_for(s, SYNGE_LINK_SUPPORT, s->bodies[own], -1, nodes[0]) : NULL;
    mode_matrix overlaps = {{0}};
    node_modes values;
    for (int pass = 0; link && pass < 2; pass++) {
        for (int64_t i = 0; i < length; i++) {
            if (i % block == 0) synge_node_modes(system, &s->frame, nodes[i / block], values);
            double *row = &values[i % block * modes];
            for (int j = 0; j < size; j++) {
                for (int k = 0; k < modes; k++) {
                    if (pass == 0) overlaps[j][k] += kernel[j * length + i] * row[k];
                    if (pass == 1) row[k] -= kernel[j * length + i] * overlaps[j][k];
                }
            }
            if (pass == 1) absorb(modes, link->rows, row);
        }
    }
}

/* Links each part to the sharers before it that are of another body. */
static void link_neighbours(survey *s, const synge_packet *bodies)
{
    const synge_interface *interface = s->interface;
    for (int32_t p = 0; p < interface->part_count; p++) {
        const int32_t own = interface->parts[p].subdomain;
        const synge_class *group = synge_class_of(interface, p);
        const int32_t *nodes = class_nodes(interface, group);
        for (int32_t m = group->first_member; m < interface->parts[p].member; m++) {
            if (bodies[m].values[0] == s->bodies[own]) continue;
            const bool welded = is_welded(s, own, interface->members[m].subdomain);
            synge_link *link = link_for(s, welded ? SYNGE_LINK_WELD : SYNGE_LINK_HINGE,
                                        s->bodies[own], bodies[m].values[0], nodes[0]);
            for (int32_t i = 0; link && !welded && i < group->node_count; i++)
                absorb_node(s, nodes[i], ~0U, link);
        }
    }
}

static void number_bodies(survey *s)
{
    const int32_t count = s->system->subdomain_count;
    int32_t bodies = 0;
    for (int32_t own = 0; own < count; own++) bodies += s->parents[own] == own;
    int64_t next = synge_offset(s->pool->ctx, bodies, NULL);
    for (int32_t own = 0; own < count; own++) {
        const int32_t first = synge_set_find(s->parents, own);
        s->bodies[own] = first == own ? (double)next++ : s->bodies[first];
        if (first == own) declare_body(s, own);
    }
}

synge_status synge_check_mobility(const synge_interface *interface)
{
    synge_context *ctx = interface->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const synge_system *system = interface->system;
    const int32_t count = system->subdomain_count;
    survey s = {.interface = interface,
                .system = system,
                .pool = &scratch,
                .modes = synge_mode_count(system),
                .frame = global_frame(ctx, system)};
    int64_t rows = 0;
    for (int32_t own = 0; own < count && system->may_resist_modes; own++)
        rows = SYNGE_MAX(rows, system->matrices[own].rows);
    double *kernel = SYNGE_NEW(&scratch, double, rows * system->block * s.modes);
    s.own_frames = SYNGE_NEW(&scratch, synge_frame, count);
    s.parents = synge_identity(&scratch, count);
    s.bodies = SYNGE_NEW(&scratch, double, count);
    synge_packet *sent = SYNGE_NEW(&scratch, synge_packet, interface->part_count), *bodies;
    SYNGE_TRY(synge_agree(ctx));

    for (int32_t own = 0; own < count; own++)
        s.own_frames[own] = synge_subdomain_frame(system, own);
    weld_own_subdomains(&s);
    number_bodies(&s);
    for (int32_t p = 0; p < interface->part_count; p++)
        sent[p] = (synge_packet){&s.bodies[interface->parts[p].subdomain], 1};
    SYNGE_TRY(synge_interface_share(&scratch, interface, sent, &bodies));
    for (int32_t own = 0; own < count; own++) {
        link_supports(&s, own);
        if (system->may_resist_modes) link_resistance(&s, own, kernel);
    }
    link_neighbours(&s, bodies);

    const int *ranks = SYNGE_ZERO(&scratch, int, s.link_count);
    synge_inbox all;
    SYNGE_TRY(
        synge_deliver(&scratch, (int32_t)s.link_count, ranks, s.links, sizeof *s.links, &all));
    if (all.count > 0) synge_find_mechanism(ctx, system, &s.frame, all.count, all.records);
    return synge_agree(ctx);
}
