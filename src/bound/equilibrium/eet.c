/* The element equilibration technique. Each facet starts with a weighted mean of s_h n. The star
 * patches then correct it until, at each node of each element, the moments add up to K_E u - f_E:
 * the prolongation condition. */
#include "bound/equilibrium/tractions.h"

#include <string.h>

typedef struct equilibration {
    const synge_state *state;
    synge_weights_kind weights;
    synge_stress_field *field;
    double *conductances, *imbalance;
    synge_force_scale scale;
} equilibration;

/* Copies the side loads, and makes room for the reactions. */
static void open_sides(synge_pool *pool, const synge_state *state, synge_loads *sides)
{
    const synge_mesh *mesh = state->model->mesh;
    const size_t bytes = (size_t)mesh->shape->side_node_count * mesh->dim * sizeof(double);
    for (int32_t side = 0; side < mesh->element_count * mesh->shape->vertices; side++) {
        const double *load = synge_side_load(mesh, state->loads, side);
        if (!load && !state->model->facet_fixed[mesh->side_facets[side]]) continue;
        double *moments = synge_loads_open_side(pool, mesh, sides, side);
        if (!moments) return;
        if (load) memcpy(moments, load, bytes);
    }
}

/* Sets the conductance of a side's facet, and returns the side's share in the mean. */
SYNGE_INLINE double weigh_side(int dim, const equilibration *eet, const synge_frame *frame,
                               int32_t element, int k)
{
    const synge_model *model = eet->state->model;
    const int32_t side = element * (dim + 1) + k, other = synge_opposite_side(model->mesh, side);
    if (other < 0) return 0;
    const double young = model->young[element], beyond = model->young[other / (dim + 1)];
    if (other > side)
        eet->conductances[model->mesh->side_facets[side]] =
            synge_conductance(dim, frame, k, eet->weights, young, beyond);
    return eet->weights == SYNGE_WEIGHTS_YOUNG ? beyond / (young + beyond) : 0.5;
}

/* Adds a side's share of s_h n to its facet. Leaves in `flux` what the facet must supply. */
SYNGE_INLINE void offer_side(int dim, int width, const equilibration *eet, int32_t side,
                             double share, double *flux)
{
    const synge_mesh *mesh = eet->state->model->mesh;
    const int32_t facet = mesh->side_facets[side];
    synge_loads *sides = &eet->field->sides;
    if (sides->side_index && sides->side_index[side] >= 0) {
        double *own = &sides->side_moments[(int64_t)sides->side_index[side] * width];
        for (int i = 0; i < width; i++) {
            if (eet->state->model->facet_fixed[facet] >> i % dim & 1) own[i] = flux[i];
            flux[i] -= own[i];
        }
    }
    double *mean = &eet->field->facets[(int64_t)facet * width];
    const double factor = share * synge_side_sign(mesh, side);
    for (int i = 0; i < width; i++) mean[i] += factor * flux[i];
}

/* Without the translation of the first node, the rest has room. */
SYNGE_INLINE void add_rest(int dim, int order, const synge_state *state, int32_t element, double *u)
{
    double rest[SYNGE_MAX_DOFS];
    synge_pick(dim, order, state->model->mesh->element_slots, element, state->neumann_rest, rest);
    for (int i = synge_nodes_of(dim, order) * dim - 1; i >= 0; i--)
        u[i] = (u[i] - u[i % dim]) + (rest[i] - rest[i % dim]);
}

SYNGE_INLINE void average_kernel(int dim, int order, equilibration *eet)
{
    const synge_model *model = eet->state->model;
    const synge_mesh *mesh = model->mesh;
    const int width = synge_side_width(dim, order), dofs = synge_nodes_of(dim, order) * dim;
    const double *body = eet->state->loads->body_moments;
    for (int32_t e = 0; e < mesh->element_count; e++) {
        synge_flux flux;
        double u[SYNGE_MAX_DOFS], *imbalance = &eet->imbalance[(int64_t)e * dofs];
        synge_pick(dim, order, mesh->element_slots, e, eet->state->u_neumann, u);
        const double motion = synge_dot(dim, u, u);
        if (eet->state->neumann_rest) add_rest(dim, order, eet->state, e, u);
        synge_element_flux(dim, order, &eet->field->lift, model, e, u, &flux);
        const double stiffness = synge_stiffness_scale(dim, &flux.frame, model->young[e]);
        synge_add_scale(&eet->scale, synge_dot((dim + 1) * width, flux.sides, flux.sides), motion,
                        stiffness);
        for (int k = 0; k <= dim; k++) {
            double *side = &flux.sides[k * width];
            offer_side(dim, width, eet, e * (dim + 1) + k, weigh_side(dim, eet, &flux.frame, e, k),
                       side);
            for (int j = 0; j < width / dim; j++)
                for (int c = 0; c < dim; c++)
                    flux.interior[synge_side_node(dim, mesh->shape, k, j) * dim + c] +=
                        side[j * dim + c];
        }
        for (int i = 0; i < dofs; i++)
            imbalance[i] = flux.interior[i] - (body ? body[(int64_t)e * dofs + i] : 0);
    }
    for (int32_t e = mesh->element_count; e < mesh->all_elements; e++) {
        synge_frame frame;
        synge_straight_frame(mesh, dim, e, &frame);
        for (int k = 0; k <= dim; k++) weigh_side(dim, eet, &frame, e, k);
    }
}

SYNGE_WIDE_KERNEL static void average_tractions(equilibration *eet)
{
    SYNGE_FOR_ORDER(eet->field->lift.shape, average_kernel, eet);
}

SYNGE_INLINE void subtract_kernel(int dim, int order, const equilibration *eet)
{
    const synge_mesh *mesh = eet->state->model->mesh;
    const int width = synge_side_width(dim, order), dofs = synge_nodes_of(dim, order) * dim;
    for (int32_t e = 0; e < mesh->element_count; e++)
        for (int k = 0; k <= dim; k++) {
            const int32_t side = e * (dim + 1) + k;
            const double *mean = &eet->field->facets[(int64_t)mesh->side_facets[side] * width];
            const double sign = synge_side_sign(mesh, side);
            double *imbalance = &eet->imbalance[(int64_t)e * dofs];
            for (int j = 0; j < width / dim; j++)
                for (int c = 0; c < dim; c++)
                    imbalance[synge_side_node(dim, mesh->shape, k, j) * dim + c] -=
                        sign * mean[j * dim + c];
        }
}

static void prescribe_interfaces(const equilibration *eet, const double *prescribed)
{
    const synge_model *model = eet->state->model;
    const synge_mesh *mesh = model->mesh;
    const int sides = mesh->shape->vertices, width = mesh->shape->side_node_count * mesh->dim;
    for (int64_t f = 0; f < mesh->facet_count; f++) {
        const int32_t *pair = &mesh->facet_sides[2 * f];
        if (pair[1] < 0 ||
            mesh->element_subdomain[pair[0] / sides] == mesh->element_subdomain[pair[1] / sides])
            continue;
        eet->conductances[f] = 0;
        for (int i = 0; i < width; i++)
            if (!(model->facet_fixed[f] >> i % mesh->dim & 1))
                eet->field->facets[f * width + i] = prescribed[f * width + i];
    }
}

synge_status synge_equilibrate(synge_pool *pool, const synge_state *state,
                               synge_weights_kind weights, const double *prescribed,
                               synge_stress_field *field, synge_leftovers *leftovers)
{
    const synge_mesh *mesh = state->model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    const int width = mesh->shape->side_node_count * mesh->dim;
    const int dofs = mesh->shape->nodes * mesh->dim;
    equilibration eet = {state,
                         weights,
                         field,
                         SYNGE_ZERO(&scratch, double, mesh->all_facets),
                         SYNGE_NEW(&scratch, double, (int64_t)mesh->all_elements *dofs),
                         {{0, 0}, {0, 0}}};
    field->facets = SYNGE_ZERO(pool, double, (int64_t)mesh->all_facets *width);
    open_sides(pool, state, &field->sides);
    SYNGE_TRY(synge_agree(mesh->ctx));

    average_tractions(&eet);
    synge_halo_sum(&mesh->facet_halo, field->facets, width);
    if (prescribed) prescribe_interfaces(&eet, prescribed);
    SYNGE_FOR_ORDER(mesh->shape, subtract_kernel, &eet);
    synge_halo_copy(&mesh->element_halo, eet.imbalance, dofs * sizeof(double));
    synge_settle_scale(state, &eet.scale);
    *leftovers = (synge_leftovers){.scale = eet.scale.stress};

    /* Each rank solves the stars on its border itself; the owner of a facet settles the last bit.
     */
    const synge_star_data data = {state->model, eet.conductances, eet.imbalance, weights};
    synge_balance_stars(&data, field, leftovers);
    SYNGE_TRY(synge_agree(mesh->ctx));
    synge_halo_copy(&mesh->facet_halo, field->facets, width * sizeof(double));
    return SYNGE_OK;
}
