/* The subdomains of a further level: groups of coarse elements that are rigid pieces. */
#include "solver/elements.h"
#include "solver/modes.h"

#include <metis.h>

_Static_assert(sizeof(idx_t) == sizeof(int32_t), "METIS must have 32-bit indices");

/* Whether the nodes that two elements share determine the modes. `marks` names those of the first.
 */
static bool is_rigid_joint(const synge_system *loose, const synge_frame *frame,
                           const int32_t *marks, int32_t first, int32_t second)
{
    synge_span span = {.width = loose->mode_count};
    for (int32_t i = loose->slot_start[second]; i < loose->slot_start[second + 1]; i++) {
        if (marks[loose->slot_nodes[i]] != first) continue;
        double modes[SYNGE_MAX_BLOCK * SYNGE_MAX_MODES];
        synge_node_modes(loose, frame, loose->slot_nodes[i], modes);
        for (int64_t c = 0; c < loose->block; c++)
            synge_span_add(&span, &modes[c * span.width], 1e-3);
    }
    return span.rank == span.width;
}

/* The rigid joints, as pairs one after the other. Returns their number. */
static int32_t find_joints(synge_pool *scratch, const synge_system *loose, int32_t **joints)
{
    const int32_t slots = loose->slot_start[loose->subdomain_count];
    int32_t *marks = synge_filled(scratch, loose->node_count, -1);
    int32_t *met = synge_filled(scratch, loose->subdomain_count, -1);
    int32_t *slot_elements = SYNGE_NEW(scratch, int32_t, slots);
    synge_lists users;
    if (synge_bucket(scratch, slots, loose->slot_nodes, loose->node_count, &users) != SYNGE_OK)
        return 0;
    int64_t count = 0, capacity = 0;
    for (int32_t e = 0; e < loose->subdomain_count; e++) {
        const synge_frame frame = synge_subdomain_frame(loose, e);
        for (int32_t i = loose->slot_start[e]; i < loose->slot_start[e + 1]; i++) {
            marks[loose->slot_nodes[i]] = e;
            slot_elements[i] = e;
        }
        for (int32_t i = loose->slot_start[e]; i < loose->slot_start[e + 1]; i++) {
            for (int32_t u = users.start[loose->slot_nodes[i]]; users.items[u] < i; u++) {
                const int32_t other = slot_elements[users.items[u]];
                if (met[other] == e) continue;
                met[other] = e;
                if (!is_rigid_joint(loose, &frame, marks, e, other)) continue;
                if (!SYNGE_RESERVE(scratch, *joints, capacity, count + 2)) return 0;
                (*joints)[count++] = e;
                (*joints)[count++] = other;
            }
        }
    }
    return (int32_t)(count / 2);
}

int32_t synge_elements_group(synge_pool *scratch, const synge_system *unassembled,
                             int32_t group_size, int32_t *labels)
{
    idx_t count = unassembled->subdomain_count, parts = (count + group_size / 2) / group_size;
    int32_t *joints = NULL;
    const int32_t joint_count = find_joints(scratch, unassembled, &joints);
    int32_t *parent = synge_identity(scratch, count);
    synge_lists graph;
    if (synge_bucket(scratch, 2 * joint_count, joints, count, &graph) != SYNGE_OK) return 0;
    for (int32_t i = 0; i < 2 * joint_count; i++) graph.items[i] = joints[graph.items[i] ^ 1];
    idx_t balances = 1, cut = 0;
    if (parts > 1 && joint_count > 0 &&
        METIS_PartGraphRecursive(&count, &balances, graph.start, graph.items, NULL, NULL, NULL,
                                 &parts, NULL, NULL, NULL, &cut, labels) != METIS_OK) {
        synge_fail(scratch->ctx, SYNGE_ERROR_MEMORY, "METIS could not cut the coarse problem");
        return 0;
    }
    for (int64_t j = 0; j < joint_count; j++)
        if (labels[joints[2 * j]] == labels[joints[2 * j + 1]])
            synge_set_join(parent, joints[2 * j], joints[2 * j + 1]);
    int32_t pieces = 0;
    for (int32_t e = 0; e < count; e++)
        labels[e] = parent[e] == e ? pieces++ : labels[synge_set_find(parent, e)];
    return pieces;
}
