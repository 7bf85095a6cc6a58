#include "guarantee/exact.h"

#include "core/dense.h"
#include "fem/model.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *must_allocate(size_t count, size_t size)
{
    void *memory = calloc(count + 1, size);
    require(memory, "out of memory");
    return memory;
}

group_name orthant_name(int orthant)
{
    group_name name;
    snprintf(name.text, sizeof name.text, "orthant%c", '0' + orthant);
    return name;
}

group_name plane_name(int axis, int level)
{
    group_name name;
    snprintf(name.text, sizeof name.text, "%c%c", 'x' + axis, "0m1"[level]);
    return name;
}

int orthant_of_element(const exact_problem *problem, int32_t element)
{
    const int dim = problem->mesh.dim;
    int orthant = 0;
    for (int k = 0; k < dim; k++)
        orthant |= (problem->mesh.unit_centres[element * dim + k] > 0.5) << k;
    return orthant;
}

/* The derivative of the displacement along up to two axes; -1 stands for none. */
static void derivative(const exact_problem *problem, int orthant, const double *offset, int first,
                       int second, double *value)
{
    const box_spec *shape = &problem->spec.box;
    memset(value, 0, 3 * sizeof *value);
    for (int term = 0; term < problem->terms; term++) {
        double product = 1;
        for (int k = 0; k < shape->dim; k++) {
            int power = problem->powers[term][k];
            for (int i = 0; i < (k == first) + (k == second); i++)
                product *= power-- / shape->size[k];
            for (int i = 0; i < power; i++) product *= offset[k] / shape->size[k] - 0.5;
        }
        for (int c = 0; c < 3; c++) value[c] += product * problem->coefficients[orthant][term][c];
    }
}

static void derivative_of_gradient(const exact_problem *problem, int orthant, const double *offset,
                                   int axis, double (*gradient)[3])
{
    for (int k = 0; k < problem->mesh.dim; k++) {
        double slope[3];
        derivative(problem, orthant, offset, k, axis, slope);
        for (int c = 0; c < 3; c++) gradient[c][k] = slope[c];
    }
}

void exact_solution(const exact_problem *problem, int orthant, const double *offset, double *u,
                    double (*gradient)[3])
{
    derivative(problem, orthant, offset, -1, -1, u);
    derivative_of_gradient(problem, orthant, offset, -1, gradient);
}

void exact_stress(const exact_problem *problem, int orthant, double (*gradient)[3], double *strain,
                  double *stress)
{
    const int dim = problem->mesh.dim;
    memset(strain, 0, 6 * sizeof *strain);
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++) strain[synge_voigt(dim, i, j)] += gradient[i][j];
    for (int i = 0; i < 6; i++) stress[i] = synge_dot(6, problem->hooke[orthant][i], strain);
}

/* Returns the orthant of a point. */
static int locate(const exact_problem *problem, const double *point, double *offset)
{
    const box_spec *shape = &problem->spec.box;
    int orthant = 0;
    for (int k = 0; k < shape->dim; k++) {
        offset[k] = point[k] - shape->corner[k];
        orthant |= (offset[k] > shape->size[k] / 2) << k;
    }
    return orthant;
}

/* Adds `sign` times the column `axis` of the stress, or of its derivative along `along`. */
static void add_traction(const exact_problem *problem, int orthant, const double *offset, int axis,
                         int along, double sign, double *value)
{
    double gradient[3][3] = {{0}}, strain[6], stress[6];
    derivative_of_gradient(problem, orthant, offset, along, gradient);
    exact_stress(problem, orthant, gradient, strain, stress);
    for (int c = 0; c < problem->mesh.dim; c++)
        value[c] += sign * stress[synge_voigt(problem->mesh.dim, c, axis)];
}

static void displacement_field(const double *point, double *value, void *data)
{
    const exact_problem *problem = data;
    double offset[3] = {0}, u[3];
    derivative(problem, locate(problem, point, offset), offset, -1, -1, u);
    memcpy(value, u, problem->mesh.dim * sizeof *value);
}

static void body_force_field(const double *point, double *value, void *data)
{
    const exact_problem *problem = data;
    double offset[3] = {0};
    const int orthant = locate(problem, point, offset);
    memset(value, 0, problem->mesh.dim * sizeof *value);
    for (int k = 0; k < problem->mesh.dim; k++)
        add_traction(problem, orthant, offset, k, k, -1, value);
}

static void traction_field(const double *point, double *value, void *data)
{
    const exact_plane *plane = data;
    const exact_problem *problem = plane->problem;
    double offset[3] = {0};
    const int bit = 1 << plane->axis, below = locate(problem, point, offset) & ~bit;
    memset(value, 0, problem->mesh.dim * sizeof *value);
    if (plane->level != 2)
        add_traction(problem, plane->level ? below | bit : below, offset, plane->axis, -1, -1,
                     value);
    if (plane->level != 0)
        add_traction(problem, plane->level == 1 ? below : below | bit, offset, plane->axis, -1, 1,
                     value);
}

double *exact_nodal_values(const exact_problem *problem)
{
    const box *mesh = &problem->mesh;
    double *values = must_allocate((size_t)mesh->node_count * mesh->dim, sizeof *values);
    for (int32_t n = 0; n < mesh->node_count; n++)
        displacement_field(&mesh->coordinates[n * mesh->dim], &values[n * mesh->dim],
                           (void *)problem);
    return values;
}

static void add_groups(const exact_problem *problem)
{
    const box *mesh = &problem->mesh;
    const box_spec *shape = &problem->spec.box;
    const int dim = mesh->dim;
    int32_t *items = must_allocate((size_t)(mesh->element_count + 2) * dim, sizeof *items);
    for (int orthant = 0; orthant < 1 << dim; orthant++) {
        int32_t count = 0;
        for (int32_t e = 0; e < mesh->element_count; e++)
            if (orthant_of_element(problem, e) == orthant) items[count++] = e;
        assert_ok(mesh->solver, synge_add_group(mesh->solver, orthant_name(orthant).text,
                                                SYNGE_ELEMENTS, count, items));
    }
    for (int axis = 0; axis < dim; axis++) {
        int32_t count = 0;
        for (int32_t e = 0; e < mesh->element_count; e++) {
            int found = 0;
            for (int k = 0; k <= dim; k++) {
                const int32_t node = mesh->elements[e * mesh->element_nodes + k];
                const double offset = mesh->coordinates[node * dim + axis] - shape->corner[axis];
                if (fabs(offset / shape->size[axis] - 0.5) < 1e-4)
                    items[count * dim + found++] = node;
            }
            count += found == dim;
        }
        assert_ok(mesh->solver, synge_add_group(mesh->solver, plane_name(axis, 1).text,
                                                SYNGE_FACETS, count, items));
    }
    free(items);
}

static void isotropic_hooke(const exact_spec *spec, double young, double (*hooke)[6])
{
    const int dim = spec->box.dim;
    const double nu = spec->poisson, mu = young / (2 + 2 * nu);
    const double lambda = 2 * mu * nu / (dim == 2 && !spec->plane_strain ? 1 - nu : 1 - 2 * nu);
    for (int i = 0; i < synge_voigt_size(dim); i++) {
        for (int j = 0; i < dim && j < dim; j++) hooke[i][j] = lambda;
        hooke[i][i] += i < dim ? 2 * mu : mu;
    }
}

/* A sum of squares, of which the first may outweigh the others a hundred times, like a fibre. */
static void random_hooke(int size, double young, uint64_t *seed, double (*hooke)[6])
{
    for (int k = 0; k < 2 * size; k++) {
        const double weight = k == 0 ? pow(100, random_uniform(seed)) : 1;
        double row[6];
        for (int i = 0; i < size; i++) row[i] = 2 * random_uniform(seed) - 1;
        for (int i = 0; i < size; i++)
            for (int j = 0; j < size; j++) hooke[i][j] += young * weight * (row[i] * row[j]);
    }
}

static void set_material(exact_problem *problem, int orthant, double young, uint64_t *seed)
{
    synge_solver *solver = problem->mesh.solver;
    const int size = problem->voigt;
    const group_name name = orthant_name(orthant);
    double packed[36];
    if (problem->spec.anisotropic)
        random_hooke(size, young, seed, problem->hooke[orthant]);
    else
        isotropic_hooke(&problem->spec, young, problem->hooke[orthant]);
    for (int i = 0; i < size * size; i++) packed[i] = problem->hooke[orthant][i / size][i % size];
    assert_ok(solver, problem->spec.anisotropic
                          ? synge_set_hooke(solver, name.text, packed)
                          : synge_set_material(solver, name.text, young, problem->spec.poisson));
    require(synge_invert_definite(size, packed, problem->compliance[orthant]),
            "a singular material");
}

static void list_terms(exact_problem *problem)
{
    const int degree = problem->mesh.order + !problem->spec.within_mesh_space;
    for (int z = 0; z <= (problem->mesh.dim > 2 ? degree : 0); z++)
        for (int y = 0; y <= degree - z; y++)
            for (int x = 0; x <= degree - y - z; x++)
                memcpy(problem->powers[problem->terms++], (int[3]){x, y, z}, sizeof(int[3]));
}

/* On a supported plane the component must have the mesh's degree. */
static bool suits_supports(const exact_problem *problem, const int *powers, int component)
{
    if (powers[0] + powers[1] + powers[2] <= problem->mesh.order) return true;
    for (int k = 0; k < problem->mesh.dim; k++) {
        const int *planes = problem->spec.supports[k];
        if ((planes[0] | planes[1] | planes[2]) >> component & 1 && powers[k] == 0) return false;
    }
    return true;
}

/* Orthants share a term that does not vanish between them. The stiffest of them sets its size, so
 * that either the energies or the stresses are alike on both sides of a contrast. */
static void choose_coefficients(exact_problem *problem, const double *youngs, uint64_t *seed)
{
    const int dim = problem->mesh.dim;
    const double exponent = random_uniform(seed) < 0.5 ? -0.5 : -1;
    for (int term = 0; term < problem->terms; term++) {
        const int *powers = problem->powers[term];
        const int axes = (powers[0] > 0) | (powers[1] > 0) << 1 | (powers[2] > 0) << 2;
        for (int orthant = 0; orthant < 1 << dim; orthant++) {
            double stiffest = 0;
            for (int other = 0; other < 1 << dim; other++)
                if ((other & axes) == (orthant & axes)) stiffest = fmax(stiffest, youngs[other]);
            for (int c = 0; c < dim; c++)
                problem->coefficients[orthant][term][c] =
                    orthant & ~axes ? problem->coefficients[orthant & axes][term][c]
                                    : suits_supports(problem, powers, c) * pow(stiffest, exponent) *
                                          (2 * random_uniform(seed) - 1);
        }
    }
}

/* A translation, and a rotation about the last axis. */
static void add_rigid_motion(exact_problem *problem)
{
    const double *size = problem->spec.box.size;
    const double scale = problem->spec.rigid_motion * problem->coefficients[0][0][0];
    for (int orthant = 0; orthant < ORTHANTS; orthant++)
        for (int term = 0; term < problem->terms; term++) {
            const int *powers = problem->powers[term], degree = powers[0] + powers[1] + powers[2];
            double *coefficients = problem->coefficients[orthant][term];
            if (degree > 1 || powers[2]) continue;
            coefficients[0] += powers[0] ? 0 : scale * size[1] / size[0];
            coefficients[1] -= powers[1] ? 0 : scale;
        }
}

static void add_conditions(exact_problem *problem)
{
    synge_solver *solver = problem->mesh.solver;
    const int order = problem->mesh.order;
    const synge_field body_force = {body_force_field, problem, order - 1};
    const synge_field displacement = {displacement_field, problem, order};
    assert_ok(solver, synge_add_load_field(solver, "all", SYNGE_BODY_FORCE, &body_force));
    for (int i = 0; i < 3 * problem->mesh.dim; i++) {
        const int axis = i / 3, level = i % 3, components = problem->spec.supports[axis][level];
        const group_name name = plane_name(axis, level);
        problem->planes[axis][level] = (exact_plane){problem, axis, level};
        const synge_field traction = {traction_field, &problem->planes[axis][level], order};
        assert_ok(solver, synge_add_load_field(solver, name.text, SYNGE_TRACTION, &traction));
        if (components)
            assert_ok(solver,
                      synge_add_support_field(solver, name.text, components, &displacement));
    }
}

void exact_create(const exact_spec *spec, exact_problem *problem)
{
    const int dim = spec->box.dim;
    *problem = (exact_problem){*spec, box_create(&spec->box), .voigt = synge_voigt_size(dim)};
    synge_solver *solver = problem->mesh.solver;
    if (dim == 3 || spec->thickness == 0) problem->spec.thickness = 1;
    if (memcmp(spec->supports, (int[3][3]){{0}}, sizeof spec->supports) == 0)
        for (int k = 0; k < dim; k++) problem->spec.supports[k][0] = 1 << k;
    if (dim == 2)
        assert_ok(solver, synge_set_model(
                              solver, spec->plane_strain ? SYNGE_PLANE_STRAIN : SYNGE_PLANE_STRESS,
                              problem->spec.thickness));
    add_groups(problem);
    uint64_t seed = spec->seed;
    double youngs[ORTHANTS] = {0};
    for (int orthant = 0; orthant < 1 << dim; orthant++) {
        youngs[orthant] =
            pow(10, spec->log_young + (random_uniform(&seed) < 0.5) * spec->log_contrast);
        set_material(problem, orthant, youngs[orthant], &seed);
    }
    list_terms(problem);
    choose_coefficients(problem, youngs, &seed);
    add_rigid_motion(problem);
    add_conditions(problem);
}
