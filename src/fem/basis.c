#include "fem/basis.h"

#include <string.h>

void synge_lagrange(const synge_shape *shape, const double *point, double *values,
                    double (*slopes)[4])
{
    const bool linear = shape->order == 1;
    if (slopes) memset(slopes, 0, (size_t)shape->nodes * sizeof *slopes);
    for (int k = 0; k < shape->vertices; k++) {
        if (values) values[k] = linear ? point[k] : point[k] * (2 * point[k] - 1);
        if (slopes) slopes[k][k] = linear ? 1 : 4 * point[k] - 1;
    }
    for (int node = shape->vertices; node < shape->nodes; node++) {
        const int *ends = shape->edge_vertices[node - shape->vertices];
        if (values) values[node] = 4 * point[ends[0]] * point[ends[1]];
        for (int end = 0; slopes && end < 2; end++)
            slopes[node][ends[end]] = 4 * point[ends[1 - end]];
    }
}

void synge_node_point(const synge_shape *shape, int node, double point[4])
{
    for (int k = 0; k < 4; k++) point[k] = k == node && node < shape->vertices;
    for (int end = 0; node >= shape->vertices && end < 2; end++)
        point[shape->edge_vertices[node - shape->vertices][end]] = 0.5;
}

void synge_side_point(int dim, int side, const double *on_side, double point[4])
{
    for (int k = 0; k < 4; k++) point[k] = k == side || k > dim ? 0 : on_side[k - (k > side)];
}

synge_status synge_bernstein_create(synge_pool *pool, int dim, int degree, synge_bernstein *basis)
{
    int count = 1;
    for (int k = 1; k <= dim; k++) count = count * (degree + k) / k;
    *basis = (synge_bernstein){dim, degree, 0, synge_allocate(pool, count, sizeof(int[4]))};
    SYNGE_TRY(pool->ctx->status);
    for (int z = 0; z <= (dim > 2 ? degree : 0); z++)
        for (int y = 0; y <= (dim > 1 ? degree - z : 0); y++)
            for (int x = 0; x <= degree - y - z; x++)
                memcpy(basis->powers[basis->count++], (int[4]){degree - x - y - z, x, y, z},
                       sizeof(int[4]));
    return SYNGE_OK;
}

/* x^n / n!, which is 0 for n = -1 and is the derivative of the next. */
static double divided_power(double x, int n)
{
    double product = n >= 0;
    for (int k = 1; k <= n; k++) product *= x / k;
    return product;
}

void synge_bernstein_evaluate(const synge_bernstein *basis, const double *point, double *values,
                              double (*slopes)[4])
{
    const double factorial = 1 / divided_power(1, basis->degree);
    for (int i = 0; i < basis->count; i++) {
        const int *powers = basis->powers[i];
        double factors[4] = {1, 1, 1, 1};
        for (int k = 0; k <= basis->dim; k++) factors[k] = divided_power(point[k], powers[k]);
        if (values) values[i] = factorial * factors[0] * factors[1] * factors[2] * factors[3];
        for (int k = 0; slopes && k < 4; k++) {
            const double slope = k <= basis->dim ? divided_power(point[k], powers[k] - 1) : 0;
            slopes[i][k] = factorial * slope * factors[(k + 1) % 4] * factors[(k + 2) % 4] *
                           factors[(k + 3) % 4];
        }
    }
}
