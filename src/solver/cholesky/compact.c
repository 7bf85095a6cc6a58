/* The vector has four numbers a node and stays in the order of the matrix. Below its diagonal
 * block, a panel is stored node by node, and column by column within a node. So each update of a
 * node is one vector operation; the fourth lane takes the surplus of the loads. */
#include "solver/compact.h"

#include "solver/cholesky/kernels.h"
#include "solver/split.h"

#include <math.h>
#include <string.h>

enum { BLOCK = 3, PADDED = 4, READ_AHEAD = 1024, FLOATS_A_LINE = 16 };

/* Repacking holds a factor three times over, which only a small one can afford. */
enum { MOST_ROWS = 4096 };
_Static_assert(MOST_ROWS *PADDED <= UINT16_MAX, "places have 16 bits");

/* Rounding L changes a solution by about the precision times the root of the most that a diagonal
 * entry exceeds its pivot. */
static const double most_cancellation = 1e5;

typedef struct extent {
    uint16_t width, nodes;
} extent;

struct synge_compact {
    int32_t rows, panel_count;
    extent *extents;  /* [panel] */
    uint16_t *places; /* In the vector: of each panel's columns, and then of its nodes. */
    int64_t place_count, entries;
    synge_split values; /* Of L times `scale`, with diagonal blocks inverted. */
    double scale;
    bool may_round;
};

bool synge_can_compact(const synge_block_matrix *matrix)
{
    return matrix->block == BLOCK && matrix->rows <= MOST_ROWS;
}

/* Appends a panel, with zeros for the components of a node that it lacks. `spots` is [position]. */
SYNGE_INLINE void pack_panel(int width, synge_compact *compact, const synge_panel *panel,
                             const uint16_t *spots, const double *restrict from, double *packed)
{
    uint16_t *places = &compact->places[compact->place_count];
    double *restrict to = &packed[compact->entries];
    for (int k = 0; k < width; k++) places[k] = spots[panel->first + k];
    for (int i = 0; i < width * width; i++) *to++ = *from++ / compact->scale;
    const double scale = compact->scale;
    int nodes = 0;
    for (int32_t i = 0; i < panel->height; nodes++, to += BLOCK * width) {
        const int node = places[width + nodes] = spots[panel->rows[i]] / PADDED * PADDED;
        if (i + 2 < panel->height && spots[panel->rows[i + 2]] == node + 2) {
            for (int k = 0; k < BLOCK * width; k++)
                to[k] = scale * from[k % BLOCK * width + k / BLOCK];
            i += BLOCK, from += BLOCK * width;
            continue;
        }
        memset(to, 0, sizeof(double) * BLOCK * width);
        for (; i < panel->height && spots[panel->rows[i]] / PADDED * PADDED == node; i++)
            for (int k = 0; k < width; k++)
                to[k * BLOCK + spots[panel->rows[i]] - node] = scale * *from++;
    }
    compact->extents[compact->panel_count++] = (extent){(uint16_t)width, (uint16_t)nodes};
    compact->place_count += width + nodes;
    compact->entries += (int64_t)width * (width + BLOCK * nodes);
}

SYNGE_VECTORIZED static void pack(synge_compact *compact, const synge_factor *factor,
                                  const uint16_t *spots, const double *diagonal, double *packed)
{
    const synge_layout *layout = &factor->layout;
    const double *values = factor->values;
    for (const synge_panel *panel = layout->panels; panel < layout->panels + layout->panel_count;
         values += synge_panel_entries(panel++)) {
        WITH_CONSTANT_WIDTH(panel->width, pack_panel, compact, panel, spots, values, packed)
        for (int k = 0; k < panel->width; k++) {
            const double inverse = values[k * panel->width + k];
            compact->may_round &=
                diagonal[layout->dofs[panel->first + k]] * inverse * inverse <= most_cancellation;
        }
    }
}

synge_compact *synge_compact_create(synge_pool *pool, synge_pool *scratch,
                                    const synge_block_matrix *matrix, const synge_factor *factor)
{
    const synge_layout *layout = &factor->layout;
    /* At worst each row of a panel is a node of its own. Memory that is not touched is free. */
    const int64_t room = BLOCK * layout->entries + PADDED;
    synge_compact made = {.rows = matrix->rows,
                          .extents = SYNGE_NEW(pool, extent, layout->panel_count),
                          .places = SYNGE_NEW(scratch, uint16_t, layout->entries),
                          .scale = layout->size > 0 ? ldexp(1, ilogb(factor->values[0])) : 1,
                          .may_round = true};
    uint16_t *spots = SYNGE_NEW(scratch, uint16_t, layout->size);
    double *diagonal = SYNGE_NEW(scratch, double, layout->dof_count);
    double *packed = SYNGE_NEW(scratch, double, room);
    if (!packed) return NULL;
    for (int32_t i = 0; i < layout->size; i++)
        spots[i] = (uint16_t)(layout->dofs[i] / BLOCK * PADDED + layout->dofs[i] % BLOCK);
    synge_block_diagonal(matrix, diagonal);
    pack(&made, factor, spots, diagonal, packed);
    memset(&packed[made.entries], 0, PADDED * sizeof *packed);
    made.places = SYNGE_COPY(pool, uint16_t, made.places, made.place_count);
    made.values = synge_split_create(pool, made.entries + PADDED, packed, 1);
    return SYNGE_COPY(pool, synge_compact, &made, 1);
}

SYNGE_INLINE void forward_panel(int width, bool roughly, int nodes, const uint16_t *places,
                                synge_split values, int64_t at, double *restrict x)
{
    double known[PANEL_WIDTH], solved[PANEL_WIDTH];
#pragma GCC unroll 8
    for (int k = 0; k < width; k++) {
        known[k] = x[places[k]];
        solved[k] = 0;
#pragma GCC unroll 8
        for (int j = 0; j <= k; j++)
            solved[k] += synge_split_value(values, roughly, at + k * width + j) * known[j];
        x[places[k]] = solved[k];
    }
    at += width * width;
    for (int n = 0; n < nodes; n++, at += BLOCK * width) {
        synge_quad *node = (synge_quad *)&x[places[width + n]], sum = *node, column;
        for (int ahead = 0; ahead < BLOCK * width; ahead += FLOATS_A_LINE) {
            SYNGE_STREAM(&values.leading[at] + READ_AHEAD + ahead);
            if (!roughly) SYNGE_STREAM(&values.rests[at] + READ_AHEAD + ahead);
        }
#pragma GCC unroll 8
        for (int k = 0; k < width; k++) {
            synge_split_quad(values, roughly, at + BLOCK * k, &column);
            sum -= column * solved[k];
        }
        *node = sum;
    }
}

SYNGE_INLINE void backward_panel(int width, bool roughly, int nodes, const uint16_t *places,
                                 synge_split values, int64_t at, double *restrict x)
{
    synge_quad terms[PANEL_WIDTH] = {{0}}, sums[2], column;
    for (int64_t n = nodes - 1; n >= 0; n--) {
        const synge_quad node = SYNGE_QUAD(&x[places[width + n]]);
#pragma GCC unroll 8
        for (int k = 0; k < width; k++) {
            synge_split_quad(values, roughly, at + (width + BLOCK * n) * width + BLOCK * k,
                             &column);
            terms[k] += column * node;
        }
    }
    synge_sum_quads(terms, &sums[0]);
    synge_sum_quads(terms + 4, &sums[1]);
    synge_quad solved[2] = {{0}};
#pragma GCC unroll 8
    for (int k = 0; k < width; k++) {
        const double rest = x[places[k]] - sums[k / 4][k % 4];
#pragma GCC unroll 2
        for (int half = 0; half <= k / 4; half++) {
            synge_split_quad(values, roughly, at + k * width + 4 * half, &column);
            solved[half] += column * rest;
        }
    }
#pragma GCC unroll 8
    for (int k = 0; k < width; k++) x[places[k]] = solved[k / 4][k % 4];
}

SYNGE_INLINE void substitute(bool roughly, const synge_compact *compact, double *x)
{
    const uint16_t *places = compact->places;
    int64_t at = 0;
    for (int32_t p = 0; p < compact->panel_count; p++) {
        const extent size = compact->extents[p];
        WITH_CONSTANT_WIDTH(size.width, forward_panel, roughly, size.nodes, places, compact->values,
                            at, x)
        places += size.width + size.nodes;
        at += (int64_t)size.width * (size.width + BLOCK * size.nodes);
    }
    for (int64_t row = 0; row < compact->rows; row++) x[row * PADDED + BLOCK] = 0;
    for (int32_t p = compact->panel_count - 1; p >= 0; p--) {
        const extent size = compact->extents[p];
        places -= size.width + size.nodes;
        at -= (int64_t)size.width * (size.width + BLOCK * size.nodes);
        WITH_CONSTANT_WIDTH(size.width, backward_panel, roughly, size.nodes, places,
                            compact->values, at, x)
    }
}

SYNGE_VECTORIZED static void solve(const synge_compact *compact, bool roughly, double *x)
{
    if (roughly)
        substitute(true, compact, x);
    else
        substitute(false, compact, x);
}

void synge_compact_solve(const synge_compact *compact, bool roughly, double *x, double *work)
{
    for (int64_t row = 0; row < compact->rows; row++)
        for (int c = 0; c < PADDED; c++)
            work[row * PADDED + c] = c < BLOCK ? x[row * BLOCK + c] : 0;
    solve(compact, roughly && compact->may_round, work);
    const double square = compact->scale * compact->scale;
    for (int64_t row = 0; row < compact->rows; row++)
        for (int c = 0; c < BLOCK; c++) x[row * BLOCK + c] = square * work[row * PADDED + c];
}
