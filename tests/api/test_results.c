/* Results through the public interface, against exact solutions. Ranks: 1 2 3 5 */
#include "support/box.h"

#include <stdlib.h>

static const double YOUNG = 200, POISSON = 0.25, PULL = 3;

/* Uniform tension along x, between planes of symmetry. */
static box pulled_box(int dim, int order)
{
    box mesh = box_create(&(box_spec){.dim = dim,
                                      .order = order,
                                      .cells = {4, 3, 3},
                                      .size = {2, 1, 1},
                                      .corner = {1e4, 0, 0},
                                      .distortion = 0.3});
    static const char *const planes[] = {"x0", "y0", "z0"};
    set_options(mesh.solver, "subdomains 5 tolerance 1e-11");
    assert_ok(mesh.solver, synge_set_material(mesh.solver, "all", YOUNG, POISSON));
    for (int c = 0; c < dim && c < 3; c++)
        assert_ok(mesh.solver, synge_add_support(mesh.solver, planes[c], 1 << c, NULL));
    return mesh;
}

static double pulled(const double *point, int c)
{
    return PULL / YOUNG * (c == 0 ? point[0] - 1e4 : -POISSON * point[c]);
}

static double *get_array(const box *mesh, synge_array which)
{
    double *values = calloc((size_t)mesh->element_count * 30 + 1, sizeof *values);
    require(values, "out of memory");
    assert_ok(mesh->solver, synge_get_array(mesh->solver, which, values));
    return values;
}

static void check_tension(const box *mesh, double thickness)
{
    const int dim = mesh->dim, size = dim == 2 ? 3 : 6;
    const synge_report *report = solve(mesh->solver);
    assert_close(report->energy, 2 * thickness * PULL * PULL / YOUNG, 1e-9);
    assert_between(report->relative_upper, 0, 1e-7);
    double *nodal = get_array(mesh, SYNGE_DISPLACEMENT),
           *broken = get_array(mesh, SYNGE_NEUMANN_DISPLACEMENT);
    double *stress = get_array(mesh, SYNGE_STRESS),
           *balanced = get_array(mesh, SYNGE_EQUILIBRATED_STRESS);
    for (int32_t i = 0; i < mesh->element_count * mesh->element_nodes * dim; i++) {
        const int32_t node = mesh->elements[i / dim];
        const double exact = pulled(&mesh->coordinates[node * dim], i % dim);
        assert_near(nodal[node * dim + i % dim], exact, 1e-10);
        assert_near(broken[i], exact, 1e-10);
    }
    for (int32_t i = 0; i < mesh->element_count * size; i++) {
        assert_near(stress[i], i % size ? 0 : PULL, 1e-7);
        assert_near(balanced[i], i % size ? 0 : PULL, 1e-7);
    }
    free(nodal), free(broken), free(stress), free(balanced);

    double reaction[3] = {0};
    synge_probe probe;
    const double point[3] = {1e4 + 1, 0.3, 0.7};
    assert_ok(mesh->solver, synge_get_reaction(mesh->solver, "x0", reaction));
    assert_close(reaction[0], -PULL * thickness, 1e-9);
    assert_ok(mesh->solver, synge_get_probe(mesh->solver, point, &probe));
    for (int c = 0; c < dim && c < 3; c++)
        assert_near(probe.displacement[c], pulled(point, c), 1e-10);
    assert_close(probe.von_mises, PULL, 1e-7);
}

TEST(every_way_to_pull_gives_uniform_tension)
{
    for (int kind = 0; kind < 8; kind++) {
        const int dim = 2 + kind % 2;
        const double thickness = dim == 2 ? 0.5 : 1;
        box mesh = pulled_box(dim, 1 + kind / 2 % 2);
        synge_solver *solver = mesh.solver;
        set_options(solver, "order %d", 1 + kind / 4);
        if (dim == 2) assert_ok(solver, synge_set_model(solver, SYNGE_PLANE_STRESS, thickness));
        assert_ok(solver, synge_add_load(solver, "x1", SYNGE_TRACTION, (double[3]){PULL / 4}));
        assert_ok(solver, synge_add_load(solver, "x1", SYNGE_PRESSURE, (double[]){-PULL / 4}));
        assert_ok(solver,
                  synge_add_load(solver, "x1", SYNGE_FORCE, (double[3]){thickness * PULL / 2}));
        check_tension(&mesh, thickness);
        assert_close(synge_get_report(solver)->potential, -synge_get_report(solver)->energy / 2,
                     1e-9);

        assert_ok(solver, synge_clear_loads(solver));
        assert_null(synge_get_report(solver));
        assert_ok(solver, synge_add_support(solver, "x1", SYNGE_X, (double[3]){2 * PULL / YOUNG}));
        check_tension(&mesh, thickness);
        box_destroy(&mesh);
    }
}

TEST(a_change_redoes_only_what_depends_on_it)
{
    box mesh = box_create(&(box_spec){.dim = 2, .cells = {12}});
    synge_solver *solver = mesh.solver;
    set_options(solver, "subdomains 9");
    box_load_inclusions(&mesh, 1);
    const synge_report first = *solve(solver);

    assert_ok(solver, synge_clear_loads(solver));
    assert_ok(solver, synge_add_load(solver, "y1", SYNGE_TRACTION, (double[]){2, 2}));
    const synge_report *report = solve(solver);
    assert_close(report->energy, 4 * first.energy, 1e-7);
    assert_close(report->upper, 2 * first.upper, 1e-3);
    assert_true(report->seconds_partition == 0 && report->seconds_setup == 0);

    assert_ok(solver, synge_set_material(solver, "all", 4e5, 0.3));
    report = solve(solver);
    assert_close(report->energy, 2 * first.energy, 1e-7);
    assert_true(report->seconds_partition == 0 && report->seconds_setup > 0);

    double factors[288], hooke[9] = {1, 0.3, 0, 0.3, 1, 0, 0, 0, 0.35};
    for (int i = 0; i < 288; i++) factors[i] = 4e5;
    for (int i = 0; i < 9; i++) hooke[i] *= 2 / 0.91;
    assert_ok(solver, synge_set_hooke(solver, "all", hooke));
    assert_ok(solver, synge_scale_materials(solver, factors));
    report = solve(solver);
    assert_close(report->energy, first.energy, 1e-7);
    assert_close(report->upper, first.upper, 1e-3);
    assert_true(report->seconds_partition == 0);
    box_destroy(&mesh);
}

static int stop_at_two(const synge_progress *progress, void *calls)
{
    assert_int_equal(progress->iteration, (*(int *)calls)++);
    return progress->iteration == 2;
}

TEST(one_ranks_monitor_stops_all_and_the_reactions_still_balance)
{
    const synge_context world = world_context();
    box mesh = box_create(&(box_spec){.dim = 2, .cells = {18}});
    synge_solver *solver = mesh.solver;
    int calls = 0;
    set_options(solver, "subdomains 12");
    box_load_inclusions(&mesh, 1);
    assert_ok(solver, synge_add_support(solver, "x0", SYNGE_X, NULL));
    assert_ok(solver, synge_add_load(solver, "left", SYNGE_BODY_FORCE, (double[]){4, -6}));
    assert_ok(solver,
              synge_set_monitor(solver, world.rank == world.size - 1 ? stop_at_two : NULL, &calls));
    const synge_report *report = solve(solver);
    assert_int_equal(report->stop, SYNGE_STOP_MONITOR);
    assert_int_equal(report->iterations, 2);
    assert_true(report->guaranteed && !report->converged);
    double base[2], wall[2], squares = 0, *errors = get_array(&mesh, SYNGE_ELEMENT_ERROR);
    assert_ok(solver, synge_get_reaction(solver, "y0", base));
    assert_ok(solver, synge_get_reaction(solver, "x0", wall));
    assert_close(base[0] + wall[0], -3, 1e-9);
    assert_close(base[1] + wall[1], 2, 1e-9);
    for (int32_t e = 0; e < mesh.element_count; e++) squares += errors[e] * errors[e];
    MPI_Allreduce(MPI_IN_PLACE, &squares, 1, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    assert_close(sqrt(squares), report->upper, 1e-12);
    free(errors);
    box_destroy(&mesh);
}

/* The exact stress is in reach of the equilibrated one, so the bound is the error itself. */
TEST(a_foreign_displacement_is_bounded_by_its_true_error)
{
    for (int dim = 2; dim <= 3; dim++) {
        box mesh = pulled_box(dim, 1);
        synge_solver *solver = mesh.solver;
        assert_ok(solver, synge_add_load(solver, "x1", SYNGE_TRACTION, (double[3]){PULL}));
        double foreign[80 * 3] = {0};
        for (int32_t i = 0; i < mesh.node_count * dim; i++)
            foreign[i] = 0.9 * pulled(&mesh.coordinates[i - i % dim], i % dim);
        assert_ok(solver, synge_certify(solver, foreign));
        const synge_report *report = synge_get_report(solver);
        const double error = 0.1 * sqrt(2 * PULL * PULL / YOUNG);
        assert_true(report->guaranteed);
        assert_close(report->upper, error, 1e-8);
        assert_close(report->algebraic, error, 1e-8);
        assert_between(report->lower, 0.7 * error, error * (1 + 1e-8));
        for (int32_t i = 0; i < mesh.node_count * dim; i++) foreign[i] += 1e-3;
        assert_int_equal(synge_certify(solver, foreign), SYNGE_ERROR_INPUT);
        box_destroy(&mesh);
    }
}

/* A triangle under its own weight, on the last rank of a communicator. */
static synge_solver *hanging_triangle(MPI_Comm comm, double weight)
{
    int rank = 0, size = 1;
    MPI_Comm_rank(comm, &rank);
    MPI_Comm_size(comm, &size);
    const int mine = rank == size - 1;
    synge_solver *solver = NULL;
    assert_int_equal(synge_create(comm, &solver), SYNGE_OK);
    assert_ok(solver, synge_set_mesh(solver, 2, 1, 3 * mine, (int64_t[]){7, 1, 4},
                                     (double[]){0, 0, 1, 0, 0, -1}, mine, (int32_t[]){0, 1, 2}));
    assert_ok(solver, synge_add_group(solver, "top", SYNGE_FACETS, mine, (int32_t[]){0, 1}));
    assert_ok(solver, synge_set_model(solver, SYNGE_PLANE_STRAIN, 1));
    assert_ok(solver, synge_set_material(solver, "all", 1, 0));
    assert_ok(solver, synge_add_support(solver, "top", SYNGE_X | SYNGE_Y, NULL));
    assert_ok(solver, synge_add_load(solver, "all", SYNGE_BODY_FORCE, (double[]){0, -weight}));
    return solver;
}

TEST(solvers_on_different_communicators_live_side_by_side)
{
    const int parity = world_context().rank % 2;
    MPI_Comm half;
    MPI_Comm_split(MPI_COMM_WORLD, parity, 0, &half);
    synge_solver *solvers[] = {hanging_triangle(half, 1 + parity),
                               hanging_triangle(MPI_COMM_WORLD, 3),
                               hanging_triangle(MPI_COMM_SELF, 4)};
    const double weights[] = {1 + parity, 3, 4};
    MPI_Comm_free(&half);
    for (int i = 0; i < 3; i++) assert_ok(solvers[i], synge_setup(solvers[i]));
    for (int i = 2; i >= 0; i--) {
        assert_close(solve(solvers[i])->energy, weights[i] * weights[i] / 18, 1e-12);
        synge_destroy(&solvers[i]);
        assert_null(solvers[i]);
    }
}

TEST_MAIN(cmocka_unit_test(every_way_to_pull_gives_uniform_tension),
          cmocka_unit_test(a_change_redoes_only_what_depends_on_it),
          cmocka_unit_test(one_ranks_monitor_stops_all_and_the_reactions_still_balance),
          cmocka_unit_test(a_foreign_displacement_is_bounded_by_its_true_error),
          cmocka_unit_test(solvers_on_different_communicators_live_side_by_side))
