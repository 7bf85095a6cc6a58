#include "bound/sharp/hessian.h"

#include <string.h>

SYNGE_INLINE void load_kernel(int dim, int order, synge_hessian *hessian, synge_wide (*inverse)[3],
                              const synge_side_maps *maps)
{
    const int width = synge_side_width(dim, order), wrench = synge_wrench_size(dim);
    int found[6] = {0};
    for (int k = 0; k <= dim; k++) {
        synge_footprint *pivots[3], *facet = &hessian->facets[k];
        for (int p = 0; p < dim; p++) {
            const int pivot = synge_side_pivot(dim, k, p);
            pivots[p] = &hessian->pivots[pivot][found[pivot]++];
            pivots[p]->side = facet->side = k;
        }
        for (int i = 0; i < width; i++) {
            const synge_side_map *map = &maps->sides[k];
            synge_wide unit[SYNGE_MAX_SIDE_WIDTH], row[SYNGE_MAX_SIDE_WIDTH];
            for (int j = 0; j < width; j++)
                unit[j] =
                    j / dim == i / dim ? inverse[i % dim][j % dim] * map->sign : SYNGE_WIDE_ZERO;
            synge_unmap_side(dim, order, map, unit, row);
            for (int j = wrench; j < width; j++)
                facet->entries[i * (width - wrench) + j - wrench] = row[j];
            for (int p = 0; p < dim; p++) {
                if (p == dim - 1) synge_shift_gradient(dim, map->edges[0], row);
                for (int j = 0; j < wrench; j++)
                    pivots[p]->entries[i * wrench + j] = p == dim - 2 ? -row[j] : row[j];
            }
        }
    }
}

SYNGE_WIDE_KERNEL static void load(synge_hessian *hessian, synge_wide (*inverse)[3],
                                   const synge_side_maps *maps)
{
    SYNGE_FOR_ORDER(hessian->space->lift->shape, load_kernel, hessian, inverse, maps);
}

/* Such a lane works in true moments rather than reference ones. */
static void use_curved_energy(synge_hessian *hessian, const synge_curved_energy *curved, int lane,
                              synge_wide (*inverse)[3])
{
    const int dim = hessian->space->lift->shape->dim, bubbles = synge_bubble_count(dim, 2);
    for (int i = 0; i < dim * dim; i++) inverse[i / dim][i % dim][lane] = i % (dim + 1) == 0;
    for (int i = 0; i < (dim + 1) * synge_side_width(dim, 2); i++)
        for (int j = 0; j <= i; j++)
            hessian->flexibility[synge_packed(bubbles + i, bubbles + j)][lane] =
                curved->matrix[synge_packed(i, j)];
}

void synge_hessian_load(synge_hessian *hessian, const synge_potentials *space,
                        const synge_batch *batch)
{
    synge_side_maps maps;
    synge_wide inverse[3][3];
    memcpy(inverse, batch->inverse, sizeof inverse);
    hessian->space = space;
    synge_batch_flexibility(batch, hessian->flexibility);
    for (int l = 0; space->curved && l < batch->count; l++)
        if (space->curved[batch->elements[l]])
            use_curved_energy(hessian, space->curved[batch->elements[l]], l, inverse);
    synge_load_side_maps(space, batch, &maps);
    load(hessian, inverse, &maps);
}

/* The footprints of a carrier. */
typedef struct trace {
    const synge_footprint *sides;
    int count, unknowns;
} trace;

SYNGE_INLINE void multiply(int width, int bubbles, const synge_hessian *hessian, trace rows,
                           trace columns, synge_wide *restrict block)
{
    for (int i = 0; i < rows.unknowns * columns.unknowns; i++) block[i] = SYNGE_WIDE_ZERO;
    for (const synge_footprint *left = rows.sides; left < rows.sides + rows.count; left++) {
        synge_wide half[SYNGE_MAX_SIDE_WIDTH][SYNGE_MAX_CARRIER_WIDTH],
            sums[SYNGE_MAX_CARRIER_WIDTH];
        for (int i = 0; i < width; i++) {
            const int row = bubbles + left->side * width + i;
            for (int c = 0; c < columns.unknowns; c++) sums[c] = SYNGE_WIDE_ZERO;
            for (const synge_footprint *right = columns.sides;
                 right < columns.sides + columns.count; right++)
                for (int j = 0; j < width; j++) {
                    const synge_wide entry =
                        hessian
                            ->flexibility[synge_symmetric(row, bubbles + right->side * width + j)];
                    for (int c = 0; c < columns.unknowns; c++)
                        sums[c] += entry * right->entries[j * columns.unknowns + c];
                }
            for (int c = 0; c < columns.unknowns; c++)
                half[i][c] = sums[c] * hessian->space->stiffness;
        }
        for (int r = 0; r < rows.unknowns; r++) {
            for (int c = 0; c < columns.unknowns; c++) sums[c] = block[r * columns.unknowns + c];
            for (int i = 0; i < width; i++)
                for (int c = 0; c < columns.unknowns; c++)
                    sums[c] += left->entries[i * rows.unknowns + r] * half[i][c];
            for (int c = 0; c < columns.unknowns; c++) block[r * columns.unknowns + c] = sums[c];
        }
    }
}

SYNGE_INLINE trace trace_of(int dim, int order, const synge_hessian *hessian, int kind, int local)
{
    const int wrench = synge_wrench_size(dim);
    return kind == 0 ? (trace){hessian->pivots[local], 2, wrench}
                     : (trace){&hessian->facets[local], 1, synge_side_width(dim, order) - wrench};
}

SYNGE_INLINE void block_kernel(int dim, int order, const synge_hessian *hessian, synge_carrier row,
                               synge_carrier column, synge_wide *block)
{
    const int width = synge_side_width(dim, order), bubbles = synge_bubble_count(dim, order);
    const trace rows = trace_of(dim, order, hessian, row.kind, row.local);
    /* Twice, so that the inner loops have constant lengths. */
    if (column.kind == 0)
        multiply(width, bubbles, hessian, rows, trace_of(dim, order, hessian, 0, column.local),
                 block);
    else
        multiply(width, bubbles, hessian, rows, trace_of(dim, order, hessian, 1, column.local),
                 block);
}

SYNGE_WIDE_KERNEL static void form_block(const synge_hessian *hessian, synge_carrier row,
                                         synge_carrier column, synge_wide *block)
{
    SYNGE_FOR_ORDER(hessian->space->lift->shape, block_kernel, hessian, row, column, block);
}

void synge_hessian_block(const synge_hessian *hessian, synge_carrier row, synge_carrier column,
                         synge_wide *block)
{
    form_block(hessian, row, column, block);
}
