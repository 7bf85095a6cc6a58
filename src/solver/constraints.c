/* The owner of a class chooses its constraints and tells the other sharers, in rounds: those that
 * the options ask for; then more on the faces, and then on the other classes, across which a rigid
 * motion could still jump. Two subdomains are *linked* if no difference of their modes escapes the
 * constraints and supports that they share. In the end the sharers of every class are connected by
 * links, or agree on all modes there. So a field without energy that meets the constraints is
 * continuous, and both the local and the coarse problems are regular if the assembled one is. */
#include "solver/constraints.h"

#include "core/dense.h"
#include "core/lists.h"
#include "parallel/collective.h"
#include "solver/adaptive.h"
#include "solver/hard.h"
#include "solver/modes.h"

#include <string.h>

/* A shorter lever than this, over the size of the subdomain, does not count towards a link: its
 * inverse square shows in the condition number. */
static const double least_lever = 0.25;
static const double dependent = 1e-7;
enum { LONG_EDGE = 4 };

/* POINTS are as many nodes as determine the modes on the class. */
typedef enum { NOTHING, POINTS, AVERAGES, MODES } treatment;

typedef struct policy {
    treatment corners, edges, faces;
    treatment repair; /* Where links are missing. */
    bool lean;        /* Edges of three subdomains wait until the faces are done. */
} policy;

static const policy rich = {POINTS, AVERAGES, MODES, MODES, false};

typedef struct chooser {
    synge_pool *pool, *scratch;
    synge_constraints *constraints;
    const uint8_t *ratings;
    policy policy;
    bool automatic;
    synge_packet *news; /* [part]: all rows of a class that its owner has changed this round. */
} chooser;

/* The rows of one class as they grow. */
typedef struct draft {
    const synge_interface *interface;
    int64_t first; /* The unknown at which the owner's part starts. */
    int32_t length, count;
    double *rows;
} draft;

static bool owns(const synge_interface *interface, int32_t part)
{
    return interface->parts[part].member == synge_class_of(interface, part)->first_member;
}

static draft begin_draft(const chooser *choice, int32_t part, int64_t additions)
{
    const synge_interface *interface = choice->constraints->interface;
    const synge_packet *old = &choice->constraints->rows[interface->parts[part].class_index];
    draft rows = {interface, (int64_t)interface->parts[part].first_trace * interface->block,
                  synge_part_size(interface, part),
                  synge_constraint_count(choice->constraints, part), NULL};
    rows.rows = SYNGE_NEW(choice->scratch, double, old->count + additions * rows.length);
    if (rows.rows && old->count > 0) memcpy(rows.rows, old->values, old->count * sizeof(double));
    return rows;
}

static void end_draft(const chooser *choice, int32_t part, const draft *rows)
{
    choice->news[part] = (synge_packet){rows->rows, (int64_t)rows->count * rows->length};
}

static double *next_row(const draft *rows)
{
    return memset(&rows->rows[(int64_t)rows->count * rows->length], 0,
                  rows->length * sizeof(double));
}

/* Keeps the row just written, which is of size 1 or so, unless it says nothing new. */
static void keep_row(draft *rows)
{
    double *row = &rows->rows[(int64_t)rows->count * rows->length];
    const int block = rows->interface->block;
    const uint8_t *fixed = &rows->interface->trace_fixed[rows->first / block];
    for (int32_t i = 0; i < rows->length / block; i++)
        for (int c = 0; fixed[i] && c < block; c++)
            if (fixed[i] >> c & 1) row[i * block + c] = 0;
    if (synge_dot(rows->length, row, row) > dependent * dependent)
        rows->count += synge_orthonormalize(rows->length, rows->count, rows->rows, dependent);
}

/* `modes` is [unknown][mode]. Each step takes the node that adds most to what is determined. */
static void add_points(draft *rows, int mode_count, const double *modes)
{
    const int block = rows->interface->block;
    synge_span span = {.width = mode_count};
    for (int step = 0; step < mode_count; step++) {
        int32_t best = -1;
        double furthest = dependent * dependent;
        for (int32_t i = 0; i < rows->length; i++) {
            const double distance = synge_span_distance(&span, &modes[(int64_t)i * mode_count]);
            if (distance <= furthest) continue;
            furthest = distance;
            best = i - i % block;
        }
        for (int32_t i = best; best >= 0 && i < best + block; i++) {
            synge_span_add(&span, &modes[(int64_t)i * mode_count], dependent);
            next_row(rows)[i] = 1;
            keep_row(rows);
        }
    }
}

static void treat(const chooser *choice, int32_t part, treatment how)
{
    if (how == NOTHING) return;
    const synge_interface *interface = choice->constraints->interface;
    const synge_system *system = interface->system;
    const synge_class *group = synge_class_of(interface, part);
    const int32_t *nodes = &interface->shared_nodes[group->first_node];
    const int64_t block = system->block, mode_count = synge_mode_count(system);
    draft rows = begin_draft(choice, part, how == POINTS ? mode_count * block : mode_count);
    double *modes = SYNGE_NEW(choice->scratch, double, rows.length *mode_count);
    if (!modes) return;
    const synge_frame frame = synge_frame_of(system, group->node_count, nodes);
    for (int32_t i = 0; i < group->node_count; i++)
        synge_node_modes(system, &frame, nodes[i], &modes[i * block * mode_count]);
    if (how == POINTS) add_points(&rows, (int)mode_count, modes);
    /* Of the host's modes it is not known which are translations. */
    const int64_t taken = how == AVERAGES && system->mode_count == 0 ? block : mode_count;
    for (int k = 0; how != POINTS && k < taken; k++) {
        double *row = next_row(&rows);
        for (int32_t i = 0; i < rows.length; i++) row[i] = modes[i * mode_count + k];
        keep_row(&rows);
    }
    end_draft(choice, part, &rows);
}

/* Ends a round. */
static synge_status publish(const chooser *choice)
{
    const synge_interface *interface = choice->constraints->interface;
    synge_packet *received;
    SYNGE_TRY(synge_interface_share(choice->scratch, interface, choice->news, &received));
    for (int32_t c = 0; c < interface->class_count; c++) {
        const synge_packet *news = &received[interface->classes[c].first_member];
        if (news->count > choice->constraints->rows[c].count)
            choice->constraints->rows[c] = (synge_packet){
                SYNGE_COPY(choice->pool, double, news->values, news->count), news->count};
    }
    memset(choice->news, 0, interface->part_count * sizeof *choice->news);
    synge_pool_recycle(choice->scratch);
    return synge_agree(interface->ctx);
}

static treatment first_treatment(const chooser *choice, int32_t part)
{
    const synge_interface *interface = choice->constraints->interface;
    const synge_class *group = synge_class_of(interface, part);
    const bool flat = interface->system->dim == 2;
    if (choice->policy.lean && group->member_count == 3) return NOTHING;
    if (group->member_count == 2)
        return flat ? SYNGE_MAX(choice->policy.edges, choice->policy.faces) : choice->policy.faces;
    return flat || group->node_count == 1 ? choice->policy.corners : choice->policy.edges;
}

void synge_constraint_modes(const synge_constraints *constraints, int32_t part,
                            const synge_frame *frame, double *values)
{
    const synge_interface *interface = constraints->interface;
    const synge_class *group = synge_class_of(interface, part);
    const double *rows = constraints->rows[interface->parts[part].class_index].values;
    const int64_t block = interface->block, mode_count = synge_mode_count(interface->system);
    const int32_t count = synge_constraint_count(constraints, part);
    memset(values, 0, count * mode_count * sizeof *values);
    for (int64_t i = 0; count > 0 && i < group->node_count; i++) {
        double modes[SYNGE_MAX_BLOCK * SYNGE_MAX_MODES];
        synge_node_modes(interface->system, frame, interface->shared_nodes[group->first_node + i],
                         modes);
        for (int64_t j = 0; j < count; j++) {
            for (int c = 0; c < block; c++) {
                const double weight = rows[(j * group->node_count + i) * block + c];
                for (int k = 0; weight != 0 && k < mode_count; k++)
                    values[j * mode_count + k] += weight * modes[c * mode_count + k];
            }
        }
    }
}

/* What a subdomain knows of the modes of a neighbour. */
typedef struct bond {
    int64_t neighbour;
    synge_span span;
} bond;

static synge_span *find_bond(bond *bonds, int32_t *count, int64_t neighbour, int mode_count)
{
    int32_t i = 0;
    while (i < *count && bonds[i].neighbour != neighbour) i++;
    if (i == *count) bonds[(*count)++] = (bond){neighbour, {.width = mode_count}};
    return &bonds[i].span;
}

/* The values of the modes under the constraints and supports of a part; returns the rows. */
static int32_t held_modes(const synge_constraints *constraints, int32_t part,
                          const synge_frame *frame, double *values)
{
    const synge_interface *interface = constraints->interface;
    const int64_t mode_count = synge_mode_count(interface->system);
    int32_t count = synge_constraint_count(constraints, part);
    synge_constraint_modes(constraints, part, frame, values);
    for (int32_t i = 0; i < synge_class_of(interface, part)->node_count; i++) {
        const int32_t t = interface->parts[part].first_trace + i;
        if (!interface->trace_fixed[t]) continue;
        double modes[SYNGE_MAX_BLOCK * SYNGE_MAX_MODES];
        synge_node_modes(interface->system, frame,
                         interface->shared_nodes[interface->trace_shared[t]], modes);
        for (int c = 0; c < interface->block; c++)
            if (interface->trace_fixed[t] >> c & 1)
                memcpy(&values[count++ * mode_count], &modes[c * mode_count],
                       mode_count * sizeof *values);
    }
    return count;
}

/* Gives each part of a subdomain a flag for each member of its class: whether the two are linked.
 */
static void find_links(const chooser *choice, synge_pool *work, int32_t s, synge_packet *links)
{
    const synge_interface *interface = choice->constraints->interface;
    const int32_t first = interface->part_start[s], last = interface->part_start[s + 1];
    const int mode_count = synge_mode_count(interface->system);
    int64_t members = 0;
    for (int32_t p = first; p < last; p++) members += synge_class_of(interface, p)->member_count;
    bond *bonds = SYNGE_NEW(work, bond, members);
    synge_span **spans = SYNGE_NEW(work, synge_span *, members);
    double *values = SYNGE_NEW(work, double, (int64_t)synge_trace_size(interface, s) * mode_count);
    double *flags = SYNGE_NEW(choice->scratch, double, members);
    if (!flags) return;
    const synge_frame frame = synge_subdomain_frame(interface->system, s);
    for (int32_t p = first, count = 0, next = 0; p < last; p++) {
        const synge_class *group = synge_class_of(interface, p);
        const int32_t rows = held_modes(choice->constraints, p, &frame, values);
        links[p] = (synge_packet){&flags[next], group->member_count};
        for (int32_t m = group->first_member; m < group->first_member + group->member_count; m++) {
            synge_span *span = spans[next++] =
                find_bond(bonds, &count, interface->members[m].subdomain, mode_count);
            for (int64_t j = 0; m != interface->parts[p].member && j < rows; j++)
                synge_span_add(span, &values[j * mode_count], least_lever);
        }
    }
    for (int64_t i = 0; i < members; i++) flags[i] = spans[i]->rank == mode_count;
}

/* Whether links connect the sharers of a class; `directly`, every two of them. */
static bool is_connected(synge_pool *work, int32_t count, const synge_packet *links, bool directly)
{
    int32_t *parent = synge_identity(work, count), pieces = 0;
    for (int32_t a = 0; parent && a < count; a++) {
        for (int32_t b = 0; b < a; b++) {
            if (links[a].values[b] != 0 && links[b].values[a] != 0)
                synge_set_join(parent, a, b);
            else if (directly)
                return false;
        }
    }
    for (int32_t a = 0; parent && a < count; a++) pieces += parent[a] == a;
    return pieces == 1;
}

static synge_status repair(const chooser *choice, bool faces)
{
    const synge_interface *interface = choice->constraints->interface;
    SYNGE_SCOPED_POOL(work, interface->ctx);
    synge_packet *links = SYNGE_NEW(choice->scratch, synge_packet, interface->part_count), *all;
    for (int32_t s = 0; s < interface->system->subdomain_count && synge_ok(work.ctx); s++) {
        find_links(choice, &work, s, links);
        synge_pool_recycle(&work);
    }
    SYNGE_TRY(synge_interface_share(choice->scratch, interface, links, &all));
    for (int32_t p = 0; p < interface->part_count; p++) {
        const synge_class *group = synge_class_of(interface, p);
        if (!owns(interface, p) || (group->member_count == 2) != faces) continue;
        /* Stiff sharers may touch nowhere else, and links through soft ones would not hold them. */
        const bool directly =
            choice->automatic &&
            choice->ratings[interface->parts[p].class_index] & SYNGE_STIFF_CONTACT;
        if (!is_connected(&work, group->member_count, &all[group->first_member], directly))
            treat(choice, p, choice->policy.repair);
        else if (choice->policy.lean && !faces && group->node_count >= LONG_EDGE)
            treat(choice, p, AVERAGES);
        synge_pool_recycle(&work);
    }
    return publish(choice);
}

static synge_status add_adaptive(const chooser *choice, const synge_schur *schur,
                                 const synge_options *options, synge_scaling *scaling)
{
    const synge_interface *interface = choice->constraints->interface;
    synge_packet *found = NULL;
    SYNGE_TRY(synge_adapt(choice->pool, choice->scratch, schur, options, scaling, &found));
    for (int32_t p = 0; p < interface->part_count; p++) {
        if (found[p].count == 0) continue;
        const int32_t length = synge_part_size(interface, p);
        draft rows = begin_draft(choice, p, found[p].count / length);
        for (int64_t i = 0; rows.rows && i < found[p].count && rows.count < length; i += length) {
            memcpy(next_row(&rows), &found[p].values[i], length * sizeof(double));
            keep_row(&rows);
        }
        end_draft(choice, p, &rows);
    }
    return publish(choice);
}

/* Where a rich coarse space would cost more than the iterations that it saves, auto leaves out
 * corners and short edges. Blocks start from their edges, and the faces that those do not link get
 * their modes as repairs; irregular faces are too loosely held by their edges. Collective. */
static policy automatic_policy(const synge_interface *interface)
{
    /* The rich factor takes S^2 k^3 operations or so, for S subdomains with k constraints each. */
    const double operations_an_entry = 88;
    double counts[2] = {0}; /* Rich constraints, and edges of three subdomains. */
    for (int32_t p = 0; p < interface->part_count; p++) {
        if (!owns(interface, p)) continue;
        const int32_t sharers = synge_class_of(interface, p)->member_count;
        counts[0] += sharers == 2 ? synge_mode_count(interface->system) : interface->block;
        counts[1] += sharers == 3;
    }
    synge_sum(interface->ctx, counts, 2);
    const double subdomains = (double)interface->global_subdomains;
    if (counts[0] * counts[0] * counts[0] <=
        operations_an_entry * subdomains * (double)interface->global_entries)
        return rich;
    return (policy){NOTHING, AVERAGES, counts[1] > subdomains ? MODES : NOTHING, MODES, true};
}

static policy policy_for(const synge_interface *interface, synge_coarse_kind kind)
{
    if (kind == SYNGE_COARSE_CORNERS) return (policy){POINTS, NOTHING, NOTHING, POINTS, false};
    if (kind == SYNGE_COARSE_EDGES) return (policy){POINTS, AVERAGES, NOTHING, MODES, false};
    if (kind == SYNGE_COARSE_AUTO && interface->system->dim == 3)
        return automatic_policy(interface);
    return rich;
}

synge_status synge_constraints_create(synge_pool *pool, const synge_interface *interface,
                                      const synge_schur *schur, const synge_options *options,
                                      synge_scaling *scaling, synge_constraints *constraints,
                                      synge_coarse_kind *kind)
{
    SYNGE_SCOPED_POOL(lasting, pool->ctx);
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    *constraints =
        (synge_constraints){interface, SYNGE_ZERO(pool, synge_packet, interface->class_count)};
    synge_packet *news = SYNGE_ZERO(&lasting, synge_packet, interface->part_count);
    SYNGE_TRY(synge_scaling_begin(pool, interface, schur, options->scaling, scaling));
    const chooser choice = {.pool = pool,
                            .scratch = &scratch,
                            .constraints = constraints,
                            .ratings = scaling->ratings,
                            .policy = policy_for(interface, options->coarse),
                            .automatic = options->coarse == SYNGE_COARSE_AUTO,
                            .news = news};
    *kind = options->coarse;
    if (*kind == SYNGE_COARSE_AUTO)
        *kind = scaling->any_hard ? SYNGE_COARSE_ADAPTIVE : SYNGE_COARSE_FACES;

    for (int32_t p = 0; p < interface->part_count; p++)
        if (owns(interface, p)) treat(&choice, p, first_treatment(&choice, p));
    SYNGE_TRY(publish(&choice));
    if (*kind == SYNGE_COARSE_ADAPTIVE || scaling->kind == SYNGE_SCALING_DELUXE)
        SYNGE_TRY(add_adaptive(&choice, schur, options, scaling));
    if (choice.policy.faces != MODES) SYNGE_TRY(repair(&choice, true));
    return repair(&choice, false);
}
