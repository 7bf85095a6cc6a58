/* Results by node and by element, in the host's order. */
#include "api/handle.h"
#include "bound/sizes.h"
#include "fem/element.h"

#include <string.h>

static int width_of(const synge_solver *solver, synge_array which)
{
    return which == SYNGE_STRESS || which == SYNGE_EQUILIBRATED_STRESS
               ? synge_voigt_size(solver->mesh.dim)
               : 1;
}

static void fill_element(const synge_solver *solver, synge_array which, int32_t element,
                         double *values)
{
    const synge_mesh *mesh = &solver->mesh;
    const synge_solution *solution = &solver->solution;
    const int size = synge_voigt_size(mesh->dim);
    if (which == SYNGE_STRESS) {
        const double share = 1.0 / (mesh->dim + 1), centroid[4] = {share, share, share, share};
        double displacement[SYNGE_MAX_DOFS];
        synge_gather(mesh, mesh->element_nodes, element, solution->displacement, displacement);
        synge_element_stress(&solver->model, element, centroid, displacement, values);
    } else if (which == SYNGE_EQUILIBRATED_STRESS) {
        memcpy(values, &solution->upper.mean_stress[(int64_t)element * size],
               size * sizeof *values);
    } else if (which == SYNGE_ELEMENT_ERROR) {
        *values = sqrt(solver->problem.thickness) * solution->upper.element_errors[element];
    } else {
        *values = mesh->element_subdomain[element];
    }
}

synge_status synge_element_array(synge_solver *solver, synge_pool *pool, synge_array which,
                                 double **values)
{
    const synge_solution *solution = &solver->solution;
    const int width = width_of(solver, which);
    const bool has_bound = solution->has_upper && !isnan(solution->upper.upper);
    *values = NULL;
    if (which != SYNGE_STRESS && which != SYNGE_SUBDOMAIN && !has_bound) return SYNGE_OK;
    *values = SYNGE_NEW(pool, double, (int64_t)solver->mesh.element_count *width);
    SYNGE_TRY(synge_agree(&solver->ctx));
    if (which == SYNGE_SUGGESTED_SIZE)
        return synge_suggest_sizes(&solver->model, solution->upper.element_errors,
                                   solver->options.target_error * sqrt(solution->state.energy),
                                   *values);
    for (int32_t e = 0; e < solver->mesh.element_count; e++)
        fill_element(solver, which, e, &(*values)[(int64_t)e * width]);
    return SYNGE_OK;
}

/* Where the mesh has dropped the host's mid-side nodes, they get the mean of their edge's ends. */
static void value_at_node(const synge_mesh *mesh, const int32_t *indices, const double *vector,
                          int32_t element, int node, double scale, double *value)
{
    const synge_shape *shape = mesh->shape;
    const int32_t *own = &indices[(int64_t)element * shape->nodes];
    const int itself[2] = {node, node};
    const int *ends = node < shape->nodes ? itself : shape->edge_vertices[node - shape->vertices];
    for (int c = 0; c < mesh->dim; c++)
        value[c] = scale *
                   (vector[(int64_t)own[ends[0]] * mesh->dim + c] +
                    vector[(int64_t)own[ends[1]] * mesh->dim + c]) /
                   2;
}

static void fill_nodal_array(const synge_solver *solver, synge_array which, double *values)
{
    const synge_piece *piece = &solver->piece;
    const synge_mesh *mesh = &solver->mesh;
    const synge_solution *solution = &solver->solution;
    const int dim = mesh->dim, width = piece->shape->nodes;
    for (int64_t i = 0; which == SYNGE_DISPLACEMENT && i < (int64_t)piece->node_count * dim; i++)
        values[i] = 0;
    for (int32_t e = 0; e < piece->element_count; e++) {
        const int32_t element = mesh->element_of_piece[e];
        int places[SYNGE_MAX_NODES];
        synge_given_places(piece, e, places);
        for (int a = 0; a < width; a++) {
            const int64_t node = piece->elements[(int64_t)e * width + a],
                          place = (int64_t)e * width + places[a];
            if (which == SYNGE_DISPLACEMENT)
                value_at_node(mesh, mesh->element_nodes, solution->displacement, element, a, 1,
                              &values[node * dim]);
            else if (which == SYNGE_NEUMANN_DISPLACEMENT)
                value_at_node(mesh, mesh->element_slots, solution->fields.u_neumann, element, a, 1,
                              &values[place * dim]);
            else
                value_at_node(mesh, mesh->element_slots, solution->fields.lambda, element, a,
                              a < mesh->shape->nodes ? solver->problem.thickness : 0,
                              &values[place * dim]);
        }
    }
}

synge_status synge_get_array(synge_solver *solver, synge_array which, double *values)
{
    SYNGE_TRY(synge_begin_with_results(solver, __func__));
    SYNGE_TRY(synge_require_host_mesh(solver, __func__));
    synge_context *ctx = &solver->ctx;
    const synge_piece *piece = &solver->piece;
    if ((unsigned)which > SYNGE_INTERFACE_FORCE || (!values && piece->node_count > 0))
        synge_fail(ctx, SYNGE_ERROR_INPUT,
                   "rank %d asks for an unknown array, or gives no room for it", ctx->rank);
    SYNGE_TRY(synge_agree_on_arguments(ctx, __func__, "", (double[]){which}, 1));
    if (which == SYNGE_DISPLACEMENT || which >= SYNGE_NEUMANN_DISPLACEMENT) {
        if (values) fill_nodal_array(solver, which, values);
        return SYNGE_OK;
    }
    SYNGE_SCOPED_POOL(scratch, ctx);
    double *own = NULL;
    SYNGE_TRY(synge_element_array(solver, &scratch, which, &own));
    if (!own)
        return synge_fail(ctx, SYNGE_ERROR_STATE, "that array needs a bound. %s",
                          solver->report.reason);
    const int width = width_of(solver, which);
    for (int64_t e = 0; values && e < piece->element_count; e++)
        memcpy(&values[e * width], &own[(int64_t)solver->mesh.element_of_piece[e] * width],
               width * sizeof *own);
    return SYNGE_OK;
}
