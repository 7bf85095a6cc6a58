/* Blocks for meshes that are stacked in layers: grids, voxel images, mapped meshes. Their flat
 * faces give fewer interface nodes and neighbours than METIS's, at a fraction of its time. */
#include "core/lists.h"
#include "mesh/partition.h"

#include <math.h>

enum { BINS = 1 << 16 };

typedef struct axis {
    double scale; /* Bins in a unit of length. */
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

/* A bin along each axis. */
typedef struct spot {
    uint16_t bins[3];
} spot;

SYNGE_INLINE void place_nodes(int dim, const synge_piece *piece, stack *grid, spot *spots)
{
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (int64_t n = 0; n < piece->node_count; n++)
        SYNGE_EACH (c, dim) {
            low[c] = SYNGE_MIN(low[c], piece->coordinates[n * dim + c]);
            high[c] = SYNGE_MAX(high[c], piece->coordinates[n * dim + c]);
        }
    SYNGE_EACH (c, dim)
        grid->axes[c].scale = high[c] > low[c] ? (BINS - 1) / (high[c] - low[c]) : 0;
    for (int64_t n = 0; n < piece->node_count; n++)
        SYNGE_EACH (c, dim)
            spots[n].bins[c] = (uint16_t)SYNGE_MIN(
                (piece->coordinates[n * dim + c] - low[c]) * grid->axes[c].scale, BINS - 1);
}

/* Leaves in `bin_layers` how many more elements each bin is inside than the one before. */
SYNGE_INLINE void place_elements(int dim, const synge_piece *piece, const spot *spots,
                                 const stack *grid, spot *middles)
{
    const int64_t width = piece->shape->nodes;
    for (int64_t e = 0, count = piece->element_count; e < count; e++)
        SYNGE_EACH (c, dim) {
            int32_t first = BINS, last = 0, *opened = grid->axes[c].bin_layers;
            SYNGE_EACH (k, dim + 1) {
                const int32_t bin = spots[piece->elements[e * width + k]].bins[c];
                first = SYNGE_MIN(first, bin);
                last = SYNGE_MAX(last, bin);
            }
            middles[e].bins[c] = (uint16_t)((first + last) / 2);
            opened[first + 1] += last > first;
            opened[last] -= last > first;
        }
}

/* A bin that is inside no element is a plane between layers. */
static void number_layers(axis *line)
{
    for (int32_t bin = 0, inside = 0; bin < BINS; bin++) {
        const int32_t opened = line->bin_layers[bin];
        line->layer_count += inside == 0 && opened > 0;
        inside += opened;
        line->bin_layers[bin] = SYNGE_MAX(line->layer_count - 1, 0);
    }
    line->layer_count = SYNGE_MAX(line->layer_count, 1);
}

/* False if the cells are far more than the elements, or too few to have `allowed` at most. */
SYNGE_INLINE bool find_cells(int dim, synge_pool *pool, const synge_piece *piece, double allowed,
                             stack *grid)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    const int64_t count = piece->element_count;
    spot *spots = SYNGE_NEW(&scratch, spot, piece->node_count),
         *middles = SYNGE_NEW(&scratch, spot, count);
    SYNGE_EACH (c, dim) grid->axes[c].bin_layers = SYNGE_ZERO(pool, int32_t, BINS + 1);
    if (!synge_ok(pool->ctx)) return false;
    place_nodes(dim, piece, grid, spots);
    place_elements(dim, piece, spots, grid, middles);
    grid->cell_count = 1;
    for (axis *line = grid->axes; line < grid->axes + dim; line++) {
        number_layers(line);
        line->jumps = SYNGE_ZERO(pool, uint8_t, line->layer_count);
        line->blocks = SYNGE_NEW(pool, int32_t, line->layer_count);
        grid->cell_count *= line->layer_count;
    }
    if (grid->cell_count > SYNGE_MIN(8 * count, INT32_MAX) ||
        (double)grid->cell_count * allowed < (double)count)
        return false;
    for (int64_t e = 0; e < count; e++) {
        int32_t cell = 0;
        SYNGE_EACH (c, dim)
            cell = cell * grid->axes[c].layer_count + grid->axes[c].bin_layers[middles[e].bins[c]];
        grid->cells[e] = cell;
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
    const double allowed = size / (1 << grid.dim);
    if (!SYNGE_FOR_DIM(grid.dim, find_cells, &scratch, piece, allowed, &grid)) return false;
    int32_t *counts = SYNGE_ZERO(&scratch, int32_t, grid.cell_count), used = 0, fullest = 0;
    float *moduli = SYNGE_ZERO(&scratch, float, grid.cell_count);
    if (!synge_ok(ctx)) return false;
    for (int32_t e = 0; e < piece->element_count; e++) {
        used += counts[labels[e]]++ == 0;
        fullest = SYNGE_MAX(fullest, counts[labels[e]]);
        if (young) moduli[labels[e]] = (float)(young[e] / young[0]);
    }
    if (fullest > allowed) return false;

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
