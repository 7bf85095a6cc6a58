/* With e and e* the errors of the problem and of its adjoint,
 *
 *     J(u) = J(u_D) + l(u*_D) - a(u_D, u*_D) + a(e, e*),
 *     4 a(e, e*) = |||s e + e* / s|||^2 - |||s e - e* / s|||^2   for any s.
 *
 * Both norms are errors of sums of the two load cases, so each has an upper and a lower bound. */
#include "bound/outputs.h"

#include "fem/element.h"

#include <float.h>

/* Adds the moments of the traction `stress` n on a side. */
static void load_side(const synge_mesh *mesh, const synge_rule *rule, int32_t element, int side,
                      const double *stress, double *moments)
{
    const synge_shape *shape = mesh->shape;
    const int dim = mesh->dim;
    for (int q = 0; q < rule->count; q++) {
        double point[4], normal[3], shapes[SYNGE_MAX_NODES];
        synge_frame frame;
        synge_side_point(dim, side, rule->points[q], point);
        synge_frame_at(mesh, element, point, &frame);
        synge_lagrange(shape, point, shapes, NULL);
        const double weight = rule->weights[q] * synge_side_measure(dim, &frame, side, normal);
        for (int a = 0; a < shape->side_node_count; a++)
            for (int i = 0; i < dim; i++)
                for (int j = 0; j < dim; j++)
                    moments[a * dim + i] += weight * shapes[shape->side_nodes[side][a]] *
                                            stress[synge_voigt(dim, i, j)] * normal[j];
    }
}

/* The component is t : strain for a row t of Hooke's matrix, which is constant in an element. By
 * parts its integral is the work of t n on the sides, and that cancels between like elements. */
synge_status synge_load_stress_integral(synge_pool *pool, const synge_model *model,
                                        const synge_selection *elements, int component,
                                        double scale, synge_loads *loads)
{
    const synge_mesh *mesh = model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    const int sides = mesh->shape->vertices;
    synge_rule rule;
    synge_rule_create(&scratch, mesh->dim - 1, 2 * mesh->shape->order, &rule);
    uint8_t *chosen = SYNGE_ZERO(&scratch, uint8_t, mesh->all_elements);
    SYNGE_TRY(synge_agree(mesh->ctx));
    for (int32_t i = 0; i < elements->count; i++) chosen[elements->members[i].element] = 1;
    synge_halo_or(&mesh->element_halo, chosen);
    for (int32_t i = 0; synge_ok(mesh->ctx) && i < elements->count; i++) {
        const int32_t element = elements->members[i].element;
        double strain[6] = {0}, stress[6];
        strain[component] = scale;
        synge_apply_hooke(model, element, strain, stress);
        for (int k = 0; k < sides; k++) {
            const int32_t facing = synge_opposite_side(mesh, element * sides + k);
            const int32_t other = facing / sides;
            if (facing >= 0 && chosen[other] && model->young[other] == model->young[element] &&
                model->element_material[other] == model->element_material[element])
                continue;
            double *moments = synge_loads_open_side(pool, mesh, loads, element * sides + k);
            if (moments) load_side(mesh, &rule, element, k, stress, moments);
        }
    }
    return synge_agree(mesh->ctx);
}

double synge_work(const synge_mesh *mesh, const synge_loads *loads, const double *displacement)
{
    long double sum = 0;
    for (int32_t e = 0; e < mesh->element_count; e++) {
        double force[SYNGE_MAX_DOFS] = {0}, values[SYNGE_MAX_DOFS] = {0};
        if (!synge_element_load(mesh, loads, e, force)) continue;
        synge_gather(mesh, mesh->element_nodes, e, displacement, values);
        sum += synge_dot((int64_t)mesh->shape->nodes * mesh->dim, force, values);
    }
    double work = (double)sum;
    synge_sum(mesh->ctx, &work, 1);
    return work;
}

/* l(u*_D) - a(u_D, u*_D), and how far rounding may have moved it and J(u_D). */
static double algebraic_shift(const synge_output_task *task, double *rounding)
{
    const synge_model *model = task->states[0]->model;
    const synge_mesh *mesh = model->mesh;
    long double shift = 0;
    double gross = 0;
    for (int32_t e = 0; e < mesh->element_count; e++) {
        double u[2][SYNGE_MAX_DOFS] = {{0}}, loads[2][SYNGE_MAX_DOFS] = {{0}};
        double forces[2][SYNGE_MAX_DOFS] = {{0}};
        for (int k = 0; k < 2; k++) {
            synge_gather(mesh, mesh->element_nodes, e, task->states[k]->u_dirichlet, u[k]);
            synge_element_load(mesh, task->states[k]->loads, e, loads[k]);
            synge_element_force(model, e, u[k], forces[k]);
        }
        for (int i = 0; i < mesh->shape->nodes * mesh->dim; i++) {
            shift += (loads[0][i] - forces[0][i]) * u[1][i];
            for (int k = 0; k < 2; k++)
                gross += (fabs(loads[k][i]) + fabs(forces[k][i])) * fabs(u[1 - k][i]);
        }
    }
    double sums[2] = {(double)shift, gross};
    synge_sum(mesh->ctx, sums, 2);
    *rounding = 16 * DBL_EPSILON * sums[1];
    return sums[0];
}

/* Lower bounds of the two norms, for the s that makes the two errors' bounds equal. */
static synge_status bound_below(const synge_output_task *task, const double uppers[2],
                                double lowers[2])
{
    const synge_mesh *mesh = task->states[0]->model->mesh;
    SYNGE_SCOPED_POOL(scratch, mesh->ctx);
    const double s = sqrt(task->uppers[1]->upper) / sqrt(task->uppers[0]->upper);
    double *errors = SYNGE_NEW(&scratch, double, mesh->element_count);
    SYNGE_TRY(synge_agree(mesh->ctx));
    for (int32_t e = 0; e < mesh->element_count; e++)
        errors[e] =
            hypot(s * task->uppers[0]->element_errors[e], task->uppers[1]->element_errors[e] / s);
    for (int k = 0; k < 2; k++) {
        const synge_lower_task sum = {
            .cases = {2, {task->states[0], task->states[1]}, {s, (k == 0 ? 1 : -1) / s}},
            .upper = uppers[k],
            .element_errors = errors,
            .corrector = *task->corrector,
            .effort = task->effort};
        SYNGE_TRY(synge_lower_bound(&sum, &lowers[k]));
    }
    return SYNGE_OK;
}

/* A stress that is out of equilibrium hides that much of its problem's error, and so of a(e, e*).
 * This shows where one of the two problems is solved exactly. */
static double hidden_by_defects(const synge_output_task *task)
{
    double bounds[2], hidden[2];
    for (int k = 0; k < 2; k++) {
        bounds[k] = task->uppers[k]->upper;
        hidden[k] = task->uppers[k]->defect * fmax(sqrt(task->states[k]->energy), bounds[k]);
    }
    return hidden[0] * bounds[1] + bounds[0] * hidden[1] + hidden[0] * hidden[1];
}

synge_status synge_enclose_output(const synge_output_task *task, synge_interval *interval)
{
    const synge_upper *primal = task->uppers[0], *adjoint = task->uppers[1];
    const double product = primal->upper * adjoint->upper;
    /* Without the stresses themselves, only the triangle inequality bounds the two norms. */
    double uppers[2] = {2 * sqrt(product), 2 * sqrt(product)}, lowers[2] = {0, 0};
    if (product > 0 && primal->stress && adjoint->stress) {
        double cross = 0;
        SYNGE_TRY(synge_upper_product(task->states[0], primal, task->states[1], adjoint, &cross));
        uppers[0] = sqrt(2 * fmax(product + cross, 0));
        uppers[1] = sqrt(2 * fmax(product - cross, 0));
        if (task->corrector) SYNGE_TRY(bound_below(task, uppers, lowers));
    }
    double rounding = 0;
    const double centre = interval->value + algebraic_shift(task, &rounding);
    rounding += hidden_by_defects(task);
    interval->lower = centre + (lowers[0] * lowers[0] - uppers[1] * uppers[1]) / 4 - rounding;
    interval->upper = centre + (uppers[0] * uppers[0] - lowers[1] * lowers[1]) / 4 + rounding;
    interval->guaranteed = primal->guaranteed && adjoint->guaranteed;
    return task->states[0]->model->mesh->ctx->status;
}
