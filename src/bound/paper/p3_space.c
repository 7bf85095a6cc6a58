/* The tables of the reference element for displacements of higher degree. */
#include "bound/paper/p3.h"

#include <cblas.h>
#include <string.h>

int synge_function_index(const synge_bernstein *basis, const int powers[4])
{
    int i = 0;
    while (memcmp(basis->powers[i], powers, sizeof(int[4])) != 0) i++;
    return i;
}

/* [function][node]: the L2 projection of each function on the shape functions. */
static double *make_lift(synge_pool *pool, const synge_shape *shape, const synge_bernstein *basis)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const int nodes = shape->nodes;
    synge_rule rule;
    synge_rule_create(&scratch, shape->dim, basis->degree + shape->order, &rule);
    double *values = SYNGE_NEW(&scratch, double, basis->count);
    double *lift = SYNGE_ZERO(pool, double, basis->count *nodes);
    if (!synge_ok(pool->ctx)) return NULL;
    double mass[SYNGE_MAX_NODES * SYNGE_MAX_NODES] = {0}, shapes[SYNGE_MAX_NODES];
    for (int q = 0; q < rule.count; q++) {
        synge_lagrange(shape, rule.points[q], shapes, NULL);
        synge_bernstein_evaluate(basis, rule.points[q], values, NULL);
        for (int a = 0; a < nodes; a++) {
            const double weight = rule.weights[q] * shapes[a];
            for (int b = 0; b < nodes; b++) mass[b * nodes + a] += weight * shapes[b];
            for (int i = 0; i < basis->count; i++) lift[i * nodes + a] += weight * values[i];
        }
    }
    synge_cholesky(nodes, mass);
    for (int i = 0; i < basis->count; i++) synge_cholesky_solve(nodes, mass, &lift[i * nodes]);
    return lift;
}

synge_status synge_test_space_create(synge_pool *pool, const synge_shape *shape, int degree,
                                     const synge_rule *rule, synge_test_space *space)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const int dim = shape->dim;
    synge_bernstein on_side;
    SYNGE_TRY(synge_bernstein_create(pool, dim, degree, &space->basis));
    SYNGE_TRY(synge_bernstein_create(&scratch, dim - 1, degree, &on_side));
    const int count = space->basis.count;
    double(*slopes)[4] = synge_allocate(&scratch, count, sizeof *slopes);
    space->side_count = on_side.count;
    space->side_functions = SYNGE_NEW(pool, int, shape->vertices *on_side.count);
    space->slopes = SYNGE_NEW(pool, double, rule->count *dim *count);
    space->body_lift = make_lift(pool, shape, &space->basis);
    space->side_lift = make_lift(pool, synge_simplex(dim - 1, shape->order), &on_side);
    SYNGE_TRY(pool->ctx->status);

    for (int side = 0; side <= dim; side++)
        for (int j = 0; j < on_side.count; j++) {
            int powers[4] = {0};
            for (int k = 0; k < dim; k++) powers[k + (k >= side)] = on_side.powers[j][k];
            space->side_functions[side * on_side.count + j] =
                synge_function_index(&space->basis, powers);
        }
    for (int q = 0; q < rule->count; q++) {
        synge_bernstein_evaluate(&space->basis, rule->points[q], NULL, slopes);
        for (int k = 0; k < dim; k++)
            for (int i = 0; i < count; i++)
                space->slopes[(q * dim + k) * count + i] = slopes[i][k + 1] - slopes[i][0];
    }
    return SYNGE_OK;
}

/* A Bernstein coefficient of a shape function: its blossom at the vertices that `powers` counts. */
static double elevate(const synge_shape *shape, int node, int degree, const int *powers)
{
    const double pairs = degree * (degree - 1);
    if (shape->order == 1) return (double)powers[node] / degree;
    if (node < shape->vertices) return powers[node] * (2 * powers[node] - 1 - degree) / pairs;
    const int *ends = shape->edge_vertices[node - shape->vertices];
    return 4 * powers[ends[0]] * powers[ends[1]] / pairs;
}

synge_status synge_p3_create(synge_pool *pool, const synge_model *model, synge_p3 **result)
{
    const synge_shape *shape = model->mesh->shape;
    const int dim = shape->dim, degree = shape->order + 3;
    synge_p3 *p3 = *result = SYNGE_ZERO(pool, synge_p3, 1);
    SYNGE_TRY(pool->ctx->status);
    p3->model = model;
    SYNGE_TRY(synge_rule_create(pool, dim, 2 * degree - 1, &p3->rule));
    SYNGE_TRY(synge_test_space_create(pool, shape, degree, &p3->rule, &p3->space));
    const int points = p3->rule.count, size = p3->size = dim * p3->space.basis.count;
    p3->frames = SYNGE_NEW(pool, synge_frame, points);
    p3->products = SYNGE_NEW(pool, double, size *size);
    p3->curved_products = SYNGE_NEW(pool, double, size *size);
    p3->stiffness = SYNGE_NEW(pool, double, size *size);
    p3->gradients = SYNGE_NEW(pool, double, points *size);
    p3->tensors = SYNGE_NEW(pool, double, points *dim *dim);
    p3->stresses = synge_allocate(pool, 2 * points, sizeof *p3->stresses);
    p3->elevation = SYNGE_NEW(pool, double, shape->nodes * p3->space.basis.count);
    p3->elevated = SYNGE_NEW(pool, double, size);
    p3->correction = SYNGE_NEW(pool, double, size);
    SYNGE_TRY(pool->ctx->status);

    for (int k = 0; k <= dim; k++) {
        int powers[4] = {0};
        powers[k] = degree;
        p3->vertex_functions[k] = synge_function_index(&p3->space.basis, powers);
    }
    for (int a = 0, at = 0; a < shape->nodes; a++)
        for (int i = 0; i < p3->space.basis.count; i++)
            p3->elevation[at++] = elevate(shape, a, degree, p3->space.basis.powers[i]);
    for (int i = 0; i < points * size; i++)
        p3->gradients[i] = p3->rule.weights[i / size] * p3->space.slopes[i];
    cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, size, size, points, 1, p3->gradients, size,
                p3->space.slopes, size, 0, p3->products, size);
    return SYNGE_OK;
}
