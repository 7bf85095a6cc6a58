#include "fem/element.h"

#include <string.h>

/* The shape functions' gradients at a point. */
typedef struct sample {
    double measure;
    double gradients[SYNGE_MAX_NODES][3];
} sample;

SYNGE_INLINE void take_sample(const synge_mesh *mesh, int dim, int nodes, int32_t element,
                              const double *point, sample *at)
{
    synge_frame frame;
    if (nodes == dim + 1) {
        synge_straight_frame(mesh, dim, element, &frame);
        for (int a = 0; a < nodes; a++)
            for (int c = 0; c < dim; c++) at->gradients[a][c] = frame.gradients[a][c];
    } else {
        double slopes[SYNGE_MAX_NODES][4];
        synge_frame_at(mesh, element, point, &frame);
        synge_lagrange(mesh->shape, point, NULL, slopes);
        for (int a = 0; a < nodes; a++) synge_gradient(dim, &frame, slopes[a], at->gradients[a]);
    }
    at->measure = frame.measure;
}

SYNGE_INLINE void strain_of(int dim, int nodes, const sample *at, const double *u, double *strain)
{
    for (int i = 0; i < 6; i++) strain[i] = 0;
    for (int a = 1; a < nodes; a++)
        for (int i = 0; i < dim; i++)
            for (int j = 0; j < dim; j++)
                strain[synge_voigt(dim, i, j)] += (u[a * dim + i] - u[i]) * at->gradients[a][j];
}

SYNGE_INLINE void hooke(const synge_model *model, int dim, int32_t element, const double *strain,
                        double *stress)
{
    const synge_material *material = &model->materials[model->element_material[element]];
    const int size = synge_voigt_size(dim);
    for (int i = 0; i < size; i++)
        stress[i] = model->young[element] * synge_dot(size, material->hooke[i], strain);
}

static const synge_rule *rule_of(const synge_model *model, int32_t element)
{
    return synge_is_curved(model->mesh, element) ? &model->curved_rule : &model->rule;
}

void synge_apply_hooke(const synge_model *model, int32_t element, const double *strain,
                       double *stress)
{
    hooke(model, model->mesh->dim, element, strain, stress);
}

double synge_complementary_product(const synge_model *model, int32_t element, const double *a,
                                   const double *b)
{
    const synge_material *material = &model->materials[model->element_material[element]];
    const int size = synge_voigt_size(model->mesh->dim);
    double sum = 0;
    for (int i = 0; i < size; i++) sum += a[i] * synge_dot(size, material->compliance[i], b);
    return sum / model->young[element];
}

SYNGE_INLINE void stress_kernel(int dim, int order, const synge_model *model, int32_t element,
                                const double *point, const double *u, double *stress)
{
    const int nodes = synge_nodes_of(dim, order);
    sample at;
    double strain[6];
    take_sample(model->mesh, dim, nodes, element, point, &at);
    strain_of(dim, nodes, &at, u, strain);
    hooke(model, dim, element, strain, stress);
}

void synge_element_stress(const synge_model *model, int32_t element, const double *point,
                          const double *displacement, double *stress)
{
    SYNGE_FOR_ORDER(model->mesh->shape, stress_kernel, model, element, point, displacement, stress);
}

SYNGE_INLINE void force_kernel(int dim, int order, const synge_model *model, int32_t element,
                               const double *u, double *force)
{
    const int nodes = synge_nodes_of(dim, order);
    const synge_rule *rule = rule_of(model, element);
    for (int i = 0; i < nodes * dim; i++) force[i] = 0;
    for (int q = 0; q < rule->count; q++) {
        sample at;
        double strain[6], stress[6];
        take_sample(model->mesh, dim, nodes, element, rule->points[q], &at);
        strain_of(dim, nodes, &at, u, strain);
        hooke(model, dim, element, strain, stress);
        const double weight = rule->weights[q] * at.measure;
        for (int a = 0; a < nodes; a++)
            for (int i = 0; i < dim; i++)
                for (int j = 0; j < dim; j++)
                    force[a * dim + i] +=
                        weight * stress[synge_voigt(dim, i, j)] * at.gradients[a][j];
    }
}

void synge_element_force(const synge_model *model, int32_t element, const double *displacement,
                         double *force)
{
    SYNGE_FOR_ORDER(model->mesh->shape, force_kernel, model, element, displacement, force);
}

SYNGE_INLINE void energy_kernel(int dim, int order, const synge_model *model, const double *first,
                                const double *second, double energies[2])
{
    const int nodes = synge_nodes_of(dim, order);
    double sums[2] = {0};
    for (int32_t e = 0; e < model->mesh->element_count; e++) {
        const int32_t *slots = &model->mesh->element_slots[(int64_t)e * nodes];
        double u[2][SYNGE_MAX_NODES * 3];
        for (int a = 0; a < nodes; a++) {
            for (int c = 0; c < dim; c++) {
                u[0][a * dim + c] = first[(int64_t)slots[a] * dim + c];
                u[1][a * dim + c] = second[(int64_t)slots[a] * dim + c] - u[0][a * dim + c];
            }
        }
        const synge_rule *rule = rule_of(model, e);
        for (int q = 0; q < rule->count; q++) {
            sample at;
            take_sample(model->mesh, dim, nodes, e, rule->points[q], &at);
            for (int k = 0; k < 2; k++) {
                double strain[6], stress[6];
                strain_of(dim, nodes, &at, u[k], strain);
                hooke(model, dim, e, strain, stress);
                sums[k] += rule->weights[q] * at.measure *
                           synge_dot(synge_voigt_size(dim), strain, stress);
            }
        }
    }
    energies[0] = sums[0];
    energies[1] = sums[1];
}

SYNGE_VECTORIZED static void measure_energies(const synge_model *model, const double *first,
                                              const double *second, double energies[2])
{
    SYNGE_FOR_ORDER(model->mesh->shape, energy_kernel, model, first, second, energies);
}

void synge_measure_energies(const synge_model *model, const double *first, const double *second,
                            double energies[2])
{
    measure_energies(model, first, second, energies);
}

/* block += weight * (the stiffness between two shape functions of gradients g and h) */
SYNGE_INLINE void add_block(int dim, const synge_material *material, double weight, const double *g,
                            const double *h, double *block)
{
    if (material->isotropic) {
        const double lambda = weight * material->lambda, mu = weight * material->mu;
        const double diagonal = mu * synge_dot(dim, g, h);
        for (int i = 0; i < dim; i++)
            for (int j = 0; j < dim; j++)
                block[i * dim + j] +=
                    lambda * (g[i] * h[j]) + mu * (g[j] * h[i]) + (i == j ? diagonal : 0);
        return;
    }
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++)
            for (int k = 0; k < dim; k++)
                for (int l = 0; l < dim; l++)
                    block[i * dim + j] +=
                        weight * g[k] * h[l] *
                        material->hooke[synge_voigt(dim, i, k)][synge_voigt(dim, j, l)];
}

SYNGE_INLINE void stiffness_kernel(int dim, int order, const synge_model *model, int32_t element,
                                   double *const *blocks)
{
    const int nodes = synge_nodes_of(dim, order);
    const synge_material *material = &model->materials[model->element_material[element]];
    const synge_rule *rule = rule_of(model, element);
    for (int q = 0; q < rule->count; q++) {
        sample at;
        take_sample(model->mesh, dim, nodes, element, rule->points[q], &at);
        const double weight = rule->weights[q] * at.measure * model->young[element];
        for (int a = 0; a < nodes; a++)
            for (int b = 0; b < nodes; b++)
                if (blocks[a * nodes + b])
                    add_block(dim, material, weight, at.gradients[a], at.gradients[b],
                              blocks[a * nodes + b]);
    }
}

SYNGE_VECTORIZED static void add_stiffness(const synge_model *model, int32_t element,
                                           double *const *blocks)
{
    SYNGE_FOR_ORDER(model->mesh->shape, stiffness_kernel, model, element, blocks);
}

void synge_element_add_stiffness(const synge_model *model, int32_t element, double *const *blocks)
{
    add_stiffness(model, element, blocks);
}

void synge_full_stress(const synge_model *model, int32_t element, const double *stress,
                       double full[6])
{
    if (model->mesh->dim == 3) {
        memcpy(full, stress, 6 * sizeof *full);
        return;
    }
    const double share = model->materials[model->element_material[element]].out_of_plane;
    const double plane[6] = {stress[0], stress[1], share * (stress[0] + stress[1]), stress[2]};
    memcpy(full, plane, sizeof plane);
}

double synge_von_mises(const double full[6])
{
    const double gaps[3] = {full[0] - full[1], full[1] - full[2], full[2] - full[0]};
    return sqrt(synge_dot(3, gaps, gaps) / 2 + 3 * synge_dot(3, full + 3, full + 3));
}
