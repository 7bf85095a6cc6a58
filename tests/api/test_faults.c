/* Bad input, on one rank only. Ranks: 1 2 3 5 */
#include "api/refusal.h"
#include "support/box.h"

static void not_a_number(const double *point, double *value, void *data)
{
    (void)data;
    value[0] = point[0] > 0.9 ? NAN : 1;
}

TEST(bad_input_names_its_cause_and_loses_nothing)
{
    const synge_context world = world_context();
    const bool last = world.rank == world.size - 1;
    box mesh = box_create(&(box_spec){.dim = 2, .cells = {6}});
    synge_solver *s = mesh.solver;
    const synge_status input = SYNGE_ERROR_INPUT;
    double values[2] = {1, 0};
    expect(s, synge_solve(s), input, "has no material");
    box_load_inclusions(&mesh, 1);
    expect(s, synge_get_reaction(s, "y0", values), SYNGE_ERROR_STATE, "needs a solve");
    const double energy = solve(s)->energy;

    expect(s, synge_set_material(s, "left", 1, last ? 0.5 : 0.3), input,
           "Poisson's ratio of 'left' is 0.5");
    expect(s, synge_set_material(s, "lefft", 1, 0.3), input, "did you mean 'left'?");
    expect(s, synge_set_material(s, "x0", 1, 0.3), input, "holds facets, but elements are needed");
    expect(s, synge_set_hooke(s, "left", (double[9]){1, 2, 0, 2, 1, 0, 0, 0, 1}), input,
           "positive definite");
    expect(s, synge_set_model(s, SYNGE_SOLID, 1), input, "the mesh is 2D");
    expect(s, synge_add_support(s, "x0", last ? SYNGE_Z : SYNGE_X, NULL), input, "x and y");
    expect(s, synge_add_load(s, "x1", SYNGE_TRACTION, (double[]){last ? NAN : 1, 0}), input,
           "on group 'x1'");
    expect(s, synge_add_group(s, "far", SYNGE_NODES, last, (int32_t[]){999}), input, "index 999");
    expect(s, synge_add_group(s, "chord", SYNGE_FACETS, last, (int32_t[]){0, mesh.node_count - 1}),
           input, "part of no element");
    expect(s, synge_set_option(s, "method", last ? "fast" : "feti"), input, "cannot be 'fast'");
    expect(s, synge_get_probe(s, (double[]){2, 0.5}, NULL), input, "(2, 0.5) is outside");
    if (world.size > 1) {
        expect(s, synge_set_option(s, "method", last ? "bdd" : "feti"), input, "but rank 0 sets");
        expect(s, synge_add_support(s, last ? "x0" : "x1", SYNGE_X, NULL), input,
               "other arguments");
    }
    assert_close(synge_get_report(s)->energy, energy, 0);

    assert_ok(s, synge_add_load(s, "middle", SYNGE_PRESSURE, values));
    expect(s, synge_solve(s), input, "a pressure has no direction");
    assert_ok(s, synge_clear_loads(s));
    assert_ok(s,
              synge_add_load_field(s, "y1", SYNGE_TRACTION, &(synge_field){not_a_number, NULL, 0}));
    expect(s, synge_solve(s), input, "the field on group 'y1' is");
    assert_ok(s, synge_clear_loads(s));
    assert_ok(s, synge_add_support(s, "x0", SYNGE_X, values));
    expect(s, synge_solve(s), input, "at (0, 0), which an earlier one sets to 0");
    assert_ok(s, synge_clear_supports(s));
    expect(s, synge_solve(s), SYNGE_ERROR_SINGULAR, "");
    box_load_inclusions(&mesh, 1);
    assert_close(solve(s)->energy, energy, 1e-8);
    box_destroy(&mesh);
}

TEST_MAIN(cmocka_unit_test(bad_input_names_its_cause_and_loses_nothing))
