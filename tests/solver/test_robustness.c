/* Default options on hard problems. With --table, prints the table of docs/solvers.md instead,
 * from the same problems at their full size. Ranks: 2 */
#include "solver/hard_cases.h"

#include <stdio.h>
#include <string.h>

static box halved(const hard_case *full)
{
    hard_case problem = *full;
    problem.cells[0] /= 2;
    problem.cells[1] /= 2;
    if (problem.dim == 3) problem.subdomains = 11;
    return hard_case_create(&problem);
}

TEST(bddc_and_fetidp_need_at_most_25_iterations)
{
    for (int k = 0; k < hard_case_count; k++) {
        box mesh = halved(&hard_cases[k]);
        const synge_report primal = *solve(mesh.solver);
        set_options(mesh.solver, "method fetidp");
        const synge_report *dual = solve(mesh.solver);
        require(primal.converged && dual->converged && primal.iterations <= 25 &&
                    dual->iterations <= 25,
                "%s: %d and %d iterations", hard_cases[k].name, primal.iterations,
                dual->iterations);
        assert_close(dual->energy, primal.energy, 1e-6);
        box_destroy(&mesh);
    }
}

TEST(auto_pays_only_where_it_must)
{
    int64_t sizes[2];
    for (int k = 0; k < 2; k++) {
        box mesh = halved(&hard_cases[k]);
        sizes[k] = solve(mesh.solver)->coarse_size;
        assert_string_equal(synge_get_option(mesh.solver, "coarse"), k ? "adaptive" : "faces");
        assert_string_equal(synge_get_option(mesh.solver, "scaling"), k ? "deluxe" : "stiffness");
        set_options(mesh.solver, "coarse adaptive");
        assert_true(solve(mesh.solver)->coarse_size > sizes[k]);
        box_destroy(&mesh);
    }
    assert_true(sizes[1] > sizes[0]);
}

TEST(plain_constraints_would_not_do)
{
    box mesh = halved(&hard_cases[5]);
    set_options(mesh.solver, "coarse faces scaling stiffness max-iterations 50");
    assert_false(solve(mesh.solver)->converged);
    box_destroy(&mesh);
}

TEST(a_further_level_stays_robust)
{
    for (int k = 1; k < 6; k++) {
        box mesh = halved(&hard_cases[k]);
        set_options(mesh.solver, "subdomains 150 levels 3");
        const synge_report *report = solve(mesh.solver);
        require(report->converged && report->iterations <= 25, "%s: %d iterations",
                hard_cases[k].name, report->iterations);
        box_destroy(&mesh);
    }
}

/* FETI-DP has the same spectrum, and rounds nothing. The inclusions float far, and stay stiff. */
TEST(rounded_factors_cost_bddc_neither_iterations_nor_digits)
{
    static const double contrasts[] = {1, 1e9, 1e-9};
    for (int k = 0; k < SYNGE_COUNT(contrasts); k++) {
        box mesh = box_create(&(box_spec){.dim = 3, .cells = {30}});
        box_load_inclusions(&mesh, contrasts[k]);
        set_options(mesh.solver, "estimator none subdomains 6x6x6 tolerance 1e-6 method fetidp");
        const int exact_iterations = solve(mesh.solver)->iterations;
        set_options(mesh.solver, "method bddc max-iterations 3 recycling off");
        const double measured = solve(mesh.solver)->algebraic;
        set_options(mesh.solver, "max-iterations 100");
        const synge_report *report = solve(mesh.solver);
        assert_true(report->converged);
        assert_between(report->iterations, 4, exact_iterations + 2);
        assert_close(report->history[3], measured, 1e-5);
        box_destroy(&mesh);
    }
}

/* In single precision, the rigid motion of such an inclusion would drown its strain. */
TEST(rounded_factors_give_way_at_extreme_contrast)
{
    box mesh = box_create(&(box_spec){.dim = 3, .cells = {30}});
    box_load_inclusions(&mesh, 1e13);
    set_options(mesh.solver, "estimator none subdomains 6x6x6 max-iterations 60");
    assert_true(solve(mesh.solver)->converged);
    box_destroy(&mesh);
}

static void print_table(void)
{
    const char *const methods[] = {"bddc", "fetidp", "bdd", "feti"};
    const bool speaking = world_context().rank == 0;
    if (speaking)
        puts("| Problem | Unknowns | BDDC | FETI-DP | BDD | FETI |\n|---|---|---|---|---|---|");
    for (int k = 0; k < hard_case_count; k++) {
        box mesh = hard_case_create(&hard_cases[k]);
        for (int m = 0; m < SYNGE_COUNT(methods); m++) {
            set_options(mesh.solver, "method %s", methods[m]);
            const synge_report *report = solve(mesh.solver);
            if (speaking && m == 0)
                printf("| %s | %lld |", hard_cases[k].name, (long long)report->dofs);
            if (speaking)
                printf(" %d%s / %.1f / %lld |", report->iterations, report->converged ? "" : "*",
                       report->condition, (long long)report->coarse_size);
        }
        if (speaking) puts("");
        box_destroy(&mesh);
    }
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--table") == 0) {
        MPI_Init(&argc, &argv);
        print_table();
        return MPI_Finalize();
    }
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bddc_and_fetidp_need_at_most_25_iterations),
        cmocka_unit_test(auto_pays_only_where_it_must),
        cmocka_unit_test(plain_constraints_would_not_do),
        cmocka_unit_test(rounded_factors_cost_bddc_neither_iterations_nor_digits),
        cmocka_unit_test(rounded_factors_give_way_at_extreme_contrast),
        cmocka_unit_test(a_further_level_stays_robust)};
    return run_on_all_ranks(argc, argv, tests, SYNGE_COUNT(tests));
}
