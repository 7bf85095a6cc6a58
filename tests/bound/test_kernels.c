/* The parts of the sharpening that only steer it, so that a fault would just slow it down.
 * Ranks: 1 2 3 5 */
#include "api/handle.h"
#include "bound/sharp/patch.h"
#include "bound/sharp/smoother.h"
#include "bound/sharp/transfer.h"
#include "support/box.h"

typedef struct forces {
    synge_wide moments[SYNGE_MAX_MOMENTS], body[SYNGE_MAX_BODY_MOMENTS];
} forces;

/* Pulls two side nodes apart, or one and the body, so that each element stays balanced. */
static void add_pull(const synge_batch *batch, int first, int second, double size, forces *sum)
{
    const synge_shape *shape = batch->lift->shape;
    const int dim = shape->dim, count = shape->side_node_count;
    const int body_nodes = synge_body_nodes(dim, shape->order);
    double from[4], to[4] = {0};
    synge_node_point(shape, shape->side_nodes[first / count][first % count], from);
    if (second >= 0) synge_node_point(shape, shape->side_nodes[second / count][second % count], to);
    for (int v = 0; second < 0 && v <= dim; v++) to[v] = 1.0 / (dim + 1);
    for (int c = 0; c < dim; c++) {
        synge_wide pull = SYNGE_WIDE_ZERO;
        for (int v = 0; v <= dim; v++) pull += batch->vertices[v][c] * (size * (from[v] - to[v]));
        sum->moments[first * dim + c] += pull;
        if (second >= 0) sum->moments[second * dim + c] -= pull;
        for (int v = 0; second < 0 && v < body_nodes; v++)
            sum->body[v * dim + c] -= pull / (double)body_nodes;
    }
}

static forces random_forces(const synge_batch *batch, bool with_body, uint64_t *seed)
{
    const synge_shape *shape = batch->lift->shape;
    forces sum = {0};
    for (int first = 0; first < shape->vertices * shape->side_node_count; first++)
        for (int second = -with_body; second < first; second++)
            add_pull(batch, first, second, random_uniform(seed) - 0.5, &sum);
    return sum;
}

static void check_batch(const synge_batch *batch, uint64_t *seed)
{
    const synge_shape *shape = batch->lift->shape;
    const forces both[2] = {random_forces(batch, true, seed), random_forces(batch, false, seed)};
    synge_wide values[2][SYNGE_MAX_VALUES], products[2], energy, gradient[SYNGE_MAX_MOMENTS];
    for (int i = 0; i < 2; i++) {
        synge_batch_lift(batch, both[i].moments, both[i].body, values[i]);
        synge_batch_push(batch, values[i]);
        synge_batch_product(batch, values[0], values[i], &products[i]);
    }
    synge_batch_gradient(batch, both->moments, both->body, &energy, gradient);
    for (int l = 0; l < batch->count; l++) {
        double slope = 0;
        for (int i = 0; i < shape->vertices * shape->side_node_count * shape->dim; i++)
            slope += gradient[i][l] * both[1].moments[i][l];
        assert_close(energy[l], products[0][l], 1e-9);
        assert_near(slope, products[1][l], 1e-9 * energy[l]);
    }
}

/* Cases 0 to 3 are the four elements; 4 to 7 the same with an anisotropic half. */
static box make_model(int i, int (*rank_of)(const double *, int))
{
    const int dim = 2 + i % 2, voigt = synge_voigt_size(dim);
    const box mesh = box_create(&(box_spec){.dim = dim,
                                            .order = 1 + i / 2 % 2,
                                            .cells = {8, 3, 1},
                                            .size = {7, 1, 2},
                                            .distortion = 0.3,
                                            .seed = i,
                                            .rank_of = rank_of});
    synge_solver *solver = mesh.solver;
    double hooke[36];
    for (int j = 0; j < voigt * voigt; j++) hooke[j] = j / voigt == j % voigt ? 2.0 + j : 0.3;
    assert_ok(solver, synge_set_material(solver, "left", 3, 0.45));
    assert_ok(solver, i < 4 ? synge_set_material(solver, "right", 50, -0.2)
                            : synge_set_hooke(solver, "right", hooke));
    assert_ok(solver, synge_add_support(solver, "x0", (1 << dim) - 1, NULL));
    assert_ok(solver, synge_add_support(solver, "y0", SYNGE_Y, NULL));
    assert_ok(solver, synge_advance(solver, SYNGE_HAS_MATRICES));
    return mesh;
}

TEST(the_gradient_is_that_of_the_lifted_energy)
{
    for (int i = 0; i < 8; i++) {
        box mesh = make_model(i, NULL);
        synge_solver *solver = mesh.solver;
        synge_lift lift;
        assert_ok(solver, synge_lift_create(&solver->mesh_pool, solver->mesh.shape, &lift));
        synge_batch batch = {.lift = &lift, .model = &solver->model};
        uint64_t seed = i;
        for (int32_t first = 0; first < mesh.element_count; first += SYNGE_WIDTH - 1) {
            synge_batch_load(&batch, first, mesh.element_count - first);
            check_batch(&batch, &seed);
        }
        box_destroy(&mesh);
    }
}

/* Adds half the gradient of the energy of `x` to `gradient`, and returns that energy. */
static double differentiate(const synge_potentials *space, const float *x, float *gradient)
{
    const int32_t count = space->model->mesh->element_count;
    synge_batch batch = {.lift = space->lift, .model = space->model};
    double energy = 0;
    for (int32_t first = 0; first < count; first += SYNGE_WIDTH) {
        synge_side_maps maps;
        synge_wide moments[SYNGE_MAX_MOMENTS], slopes[SYNGE_MAX_MOMENTS], energies;
        synge_batch_load(&batch, first, count - first);
        synge_load_side_maps(space, &batch, &maps);
        synge_potentials_spread(space, &batch, &maps, x, moments);
        synge_batch_gradient(&batch, moments, NULL, &energies, slopes);
        synge_potentials_collect(space, &batch, &maps, slopes, space->stiffness, gradient);
        for (int l = 0; l < batch.count; l++) energy += space->stiffness * energies[l];
    }
    return energy;
}

/* Vertices whose stars share no element; returns their number. */
static int32_t pick_apart(synge_pool *pool, const synge_mesh *mesh, int32_t *vertices)
{
    uint8_t *near = SYNGE_ZERO(pool, uint8_t, mesh->node_count);
    const int nodes = mesh->shape->nodes;
    int32_t count = 0;
    for (int32_t node = 0; node < mesh->node_count; node++) {
        const int32_t *start = &mesh->stars.start[node];
        if (near[node] || mesh->stars.items[start[0]] % nodes > mesh->dim) continue;
        vertices[count++] = node;
        for (int32_t i = start[0]; i < start[1]; i++)
            for (int a = 0; a < nodes; a++)
                near[mesh->element_nodes[mesh->stars.items[i] / nodes * nodes + a]] = 1;
    }
    return count;
}

/* One rank has the mesh, so the others work on its patches. */
TEST(patches_undo_any_change_of_their_own_potentials)
{
    for (int i = 0; i < 8; i++) {
        box mesh = make_model(i, on_the_last_rank);
        synge_solver *solver = mesh.solver;
        synge_pool *pool = &solver->mesh_pool;
        synge_lift lift;
        synge_potentials space;
        synge_patch_list list;
        synge_patches *patches = NULL;
        assert_ok(solver, synge_mesh_add_stars(pool, &solver->mesh));
        assert_ok(solver, synge_lift_create(pool, solver->mesh.shape, &lift));
        assert_ok(solver, synge_potentials_create(pool, &solver->model, &lift, NULL, &space));
        int32_t *vertices = SYNGE_NEW(pool, int32_t, mesh.node_count);
        const int32_t count = pick_apart(pool, &solver->mesh, vertices);
        assert_ok(solver, synge_list_patches(pool, &space, count, vertices, &list));
        assert_ok(solver, synge_patches_add(pool, &space, count, vertices, &patches));
        float *x = SYNGE_ZERO(pool, float, space.end + SYNGE_OVERREAD);
        float *r = SYNGE_ZERO(pool, float, space.end), *z = SYNGE_ZERO(pool, float, space.end);
        uint64_t seed = i;
        for (int64_t j = 0; j < list.place_count; j++)
            x[list.places[j]] = (float)(random_uniform(&seed) - 0.5);
        double energies[3] = {differentiate(&space, x, r)};
        energies[1] = synge_patches_apply(patches, r, z);
        for (int64_t j = 0; j < space.end; j++) x[j] -= z[j];
        energies[2] = differentiate(&space, x, r);
        synge_sum(&solver->ctx, energies, 3);
        assert_true(energies[0] > 0);
        assert_close(energies[1], energies[0], 1e-4);
        assert_between(energies[2], -1e-6 * energies[0], 1e-6 * energies[0]);
        box_destroy(&mesh);
    }
}

TEST_MAIN(cmocka_unit_test(the_gradient_is_that_of_the_lifted_energy),
          cmocka_unit_test(patches_undo_any_change_of_their_own_potentials))
