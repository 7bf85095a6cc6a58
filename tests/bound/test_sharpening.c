/* The bound against exact errors, and what it must not depend on. Ranks: 1 2 3 5 */
#include "support/box.h"

static int scattered(const double *point, int ranks)
{
    return ((int)(3 * point[0]) + 2 * (int)(3 * point[1])) % ranks;
}

static void weight(const double *point, double *value, void *data)
{
    const box_spec *spec = data;
    for (int c = 0; c < spec->dim; c++) value[c] = 0;
    value[0] = spec->order == 1 ? 1 : 2 * point[0] / spec->size[0];
}

/* A bar of unit section under its own weight, one degree beyond the elements. With E = 1 and no
 * Poisson effect, the stress is L - x or (L^2 - x^2) / L. */
static box hanging_bar(box_spec *spec, bool rollers)
{
    box mesh = box_create(spec);
    assert_ok(mesh.solver, synge_set_material(mesh.solver, "all", 1, 0));
    assert_ok(mesh.solver, synge_add_support(mesh.solver, "x0", (1 << spec->dim) - 1, NULL));
    if (rollers) assert_ok(mesh.solver, synge_add_support(mesh.solver, "y0", SYNGE_Y, NULL));
    assert_ok(mesh.solver, synge_add_load_field(mesh.solver, "all", SYNGE_BODY_FORCE,
                                                &(synge_field){weight, spec, spec->order - 1}));
    set_options(mesh.solver, "subdomains 5");
    return mesh;
}

static double effectivity(const box *mesh, const box_spec *spec)
{
    const synge_report *report = solve(mesh->solver);
    const double energy = pow(spec->size[0], 3) * (spec->order == 1 ? 1.0 / 3 : 8.0 / 15);
    require(report->guaranteed, "%s", report->reason);
    return report->upper / sqrt(2 * report->potential + energy);
}

/* The exact stress is among those that the sharpening can reach. */
TEST(effort_buys_the_exact_error)
{
    for (int i = 0; i < 8; i++) {
        box_spec spec = {.dim = 2 + i % 2,
                         .order = 1 + i / 2 % 2,
                         .cells = {3, 2, 2},
                         .size = {2, 1, 1},
                         .distortion = 0.3,
                         .seed = i,
                         .rank_of = scattered};
        box mesh = hanging_bar(&spec, i >= 4);
        set_options(mesh.solver, "estimator eet");
        const double start = effectivity(&mesh, &spec);
        set_options(mesh.solver, "estimator sharp effort 0");
        assert_close(effectivity(&mesh, &spec), start, 1e-6);
        set_options(mesh.solver, "effort 1");
        assert_between(effectivity(&mesh, &spec), 1 - 1e-7, fmin(start, 1.05));
        set_options(mesh.solver, "effort 100");
        assert_between(effectivity(&mesh, &spec), 1 - 1e-7, 1.001);
        box_destroy(&mesh);
    }
}

/* Held in the middle, the bar is two bars of half the length, each with its own reaction. */
TEST(supports_inside_the_body_stay_sharp)
{
    for (int i = 0; i < 4; i++) {
        box_spec spec = {.dim = 2 + i % 2,
                         .order = 1,
                         .cells = {4, 2, 2},
                         .distortion = 0.3,
                         .rank_of = scattered};
        box mesh = hanging_bar(&spec, false);
        assert_ok(mesh.solver, synge_clear_supports(mesh.solver));
        if (i < 2)
            assert_ok(mesh.solver,
                      synge_add_support(mesh.solver, "x0", (1 << spec.dim) - 1 - SYNGE_X, NULL));
        assert_ok(mesh.solver, synge_add_support(mesh.solver, "middle",
                                                 i < 2 ? SYNGE_X : (1 << spec.dim) - 1, NULL));
        set_options(mesh.solver, "effort 100");
        const synge_report *report = solve(mesh.solver);
        const double energy = 1.0 / 12;
        assert_between(report->upper / sqrt(2 * report->potential + energy), 1 - 1e-7, 1.001);
        box_destroy(&mesh);
    }
}

TEST(stretched_elements_stay_sharp)
{
    for (int i = 0; i < 4; i++) {
        box_spec spec = {.dim = 2 + i % 2,
                         .order = 1 + i / 2,
                         .cells = {4, 3, 2},
                         .size = {20, 1, 1},
                         .distortion = 0.2,
                         .rank_of = scattered};
        box mesh = hanging_bar(&spec, false);
        assert_between(effectivity(&mesh, &spec), 1 - 1e-6, 1.3);
        box_destroy(&mesh);
    }
}

/* The box, bent into an arch that is clamped at one end and bears its weight. */
static void bend(box *mesh)
{
    int32_t foot[200], count = 0;
    for (int32_t n = 0; n < mesh->node_count; n++) {
        double *x = &mesh->coordinates[n * mesh->dim];
        const double angle = 1.5 * x[0], radius = 2 - x[1];
        if (x[0] == 0) foot[count++] = n;
        x[0] = radius * sin(angle);
        x[1] = -radius * cos(angle);
    }
    synge_solver *solver = mesh->solver;
    assert_ok(solver, synge_set_mesh(solver, mesh->dim, 2, mesh->node_count, mesh->node_ids,
                                     mesh->coordinates, mesh->element_count, mesh->elements));
    assert_ok(solver, synge_add_group(solver, "foot", SYNGE_NODES, count, foot));
    assert_ok(solver,
              synge_set_model(solver, mesh->dim == 2 ? SYNGE_PLANE_STRAIN : SYNGE_SOLID, 1));
    assert_ok(solver, synge_set_material(solver, "all", 1, 0.3));
    assert_ok(solver, synge_add_support(solver, "foot", (1 << mesh->dim) - 1, NULL));
    assert_ok(solver, synge_add_load(solver, "all", SYNGE_BODY_FORCE, (double[]){0, -1, 0}));
}

TEST(curved_elements_stay_sharp)
{
    for (int dim = 2; dim <= 3; dim++) {
        box mesh = box_create(&(box_spec){.dim = dim,
                                          .order = 2,
                                          .cells = {6, 1, 1},
                                          .size = {1, 0.1, 0.5},
                                          .rank_of = scattered});
        bend(&mesh);
        const synge_report *report = solve(mesh.solver);
        assert_between(report->equilibrium_defect, 0, 1e-9);
        assert_between(report->upper / report->lower, 1, 1.4);
        box_destroy(&mesh);
    }
}

static double bound_with_inclusions(const box_spec *spec, double ratio, const char *options)
{
    box mesh = box_create(spec);
    box_load_inclusions(&mesh, ratio);
    set_options(mesh.solver, "%s", options);
    const double upper = solve(mesh.solver)->upper;
    box_destroy(&mesh);
    return upper;
}

TEST(the_partition_does_not_matter)
{
    for (int i = 0; i < 6; i++) {
        box_spec spec = {.dim = i < 4 ? 2 : 3,
                         .order = i / 2 == 1 ? 2 : 1,
                         .cells = {i < 4 ? 12 : 6},
                         .distortion = 0.1,
                         .rank_of = on_the_last_rank};
        const double ratio = i % 2 ? 1e6 : 1e-6;
        const double eet = bound_with_inclusions(&spec, ratio, "subdomains 1 estimator eet");
        const double sharp = bound_with_inclusions(&spec, ratio, "subdomains 1");
        spec.rank_of = scattered;
        assert_close(bound_with_inclusions(&spec, ratio, "subdomains 17 estimator eet"), eet, 1e-5);
        assert_close(bound_with_inclusions(&spec, ratio, "subdomains 17"), sharp, 0.01);
    }
}

/* The classical weights leak force into soft inclusions, in proportion to the contrast. */
TEST(weights_keep_soft_inclusions_accurate)
{
    const box_spec spec = {.dim = 2, .cells = {12}};
    const double moderate = bound_with_inclusions(&spec, 1e-4, "estimator eet");
    assert_close(bound_with_inclusions(&spec, 1e-10, "estimator eet"), moderate, 0.01);
    assert_between(bound_with_inclusions(&spec, 1e-6, "estimator eet weights uniform"),
                   30 * moderate, INFINITY);
}

TEST_MAIN(cmocka_unit_test(effort_buys_the_exact_error),
          cmocka_unit_test(curved_elements_stay_sharp),
          cmocka_unit_test(supports_inside_the_body_stay_sharp),
          cmocka_unit_test(stretched_elements_stay_sharp),
          cmocka_unit_test(the_partition_does_not_matter),
          cmocka_unit_test(weights_keep_soft_inclusions_accurate))
