/* The two sources of error at every iterate, and stopping at their ratio. Ranks: 1 2 3 5 */
#include "support/box.h"

static const char *const METHODS[] = {"feti", "bdd", "fetidp", "bddc"};
static const char *const ESTIMATORS[] = {"sharp", "eet", "eet interface multipoint elements p3",
                                         "spet interface plain"};

static synge_report run(int method, int estimator, int iterations, const char *ratio,
                        double *last_of_history)
{
    box mesh = box_create(&(box_spec){.dim = 2, .cells = {12}, .distortion = 0.2});
    box_load_inclusions(&mesh, 1e2);
    assert_ok(mesh.solver, synge_set_model(mesh.solver, SYNGE_PLANE_STRAIN, 4));
    set_options(mesh.solver,
                "subdomains 4x4 coarse corners scaling stiffness "
                "method %s estimator %s max-iterations %d stop-ratio %s",
                METHODS[method], ESTIMATORS[estimator], iterations, ratio);
    const synge_report report = *solve(mesh.solver);
    if (last_of_history) *last_of_history = report.history[report.iterations];
    box_destroy(&mesh);
    return report;
}

/* The history is the solver's sqrt(r . z); the report integrates u_N - u_D over the elements. */
TEST(the_sources_separate_at_every_iterate)
{
    for (int method = 0; method < 4; method++)
        for (int k = 0, converged = 0; !converged; k++) {
            double product = 0;
            const synge_report report = run(method, (method + k) % 4, k, "off", &product);
            const double noise = 1e-11 * sqrt(report.energy);
            assert_near(report.algebraic, product, 1e-6 * product + noise);
            assert_between(report.upper, fabs(report.algebraic - report.discretization) - noise,
                           report.algebraic + report.discretization + noise);
            converged = report.converged;
            assert_between(k, 0, 60);
        }
}

TEST(the_ratio_stops_the_solve_in_time)
{
    const double ratio = 0.05;
    for (int trial = 0; trial < 8; trial++) {
        const int method = trial % 4, estimator = trial < 4 ? 0 : 1 + trial % 3;
        const synge_report full = run(method, estimator, 1000, "off", NULL);
        const synge_report early = run(method, estimator, 1000, "0.05", NULL);
        assert_int_equal(early.stop, SYNGE_STOP_RATIO);
        assert_true(early.converged);
        assert_between(early.algebraic, 0, ratio * early.discretization);
        assert_between(early.iterations, 1, 0.6 * full.iterations);
        assert_between(early.estimator_runs, 1, estimator == 0 ? 2 : 3);
        assert_close(early.upper, full.upper, 2 * ratio);
        assert_close(run(method, estimator, early.iterations, "off", NULL).upper, early.upper,
                     1e-9);
        /* The forecast that `sharp` goes by may be one iteration late. */
        const int before = early.iterations - 1 - (estimator == 0);
        if (before < 0) continue;
        const synge_report sooner = run(method, estimator, before, "off", NULL);
        assert_between(sooner.algebraic, ratio * sooner.discretization, INFINITY);
    }
}

TEST(the_ratio_needs_an_estimator)
{
    box mesh = box_create(&(box_spec){.dim = 2, .cells = {6}});
    box_load_inclusions(&mesh, 1);
    set_options(mesh.solver, "estimator none stop-ratio 0.1");
    assert_int_equal(synge_solve(mesh.solver), SYNGE_ERROR_INPUT);
    box_destroy(&mesh);
}

TEST_MAIN(cmocka_unit_test(the_sources_separate_at_every_iterate),
          cmocka_unit_test(the_ratio_stops_the_solve_in_time),
          cmocka_unit_test(the_ratio_needs_an_estimator))
