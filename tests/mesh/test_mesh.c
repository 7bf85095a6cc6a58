/* Invariants of the distributed mesh, however the elements are spread. Ranks: 1 2 3 5 */
#include "api/handle.h"
#include "support/box.h"

#include <string.h>

/* Scattered cells, which touch by corners and edges; the last of three or more ranks has none. */
static int scattered(const double *point, int ranks)
{
    uint64_t seed = (uint64_t)(1e3 * point[0] + 1e6 * point[1] + 1e9 * point[2]);
    return (int)(random_uniform(&seed) * (ranks > 2 ? ranks - 1 : ranks));
}

static const synge_mesh *build(const box *given)
{
    synge_solver *solver = given->solver;
    assert_ok(solver, synge_advance(solver, SYNGE_HAS_MESH));
    assert_ok(solver, synge_mesh_add_stars(&solver->mesh_pool, &solver->mesh));
    return &solver->mesh;
}

/* A box is a ball: V - E + F - T = 1. */
static void check_counts(const synge_mesh *mesh, int cells)
{
    int64_t counts[3] = {0}, vertices = 1, nodes = 1;
    for (int32_t e = 0; e < mesh->edge_count; e++) counts[0] += mesh->edge_owned[e];
    for (int32_t f = 0; f < mesh->facet_count; f++) {
        counts[1] += synge_owns_facet(mesh, f);
        counts[2] += mesh->facet_sides[2 * f + 1] == SYNGE_BOUNDARY;
    }
    synge_sum_counts(mesh->ctx, counts, 3);
    for (int c = 0; c < mesh->dim; c++) {
        vertices *= cells + 1;
        nodes *= mesh->shape->order * cells + 1;
    }
    assert_int_equal(mesh->global_nodes, nodes);
    assert_int_equal(
        vertices - counts[0] +
            (mesh->dim == 3 ? counts[1] - mesh->global_elements : mesh->global_elements),
        1);
    assert_int_equal(counts[2], mesh->dim == 2 ? 4 * cells : 12 * cells * cells);
}

static void check_stars_are_complete(synge_pool *pool, const synge_mesh *mesh)
{
    double *valence = SYNGE_ZERO(pool, double, mesh->all_nodes);
    for (int32_t i = 0; i < mesh->element_count * mesh->shape->nodes; i++)
        valence[mesh->element_nodes[i]]++;
    synge_halo_sum(&mesh->node_halo, valence, 1);
    for (int32_t n = 0; n < mesh->node_count; n++)
        assert_int_equal(mesh->stars.start[n + 1] - mesh->stars.start[n], (int)valence[n]);
}

static int64_t side_node_id(const synge_mesh *mesh, int32_t side, int j)
{
    const synge_shape *shape = mesh->shape;
    return mesh->node_ids[mesh->element_nodes[side / shape->vertices * shape->nodes +
                                              shape->side_nodes[side % shape->vertices][j]]];
}

/* Both sides, on every rank, see the owner's nodes in the owner's order. */
static void check_facets_agree(synge_pool *pool, const synge_mesh *mesh)
{
    const int count = mesh->shape->side_node_count, vertices = mesh->shape->vertices;
    int64_t(*owners)[8] = synge_allocate_zeroed(pool, mesh->all_facets, sizeof *owners);
    for (int32_t f = 0; f < mesh->facet_count; f++) {
        const int32_t *sides = &mesh->facet_sides[2 * f];
        if (!synge_owns_facet(mesh, f)) continue;
        for (int j = 0; j < count; j++) owners[f][j] = side_node_id(mesh, sides[0], j);
        for (int i = 0; i < 2; i++)
            owners[f][6 + i] = sides[i] < 0 ? -1 : mesh->element_ids[sides[i] / vertices];
    }
    synge_halo_copy(&mesh->facet_halo, owners, sizeof *owners);
    for (int32_t i = 0; i < 2 * mesh->all_facets; i++) {
        const int32_t side = mesh->facet_sides[i];
        assert_int_equal(side == SYNGE_BOUNDARY, owners[i / 2][6 + i % 2] < 0);
        assert_false(side == SYNGE_UNSEEN && i / 2 < mesh->facet_count);
        if (side < 0) continue;
        assert_int_equal(mesh->side_facets[side], i / 2);
        assert_int_equal(mesh->element_ids[side / vertices], owners[i / 2][6 + i % 2]);
        for (int j = 0; j < count; j++)
            assert_int_equal(side_node_id(mesh, side, j), owners[i / 2][j]);
    }
}

static void check_subdomains_are_connected(synge_pool *pool, const synge_mesh *mesh)
{
    const int vertices = mesh->shape->vertices;
    int32_t *parent = synge_identity(pool, mesh->all_elements), parts = 0;
    for (int32_t side = 0; side < mesh->element_count * vertices; side++) {
        const int32_t other = synge_opposite_side(mesh, side);
        if (other >= 0 &&
            mesh->element_subdomain[other / vertices] == mesh->element_subdomain[side / vertices])
            synge_set_join(parent, side / vertices, other / vertices);
    }
    for (int32_t e = 0; e < mesh->element_count; e++) parts += parent[e] == e;
    assert_int_equal(parts, mesh->subdomain_count);
    for (int32_t i = 0; i < mesh->element_count * mesh->shape->nodes; i++)
        assert_int_equal(mesh->slot_nodes[mesh->element_slots[i]], mesh->element_nodes[i]);
}

TEST(invariants_hold_for_any_spread_order_and_cut)
{
    static const char *const cuts[] = {"auto", "7", "2x3", "1", "100"};
    for (int trial = 0; trial < 32; trial++) {
        const int dim = 2 + trial % 2, cells = dim == 2 ? 9 : 4;
        box given = box_create(&(box_spec){.dim = dim,
                                           .order = 1 + trial / 2 % 2,
                                           .cells = {cells},
                                           .distortion = 0.3,
                                           .seed = (uint64_t)trial,
                                           .rank_of = trial / 8 % 2 ? scattered : NULL});
        set_options(given.solver, "order %d subdomains %s", 1 + trial / 4 % 2, cuts[trial % 5]);
        const synge_mesh *mesh = build(&given);
        synge_pool pool = {.ctx = mesh->ctx};
        assert_close(given.solver->measure, 1, 1e-13);
        assert_null(mesh->curved);
        check_counts(mesh, cells);
        check_stars_are_complete(&pool, mesh);
        check_facets_agree(&pool, mesh);
        check_subdomains_are_connected(&pool, mesh);
        synge_pool_release(&pool);
        box_destroy(&given);
    }
}

static int on_first(const double *point, int ranks)
{
    (void)point;
    (void)ranks;
    return 0;
}

/* As if rank 0 had read the box from a file. */
static box whole_box(int dim, int cells, double distortion)
{
    box given = box_create(
        &(box_spec){.dim = dim, .cells = {cells}, .distortion = distortion, .rank_of = on_first});
    given.solver->piece.is_whole = true;
    box_load_inclusions(&given, 1e5);
    return given;
}

TEST(a_whole_mesh_gets_the_subdomains_asked_for_on_any_ranks)
{
    static const struct {
        int dim, cells;
        const char *cut;
        int subdomains;
    } cases[] = {{2, 18, "1", 1},         {2, 18, "13", 13}, {2, 18, "6x3", 18},
                 {2, 18, "materials", 5}, {3, 6, "27", 27},  {3, 6, "2x3x2", 12},
                 {3, 6, "materials", 9}};
    for (int i = 0; i < SYNGE_COUNT(cases); i++) {
        box given = whole_box(cases[i].dim, cases[i].cells, 0);
        set_options(given.solver, "subdomains %s", cases[i].cut);
        const synge_mesh *mesh = build(&given);
        assert_int_equal(mesh->global_subdomains, cases[i].subdomains);
        check_counts(mesh, cases[i].cells);
        box_destroy(&given);
    }
}

TEST(auto_subdomains_keep_to_one_side_of_a_jump)
{
    for (int trial = 0; trial < 4; trial++) {
        const int cells = trial < 2 ? 96 : 180;
        box given = whole_box(2, cells, trial % 2 * 0.3);
        const synge_mesh *mesh = build(&given);
        assert_ok(given.solver, synge_advance(given.solver, SYNGE_HAS_MATRICES));
        check_counts(mesh, cells);
        assert_between((double)mesh->element_count * mesh->ctx->size /
                           (double)mesh->global_elements,
                       0.8, 1.2);
        assert_true(mesh->global_subdomains > 10);
        for (int32_t e = 1; e < mesh->element_count; e++)
            if (mesh->element_subdomain[e] == mesh->element_subdomain[e - 1])
                assert_near(given.solver->model.young[e], given.solver->model.young[e - 1], 0);
        box_destroy(&given);
    }
}

/* At these sizes, blocks of the usual size would be half as long again as wide, or worse. */
TEST(blocks_between_jumps_are_nearly_square)
{
    for (int cells = 114; cells <= 126; cells += 6) {
        box given = whole_box(2, cells, 0);
        const synge_mesh *mesh = build(&given);
        for (int32_t s = 0; s < mesh->subdomain_count; s++) {
            double low[2] = {1, 1}, high[2] = {0};
            for (int32_t i = 2 * mesh->subdomain_slots[s]; i < 2 * mesh->subdomain_slots[s + 1];
                 i++) {
                const double x = mesh->coordinates[2 * mesh->slot_nodes[i / 2] + i % 2];
                low[i % 2] = fmin(low[i % 2], x);
                high[i % 2] = fmax(high[i % 2], x);
            }
            assert_between((high[0] - low[0]) / (high[1] - low[1]), 1 / 1.45, 1.45);
        }
        box_destroy(&given);
    }
}

/* The last rank gives the triangles, and every rank must hear why they are refused. */
static void expect_refusal(const double *points, int32_t triangles, const int32_t *nodes,
                           const char *words)
{
    const synge_context world = world_context();
    const int64_t ids[] = {10, 11, 12, 13, 14};
    const int mine = world.rank == world.size - 1;
    synge_solver *solver = NULL;
    assert_int_equal(synge_create(MPI_COMM_WORLD, &solver), SYNGE_OK);
    synge_status status =
        synge_set_mesh(solver, 2, 1, 5 * mine, ids, points, triangles * mine, nodes);
    if (status == SYNGE_OK) status = synge_setup(solver);
    assert_int_equal(status, SYNGE_ERROR_INPUT);
    require(strstr(synge_message(solver), words), "%s", synge_message(solver));
    synge_destroy(&solver);
}

TEST(elements_that_make_no_body_are_refused_by_name)
{
    const double points[] = {0, 0, 1, 0, 0, 1, 1, 1, 2, 0},
                 lost[] = {0, 0, 1, 0, 0, NAN, 1, 1, 2, 0};
    expect_refusal(points, 2, (int32_t[]){0, 1, 2, 0, 1, 4}, "element 1 near (1, 0) is degenerate");
    expect_refusal(points, 1, (int32_t[]){0, 1, 1}, "has node 11 twice");
    expect_refusal(points, 1, (int32_t[]){0, 1, 5}, "node index 5");
    expect_refusal(points, 2, (int32_t[]){0, 1, 2, 0, 1, 3}, "overlap");
    expect_refusal(points, 3, (int32_t[]){0, 1, 2, 1, 2, 3, 1, 2, 4}, "share one facet");
    expect_refusal(points, 0, NULL, "no elements");
    expect_refusal(lost, 1, (int32_t[]){0, 1, 2}, "node 12 has the coordinate");
}

TEST_MAIN(cmocka_unit_test(invariants_hold_for_any_spread_order_and_cut),
          cmocka_unit_test(a_whole_mesh_gets_the_subdomains_asked_for_on_any_ranks),
          cmocka_unit_test(blocks_between_jumps_are_nearly_square),
          cmocka_unit_test(auto_subdomains_keep_to_one_side_of_a_jump),
          cmocka_unit_test(elements_that_make_no_body_are_refused_by_name))
