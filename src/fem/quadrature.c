/* Quadrature on a simplex: products of Gauss-Jacobi rules on the cube that collapses onto it. */
#include "fem/basis.h"

#include <math.h>

enum { MAX_POINTS = 16 };

/* The Jacobi polynomial P_n^(alpha, 0) and its derivative, inside (-1, 1). */
static double jacobi(int n, int alpha, double x, double *slope)
{
    double previous = 1, value = ((alpha + 2) * x + alpha) / 2;
    for (int k = 2; k <= n; k++) {
        const double s = 2 * k + alpha;
        const double next = ((s - 1) * (s * (s - 2) * x + alpha * alpha) * value -
                             2.0 * (k + alpha - 1) * (k - 1) * s * previous) /
                            (2.0 * k * (k + alpha) * (s - 2));
        previous = value;
        value = next;
    }
    const double s = 2 * n + alpha;
    *slope = (n * (alpha - s * x) * value + 2.0 * (n + alpha) * n * previous) / (s * (1 - x * x));
    return value;
}

/* For the density (alpha + 1) (1 - t)^alpha on (0, 1). Newton's method, deflating found roots. */
static void gauss_jacobi(int n, int alpha, double *points, double *weights)
{
    double roots[MAX_POINTS], slope = 1;
    for (int i = 0; i < n; i++) {
        double x = -cos(M_PI * (2 * i + 1) / (2 * n)), step = 1;
        if (i > 0) x = (x + roots[i - 1]) / 2;
        for (int iteration = 0; iteration < 100 && fabs(step) > 1e-15; iteration++) {
            double poles = 0;
            for (int j = 0; j < i; j++) poles += 1 / (x - roots[j]);
            const double value = jacobi(n, alpha, x, &slope);
            step = value / (slope - poles * value);
            x -= step;
        }
        jacobi(n, alpha, x, &slope);
        roots[i] = x;
        points[i] = (1 + x) / 2;
        weights[i] = (alpha + 1) / ((1 - x * x) * slope * slope);
    }
}

/* Degree 2 with one point near each vertex, where the product rule takes 2^dim. */
static void vertex_rule(int dim, synge_rule *rule)
{
    const double far = (1 - 1 / sqrt(dim + 2)) / (dim + 1);
    for (int q = 0; q <= dim; q++) {
        for (int k = 0; k <= dim; k++) rule->points[q][k] = k == q ? 1 - dim * far : far;
        rule->weights[q] = 1.0 / (dim + 1);
    }
}

static void product_rule(int dim, int n, synge_rule *rule)
{
    for (int q = 0; q < rule->count; q++) rule->points[q][0] = rule->weights[q] = 1;
    for (int axis = dim, stride = 1; axis > 0; axis--, stride *= n) {
        double points[MAX_POINTS], weights[MAX_POINTS];
        gauss_jacobi(n, axis - 1, points, weights);
        for (int q = 0; q < rule->count; q++) {
            const int i = q / stride % n;
            rule->points[q][axis] = rule->points[q][0] * points[i];
            rule->points[q][0] *= 1 - points[i];
            rule->weights[q] *= weights[i];
        }
    }
}

synge_status synge_rule_create(synge_pool *pool, int dim, int degree, synge_rule *rule)
{
    const int n = SYNGE_MIN(SYNGE_MAX(degree, 0) / 2 + 1, MAX_POINTS);
    const int count = degree == 2 ? dim + 1 : n * (dim > 1 ? n : 1) * (dim > 2 ? n : 1);
    *rule = (synge_rule){count, synge_allocate_zeroed(pool, count, sizeof(double[4])),
                         SYNGE_NEW(pool, double, count)};
    SYNGE_TRY(pool->ctx->status);
    if (degree == 2)
        vertex_rule(dim, rule);
    else
        product_rule(dim, n, rule);
    return SYNGE_OK;
}
