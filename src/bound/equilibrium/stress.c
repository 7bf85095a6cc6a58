#include "bound/equilibrium/stress.h"

#include <string.h>

/* The forces that d is in equilibrium with, on one element. */
typedef struct difference {
    double u[SYNGE_MAX_DOFS];
    synge_flux flux;
    double sides[SYNGE_MAX_MOMENTS], body[SYNGE_MAX_DOFS];
} difference;

SYNGE_INLINE void take_difference(int dim, int order, const synge_state *state,
                                  const synge_stress_field *field, int32_t element, difference *d)
{
    const synge_mesh *mesh = state->model->mesh;
    const int dofs = synge_nodes_of(dim, order) * dim;
    const double *body = state->loads->body_moments;
    synge_pick(dim, order, mesh->element_nodes, element, state->u_dirichlet, d->u);
    synge_element_flux(dim, order, &field->lift, state->model, element, d->u, &d->flux);
    synge_side_moments(dim, order, mesh, field, element, d->sides);
    for (int i = 0; i < (dim + 1) * synge_side_width(dim, order); i++)
        d->sides[i] -= d->flux.sides[i];
    for (int i = 0; i < dofs; i++)
        d->body[i] = (body ? body[(int64_t)element * dofs + i] : 0) - d->flux.interior[i];
}

/* Writes a difference into one lane of the lift's inputs. */
SYNGE_INLINE void fill_lane(int dim, int order, const synge_shape *shape, const difference *d,
                            int lane, synge_wide *moments, synge_wide *body)
{
    double sums[4][3] = {{0}};
    for (int i = 0; i < (dim + 1) * synge_side_width(dim, order); i++)
        moments[i][lane] = d->sides[i];
    for (int c = 0; c < dim; c++) {
        for (int v = 0; v <= dim; v++) sums[order == 1 ? 0 : v][c] += d->body[v * dim + c];
        for (int i = 0; order == 2 && i < dim * (dim + 1); i++)
            sums[shape->edge_vertices[i / 2][i % 2]][c] += d->body[(dim + 1 + i / 2) * dim + c] / 2;
        for (int v = 0; v < synge_body_nodes(dim, order); v++) body[v * dim + c][lane] = sums[v][c];
    }
}

SYNGE_INLINE void difference_kernel(int dim, int order, const synge_state *state,
                                    const synge_stress_field *field, const synge_batch *batch,
                                    difference *lanes, synge_wide *moments, synge_wide *body)
{
    for (int l = 0; l < SYNGE_WIDTH; l++) {
        take_difference(dim, order, state, field, batch->elements[l], &lanes[l]);
        fill_lane(dim, order, field->lift.shape, &lanes[l], l, moments, body);
    }
}

SYNGE_WIDE_KERNEL static void take_differences(const synge_state *state,
                                               const synge_stress_field *field,
                                               const synge_batch *batch, difference *lanes,
                                               synge_wide *moments, synge_wide *body)
{
    SYNGE_FOR_ORDER(field->lift.shape, difference_kernel, state, field, batch, lanes, moments,
                    body);
}

void synge_difference_forces(const synge_state *state, const synge_stress_field *field,
                             const synge_batch *batch, synge_wide *moments, synge_wide *body)
{
    difference lanes[SYNGE_WIDTH];
    take_differences(state, field, batch, lanes, moments, body);
}

/* The true values of d. */
static void lift_difference(const synge_state *state, const synge_stress_field *field,
                            const synge_batch *batch, difference *lanes, synge_wide *values)
{
    synge_wide moments[SYNGE_MAX_MOMENTS], body[SYNGE_MAX_BODY_MOMENTS];
    take_differences(state, field, batch, lanes, moments, body);
    synge_batch_lift(batch, moments, body, values);
    synge_batch_push(batch, values);
}

/* s_h is in equilibrium with its own forces, so the net force on d is that on s. */
SYNGE_INLINE void add_imbalance(int dim, int order, const synge_state *state, int32_t element,
                                const difference *d, synge_imbalance *sums)
{
    const synge_model *model = state->model;
    const int nodes = synge_nodes_of(dim, order), count = synge_nodes_of(dim - 1, order);
    const int32_t *indices = &model->mesh->element_nodes[(int64_t)element * nodes];
    double forces[SYNGE_MAX_DOFS], x[SYNGE_MAX_DOFS], net[3] = {0}, torque[3] = {0}, size = 0;
    double motion[3] = {0}, prescribed = 0;
    synge_pick(dim, order, model->mesh->element_nodes, element, model->mesh->coordinates, x);
    memcpy(forces, d->body, (size_t)nodes * dim * sizeof *forces);
    for (int k = 0; k <= dim; k++)
        for (int j = 0; j < count; j++)
            for (int c = 0; c < dim; c++)
                forces[synge_side_node(dim, model->mesh->shape, k, j) * dim + c] +=
                    d->sides[(k * count + j) * dim + c];
    for (int a = 0; a < nodes; a++) {
        double arm[3] = {0}, force[3] = {0}, turn[3];
        const unsigned fixed = model->node_fixed[indices[a]];
        for (int c = 0; c < dim; c++) {
            const double u = d->u[a * dim + c];
            arm[c] = x[a * dim + c] - x[c];
            net[c] += force[c] = forces[a * dim + c];
            motion[c] += fixed >> c & 1 ? 0 : u;
            prescribed += fixed >> c & 1 ? u * u : 0;
        }
        synge_cross(arm, force, turn);
        for (int c = 0; c < 3; c++) torque[c] += turn[c];
        size = SYNGE_MAX(size, synge_dot(dim, arm, arm));
    }
    const int moments = (dim + 1) * count * dim;
    const double stiffness = synge_stiffness_scale(dim, &d->flux.frame, model->young[element]);
    synge_add_scale(&sums->scale,
                    synge_dot(moments, d->sides, d->sides) +
                        synge_dot(moments, d->flux.sides, d->flux.sides),
                    synge_dot(dim, d->u, d->u), stiffness);
    synge_add_force(&sums->net, synge_dot(dim, net, net) + synge_dot(3, torque, torque) / size,
                    stiffness);
    sums->work += synge_dot(dim, net, motion) / nodes;
    sums->lifting += stiffness * prescribed;
}

/* Adds s_h(u_D) - s_h(u_N) to the true values of d. */
SYNGE_INLINE void shift_to_neumann(int dim, int order, const synge_state *state,
                                   const synge_batch *batch, const difference *lanes,
                                   double (*points)[4], synge_wide *values)
{
    const int voigt = synge_voigt_size(dim), nodes = synge_nodes_of(dim, order);
    synge_wide gap[4][6];
    for (int l = 0; l < SYNGE_WIDTH; l++) {
        const difference *d = &lanes[l];
        double u[SYNGE_MAX_DOFS], stress[4][6];
        synge_pick(dim, order, state->model->mesh->element_slots, batch->elements[l],
                   state->u_neumann, u);
        for (int i = 0; i < nodes * dim; i++) u[i] = d->u[i] - u[i];
        synge_vertex_stresses(dim, order, state->model, batch->elements[l], &d->flux.frame, u,
                              stress);
        for (int v = 0; v < synge_body_nodes(dim, order); v++)
            for (int s = 0; s < voigt; s++) gap[v][s][l] = stress[v][s];
    }
#pragma GCC unroll 1
    for (int row = 0; row < (dim + 1) * nodes; row++)
        for (int v = 0; v < synge_body_nodes(dim, order); v++)
            for (int s = 0; s < voigt; s++)
                values[row * voigt + s] += gap[v][s] * (order == 1 ? 1 : points[row][v]);
}

SYNGE_INLINE void store_means(int dim, int order, const synge_batch *batch, const difference *lanes,
                              const synge_wide *values, double *means)
{
    const int voigt = synge_voigt_size(dim), nodes = synge_nodes_of(dim, order);
    const int samples = synge_body_nodes(dim, order);
    synge_wide mean[6] = {{0}};
#pragma GCC unroll 1
    for (int row = 0; row < (dim + 1) * nodes; row++)
        for (int s = 0; s < voigt; s++)
            mean[s] += values[row * voigt + s] * batch->lift->node_means[row % nodes];
    for (int l = 0; l < batch->count; l++)
        for (int s = 0; s < voigt; s++) {
            double sum = mean[s][l] * (1.0 / (dim + 1));
            for (int v = 0; v < samples; v++) sum += lanes[l].flux.stress[v][s] / samples;
            means[(int64_t)batch->elements[l] * voigt + s] = sum;
        }
}

SYNGE_INLINE void measure_kernel(int dim, int order, const synge_state *state,
                                 const synge_stress_field *field, double *upper_squares,
                                 double *discretization_squares, double *means,
                                 synge_imbalance *imbalance)
{
    const int32_t count = state->model->mesh->element_count;
    const int nodes = synge_nodes_of(dim, order);
    synge_batch batch = {.lift = &field->lift, .model = state->model};
    double points[4 * SYNGE_MAX_NODES][4];
#pragma GCC unroll 1
    for (int row = 0; row < (dim + 1) * nodes; row++)
        synge_piece_point(field->lift.shape, row / nodes, row % nodes, points[row]);
    for (int32_t first = 0; first < count; first += SYNGE_WIDTH) {
        difference lanes[SYNGE_WIDTH];
        synge_wide values[SYNGE_MAX_VALUES], upper, discretization;
        synge_batch_load(&batch, first, count - first);
        lift_difference(state, field, &batch, lanes, values);
        synge_batch_product(&batch, values, values, &upper);
        store_means(dim, order, &batch, lanes, values, means);
        shift_to_neumann(dim, order, state, &batch, lanes, points, values);
        synge_batch_product(&batch, values, values, &discretization);
        for (int l = 0; l < batch.count; l++) {
            upper_squares[first + l] = upper[l];
            discretization_squares[first + l] = discretization[l];
            add_imbalance(dim, order, state, first + l, &lanes[l], imbalance);
        }
    }
}

SYNGE_WIDE_KERNEL static void measure(const synge_state *state, const synge_stress_field *field,
                                      double *upper_squares, double *discretization_squares,
                                      double *means, synge_imbalance *imbalance)
{
    SYNGE_FOR_ORDER(field->lift.shape, measure_kernel, state, field, upper_squares,
                    discretization_squares, means, imbalance);
}

void synge_measure_stress(const synge_state *state, const synge_stress_field *field,
                          double *upper_squares, double *discretization_squares, double *means,
                          synge_imbalance *imbalance)
{
    *imbalance = (synge_imbalance){0};
    measure(state, field, upper_squares, discretization_squares, means, imbalance);
}

/* Adds the first lane's `values` at a point, from the piece of the element that holds it. */
static void add_at_point(const synge_shape *shape, const synge_wide *values, const double *point,
                         double *stress)
{
    const int voigt = synge_voigt_size(shape->dim);
    int piece = 0;
    double within[4] = {0}, at[SYNGE_MAX_NODES];
    for (int v = 1; v < shape->vertices; v++)
        if (point[v] < point[piece]) piece = v;
    for (int v = 0; v < shape->vertices; v++)
        within[v] = v == piece ? shape->vertices * point[v] : point[v] - point[piece];
    synge_lagrange(shape, within, at, NULL);
    for (int a = 0; a < shape->nodes; a++)
        for (int s = 0; s < voigt; s++)
            stress[s] += at[a] * values[(piece * shape->nodes + a) * voigt + s][0];
}

void synge_upper_stress(const synge_state *state, const synge_upper *upper, int32_t element,
                        int count, double (*points)[4], double *stresses)
{
    const synge_shape *shape = state->model->mesh->shape;
    synge_batch batch = {.lift = &upper->stress->lift, .model = state->model};
    synge_wide values[SYNGE_MAX_VALUES];
    difference lanes[SYNGE_WIDTH];
    synge_batch_load(&batch, element, 1);
    lift_difference(state, upper->stress, &batch, lanes, values);
    for (int i = 0; i < count; i++, stresses += synge_voigt_size(shape->dim)) {
        synge_element_stress(state->model, element, points[i], lanes[0].u, stresses);
        add_at_point(shape, values, points[i], stresses);
    }
}

synge_status synge_upper_product(const synge_state *state, const synge_upper *upper,
                                 const synge_state *other_state, const synge_upper *other_upper,
                                 double *product)
{
    const synge_mesh *mesh = state->model->mesh;
    synge_batch batch = {.lift = &upper->stress->lift, .model = state->model};
    *product = 0;
    for (int32_t first = 0; first < mesh->element_count; first += SYNGE_WIDTH) {
        difference lanes[SYNGE_WIDTH];
        synge_wide values[2][SYNGE_MAX_VALUES], products;
        synge_batch_load(&batch, first, mesh->element_count - first);
        lift_difference(state, upper->stress, &batch, lanes, values[0]);
        lift_difference(other_state, other_upper->stress, &batch, lanes, values[1]);
        synge_batch_product(&batch, values[0], values[1], &products);
        for (int l = 0; l < batch.count; l++) *product += products[l];
    }
    synge_sum(mesh->ctx, product, 1);
    return synge_agree(mesh->ctx);
}
