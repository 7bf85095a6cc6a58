/* The changes of the tractions that keep every element balanced, written down from the geometry.
 *
 * A pivot is a vertex in 2D and an edge in 3D. It has a wrench (a force, then a torque about its
 * first vertex) that passes through each facet around it, so each element hands on what it gets.
 * In 2D these are the value and the gradient of an Airy function. A facet has modes besides, with
 * no net wrench. Any values give balanced tractions, so they can be kept in single precision.
 *
 * A supported facet inside the body may take different tractions on its two sides. That needs a
 * second layer of potentials, which act on one side of it only.
 *
 * A vector has, for each layer, [pivot][wrench] and then [facet][mode], ghosts included. */
#ifndef SYNGE_BOUND_SHARP_POTENTIALS_H
#define SYNGE_BOUND_SHARP_POTENTIALS_H

#include "bound/equilibrium/batch.h"
#include "bound/sharp/curved.h"
#include "bound/sharp/side_map.h"

enum { SYNGE_MAX_CARRIER_WIDTH = 12, SYNGE_MAX_POTENTIALS = 84 };

/* Calls a kernel whose first argument, the width of a carrier, becomes a constant. */
#define SYNGE_FOR_WIDTH(width, kernel, ...)                                                        \
    ((width) == 1   ? kernel(1, __VA_ARGS__)                                                       \
     : (width) == 3 ? kernel(3, __VA_ARGS__)                                                       \
     : (width) == 6 ? kernel(6, __VA_ARGS__)                                                       \
                    : kernel(SYNGE_MAX_CARRIER_WIDTH, __VA_ARGS__))

/* Pivots, or facets. */
typedef struct synge_carriers {
    int32_t count;
    int width;      /* Unknowns of each. */
    int64_t offset; /* In a vector. */
    uint16_t *free; /* [carrier]: bit i is clear if unknown i would break a boundary condition. */
    const int32_t *of_elements; /* [element][stride], of which the first `per_element` count. */
    int stride, per_element;
    const synge_halo *halo;
} synge_carriers;

typedef struct synge_potentials {
    const synge_model *model;
    const synge_lift *lift;
    synge_curved_energy *const *curved; /* As from synge_curved_energies(), or NULL. */
    synge_carriers kinds[2];            /* Pivots, then facets. */
    int64_t end;                        /* Of the layer in a vector. */
    /* [element]: a bit for each of its pivots, then sides, that acts on it. NULL in the first
     * layer, where all do. */
    uint16_t *acts_on;
    /* Typical values. Lengths are in units of the first; energies are multiplied by the second. */
    double length, stiffness;

    /* Curved facets, and those that take tractions in some components only, have their own map
     * from the wrench and modes to the moments. */
    int32_t *map_index; /* [facet]: or -1. NULL if there is none. */
    double *maps;       /* [map][moment][wrench, then mode] */
    float *outgoing, *incoming;
} synge_potentials;

typedef struct synge_side_maps {
    synge_side_map sides[4];
} synge_side_maps;

/* The pivots of side k. They count with alternating signs, the last one positive. That one has
 * its origin at the side's second vertex; the others at its first. */
SYNGE_INLINE int synge_side_pivot(int dim, int k, int i)
{
    static const int edges[4][3] = {{1, 4, 5}, {2, 3, 5}, {0, 3, 4}, {0, 2, 1}};
    return dim == 2 ? i + (i >= k) : edges[k][i];
}

/* Turns a gradient in the wrench about a side's first vertex into one about its second. */
SYNGE_INLINE void synge_shift_gradient(int dim, const synge_wide *arm, synge_wide *gradient)
{
    const synge_wide *torque = gradient + dim;
    for (int c = 0; c < dim; c++)
        gradient[c] += dim == 2 ? torque[0] * arm[1 - c] * (c ? 1.0 : -1.0)
                                : torque[(c + 1) % 3] * arm[(c + 2) % 3] -
                                      torque[(c + 2) % 3] * arm[(c + 1) % 3];
}

static inline int32_t synge_carrier_of(const synge_carriers *kind, int32_t element, int local)
{
    return kind->of_elements[(int64_t)element * kind->stride + local];
}

static inline bool synge_acts_on(const synge_potentials *space, int32_t element, int kind,
                                 int local)
{
    return !space->acts_on ||
           space->acts_on[element] >> (kind * space->kinds[0].per_element + local) & 1;
}

static inline bool synge_acts_on_batch(const synge_potentials *space, const synge_batch *batch)
{
    bool acts = !space->acts_on;
    for (int l = 0; !acts && l < batch->count; l++) acts = space->acts_on[batch->elements[l]];
    return acts;
}

static inline bool synge_is_inner_support(const synge_model *model, int32_t facet)
{
    return model->facet_fixed[facet] &&
           model->mesh->facet_sides[2 * (int64_t)facet + 1] != SYNGE_BOUNDARY;
}

/* The first layer, or if `first` is given the second. Collective. */
synge_status synge_potentials_create(synge_pool *pool, const synge_model *model,
                                     const synge_lift *lift, const synge_potentials *first,
                                     synge_potentials *space);

/* Adds up `width` numbers a carrier over the ranks. Collective. */
void synge_carriers_sum(const synge_potentials *space, int kind, int width, float *values);

/* The rest is local. */

/* Limits the potentials of the second layer to one sector of each pivot, and sets `acts_on`. */
synge_status synge_choose_sectors(synge_pool *pool, synge_potentials *space);

void synge_load_side_maps(const synge_potentials *space, const synge_batch *batch,
                          synge_side_maps *maps);

/* The matrix [moment][wrench, then mode] of a side that is not fitted. */
void synge_plain_side_map(const synge_potentials *space, int32_t side, double *matrix);

/* The side moments that a vector gives a batch. The second layer adds to those of the first. */
void synge_potentials_spread(const synge_potentials *space, const synge_batch *batch,
                             const synge_side_maps *maps, const float *vector, synge_wide *moments);

/* The transpose, times `factor`, added to `vector`. */
void synge_potentials_collect(const synge_potentials *space, const synge_batch *batch,
                              const synge_side_maps *maps, const synge_wide *gradient,
                              double factor, float *vector);

#endif
