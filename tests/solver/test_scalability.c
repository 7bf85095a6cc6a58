/* What the theory of BDDC and FETI-DP promises. Ranks: 1 3 */
#include "api/handle.h"
#include "solver/primal.h"
#include "support/box.h"

#include <lapack.h>
#include <stdlib.h>

typedef struct figures {
    int iterations;
    double condition;
    int64_t coarse_size;
} figures;

/* A square or cube of `parts` subdomains a side, each of `cells` cells a side. */
static figures run(int dim, int parts, int cells, const char *options)
{
    box mesh = box_create(&(box_spec){.dim = dim, .order = 1, .cells = {parts * cells}});
    int32_t *labels = calloc(mesh.element_count + 1, sizeof *labels);
    require(labels, "out of memory");
    for (int64_t i = 0; i < (int64_t)mesh.element_count * dim; i++)
        labels[i / dim] = labels[i / dim] * parts + (int)(mesh.unit_centres[i] * parts);
    assert_ok(mesh.solver, synge_set_subdomains(mesh.solver, labels));
    free(labels);
    box_load_inclusions(&mesh, 1);
    set_options(mesh.solver, "estimator none %s", options);
    const synge_report *report = solve(mesh.solver);
    assert_true(report->converged);
    const figures found = {report->iterations, report->condition, report->coarse_size};
    box_destroy(&mesh);
    return found;
}

TEST(iterations_are_flat_from_16_to_1024_subdomains)
{
    const char *const variants[] = {"method bddc", "method fetidp", "method bddc coarse corners"};
    for (int v = 0; v < SYNGE_COUNT(variants); v++) {
        const figures few = run(2, 4, 4, variants[v]), some = run(2, 8, 4, variants[v]);
        const figures many = run(2, 32, 4, variants[v]);
        assert_between(many.iterations, 1, few.iterations + 4);
        assert_between(many.iterations, some.iterations - 2, some.iterations + 2);
        assert_between(many.condition, 1, 1.3 * some.condition);
    }
}

TEST(iterations_are_flat_in_3d)
{
    const figures few = run(3, 3, 2, "method bddc"), many = run(3, 9, 2, "method bddc");
    assert_between(many.iterations, 1, few.iterations + 4);
}

/* Then its root rises by equal steps as H/h doubles; a power of H/h would make the steps grow. */
TEST(the_condition_grows_like_the_square_of_the_logarithm)
{
    if (world_context().size > 1) return; /* The ranks' slabs would cut the subdomains. */
    double roots[4];
    for (int k = 0; k < 4; k++) roots[k] = sqrt(run(2, 4, 4 << k, "coarse corners").condition);
    const double step = (roots[3] - roots[0]) / 3;
    assert_between(step, 0.1, roots[0] * log(2) / (1 + log(4)) * 1.2);
    for (int k = 0; k < 3; k++) assert_close(roots[k + 1] - roots[k], step, 0.15);
}

TEST(each_kind_of_constraint_adds_to_those_before)
{
    const char *const kinds[] = {"coarse corners", "coarse edges", "coarse faces",
                                 "coarse adaptive"};
    figures last = {.condition = INFINITY};
    for (int k = 0; k < SYNGE_COUNT(kinds); k++) {
        const figures next = run(3, 3, 3, kinds[k]);
        assert_between(next.condition, 1, last.condition);
        last = next;
    }
    assert_between(last.condition, 1, 4);
}

TEST(further_levels_cost_few_iterations)
{
    for (int dim = 2; dim <= 3; dim++) {
        const int parts = dim == 2 ? 24 : 6, cells = dim == 2 ? 4 : 2;
        const figures two = run(dim, parts, cells, "levels 2");
        const figures three = run(dim, parts, cells, "levels 3");
        const figures four = run(dim, parts, cells, "levels 4");
        assert_true(three.condition > two.condition);
        assert_between(three.iterations, two.iterations, 25);
        assert_between(four.iterations, two.iterations, 30);
    }
}

static int descending(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x < y) - (x > y);
}

/* The eigenvalues of the preconditioned operator, from its dense matrix, greatest first. */
static double *spectrum(synge_pool *pool, const synge_method *method, const double *no_load)
{
    const int n = (int)method->size, one = 1, work_size = 8 * n;
    double *matrix = SYNGE_NEW(pool, double, (int64_t)n *n), *unit = SYNGE_NEW(pool, double, n);
    double *image = SYNGE_NEW(pool, double, n + method->carried);
    double *real = SYNGE_NEW(pool, double, n), *work = SYNGE_NEW(pool, double, work_size);
    method->start(method->self, no_load, NULL, unit, image);
    for (int64_t j = 0; j < n; j++) {
        synge_iterate_sums sums;
        for (int i = 0; i < n; i++) unit[i] = i == j;
        method->apply(method->self, unit, image);
        method->precondition(method->self, unit, image, &matrix[j * n], &sums);
    }
    int info = 0;
    LAPACK_dgeev("N", "N", &n, matrix, &n, real, unit, NULL, &one, NULL, &one, work, &work_size,
                 &info);
    assert_int_equal(info, 0);
    qsort(real, n, sizeof *real, descending);
    return real;
}

static void compare_spectra(const box_spec *spec, double ratio, const char *options)
{
    box mesh = box_create(spec);
    box_load_inclusions(&mesh, ratio);
    set_options(mesh.solver, "%s", options);
    assert_ok(mesh.solver, synge_setup(mesh.solver));
    synge_context ctx = world_context();
    SYNGE_SCOPED_POOL(pool, &ctx);
    synge_interface interface;
    synge_method bddc, fetidp;
    assert_int_equal(synge_interface_create(&pool, &mesh.solver->system, &interface), SYNGE_OK);
    assert_int_equal(synge_bddc_create(&pool, &interface, &mesh.solver->options, &bddc), SYNGE_OK);
    assert_int_equal(synge_fetidp_create(&pool, &interface, &mesh.solver->options, &fetidp),
                     SYNGE_OK);
    const double *primal = spectrum(&pool, &bddc, NULL), *dual = spectrum(&pool, &fetidp, NULL);
    int above_one = 0;
    for (int i = 0; i < bddc.size; i++) {
        assert_close(fmax(primal[i], 1), fmax(dual[i], 1), 1e-6);
        assert_true(primal[i] > 1 - 1e-6 || fabs(primal[i]) < 1e-6);
        above_one += primal[i] > 1.001;
    }
    assert_between(above_one, 10, bddc.size);
    box_destroy(&mesh);
}

TEST(bddc_and_fetidp_have_the_same_spectrum_apart_from_0_and_1)
{
    if (world_context().size > 1) return; /* The dense operators are on one rank. */
    const box_spec square = {.dim = 2, .order = 1, .cells = {18}, .distortion = 0.2};
    const box_spec cube = {.dim = 3, .order = 1, .cells = {4}, .distortion = 0.2};
    compare_spectra(&square, 1, "subdomains 7 coarse corners scaling multiplicity");
    compare_spectra(&square, 100, "subdomains 7 coarse edges scaling stiffness");
    compare_spectra(&square, 100, "subdomains 7 coarse corners scaling deluxe");
    compare_spectra(&cube, 1, "subdomains 4");
}

TEST_MAIN(cmocka_unit_test(iterations_are_flat_from_16_to_1024_subdomains),
          cmocka_unit_test(iterations_are_flat_in_3d),
          cmocka_unit_test(the_condition_grows_like_the_square_of_the_logarithm),
          cmocka_unit_test(each_kind_of_constraint_adds_to_those_before),
          cmocka_unit_test(further_levels_cost_few_iterations),
          cmocka_unit_test(bddc_and_fetidp_have_the_same_spectrum_apart_from_0_and_1))
