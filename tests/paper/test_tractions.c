/* The face-wise traction g_F, and the exchange behind it. Ranks: 1 2 3 5 */
#include "bound/paper.h"
#include "fem/element.h"
#include "paper/cuts.h"
#include "parallel/meeting.h"

#include <string.h>

static const char *const METHODS[] = {"feti", "bdd", "fetidp", "bddc"};

static double *find_tractions(synge_pool *pool, synge_solver *solver)
{
    synge_mesh *mesh = &solver->mesh;
    double *moments =
        SYNGE_ZERO(pool, double, mesh->all_facets * mesh->shape->side_node_count * mesh->dim);
    assert_ok(solver, synge_mesh_add_stars(&solver->mesh_pool, mesh));
    assert_ok(solver,
              synge_interface_tractions(&solver->options, &solver->solution.state, moments));
    return moments;
}

static void check_opposite(synge_pool *pool, const synge_mesh *mesh, const double *moments)
{
    const int width = mesh->shape->side_node_count * mesh->dim;
    double *owners = SYNGE_COPY(pool, double, moments, mesh->all_facets *width);
    synge_halo_copy(&mesh->facet_halo, owners, width * sizeof(double));
    for (int i = 0; i < mesh->facet_count * width; i++) assert_near(moments[i], owners[i], 0);
}

/* The moments add up to lambda_N on free components. On supported ones they add up to the
 * subdomain's own reaction, unless it has a supported facet there to take that. */
static void check_sums(synge_pool *pool, const synge_state *state, const double *moments)
{
    const synge_mesh *mesh = state->model->mesh;
    const synge_shape *shape = mesh->shape;
    const int dim = mesh->dim == 2 ? 2 : 3, nodes = shape->side_node_count;
    double *sums = SYNGE_ZERO(pool, double, mesh->slot_count *dim), largest = 0;
    double *reactions = SYNGE_ZERO(pool, double, mesh->slot_count *dim);
    uint8_t *grounded = SYNGE_ZERO(pool, uint8_t, mesh->slot_count);
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const int32_t *slots = &mesh->element_slots[e * shape->nodes];
        double u[SYNGE_MAX_DOFS], force[SYNGE_MAX_DOFS], load[SYNGE_MAX_DOFS];
        synge_gather(mesh, mesh->element_slots, e, state->u_neumann, u);
        synge_element_force(state->model, e, u, force);
        synge_element_load(mesh, state->loads, e, load);
        for (int i = 0; i < shape->nodes * dim; i++) {
            reactions[slots[i / dim] * dim + i % dim] += force[i] - load[i];
            largest = fmax(largest, fabs(force[i]));
        }
        for (int k = 0; k <= dim; k++) {
            const int32_t side = e * shape->vertices + k, facet = mesh->side_facets[side];
            const double sign = mesh->facet_sides[2 * facet] == side ? 1 : -1;
            for (int i = 0; i < nodes * dim; i++) {
                const int32_t slot = slots[shape->side_nodes[k][i / dim]];
                grounded[slot] |= state->model->facet_fixed[facet];
                sums[slot * dim + i % dim] += sign * moments[facet * nodes * dim + i];
            }
        }
    }
    synge_max(mesh->ctx, &largest, 1);
    for (int i = 0; i < mesh->slot_count * dim; i++) {
        if (!(state->model->node_fixed[mesh->slot_nodes[i / dim]] >> i % dim & 1))
            assert_near(sums[i], state->lambda[i], 1e-8 * largest);
        else if (!(grounded[i / dim] >> i % dim & 1))
            assert_near(sums[i], reactions[i], 1e-8 * largest);
    }
}

/* Rollers, a body force, and on the plane between the materials a load or a support. */
static void load_awkwardly(synge_solver *solver, int dim, bool middle_is_held)
{
    const double force[3] = {1, -2, 0.5};
    assert_ok(solver, synge_set_material(solver, "all", 1, 0.3));
    assert_ok(solver, synge_set_material(solver, "right", 1e3, 0.2));
    assert_ok(solver, synge_add_support(solver, "x0", SYNGE_X, NULL));
    assert_ok(solver,
              synge_add_support(solver, "y0", dim == 2 ? SYNGE_Y : SYNGE_Y + SYNGE_Z, NULL));
    if (middle_is_held) assert_ok(solver, synge_add_support(solver, "middle", SYNGE_Y, NULL));
    assert_ok(solver, synge_add_load(solver, "middle", SYNGE_TRACTION, force));
    assert_ok(solver, synge_add_load(solver, "y1", SYNGE_TRACTION, force));
    assert_ok(solver, synge_add_load(solver, "left", SYNGE_BODY_FORCE, force));
}

TEST(tractions_reproduce_lambda_of_every_solver)
{
    for (int trial = 0; trial < 16; trial++) {
        const int dim = 2 + trial / 4 % 2;
        box mesh = scattered_box(dim, 1 + trial / 8, 2, (uint64_t)trial);
        synge_solver *solver = mesh.solver;
        SYNGE_SCOPED_POOL(pool, &solver->ctx);
        load_awkwardly(solver, dim, trial % 3 == 0);
        set_options(solver, "estimator none method %s max-iterations %d", METHODS[trial % 4],
                    trial % 3);
        solve(solver);
        for (int plain = 0; plain < 2; plain++) {
            solver->options.interface = plain ? SYNGE_INTERFACE_PLAIN : SYNGE_INTERFACE_MULTIPOINT;
            const double *moments = find_tractions(&pool, solver);
            check_opposite(&pool, &solver->mesh, moments);
            check_sums(&pool, &solver->solution.state, moments);
        }
        synge_pool_release(&pool);
        box_destroy(&mesh);
    }
}

/* Uniform tension on each side of x = 1/2, where a load acts: the traction is constant on each
 * plane face. The optimised Lambda_F finds it, and P = I adds a cyclic stress, unless the facets
 * around the point are symmetric, as they are here in 3D. */
TEST(only_the_optimised_traction_passes_the_patch_test)
{
    for (int trial = 0; trial < 4; trial++) {
        const int dim = 2 + trial % 2;
        box mesh = quartered_box(dim, 1 + trial / 2);
        synge_solver *solver = mesh.solver;
        assert_ok(solver, synge_set_material(solver, "all", 1, 0));
        assert_ok(solver, synge_set_material(solver, "right", 50, 0));
        assert_ok(solver, synge_add_support(solver, "x0", (1 << dim) - 1, NULL));
        assert_ok(solver, synge_add_load(solver, "middle", SYNGE_TRACTION, (double[]){1, 0, 0}));
        assert_ok(solver, synge_add_load(solver, "x1", SYNGE_TRACTION, (double[]){2, 0, 0}));
        set_options(solver, "tolerance 1e-12 estimator spet interface multipoint");
        assert_between(solve(solver)->relative_upper, 0, 1e-9);
        set_options(solver, "interface plain");
        if (dim == 2) assert_between(solve(solver)->relative_upper, 1e-4, 10);
        box_destroy(&mesh);
    }
}

/* Two meetings for every set of ranks, listed in another order on each. */
TEST(every_set_of_ranks_can_meet)
{
    synge_context ctx = world_context();
    enum { MOST = 64 };
    require(2 << ctx.size <= MOST, "too many ranks for this test");
    synge_meeting meetings[MOST];
    double values[MOST];
    int ranks[MOST][5], count = 0;
    for (int i = 0; i < MOST; i++) {
        const int id = i * (2 * ctx.rank + 1) % MOST, set = id / 2;
        if (set >> ctx.size || !(set >> ctx.rank & 1)) continue;
        values[id] = (id + 1) << ctx.rank;
        meetings[count] = (synge_meeting){id, 0, 1, ranks[id], &values[id]};
        for (int r = 0; r < ctx.size; r++)
            if (set >> r & 1) ranks[id][meetings[count].rank_count++] = r;
        count++;
    }
    assert_int_equal(synge_hold_meetings(&ctx, count, meetings), SYNGE_OK);
    for (int i = 0; i < count; i++) {
        const int id = (int)meetings[i].id, set = id / 2;
        assert_near(values[id], (id + 1) * set, 0);
    }
}

TEST_MAIN(cmocka_unit_test(tractions_reproduce_lambda_of_every_solver),
          cmocka_unit_test(only_the_optimised_traction_passes_the_patch_test),
          cmocka_unit_test(every_set_of_ranks_can_meet))
