/* From potentials to side moments and back. */
#include "bound/sharp/potentials.h"

#include "bound/sharp/transfer.h"

static void find_fitted(const synge_potentials *space, const synge_batch *batch, int k,
                        synge_side_map *map)
{
    const synge_mesh *mesh = space->model->mesh;
    const int width = mesh->shape->side_node_count * mesh->dim;
    for (int l = 0; l < SYNGE_WIDTH; l++) {
        const int64_t index =
            space->map_index[synge_carrier_of(&space->kinds[1], batch->elements[l], k)];
        map->fitted[l] = index < 0 ? NULL : &space->maps[index * width * width];
        map->any_fitted |= index >= 0;
    }
}

SYNGE_INLINE void load_kernel(int dim, const synge_potentials *space, const synge_batch *batch,
                              synge_side_maps *maps)
{
    const double unit = 1 / space->length;
    SYNGE_EACH (k, dim + 1) {
        synge_side_map *map = &maps->sides[k];
        synge_wide *x = map->edges[0], *y = map->edges[1];
        for (int a = 1; a < dim; a++)
            for (int c = 0; c < dim; c++)
                map->edges[a - 1][c] =
                    (batch->vertices[a + (a >= k)][c] - batch->vertices[k == 0][c]) * unit;
        map->sign = k % 2 ? -batch->orientation : batch->orientation;
        map->any_fitted = false;
        if (space->map_index) find_fitted(space, batch, k, map);
        if (dim == 2) {
            map->bend = 1 / (x[0] * x[0] + x[1] * x[1]);
            continue;
        }
        synge_wide_cross(x, y, map->normal);
        const synge_wide inertia =
            (SYNGE_WIDE_DOT(x, x) + SYNGE_WIDE_DOT(y, y) - SYNGE_WIDE_DOT(x, y)) * (2.0 / 3);
        map->twist = 1 / (SYNGE_WIDE_DOT(map->normal, map->normal) * inertia);
        map->bend = map->twist * inertia;
    }
}

SYNGE_WIDE_KERNEL static void load_maps(const synge_potentials *space, const synge_batch *batch,
                                        synge_side_maps *maps)
{
    SYNGE_FOR_DIM(space->lift->shape->dim, load_kernel, space, batch, maps);
}

void synge_load_side_maps(const synge_potentials *space, const synge_batch *batch,
                          synge_side_maps *maps)
{
    load_maps(space, batch, maps);
}

SYNGE_VECTORIZED static void multiply(int width, const double *matrix, bool transpose,
                                      const double *restrict given, double *restrict result)
{
    for (int i = 0; i < width; i++, matrix += width) {
        if (!transpose) result[i] = synge_quad_dot(width, matrix, given);
        for (int j = 0; transpose && j < width; j++) result[j] += matrix[j] * given[i];
    }
}

void synge_apply_fitted_maps(int width, const synge_side_map *map, bool transpose,
                             const synge_wide *given, synge_wide *result)
{
    for (int l = 0; l < SYNGE_WIDTH; l++) {
        if (!map->fitted[l]) continue;
        double lane[SYNGE_MAX_SIDE_WIDTH], product[SYNGE_MAX_SIDE_WIDTH] = {0};
        for (int i = 0; i < width; i++) lane[i] = given[i][l];
        multiply(width, map->fitted[l], transpose, lane, product);
        for (int i = 0; i < width; i++) result[i][l] = product[i];
    }
}

SYNGE_INLINE void matrix_kernel(int dim, int order, const synge_side_map *map, double *matrix)
{
    const int width = synge_side_width(dim, order);
    for (int first = 0; first < width; first += SYNGE_WIDTH) {
        const int count = SYNGE_MIN(SYNGE_WIDTH, width - first);
        synge_wide units[SYNGE_MAX_SIDE_WIDTH] = {{0}}, columns[SYNGE_MAX_SIDE_WIDTH];
        for (int l = 0; l < count; l++) units[first + l][l] = 1;
        synge_map_side(dim, order, map, units, columns);
        for (int i = 0; i < width; i++)
            for (int l = 0; l < count; l++) matrix[i * width + first + l] = columns[i][l];
    }
}

void synge_plain_side_map(const synge_potentials *space, int32_t side, double *matrix)
{
    const synge_shape *shape = space->lift->shape;
    synge_batch batch = {.lift = space->lift, .model = space->model};
    synge_side_maps maps;
    synge_batch_load(&batch, side / shape->vertices, 1);
    load_maps(space, &batch, &maps);
    SYNGE_FOR_ORDER(shape, matrix_kernel, &maps.sides[side % shape->vertices], matrix);
}

/* The potentials of an element: [pivot][wrench], with as many pivots as a wrench has parts, then
 * [side][mode]. */
typedef struct layout {
    int width, wrench, modes, first_mode, size;
} layout;

SYNGE_INLINE layout layout_of(int dim, int order)
{
    const int width = synge_side_width(dim, order), wrench = synge_wrench_size(dim);
    const int modes = width - wrench;
    return (layout){width, wrench, modes, wrench * wrench, wrench * wrench + (dim + 1) * modes};
}

/* [lane]: the carriers of its element. */
SYNGE_INLINE void find_rows(const synge_carriers *kind, const synge_batch *batch,
                            const int32_t **rows)
{
    SYNGE_EACH (l, SYNGE_WIDTH)
        rows[l] = &kind->of_elements[(int64_t)batch->elements[l] * kind->stride];
}

SYNGE_INLINE void gather(const synge_carriers *kind, int count, int width, const synge_batch *batch,
                         const float *vector, synge_wide *restrict local)
{
    const int32_t *rows[SYNGE_WIDTH];
    find_rows(kind, batch, rows);
    vector += kind->offset;
#pragma GCC unroll 1
    for (int64_t i = 0; i < count; i++) {
        const float *runs[SYNGE_WIDTH];
        SYNGE_EACH (l, SYNGE_WIDTH) runs[l] = &vector[(int64_t)rows[l][i] * width];
        synge_gather_lanes(width, runs, &local[i * width]);
    }
}

SYNGE_INLINE void scatter(const synge_carriers *kind, int count, int width,
                          const synge_batch *batch, const synge_wide *restrict local, float *vector)
{
    const int32_t *rows[SYNGE_WIDTH];
    find_rows(kind, batch, rows);
    vector += kind->offset;
#pragma GCC unroll 1
    for (int64_t i = 0; i < count; i++) {
        float *runs[SYNGE_WIDTH];
        SYNGE_EACH (l, SYNGE_WIDTH) runs[l] = &vector[(int64_t)rows[l][i] * width];
        synge_scatter_lanes(width, &local[i * width], runs);
    }
}

SYNGE_INLINE bool acts_on(layout n, const synge_potentials *space, int32_t element, int unknown)
{
    return unknown < n.first_mode
               ? synge_acts_on(space, element, 0, unknown / n.wrench)
               : synge_acts_on(space, element, 1, (unknown - n.first_mode) / n.modes);
}

SYNGE_INLINE void spread_kernel(int dim, int order, const synge_potentials *space,
                                const synge_batch *batch, const synge_side_maps *maps,
                                const float *vector, synge_wide *restrict moments)
{
    const layout n = layout_of(dim, order);
    synge_wide local[SYNGE_MAX_POTENTIALS];
    gather(&space->kinds[0], n.wrench, n.wrench, batch, vector, local);
    gather(&space->kinds[1], dim + 1, n.modes, batch, vector, &local[n.first_mode]);
    for (int l = 0; space->acts_on && l < SYNGE_WIDTH; l++)
        for (int i = 0; i < n.size; i++)
            if (!acts_on(n, space, batch->elements[l], i)) local[i][l] = 0;
    for (int k = 0; k <= dim; k++) {
        const synge_wide *last = &local[synge_side_pivot(dim, k, dim - 1) * n.wrench];
        const synge_side_map *map = &maps->sides[k];
        const synge_wide *arm = map->edges[0];
        synge_wide side[SYNGE_MAX_SIDE_WIDTH], mapped[SYNGE_MAX_SIDE_WIDTH], turn[3];
        if (dim == 3) synge_wide_cross(arm, last, turn);
        if (dim == 2) turn[0] = arm[0] * last[1] - arm[1] * last[0];
        for (int i = 0; i < n.wrench; i++) {
            side[i] = last[i] - local[synge_side_pivot(dim, k, dim - 2) * n.wrench + i];
            if (dim == 3) side[i] += local[synge_side_pivot(dim, k, 0) * n.wrench + i];
            if (i >= dim) side[i] += turn[i - dim];
        }
        for (int i = 0; i < n.modes; i++)
            side[n.wrench + i] = local[n.first_mode + k * n.modes + i];
        synge_map_side(dim, order, map, side, mapped);
        for (int i = 0; i < n.width; i++) {
            const synge_wide sum = mapped[i] * map->sign;
            moments[k * n.width + i] = space->acts_on ? moments[k * n.width + i] + sum : sum;
        }
    }
}

SYNGE_WIDE_KERNEL static void spread(const synge_potentials *space, const synge_batch *batch,
                                     const synge_side_maps *maps, const float *vector,
                                     synge_wide *moments)
{
    SYNGE_FOR_ORDER(space->lift->shape, spread_kernel, space, batch, maps, vector, moments);
}

void synge_potentials_spread(const synge_potentials *space, const synge_batch *batch,
                             const synge_side_maps *maps, const float *vector, synge_wide *moments)
{
    spread(space, batch, maps, vector, moments);
}

/* A gradient in the moments, times `factors`, as one in the element's potentials. */
SYNGE_INLINE void transpose(int dim, int order, const synge_side_maps *maps,
                            const synge_wide *gradient, const synge_wide *factors,
                            synge_wide *restrict local)
{
    const layout n = layout_of(dim, order);
    bool met[6] = {false};
    SYNGE_EACH (k, dim + 1) {
        const synge_side_map *map = &maps->sides[k];
        const synge_wide *arm = map->edges[0];
        synge_wide side[SYNGE_MAX_SIDE_WIDTH];
        synge_unmap_side(dim, order, map, &gradient[k * n.width], side);
        for (int j = 0; j < n.width; j++) side[j] *= map->sign * *factors;
        SYNGE_EACH (p, dim) {
            const int pivot = synge_side_pivot(dim, k, p);
            synge_wide *sums = &local[pivot * n.wrench];
            if (p == dim - 1) synge_shift_gradient(dim, arm, side);
            for (int i = 0; i < n.wrench; i++) {
                const synge_wide term = p == dim - 2 ? -side[i] : side[i];
                sums[i] = met[pivot] ? sums[i] + term : term;
            }
            met[pivot] = true;
        }
        for (int i = 0; i < n.modes; i++)
            local[n.first_mode + k * n.modes + i] = side[n.wrench + i];
    }
}

SYNGE_INLINE void collect_kernel(int dim, int order, const synge_potentials *space,
                                 const synge_batch *batch, const synge_side_maps *maps,
                                 const synge_wide *gradient, double factor, float *vector)
{
    const layout n = layout_of(dim, order);
    synge_wide local[SYNGE_MAX_POTENTIALS], factors = SYNGE_WIDE_ZERO + factor;
    for (int l = batch->count; l < SYNGE_WIDTH; l++) factors[l] = 0;
    transpose(dim, order, maps, gradient, &factors, local);
    for (int l = 0; space->acts_on && l < batch->count; l++)
        for (int i = 0; i < n.size; i++)
            if (!acts_on(n, space, batch->elements[l], i)) local[i][l] = 0;
    scatter(&space->kinds[0], n.wrench, n.wrench, batch, local, vector);
    scatter(&space->kinds[1], dim + 1, n.modes, batch, &local[n.first_mode], vector);
}

SYNGE_WIDE_KERNEL static void collect(const synge_potentials *space, const synge_batch *batch,
                                      const synge_side_maps *maps, const synge_wide *gradient,
                                      double factor, float *vector)
{
    SYNGE_FOR_ORDER(space->lift->shape, collect_kernel, space, batch, maps, gradient, factor,
                    vector);
}

void synge_potentials_collect(const synge_potentials *space, const synge_batch *batch,
                              const synge_side_maps *maps, const synge_wide *gradient,
                              double factor, float *vector)
{
    collect(space, batch, maps, gradient, factor, vector);
}
