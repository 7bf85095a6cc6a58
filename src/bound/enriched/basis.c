/* The hierarchical basis on the reference simplex, and its tables. */
#include "bound/enriched/enriched.h"
#include "core/dense.h"

#include <math.h>
#include <string.h>

typedef struct evaluation {
    double values[SYNGE_MAX_FUNCTIONS], slopes[SYNGE_MAX_FUNCTIONS][4];
} evaluation;

static void evaluate(const synge_enriched_basis *basis, const double *point, evaluation *at)
{
    synge_lagrange(basis->shape, point, at->values, at->slopes);
    for (int a = basis->shape->nodes; a < basis->count; a++) {
        const synge_enriched_function *function = &basis->functions[a];
        at->values[a] = 1;
        memset(at->slopes[a], 0, sizeof at->slopes[a]);
        for (int i = 0; i < function->degree; i++) {
            const double factor = synge_dot(4, function->forms[i], point);
            for (int k = 0; k < 4; k++)
                at->slopes[a][k] =
                    at->slopes[a][k] * factor + at->values[a] * function->forms[i][k];
            at->values[a] *= factor;
        }
    }
}

/* Adds the bubbles of one degree on the face of `vertices`: the product of its barycentric
 * coordinates, scaled to a height of 1, times factors that keep the bubbles nearly orthogonal. */
static void add_bubbles(synge_enriched_basis *basis, synge_carrier_kind carrier, int place,
                        int vertices, int degree)
{
    const double node = (sqrt(5) - 1) / (sqrt(5) + 1); /* Of Gauss-Lobatto's rule. */
    const double factors[4][3] = {{1, -1, 0}, {-1, -1, 2}, {2, -2 * node}, {-2 * node, 2}};
    int corners[4], size = 0;
    for (int k = 0; k < 4; k++)
        if (vertices >> k & 1) corners[size++] = k;
    const int extra = degree - size, count = extra < 0 ? 0 : extra == 1 ? size - 1 : 1;
    for (int i = 0; i < count; i++) {
        synge_enriched_function *function = &basis->functions[basis->count++];
        *function = (synge_enriched_function){carrier,  place,  basis->per_carrier[carrier] + i,
                                              vertices, degree, {{0}}};
        for (int k = 0; k < size; k++) function->forms[k][corners[k]] = size;
        for (int j = 0; j < extra; j++)
            for (int k = 0; k < size; k++)
                function->forms[size + j][corners[k]] = factors[extra == 1 ? i : 2 + j][k];
    }
}

static int edge_vertices(const synge_shape *shape, int edge)
{
    return 1 << shape->edge_vertices[edge][0] | 1 << shape->edge_vertices[edge][1];
}

static void list_functions(synge_enriched_basis *basis, int degree)
{
    const synge_shape *shape = basis->shape;
    const int all = (1 << shape->vertices) - 1;
    for (int a = 0; a < shape->nodes; a++)
        basis->functions[basis->count++] = (synge_enriched_function){
            .carrier = SYNGE_ON_NODE,
            .place = a,
            .vertices = a < shape->vertices ? 1 << a : edge_vertices(shape, a - shape->vertices)};
    for (int d = shape->order + 1; d <= degree; d++) {
        for (int k = 0; k < shape->edges; k++)
            add_bubbles(basis, SYNGE_ON_EDGE, k, edge_vertices(shape, k), d);
        for (int k = 0; shape->dim == 3 && k < shape->vertices; k++)
            add_bubbles(basis, SYNGE_ON_FACET, k, all ^ 1 << k, d);
        add_bubbles(basis, SYNGE_ON_ELEMENT, 0, all, d);
        for (int a = 0; a < basis->count; a++)
            basis->per_carrier[basis->functions[a].carrier] = basis->functions[a].turn + 1;
    }
}

/* Orthonormal polynomials up to `degree`, the low ones first so that the table is sparse:
 * [polynomial][point], times the root of the point's weight. NULL on failure. */
static double *orthonormal_modes(synge_pool *pool, int dim, int degree, const synge_rule *rule,
                                 int *count)
{
    synge_bernstein monomials;
    synge_bernstein_create(pool, dim, degree, &monomials);
    const int64_t n = rule->count;
    double *modes = SYNGE_NEW(pool, double, n *monomials.count);
    *count = 0;
    for (int i = 0; modes && i < (degree + 1) * monomials.count; i++) {
        const int *powers = monomials.powers[i % monomials.count];
        if (degree - powers[0] != i / monomials.count) continue;
        double *mode = &modes[*count * n];
        for (int q = 0; q < n; q++) {
            mode[q] = sqrt(rule->weights[q]);
            for (int k = 1; k <= dim; k++)
                for (int j = 0; j < powers[k]; j++) mode[q] *= rule->points[q][k] - 1.0 / (dim + 1);
        }
        for (int j = 0; j < 2 * *count; j++) { /* Twice is enough. */
            const double *other = &modes[j % *count * n], overlap = synge_dot(n, mode, other);
            for (int q = 0; q < n; q++) mode[q] -= overlap * other[q];
        }
        const double norm = sqrt(synge_dot(n, mode, mode));
        for (int q = 0; q < n; q++) mode[q] /= norm;
        ++*count;
    }
    return modes;
}

/* Sample i combines the rule's points by modes[i], or is point i if `modes` is NULL. */
static void tabulate(synge_pool *pool, const synge_enriched_basis *basis, const evaluation *at,
                     int samples, const double *modes, synge_slope_table *table)
{
    const int dim = basis->shape->dim, rows = samples * dim, points = basis->rule.count;
    *table = (synge_slope_table){samples, SYNGE_ZERO(pool, int, rows + 1),
                                 SYNGE_NEW(pool, int, rows * basis->count),
                                 SYNGE_NEW(pool, double, rows * basis->count)};
    for (int row = 0, entries = 0; synge_ok(pool->ctx) && row < rows; row++) {
        const int sample = row / dim, axis = row % dim + 1;
        for (int a = 0; a < basis->count; a++) {
            double sum = 0;
            for (int q = modes ? 0 : sample; q < (modes ? points : sample + 1); q++)
                sum += (modes ? modes[sample * points + q] : 1) * sqrt(basis->rule.weights[q]) *
                       (at[q].slopes[a][axis] - at[q].slopes[a][0]);
            if (fabs(sum) < 1e-12) continue; /* Zero but for rounding. */
            table->functions[entries] = a;
            table->values[entries++] = sum;
        }
        table->start[row + 1] = entries;
    }
}

/* The load's moments are M c for its nodal values c, so each row is a row of mixed masses times
 * the inverse of M. */
static void tabulate_load(synge_enriched_basis *basis, const synge_rule *rule, int side)
{
    const synge_shape *shape = basis->shape;
    const bool in_body = side == shape->vertices;
    const int n = in_body ? shape->nodes : shape->side_node_count;
    double(*rows)[SYNGE_MAX_NODES] = basis->load_moments[side];
    double mass[SYNGE_MAX_NODES * SYNGE_MAX_NODES];
    for (int q = 0; q < rule->count; q++) {
        double point[4];
        evaluation at;
        if (!in_body) synge_side_point(shape->dim, side, rule->points[q], point);
        evaluate(basis, in_body ? rule->points[q] : point, &at);
        for (int a = 0; a < basis->count; a++)
            for (int j = 0; j < n; j++)
                rows[a][j] += rule->weights[q] * at.values[a] *
                              at.values[in_body ? j : shape->side_nodes[side][j]];
    }
    for (int i = 0; i < n; i++)
        memcpy(&mass[i * n], rows[in_body ? i : shape->side_nodes[side][i]], n * sizeof *mass);
    synge_cholesky(n, mass);
    for (int a = 0; a < basis->count; a++) synge_cholesky_solve(n, mass, rows[a]);
}

synge_enriched_basis *synge_enriched_basis_create(synge_pool *pool, const synge_shape *shape,
                                                  int degree)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    synge_enriched_basis *basis = SYNGE_ZERO(pool, synge_enriched_basis, 1);
    if (!basis) return NULL;
    basis->shape = shape;
    list_functions(basis, degree);

    synge_rule side_rule;
    synge_rule_create(pool, shape->dim, degree + 3, &basis->rule);
    synge_rule_create(&scratch, shape->dim - 1, degree + shape->order, &side_rule);
    evaluation *at = SYNGE_NEW(&scratch, evaluation, basis->rule.count);
    int mode_count = 0;
    const double *modes =
        orthonormal_modes(&scratch, shape->dim, degree - 1, &basis->rule, &mode_count);
    if (!modes) return NULL;
    for (int q = 0; q < basis->rule.count; q++) evaluate(basis, basis->rule.points[q], &at[q]);
    for (int side = 0; side <= shape->vertices; side++)
        tabulate_load(basis, side < shape->vertices ? &side_rule : &basis->rule, side);
    tabulate(pool, basis, at, mode_count, modes, &basis->modes);
    tabulate(pool, basis, at, basis->rule.count, NULL, &basis->points);
    return synge_ok(pool->ctx) ? basis : NULL;
}
