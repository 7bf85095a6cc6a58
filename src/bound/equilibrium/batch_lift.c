/* From the forces on a batch to its stresses, and back to the gradient of their energy. */
#include "bound/equilibrium/batch.h"

#include "bound/equilibrium/linear.h"

/* values = map inputs, or with `add`, values += map inputs */
SYNGE_INLINE void apply_map(int voigt, int rows, const synge_lift *lift, const synge_lift_map *map,
                            const synge_wide *inputs, bool add, synge_wide *values)
{
#pragma GCC unroll 1
    for (int row = 0; row < rows; row++) {
        const int twin = lift->twin[row];
        synge_wide sums[6];
        for (int s = 0; s < voigt; s++)
            sums[s] = add || twin != row ? values[twin * voigt + s] : SYNGE_WIDE_ZERO;
        for (int entry = map->start[row]; entry < map->start[row + 1]; entry++) {
            const synge_wide input = inputs[map->inputs[entry]];
            for (int s = 0; s < voigt; s++) sums[s] += input * map->stresses[entry * voigt + s];
        }
        for (int s = 0; s < voigt; s++) values[row * voigt + s] = sums[s];
    }
}

SYNGE_INLINE void apply_transpose(int voigt, int rows, const synge_lift_map *map,
                                  const synge_wide *strains, int count, synge_wide *inputs)
{
    for (int i = 0; i < count; i++) inputs[i] = SYNGE_WIDE_ZERO;
#pragma GCC unroll 1
    for (int row = 0; row < rows; row++) {
        synge_wide strain[6];
        for (int s = 0; s < voigt; s++) strain[s] = strains[row * voigt + s];
        for (int entry = map->start[row], end = map->start[row + 1]; entry < end; entry++) {
            synge_wide sum = inputs[map->inputs[entry]];
            for (int s = 0; s < voigt; s++) sum += strain[s] * map->stresses[entry * voigt + s];
            inputs[map->inputs[entry]] = sum;
        }
    }
}

/* Half the gradient of the energy in the values, gathered in the first of each set of twins. */
SYNGE_INLINE void weigh(int dim, int order, const synge_batch *batch, const synge_wide *values,
                        synge_wide *strains)
{
    const int voigt = synge_voigt_size(dim), nodes = synge_nodes_of(dim, order);
#pragma GCC unroll 1
    for (int row = 0; row < (dim + 1) * nodes; row++) {
        const int twin = batch->lift->twin[row];
        synge_wide weighted[6];
        synge_weigh_row(voigt, nodes, batch->lift, values, row, weighted);
        for (int s = 0; s < voigt; s++) {
            synge_wide sum = twin == row ? SYNGE_WIDE_ZERO : strains[twin * voigt + s];
            for (int t = 0; t < voigt; t++)
                sum += batch->metric[synge_symmetric(s, t)] * weighted[t];
            strains[row * voigt + s] = SYNGE_WIDE_ZERO;
            strains[twin * voigt + s] = sum;
        }
    }
}

/* From moments to nodal values, in place. The map is symmetric. */
SYNGE_INLINE void apply_duals(int dim, int order, const synge_lift *lift, synge_wide *sides)
{
    const int count = synge_nodes_of(dim - 1, order);
    for (int k = 0; k <= dim; k++, sides += count * dim)
        for (int c = 0; c < dim; c++) {
            synge_wide sums[SYNGE_MAX_SIDE_NODES];
            for (int i = 0; i < count; i++) {
                sums[i] = sides[c] * lift->duals[i][0];
                for (int j = 1; j < count; j++) sums[i] += sides[j * dim + c] * lift->duals[i][j];
            }
            for (int i = 0; i < count; i++) sides[i * dim + c] = sums[i];
        }
}

SYNGE_INLINE void lift_kernel(int dim, int order, const synge_batch *batch,
                              const synge_wide *moments, const synge_wide *body, synge_wide *values)
{
    const synge_lift *lift = batch->lift;
    const int voigt = synge_voigt_size(dim), rows = (dim + 1) * synge_nodes_of(dim, order);
    const int bubbles = synge_bubble_count(dim, order);
    synge_wide inputs[SYNGE_MAX_MOMENTS], strains[SYNGE_MAX_VALUES];
    synge_pull_back(dim, batch, false, (dim + 1) * synge_nodes_of(dim - 1, order), moments, inputs);
    apply_duals(dim, order, lift, inputs);
    apply_map(voigt, rows, lift, &lift->tractions, inputs, false, values);
    if (body) {
        synge_pull_back(dim, batch, false, synge_body_nodes(dim, order), body, inputs);
        apply_map(voigt, rows, lift, &lift->body, inputs, true, values);
    }
    if (bubbles == 0) return;
    const synge_wide *factor = batch->bubble_factor;
    weigh(dim, order, batch, values, strains);
    apply_transpose(voigt, rows, &lift->bubbles, strains, bubbles, inputs);
    for (int i = 0; i < bubbles; i++)
        for (int j = 0; j < i; j++) inputs[i] -= factor[synge_packed(i, j)] * inputs[j];
    for (int i = bubbles - 1; i >= 0; i--) {
        inputs[i] *= -factor[synge_packed(i, i)];
        for (int j = bubbles - 1; j > i; j--) inputs[i] -= factor[synge_packed(j, i)] * inputs[j];
    }
    apply_map(voigt, rows, lift, &lift->bubbles, inputs, true, values);
}

SYNGE_WIDE_KERNEL static void lift_batch(const synge_batch *batch, const synge_wide *moments,
                                         const synge_wide *body, synge_wide *values)
{
    SYNGE_FOR_ORDER(batch->lift->shape, lift_kernel, batch, moments, body, values);
}

void synge_batch_lift(const synge_batch *batch, const synge_wide *moments, const synge_wide *body,
                      synge_wide *values)
{
    lift_batch(batch, moments, body, values);
}

SYNGE_INLINE void quadratic_kernel(int dim, const synge_batch *batch, const synge_wide *values,
                                   synge_wide *energy, synge_wide *gradient)
{
    const int order = 2, voigt = synge_voigt_size(dim),
              rows = (dim + 1) * synge_nodes_of(dim, order);
    const int vectors = (dim + 1) * synge_nodes_of(dim - 1, order);
    synge_wide inputs[SYNGE_MAX_MOMENTS], strains[SYNGE_MAX_VALUES], sums[3] = {{0}};
    weigh(dim, order, batch, values, strains);
    for (int i = 0; i < rows * voigt; i += 3)
        for (int s = 0; s < 3; s++) sums[s] += values[i + s] * strains[i + s];
    *energy = sums[0] + sums[1] + sums[2];
    apply_transpose(voigt, rows, &batch->lift->tractions, strains, vectors * dim, inputs);
    apply_duals(dim, order, batch->lift, inputs);
    synge_pull_back(dim, batch, true, vectors, inputs, gradient);
}

SYNGE_WIDE_KERNEL static void quadratic_gradient(const synge_batch *batch, const synge_wide *values,
                                                 synge_wide *energy, synge_wide *gradient)
{
    SYNGE_FOR_DIM(batch->lift->shape->dim, quadratic_kernel, batch, values, energy, gradient);
}

void synge_batch_gradient(const synge_batch *batch, const synge_wide *moments,
                          const synge_wide *body, synge_wide *energy, synge_wide *gradient)
{
    if (batch->lift->shape->order == 1) {
        synge_linear_gradient(batch, moments, energy, gradient);
        return;
    }
    synge_wide values[SYNGE_MAX_VALUES];
    lift_batch(batch, moments, body, values);
    quadratic_gradient(batch, values, energy, gradient);
}
