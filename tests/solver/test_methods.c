/* The four methods against a direct solve, and what each iterate promises. Ranks: 1 2 3 5 */
#include "lattice.h"

#include "parallel/collective.h"

#include <stdio.h>

enum { METHOD_COUNT = 4, ALL = 7, FAR = 99 };

/* clang-format off */
#define CLAMPED {{.high = {0, FAR, FAR}, .components = ALL}}
static const lattice_spec plate = {.dim = 2, .cells = {12, 9}, .step = 3, .supports = CLAMPED};
static const lattice_spec mixture = {.dim = 2, .cells = {16, 12}, .step = 4, .supports = CLAMPED, .contrast = 1e6};
static const lattice_spec specs[] = {
    {.dim = 2, .cells = {12, 9}, .step = 3, .supports = CLAMPED},
    {.dim = 3, .cells = {6, 4, 4}, .step = 2, .supports = CLAMPED},
    /* One subdomain, and one a cell. */
    {.dim = 2, .cells = {4, 4}, .step = 4, .supports = CLAMPED},
    {.dim = 2, .cells = {5, 4}, .step = 1, .supports = CLAMPED},
    {.dim = 3, .cells = {3, 3, 2}, .step = 1, .supports = CLAMPED},
    /* Rollers leave each subdomain a part of its rigid motions. */
    {.dim = 3, .cells = {4, 4, 4}, .step = 2, .supports = {{.high = {0, FAR, FAR}, .components = 1},
        {.high = {FAR, 0, FAR}, .components = 2}, {.high = {FAR, FAR, 0}, .components = 4}}},
    /* An arch on three hinges, and a separate body. */
    {.dim = 2, .cells = {8, 4}, .map = "01....55" "01....44" "..23...." "..23....", .supports = {
        {.components = ALL}, {{4, 2}, {4, 2}, ALL}, {{8, 0}, {8, FAR}, ALL}}},
    {.dim = 2, .cells = {12, 9}, .step = 3, .supports = CLAMPED, .contrast = 1e4},
    {.dim = 3, .cells = {6, 4, 4}, .step = 2, .supports = CLAMPED, .contrast = 1e-4},
    /* What hosts bring. */
    {.dim = 2, .cells = {9, 9}, .scalar = true, .step = 3, .supports = CLAMPED, .geometry = LATTICE_NOTHING},
    {.dim = 3, .cells = {4, 4, 4}, .scalar = true, .step = 2, .grounding = 0.5},
    {.dim = 2, .cells = {9, 6}, .step = 3, .supports = {{{9, 0}, {9, 0}, 2}}, .grounding = 2},
    {.dim = 3, .cells = {4, 4, 2}, .step = 2, .supports = CLAMPED, .geometry = LATTICE_MODES, .grounding = 1},
};
/* clang-format on */

static synge_options options_for(int method)
{
    synge_options options = synge_options_default();
    options.method = method;
    options.recycling = SYNGE_RECYCLING_OFF;
    return options;
}

static void require_solution(lattice *l, synge_dd *dd, const char *label)
{
    const synge_dd_outcome outcome = lattice_solve(l, dd);
    const double norm = lattice_distance(l, l->exact, NULL);
    const double error = lattice_distance(l, l->fields.u_dirichlet, l->exact) / norm;
    require(outcome.stop == SYNGE_STOP_TOLERANCE && error <= 1.1 * l->task.tolerance,
            "%s: stop %d after %d iterations, error %g", label, outcome.stop, outcome.iterations,
            error);
}

/* u_N - u and u_D - u are orthogonal, so the algebraic error is their hypotenuse. */
static void check_unconverged(lattice *l, synge_dd *dd, int iterations)
{
    l->task.max_iterations = iterations;
    const synge_dd_outcome outcome = lattice_solve(l, dd);
    assert_between(outcome.iterations, outcome.stop == SYNGE_STOP_TOLERANCE ? 0 : iterations,
                   iterations);
    lattice_check_fields(l, 1e-9);
    const double legs = hypot(lattice_distance(l, l->fields.u_dirichlet, l->exact),
                              lattice_distance(l, l->fields.u_neumann, l->exact));
    assert_near(outcome.history[outcome.iterations], legs,
                1e-8 * (legs + lattice_distance(l, l->exact, NULL)));
}

TEST(every_method_matches_a_direct_solve_and_has_admissible_iterates)
{
    for (int i = 0; i < SYNGE_COUNT(specs); i++) {
        lattice l;
        lattice_create(&specs[i], &l);
        lattice_load(&l, i, 1, i % 2);
        for (int method = 0; method < METHOD_COUNT; method++) {
            const synge_options options = options_for(method);
            char label[48];
            snprintf(label, sizeof label, "lattice %d, method %d", i, method);
            synge_dd *dd = lattice_set_up(&l, &options);
            l.task.max_iterations = 100;
            require_solution(&l, dd, label);
            lattice_check_fields(&l, 1e-9);
            check_unconverged(&l, dd, 0);
            check_unconverged(&l, dd, 2);
        }
        synge_pool_release(&l.pool);
    }
}

typedef struct watcher {
    lattice *l;
    synge_dd *dd;
    int calls;
} watcher;

static synge_status watch(void *data, const synge_progress *progress, bool *stop)
{
    watcher *w = data;
    assert_int_equal(progress->iteration, w->calls++);
    SYNGE_TRY(synge_dd_current_fields(w->dd, &w->l->fields));
    const synge_dd_fields *fields = &w->l->fields;
    const double error = lattice_distance(w->l, fields->u_neumann, fields->u_dirichlet);
    assert_close(progress->algebraic, error, 1e-6);
    assert_close(progress->relative, error / lattice_distance(w->l, fields->u_dirichlet, NULL),
                 1e-6);
    *stop = progress->iteration == 1;
    return SYNGE_OK;
}

TEST(the_recurrences_give_the_true_error_and_energy_with_all_options)
{
    lattice l;
    lattice_spec spec = plate;
    spec.contrast = 30;
    lattice_create(&spec, &l);
    lattice_load(&l, 1, 1, 1);
    for (int i = 0; i < METHOD_COUNT * 3 * 2 * 2; i++) {
        synge_options options = options_for(i % METHOD_COUNT);
        options.scaling = SYNGE_SCALING_MULTIPLICITY + i / METHOD_COUNT % 3;
        options.preconditioner = i / (3 * METHOD_COUNT) % 2;
        options.coarse = i / (6 * METHOD_COUNT) ? SYNGE_COARSE_ADAPTIVE : SYNGE_COARSE_CORNERS;
        watcher w = {&l, lattice_set_up(&l, &options), 0};
        l.task.monitor = watch;
        l.task.monitor_data = &w;
        const synge_dd_outcome outcome = lattice_solve(&l, w.dd);
        /* Adaptive constraints can make the first step exact. */
        assert_int_equal(outcome.stop, w.calls == 2 ? SYNGE_STOP_MONITOR : SYNGE_STOP_TOLERANCE);
        assert_int_equal(outcome.iterations, w.calls == 2 ? 1 : w.calls);
        lattice_check_fields(&l, 1e-11);
        l.task.monitor = NULL;
        require_solution(&l, w.dd, "options");
    }
    synge_pool_release(&l.pool);
}

/* Its deluxe weight annuls its rigid motions, so its coarse vectors are rounding errors. */
TEST(a_floating_subdomain_with_one_neighbour_takes_deluxe_scaling)
{
    char map[6 * 14];
    for (int cell = 0; cell < 6 * 14; cell++) map[cell] = (char)('0' + cell % 6 / 2);
    lattice l;
    lattice_create(
        &(lattice_spec){
            .dim = 2, .cells = {6, 14}, .map = map, .supports = CLAMPED, .contrast = 1e-3},
        &l);
    lattice_load(&l, 4, 1, 1);
    for (int method = 0; method < METHOD_COUNT; method++) {
        synge_options options = options_for(method);
        options.scaling = SYNGE_SCALING_DELUXE;
        options.coarse = SYNGE_COARSE_CORNERS;
        synge_dd *dd = lattice_set_up(&l, &options);
        l.task.max_iterations = 100;
        require_solution(&l, dd, "leaf");
        for (int iterations = 0; iterations < 3; iterations++)
            check_unconverged(&l, dd, iterations);
    }
    synge_pool_release(&l.pool);
}

TEST(a_tolerance_below_rounding_stalls_at_an_accurate_iterate)
{
    lattice l;
    lattice_create(&mixture, &l);
    lattice_load(&l, 2, 1, 0);
    for (int method = 0; method < METHOD_COUNT; method++) {
        const synge_options options = options_for(method);
        synge_dd *dd = lattice_set_up(&l, &options);
        l.task.tolerance = 1e-8;
        assert_int_equal(lattice_solve(&l, dd).stop, SYNGE_STOP_TOLERANCE);
        for (int i = 0; i < 2; i++) {
            l.task.tolerance = i * 1e-15;
            const synge_dd_outcome outcome = lattice_solve(&l, dd);
            assert_int_equal(outcome.stop, SYNGE_STOP_STALLED);
            assert_between(outcome.iterations, 1, 150);
            assert_between(lattice_distance(&l, l.fields.u_dirichlet, l.exact), 0,
                           1e-7 * lattice_distance(&l, l.exact, NULL));
        }
    }
    synge_pool_release(&l.pool);
}

TEST(no_load_and_a_rigid_motion_both_converge)
{
    lattice l;
    lattice_create(&plate, &l);
    double *shift = SYNGE_NEW(&l.pool, double, l.length);
    for (int64_t i = 0; i < l.length; i++) shift[i] = 0.3;
    for (int method = 0; method < METHOD_COUNT; method++) {
        const synge_options options = options_for(method);
        synge_dd *dd = lattice_set_up(&l, &options);
        lattice_load(&l, 0, 0, 0);
        const synge_dd_outcome outcome = lattice_solve(&l, dd);
        assert_true(outcome.stop == SYNGE_STOP_TOLERANCE && outcome.iterations == 0);
        assert_true(isnan(outcome.condition));
        for (int64_t i = 0; i < l.length; i++) assert_near(l.fields.u_dirichlet[i], 0, 0);
        l.task.prescribed = shift;
        assert_int_equal(lattice_solve(&l, dd).stop, SYNGE_STOP_TOLERANCE);
        for (int64_t i = 0; i < l.length; i++) assert_near(l.fields.u_dirichlet[i], 0.3, 1e-11);
    }
    synge_pool_release(&l.pool);
}

TEST(recycled_directions_shorten_later_solves)
{
    lattice l;
    lattice_spec spec = mixture;
    spec.contrast = 1e3;
    lattice_create(&spec, &l);
    for (int method = 0; method < METHOD_COUNT; method++) {
        synge_options options = options_for(method);
        options.recycling = SYNGE_RECYCLING_ON;
        options.scaling = SYNGE_SCALING_STIFFNESS;
        options.coarse = SYNGE_COARSE_CORNERS;
        synge_dd *dd = lattice_set_up(&l, &options);
        lattice_load(&l, 1, 1, 0);
        const synge_dd_outcome first = lattice_solve(&l, dd);
        for (int seed = 2; seed < 5; seed++) {
            lattice_load(&l, seed, 1, 0);
            const synge_dd_outcome later = lattice_solve(&l, dd);
            assert_int_equal(later.stop, SYNGE_STOP_TOLERANCE);
            assert_between(later.iterations, 0, 0.7 * first.iterations);
            assert_between(later.condition, first.condition, 1.1 * first.condition);
            lattice_check_fields(&l, 1e-9);
            assert_between(lattice_distance(&l, l.fields.u_dirichlet, l.exact), 0,
                           1.1e-8 * lattice_distance(&l, l.exact, NULL));
        }
        lattice_load(&l, 1, -3, 0);
        assert_between(lattice_solve(&l, dd).iterations, 0, 0.2 * first.iterations);
    }
    synge_pool_release(&l.pool);
}

TEST(a_combination_of_earlier_loads_needs_next_to_no_iterations)
{
    lattice l;
    lattice_create(&plate, &l);
    double *sum = SYNGE_NEW(&l.pool, double, l.length);
    for (int method = 0; method < METHOD_COUNT; method++) {
        synge_options options = options_for(method);
        options.recycling = SYNGE_RECYCLING_ON;
        synge_dd *dd = lattice_set_up(&l, &options);
        for (int k = 1; k <= 3; k++) {
            lattice_load(&l, k, 1, 0);
            for (int64_t i = 0; i < l.length; i++)
                sum[i] = (k > 1 ? sum[i] : 0) + k * l.task.load[i];
            require_solution(&l, dd, "one load");
        }
        l.task.load = sum;
        const synge_dd_outcome outcome = lattice_solve(&l, dd);
        assert_true(outcome.stop == SYNGE_STOP_TOLERANCE && outcome.iterations <= 2);
    }
    synge_pool_release(&l.pool);
}

TEST(spectral_vectors_make_up_for_contrast_and_for_slender_subdomains)
{
    lattice_spec strips = {.dim = 2, .cells = {24, 4}, .supports = CLAMPED};
    char map[24 * 4];
    for (int cell = 0; cell < 24 * 4; cell++) map[cell] = (char)('0' + cell / 24);
    strips.map = map;
    for (int i = 0; i < 4; i++) {
        lattice l;
        lattice_create(i / 2 ? &mixture : &strips, &l);
        lattice_load(&l, 3, 1, 0);
        synge_options options = options_for(i % 2 ? SYNGE_BDD : SYNGE_FETI);
        synge_dd *dd = lattice_set_up(&l, &options);
        assert_int_equal(synge_dd_get_choices(dd).coarse, SYNGE_COARSE_ADAPTIVE);
        const double condition = lattice_solve(&l, dd).condition;
        assert_between(condition, 1, 50);
        options.coarse = SYNGE_COARSE_CORNERS;
        options.scaling = SYNGE_SCALING_MULTIPLICITY;
        dd = lattice_set_up(&l, &options);
        assert_int_equal(synge_dd_get_choices(dd).coarse_size, i / 2 ? 3 * 9 : 0);
        assert_between(lattice_solve(&l, dd).condition, 5 * condition, INFINITY);
        synge_pool_release(&l.pool);
    }
}

/* The tolerance of 0 makes the solve go on to a correction. */
TEST(each_failed_allocation_gives_all_ranks_the_same_status)
{
    lattice l;
    lattice_create(&(lattice_spec){.dim = 2,
                                   .cells = {6, 4},
                                   .step = 2,
                                   .supports = CLAMPED,
                                   .contrast = 1e4,
                                   .grounding = 1},
                   &l);
    lattice_load(&l, 1, 1, 1);
    l.task.tolerance = 0;
    for (int method = SYNGE_FETI; method <= SYNGE_BDD; method++) {
        const synge_options options = options_for(method);
        bool failed = true;
        for (int turn = 1; failed; turn++) {
            synge_context ctx = world_context();
            SYNGE_SCOPED_POOL(pool, &ctx);
            ctx.failing_allocation = ctx.rank == method % ctx.size ? turn : 0;
            synge_dd *dd = NULL;
            synge_dd_outcome outcome;
            synge_status status = synge_dd_create(&pool, &l.system, &options, &dd);
            if (status == SYNGE_OK)
                status = synge_dd_solve(dd, &pool, &l.task, &l.fields, &outcome);
            failed = synge_any(&ctx, ctx.failing_allocation > 0 && ctx.allocations >= turn);
            assert_int_equal(status, failed ? SYNGE_ERROR_MEMORY : SYNGE_OK);
        }
    }
    synge_pool_release(&l.pool);
}

TEST_MAIN(cmocka_unit_test(every_method_matches_a_direct_solve_and_has_admissible_iterates),
          cmocka_unit_test(the_recurrences_give_the_true_error_and_energy_with_all_options),
          cmocka_unit_test(a_floating_subdomain_with_one_neighbour_takes_deluxe_scaling),
          cmocka_unit_test(a_tolerance_below_rounding_stalls_at_an_accurate_iterate),
          cmocka_unit_test(no_load_and_a_rigid_motion_both_converge),
          cmocka_unit_test(recycled_directions_shorten_later_solves),
          cmocka_unit_test(a_combination_of_earlier_loads_needs_next_to_no_iterations),
          cmocka_unit_test(each_failed_allocation_gives_all_ranks_the_same_status),
          cmocka_unit_test(spectral_vectors_make_up_for_contrast_and_for_slender_subdomains))
