/* The conditions on the values are orthonormalised one by one, with their right-hand sides. Those
 * that follow from earlier ones are dropped: they only say that the data are balanced. */
#include "bound/equilibrium/lift.h"

#include "core/dense.h"

#include <math.h>
#include <string.h>

/* The reference element has small whole numbers for data, so zeros stand out clearly. */
static const double DEPENDENT = 1e-7, NEGLIGIBLE = 1e-10;

enum { MAX_ROW = SYNGE_MAX_VALUES + SYNGE_MAX_MOMENTS + SYNGE_MAX_BODY_MOMENTS };

/* A row is a condition on the values, then its right-hand side as a function of the inputs. */
typedef struct conditions {
    const synge_shape *shape;
    int voigt, values, moments, width, count;
    double volume;
    double side_mass[SYNGE_MAX_SIDE_NODES * SYNGE_MAX_SIDE_NODES];
    double (*rows)[MAX_ROW];
} conditions;

void synge_piece_point(const synge_shape *shape, int piece, int node, double point[4])
{
    synge_node_point(shape, node, point);
    const double share = point[piece] / shape->vertices;
    point[piece] = 0;
    for (int v = 0; v < shape->vertices; v++) point[v] += share;
}

/* Component c of the gradient of a barycentric coordinate of the reference element. */
static double slope(int vertex, int c)
{
    return vertex == 0 ? -1 : vertex == c + 1;
}

SYNGE_VECTORIZED static void orthogonalise(const conditions *set, double *row)
{
    for (int pass = 0; pass < 2; pass++)
        for (int r = 0; r < set->count; r++) {
            const double *other = set->rows[r];
            double product = 0;
#pragma omp simd reduction(+ : product)
            for (int i = 0; i < set->values; i++) product += other[i] * row[i];
            for (int i = 0; product != 0 && i < set->width; i++) row[i] -= product * other[i];
        }
}

static void impose(conditions *set, double *row, double least)
{
    const double before = sqrt(synge_dot(set->values, row, row));
    orthogonalise(set, row);
    const double after = sqrt(synge_dot(set->values, row, row));
    if (after <= least * before) return;
    for (int i = 0; i < set->width; i++) set->rows[set->count][i] = row[i] / after;
    set->count++;
}

/* Adds component c of (the stress at a node of a piece) . vector */
static void add_term(const conditions *set, int piece, int node, int c, const double *vector,
                     double factor, double *row)
{
    double *stress = &row[(piece * set->shape->nodes + node) * set->voigt];
    for (int p = 1; p <= SYNGE_MIN(set->shape->dim, 3); p++)
        for (int q = 0; q < p; q++)
            stress[synge_edge_between(p, q)] +=
                factor * ((c + 1 == p) - (c + 1 == q)) * (vector[p - 1] - (q ? vector[q - 1] : 0));
}

static void impose_tractions(conditions *set)
{
    const synge_shape *shape = set->shape;
    const int dim = shape->dim, count = shape->side_node_count;
    for (int input = 0; input < set->moments; input++) {
        const int k = input / dim / count, j = input / dim % count;
        double row[MAX_ROW] = {0}, normal[3] = {0};
        for (int c = 0; c < dim; c++) normal[c] = -dim * set->volume * slope(k, c);
        for (int i = 0; i < count; i++)
            add_term(set, k, shape->side_nodes[k][i], input % dim, normal,
                     set->side_mass[j * count + i], row);
        row[set->values + input] = 1;
        impose(set, row, DEPENDENT);
    }
}

static bool coincide(const synge_shape *shape, int piece, int node, int other, int other_node)
{
    double a[4], b[4], distance = 0;
    synge_piece_point(shape, piece, node, a);
    synge_piece_point(shape, other, other_node, b);
    for (int v = 0; v < shape->vertices; v++) distance += fabs(a[v] - b[v]);
    return distance < NEGLIGIBLE;
}

static void impose_continuity(conditions *set, int piece, int other)
{
    const int dim = set->shape->dim, nodes = set->shape->nodes;
    double normal[3] = {0};
    for (int c = 0; c < dim; c++) normal[c] = slope(piece, c) - slope(other, c);
    for (int pair = 0; pair < nodes * nodes; pair++) {
        if (!coincide(set->shape, piece, pair / nodes, other, pair % nodes)) continue;
        for (int c = 0; c < dim; c++) {
            double row[MAX_ROW] = {0};
            add_term(set, piece, pair / nodes, c, normal, 1, row);
            add_term(set, other, pair % nodes, c, normal, -1, row);
            impose(set, row, DEPENDENT);
        }
    }
}

/* div s = -f at a vertex of a piece. */
static void impose_divergence(conditions *set, int piece, int vertex, int c)
{
    const synge_shape *shape = set->shape;
    const int dim = shape->dim;
    double row[MAX_ROW] = {0}, point[4], slopes[SYNGE_MAX_NODES][4];
    synge_node_point(shape, vertex, point);
    synge_lagrange(shape, point, NULL, slopes);
    for (int v = 0; v <= dim; v++) {
        double gradient[3] = {0};
        for (int i = 0; i < dim; i++)
            gradient[i] = v == piece ? (dim + 1) * slope(v, i) : slope(v, i) - slope(piece, i);
        for (int a = 0; a < shape->nodes; a++)
            add_term(set, piece, a, c, gradient, slopes[a][v], row);
    }
    /* The force is the sum of its moments times the dual basis. */
    synge_piece_point(shape, piece, vertex, point);
    for (int v = 0; v < synge_body_nodes(dim, shape->order); v++) {
        const double dual = shape->order == 1 ? 1 : (dim + 1) * ((dim + 2) * point[v] - 1);
        row[set->values + set->moments + v * dim + c] = -dual / set->volume;
    }
    impose(set, row, DEPENDENT);
}

/* Returns the stresses, [input][value], of the bubbles, the moments and the body force. */
static double *solve_conditions(synge_pool *scratch, conditions *set)
{
    const int dim = set->shape->dim, order = set->shape->order;
    const int bubbles = synge_bubble_count(dim, order), inputs = set->width - set->values;
    set->rows = synge_allocate(scratch, set->values, sizeof *set->rows);
    double *columns = SYNGE_ZERO(scratch, double, (int64_t)(bubbles + inputs) * set->values);
    if (!columns) return NULL;
    impose_tractions(set);
    for (int k = 0; k <= dim; k++)
        for (int l = 0; l < k; l++) impose_continuity(set, k, l);
    for (int k = 0; k <= dim; k++)
        for (int i = 0; i < synge_body_nodes(dim, order) * dim; i++)
            impose_divergence(set, k, i / dim, i % dim);

    for (int input = 0; input < inputs; input++)
        for (int r = 0; r < set->count; r++) {
            const double *row = set->rows[r], factor = row[set->values + input];
            double *column = &columns[(bubbles + input) * set->values];
            for (int i = 0; factor != 0 && i < set->values; i++) column[i] += factor * row[i];
        }
    /* The bubbles complete the conditions to a basis. */
    for (int i = 0; i < set->values && set->count < set->values; i++) {
        double row[MAX_ROW] = {0};
        row[i] = 1;
        impose(set, row, 0.03);
    }
    for (int b = 0; b < bubbles; b++)
        memcpy(&columns[b * set->values], set->rows[set->values - 1 - b],
               (size_t)set->values * sizeof *columns);
    return columns;
}

/* Of the first `count` columns, the largest value on the surface of the element. */
static int find_pivot(const conditions *set, const double *columns, int count)
{
    const int nodes = set->shape->nodes;
    int pivot = 0;
    double largest = 0;
    for (int row = 0; row < set->values / set->voigt; row++) {
        double point[4];
        synge_piece_point(set->shape, row / nodes, row % nodes, point);
        for (int i = 0; point[row / nodes] == 0 && i < count * set->voigt; i++) {
            const int place = i / set->voigt * set->values + row * set->voigt + i % set->voigt;
            if (fabs(columns[place]) > largest + NEGLIGIBLE) largest = fabs(columns[pivot = place]);
        }
    }
    return pivot;
}

/* Gives each bubble a value on the surface where all other columns are zero. The stresses there
 * then depend on nearby inputs alone, which makes the maps sparser. */
static void thin_out(const conditions *set, double *columns, int bubbles, int count)
{
    for (int b = 0; b < bubbles; b++) {
        double *bubble = &columns[b * set->values];
        const int pivot = find_pivot(set, bubble, bubbles - b), at = pivot % set->values;
        for (int i = 0; i < set->values; i++) SYNGE_SWAP(double, bubble[i], bubble[pivot - at + i]);
        for (double *other = columns; other < &columns[count * set->values]; other += set->values) {
            const double factor = other == bubble ? 0 : other[at] / bubble[at];
            for (int i = 0; i < set->values; i++) other[i] -= factor * bubble[i];
        }
    }
}

static void find_twins(const conditions *set, const double *columns, int inputs, synge_lift *lift)
{
    for (int row = 0; row < set->values / set->voigt; row++)
        for (int other = row; other >= 0; other--) {
            bool same = true;
            for (int i = 0; same && i < inputs * set->voigt; i++) {
                const double *column = &columns[i / set->voigt * set->values + i % set->voigt];
                same = fabs(column[row * set->voigt] - column[other * set->voigt]) < NEGLIGIBLE;
            }
            if (same) lift->twin[row] = other;
        }
}

static void compress(synge_pool *pool, const conditions *set, const int *twin,
                     const double *columns, int inputs, synge_lift_map *map)
{
    const int voigt = set->voigt, rows = set->values / voigt;
    map->inputs = SYNGE_NEW(pool, int, (rows * inputs));
    map->stresses = SYNGE_NEW(pool, double, (set->values * inputs));
    for (int row = 0, entry = 0; map->stresses && row < rows; row++) {
        for (int input = 0; twin[row] == row && input < inputs; input++) {
            const double *stress = &columns[input * set->values + row * voigt];
            if (synge_dot(voigt, stress, stress) < NEGLIGIBLE * NEGLIGIBLE) continue;
            memcpy(&map->stresses[entry * voigt], stress, (size_t)voigt * sizeof *stress);
            map->inputs[entry++] = input;
        }
        map->start[row + 1] = entry;
    }
}

static void integrate_products(const conditions *set, const double *columns, int inputs,
                               synge_lift *lift)
{
    const int voigt = set->voigt, nodes = set->shape->nodes, pairs = synge_packed(voigt, 0);
    for (int i = 0; i < inputs; i++) {
        double weighted[SYNGE_MAX_VALUES] = {0};
        for (int row = 0; row < set->values / voigt; row++)
            for (int a = 0; a < nodes; a++)
                for (int s = 0; s < voigt; s++)
                    weighted[row * voigt + s] +=
                        lift->mass[row % nodes][a] *
                        columns[i * set->values + (row / nodes * nodes + a) * voigt + s];
        for (int j = 0; j <= i; j++) {
            double sums[6][6] = {{0}}, *products = &lift->products[synge_packed(i, j) * pairs];
            for (int first = 0; first < set->values; first += voigt)
                for (int s = 0; s < voigt; s++)
                    for (int t = 0; t < voigt; t++)
                        sums[s][t] += weighted[first + s] * columns[j * set->values + first + t];
            for (int s = 0; s < voigt; s++)
                for (int t = 0; t <= s; t++)
                    products[synge_packed(s, t)] = sums[s][t] + (s == t ? 0 : sums[t][s]);
        }
    }
}

/* Turns the stresses of unit moments into those of unit nodal tractions. */
static void change_to_nodal(const conditions *set, double *columns, synge_lift *lift)
{
    const int dim = set->shape->dim, count = set->shape->side_node_count;
    double mass[SYNGE_MAX_SIDE_NODES * SYNGE_MAX_SIDE_NODES], inverse[SYNGE_COUNT(mass)];
    memcpy(mass, set->side_mass, sizeof mass);
    synge_invert_definite(count, mass, inverse);
    for (int i = 0; i < count * count; i++) lift->duals[i / count][i % count] = inverse[i];
    const int stride = dim * set->values;
    for (int i = 0; i < (dim + 1) * stride; i++) {
        double *first = &columns[i / stride * count * stride + i % stride];
        double given[SYNGE_MAX_SIDE_NODES];
        for (int j = 0; j < count; j++) given[j] = first[j * stride];
        for (int j = 0; j < count; j++)
            first[j * stride] = synge_dot(count, &set->side_mass[j * count], given);
    }
}

static void integrate_shapes(const synge_rule *rule, conditions *set, synge_lift *lift)
{
    const synge_shape *shape = lift->shape;
    double at[SYNGE_MAX_NODES];
    for (int q = 0; q < rule->count; q++) {
        synge_lagrange(shape, rule->points[q], at, NULL);
        for (int a = 0; a < shape->nodes; a++) {
            lift->node_means[a] += rule->weights[q] * at[a];
            for (int b = 0; b < shape->nodes; b++)
                lift->mass[a][b] +=
                    rule->weights[q] * at[a] * at[b] * set->volume / shape->vertices;
        }
    }
    rule = &lift->side_rule;
    for (int q = 0; q < rule->count; q++) {
        synge_lagrange(synge_simplex(shape->dim - 1, shape->order), rule->points[q], at, NULL);
        for (int j = 0, count = shape->side_node_count; j < count; j++) {
            for (int v = 0; v < shape->dim; v++)
                lift->side_means[j][v] += rule->weights[q] * at[j] * rule->points[q][v];
            for (int i = 0; i < count; i++)
                set->side_mass[j * count + i] += rule->weights[q] * at[j] * at[i];
        }
    }
}

synge_status synge_lift_create(synge_pool *pool, const synge_shape *shape, synge_lift *lift)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const int dim = shape->dim, voigt = synge_voigt_size(dim);
    const int bubbles = synge_bubble_count(dim, shape->order);
    const int moments = shape->vertices * synge_side_width(dim, shape->order);
    const int body = synge_body_nodes(dim, shape->order) * dim;
    const int values = shape->vertices * shape->nodes * voigt;
    conditions set = {.shape = shape,
                      .voigt = voigt,
                      .values = values,
                      .moments = moments,
                      .width = values + moments + body,
                      .volume = dim == 2 ? 1.0 / 2 : 1.0 / 6};
    synge_rule rule;
    *lift = (synge_lift){.shape = shape};
    lift->products =
        SYNGE_NEW(pool, double, (synge_packed(bubbles + moments, 0) * synge_packed(voigt, 0)));
    SYNGE_TRY(synge_rule_create(&scratch, dim, 2 * shape->order, &rule));
    SYNGE_TRY(synge_rule_create(pool, dim - 1, 2 * shape->order, &lift->side_rule));
    integrate_shapes(&rule, &set, lift);
    double *columns = solve_conditions(&scratch, &set);
    if (!columns) return pool->ctx->status;

    thin_out(&set, columns, bubbles, bubbles + moments + body);
    integrate_products(&set, columns, bubbles + moments, lift);
    change_to_nodal(&set, &columns[bubbles * values], lift);
    find_twins(&set, columns, bubbles + moments + body, lift);
    compress(pool, &set, lift->twin, columns, bubbles, &lift->bubbles);
    compress(pool, &set, lift->twin, &columns[bubbles * values], moments, &lift->tractions);
    compress(pool, &set, lift->twin, &columns[(bubbles + moments) * values], body, &lift->body);
    return pool->ctx->status;
}
