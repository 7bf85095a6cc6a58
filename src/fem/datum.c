#include "fem/datum.h"

#include "core/text.h"
#include "fem/geometry.h"

#include <float.h>

void synge_sample(synge_sampler *sampler, const double *position, double value[3])
{
    const synge_mesh *mesh = sampler->mesh;
    const synge_field *field = &sampler->datum->field;
    double point[3] = {0};
    for (int c = 0; c < 3; c++) value[c] = sampler->datum->values[c];
    for (int c = 0; c < mesh->dim; c++) point[c] = position[c] + mesh->origin[c];
    if (field->function) field->function(point, value, field->data);
    for (int c = 0; c < mesh->dim; c++) {
        if (sampler->ignored >> c & 1) value[c] = 0;
        if (!isfinite(value[c]))
            synge_fail(mesh->ctx, SYNGE_ERROR_INPUT,
                       "the field on group '%.80s' is %g at (%g, %g, %g)", sampler->group, value[c],
                       point[0], point[1], point[2]);
        sampler->largest = fmax(sampler->largest, fabs(value[c]));
    }
}

static void sample_at(synge_sampler *sampler, int32_t element, int side, const double *point,
                      double value[3])
{
    double within[4], position[3] = {0};
    if (side >= 0) synge_side_point(sampler->mesh->dim, side, point, within);
    synge_position(sampler->mesh, element, side >= 0 ? within : point, position);
    synge_sample(sampler, position, value);
}

/* Interpolates on the simplex shrunk to half its size, as the field may jump at its border. */
void synge_sample_degree(synge_sampler *sampler, const synge_rule *rule, int32_t element, int side)
{
    const synge_mesh *mesh = sampler->mesh;
    if (!sampler->datum->field.function || synge_is_curved(mesh, element)) return;
    const int dim = mesh->dim - (side >= 0);
    const synge_shape *shape = synge_simplex(dim, SYNGE_MAX(sampler->degree, 1));
    const double centre = 1.0 / (dim + 1), shrink = sampler->degree > 0 ? 0.5 : 0;
    double nodal[SYNGE_MAX_NODES][3] = {{0}}, point[4] = {0};
    for (int a = 0; a < shape->nodes; a++) {
        synge_node_point(shape, a, point);
        for (int k = 0; k <= dim; k++) point[k] = centre + shrink * (point[k] - centre);
        sample_at(sampler, element, side, point, nodal[a]);
    }
    for (int q = 0; q < rule->count; q++) {
        double value[3], weights[SYNGE_MAX_NODES];
        sample_at(sampler, element, side, rule->points[q], value);
        for (int k = 0; k <= dim; k++) point[k] = centre + 2 * (rule->points[q][k] - centre);
        synge_lagrange(shape, point, weights, NULL);
        for (int c = 0; c < mesh->dim; c++) {
            for (int a = 0; a < shape->nodes; a++) value[c] -= weights[a] * nodal[a][c];
            sampler->miss = fmax(sampler->miss, fabs(value[c]));
        }
    }
}

/* Far from zero, the points themselves are rounded by this share of the mesh's size. */
static double position_rounding(const synge_mesh *mesh)
{
    double reach = 0, distance = 0;
    for (int c = 0; c < mesh->dim; c++) distance += fabs(mesh->origin[c]);
    for (int64_t i = 0; distance > 0 && i < (int64_t)mesh->node_count * mesh->dim; i++)
        if (mesh->origin[i % mesh->dim] != 0) reach = fmax(reach, fabs(mesh->coordinates[i]));
    synge_max(mesh->ctx, &reach, 1);
    return reach > 0 ? DBL_EPSILON * distance / reach : 0;
}

synge_status synge_sampler_finish(const synge_sampler *sampler, const char *noun,
                                  synge_loads *loads)
{
    synge_context *ctx = sampler->mesh->ctx;
    const synge_field *field = &sampler->datum->field;
    SYNGE_TRY(synge_agree(ctx));
    if (!field->function || loads->inexact[0]) return SYNGE_OK;
    double extremes[2] = {sampler->largest, sampler->miss};
    synge_max(ctx, extremes, 2);
    const double tolerance = 1e-10 + 1e3 * position_rounding(sampler->mesh);
    if (field->degree < 0 || field->degree > sampler->degree ||
        extremes[1] > tolerance * extremes[0])
        synge_format(
            loads->inexact, sizeof loads->inexact,
            "The %s on '%.80s' is not known to be a polynomial of degree %d at most on each "
            "element: give it as one, with its degree, or raise the order.",
            noun, sampler->group, sampler->degree);
    return ctx->status;
}
