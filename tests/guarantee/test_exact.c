/* Bounds, outputs and sizes against exact solutions. Ranks: 1 2 */
#include "guarantee/exact.h"
#include "parallel/collective.h"

#include <stdlib.h>
#include <string.h>

enum { SHAPES = 4 };

/* Each of the four elements in turn, on a small distorted box of two materials. */
static exact_spec spec_for(int shape)
{
    const int dim = 2 + shape / 2, cells = dim == 2 ? 6 : 4;
    return (exact_spec){
        .box = {dim, 1 + shape % 2, {cells, cells, 2}, {2, 1, 0.5}, .distortion = 0.3},
        .seed = 11 + shape,
        .log_contrast = 1,
        .poisson = 0.3,
        .thickness = 0.25};
}

static void create(const exact_spec *spec, const char *options, exact_problem *problem)
{
    exact_create(spec, problem);
    set_options(problem->mesh.solver, "subdomains 6 %s", options);
}

static synge_interval interval_of(const exact_problem *problem, const char *name)
{
    synge_interval interval;
    assert_ok(problem->mesh.solver, synge_get_output(problem->mesh.solver, name, &interval));
    return interval;
}

static void check_bounds(const exact_problem *problem, double least_share)
{
    const synge_report *report = synge_get_report(problem->mesh.solver);
    const true_errors truth = measure_true_errors(problem);
    require(report->guaranteed, "%s", report->reason);
    assert_close(report->upper, hypot(truth.displacement, truth.stress), 1e-10);
    assert_between(report->lower / truth.displacement, least_share, 1 + 1e-10);
}

TEST(bounds_enclose_the_error_at_any_iterate)
{
    static const char *const options[] = {"method bddc", "method feti max-iterations 0",
                                          "method fetidp max-iterations 1"};
    for (int i = 0; i < SHAPES * SYNGE_COUNT(options); i++) {
        exact_spec spec = spec_for(i % SHAPES);
        spec.anisotropic = i % 3 == 2;
        exact_problem problem;
        create(&spec, options[i / SHAPES], &problem);
        solve(problem.mesh.solver);
        check_bounds(&problem, 0.7);
        box_destroy(&problem.mesh);
    }
}

TEST(bounds_enclose_the_error_of_a_foreign_displacement)
{
    for (int shape = 0; shape < SHAPES; shape++) {
        const exact_spec spec = spec_for(shape);
        exact_problem problem;
        create(&spec, "", &problem);
        double *interpolant = exact_nodal_values(&problem);
        assert_ok(problem.mesh.solver, synge_certify(problem.mesh.solver, interpolant));
        check_bounds(&problem, 0.75);
        free(interpolant);
        box_destroy(&problem.mesh);
    }
}

/* The error lies in the space that the lower bound searches. */
TEST(effort_takes_the_lower_bound_to_the_error)
{
    for (int shape = 0; shape < SHAPES; shape++) {
        const exact_spec spec = spec_for(shape);
        exact_problem problem;
        create(&spec, "effort 30", &problem);
        solve(problem.mesh.solver);
        check_bounds(&problem, 0.995);
        box_destroy(&problem.mesh);
    }
}

TEST(rounding_is_not_taken_for_an_error)
{
    for (int shape = 0; shape < SHAPES; shape++) {
        exact_spec spec = spec_for(shape);
        spec.within_mesh_space = true;
        spec.rigid_motion = 1e4;
        exact_problem problem;
        create(&spec, "", &problem);
        double *exact = exact_nodal_values(&problem);
        assert_ok(problem.mesh.solver, synge_certify(problem.mesh.solver, exact));
        assert_between(synge_get_report(problem.mesh.solver)->lower, 0, 0);
        free(exact);
        box_destroy(&problem.mesh);
    }
}

static const exact_output outputs[] = {{SYNGE_MEAN_DISPLACEMENT, 1, -2, 0, 2},
                                       {SYNGE_MEAN_DISPLACEMENT, 0, -2, 1, 1},
                                       {SYNGE_MEAN_DISPLACEMENT, 0, 3, 0, 0},
                                       {SYNGE_MEAN_STRESS, 0, 1, 0, 0},
                                       {SYNGE_MEAN_STRESS, 2, -1, 0, 0}};
static const char *const names[] = {"face", "middle", "part", "stress", "mean stress"};

/* Checks each interval, and gives its width. */
static void solve_for_outputs(const exact_problem *problem, const char *options, double *widths)
{
    set_options(problem->mesh.solver, "%s", options);
    solve(problem->mesh.solver);
    for (int k = 0; k < SYNGE_COUNT(outputs); k++) {
        const synge_interval interval = interval_of(problem, names[k]);
        double noise = 0;
        const double exact = true_output(problem, &outputs[k], &noise);
        require(interval.guaranteed, "no guarantee for '%s'", names[k]);
        assert_between(exact, interval.lower - noise, interval.upper + noise);
        widths[k] = interval.upper - interval.lower;
    }
}

TEST(intervals_enclose_the_outputs)
{
    for (int shape = 0; shape < SHAPES; shape++) {
        const exact_spec spec = spec_for(shape);
        exact_problem problem;
        create(&spec, "", &problem);
        for (int k = 0; k < SYNGE_COUNT(outputs); k++)
            add_exact_output(&problem, names[k], &outputs[k]);
        double sharp[SYNGE_COUNT(outputs)], plain[SYNGE_COUNT(outputs)];
        solve_for_outputs(&problem, "estimator sharp", sharp);
        solve_for_outputs(&problem, "estimator eet", plain);
        for (int k = 0; k < SYNGE_COUNT(outputs); k++)
            assert_between(sharp[k], 0, fmax(plain[k] / 2, 1e-8)); /* One adjoint is exact. */
        solve_for_outputs(&problem, "estimator sharp max-iterations 1", plain);
        box_destroy(&problem.mesh);
    }
}

TEST(outputs_are_exact_where_the_solution_is)
{
    for (int shape = 0; shape < SHAPES; shape++) {
        exact_spec spec = spec_for(shape);
        spec.within_mesh_space = true;
        exact_problem problem;
        create(&spec, "tolerance 1e-12 estimator none", &problem);
        for (int k = 0; k < SYNGE_COUNT(outputs); k++)
            add_exact_output(&problem, names[k], &outputs[k]);
        solve(problem.mesh.solver);
        for (int k = 0; k < SYNGE_COUNT(outputs); k++) {
            double noise = 0;
            const double exact = true_output(&problem, &outputs[k], &noise);
            const synge_interval interval = interval_of(&problem, names[k]);
            assert_close(interval.value, exact, 1e-8);
            require(isnan(interval.lower) && isnan(interval.upper) && !interval.guaranteed,
                    "an interval without an estimator");
        }
        box_destroy(&problem.mesh);
    }
}

TEST(estimates_give_intervals_with_no_guarantee)
{
    static const char *const options[] = {"estimator spet", "estimator eet elements p3"};
    for (int i = 0; i < SYNGE_COUNT(options); i++) {
        const exact_spec spec = spec_for(0);
        exact_problem problem;
        create(&spec, options[i], &problem);
        add_exact_output(&problem, names[0], &outputs[0]);
        solve(problem.mesh.solver);
        double noise = 0;
        const synge_interval interval = interval_of(&problem, names[0]);
        assert_between(true_output(&problem, &outputs[0], &noise), interval.lower, interval.upper);
        require(!interval.guaranteed, "%s claims a guarantee", options[i]);
        box_destroy(&problem.mesh);
    }
}

/* The corner only stops a translation, but it would carry the adjoint's load. */
TEST(a_displacement_relative_to_a_point_support_has_no_interval)
{
    box mesh = box_create(&(box_spec){.dim = 2, .cells = {4}});
    synge_solver *solver = mesh.solver;
    int32_t corner = 0;
    while (corner < mesh.node_count &&
           mesh.coordinates[2 * corner] + mesh.coordinates[2 * corner + 1] > 0)
        corner++;
    assert_ok(solver,
              synge_add_group(solver, "corner", SYNGE_NODES, corner < mesh.node_count, &corner));
    assert_ok(solver, synge_set_material(solver, "all", 10, 0.25));
    assert_ok(solver, synge_add_support(solver, "x0", SYNGE_X, NULL));
    assert_ok(solver, synge_add_support(solver, "corner", SYNGE_Y, NULL));
    assert_ok(solver, synge_add_load(solver, "all", SYNGE_BODY_FORCE, (double[]){3, 0}));
    assert_ok(solver, synge_add_output(solver, "across", SYNGE_MEAN_DISPLACEMENT, 1, "y1"));
    assert_ok(solver, synge_add_output(solver, "stress", SYNGE_MEAN_STRESS, 0, "left"));
    require(solve(solver)->guaranteed, "%s", synge_get_report(solver)->reason);
    synge_interval across, stress;
    assert_ok(solver, synge_get_output(solver, "across", &across));
    assert_ok(solver, synge_get_output(solver, "stress", &stress));
    require(isfinite(across.value) && isnan(across.lower) && !across.guaranteed, "an interval");
    require(stress.guaranteed, "no guarantee for the stress");
    assert_between(2.25, stress.lower, stress.upper); /* By statics. */
    box_destroy(&mesh);
}

static void expect_refusal(synge_solver *solver, synge_status status, const char *words)
{
    require(status == SYNGE_ERROR_INPUT && strstr(synge_message(solver), words),
            "expected '%s', got '%s'", words, synge_message(solver));
}

TEST(bad_outputs_are_refused)
{
    box mesh = box_create(&(box_spec){.dim = 2, .cells = {2}});
    synge_solver *solver = mesh.solver;
    const synge_output_kind u = SYNGE_MEAN_DISPLACEMENT, stress = SYNGE_MEAN_STRESS;
    box_load_inclusions(&mesh, 1);
    assert_ok(solver, synge_add_output(solver, "a", u, 0, "x1"));
    expect_refusal(solver, synge_add_output(solver, "a", u, 1, "x1"), "already");
    expect_refusal(solver, synge_add_output(solver, NULL, u, 1, "x1"), "name");
    expect_refusal(solver, synge_add_output(solver, "b", u, 2, "x1"), "component 2");
    expect_refusal(solver, synge_add_output(solver, "b", stress, -1, "all"), "component -1");
    expect_refusal(solver, synge_add_output(solver, "b", stress, 0, "x1"), "x1");
    expect_refusal(solver, synge_add_output(solver, "b", u, 0, "nowhere"), "nowhere");
    expect_refusal(solver, synge_add_output(solver, "b", (synge_output_kind)2, 0, "x1"), "kind");
    synge_interval interval;
    require(synge_get_output(solver, "a", &interval) == SYNGE_ERROR_STATE, "a result too early");
    solve(solver);
    expect_refusal(solver, synge_get_output(solver, "b", &interval), "'b'");
    expect_refusal(solver, synge_get_output(solver, "a", NULL), "room");
    assert_ok(solver, synge_get_output(solver, "a", &interval));
    box_destroy(&mesh);
}

/* If each element's error fell at the rate of its order, the sizes would meet the target. */
TEST(suggested_sizes_share_the_target_error_equally)
{
    for (int shape = 0; shape < SHAPES; shape++) {
        const int dim = 2 + shape / 2, order = 1 + shape % 2, cells = 3;
        box mesh = box_create(&(box_spec){dim, order, .cells = {cells}});
        box_load_inclusions(&mesh, 1);
        if (dim == 2) assert_ok(mesh.solver, synge_set_model(mesh.solver, SYNGE_PLANE_STRESS, 5));
        set_options(mesh.solver, "target-error 1e-4");
        const double target = 1e-4 * sqrt(solve(mesh.solver)->energy);
        double *errors = must_allocate(mesh.element_count, sizeof *errors);
        double *sizes = must_allocate(mesh.element_count, sizeof *sizes);
        assert_ok(mesh.solver, synge_get_array(mesh.solver, SYNGE_ELEMENT_ERROR, errors));
        assert_ok(mesh.solver, synge_get_array(mesh.solver, SYNGE_SUGGESTED_SIZE, sizes));
        /* The size at which Gmsh makes elements of this measure. */
        const double edge = (dim == 2 ? sqrt(2 / sqrt(3)) : cbrt(4.7 / 6)) / cells;
        double sums[2] = {0};
        for (int32_t e = 0; e < mesh.element_count; e++) {
            sums[0] += pow(errors[e] * pow(sizes[e] / edge, order), 2);
            sums[1] += pow(edge / sizes[e], dim);
        }
        synge_context world = world_context();
        synge_sum(&world, sums, 2);
        assert_close(sqrt(sums[0]), target, 1e-9);
        for (int32_t e = 0; e < mesh.element_count; e++)
            assert_close(errors[e] * pow(sizes[e] / edge, order + dim / 2.0),
                         target / sqrt(sums[1]), 1e-9);
        free(errors);
        free(sizes);
        box_destroy(&mesh);
    }
}

TEST_MAIN(cmocka_unit_test(bounds_enclose_the_error_at_any_iterate),
          cmocka_unit_test(bounds_enclose_the_error_of_a_foreign_displacement),
          cmocka_unit_test(effort_takes_the_lower_bound_to_the_error),
          cmocka_unit_test(rounding_is_not_taken_for_an_error),
          cmocka_unit_test(intervals_enclose_the_outputs),
          cmocka_unit_test(outputs_are_exact_where_the_solution_is),
          cmocka_unit_test(estimates_give_intervals_with_no_guarantee),
          cmocka_unit_test(a_displacement_relative_to_a_point_support_has_no_interval),
          cmocka_unit_test(bad_outputs_are_refused),
          cmocka_unit_test(suggested_sizes_share_the_target_error_equally))
