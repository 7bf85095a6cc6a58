/* Quadrature, bases and materials against closed forms. Ranks: 1 */
#include "fem/material.h"
#include "support/harness.h"

/* Every Bernstein polynomial of one degree has the same mean. */
TEST(rules_are_exact_to_their_degree)
{
    synge_context ctx = world_context();
    for (int dim = 1; dim <= 3; dim++) {
        for (int degree = 0; degree <= 12; degree++) {
            SYNGE_SCOPED_POOL(pool, &ctx);
            synge_rule rule;
            synge_bernstein basis;
            double means[455] = {0}, values[455];
            assert_int_equal(synge_rule_create(&pool, dim, degree, &rule), SYNGE_OK);
            assert_int_equal(synge_bernstein_create(&pool, dim, degree, &basis), SYNGE_OK);
            for (int q = 0; q < rule.count; q++) {
                synge_bernstein_evaluate(&basis, rule.points[q], values, NULL);
                for (int i = 0; i < basis.count; i++) means[i] += rule.weights[q] * values[i];
            }
            for (int i = 0; i < basis.count; i++) assert_close(means[i], 1.0 / basis.count, 1e-13);
        }
    }
}

TEST(shape_functions_interpolate_and_have_their_slopes)
{
    for (int kind = 0; kind < 6; kind++) {
        const synge_shape *shape = synge_simplex(1 + kind / 2, 1 + kind % 2);
        double point[4], values[SYNGE_MAX_NODES], ahead[SYNGE_MAX_NODES],
            slopes[SYNGE_MAX_NODES][4];
        for (int node = 0; node < shape->nodes; node++) {
            synge_node_point(shape, node, point);
            synge_lagrange(shape, point, values, slopes);
            point[1] += 1e-7;
            synge_lagrange(shape, point, ahead, NULL);
            for (int a = 0; a < shape->nodes; a++) {
                assert_near(values[a], a == node, 0);
                assert_near((ahead[a] - values[a]) / 1e-7, slopes[a][1], 1e-6);
            }
        }
    }
}

TEST(compliance_inverts_hooke_in_every_model)
{
    for (int model = SYNGE_SOLID; model <= SYNGE_PLANE_STRAIN; model++) {
        const int dim = model == SYNGE_SOLID ? 3 : 2, size = synge_voigt_size(dim);
        const synge_material material = synge_isotropic_material((synge_model_kind)model, 0.25);
        assert_close(material.hooke[0][0], model == SYNGE_PLANE_STRESS ? 16.0 / 15 : 1.2, 1e-15);
        double hooke[36], young = 0;
        for (int i = 0; i < size * size; i++) hooke[i] = 7 * material.hooke[i / size][i % size];
        synge_material general;
        assert_true(synge_general_material(dim, hooke, &general, &young));
        for (int i = 0; i < size * size; i++)
            assert_near(general.compliance[i / size][i % size] / young,
                        material.compliance[i / size][i % size] / 7, 1e-15);
        hooke[1] += 1;
        assert_false(synge_general_material(dim, hooke, &general, &young));
    }
}

TEST_MAIN(cmocka_unit_test(rules_are_exact_to_their_degree),
          cmocka_unit_test(shape_functions_interpolate_and_have_their_slopes),
          cmocka_unit_test(compliance_inverts_hooke_in_every_model))
