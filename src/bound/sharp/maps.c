/* From potentials to side moments and back. */
#include "bound/sharp/potentials.h"

SYNGE_INLINE void cross(const synge_wide *a, const synge_wide *b, synge_wide *product)
{
    for (int c = 0; c < 3; c++)
        product[c] = a[(c + 1) % 3] * b[(c + 2) % 3] - a[(c + 2) % 3] * b[(c + 1) % 3];
}

/* A wrench becomes the linear traction of least norm. These are its moments at the vertices for
 * a torque about the centre, given the edge opposite each vertex. */
SYNGE_INLINE void map_triangle_torque(int width, synge_wide (*x)[3], const synge_wide *centre,
                                      synge_wide *map)
{
    synge_wide normal[3], arms[3][3], area = SYNGE_WIDE_ZERO, inertia = SYNGE_WIDE_ZERO;
    cross(x[1], x[2], normal);
    for (int c = 0; c < 3; c++) {
        area += normal[c] * normal[c];
        for (int a = 0; a < 3; a++) {
            arms[a][c] = x[a][c] - centre[c];
            inertia += arms[a][c] * arms[a][c];
        }
    }
    const synge_wide twist = 1 / (area * inertia), bend = twist * inertia;
    for (int a = 0; a < 3; a++) {
        synge_wide tangent[3];
        cross(normal, arms[a], tangent);
        for (int c = 0; c < 3; c++)
            for (int i = 0; i < 3; i++)
                map[(a * 3 + c) * width + 3 + i] =
                    normal[c] * bend * (x[(a + 2) % 3][i] - x[(a + 1) % 3][i]) +
                    tangent[c] * twist * normal[i];
    }
}

/* The moments against the linear functions. The modes pull the two ends of an edge apart. */
SYNGE_INLINE void map_linear(int dim, int width, synge_wide (*x)[3], synge_wide *map)
{
    const int wrench = synge_wrench_size(dim);
    synge_wide centre[3] = {{0}};
    for (int c = 0; c < dim; c++)
        for (int a = 1; a < dim; a++) centre[c] += x[a][c] * (1.0 / dim);
    if (dim == 3) {
        map_triangle_torque(width, x, centre, map);
    } else {
        const synge_wide inverse = 1 / (x[1][0] * x[1][0] + x[1][1] * x[1][1]);
        for (int i = 0; i < 4; i++)
            map[i * width + 2] = x[1][1 - i % 2] * inverse * (i == 0 || i == 3 ? 1.0 : -1.0);
    }
#pragma GCC unroll 9
    for (int i = 0; i < dim * dim; i++) {
        const int a = i / dim, c = i % dim;
        synge_wide *row = &map[i * width], shift[3];
        if (dim == 3) cross(centre, row + 3, shift);
        for (int j = 0; j < dim; j++)
            row[j] = (dim == 3 ? shift[j] : row[2] * centre[1 - j] * (j ? -1.0 : 1.0)) +
                     (j == c ? 1.0 / dim : 0);
        for (int j = wrench; j < width; j++) row[j] = SYNGE_WIDE_ZERO;
        for (int b = 0; b < dim; b++)
            if (b != a) row[wrench + a + b - 1] = x[a][c] - x[b][c];
    }
}

/* Turns those into the moments of the same tractions against the quadratic functions, and adds
 * the modes that are orthogonal to all linear ones. */
SYNGE_INLINE void map_quadratic(int dim, int width, synge_wide *map)
{
    static const int ends[3][2] = {{0, 1}, {1, 2}, {0, 2}};
    for (int i = dim * dim; i < width; i++) {
        const int a = ends[i / dim - dim][0], b = ends[i / dim - dim][1], c = i % dim;
        for (int j = 0; j < width; j++) {
            const synge_wide pair = map[(a * dim + c) * width + j] + map[(b * dim + c) * width + j];
            map[i * width + j] =
                (dim == 2 ? pair * (2.0 / 3)
                          : pair * 0.6 - map[((3 - a - b) * dim + c) * width + j] * 0.2) +
                (i == j ? 1.0 : 0.0);
        }
    }
    for (int i = dim * dim; i < width; i++)
        for (int end = 0; end < 2; end++)
            for (int j = 0; j < width; j++)
                map[(ends[i / dim - dim][end] * dim + i % dim) * width + j] -=
                    map[i * width + j] * 0.5;
}

SYNGE_INLINE void load_kernel(int dim, int order, const synge_potentials *space,
                              const synge_batch *batch, synge_side_maps *maps)
{
    const int width = synge_side_width(dim, order), area = width * width;
    const double unit = 1 / space->length;
    for (int k = 0; k <= dim; k++) {
        synge_wide x[3][3] = {{{0}}}, *map = &maps->entries[k * area];
        for (int c = 0; c < dim; c++) {
            for (int a = 1; a < dim; a++)
                x[a][c] = (batch->vertices[a + (a >= k)][c] - batch->vertices[k == 0][c]) * unit;
            maps->arms[k][c] = x[1][c];
        }
        maps->signs[k] = k % 2 ? -batch->orientation : batch->orientation;
        map_linear(dim, width, x, map);
        if (order == 2) map_quadratic(dim, width, map);
        for (int l = 0; space->map_index && l < SYNGE_WIDTH; l++) {
            const int64_t index =
                space->map_index[space->model->mesh
                                     ->side_facets[batch->elements[l] * (dim + 1) + k]];
            for (int i = 0; index >= 0 && i < area; i++) map[i][l] = space->maps[index * area + i];
        }
    }
}

SYNGE_WIDE_KERNEL static void load_maps(const synge_potentials *space, const synge_batch *batch,
                                        synge_side_maps *maps)
{
    SYNGE_FOR_ORDER(space->lift->shape, load_kernel, space, batch, maps);
}

void synge_load_side_maps(const synge_potentials *space, const synge_batch *batch,
                          synge_side_maps *maps)
{
    load_maps(space, batch, maps);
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

/* Where the unknowns of one of an element's carriers are in a vector. */
SYNGE_INLINE int64_t place_of(const synge_carriers *kind, int width, int32_t element, int i)
{
    return kind->offset + (int64_t)synge_carrier_of(kind, element, i) * width;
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
    for (int l = 0; l < SYNGE_WIDTH; l++) {
        for (int p = 0; p < n.wrench; p++) {
            const float *values =
                &vector[place_of(&space->kinds[0], n.wrench, batch->elements[l], p)];
            for (int i = 0; i < n.wrench; i++) local[p * n.wrench + i][l] = values[i];
        }
        for (int k = 0; k <= dim; k++) {
            const float *values =
                &vector[place_of(&space->kinds[1], n.modes, batch->elements[l], k)];
            for (int i = 0; i < n.modes; i++) local[n.first_mode + k * n.modes + i][l] = values[i];
        }
    }
    for (int l = 0; space->acts_on && l < SYNGE_WIDTH; l++)
        for (int i = 0; i < n.size; i++)
            if (!acts_on(n, space, batch->elements[l], i)) local[i][l] = 0;
    for (int k = 0; k <= dim; k++) {
        const synge_wide *last = &local[synge_side_pivot(dim, k, dim - 1) * n.wrench];
        const synge_wide *arm = maps->arms[k], *map = &maps->entries[k * n.width * n.width];
        synge_wide side[SYNGE_MAX_SIDE_WIDTH], turn[3];
        if (dim == 3) cross(arm, last, turn);
        if (dim == 2) turn[0] = arm[0] * last[1] - arm[1] * last[0];
        for (int i = 0; i < n.wrench; i++) {
            side[i] = last[i] - local[synge_side_pivot(dim, k, dim - 2) * n.wrench + i];
            if (dim == 3) side[i] += local[synge_side_pivot(dim, k, 0) * n.wrench + i];
            if (i >= dim) side[i] += turn[i - dim];
        }
        for (int i = 0; i < n.modes; i++)
            side[n.wrench + i] = local[n.first_mode + k * n.modes + i];
        for (int i = 0; i < n.width; i++) {
            synge_wide sum = SYNGE_WIDE_ZERO;
            for (int j = 0; j < n.width; j++) sum += map[i * n.width + j] * side[j];
            sum *= maps->signs[k];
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

/* A gradient in the moments, as one in the element's potentials. */
SYNGE_INLINE void transpose(int dim, int order, const synge_side_maps *maps,
                            const synge_wide *gradient, synge_wide *restrict local)
{
    const layout n = layout_of(dim, order);
    for (int i = 0; i < n.first_mode; i++) local[i] = SYNGE_WIDE_ZERO;
    for (int k = 0; k <= dim; k++) {
        const synge_wide *arm = maps->arms[k], *map = &maps->entries[k * n.width * n.width];
        synge_wide side[SYNGE_MAX_SIDE_WIDTH];
        for (int j = 0; j < n.width; j++) side[j] = SYNGE_WIDE_ZERO;
        for (int i = 0; i < n.width; i++) {
            const synge_wide term = gradient[k * n.width + i] * maps->signs[k];
#pragma GCC unroll 18
            for (int j = 0; j < n.width; j++) side[j] += map[i * n.width + j] * term;
        }
        for (int p = 0; p < dim; p++) {
            synge_wide *pivot = &local[synge_side_pivot(dim, k, p) * n.wrench];
            if (p == dim - 1) synge_shift_gradient(dim, arm, side);
            for (int i = 0; i < n.wrench; i++) pivot[i] += p == dim - 2 ? -side[i] : side[i];
        }
        for (int i = 0; i < n.modes; i++)
            local[n.first_mode + k * n.modes + i] = side[n.wrench + i];
    }
}

SYNGE_INLINE void collect_kernel(int dim, int order, const synge_potentials *space,
                                 const synge_batch *batch, const synge_side_maps *maps,
                                 const synge_wide *gradient, double factor, float *vector)
{
    typedef float narrow __attribute__((vector_size(4 * SYNGE_WIDTH)));
    const layout n = layout_of(dim, order);
    synge_wide wide[SYNGE_MAX_POTENTIALS];
    narrow local[SYNGE_MAX_POTENTIALS];
    transpose(dim, order, maps, gradient, wide);
    for (int l = 0; space->acts_on && l < batch->count; l++)
        for (int i = 0; i < n.size; i++)
            if (!acts_on(n, space, batch->elements[l], i)) wide[i][l] = 0;
    for (int i = 0; i < n.size; i++) local[i] = __builtin_convertvector(wide[i] * factor, narrow);
    for (int l = 0; l < batch->count; l++) {
        for (int p = 0; p < n.wrench; p++) {
            float *values = &vector[place_of(&space->kinds[0], n.wrench, batch->elements[l], p)];
            for (int i = 0; i < n.wrench; i++) values[i] += local[p * n.wrench + i][l];
        }
        for (int k = 0; k <= dim; k++) {
            float *values = &vector[place_of(&space->kinds[1], n.modes, batch->elements[l], k)];
            for (int i = 0; i < n.modes; i++) values[i] += local[n.first_mode + k * n.modes + i][l];
        }
    }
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
