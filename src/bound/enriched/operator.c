/* The stiffness of the enriched space, a batch of elements at a time, one in each vector lane. */
#include "bound/enriched/enriched.h"
#include "bound/equilibrium/lanes.h"
#include "fem/geometry.h"

#include <string.h>

typedef struct batch {
    const int32_t *elements, *functions;
    const synge_wide *metric;
    const synge_material *material;
    int count; /* Of functions. */
} batch;

SYNGE_INLINE batch batch_of(int dim, const synge_enriched_space *space, int64_t index)
{
    const int32_t *elements = &space->elements[index * SYNGE_WIDTH];
    return (batch){elements, &space->functions[index * SYNGE_WIDTH * space->basis->count],
                   &space->metrics[index * dim * dim],
                   &space->model->materials[space->model->element_material[elements[0]]],
                   space->basis->count};
}

/* Lanes with no element get zeros. */
SYNGE_INLINE void metric_at(int dim, const synge_model *model, const int32_t *elements,
                            const double *point, synge_wide *metric)
{
    const bool curved = synge_is_curved(model->mesh, elements[0]);
    for (int lane = 0; lane < SYNGE_WIDTH; lane++) {
        const int32_t element = elements[elements[lane] < 0 ? 0 : lane];
        synge_frame frame;
        if (curved)
            synge_frame_at(model->mesh, element, point, &frame);
        else
            synge_straight_frame(model->mesh, dim, element, &frame);
        const double scale = elements[lane] < 0 ? 0 : sqrt(model->young[element] * frame.measure);
        for (int i = 0; i < dim * dim; i++)
            metric[i][lane] = scale * frame.gradients[i / dim + 1][i % dim];
    }
}

SYNGE_INLINE void metrics_kernel(int dim, const synge_enriched_space *space, synge_wide *metrics)
{
    const double share = 1.0 / (dim + 1), centroid[4] = {share, share, share, dim > 2 ? share : 0};
    for (int64_t b = 0; b < space->batch_count; b++)
        metric_at(dim, space->model, &space->elements[b * SYNGE_WIDTH], centroid,
                  &metrics[b * dim * dim]);
}

SYNGE_VECTORIZED static void set_metrics(const synge_enriched_space *space)
{
    SYNGE_FOR_DIM(space->model->mesh->dim, metrics_kernel, space, space->metrics);
}

void synge_enriched_set_metrics(const synge_enriched_space *space)
{
    set_metrics(space);
}

SYNGE_INLINE void gather(int dim, const batch *in, const double *vector, synge_wide *local)
{
    for (int a = 0; a < in->count; a++) {
        const double *at[SYNGE_WIDTH];
        SYNGE_EACH (lane, SYNGE_WIDTH)
            at[lane] = &vector[(int64_t)in->functions[lane * in->count + a] * dim];
        synge_fill_lanes(dim, at, &local[a * dim]);
    }
}

SYNGE_INLINE void scatter(int width, const batch *in, const synge_wide *local, double *vector)
{
    const double *values = (const double *)local;
    for (int lane = 0; lane < SYNGE_WIDTH; lane++)
        for (int a = 0; a < in->count; a++) {
            double *target = &vector[(int64_t)in->functions[lane * in->count + a] * width];
            double sums[6];
            SYNGE_EACH (c, width)
                sums[c] = target[c] + values[(a * width + c) * SYNGE_WIDTH + lane];
            memcpy(target, sums, width * sizeof *sums);
        }
}

SYNGE_INLINE double total(const synge_wide *values)
{
    double sum = 0;
    for (int lane = 0; lane < SYNGE_WIDTH; lane++) sum += (*values)[lane];
    return sum;
}

/* One sample's share of the energy and, unless `force` is NULL, of K w. */
SYNGE_INLINE void add_sample(int dim, const synge_slope_table *table, int sample,
                             const synge_material *material, const synge_wide *metric,
                             const synge_wide *restrict w, synge_wide *restrict force,
                             synge_wide *energy)
{
    const int *start = &table->start[sample * dim], size = synge_voigt_size(dim);
    synge_wide strain[6] = {{0}}, stress[6] = {{0}};
    SYNGE_EACH (k, dim) {
        synge_wide slope[3] = {{0}};
        for (int i = start[k]; i < start[k + 1]; i++)
            SYNGE_EACH (c, dim) slope[c] += table->values[i] * w[table->functions[i] * dim + c];
        SYNGE_EACH (i, dim * dim)
            strain[synge_voigt(dim, i / dim, i % dim)] +=
                slope[i / dim] * metric[k * dim + i % dim];
    }
    SYNGE_EACH (i, size) {
        SYNGE_EACH (j, size) stress[i] += material->hooke[i][j] * strain[j];
        *energy += stress[i] * strain[i];
    }
    if (!force) return;
    SYNGE_EACH (k, dim) {
        synge_wide flux[3] = {{0}};
        SYNGE_EACH (i, dim * dim)
            flux[i / dim] += stress[synge_voigt(dim, i / dim, i % dim)] * metric[k * dim + i % dim];
        for (int i = start[k]; i < start[k + 1]; i++) {
            const double value = table->values[i];
            synge_wide *target = &force[table->functions[i] * dim];
            SYNGE_EACH (c, dim) target[c] += value * flux[c];
        }
    }
}

/* Sets `force`, unless it is NULL, and adds to `energy`. */
SYNGE_INLINE void integrate(int dim, const synge_enriched_space *space, const batch *in,
                            bool follow_curves, const synge_wide *w, synge_wide *force,
                            synge_wide *energy)
{
    const synge_enriched_basis *basis = space->basis;
    const bool curved = follow_curves && synge_is_curved(space->model->mesh, in->elements[0]);
    const synge_slope_table *table = curved ? &basis->points : &basis->modes;
    synge_wide metric[9];
    if (force) memset(force, 0, (size_t)in->count * dim * sizeof *force);
    for (int sample = 0; sample < table->samples; sample++) {
        if (curved) metric_at(dim, space->model, in->elements, basis->rule.points[sample], metric);
        add_sample(dim, table, sample, in->material, curved ? metric : in->metric, w, force,
                   energy);
    }
}

SYNGE_INLINE void add_gross_energy(int dim, const batch *in, const synge_wide *w, synge_wide *gross)
{
    synge_wide squares = {0}, stiffness = {0};
    double modulus = 0;
    for (int i = 0; i < synge_voigt_size(dim); i++)
        modulus = SYNGE_MAX(modulus, in->material->hooke[i][i]);
    for (int i = 0; i < dim * dim; i++) stiffness += in->metric[i] * in->metric[i];
    for (int i = 0; i < in->count * dim; i++) squares += w[i] * w[i];
    *gross += modulus * stiffness * squares;
}

SYNGE_INLINE double apply_kernel(int dim, const synge_enriched_space *space, const double *w,
                                 double *force)
{
    synge_wide local[3 * SYNGE_MAX_FUNCTIONS], result[3 * SYNGE_MAX_FUNCTIONS], energy = {0};
    for (int32_t b = 0; b < space->batch_count; b++) {
        const batch in = batch_of(dim, space, b);
        gather(dim, &in, w, local);
        integrate(dim, space, &in, false, local, result, &energy);
        scatter(dim, &in, result, force);
    }
    return total(&energy);
}

SYNGE_VECTORIZED static double apply(const synge_enriched_space *space, const double *w,
                                     double *force)
{
    return SYNGE_FOR_DIM(space->model->mesh->dim, apply_kernel, space, w, force);
}

double synge_enriched_apply(const synge_enriched_space *space, const double *w, double *force)
{
    return apply(space, w, force);
}

SYNGE_INLINE synge_enriched_energy measure_kernel(int dim, const synge_enriched_space *space,
                                                  const double *w)
{
    synge_wide local[3 * SYNGE_MAX_FUNCTIONS], energy = {0}, gross = {0};
    for (int32_t b = 0; b < space->batch_count; b++) {
        const batch in = batch_of(dim, space, b);
        gather(dim, &in, w, local);
        integrate(dim, space, &in, true, local, NULL, &energy);
        add_gross_energy(dim, &in, local, &gross);
    }
    return (synge_enriched_energy){total(&energy), total(&gross)};
}

SYNGE_VECTORIZED static synge_enriched_energy measure(const synge_enriched_space *space,
                                                      const double *w)
{
    return SYNGE_FOR_DIM(space->model->mesh->dim, measure_kernel, space, w);
}

synge_enriched_energy synge_enriched_measure(const synge_enriched_space *space, const double *w)
{
    return measure(space, w);
}

/* couplings[k][l]: the block between two functions whose slopes are 1 along axes k and l. */
SYNGE_INLINE void couple_axes(int dim, const batch *in, synge_wide (*couplings)[6])
{
    for (int kl = 0; kl < dim * dim; kl++) {
        const synge_wide *first = &in->metric[kl / dim * dim],
                         *second = &in->metric[kl % dim * dim];
        SYNGE_EACH (ij, dim * dim) {
            const int i = ij / dim, j = ij % dim;
            if (j < i) continue;
            synge_wide sum = {0};
            SYNGE_EACH (s, dim * dim)
                sum +=
                    first[s / dim] * second[s % dim] *
                    in->material->hooke[synge_voigt(dim, i, s / dim)][synge_voigt(dim, j, s % dim)];
            couplings[kl][synge_voigt(dim, i, j)] = sum;
        }
    }
}

/* products[function][k][l]: the mean of the product of its slopes along axes k and l. */
static void multiply_slopes(int dim, const synge_slope_table *table, double (*products)[9])
{
    for (int sample = 0; sample < table->samples; sample++) {
        double slopes[SYNGE_MAX_FUNCTIONS][3] = {{0}};
        for (int k = 0; k < dim; k++)
            for (int i = table->start[sample * dim + k]; i < table->start[sample * dim + k + 1];
                 i++)
                slopes[table->functions[i]][k] = table->values[i];
        for (int a = 0; a < SYNGE_MAX_FUNCTIONS; a++)
            for (int kl = 0; kl < dim * dim; kl++)
                products[a][kl] += slopes[a][kl / dim] * slopes[a][kl % dim];
    }
}

SYNGE_INLINE void diagonal_kernel(int dim, const synge_enriched_space *space, double *blocks)
{
    const int size = synge_voigt_size(dim);
    double products[SYNGE_MAX_FUNCTIONS][9] = {{0}};
    multiply_slopes(dim, &space->basis->modes, products);
    for (int32_t b = 0; b < space->batch_count; b++) {
        const batch in = batch_of(dim, space, b);
        synge_wide couplings[9][6], local[6 * SYNGE_MAX_FUNCTIONS];
        couple_axes(dim, &in, couplings);
        for (int a = 0; a < in.count; a++)
            SYNGE_EACH (i, size) {
                synge_wide sum = {0};
                SYNGE_EACH (kl, dim * dim) sum += products[a][kl] * couplings[kl][i];
                local[a * size + i] = sum;
            }
        scatter(size, &in, local, blocks);
    }
}

SYNGE_VECTORIZED static void add_diagonal(const synge_enriched_space *space, double *blocks)
{
    SYNGE_FOR_DIM(space->model->mesh->dim, diagonal_kernel, space, blocks);
}

void synge_enriched_add_diagonal(const synge_enriched_space *space, double *blocks)
{
    add_diagonal(space, blocks);
}

/* Subtracts the trial displacement on one element, less the translation of its first node, which
 * would only cost digits. */
SYNGE_INLINE void subtract_trial(int dim, const synge_mesh *mesh, const synge_enriched_trial *trial,
                                 int64_t element, int lane, synge_wide *local)
{
    double(*values)[SYNGE_WIDTH] = (double(*)[SYNGE_WIDTH])local;
    const int32_t *nodes = &mesh->element_nodes[element * mesh->shape->nodes];
    for (int i = 0; i < trial->cases->count; i++) {
        const double *u = trial->cases->states[i]->u_dirichlet, weight = trial->cases->weights[i];
        for (int a = 1; a < mesh->shape->nodes; a++)
            SYNGE_EACH (c, dim)
                values[a * dim + c][lane] -=
                    weight * (u[(int64_t)nodes[a] * dim + c] - u[(int64_t)nodes[0] * dim + c]);
    }
    if (!trial->space) return;
    const int64_t count = trial->space->basis->count;
    const int32_t *functions = &trial->space->functions[trial->positions[element] * count];
    for (int a = 0; a < count; a++)
        SYNGE_EACH (c, dim)
            values[a * dim + c][lane] -= trial->correction[(int64_t)functions[a] * dim + c];
}

SYNGE_INLINE void add_loads(int dim, const synge_enriched_space *space, const synge_loads *loads,
                            double weight, int32_t element, int lane, synge_wide *local)
{
    const synge_mesh *mesh = space->model->mesh;
    const synge_shape *shape = mesh->shape;
    for (int side = 0; side <= dim + 1; side++) {
        const int nodes = side <= dim ? shape->side_node_count : shape->nodes;
        const double *moments = NULL;
        if (side <= dim)
            moments = synge_side_load(mesh, loads, element * (dim + 1) + side);
        else if (loads->body_moments)
            moments = &loads->body_moments[(int64_t)element * nodes * dim];
        for (int a = 0; moments && a < space->basis->count; a++)
            SYNGE_EACH (c, dim) {
                double sum = 0;
                for (int j = 0; j < nodes; j++)
                    sum += space->basis->load_moments[side][a][j] * moments[j * dim + c];
                ((double *)&local[a * dim + c])[lane] += weight * sum;
            }
    }
}

SYNGE_INLINE double residual_kernel(int dim, const synge_enriched_space *space,
                                    const synge_enriched_trial *trial, double *residual)
{
    const synge_case_sum *cases = trial->cases;
    synge_wide local[3 * SYNGE_MAX_FUNCTIONS], result[3 * SYNGE_MAX_FUNCTIONS];
    synge_wide energy = {0}, gross = {0};
    for (int32_t b = 0; b < space->batch_count; b++) {
        const batch in = batch_of(dim, space, b);
        memset(local, 0, (size_t)in.count * dim * sizeof *local);
        for (int lane = 0; lane < SYNGE_WIDTH && in.elements[lane] >= 0; lane++)
            subtract_trial(dim, space->model->mesh, trial, in.elements[lane], lane, local);
        integrate(dim, space, &in, true, local, result, &energy);
        add_gross_energy(dim, &in, local, &gross);
        for (int i = 0; i < cases->count; i++)
            for (int lane = 0; lane < SYNGE_WIDTH && in.elements[lane] >= 0; lane++)
                add_loads(dim, space, cases->states[i]->loads, cases->weights[i], in.elements[lane],
                          lane, result);
        scatter(dim, &in, result, residual);
    }
    return total(&gross);
}

SYNGE_VECTORIZED static double add_residual(const synge_enriched_space *space,
                                            const synge_enriched_trial *trial, double *residual)
{
    return SYNGE_FOR_DIM(space->model->mesh->dim, residual_kernel, space, trial, residual);
}

double synge_enriched_add_residual(const synge_enriched_space *space,
                                   const synge_enriched_trial *trial, double *residual)
{
    return add_residual(space, trial, residual);
}
