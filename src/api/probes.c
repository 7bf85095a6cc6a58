/* Results at points. */
#include "api/handle.h"
#include "fem/element.h"

/* How far a point may lie outside the mesh, as a share of the nearest element: enough for a point
 * of a curved surface that flat facets cut off. */
static const double REACH = 0.1;

/* The least barycentric coordinate of a point, given with the origin; negative outside. */
static double depth_in(const synge_mesh *mesh, int32_t element, const double *given,
                       double point[4])
{
    const int dim = mesh->dim;
    const int32_t *nodes = &mesh->element_nodes[(int64_t)element * mesh->shape->nodes];
    double position[3] = {0}, distance = 0, size = 0;
    for (int c = 0; c < dim; c++) {
        const double first = mesh->coordinates[(int64_t)nodes[0] * dim + c];
        position[c] = given[c] - mesh->origin[c];
        distance += fabs(position[c] - first);
        for (int k = 1; k <= dim; k++)
            size += fabs(mesh->coordinates[(int64_t)nodes[k] * dim + c] - first);
    }
    if (!(distance < 2 * size) || !synge_locate(mesh, element, position, point)) return -INFINITY;
    double depth = point[0];
    for (int k = 1; k <= dim; k++) depth = fmin(depth, point[k]);
    return depth;
}

typedef struct tally {
    double count, displacement[3], stress[6];
} tally;

static void add_element(const synge_solver *solver, int32_t element, const double *point,
                        tally *sum)
{
    const synge_mesh *mesh = &solver->mesh;
    double displacement[SYNGE_MAX_DOFS] = {0}, shapes[SYNGE_MAX_NODES], stress[6], full[6];
    synge_gather(mesh, mesh->element_nodes, element, solver->solution.displacement, displacement);
    synge_lagrange(mesh->shape, point, shapes, NULL);
    synge_element_stress(&solver->model, element, point, displacement, stress);
    synge_full_stress(&solver->model, element, stress, full);
    for (int a = 0; a < mesh->shape->nodes; a++)
        for (int c = 0; c < mesh->dim; c++)
            sum->displacement[c] += shapes[a] * displacement[a * mesh->dim + c];
    for (int i = 0; i < 6; i++) sum->stress[i] += full[i];
    sum->count++;
}

synge_status synge_get_probe(synge_solver *solver, const double *point, synge_probe *probe)
{
    SYNGE_TRY(synge_begin_with_mesh(solver, __func__));
    synge_context *ctx = &solver->ctx;
    if (!point) synge_fail(ctx, SYNGE_ERROR_INPUT, "rank %d gives no point to probe", ctx->rank);
    SYNGE_TRY(synge_agree_on_arguments(ctx, __func__, "", point, solver->piece.shape->dim));
    const bool wanted = synge_any(ctx, probe != NULL);
    SYNGE_TRY(wanted ? synge_begin_with_results(solver, __func__)
                     : synge_advance(solver, SYNGE_HAS_MESH));

    const synge_mesh *mesh = &solver->mesh;
    double deepest = -INFINITY, within[4];
    for (int32_t e = 0; point && e < mesh->element_count; e++)
        deepest = fmax(deepest, depth_in(mesh, e, point, within));
    synge_max(ctx, &deepest, 1);
    if (point && deepest < -REACH)
        return mesh->dim == 2
                   ? synge_fail(ctx, SYNGE_ERROR_INPUT, "the point (%g, %g) is outside the mesh",
                                point[0], point[1])
                   : synge_fail(ctx, SYNGE_ERROR_INPUT,
                                "the point (%g, %g, %g) is outside the mesh", point[0], point[1],
                                point[2]);
    if (!wanted) return ctx->status;

    tally sum = {0};
    for (int32_t e = 0; point && e < mesh->element_count; e++)
        if (depth_in(mesh, e, point, within) >= fmin(deepest, 0) - 1e-7)
            add_element(solver, e, within, &sum);
    synge_sum(ctx, &sum.count, 1);
    synge_sum(ctx, sum.displacement, 3);
    synge_sum(ctx, sum.stress, 6);
    if (!probe) return ctx->status;
    for (int c = 0; c < 3; c++) probe->displacement[c] = sum.displacement[c] / sum.count;
    for (int i = 0; i < 6; i++) probe->stress[i] = sum.stress[i] / sum.count;
    probe->von_mises = synge_von_mises(probe->stress);
    return ctx->status;
}

synge_status synge_get_equilibrated_stress(synge_solver *solver, int32_t count,
                                           const int32_t *elements, const double *points,
                                           double *stresses)
{
    SYNGE_TRY(synge_begin_with_results(solver, __func__));
    SYNGE_TRY(synge_require_host_mesh(solver, __func__));
    synge_context *ctx = &solver->ctx;
    const synge_mesh *mesh = &solver->mesh;
    const synge_solution *solution = &solver->solution;
    if (!solution->upper.stress)
        synge_fail(ctx, SYNGE_ERROR_STATE,
                   "the last solve built no pointwise equilibrated stress. %s",
                   solver->report.reason ? solver->report.reason : "");
    /* Points that follow each other in one element share the work on its stress. */
    double within[128][4];
    for (int32_t i = 0, first = 0; synge_ok(ctx) && i < count; i++) {
        if (!elements || !points || !stresses || elements[i] < 0 ||
            elements[i] >= mesh->element_count) {
            synge_fail(ctx, SYNGE_ERROR_INPUT,
                       "point %d of rank %d has no element, or an array is NULL", i, ctx->rank);
            break;
        }
        const int32_t element = mesh->element_of_piece[elements[i]];
        if (depth_in(mesh, element, &points[(int64_t)i * mesh->dim], within[i - first]) < -REACH) {
            synge_fail(ctx, SYNGE_ERROR_INPUT, "point %d of rank %d is outside %s", i, ctx->rank,
                       synge_element_place(mesh, element).text);
        } else if (i + 1 == count || elements[i + 1] != elements[i] ||
                   i + 1 - first == SYNGE_COUNT(within)) {
            synge_upper_stress(&solution->state, &solution->upper, element, i + 1 - first, within,
                               &stresses[(int64_t)first * synge_voigt_size(mesh->dim)]);
            first = i + 1;
        }
    }
    return synge_agree(ctx);
}
