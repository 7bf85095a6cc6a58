/* From lambda_N to Lambda_F: what each rank knows of a junction, one exchange, and a small solve.
 */
#include "bound/equilibrium/tractions.h"
#include "bound/paper/faces.h"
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

/* This rank's terms of Lambda_F^1: the mean of the two sides' tractions sigma_N n, less their
 * loads, weighted by 1 / Y. */
static void add_reference(const synge_faces *faces, const synge_state *state,
                          const synge_lift *lift, double *rows)
{
    const synge_model *model = state->model;
    const synge_mesh *mesh = model->mesh;
    const int dim = mesh->dim == 2 ? 2 : 3, order = mesh->shape->order == 1 ? 1 : 2;
    const int sides = dim + 1, width = synge_side_width(dim, order);
    for (int32_t side = 0; side < mesh->element_count * sides; side++) {
        const int32_t facet = mesh->side_facets[side], element = side / sides;
        if (!synge_is_interface(mesh, facet)) continue;
        const double other = model->young[synge_opposite_side(mesh, side) / sides];
        const double share = synge_side_sign(mesh, side) * other / (model->young[element] + other);
        const double *load = synge_side_load(mesh, state->loads, side);
        const int32_t *links = &faces->facet_rows[(int64_t)facet * mesh->shape->side_node_count];
        double u[SYNGE_MAX_DOFS] = {0};
        synge_flux flux = {0};
        synge_gather(mesh, mesh->element_slots, element, state->u_neumann, u);
        synge_element_flux(dim, order, lift, model, element, u, &flux);
        for (int i = 0; i < width; i++)
            if (!(model->facet_fixed[facet] >> i % dim & 1))
                rows[(int64_t)links[i / dim] * dim + i % dim] +=
                    share * (flux.sides[side % sides * width + i] - (load ? load[i] : 0));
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
    synge_lift lift;
    if (optimised && synge_lift_create(&scratch, mesh->shape, &lift) == SYNGE_OK)
        add_reference(faces, state, &lift, rows);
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
