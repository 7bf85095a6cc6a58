/* BDDC and FETI-DP on random ragged partitions, with random options. Ranks: 1 2 3 5 */
#include "api/handle.h"
#include "solver/factor.h"
#include "support/box.h"

#include <stdlib.h>

static int pick(uint64_t *seed, int count)
{
    return (int)(random_uniform(seed) * count);
}

/* Blocks with a share of the elements thrown at random, which leaves single elements, hinges and
 * subdomains inside others. */
static void cut_raggedly(const box *mesh, int parts, double share, uint64_t seed)
{
    int32_t *labels = calloc(mesh->element_count + 1, sizeof *labels);
    require(labels, "out of memory");
    for (int64_t e = 0; e < mesh->element_count; e++) {
        for (int c = 0; c < mesh->dim; c++)
            labels[e] = labels[e] * parts + (int)(mesh->unit_centres[e * mesh->dim + c] * parts);
        if (random_uniform(&seed) < share) labels[e] = pick(&seed, 30);
    }
    assert_ok(mesh->solver, synge_set_subdomains(mesh->solver, labels));
    free(labels);
}

static box make_problem(const box_spec *spec, double ratio, bool rollers)
{
    const box mesh = box_create(spec);
    box_load_inclusions(&mesh, ratio);
    assert_ok(mesh.solver,
              synge_add_load(mesh.solver, "all", SYNGE_BODY_FORCE, (double[]){1, 2, 3}));
    if (rollers) assert_ok(mesh.solver, synge_clear_supports(mesh.solver));

    for (int c = 0; rollers && c < spec->dim; c++)
        assert_ok(mesh.solver, synge_add_support(mesh.solver, (char[]){(char)('x' + c), '0', 0},
                                                 1 << c, (double[]){1e-5, -1e-5, 2e-5}));
    if (rollers)
        assert_ok(mesh.solver,
                  synge_add_support(mesh.solver, "x1", SYNGE_X, (double[]){3e-5, 0, 0}));
    set_options(mesh.solver, "estimator none");
    return mesh;
}

/* The fields of an iterate: u_D is continuous, lambda_N is balanced, and K u_N = f + lambda_N. */
static void check_fields(synge_solver *solver)
{
    const synge_system *system = &solver->system;
    const synge_dd_fields *fields = &solver->solution.fields;
    const int64_t block = system->block, slots = system->slot_start[system->subdomain_count];
    SYNGE_SCOPED_POOL(pool, &solver->ctx);
    double *forces = SYNGE_NEW(&pool, double, slots *block);
    double *sums = SYNGE_ZERO(&pool, double, solver->mesh.all_nodes *block);
    for (int32_t s = 0; s < system->subdomain_count; s++)
        synge_block_multiply(&system->matrices[s], 0, NULL, 1,
                             &fields->u_neumann[system->slot_start[s] * block],
                             &forces[system->slot_start[s] * block]);
    double largest = 0;
    for (int64_t i = 0; i < slots * block; i++) largest = fmax(largest, fabs(forces[i]));
    synge_max(&solver->ctx, &largest, 1);
    for (int64_t i = 0; i < slots * block; i++) {
        const int32_t node = system->slot_nodes[i / block];
        sums[node * block + i % block] += fields->lambda[i];
        assert_true(fields->u_dirichlet[i] ==
                    solver->solution.displacement[node * block + i % block]);
        if (system->node_fixed[node] >> i % block & 1)
            assert_true(fields->u_neumann[i] == fields->u_dirichlet[i]);
        else
            assert_near(forces[i], solver->solution.force[i] + fields->lambda[i], 1e-8 * largest);
    }
    synge_halo_sum(&solver->mesh.node_halo, sums, (int)block);
    for (int64_t i = 0; i < system->node_count * block; i++)
        assert_near(sums[i], 0, 1e-13 * largest);
}

static void try_case(uint64_t seed)
{
    const int dim = 2 + pick(&seed, 2), order = 1 + (pick(&seed, 4) == 0);
    const box_spec spec = {dim,
                           order,
                           {dim == 2     ? 12
                            : order == 1 ? 6
                                         : 3},
                           .distortion = 0.2,
                           .seed = seed};
    const double ratio = (double[]){1, 1e-3, 1e3}[pick(&seed, 3)];
    const bool rollers = pick(&seed, 2);
    box whole = make_problem(&spec, ratio, rollers), cut = make_problem(&spec, ratio, rollers);
    set_options(whole.solver, "subdomains 1 method bdd tolerance 1e-11");
    const synge_report *exact = solve(whole.solver);

    const char *const methods[] = {"bddc", "bddc levels 3", "bddc levels 4", "fetidp",
                                   "fetidp preconditioner lumped"};
    const char *const kinds[] = {"auto", "corners", "edges", "faces", "adaptive"};
    const char *const scalings[] = {"auto", "stiffness", "deluxe", "multiplicity"};
    const int parts = 2 + pick(&seed, 3);
    const double share = (double[]){0, 0.03, dim == 2 ? 1 : 0.1}[pick(&seed, 3)];
    cut_raggedly(&cut, parts, share, seed);
    set_options(cut.solver, "method %s", methods[pick(&seed, SYNGE_COUNT(methods))]);
    set_options(cut.solver, "coarse %s", kinds[pick(&seed, SYNGE_COUNT(kinds))]);
    set_options(cut.solver, "scaling %s", scalings[pick(&seed, ratio == 1 ? 4 : 3)]);

    /* The last entry of a history is measured on the fields; the others come from the iteration. */
    const int steps = pick(&seed, 3);
    set_options(cut.solver, "recycling off max-iterations %d", steps);
    const synge_report early = *solve(cut.solver);
    check_fields(cut.solver);
    const double true_error = sqrt(fabs(2 * (early.potential - exact->potential)));
    assert_between(true_error, 0, early.algebraic + 1e-6 * sqrt(exact->energy));

    set_options(cut.solver, "max-iterations 1000");
    const synge_report *report = solve(cut.solver);
    assert_true(report->converged);
    assert_close(report->energy, exact->energy, 1e-7);
    assert_near(report->history[early.iterations], early.algebraic,
                1e-6 * early.algebraic + 1e-9 * sqrt(exact->energy));
    check_fields(cut.solver);
    box_destroy(&whole);
    box_destroy(&cut);
}

TEST(every_iterate_is_admissible_and_the_last_is_the_solution)
{
    const char *wanted = getenv("SYNGE_TEST_CASES");
    const long count = wanted ? strtol(wanted, NULL, 10) : 12;
    for (long k = 0; k < count; k++) try_case(1000 * k + world_context().size);
}

TEST_MAIN(cmocka_unit_test(every_iterate_is_admissible_and_the_last_is_the_solution))
