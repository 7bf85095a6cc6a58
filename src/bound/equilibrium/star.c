/* The star patch of a node is a network: its elements are joined by their facets, and grounded by
 * their supported sides. The cheapest correction is the flow that feeds each element's imbalance.
 *
 * The elimination never subtracts conductances, so it is accurate at any contrast. It ends, in each
 * part without a ground, at the stiffest element, which keeps what the part cannot balance. */
#include "bound/equilibrium/tractions.h"

#include <string.h>

enum { GROUND = -1 };

/* Potentials lose to rounding the digits of the ratio between conductances. */
static const double REFINE_ABOVE = 1e3;

/* Three components of a force, and last the conductance to the ground. */
typedef double quad __attribute__((vector_size(32), aligned(32)));

typedef struct branch {
    int first, second; /* Members; the flow is a force on the first. */
    unsigned components;
    double conductance;
    double *moments; /* To correct. */
} branch;

typedef struct star {
    const synge_star_data *data;
    synge_stress_field *field;
    synge_leftovers *leftovers;
    int side_places[SYNGE_MAX_NODES][4]; /* [node][side]: its place there, or -1. */
    int32_t *member_of;                  /* [element] */
    double unused[3];                    /* Takes the reactions of ghosts. */

    int32_t node;
    int size, branch_count, stride;
    bool by_component; /* Some facet is supported in some components only. */
    int32_t *elements;
    int *places;    /* [member]: of the node in the element. */
    int32_t *parts; /* [member]: disjoint sets. */
    branch *branches;
    synge_wide *matrix; /* [member][stride]: conductances to later members. */
    double *pivots;     /* [member]: inverted; 0 at the end of a floating part. */
    quad *imbalance, *potentials;
} star;

/* Soft elements first, in an order that all ranks share. */
SYNGE_INLINE void list_members(int nodes, star *patch)
{
    const synge_model *model = patch->data->model;
    const synge_lists *stars = &model->mesh->stars;
    const int32_t *items = &stars->items[stars->start[patch->node]];
    patch->size = stars->start[patch->node + 1] - stars->start[patch->node];
    for (int i = 0; i < patch->size; i++) {
        const int32_t element = items[i] / nodes;
        int at = i;
        for (; at > 0; at--) {
            const int32_t before = patch->elements[at - 1];
            if (model->young[before] != model->young[element]
                    ? model->young[before] < model->young[element]
                    : model->mesh->element_ids[before] < model->mesh->element_ids[element])
                break;
            patch->elements[at] = before;
            patch->places[at] = patch->places[at - 1];
        }
        patch->elements[at] = element;
        patch->places[at] = items[i] % nodes;
    }
    for (int i = 0; i < patch->size; i++) patch->member_of[patch->elements[i]] = i;
}

static branch ground_branch(star *patch, int member, int k, int place)
{
    const synge_model *model = patch->data->model;
    const synge_mesh *mesh = model->mesh;
    const int32_t element = patch->elements[member], side = element * mesh->shape->vertices + k;
    const synge_loads *sides = &patch->field->sides;
    const double young = model->young[element];
    synge_frame frame;
    synge_straight_frame(mesh, mesh->dim, element, &frame);
    branch made = {member, GROUND, model->facet_fixed[mesh->side_facets[side]],
                   synge_conductance(mesh->dim, &frame, k, patch->data->weights, young, young),
                   patch->unused};
    if (element < mesh->element_count)
        made.moments =
            &sides->side_moments[((int64_t)sides->side_index[side] * mesh->shape->side_node_count +
                                  place) *
                                 mesh->dim];
    return made;
}

SYNGE_INLINE void list_branches(int dim, int width, star *patch)
{
    const synge_model *model = patch->data->model;
    const synge_mesh *mesh = model->mesh;
    const unsigned all = (1U << dim) - 1;
    int count = 0;
    patch->by_component = false;
    for (int i = 0; i < patch->size; i++)
        for (int k = 0; k <= dim; k++) {
            const int place = patch->side_places[patch->places[i]][k];
            const int32_t side = patch->elements[i] * (dim + 1) + k;
            const int64_t facet = mesh->side_facets[side];
            if (place < 0) continue;
            const unsigned fixed = model->facet_fixed[facet];
            if (fixed) {
                patch->branches[count++] = ground_branch(patch, i, k, place);
                patch->by_component |= fixed != all;
            }
            const double conductance = patch->data->conductances[facet];
            if (mesh->facet_sides[2 * facet] != side || conductance == 0) continue;
            patch->branches[count++] = (branch){
                i, patch->member_of[mesh->facet_sides[2 * facet + 1] / (dim + 1)], all & ~fixed,
                conductance, &patch->field->facets[facet * width + place * dim]};
        }
    patch->branch_count = count;
}

SYNGE_INLINE double *row_of(const star *patch, int member)
{
    return (double *)&patch->matrix[(int64_t)member * patch->stride];
}

/* Fills the matrix and the right-hand side; returns the ratio between the conductances. */
SYNGE_INLINE double assemble(star *patch, unsigned components)
{
    double least = INFINITY, most = 0;
    patch->stride = (patch->size + SYNGE_WIDTH - 1) / SYNGE_WIDTH;
    memset(patch->matrix, 0, (size_t)patch->size * patch->stride * sizeof *patch->matrix);
    memcpy(patch->potentials, patch->imbalance, (size_t)patch->size * sizeof(quad));
    for (const branch *at = patch->branches; at < patch->branches + patch->branch_count; at++) {
        if (!(at->components & components)) continue;
        least = SYNGE_MIN(least, at->conductance);
        most = SYNGE_MAX(most, at->conductance);
        if (at->second == GROUND)
            patch->potentials[at->first][3] += at->conductance;
        else
            row_of(patch, SYNGE_MIN(at->first, at->second))[SYNGE_MAX(at->first, at->second)] +=
                at->conductance;
    }
    return most / least;
}

/* Turns the right-hand side into potentials; returns the number of floating parts. */
SYNGE_INLINE int eliminate(star *patch)
{
    const int size = patch->size, stride = patch->stride;
    quad *potentials = patch->potentials;
    int floating = 0;
    for (int i = 0; i < size; i++) {
        const double *row = row_of(patch, i);
        const synge_wide *from = &patch->matrix[(int64_t)i * stride];
        double pivot = potentials[i][3];
        for (int j = i + 1; j < size; j++) pivot += row[j];
        patch->pivots[i] = pivot > 0 ? 1 / pivot : 0;
        floating += !(pivot > 0);
        for (int j = i + 1; j < size; j++) {
            if (row[j] == 0) continue;
            const double share = row[j] * patch->pivots[i];
            synge_wide *to = &patch->matrix[(int64_t)j * stride];
            potentials[j] += share * potentials[i];
            for (int b = j / SYNGE_WIDTH; b < stride; b++) to[b] += share * from[b];
        }
    }
    for (int i = size - 1; i >= 0; i--) {
        const double *row = row_of(patch, i);
        quad sum = potentials[i];
        for (int j = size - 1; j > i; j--) sum += row[j] * potentials[j];
        potentials[i] = sum * patch->pivots[i];
    }
    return floating;
}

SYNGE_INLINE void add_flows(int dim, star *patch, unsigned components)
{
    const quad chosen = {components & 1, components >> 1 & 1, components >> 2 & 1, 0};
    for (const branch *at = patch->branches; at < patch->branches + patch->branch_count; at++) {
        if (!(at->components & components)) continue;
        quad flow = patch->potentials[at->first];
        if (at->second != GROUND) flow -= patch->potentials[at->second];
        flow *= at->conductance * chosen;
        patch->imbalance[at->first] -= flow;
        if (at->second != GROUND) patch->imbalance[at->second] += flow;
        for (int c = 0; c < dim; c++) at->moments[c] += flow[c];
    }
}

/* Whether the star is in several parts even across the facets whose tractions are prescribed. */
static bool is_hinge(const star *patch)
{
    const synge_mesh *mesh = patch->data->model->mesh;
    const int sides = mesh->shape->vertices;
    bool apart = false;
    for (int i = 0; i < patch->size; i++) patch->parts[i] = i;
    for (int i = 0; i < patch->size; i++) {
        for (int k = 0; k < sides; k++) {
            const int32_t other = synge_opposite_side(mesh, patch->elements[i] * sides + k);
            if (patch->side_places[patch->places[i]][k] >= 0 && other >= 0)
                synge_set_join(patch->parts, i, patch->member_of[other / sides]);
        }
    }
    for (int i = 1; i < patch->size; i++) apart |= patch->parts[i] == i;
    return apart;
}

SYNGE_INLINE void record_leftovers(int dim, const star *patch, unsigned components, int floating)
{
    const synge_model *model = patch->data->model;
    synge_leftovers *leftovers = patch->leftovers;
    const unsigned suspect =
        floating > 1 && is_hinge(patch) ? components : model->node_fixed[patch->node];
    for (int i = 0; i < patch->size; i++) {
        const int32_t element = patch->elements[i];
        if (patch->pivots[i] != 0 || element >= model->mesh->element_count) continue;
        synge_frame frame;
        synge_straight_frame(model->mesh, dim, element, &frame);
        const double stiffness = synge_stiffness_scale(dim, &frame, model->young[element]);
        synge_force_norm concentrated = {0, 0};
        for (int c = 0; c < dim; c++)
            if (components >> c & 1)
                synge_add_force(suspect >> c & 1 ? &concentrated : &leftovers->rounding,
                                patch->imbalance[i][c] * patch->imbalance[i][c], stiffness);
        const double ratio = synge_force_ratio(&concentrated, &leftovers->scale);
        if (ratio > leftovers->concentrated) {
            leftovers->concentrated = ratio;
            leftovers->node = patch->node;
        }
    }
}

SYNGE_INLINE void balance_kernel(int dim, int order, star *patch)
{
    const int nodes = synge_nodes_of(dim, order);
    for (patch->node = 0; patch->node < patch->data->model->mesh->node_count; patch->node++) {
        list_members(nodes, patch);
        list_branches(dim, synge_side_width(dim, order), patch);
        for (int i = 0; i < patch->size; i++) {
            const double *force =
                &patch->data
                     ->imbalance[((int64_t)patch->elements[i] * nodes + patch->places[i]) * dim];
            patch->imbalance[i] = (quad){force[0], force[1], dim == 3 ? force[dim - 1] : 0, 0};
        }
        for (int c = 0; c < (patch->by_component ? dim : 1); c++) {
            const unsigned components = patch->by_component ? 1U << c : (1U << dim) - 1;
            int floating = 0;
            for (int pass = 0, passes = 1; pass < passes; pass++) {
                if (assemble(patch, components) > REFINE_ABOVE) passes = 2;
                floating = eliminate(patch);
                add_flows(dim, patch, components);
            }
            record_leftovers(dim, patch, components, floating);
        }
    }
}

SYNGE_WIDE_KERNEL static void balance(star *patch)
{
    SYNGE_FOR_ORDER(patch->field->lift.shape, balance_kernel, patch);
}

synge_status synge_balance_stars(const synge_star_data *data, synge_stress_field *field,
                                 synge_leftovers *leftovers)
{
    const synge_mesh *mesh = data->model->mesh;
    const synge_shape *shape = mesh->shape;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    int64_t most = 0;
    for (int32_t node = 0; node < mesh->node_count; node++)
        most = SYNGE_MAX(most, mesh->stars.start[node + 1] - mesh->stars.start[node]);
    star patch = {.data = data, .field = field, .leftovers = leftovers};
    patch.member_of = SYNGE_NEW(&scratch, int32_t, mesh->all_elements);
    patch.elements = SYNGE_NEW(&scratch, int32_t, most);
    patch.parts = SYNGE_NEW(&scratch, int32_t, most);
    patch.places = SYNGE_NEW(&scratch, int, most);
    patch.branches = SYNGE_NEW(&scratch, branch, 2 * most * mesh->dim);
    patch.matrix = SYNGE_NEW(&scratch, synge_wide, (most / SYNGE_WIDTH + 1) * most);
    patch.pivots = SYNGE_NEW(&scratch, double, most);
    patch.imbalance = SYNGE_NEW(&scratch, quad, most);
    patch.potentials = SYNGE_NEW(&scratch, quad, most);
    SYNGE_TRY(mesh->ctx->status);
    memset(patch.side_places, -1, sizeof patch.side_places);
    for (int k = 0; k < shape->vertices; k++)
        for (int j = 0; j < shape->side_node_count; j++)
            patch.side_places[shape->side_nodes[k][j]][k] = j;
    balance(&patch);
    return SYNGE_OK;
}
