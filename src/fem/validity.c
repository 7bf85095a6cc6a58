/* A bound holds for a body, so the elements must make one. */
#include "fem/assembly.h"
#include "fem/geometry.h"

/* An element this much flatter than it is long has no stiffness that doubles can hold. */
static const double FLAT = 1e-12;

static bool is_flat(int dim, const synge_frame *frame)
{
    double longest = 0;
    for (int k = 0; k < dim; k++) {
        const double squared = synge_dot(dim, frame->edges[k], frame->edges[k]);
        longest = SYNGE_MAX(longest, squared);
    }
    return !(fabs(frame->determinant) > FLAT * longest * (dim == 2 ? 1 : sqrt(longest)));
}

/* Its measure, after a look at the sign of the Jacobian wherever the rule samples it. */
static double check_curved(const synge_mesh *mesh, const synge_rule *rule, int32_t element,
                           int8_t *orientation)
{
    double measure = 0;
    for (int q = 0; q < rule->count; q++) {
        synge_frame frame;
        synge_frame_at(mesh, element, rule->points[q], &frame);
        if (q == 0) *orientation = frame.determinant > 0 ? 1 : -1;
        if (!(frame.determinant * *orientation > 0))
            synge_fail(mesh->ctx, SYNGE_ERROR_INPUT,
                       "%s is curved so far that it folds over: remesh, or use --straighten",
                       synge_element_place(mesh, element).text);
        measure += rule->weights[q] * frame.measure;
    }
    return measure;
}

static bool share_nodes(const synge_mesh *mesh, const int32_t *sides)
{
    const synge_shape *shape = mesh->shape;
    for (int j = shape->dim; j < shape->side_node_count; j++) {
        int32_t nodes[2];
        for (int i = 0; i < 2; i++)
            nodes[i] = mesh->element_nodes[(int64_t)(sides[i] / shape->vertices) * shape->nodes +
                                           shape->side_nodes[sides[i] % shape->vertices][j]];
        if (nodes[0] != nodes[1]) return false;
    }
    return true;
}

/* `facing` is [side]: on which hand of the facet, whose vertices are in order, its element lies. */
static void check_facets(const synge_mesh *mesh, const int8_t *facing)
{
    const int vertices = mesh->shape->vertices;
    for (int64_t f = 0; f < mesh->facet_count && synge_ok(mesh->ctx); f++) {
        const int32_t *sides = &mesh->facet_sides[2 * f];
        if (sides[1] < 0) continue;
        const bool overlap = facing[sides[0]] == facing[sides[1]];
        if (overlap || !share_nodes(mesh, sides))
            synge_fail(mesh->ctx, SYNGE_ERROR_INPUT, "%s and %s %s",
                       synge_element_place(mesh, sides[0] / vertices).text,
                       synge_element_place(mesh, sides[1] / vertices).text,
                       overlap ? "overlap: one of them is inverted or repeated"
                               : "share a facet's vertices but not its mid-side nodes");
    }
}

synge_status synge_check_elements(const synge_mesh *mesh, double *measure)
{
    synge_context *ctx = mesh->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    const int dim = mesh->dim == 2 ? 2 : 3;
    int8_t *facing = SYNGE_NEW(&scratch, int8_t, (int64_t)mesh->all_elements * (dim + 1));
    synge_rule rule;
    synge_rule_create(&scratch, dim, 7, &rule);
    long double total = 0;
    for (int32_t e = 0; synge_ok(ctx) && e < mesh->all_elements; e++) {
        synge_frame frame;
        synge_straight_frame(mesh, dim, e, &frame);
        int8_t orientation = frame.determinant > 0 ? 1 : -1;
        if (is_flat(dim, &frame))
            synge_fail(ctx, SYNGE_ERROR_INPUT, "%s is degenerate: it has no %s",
                       synge_element_place(mesh, e).text, dim == 2 ? "area" : "volume");
        if (synge_is_curved(mesh, e)) frame.measure = check_curved(mesh, &rule, e, &orientation);
        if (e < mesh->element_count) total += frame.measure;
        for (int k = 0; k <= dim; k++)
            facing[(int64_t)e * (dim + 1) + k] = (int8_t)(k % 2 ? -orientation : orientation);
    }
    SYNGE_TRY(synge_agree(ctx));
    check_facets(mesh, facing);
    *measure = (double)total;
    synge_sum(ctx, measure, 1);
    return synge_agree(ctx);
}
