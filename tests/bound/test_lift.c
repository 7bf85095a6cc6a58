/* The energy that steers the sharpening, against that of the lifted stress. Ranks: 1 */
#include "api/handle.h"
#include "bound/equilibrium/batch.h"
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

TEST(the_gradient_is_that_of_the_lifted_energy)
{
    for (int i = 0; i < 8; i++) {
        const int dim = 2 + i % 2, voigt = synge_voigt_size(dim);
        box mesh = box_create(&(box_spec){.dim = dim,
                                          .order = 1 + i / 2 % 2,
                                          .cells = {6, 3, 1},
                                          .size = {7, 1, 2},
                                          .distortion = 0.3,
                                          .seed = i});
        synge_solver *solver = mesh.solver;
        double hooke[36];
        for (int j = 0; j < voigt * voigt; j++) hooke[j] = j / voigt == j % voigt ? 2.0 + j : 0.3;
        assert_ok(solver, synge_set_material(solver, "left", 3, 0.45));
        assert_ok(solver, i < 4 ? synge_set_material(solver, "right", 50, -0.2)
                                : synge_set_hooke(solver, "right", hooke));
        assert_ok(solver, synge_advance(solver, SYNGE_HAS_MATRICES));
        SYNGE_SCOPED_POOL(pool, &solver->ctx);
        synge_lift lift;
        assert_ok(solver, synge_lift_create(&pool, solver->mesh.shape, &lift));
        synge_batch batch = {.lift = &lift, .model = &solver->model};
        uint64_t seed = i;
        for (int32_t first = 0; first < mesh.element_count; first += SYNGE_WIDTH - 1) {
            synge_batch_load(&batch, NULL, first, mesh.element_count - first);
            check_batch(&batch, &seed);
        }
        synge_pool_release(&pool);
        box_destroy(&mesh);
    }
}

TEST_MAIN(cmocka_unit_test(the_gradient_is_that_of_the_lifted_energy))
