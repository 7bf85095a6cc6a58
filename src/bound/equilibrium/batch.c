/* The geometry and the energy of a batch. */
#include "bound/equilibrium/batch.h"

typedef int64_t wide_bits __attribute__((vector_size(sizeof(synge_wide))));

/* A bubble whose pivot falls below this share of its energy is left out. */
static const double LEAST_PIVOT = 1e-13;

SYNGE_INLINE void load_geometry(int dim, int nodes, synge_batch *batch)
{
    const synge_mesh *mesh = batch->model->mesh;
    synge_wide(*x)[3] = batch->vertices, (*inverse)[3] = batch->inverse;
    SYNGE_EACH (v, dim + 1) {
        const double *points[SYNGE_WIDTH];
        SYNGE_EACH (l, SYNGE_WIDTH) {
            const int64_t node = mesh->element_nodes[(int64_t)batch->elements[l] * nodes + v];
            points[l] = &mesh->coordinates[node * dim];
        }
        synge_fill_lanes(dim, points, x[v]);
    }
    for (int v = dim; v >= 0; v--)
        for (int c = 0; c < dim; c++) x[v][c] -= x[0][c];
    SYNGE_EACH (k, dim) {
        if (dim == 3) synge_wide_cross(x[1 + (k + 1) % 3], x[1 + (k + 2) % 3], inverse[k]);
        SYNGE_EACH (c, dim == 2 ? 2 : 0)
            inverse[k][c] = k == c ? x[2 - k][1 - c] : -x[2 - k][1 - c];
    }
    batch->determinant = SYNGE_WIDE_ZERO;
    for (int c = 0; c < dim; c++) batch->determinant += x[1][c] * inverse[0][c];
    const wide_bits signs = (wide_bits)batch->determinant & INT64_MIN;
    batch->orientation = (synge_wide)(signs | (wide_bits)(SYNGE_WIDE_ZERO + 1));
    const synge_wide scale = 1 / batch->determinant;
    for (int k = 0; k < dim; k++)
        for (int c = 0; c < dim; c++) inverse[k][c] *= scale;
}

SYNGE_INLINE void find_edges(int dim, const synge_batch *batch, synge_wide (*edges)[3])
{
    SYNGE_EACH (p, dim + 1)
        SYNGE_EACH (q, p)
            SYNGE_EACH (c, dim)
                edges[synge_edge_between(p, q)][c] = batch->vertices[p][c] - batch->vertices[q][c];
}

/* [true component][edge]: from reference stresses to true ones. */
SYNGE_INLINE void find_push(int dim, const synge_batch *batch, synge_wide (*push)[6])
{
    const synge_wide shrink = batch->orientation / batch->determinant;
    synge_wide edges[6][3];
    find_edges(dim, batch, edges);
    for (int e = 0; e < synge_voigt_size(dim); e++)
        for (int i = 0; i < dim; i++)
            for (int j = 0; j <= i; j++)
                push[synge_voigt(dim, i, j)][e] = edges[e][i] * shrink * edges[e][j];
}

/* Times |det B|. */
SYNGE_INLINE void find_compliance(int dim, const synge_batch *batch, synge_wide (*compliance)[6])
{
    const synge_model *model = batch->model;
    const int voigt = synge_voigt_size(dim);
    const int32_t first = model->element_material[batch->elements[0]];
    synge_wide young = SYNGE_WIDE_ZERO;
    for (int l = 0; l < SYNGE_WIDTH; l++) young[l] = model->young[batch->elements[l]];
    const synge_wide factor = batch->determinant * batch->orientation / young;
    for (int s = 0; s < voigt; s++)
        for (int t = 0; t < voigt; t++)
            compliance[s][t] = factor * model->materials[first].compliance[s][t];
    for (int l = 1; l < SYNGE_WIDTH; l++) {
        const int32_t own = model->element_material[batch->elements[l]];
        for (int s = 0; own != first && s < voigt; s++)
            for (int t = 0; t < voigt; t++)
                compliance[s][t][l] = factor[l] * model->materials[own].compliance[s][t];
    }
}

SYNGE_INLINE void load_general_metric(int dim, synge_batch *batch)
{
    const int voigt = synge_voigt_size(dim);
    synge_wide push[6][6], compliance[6][6];
    find_push(dim, batch, push);
    find_compliance(dim, batch, compliance);
    for (int t = 0; t < voigt; t++) {
        synge_wide strain[6] = {{0}};
        for (int s = 0; s < voigt; s++)
            for (int r = 0; r < voigt; r++) strain[s] += compliance[s][r] * push[r][t];
        for (int s = 0; s <= t; s++) {
            synge_wide sum = SYNGE_WIDE_ZERO;
            for (int r = 0; r < voigt; r++) sum += push[r][s] * strain[r];
            batch->metric[synge_packed(t, s)] = sum;
        }
    }
}

/* The energy is shear s : s + lateral tr(s)^2, and t t^T : u u^T = (t . u)^2. False, with nothing
 * done, unless all lanes are isotropic. */
SYNGE_INLINE bool load_isotropic_metric(int dim, synge_batch *batch)
{
    const synge_model *model = batch->model;
    synge_wide young = SYNGE_WIDE_ZERO, shear = young, lateral = young, edges[6][3] = {{{0}}},
               squares[6];
    bool isotropic = true;
    SYNGE_EACH (l, SYNGE_WIDTH) {
        const int32_t element = batch->elements[l];
        const synge_material *material = &model->materials[model->element_material[element]];
        isotropic &= material->isotropic;
        young[l] = model->young[element];
        shear[l] = material->compliance[dim][dim];
        lateral[l] = material->compliance[0][1];
    }
    if (!isotropic) return false;
    const synge_wide scale = batch->orientation / (batch->determinant * young);
    shear *= scale * 0.5;
    lateral *= scale;
    find_edges(dim, batch, edges);
    SYNGE_EACH (s, synge_voigt_size(dim)) {
        squares[s] = SYNGE_WIDE_DOT(edges[s], edges[s]);
        SYNGE_EACH (t, s + 1) {
            const synge_wide product = SYNGE_WIDE_DOT(edges[s], edges[t]);
            batch->metric[synge_packed(s, t)] =
                shear * product * product + lateral * squares[s] * squares[t];
        }
    }
    return true;
}

/* The energy products of the first `count` inputs of lift->products. */
SYNGE_INLINE void energy_matrix(int dim, const synge_batch *batch, int count, synge_wide *matrix)
{
    const int pairs = synge_packed(synge_voigt_size(dim), 0);
    const double *products = batch->lift->products;
    synge_wide metric[21];
    for (int p = 0; p < pairs; p++) metric[p] = batch->metric[p];
    for (int entry = 0; entry < synge_packed(count, 0); entry++, products += pairs) {
        synge_wide sums[3] = {{0}};
#pragma GCC unroll 21
        for (int p = 0; p < pairs; p++) sums[p % 3] += metric[p] * products[p];
        matrix[entry] = sums[0] + sums[1] + sums[2];
    }
}

/* Eliminates the first `count` unknowns of a packed matrix, leaving L D L^T, with D inverted, in
 * their columns and the Schur complement after them. */
SYNGE_INLINE void condense(int count, int size, synge_wide *matrix)
{
    for (int i = 0; i < size; i++) {
        synge_wide *row = &matrix[synge_packed(i, 0)], scaled[SYNGE_MAX_BUBBLES];
        const synge_wide diagonal = row[i];
        for (int j = 0; j <= i; j++) {
            const synge_wide *above = &matrix[synge_packed(j, 0)];
            synge_wide sum = row[j];
            for (int k = 0; k < SYNGE_MIN(j, count); k++) sum -= scaled[k] * above[k];
            row[j] = sum;
            if (j >= count || j == i) continue;
            scaled[j] = sum;
            row[j] = sum * above[j];
        }
        for (int l = 0; i < count && l < SYNGE_WIDTH; l++)
            row[i][l] = row[i][l] > LEAST_PIVOT * diagonal[l] ? 1 / row[i][l] : 0;
    }
}

SYNGE_INLINE void load_kernel(int dim, int order, synge_batch *batch)
{
    const int bubbles = synge_bubble_count(dim, order);
    load_geometry(dim, synge_nodes_of(dim, order), batch);
    if (!load_isotropic_metric(dim, batch)) load_general_metric(dim, batch);
    energy_matrix(dim, batch, bubbles, batch->bubble_factor);
    condense(bubbles, bubbles, batch->bubble_factor);
}

SYNGE_WIDE_KERNEL static void load(synge_batch *batch)
{
    SYNGE_FOR_ORDER(batch->lift->shape, load_kernel, batch);
}

void synge_batch_load(synge_batch *batch, int32_t first, int32_t count)
{
    batch->count = SYNGE_MIN(count, SYNGE_WIDTH);
    for (int l = 0; l < SYNGE_WIDTH; l++)
        batch->elements[l] = first + SYNGE_MIN(l, batch->count - 1);
    load(batch);
}

SYNGE_INLINE void flexibility_kernel(int dim, int order, const synge_batch *batch,
                                     synge_wide *matrix)
{
    const int bubbles = synge_bubble_count(dim, order);
    const int size = bubbles + (dim + 1) * synge_side_width(dim, order);
    energy_matrix(dim, batch, size, matrix);
    if (bubbles > 0) condense(bubbles, size, matrix);
}

SYNGE_WIDE_KERNEL static void flexibility(const synge_batch *batch, synge_wide *matrix)
{
    SYNGE_FOR_ORDER(batch->lift->shape, flexibility_kernel, batch, matrix);
}

void synge_batch_flexibility(const synge_batch *batch, synge_wide *matrix)
{
    flexibility(batch, matrix);
}

SYNGE_INLINE void push_kernel(int dim, int order, const synge_batch *batch, synge_wide *values)
{
    const int voigt = synge_voigt_size(dim);
    synge_wide push[6][6];
    find_push(dim, batch, push);
#pragma GCC unroll 1
    for (int row = 0; row < (dim + 1) * synge_nodes_of(dim, order); row++, values += voigt) {
        synge_wide pushed[6] = {{0}};
        for (int s = 0; s < voigt; s++)
            for (int t = 0; t < voigt; t++) pushed[s] += push[s][t] * values[t];
        for (int s = 0; s < voigt; s++) values[s] = pushed[s];
    }
}

SYNGE_WIDE_KERNEL static void push(const synge_batch *batch, synge_wide *values)
{
    SYNGE_FOR_ORDER(batch->lift->shape, push_kernel, batch, values);
}

void synge_batch_push(const synge_batch *batch, synge_wide *values)
{
    push(batch, values);
}

SYNGE_INLINE void product_kernel(int dim, int order, const synge_batch *batch, const synge_wide *a,
                                 const synge_wide *b, synge_wide *product)
{
    const int voigt = synge_voigt_size(dim), nodes = synge_nodes_of(dim, order);
    synge_wide total = SYNGE_WIDE_ZERO, compliance[6][6];
    find_compliance(dim, batch, compliance);
#pragma GCC unroll 1
    for (int row = 0; row < (dim + 1) * nodes; row++) {
        synge_wide weighted[6];
        synge_weigh_row(voigt, nodes, batch->lift, a, row, weighted);
        for (int s = 0; s < voigt; s++) {
            synge_wide strain = SYNGE_WIDE_ZERO;
            for (int t = 0; t < voigt; t++) strain += compliance[s][t] * weighted[t];
            total += strain * b[row * voigt + s];
        }
    }
    *product = total;
}

SYNGE_WIDE_KERNEL static void multiply(const synge_batch *batch, const synge_wide *a,
                                       const synge_wide *b, synge_wide *product)
{
    SYNGE_FOR_ORDER(batch->lift->shape, product_kernel, batch, a, b, product);
}

void synge_batch_product(const synge_batch *batch, const synge_wide *a, const synge_wide *b,
                         synge_wide *product)
{
    multiply(batch, a, b, product);
}
