/* Tractions that hold every element in equilibrium, as moments against the shape functions. */
#ifndef SYNGE_BOUND_EQUILIBRIUM_TRACTIONS_H
#define SYNGE_BOUND_EQUILIBRIUM_TRACTIONS_H

#include "bound/equilibrium/balance.h"
#include "bound/equilibrium/flux.h"
#include "bound/state.h"
#include "core/options.h"

/* They define the equilibrated stress. The traction on a side is its part in `sides`, plus that of
 * its facet on a first side, or minus it on a second. */
typedef struct synge_stress_field {
    synge_lift lift;
    double *facets;    /* [facet][side node][dim], the same on all ranks. */
    synge_loads sides; /* The side loads and the reactions of the supports; nothing else. */
} synge_stress_field;

SYNGE_INLINE double synge_side_sign(const synge_mesh *mesh, int32_t side)
{
    return mesh->facet_sides[2 * (int64_t)mesh->side_facets[side]] == side ? 1 : -1;
}

/* The whole tractions on an own element, [side][side node][dim]. */
SYNGE_INLINE void synge_side_moments(int dim, int order, const synge_mesh *mesh,
                                     const synge_stress_field *field, int32_t element,
                                     double *moments)
{
    const int width = synge_side_width(dim, order);
    for (int k = 0; k <= dim; k++) {
        const int32_t side = element * (dim + 1) + k;
        const double *shared = &field->facets[(int64_t)mesh->side_facets[side] * width];
        const double *own = synge_side_load(mesh, &field->sides, side);
        const double sign = synge_side_sign(mesh, side);
        for (int i = 0; i < width; i++) moments[k * width + i] = sign * shared[i];
        for (int i = 0; own && i < width; i++) moments[k * width + i] += own[i];
    }
}

/* The element equilibration technique, on a field that has its lift. `prescribed`, unless NULL,
 * holds the tractions between subdomains. Collective. */
synge_status synge_equilibrate(synge_pool *pool, const synge_state *state,
                               synge_weights_kind weights, const double *prescribed,
                               synge_stress_field *field, synge_leftovers *leftovers);

/* What the star patches start from. */
typedef struct synge_star_data {
    const synge_model *model;
    /* [facet]: its correction c costs c^2 / conductance; 0 forbids one, but for reactions. */
    const double *conductances;
    const double *imbalance; /* [element][node][dim]: what the corrections must add up to. */
    synge_weights_kind weights;
} synge_star_data;

/* The conductance of a facet between two moduli: its measure squared, over 1/E + 1/E'. */
SYNGE_INLINE double synge_conductance(int dim, const synge_frame *frame, int side,
                                      synge_weights_kind weights, double young, double other)
{
    const double *gradient = frame->gradients[side], height = dim * frame->measure;
    const double square = height * height * synge_dot(dim, gradient, gradient);
    return weights == SYNGE_WEIGHTS_YOUNG ? square * young / (1 + young / other) : square;
}

/* Corrects the tractions around each node of the own elements. Local. */
synge_status synge_balance_stars(const synge_star_data *data, synge_stress_field *field,
                                 synge_leftovers *leftovers);

#endif
