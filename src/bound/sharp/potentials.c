/* Which potentials the boundary allows, and the maps of the facets that need their own. */
#include "bound/sharp/potentials.h"

#include "fem/geometry.h"

#include <string.h>

/* A facet cannot carry a wrench on a lever shorter than the first, relative to its size. What it
 * does carry must be right to the second. */
static const double SHORTEST_LEVER = 1e-3, EXACT = 1e-11;

typedef enum { CLOSED, PLAIN, FITTED } facet_kind;

/* The net wrench of the moments on one facet, in its allowed components. */
typedef struct resultant {
    int width, wrench;
    double size;                          /* Of the facet: torques are divided by it. */
    double rows[6][SYNGE_MAX_SIDE_WIDTH]; /* [part of the wrench][moment] */
    double second[3];                     /* The facet's second vertex, over its size. */
} resultant;

static unsigned allowed_components(const synge_potentials *space, int32_t facet)
{
    const synge_model *model = space->model;
    const bool outside = model->mesh->facet_sides[2 * (int64_t)facet + 1] == SYNGE_BOUNDARY;
    const bool one_sided = outside || (space->acts_on && model->facet_fixed[facet]);
    return one_sided ? model->facet_fixed[facet] : (1U << model->mesh->dim) - 1;
}

static resultant make_resultant(const synge_potentials *space, int32_t side, unsigned components)
{
    const synge_mesh *mesh = space->model->mesh;
    const synge_shape *shape = mesh->shape;
    const int dim = mesh->dim;
    const int32_t *nodes = &mesh->element_nodes[(int64_t)(side / (dim + 1)) * shape->nodes];
    const int *places = shape->side_nodes[side % (dim + 1)];
    resultant net = {.width = shape->side_node_count * dim, .wrench = synge_wrench_size(dim)};
    double x[SYNGE_MAX_SIDE_NODES][3] = {{0}};
    for (int j = 0; j < shape->side_node_count; j++) {
        for (int c = 0; c < dim; c++)
            x[j][c] = (mesh->coordinates[(int64_t)nodes[places[j]] * dim + c] -
                       mesh->coordinates[(int64_t)nodes[places[0]] * dim + c]) /
                      space->length;
        net.size = fmax(net.size, sqrt(synge_dot(dim, x[j], x[j])));
    }
    for (int c = 0; c < dim; c++) net.second[c] = x[1][c] / net.size;
    for (int i = 0; i < net.width; i++) {
        double force[3] = {0}, torque[3];
        force[i % dim] = components >> i % dim & 1;
        synge_cross(x[i / dim], force, torque);
        for (int w = 0; w < net.wrench; w++)
            net.rows[w][i] = w < dim ? force[w] : torque[dim == 2 ? 2 : w - dim] / net.size;
    }
    return net;
}

/* Makes the least change that gives `moments` the wrench `wanted`, which gets what is missed. */
static void fit_moments(const resultant *net, double *moments, double *wanted)
{
    double basis[6][SYNGE_MAX_SIDE_WIDTH];
    int count = 0;
    for (int w = 0; w < net->wrench; w++) {
        double *direction = memcpy(basis[count], net->rows[w], sizeof basis[0]);
        for (int r = 0; r < 2 * count; r++) {
            const double product = synge_dot(net->width, basis[r % count], direction);
            for (int i = 0; i < net->width; i++) direction[i] -= product * basis[r % count][i];
        }
        const double lever = sqrt(synge_dot(net->width, direction, direction));
        if (lever < SHORTEST_LEVER) continue;
        const double step = (wanted[w] - synge_dot(net->width, net->rows[w], moments)) / lever;
        for (int i = 0; i < net->width; i++) {
            direction[i] /= lever;
            moments[i] += step * direction[i];
        }
        count++;
    }
    for (int w = 0; w < net->wrench; w++) wanted[w] -= synge_dot(net->width, net->rows[w], moments);
}

static void restrict_pivot(const synge_potentials *space, int32_t facet, int i, unsigned free)
{
    const synge_mesh *mesh = space->model->mesh;
    const synge_carriers *pivots = &space->kinds[0];
    for (int end = 0; end < 2; end++) {
        const int32_t side = mesh->facet_sides[2 * (int64_t)facet + end],
                      element = side / (mesh->dim + 1);
        if (side < 0) continue;
        const int local = synge_side_pivot(mesh->dim, side % (mesh->dim + 1), i);
        if (synge_acts_on(space, element, 0, local))
            pivots->free[synge_carrier_of(pivots, element, local)] &= free;
    }
}

/* The parts of a wrench about `origin` that come out right; missed[w] is the fault of part w about
 * the first vertex. */
static unsigned exact_parts(int dim, double (*missed)[6], const double *origin)
{
    const int wrench = synge_wrench_size(dim);
    unsigned exact = 0;
    for (int w = 0; w < wrench; w++) {
        double force[3] = {w == 0, w == 1, dim == 3 && w == 2}, torque[3], fault = 0;
        synge_cross(origin, force, torque);
        for (int i = 0; i < wrench; i++) {
            const double turned = dim == 2 ? torque[2] * missed[2][i]
                                           : torque[0] * missed[3][i] + torque[1] * missed[4][i] +
                                                 torque[2] * missed[5][i];
            fault += fabs(missed[w][i] + turned);
        }
        exact |= (unsigned)(fault < EXACT) << w;
    }
    return exact;
}

/* Starts from the plain map, and forbids the potentials that cannot be made to fit. */
static void fit_map(const synge_potentials *space, int32_t side, double *map)
{
    const synge_mesh *mesh = space->model->mesh;
    const int32_t facet = mesh->side_facets[side];
    const int dim = mesh->dim;
    const unsigned components = allowed_components(space, facet);
    const resultant net = make_resultant(space, side, components);
    synge_plain_side_map(space, side, map);
    double missed[SYNGE_MAX_SIDE_WIDTH][6] = {{0}};
    for (int j = 0; j < net.width; j++) {
        const double unit = j >= dim && j < net.wrench ? net.size : 1;
        double moments[SYNGE_MAX_SIDE_WIDTH] = {0}, before = 0;
        for (int i = 0; i < net.width; i++) {
            const double entry = map[i * net.width + j];
            moments[i] = components >> i % dim & 1 ? entry * unit : 0;
            before += entry * entry;
        }
        if (j < net.wrench) missed[j][j] = 1;
        fit_moments(&net, moments, missed[j]);
        for (int i = 0; i < net.width; i++) map[i * net.width + j] = moments[i] / unit;
        const double after = synge_dot(net.width, moments, moments);
        if (j >= net.wrench && (after < SHORTEST_LEVER * before ||
                                synge_dot(6, missed[j], missed[j]) > EXACT * EXACT * after))
            space->kinds[1].free[facet] &= ~(1U << (j - net.wrench));
    }
    for (int i = 0; i < dim; i++)
        restrict_pivot(space, facet, i,
                       exact_parts(dim, missed, i == dim - 1 ? net.second : (double[3]){0}));
}

/* The two sides of a facet have opposite orientations, unless the mesh is folded there. */
static facet_kind classify(const synge_potentials *space, const uint8_t *mirrored, int32_t facet)
{
    const synge_mesh *mesh = space->model->mesh;
    const int sides = mesh->shape->vertices;
    const int32_t *pair = &mesh->facet_sides[2 * (int64_t)facet];
    const unsigned components = allowed_components(space, facet);
    if (!components || pair[0] < 0 || pair[1] == SYNGE_UNSEEN) return CLOSED;
    if (pair[1] >= 0 && (mirrored[pair[0] / sides] + pair[0] % sides) % 2 ==
                            (mirrored[pair[1] / sides] + pair[1] % sides) % 2)
        return CLOSED;
    const bool curved = synge_is_curved(mesh, pair[0] / sides) &&
                        (pair[1] < 0 || synge_is_curved(mesh, pair[1] / sides));
    return curved || components != (1U << mesh->dim) - 1 ? FITTED : PLAIN;
}

static void restrict_to_boundary(synge_pool *pool, const uint8_t *mirrored, synge_potentials *space)
{
    const synge_mesh *mesh = space->model->mesh;
    const int width = mesh->shape->side_node_count * mesh->dim;
    int64_t fitted = 0;
    for (int32_t f = 0; f < mesh->all_facets; f++) {
        const facet_kind kind = classify(space, mirrored, f);
        fitted += kind == FITTED;
        if (kind != CLOSED) continue;
        space->kinds[1].free[f] = 0;
        for (int i = 0; i < mesh->dim; i++) restrict_pivot(space, f, i, 0);
    }
    if (fitted == 0) return;
    space->maps = SYNGE_NEW(pool, double, (fitted * width * width));
    space->map_index = synge_filled(pool, mesh->all_facets, -1);
    for (int32_t f = 0, count = 0; space->map_index && f < mesh->all_facets; f++) {
        if (classify(space, mirrored, f) != FITTED) continue;
        fit_map(space, mesh->facet_sides[2 * (int64_t)f],
                &space->maps[(int64_t)count * width * width]);
        space->map_index[f] = count++;
    }
}

/* Finds the typical length and stiffness, and which elements are mirrored. */
static void survey(synge_potentials *space, uint8_t *mirrored)
{
    const synge_mesh *mesh = space->model->mesh;
    double sums[2] = {0, 0};
    for (int32_t e = 0; e < mesh->all_elements; e++) {
        synge_frame frame;
        if (mesh->dim == 2)
            synge_straight_frame(mesh, 2, e, &frame);
        else
            synge_straight_frame(mesh, 3, e, &frame);
        mirrored[e] = frame.determinant < 0;
        if (e >= mesh->element_count) continue;
        sums[0] += fabs(frame.determinant);
        sums[1] += space->model->young[e];
    }
    synge_sum(mesh->ctx, sums, 2);
    const double count = (double)mesh->global_elements;
    space->length = pow(sums[0] / count, 1.0 / mesh->dim);
    space->stiffness = sums[1] / count * (mesh->dim == 2 ? 1 : space->length);
}

synge_status synge_potentials_create(synge_pool *pool, const synge_model *model,
                                     const synge_lift *lift, const synge_potentials *first,
                                     synge_potentials *space)
{
    const synge_mesh *mesh = model->mesh;
    const synge_shape *shape = mesh->shape;
    const int wrench = synge_wrench_size(mesh->dim);
    const int modes = shape->side_node_count * mesh->dim - wrench;
    const synge_carriers vertices = {mesh->all_nodes,     wrench,       0, NULL,
                                     mesh->element_nodes, shape->nodes, 3, &mesh->node_halo};
    const synge_carriers edges = {mesh->all_edges,     wrench, 0, NULL,
                                  mesh->element_edges, 6,      6, &mesh->edge_halo};
    *space = (synge_potentials){
        .model = model, .lift = lift, .kinds = {mesh->dim == 2 ? vertices : edges}};
    space->kinds[1] = (synge_carriers){
        mesh->all_facets, modes, 0, NULL, mesh->side_facets, shape->vertices, shape->vertices,
        &mesh->facet_halo};
    space->end = first ? first->end : 0;
    int64_t buffer = 0;
    for (synge_carriers *kind = space->kinds; kind < space->kinds + 2; kind++) {
        kind->offset = space->end;
        space->end += (int64_t)kind->count * kind->width;
        kind->free = SYNGE_NEW(pool, uint16_t, kind->count);
        for (int32_t i = 0; kind->free && i < kind->count; i++)
            kind->free[i] = (1U << kind->width) - 1;
        const int64_t entries = kind->halo->start[kind->halo->neighbour_count];
        buffer = SYNGE_MAX(buffer, entries * synge_packed(kind->width, 0));
    }
    space->outgoing = SYNGE_NEW(pool, float, buffer);
    space->incoming = SYNGE_NEW(pool, float, buffer);
    uint8_t *mirrored = SYNGE_NEW(pool, uint8_t, mesh->all_elements);
    if (first && mirrored) synge_choose_sectors(pool, space);
    SYNGE_TRY(synge_agree(mesh->ctx));
    survey(space, mirrored);
    restrict_to_boundary(pool, mirrored, space);
    return synge_agree(mesh->ctx);
}

SYNGE_INLINE void sum_kernel(int width, const synge_halo *halo, float *restrict outgoing,
                             float *restrict incoming, float *restrict values)
{
    const int64_t entries = halo->start[halo->neighbour_count];
    for (int64_t i = 0; i < entries; i++)
        memcpy(&outgoing[i * width], &values[(int64_t)halo->items[i] * width],
               width * sizeof(float));
    synge_halo_swap(halo, outgoing, incoming, width * sizeof(float));
    for (int64_t i = 0; i < entries; i++)
        for (int c = 0; c < width; c++)
            values[(int64_t)halo->items[i] * width + c] += incoming[i * width + c];
}

void synge_carriers_sum(const synge_potentials *space, int kind, int width, float *values)
{
    const synge_halo *halo = space->kinds[kind].halo;
    if (width == space->kinds[kind].width)
        SYNGE_FOR_WIDTH(width, sum_kernel, halo, space->outgoing, space->incoming, values);
    else
        sum_kernel(width, halo, space->outgoing, space->incoming, values);
}
