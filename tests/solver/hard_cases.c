#include "solver/hard_cases.h"

#include <stdlib.h>

const hard_case hard_cases[] = {
    {"square", 2, 1, {144}, 36, UNIFORM, 1, 0.3, 1},
    {"square, inclusions 1e5", 2, 1, {144}, 36, INCLUSIONS, 1e5, 0.3, 1},
    {"square, inclusions 1e-5", 2, 1, {144}, 36, INCLUSIONS, 1e-5, 0.3, 1},
    {"square, layers 1e6", 2, 1, {144}, 36, LAYERS, 1e6, 0.3, 1},
    {"square, checkerboard 1e6", 2, 1, {144}, 36, CHECKERBOARD, 1e6, 0.3, 1},
    {"square, random 1e6", 2, 1, {144}, 36, RANDOM, 1e6, 0.3, 1},
    {"cube", 3, 1, {24}, 27, UNIFORM, 1, 0.3, 1},
    {"cube, inclusions 1e5", 3, 1, {24}, 27, INCLUSIONS, 1e5, 0.3, 1},
    {"cube, inclusions 1e-5", 3, 1, {24}, 27, INCLUSIONS, 1e-5, 0.3, 1},
    {"cube, layers 1e6", 3, 1, {24}, 27, LAYERS, 1e6, 0.3, 1},
    {"cube, checkerboard 1e6", 3, 1, {24}, 27, CHECKERBOARD, 1e6, 0.3, 1},
    {"cube, random 1e6", 3, 1, {24}, 27, RANDOM, 1e6, 0.3, 1},
    {"plate, 1 : 100, tet10", 3, 2, {24, 24, 2}, 27, UNIFORM, 1, 0.3, 0.01},
    {"plate, 1 : 100, tet4", 3, 1, {96, 96, 1}, 16, UNIFORM, 1, 0.3, 0.01},
    {"cube, tet10, ν = 0.499", 3, 2, {12}, 27, UNIFORM, 1, 0.499, 1},
};
const int hard_case_count = SYNGE_COUNT(hard_cases);

/* Six layers or squares a side. A random exponent depends on the place, not on the ranks. */
static double exponent(moduli_pattern pattern, int dim, const double *centre)
{
    uint64_t seed = 0;
    int parity = 0;
    for (int c = 0; c < dim; c++) {
        seed = seed * 100003 + (uint64_t)lround(centre[c] * 14400);
        parity += (int)(centre[c] * 6);
    }
    if (pattern == RANDOM) return random_uniform(&seed);
    return (pattern == LAYERS ? (int)(centre[dim - 1] * 6) : parity) % 2;
}

static void set_pattern(const box *mesh, const hard_case *problem)
{
    double *factors = malloc((mesh->element_count + 1) * sizeof *factors);
    require(factors, "out of memory");
    for (int64_t e = 0; e < mesh->element_count; e++)
        factors[e] = pow(problem->contrast,
                         exponent(problem->pattern, mesh->dim, &mesh->unit_centres[e * mesh->dim]));
    assert_ok(mesh->solver, synge_scale_materials(mesh->solver, factors));
    free(factors);
}

box hard_case_create(const hard_case *problem)
{
    const box mesh =
        box_create(&(box_spec){.dim = problem->dim,
                               .order = problem->order,
                               .cells = {problem->cells[0], problem->cells[1], problem->cells[2]},
                               .size = {1, 1, problem->thickness}});
    synge_solver *solver = mesh.solver;
    set_options(solver, "estimator none subdomains %d", problem->subdomains);
    if (problem->thickness < 1) {
        assert_ok(solver, synge_add_support(solver, "x0", SYNGE_X + SYNGE_Y + SYNGE_Z, NULL));
        assert_ok(solver, synge_add_load(solver, "z1", SYNGE_PRESSURE, &(double){1}));
    } else {
        box_load_inclusions(&mesh, problem->pattern == INCLUSIONS ? problem->contrast : 1);
    }
    assert_ok(solver, synge_set_material(solver, "all", 2e5, problem->poisson));
    if (problem->pattern > INCLUSIONS) set_pattern(&mesh, problem);
    return mesh;
}
