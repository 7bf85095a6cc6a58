/* When there is a bound, when it is guaranteed, and what the user is told. Ranks: 1 2 3 5 */
#include "support/box.h"

#include <string.h>

static const double PULL[3] = {1, 0, 0};

static void expect_guarantee(const synge_report *report)
{
    require(report->guaranteed && !report->reason, "%s", report->reason);
    assert_between(report->upper, 0, INFINITY);
}

static void expect_estimate(const synge_report *report, const char *advice)
{
    require(!report->guaranteed && strstr(report->reason, advice), "no '%s'", advice);
    assert_between(report->upper, 0, INFINITY);
}

static void expect_no_bound(const synge_report *report, const char *cause, const char *place)
{
    require(!report->guaranteed && isnan(report->upper), "a bound of %g", report->upper);
    require(strstr(report->reason, cause) && strstr(report->reason, place), "%s", report->reason);
}

/* Names the node at (x, y, 0). */
static void add_point(const box *mesh, const char *name, double x, double y)
{
    int32_t found = 0, count = 0;
    for (int32_t n = 0; n < mesh->node_count; n++) {
        const double *at = &mesh->coordinates[n * mesh->dim];
        if (fabs(at[0] - x) + fabs(at[1] - y) + (mesh->dim == 3 ? fabs(at[2]) : 0) > 1e-12)
            continue;
        found = n;
        count = 1;
    }
    assert_ok(mesh->solver, synge_add_group(mesh->solver, name, SYNGE_NODES, count, &found));
}

/* Under uniform tension along x, which the elements represent exactly. */
static box stretched_box(const box_spec *spec, double young, double poisson)
{
    box mesh = box_create(spec);
    assert_ok(mesh.solver, synge_set_material(mesh.solver, "all", young, poisson));
    for (int c = 0; c < spec->dim; c++)
        assert_ok(mesh.solver,
                  synge_add_support(mesh.solver, (char[]){(char)('x' + c), '0', 0}, 1 << c, NULL));
    assert_ok(mesh.solver, synge_add_load(mesh.solver, "x1", SYNGE_TRACTION, PULL));
    set_options(mesh.solver, "subdomains 5 tolerance 1e-11");
    return mesh;
}

TEST(exact_solutions_have_no_error_in_any_units)
{
    static const struct {
        double size, young, poisson;
    } units[] = {{1, 1, 0.3}, {1e-6, 2e11, 0.3}, {1e6, 1e-9, 0}, {1, 1, 0.4999}};
    for (int i = 0; i < 4 * SYNGE_COUNT(units); i++) {
        const double size = units[i / 4].size;
        const box_spec spec = {.dim = 2 + i % 2,
                               .order = 1 + i / 2 % 2,
                               .cells = {3},
                               .size = {size, size, size},
                               .distortion = 0.3};
        box mesh = stretched_box(&spec, units[i / 4].young, units[i / 4].poisson);
        const synge_report *report = solve(mesh.solver);
        expect_guarantee(report);
        assert_between(report->relative_upper, 0, 1e-8);
        box_destroy(&mesh);
    }
}

TEST(no_load_and_rigid_motion_keep_the_guarantee)
{
    for (int i = 0; i < 4; i++) {
        box mesh = box_create(&(box_spec){.dim = 2 + i % 2, .cells = {4}, .distortion = 0.2});
        const double shift[3] = {0.3, -0.7, 0.1};
        assert_ok(mesh.solver, synge_set_material(mesh.solver, "all", 1, 0.3));
        assert_ok(mesh.solver,
                  synge_add_support(mesh.solver, "x0", (1 << mesh.dim) - 1, i < 2 ? NULL : shift));
        set_options(mesh.solver, "subdomains 4");
        const synge_report *report = solve(mesh.solver);
        expect_guarantee(report);
        assert_between(report->upper, 0, i < 2 ? 0 : 1e-7);
        assert_true(report->energy == 0 && report->relative_upper == 0);
        box_destroy(&mesh);
    }
}

TEST(a_load_that_a_support_takes_leaves_no_hinge)
{
    box mesh = box_create(&(box_spec){.dim = 3, .cells = {4}, .distortion = 0.2});
    assert_ok(mesh.solver, synge_set_material(mesh.solver, "all", 1, 0.3));
    assert_ok(mesh.solver,
              synge_add_support(mesh.solver, "middle", SYNGE_X | SYNGE_Y | SYNGE_Z, NULL));
    assert_ok(mesh.solver, synge_add_load(mesh.solver, "middle", SYNGE_TRACTION, PULL));
    set_options(mesh.solver, "subdomains 7 interface plain");
    const synge_report *report = solve(mesh.solver);
    expect_guarantee(report);
    assert_between(report->upper, 0, 1e-12);
    box_destroy(&mesh);
}

TEST(contrast_and_slenderness_keep_the_guarantee)
{
    for (int i = 0; i < 6; i++) {
        const bool slender = i >= 4;
        box_spec spec = {.dim = 2 + i % 2, .cells = {6}};
        if (slender)
            spec = (box_spec){.dim = spec.dim, .order = 2, .cells = {2, 2, 2}, .size = {1, 1, 1}};
        if (slender) spec.size[spec.dim - 1] = 5 * (spec.cells[spec.dim - 1] = 40);
        box mesh = box_create(&spec);
        box_load_inclusions(&mesh, slender ? 1 : i < 2 ? 1e6 : 1e-6);
        set_options(mesh.solver, "subdomains 5");
        expect_guarantee(solve(mesh.solver));
        box_destroy(&mesh);
    }
}

/* Beyond a contrast of 1e4 the inclusions are as good as rigid, and the error stays what it is. */
TEST(refinement_keeps_the_guarantee_at_extreme_contrast)
{
    double bounds[2];
    for (int i = 0; i < 2; i++) {
        box mesh = box_create(&(box_spec){.dim = 2, .order = 2, .cells = {48}, .distortion = 0.1});
        box_load_inclusions(&mesh, i == 0 ? 1e4 : 1e10);
        const synge_report *report = solve(mesh.solver);
        expect_guarantee(report);
        bounds[i] = report->upper;
        box_destroy(&mesh);
    }
    assert_close(bounds[1], bounds[0], 0.01);
}

/* The exact energy is 1/2. Now and then rounding leaves next to nothing, and the bound must hold.
 */
TEST(rounding_that_could_hide_the_error_loses_the_guarantee)
{
    int lost = 0;
    for (int k = 1; k <= 8; k++) {
        box mesh = stretched_box(&(box_spec){.dim = 2, .cells = {8}, .distortion = 0.3}, 1, 0);
        assert_ok(mesh.solver, synge_set_material(mesh.solver, "right", k * 1e12, 0));
        set_options(mesh.solver, "subdomains 1");
        const synge_report *report = solve(mesh.solver);
        if (report->guaranteed)
            assert_between(fabs(sqrt(report->energy) - sqrt(0.5)), 0,
                           report->upper + report->equilibrium_defect);
        else
            expect_estimate(report, "contrast");
        lost += !report->guaranteed;
        box_destroy(&mesh);
    }
    assert_between(lost, 6, 8);
}

TEST(a_point_support_is_harmless_until_it_carries_force)
{
    for (int i = 0; i < 4; i++) {
        box mesh = box_create(&(box_spec){.dim = 2 + i % 2, .order = 1 + i / 2, .cells = {4}});
        synge_solver *solver = mesh.solver;
        add_point(&mesh, "pin", 0, 0.5);
        assert_ok(solver, synge_set_material(solver, "left", 1, 0.3));
        assert_ok(solver, synge_set_material(solver, "right", 5, 0.1));
        assert_ok(solver, synge_add_support(solver, "x0", SYNGE_X, NULL));
        assert_ok(solver, synge_add_support(solver, "pin", SYNGE_Y, NULL));
        if (mesh.dim == 3) assert_ok(solver, synge_add_support(solver, "z0", SYNGE_Z, NULL));
        assert_ok(solver, synge_add_load(solver, "x1", SYNGE_TRACTION, PULL));
        set_options(solver, "subdomains 5 estimator eet max-iterations %d", i < 2 ? 0 : 100);
        expect_guarantee(solve(solver));
        assert_ok(solver, synge_add_load(solver, "x1", SYNGE_TRACTION, (double[]){0, 1e-4, 0}));
        expect_no_bound(solve(solver), "support", "(0, 0.5");
        box_destroy(&mesh);
    }
}

TEST(a_point_load_has_no_bound)
{
    box mesh = stretched_box(&(box_spec){.dim = 2, .cells = {4}}, 1, 0.3);
    add_point(&mesh, "tip", 1, 1);
    assert_ok(mesh.solver, synge_add_load(mesh.solver, "tip", SYNGE_FORCE, PULL));
    expect_no_bound(solve(mesh.solver), "infinite", "tip");
    box_destroy(&mesh);
}

/* Rank 0 hands over triangles, and the sides `left` and `right`. */
static synge_solver *triangles(int order, int32_t nodes, const double *coordinates, int32_t count,
                               const int32_t *elements, const int32_t *left, const int32_t *right)
{
    static const int64_t ids[] = {0, 1, 2, 3, 4, 5, 6, 7, 8};
    const int32_t mine = world_context().rank == 0;
    synge_solver *solver = NULL;
    assert_int_equal(synge_create(MPI_COMM_WORLD, &solver), SYNGE_OK);
    assert_ok(solver, synge_set_mesh(solver, 2, order, mine * nodes, ids, coordinates, mine * count,
                                     elements));
    assert_ok(solver, synge_add_group(solver, "left", SYNGE_FACETS, mine, left));
    assert_ok(solver, synge_add_group(solver, "right", SYNGE_FACETS, mine, right));
    assert_ok(solver, synge_set_model(solver, SYNGE_PLANE_STRESS, 1));
    assert_ok(solver, synge_set_material(solver, "all", 1, 0.3));
    assert_ok(solver, synge_add_support(solver, "left", SYNGE_X | SYNGE_Y, NULL));
    return solver;
}

TEST(a_hinge_is_harmless_until_it_carries_force)
{
    const double bow_tie[] = {0, 0, 0, 2, 1, 1, 2, 0, 2, 2};
    synge_solver *solver = triangles(1, 5, bow_tie, 2, (int32_t[]){0, 1, 2, 2, 3, 4},
                                     (int32_t[]){0, 1}, (int32_t[]){3, 4});
    assert_ok(solver, synge_add_support(solver, "right", SYNGE_X | SYNGE_Y, NULL));
    assert_ok(solver, synge_add_load(solver, "all", SYNGE_BODY_FORCE, PULL));
    expect_guarantee(solve(solver));
    assert_ok(solver, synge_clear_supports(solver));
    assert_ok(solver, synge_add_support(solver, "left", SYNGE_X | SYNGE_Y, NULL));
    assert_ok(solver, synge_add_support(solver, "right", SYNGE_X | SYNGE_Y, PULL));
    expect_no_bound(solve(solver), "hinge", "(1, 1)");
    synge_destroy(&solver);
}

TEST(curved_elements_give_an_estimate)
{
    const double bulging[] = {0, 0, 1, 0, 1, 1, 0, 1, 0.5, 0, 1, 0.5, 0.5, 1.05, 0, 0.5, 0.5, 0.5};
    synge_solver *solver =
        triangles(2, 9, bulging, 2, (int32_t[]){0, 1, 2, 4, 5, 8, 0, 2, 3, 8, 6, 7},
                  (int32_t[]){0, 3}, (int32_t[]){1, 2});
    assert_ok(solver, synge_add_load(solver, "right", SYNGE_TRACTION, (double[]){0, 1}));
    const synge_report *report = solve(solver);
    const double curved = report->upper;
    expect_estimate(report, "--straighten");
    assert_between(report->equilibrium_defect, 0, 1e-10);
    set_options(solver, "straighten true");
    report = solve(solver);
    expect_guarantee(report);
    assert_close(curved, report->upper, 0.2);
    synge_destroy(&solver);
}

static void wave(const double *point, double *value, void *data)
{
    (void)data;
    value[0] = value[1] = sin(5 * point[0]);
}

TEST(other_estimators_and_rough_data_give_estimates)
{
    box mesh = box_create(&(box_spec){.dim = 2, .cells = {6}});
    box_load_inclusions(&mesh, 1);
    set_options(mesh.solver, "subdomains 3 estimator spet");
    expect_estimate(solve(mesh.solver), "--estimator");
    set_options(mesh.solver, "estimator sharp elements p3");
    expect_estimate(solve(mesh.solver), "--elements equilibrium");
    set_options(mesh.solver, "elements equilibrium");
    assert_ok(mesh.solver, synge_add_load_field(mesh.solver, "all", SYNGE_BODY_FORCE,
                                                &(synge_field){wave, NULL, -1}));
    expect_estimate(solve(mesh.solver), "degree");
    box_destroy(&mesh);
}

TEST_MAIN(cmocka_unit_test(exact_solutions_have_no_error_in_any_units),
          cmocka_unit_test(no_load_and_rigid_motion_keep_the_guarantee),
          cmocka_unit_test(contrast_and_slenderness_keep_the_guarantee),
          cmocka_unit_test(refinement_keeps_the_guarantee_at_extreme_contrast),
          cmocka_unit_test(rounding_that_could_hide_the_error_loses_the_guarantee),
          cmocka_unit_test(a_point_support_is_harmless_until_it_carries_force),
          cmocka_unit_test(a_point_load_has_no_bound),
          cmocka_unit_test(a_load_that_a_support_takes_leaves_no_hinge),
          cmocka_unit_test(a_hinge_is_harmless_until_it_carries_force),
          cmocka_unit_test(curved_elements_give_an_estimate),
          cmocka_unit_test(other_estimators_and_rough_data_give_estimates))
