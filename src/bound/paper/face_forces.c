/* From lambda_N to Lambda_F: what each rank knows of a junction, one exchange, and a small solve.
 */
#include "bound/paper/faces.h"
#include "fem/element.h"
#include "parallel/meeting.h"

#include <string.h>

/* A sector's force is lambda_N. That is not defined on a supported component, and says nothing of
 * a part of a subdomain: there the force is what the sector's elements leave, K u_N - f. */
static void add_sector_forces(const synge_faces *faces, const synge_state *state,
                              const synge_junction *junction, double *rows)
{
    const synge_mesh *mesh = state->model->mesh;
    const int dim = mesh->dim, nodes = mesh->shape->nodes, every = (1 << dim) - 1;
    const int32_t node = junction->node;
    for (int32_t i = mesh->stars.start[node]; i < mesh->stars.start[node + 1]; i++) {
        const int32_t item = mesh->stars.items[i], element = item / nodes;
        if (element >= mesh->element_count) continue;
        const int64_t row = faces->star_rows[i], slot = mesh->element_slots[item];
        const bool whole = junction->sectors[row - junction->first_row].is_whole;
        const int undefined = whole ? state->model->node_fixed[node] : every;
        double u[SYNGE_MAX_DOFS], inner[SYNGE_MAX_DOFS], load[SYNGE_MAX_DOFS];
        if (undefined) {
            synge_gather(mesh, mesh->element_slots, element, state->u_neumann, u);
            synge_element_force(state->model, element, u, inner);
            synge_element_load(mesh, state->loads, element, load);
        }
        for (int c = 0; c < dim; c++) {
            const int local = item % nodes * dim + c;
            if (undefined >> c & 1)
                rows[row * dim + c] += inner[local] - load[local];
            else
                rows[row * dim + c] = state->lambda[slot * dim + c];
        }
    }
}

/* The moments of sigma_N n on an own side, less its load. */
static void side_flux(const synge_state *state, const synge_rule *rule, int32_t side,
                      double *moments)
{
    const synge_mesh *mesh = state->model->mesh;
    const synge_shape *shape = mesh->shape;
    const int dim = mesh->dim, k = side % shape->vertices;
    const int32_t element = side / shape->vertices;
    const double *load = synge_side_load(mesh, state->loads, side);
    double u[SYNGE_MAX_DOFS];
    synge_gather(mesh, mesh->element_slots, element, state->u_neumann, u);
    for (int i = 0; i < shape->side_node_count * dim; i++) moments[i] = load ? -load[i] : 0;
    for (int q = 0; q < rule->count; q++) {
        double point[4], stress[6], normal[3], shapes[SYNGE_MAX_NODES];
        synge_frame frame;
        synge_side_point(dim, k, rule->points[q], point);
        synge_frame_at(mesh, element, point, &frame);
        synge_lagrange(shape, point, shapes, NULL);
        synge_element_stress(state->model, element, point, u, stress);
        const double weight = rule->weights[q] * synge_side_measure(dim, &frame, k, normal);
        for (int j = 0; j < shape->side_node_count; j++)
            for (int c = 0; c < dim; c++)
                for (int d = 0; d < dim; d++)
                    moments[j * dim + c] += weight * shapes[shape->side_nodes[k][j]] *
                                            stress[synge_voigt(dim, c, d)] * normal[d];
    }
}

/* This rank's terms of Lambda_F^1: the mean of the two sides' tractions, weighted by 1 / Y. */
static void add_reference(const synge_faces *faces, const synge_state *state,
                          const synge_rule *rule, double *rows)
{
    const synge_model *model = state->model;
    const synge_mesh *mesh = model->mesh;
    const int dim = mesh->dim, sides = mesh->shape->vertices, nodes = mesh->shape->side_node_count;
    for (int32_t side = 0; side < mesh->element_count * sides; side++) {
        const int64_t facet = mesh->side_facets[side];
        if (!synge_is_interface(mesh, (int32_t)facet)) continue;
        const double own = model->young[side / sides];
        const double other = model->young[synge_opposite_side(mesh, side) / sides];
        const double share =
            (mesh->facet_sides[2 * facet] == side ? other : -other) / (own + other);
        double moments[SYNGE_MAX_SIDE_NODES * 3] = {0};
        side_flux(state, rule, side, moments);
        for (int j = 0; j < nodes; j++)
            for (int c = 0; c < dim; c++)
                if (!(model->facet_fixed[facet] >> c & 1))
                    rows[(int64_t)faces->facet_rows[facet * nodes + j] * dim + c] +=
                        share * moments[j * dim + c];
    }
}

/* Inside a face, Lambda_F is the lambda_N of the first side, and needs no exchange. */
static bool is_simple(const synge_model *model, const synge_junction *junction)
{
    return junction->sector_count == 2 && !model->node_fixed[junction->node];
}

static synge_status exchange(const synge_faces *faces, const synge_model *model, double *rows)
{
    const synge_mesh *mesh = model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    synge_meeting *meetings = SYNGE_NEW(&scratch, synge_meeting, faces->junction_count);
    int *all_ranks = SYNGE_NEW(&scratch, int, faces->row_count);
    int32_t count = 0;
    for (int32_t j = 0; synge_ok(mesh->ctx) && j < faces->junction_count; j++) {
        const synge_junction *junction = &faces->junctions[j];
        if (is_simple(model, junction)) continue;
        int *ranks = &all_ranks[junction->first_row], rank_count = 0;
        for (int s = 0; s < junction->sector_count; s++)
            if (s == 0 || junction->sectors[s].rank != ranks[rank_count - 1])
                ranks[rank_count++] = junction->sectors[s].rank;
        meetings[count++] =
            (synge_meeting){mesh->node_ids[junction->node], rank_count,
                            (junction->sector_count + junction->link_count) * mesh->dim, ranks,
                            &rows[(int64_t)junction->first_row * mesh->dim]};
    }
    return synge_hold_meetings(mesh->ctx, count, meetings);
}

static synge_status solve_junction(synge_pool *pool, const synge_junction *junction, int dim,
                                   bool optimised, double *rows)
{
    const int sectors = junction->sector_count, links = junction->link_count;
    double *given = SYNGE_NEW(pool, double, sectors + links);
    double *result = SYNGE_NEW(pool, double, links);
    for (int c = 0; c < dim; c++) {
        synge_cycles cycles;
        SYNGE_TRY(synge_cycles_create(pool, junction, c, &cycles));
        for (int i = 0; i < sectors + links; i++) given[i] = rows[i * dim + c];
        synge_cycles_solve(&cycles, given, optimised ? given + sectors : NULL, result);
        for (int l = 0; l < links; l++) rows[(sectors + l) * dim + c] = result[l];
    }
    return SYNGE_OK;
}

synge_status synge_face_forces(const synge_faces *faces, const synge_state *state, bool optimised,
                               double *rows)
{
    const synge_model *model = state->model;
    const synge_mesh *mesh = model->mesh;
    const int dim = mesh->dim;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    memset(rows, 0, (size_t)faces->row_count * dim * sizeof *rows);
    for (int32_t j = 0; j < faces->junction_count; j++)
        add_sector_forces(faces, state, &faces->junctions[j], rows);
    synge_rule rule;
    if (optimised &&
        synge_rule_create(&scratch, dim - 1, 2 * mesh->shape->order, &rule) == SYNGE_OK)
        add_reference(faces, state, &rule, rows);
    SYNGE_TRY(exchange(faces, model, rows));
    for (int32_t j = 0; synge_ok(mesh->ctx) && j < faces->junction_count; j++) {
        const synge_junction *junction = &faces->junctions[j];
        double *own = &rows[(int64_t)junction->first_row * dim];
        if (junction->link_count == 0) continue;
        if (is_simple(model, junction))
            memcpy(own + 2 * dim, own, (size_t)dim * sizeof *own);
        else
            solve_junction(&scratch, junction, dim, optimised, own);
        synge_pool_recycle(&scratch);
    }
    return synge_agree(mesh->ctx);
}
