#include "bound/equilibrium/flux.h"

#include <string.h>

static void curved_flux(const synge_lift *lift, const synge_model *model, int32_t element,
                        const double *u, synge_flux *flux)
{
    const synge_shape *shape = lift->shape;
    const synge_rule *rule = &lift->side_rule;
    const int dim = shape->dim, count = shape->side_node_count;
    synge_element_force(model, element, u, flux->interior);
    for (int k = 0; k <= dim; k++)
        for (int q = 0; q < rule->count; q++) {
            synge_frame frame;
            double point[4], stress[6], force[3], at[SYNGE_MAX_NODES];
            synge_side_point(dim, k, rule->points[q], point);
            synge_frame_at(model->mesh, element, point, &frame);
            synge_element_stress(model, element, point, u, stress);
            synge_lagrange(shape, point, at, NULL);
            synge_contract(dim, stress, frame.gradients[k], -dim * frame.measure * rule->weights[q],
                           force);
            for (int j = 0; j < count; j++)
                for (int c = 0; c < dim; c++) {
                    const int node = shape->side_nodes[k][j];
                    flux->sides[(k * count + j) * dim + c] += at[node] * force[c];
                    flux->interior[node * dim + c] -= at[node] * force[c];
                }
        }
}

SYNGE_INLINE void straight_flux(int dim, const synge_lift *lift, synge_flux *flux)
{
    const synge_frame *frame = &flux->frame;
    const int count = synge_nodes_of(dim - 1, 2);
    double divergence[3] = {0}, force[3];
    for (int k = 0; k <= dim; k++) {
        for (int v = 0; v < dim; v++) {
            synge_contract(dim, flux->stress[v + (v >= k)], frame->gradients[k],
                           -dim * frame->measure, force);
            for (int j = 0; j < count; j++)
                for (int c = 0; c < dim; c++)
                    flux->sides[(k * count + j) * dim + c] += lift->side_means[j][v] * force[c];
        }
        synge_contract(dim, flux->stress[k], frame->gradients[k], frame->measure, force);
        for (int c = 0; c < dim; c++) divergence[c] += force[c];
    }
    for (int a = 0; a < synge_nodes_of(dim, 2); a++)
        for (int c = 0; c < dim; c++)
            flux->interior[a * dim + c] = -lift->node_means[a] * divergence[c];
}

void synge_quadratic_flux(const synge_lift *lift, const synge_model *model, int32_t element,
                          const double *u, synge_flux *flux)
{
    memset(flux->sides, 0, sizeof flux->sides);
    if (synge_is_curved(model->mesh, element))
        curved_flux(lift, model, element, u, flux);
    else
        SYNGE_FOR_DIM(lift->shape->dim, straight_flux, lift, flux);
}
