/* Element problems of degree p + 3, and SPET, against exact solutions. Ranks: 1 2 3 */
#include "bound/paper.h"
#include "fem/element.h"
#include "paper/cuts.h"

/* u_c = z (SLOPES[c] . x + 1)^power, where z is the last coordinate. */
typedef struct exact {
    int dim, power;
    int face; /* For its traction: 2 axis + end. */
} exact;

static const double SLOPES[3][3] = {{0.7, -0.4, 0.3}, {0.5, 0.9, -0.6}, {-0.8, 0.2, 0.4}};
static const double YOUNG = 3, POISSON = 0.3;

/* Returns the density of a(u, u). */
static double exact_stress(const exact *u, const double *x, double stress[3][3])
{
    const int dim = u->dim == 2 ? 2 : 3;
    const double mu = YOUNG / (2 + 2 * POISSON),
                 lambda = 2 * mu * POISSON / (1 - (dim - 1) * POISSON);
    double gradient[3][3] = {{0}}, trace = 0, density = 0;
    for (int c = 0; c < dim; c++) {
        const double base = synge_dot(dim, SLOPES[c], x) + 1;
        for (int j = 0; u->power > 0 && j < dim; j++)
            gradient[c][j] = x[dim - 1] * u->power * pow(base, u->power - 1) * SLOPES[c][j];
        gradient[c][dim - 1] += pow(base, u->power);
        trace += gradient[c][c];
    }
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++) {
            stress[i][j] = mu * (gradient[i][j] + gradient[j][i]) + (i == j) * lambda * trace;
            density += stress[i][j] * gradient[i][j];
        }
    return density;
}

/* Central differences are exact on a quadratic stress. */
static void exact_body_force(const double *x, double *force, void *data)
{
    const exact *u = data;
    for (int c = 0; c < u->dim; c++) force[c] = 0;
    for (int j = 0; j < 2 * u->dim; j++) {
        double moved[3] = {x[0], x[1], u->dim == 3 ? x[2] : 0}, stress[3][3];
        moved[j / 2] += j % 2 - 0.5;
        exact_stress(u, moved, stress);
        for (int c = 0; c < u->dim; c++) force[c] -= (j % 2 * 2 - 1) * stress[c][j / 2];
    }
}

static void exact_traction(const double *x, double *traction, void *data)
{
    const exact *u = data;
    double stress[3][3];
    exact_stress(u, x, stress);
    for (int c = 0; c < u->dim; c++) traction[c] = (u->face % 2 * 2 - 1) * stress[c][u->face / 2];
}

static double exact_energy(const synge_mesh *mesh, const synge_rule *rule, const exact *u,
                           int32_t element)
{
    double energy = 0;
    for (int q = 0; q < rule->count; q++) {
        double x[3], stress[3][3];
        synge_frame frame;
        synge_position(mesh, element, rule->points[q], x);
        synge_frame_at(mesh, element, rule->points[q], &frame);
        energy += rule->weights[q] * frame.measure * exact_stress(u, x, stress);
    }
    return energy;
}

static void exact_moments(const synge_mesh *mesh, const synge_rule *rule, const exact *u,
                          int32_t element, double *moments)
{
    const int dim = mesh->dim, nodes = mesh->shape->side_node_count;
    for (int k = 0; k <= dim; k++)
        for (int q = 0; q < rule->count; q++) {
            double point[4], x[3], normal[3], stress[3][3], shapes[SYNGE_MAX_NODES];
            synge_frame frame;
            synge_side_point(dim, k, rule->points[q], point);
            synge_position(mesh, element, point, x);
            synge_frame_at(mesh, element, point, &frame);
            synge_lagrange(mesh->shape, point, shapes, NULL);
            exact_stress(u, x, stress);
            const double weight = rule->weights[q] * synge_side_measure(dim, &frame, k, normal);
            for (int i = 0; i < nodes * dim; i++)
                moments[k * nodes * dim + i] += weight *
                                                shapes[mesh->shape->side_nodes[k][i / dim]] *
                                                synge_dot(dim, stress[i % dim], normal);
        }
}

/* Drops the groups. */
static void bend(box *mesh)
{
    const int dim = mesh->dim;
    for (double *x = mesh->coordinates; x < mesh->coordinates + mesh->node_count * dim; x += dim)
        for (int c = 0; c < dim; c++) x[c] += 0.1 * sin(3 * x[(c + 1) % dim]);
    assert_ok(mesh->solver, synge_set_mesh(mesh->solver, dim, 2, mesh->node_count, mesh->node_ids,
                                           mesh->coordinates, mesh->element_count, mesh->elements));
    if (dim == 2) assert_ok(mesh->solver, synge_set_model(mesh->solver, SYNGE_PLANE_STRESS, 1));
}

/* Under the exact tractions, an element finds the exact stress whatever u_N is. With u_D = 0 its
 * estimate is then the exact energy. */
static void check_elements(int dim, int order, bool curved, int power, double tolerance)
{
    box body =
        box_create(&(box_spec){.dim = dim, .order = order, .cells = {3, 2, 1}, .distortion = 0.3});
    synge_solver *solver = body.solver;
    const synge_mesh *mesh = &solver->mesh;
    SYNGE_SCOPED_POOL(pool, &solver->ctx);
    exact u = {dim, power, 0};
    if (curved) bend(&body);
    assert_ok(solver, synge_set_material(solver, "all", YOUNG, POISSON));
    assert_ok(solver, synge_advance(solver, SYNGE_HAS_MATRICES));
    const synge_load weight = {"all", SYNGE_BODY_FORCE, {.field = {exact_body_force, &u, -1}}};
    synge_loads loads = {0};
    assert_ok(solver, synge_apply_load(&pool, &solver->piece, &solver->model, &weight, 1, &loads));
    double *neumann = SYNGE_NEW(&pool, double, mesh->slot_count *dim);
    uint64_t seed = 1;
    for (int i = 0; i < mesh->slot_count * dim; i++) neumann[i] = random_uniform(&seed);
    const synge_state state = {.model = &solver->model,
                               .loads = &loads,
                               .u_dirichlet = SYNGE_ZERO(&pool, double, mesh->all_nodes *dim),
                               .u_neumann = neumann};
    synge_rule inside, on_side;
    synge_p3 *p3 = NULL;
    synge_rule_create(&pool, dim, 13, &inside);
    synge_rule_create(&pool, dim - 1, 13, &on_side);
    assert_ok(solver, synge_p3_create(&pool, &solver->model, &p3));
    for (int32_t e = 0; e < mesh->element_count; e++) {
        double moments[4 * SYNGE_MAX_SIDE_NODES * 3] = {0};
        synge_element_estimate estimate;
        exact_moments(mesh, &on_side, &u, e, moments);
        assert_ok(solver, synge_p3_solve(p3, &state, e, moments, &estimate));
        assert_int_equal(synge_is_curved(mesh, e), curved);
        assert_close(estimate.upper_squared, exact_energy(mesh, &inside, &u, e), tolerance);
        if (power > 1 || (curved && power > 0)) continue;
        double centre[3], stress[3][3];
        const double share = 1.0 / (dim + 1);
        synge_position(mesh, e, (double[]){share, share, share, share}, centre);
        exact_stress(&u, centre, stress);
        for (int i = 0; i < dim * dim; i++)
            assert_near(estimate.mean_stress[synge_voigt(dim, i / dim, i % dim)],
                        stress[i / dim][i % dim], 1e-9);
    }
    synge_pool_release(&pool);
    box_destroy(&body);
}

TEST(straight_elements_find_the_exact_stress)
{
    for (int dim = 2; dim <= 3; dim++)
        for (int order = 1; order <= 2; order++) check_elements(dim, order, false, order, 1e-10);
}

/* A uniform stress is in the curved space. The traction of a linear one is of degree 3 on a
 * curved side, of which the moments hold only degree 2. */
TEST(curved_elements_find_the_exact_stress)
{
    for (int dim = 2; dim <= 3; dim++) {
        check_elements(dim, 2, true, 0, 1e-10);
        check_elements(dim, 2, true, 1, 1e-3);
    }
}

static void load_exactly(synge_solver *solver, exact *faces, int dim, int order)
{
    assert_ok(solver, synge_set_material(solver, "all", YOUNG, POISSON));
    for (int face = 0; face < 2 * dim; face++) {
        const char name[] = {(char)('x' + face / 2), (char)('0' + face % 2), 0};
        faces[face] = (exact){dim, order, face};
        const synge_field field = {exact_traction, &faces[face], order};
        assert_ok(solver, synge_add_load_field(solver, name, SYNGE_TRACTION, &field));
        if (face == 2 * dim - 2)
            assert_ok(solver, synge_add_support(solver, name, (1 << dim) - 1, NULL));
    }
    const synge_field field = {exact_body_force, faces, order - 1};
    assert_ok(solver, synge_add_load_field(solver, "all", SYNGE_BODY_FORCE, &field));
}

/* The exact solution is of degree p + 1, so the estimates of degree p + 3 cannot fall below the
 * error. */
TEST(estimates_are_above_the_exact_error)
{
    static const char *const variants[] = {"spet interface multipoint", "spet interface plain",
                                           "eet elements p3 interface multipoint",
                                           "eet elements p3 interface plain"};
    static const char *const methods[] = {"feti", "bdd", "fetidp", "bddc"};
    for (int trial = 0; trial < 16; trial++) {
        const int dim = 2 + trial / 4 % 2, order = 1 + trial / 8;
        box body = quartered_box(dim, order);
        synge_solver *solver = body.solver;
        SYNGE_SCOPED_POOL(pool, &solver->ctx);
        exact faces[6];
        load_exactly(solver, faces, dim, order);
        set_options(solver, "estimator %s method %s max-iterations %d", variants[trial % 4],
                    methods[(trial + trial / 4) % 4], trial % 3 ? 100 : 1);
        const synge_report *report = solve(solver);
        synge_rule rule;
        synge_rule_create(&pool, dim, 2 * order, &rule);
        double energy = 0;
        for (int32_t e = 0; e < solver->mesh.element_count; e++)
            energy += exact_energy(&solver->mesh, &rule, faces, e);
        synge_sum(&solver->ctx, &energy, 1);
        const double error = sqrt(energy + 2 * report->potential);
        assert_between(report->upper, error, (trial % 2 ? 15 : 6) * error);
        assert_false(report->guaranteed);
        synge_pool_release(&pool);
        box_destroy(&body);
    }
}

TEST_MAIN(cmocka_unit_test(straight_elements_find_the_exact_stress),
          cmocka_unit_test(curved_elements_find_the_exact_stress),
          cmocka_unit_test(estimates_are_above_the_exact_error))
