/* From a load on a group to its moments. */
#include "core/text.h"
#include "fem/conditions.h"
#include "fem/geometry.h"

synge_group_use synge_load_use(synge_load_kind kind)
{
    if (kind == SYNGE_FORCE) return SYNGE_FOR_FORCE;
    return kind == SYNGE_BODY_FORCE ? SYNGE_FOR_VOLUME : SYNGE_FOR_SURFACE;
}

/* Quadrature on the members of a selection. Nodes count as one point each. */
typedef struct region {
    const synge_mesh *mesh;
    synge_group_kind kind;
    const synge_shape *shape; /* Of a member; NULL for nodes. */
    synge_rule plain, fine;   /* The second is for curved elements and functions. */
} region;

static synge_status region_create(synge_pool *pool, const synge_mesh *mesh, synge_group_kind kind,
                                  region *where)
{
    const int dim =
        kind == SYNGE_NODES || kind == SYNGE_EDGES ? 1 : mesh->dim - (kind == SYNGE_FACETS);
    const int order = mesh->shape->order;
    const bool points = kind == SYNGE_NODES;
    *where =
        (region){.mesh = mesh, .kind = kind, .shape = points ? NULL : synge_simplex(dim, order)};
    synge_rule_create(pool, dim, points ? 0 : order, &where->plain);
    return synge_rule_create(pool, dim, points ? 0 : 2 * order + 3, &where->fine);
}

/* The measure that a quadrature point stands for, before its weight, and its place in the element.
 */
static double place_point(const region *where, synge_member member, const double *on_member,
                          double point[4], double *normal)
{
    const synge_mesh *mesh = where->mesh;
    synge_frame frame;
    for (int k = 0; k < 4; k++) point[k] = where->kind == SYNGE_ELEMENTS ? on_member[k] : 0;
    if (where->kind == SYNGE_NODES) {
        synge_node_point(mesh->shape, member.local, point);
        return 1;
    }
    if (where->kind == SYNGE_EDGES) {
        const int *ends = mesh->shape->edge_vertices[member.local];
        double tangent[3] = {0};
        for (int end = 0; end < 2; end++) point[ends[end]] = on_member[end];
        synge_frame_at(mesh, member.element, point, &frame);
        for (int c = 0; c < mesh->dim; c++)
            tangent[c] = frame.edges[ends[1] - 1][c] - (ends[0] ? frame.edges[ends[0] - 1][c] : 0);
        return sqrt(synge_dot(3, tangent, tangent));
    }
    if (where->kind == SYNGE_FACETS) synge_side_point(mesh->dim, member.local, on_member, point);
    synge_frame_at(mesh, member.element, point, &frame);
    return where->kind == SYNGE_FACETS ? synge_side_measure(mesh->dim, &frame, member.local, normal)
                                       : frame.measure;
}

synge_status synge_selection_measure(const synge_mesh *mesh, const synge_selection *selection,
                                     double *measure)
{
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    region where;
    region_create(&scratch, mesh, selection->kind, &where);
    SYNGE_TRY(synge_agree(mesh->ctx));
    *measure = 0;
    for (int32_t i = 0; i < selection->count; i++) {
        const synge_member member = selection->members[i];
        const synge_rule *rule = synge_is_curved(mesh, member.element) ? &where.fine : &where.plain;
        double point[4];
        for (int q = 0; q < rule->count; q++)
            *measure +=
                rule->weights[q] * place_point(&where, member, rule->points[q], point, NULL);
    }
    synge_sum(mesh->ctx, measure, 1);
    return mesh->ctx->status;
}

/* The load's moments against all shape functions of the member's element. */
static void integrate(const region *where, synge_sampler *sampler, bool is_pressure, double scale,
                      synge_member member, double (*moments)[3])
{
    const synge_mesh *mesh = where->mesh;
    const bool varies = sampler->datum->field.function;
    const synge_rule *rule =
        varies || synge_is_curved(mesh, member.element) ? &where->fine : &where->plain;
    for (int q = 0; q < rule->count; q++) {
        double point[4], normal[3] = {0}, position[3] = {0}, value[3], shapes[SYNGE_MAX_NODES];
        const double weight =
            scale * rule->weights[q] * place_point(where, member, rule->points[q], point, normal);
        if (varies) synge_position(mesh, member.element, point, position);
        synge_sample(sampler, position, value);
        synge_lagrange(mesh->shape, point, shapes, NULL);
        for (int a = 0; a < mesh->shape->nodes; a++)
            for (int c = 0; c < mesh->dim; c++)
                moments[a][c] +=
                    weight * shapes[a] * (is_pressure ? -value[0] * normal[c] : value[c]);
    }
}

/* True if a force on a point or line meets a free component. */
static bool add_point_forces(synge_pool *pool, const synge_model *model, int32_t element,
                             double (*moments)[3], synge_loads *loads)
{
    const synge_mesh *mesh = model->mesh;
    if (!loads->point_forces)
        loads->point_forces = SYNGE_ZERO(pool, double, (int64_t)mesh->slot_count * mesh->dim);
    bool acts = false;
    for (int a = 0; loads->point_forces && a < mesh->shape->nodes; a++) {
        const int64_t slot = mesh->element_slots[(int64_t)element * mesh->shape->nodes + a];
        for (int c = 0; c < mesh->dim; c++) {
            loads->point_forces[slot * mesh->dim + c] += moments[a][c];
            acts |= moments[a][c] != 0 && !(model->node_fixed[mesh->slot_nodes[slot]] >> c & 1);
        }
    }
    return acts;
}

static void add_moments(synge_pool *pool, const region *where, synge_member member,
                        double (*moments)[3], synge_loads *loads)
{
    const synge_mesh *mesh = where->mesh;
    const bool on_side = where->kind == SYNGE_FACETS;
    double *target =
        on_side ? synge_loads_open_side(pool, mesh, loads,
                                        member.element * mesh->shape->vertices + member.local)
                : synge_loads_open_body(pool, mesh, loads, member.element);
    for (int j = 0; target && j < where->shape->nodes; j++)
        for (int c = 0; c < mesh->dim; c++)
            target[j * mesh->dim + c] +=
                moments[on_side ? mesh->shape->side_nodes[member.local][j] : j][c];
}

static void check_pressure(const synge_mesh *mesh, const synge_load *load,
                           const synge_selection *selection)
{
    for (int32_t i = 0; !selection->is_sided && i < selection->count; i++) {
        const synge_member member = selection->members[i];
        if (synge_opposite_side(mesh, member.element * mesh->shape->vertices + member.local) >= 0)
            synge_fail(mesh->ctx, SYNGE_ERROR_INPUT,
                       "group '%.80s' has a facet inside the body, at %s, where a pressure has no "
                       "direction: give a traction",
                       load->group, synge_element_place(mesh, member.element).text);
    }
}

synge_status synge_apply_load(synge_pool *pool, const synge_piece *piece, const synge_model *model,
                              const synge_load *load, double thickness, synge_loads *loads)
{
    const synge_mesh *mesh = model->mesh;
    synge_context *ctx = mesh->ctx;
    SYNGE_SCOPED_POOL(scratch, ctx);
    synge_selection selection;
    SYNGE_TRY(
        synge_select(&scratch, piece, mesh, load->group, synge_load_use(load->kind), &selection));
    double spread = 1;
    if (load->kind == SYNGE_FORCE) {
        SYNGE_TRY(synge_selection_measure(mesh, &selection, &spread));
        spread *= thickness;
    }
    if (load->kind == SYNGE_PRESSURE) check_pressure(mesh, load, &selection);

    const bool in_body = selection.kind == SYNGE_ELEMENTS;
    synge_sampler sampler = {.mesh = mesh,
                             .datum = &load->datum,
                             .group = load->group,
                             .degree = mesh->shape->order - in_body};
    region where;
    region_create(&scratch, mesh, selection.kind, &where);
    bool concentrated = false;
    for (int32_t i = 0; synge_ok(ctx) && i < selection.count; i++) {
        const synge_member member = selection.members[i];
        double moments[SYNGE_MAX_NODES][3] = {{0}};
        integrate(&where, &sampler, load->kind == SYNGE_PRESSURE, 1 / spread, member, moments);
        if (in_body || selection.kind == SYNGE_FACETS) {
            add_moments(pool, &where, member, moments, loads);
            synge_sample_degree(&sampler, &where.fine, member.element, in_body ? -1 : member.local);
        } else {
            concentrated |= add_point_forces(pool, model, member.element, moments, loads);
        }
    }
    if (synge_any(ctx, concentrated))
        synge_format(
            loads->unbounded, sizeof loads->unbounded,
            "The force on '%.80s' acts on a %s, so the exact solution has infinite energy: "
            "spread it over a %s.",
            load->group, selection.kind == SYNGE_EDGES ? "line" : "point",
            mesh->dim == 2 ? "curve" : "surface");
    return synge_sampler_finish(&sampler, in_body ? "body force" : "surface load", loads);
}
