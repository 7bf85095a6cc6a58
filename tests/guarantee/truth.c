/* True errors and outputs, by quadrature on the exact solution and on the public results. */
#include "fem/geometry.h"
#include "fem/model.h"
#include "guarantee/exact.h"

#include <float.h>
#include <stdlib.h>

/* The rounding of a coordinate, relative to a cell. */
static double coordinate_rounding(const box_spec *shape)
{
    double most = 0;
    for (int k = 0; k < shape->dim; k++)
        most = fmax(most, shape->cells[k] * (1 + fabs(shape->corner[k]) / shape->size[k]));
    return DBL_EPSILON * most;
}

/* Bounds the size of the displacement's terms in an orthant. */
static double gross_displacement(const exact_problem *problem, int orthant)
{
    double most = 0;
    for (int i = 0; i < 3 * problem->terms; i++)
        most = fmax(most, fabs(problem->coefficients[orthant][i / 3][i % 3]));
    return most;
}

static double gross_strain(const exact_problem *problem, int orthant)
{
    const double *size = problem->spec.box.size;
    return gross_displacement(problem, orthant) /
           fmin(fmin(size[0], size[1]), size[problem->mesh.dim - 1]);
}

static double greatest_modulus(const exact_problem *problem, int orthant)
{
    double most = 0;
    for (int i = 0; i < problem->voigt; i++) most = fmax(most, problem->hooke[orthant][i][i]);
    return most;
}

static double greatest_compliance(const exact_problem *problem, int orthant)
{
    double most = 0;
    for (int i = 0; i < problem->voigt; i++)
        most = fmax(most, problem->compliance[orthant][i * problem->voigt + i]);
    return most;
}

/* The equilibrated stress is a polynomial on each simplex between a side and the centroid. */
static synge_rule split_rule(synge_pool *pool, int dim, int degree)
{
    synge_rule whole;
    require(synge_rule_create(pool, dim, degree, &whole) == SYNGE_OK, "no rule");
    const int count = whole.count * (dim + 1);
    synge_rule split = {count, synge_allocate_zeroed(pool, count, sizeof(double[4])),
                        SYNGE_NEW(pool, double, count)};
    require(split.weights, "no rule");
    for (int q = 0; q < count; q++) {
        const int side = q / whole.count;
        const double *point = whole.points[q % whole.count];
        split.weights[q] = whole.weights[q % whole.count] / (dim + 1);
        for (int k = 0; k <= dim; k++)
            split.points[q][k] = (k == side ? 0 : point[k]) + point[side] / (dim + 1);
    }
    return split;
}

/* The element's frame, and the offset of one of its points from the box's corner. */
static synge_frame place(const exact_problem *problem, int32_t element, const double *point,
                         double *offset)
{
    const box *mesh = &problem->mesh;
    const int dim = mesh->dim == 2 ? 2 : 3;
    const int32_t *nodes = &mesh->elements[element * mesh->element_nodes];
    synge_frame frame = {0};
    for (int c = 0; c < dim; c++) {
        const double first = mesh->coordinates[nodes[0] * dim + c];
        offset[c] = first - problem->spec.box.corner[c];
        for (int k = 0; k < dim; k++) {
            frame.edges[k][c] = mesh->coordinates[nodes[k + 1] * dim + c] - first;
            offset[c] += point[k + 1] * frame.edges[k][c];
        }
    }
    synge_frame_finish(dim, &frame);
    return frame;
}

/* [element][point][voigt], or NULL if the solve left none. The caller frees it. */
static double *equilibrated_stresses(const exact_problem *problem, const synge_rule *rule)
{
    const box *mesh = &problem->mesh;
    const int32_t count = mesh->element_count * rule->count;
    int32_t *elements = must_allocate(count, sizeof *elements);
    double *points = must_allocate((size_t)count * mesh->dim, sizeof *points);
    double *stresses = must_allocate((size_t)count * problem->voigt, sizeof *stresses);
    for (int32_t i = 0; i < count; i++) {
        elements[i] = i / rule->count;
        place(problem, elements[i], rule->points[i % rule->count], &points[i * mesh->dim]);
        for (int c = 0; c < mesh->dim; c++)
            points[i * mesh->dim + c] += problem->spec.box.corner[c];
    }
    const synge_status status =
        synge_get_equilibrated_stress(mesh->solver, count, elements, points, stresses);
    require(status == SYNGE_OK || status == SYNGE_ERROR_STATE, "%s", synge_message(mesh->solver));
    free(elements);
    free(points);
    if (status == SYNGE_OK) return stresses;
    free(stresses);
    return NULL;
}

/* Adds one point's share of the three squares of true_errors. */
static void add_point(const exact_problem *problem, int32_t element, const double *point,
                      double weight, const double *displacement, const double *equilibrated,
                      double sums[3])
{
    const box *mesh = &problem->mesh;
    const int dim = mesh->dim, size = problem->voigt,
              orthant = orthant_of_element(problem, element);
    double offset[3] = {0}, u[3], gradient[3][3] = {{0}}, strain[6], stress[6];
    double slopes[SYNGE_MAX_NODES][4];
    const synge_frame frame = place(problem, element, point, offset);
    weight *= frame.measure * problem->spec.thickness;
    exact_solution(problem, orthant, offset, u, gradient);
    exact_stress(problem, orthant, gradient, strain, stress);
    for (int i = 0; equilibrated && i < size * size; i++)
        sums[1] += weight * (stress[i / size] - equilibrated[i / size]) *
                   problem->compliance[orthant][i] * (stress[i % size] - equilibrated[i % size]);

    synge_lagrange(synge_simplex(dim, mesh->order), point, NULL, slopes);
    for (int a = 0; a < mesh->element_nodes; a++) {
        const double *value =
            &displacement[mesh->elements[element * mesh->element_nodes + a] * dim];
        double slope[3] = {0};
        synge_gradient(dim, &frame, slopes[a], slope);
        for (int i = 0; i < dim * dim; i++)
            gradient[i / dim][i % dim] -= value[i / dim] * slope[i % dim];
    }
    exact_stress(problem, orthant, gradient, strain, stress);
    sums[0] += weight * synge_dot(size, strain, stress);
    /* A rounded load on a stiff part may have to pass through the softest. */
    double softest = 0;
    for (int other = 0; other < 1 << dim; other++)
        softest = fmax(softest, greatest_compliance(problem, other));
    sums[2] +=
        weight * pow(greatest_modulus(problem, orthant) * gross_strain(problem, orthant), 2) *
        (greatest_compliance(problem, orthant) * pow(coordinate_rounding(&problem->spec.box), 2) +
         softest * DBL_EPSILON * DBL_EPSILON);
}

true_errors measure_true_errors(const exact_problem *problem)
{
    synge_context world = world_context();
    SYNGE_SCOPED_POOL(pool, &world);
    const box *mesh = &problem->mesh;
    const synge_rule rule = split_rule(&pool, mesh->dim, 2 * mesh->order);
    double *displacement = must_allocate((size_t)mesh->node_count * mesh->dim, sizeof(double));
    assert_ok(mesh->solver, synge_get_array(mesh->solver, SYNGE_DISPLACEMENT, displacement));
    double *stresses = equilibrated_stresses(problem, &rule), sums[3] = {0};
    for (int32_t i = 0; i < mesh->element_count * rule.count; i++)
        add_point(problem, i / rule.count, rule.points[i % rule.count],
                  rule.weights[i % rule.count], displacement,
                  stresses ? &stresses[i * problem->voigt] : NULL, sums);
    synge_sum(&world, sums, 3);
    const true_errors errors = {sqrt(sums[0]), stresses ? sqrt(sums[1]) : NAN, sqrt(sums[2])};
    free(displacement);
    free(stresses);
    return errors;
}

void add_exact_output(const exact_problem *problem, const char *name, const exact_output *output)
{
    const group_name group = output->orthant >= 0    ? orthant_name(output->orthant)
                             : output->orthant == -1 ? (group_name){"all"}
                                                     : plane_name(output->axis, output->level);
    assert_ok(problem->mesh.solver, synge_add_output(problem->mesh.solver, name, output->kind,
                                                     output->component, group.text));
}

/* Two Gauss points along each axis of each orthant are exact for a cubic. */
double true_output(const exact_problem *problem, const exact_output *output, double *noise)
{
    const box_spec *shape = &problem->spec.box;
    const bool on_plane = output->orthant == -2, is_stress = output->kind == SYNGE_MEAN_STRESS;
    double sum = 0, count = 0, gross = 0;
    for (int i = 0; i < 1 << 2 * shape->dim; i++) {
        const int orthant = i >> shape->dim;
        if (output->orthant >= 0 && orthant != output->orthant) continue;
        if (on_plane && (orthant >> output->axis & 1) != (output->level == 2)) continue;
        double offset[3] = {0}, u[3], gradient[3][3] = {{0}}, strain[6], stress[6];
        for (int k = 0; k < shape->dim; k++)
            offset[k] =
                shape->size[k] * ((orthant >> k & 1) + 0.5 + ((i >> k & 1) - 0.5) / sqrt(3)) / 2;
        if (on_plane) offset[output->axis] = shape->size[output->axis] * output->level / 2;
        exact_solution(problem, orthant, offset, u, gradient);
        exact_stress(problem, orthant, gradient, strain, stress);
        sum += (is_stress ? stress : u)[output->component];
        gross = fmax(gross,
                     is_stress ? greatest_modulus(problem, orthant) * gross_strain(problem, orthant)
                               : gross_displacement(problem, orthant));
        count++;
    }
    *noise = gross * coordinate_rounding(shape);
    return sum / count;
}
