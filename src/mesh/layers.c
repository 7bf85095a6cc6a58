/* Blocks for meshes that are stacked in layers: grids, voxel images, mapped meshes. Their flat
 * faces give fewer interface nodes and neighbours than METIS's, at a fraction of its time. */
#include "core/lists.h"
#include "mesh/partition.h"

#include <math.h>

enum { BINS = 1 << 16 };

typedef struct axis {
    double low, scale; /* A coordinate x falls in bin (x - low) * scale. */
    int32_t layer_count;
    int32_t *bin_layers;
    uint8_t *jumps;  /* [layer]: the material jumps somewhere between it and the one before. */
    int32_t *blocks; /* [layer] */
    int32_t block_count;
    double depth; /* The layers that a block should have. */
} axis;

typedef struct stack {
    int dim;
    axis axes[3];
    int32_t *cells; /* [element]: where its layers cross, the last axis running fastest. */
    int64_t cell_count;
} stack;

/* Leaves the middle bin of each element in `middles`. A bin that is inside no element is a plane
 * between layers. */
static synge_status find_layers(synge_pool *scratch, const synge_piece *piece, int c, axis *line,
                                int32_t *middles)
{
    const int dim = piece->shape->dim, width = piece->shape->nodes;
    double low = INFINITY, high = -INFINITY;
    for (int64_t n = 0; n < piece->node_count; n++) {
        low = SYNGE_MIN(low, piece->coordinates[n * dim + c]);
        high = SYNGE_MAX(high, piece->coordinates[n * dim + c]);
    }
    *line = (axis){.low = low, .scale = high > low ? (BINS - 1) / (high - low) : 0};
    int32_t *bins = SYNGE_NEW(scratch, int32_t, piece->node_count);
    int32_t *opened = line->bin_layers = SYNGE_ZERO(scratch, int32_t, BINS + 1);
    SYNGE_TRY(scratch->ctx->status);
    for (int64_t n = 0; n < piece->node_count; n++)
        bins[n] =
            (int32_t)SYNGE_MIN((piece->coordinates[n * dim + c] - low) * line->scale, BINS - 1);
    for (int64_t e = 0; e < piece->element_count; e++) {
        int32_t first = BINS, last = 0;
        for (int k = 0; k <= dim; k++) {
            first = SYNGE_MIN(first, bins[piece->elements[e * width + k]]);
            last = SYNGE_MAX(last, bins[piece->elements[e * width + k]]);
        }
        middles[e] = (first + last) / 2;
        opened[first + 1] += last > first;
        opened[last] -= last > first;
    }
    for (int32_t bin = 0, inside = 0; bin < BINS; bin++) {
        line->layer_count += inside == 0 && opened[bin] > 0;
        inside += opened[bin];
        line->bin_layers[bin] = SYNGE_MAX(line->layer_count - 1, 0);
    }
    line->layer_count = SYNGE_MAX(line->layer_count, 1);
    line->jumps = SYNGE_ZERO(scratch, uint8_t, line->layer_count);
    line->blocks = SYNGE_NEW(scratch, int32_t, line->layer_count);
    return scratch->ctx->status;
}

static bool find_cells(synge_pool *scratch, const synge_piece *piece, stack *grid)
{
    int32_t *middles = SYNGE_NEW(scratch, int32_t, piece->element_count);
    if (!middles) return false;
    grid->cell_count = 1;
    for (int c = 0; c < grid->dim; c++) {
        axis *line = &grid->axes[c];
        if (find_layers(scratch, piece, c, line, middles) != SYNGE_OK) return false;
        grid->cell_count *= line->layer_count;
        if (grid->cell_count > SYNGE_MIN(8 * (int64_t)piece->element_count, INT32_MAX))
            return false;
        for (int32_t e = 0; e < piece->element_count; e++)
            grid->cells[e] =
                (c ? grid->cells[e] * line->layer_count : 0) + line->bin_layers[middles[e]];
    }
    return true;
}

/* `moduli` is 0 in empty cells. */
static void find_jumps(stack *grid, const float *moduli)
{
    int64_t stride = grid->cell_count;
    for (int c = 0; c < grid->dim; c++) {
        axis *line = &grid->axes[c];
        const int64_t span = stride;
        stride /= line->layer_count;
        for (int64_t base = 0; base < grid->cell_count; base += span)
            for (int64_t i = base + stride; i < base + span; i++)
                if (synge_is_jump(moduli[i], moduli[i - stride]) && moduli[i] > 0 &&
                    moduli[i - stride] > 0)
                    line->jumps[(i - base) / stride] = 1;
    }
}

/* Grows the depths, in layers, until a block has `cells` cells and sides as equal as can be. */
static void choose_depths(stack *grid, double cells)
{
    double product = 1;
    for (int c = 0; c < grid->dim; c++) grid->axes[c].depth = 1;
    while (product < cells) {
        int shortest = -1;
        double least = INFINITY;
        for (int c = 0; c < grid->dim; c++) {
            const axis *line = &grid->axes[c];
            const double length = line->depth / (line->layer_count * line->scale);
            if (line->depth >= line->layer_count || !(length < least)) continue;
            least = length;
            shortest = c;
        }
        if (shortest < 0) return;
        grid->axes[shortest].depth *= 1.01;
        product *= 1.01;
    }
}

/* Also widens the range of the blocks' lengths. Only those that could be longer set its low end. */
static void group_layers(axis *line, double *shortest, double *longest)
{
    const double depth = line->depth;
    line->block_count = 0;
    int32_t jumps = 0;
    for (int32_t layer = 0; layer < line->layer_count; layer++) jumps += line->jumps[layer];
    const bool follow = 2 * line->layer_count >= (jumps + 1) * depth;
    for (int32_t first = 0, last = 1; first < line->layer_count; first = last++) {
        while (last < line->layer_count && !(follow && line->jumps[last])) last++;
        const int64_t blocks = SYNGE_MAX((int64_t)((last - first) / depth + 0.7), 1);
        for (int32_t layer = first; layer < last; layer++)
            line->blocks[layer] =
                line->block_count + (int32_t)((layer - first) * blocks / (last - first));
        line->block_count += (int32_t)blocks;
        const double length = (last - first) / ((double)blocks * line->layer_count * line->scale);
        *longest = SYNGE_MAX(*longest, length);
        if (blocks > 1) *shortest = SYNGE_MIN(*shortest, length);
    }
}

/* Blocks of about `cells` cells; returns the ratio of their longest side to their shortest. */
static double make_blocks(stack *grid, double cells)
{
    double shortest = INFINITY, longest = 0;
    choose_depths(grid, cells);
    for (int c = 0; c < grid->dim; c++) group_layers(&grid->axes[c], &shortest, &longest);
    return longest / shortest;
}

/* Blocks twice as long as thick cost BDDC half as many iterations again as cubes, so the size gives
 * way where the jumps would make such blocks: mostly downwards, since large factors are dear. */
static void make_even_blocks(stack *grid, double cells)
{
    static const double shares[] = {1, 0.8, 1.25, 0.64, 0.5, 0.4};
    const double fair_aspect = 1.25, least_gain = 1.1;
    double best = 1, least = INFINITY;
    for (int i = 0; i < SYNGE_COUNT(shares) && least > fair_aspect; i++) {
        const double aspect = make_blocks(grid, shares[i] * cells);
        if (aspect * least_gain > least) continue;
        best = shares[i];
        least = aspect;
    }
    make_blocks(grid, best * cells);
}

bool synge_cut_layers(synge_context *ctx, const synge_piece *piece, const double *young,
                      double size, int32_t *labels)
{
    SYNGE_SCOPED_POOL(scratch, ctx);
    stack grid = {.dim = piece->shape->dim == 2 ? 2 : 3, .cells = labels};
    if (!find_cells(&scratch, piece, &grid)) return false;
    int32_t *counts = SYNGE_ZERO(&scratch, int32_t, grid.cell_count), used = 0, fullest = 0;
    float *moduli = SYNGE_ZERO(&scratch, float, grid.cell_count);
    if (!synge_ok(ctx)) return false;
    for (int32_t e = 0; e < piece->element_count; e++) {
        used += counts[labels[e]]++ == 0;
        fullest = SYNGE_MAX(fullest, counts[labels[e]]);
        if (young) moduli[labels[e]] = (float)(young[e] / young[0]);
    }
    if (fullest > size / (1 << grid.dim)) return false;

    find_jumps(&grid, moduli);
    make_even_blocks(&grid, size * used / piece->element_count);
    int32_t *blocks = counts, layers[3] = {0};
    for (int64_t cell = 0; cell < grid.cell_count; cell++) {
        blocks[cell] = 0;
        for (int c = 0; c < grid.dim; c++)
            blocks[cell] = blocks[cell] * grid.axes[c].block_count + grid.axes[c].blocks[layers[c]];
        for (int c = grid.dim - 1; c >= 0 && ++layers[c] == grid.axes[c].layer_count; c--)
            layers[c] = 0;
    }
    for (int32_t e = 0; e < piece->element_count; e++) labels[e] = blocks[labels[e]];
    return true;
}
