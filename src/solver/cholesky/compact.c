/* Repacks the panels of a factor. */
#include "solver/cholesky/compact_layout.h"
#include "solver/cholesky/kernels.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Rounding L changes a solution by about the precision times the root of the most that a diagonal
 * entry exceeds its pivot. */
static const double most_cancellation = 1e5;

/* Within this spread of stiffnesses, what falls below the range of floats is below rounding too. */
static const double widest_range = 1e30;

bool synge_can_compact(const synge_block_matrix *matrix)
{
    if (matrix->block != BLOCK || matrix->rows > UINT16_MAX / PADDED) return false;
    double low = INFINITY, high = 0;
    for (int32_t row = 0; row < matrix->rows; row++) {
        for (int64_t k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
            const double *values = &matrix->values[k * BLOCK * BLOCK];
            if (matrix->columns[k] != row || !(values[0] > 0)) continue;
            low = SYNGE_MIN(low, values[0]);
            high = SYNGE_MAX(high, values[0]);
        }
    }
    return high <= widest_range * low;
}

bool synge_rounds_well(synge_pool *scratch, const synge_block_matrix *matrix,
                       const synge_factor *factor)
{
    const synge_layout *layout = &factor->layout;
    double *diagonal = SYNGE_NEW(scratch, double, layout->dof_count);
    if (!diagonal) return false;
    synge_block_diagonal(matrix, diagonal);
    const double *values = factor->values;
    for (const synge_panel *panel = layout->panels; panel < layout->panels + layout->panel_count;
         values += synge_panel_entries(panel++)) {
        for (int k = 0; k < panel->width; k++) {
            const double inverse = values[k * panel->width + k];
            if (diagonal[layout->dofs[panel->first + k]] * inverse * inverse > most_cancellation)
                return false;
        }
    }
    return true;
}

typedef struct packing {
    const synge_factor *factor;
    uint16_t *spots;       /* [position]: its place in the vector. */
    synge_extent *extents; /* [panel of the factor]; no width if it is left out. */
    double *panel;         /* Room for the largest. */
} packing;

/* A panel that no used row reaches has a load of 0, and nothing that is used depends on it. */
static void measure_panels(synge_pool *scratch, const packing *job, const uint8_t *used,
                           synge_compact *compact)
{
    const synge_layout *layout = &job->factor->layout;
    bool *reached = SYNGE_NEW(scratch, bool, layout->stored);
    if (!reached) return;
    for (int32_t i = 0; i < layout->stored; i++) {
        job->spots[i] = (uint16_t)(layout->dofs[i] / BLOCK * PADDED + layout->dofs[i] % BLOCK);
        reached[i] = !used || used[layout->dofs[i] / BLOCK];
    }
    for (int32_t p = 0; p < layout->panel_count; p++) {
        const synge_panel *panel = &layout->panels[p];
        job->extents[p] = (synge_extent){0};
        if (!memchr(&reached[panel->first], true, panel->width)) continue;
        int nodes = 0;
        for (int32_t i = 0, node = -1; i < panel->height; i++) {
            reached[panel->rows[i]] = true;
            nodes += job->spots[panel->rows[i]] / PADDED != node;
            node = job->spots[panel->rows[i]] / PADDED;
        }
        job->extents[p] = (synge_extent){(uint16_t)panel->width, (uint16_t)nodes};
        compact->panel_count++;
        compact->place_count += panel->width + nodes;
        compact->entries += synge_extent_entries(job->extents[p]);
    }
}

/* Components of a node that the panel lacks get zeros. */
SYNGE_INLINE void arrange_panel(int width, const synge_panel *panel, const uint16_t *spots,
                                double scale, const double *restrict from, double *restrict to,
                                uint16_t *places)
{
    for (int k = 0; k < width; k++) *places++ = spots[panel->first + k];
    for (int i = 0; i < width * width; i++) *to++ = *from++ / scale;
    for (int32_t i = 0; i < panel->height; to += BLOCK * width) {
        const int node = *places++ = spots[panel->rows[i]] / PADDED * PADDED;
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
}

SYNGE_INLINE void split_values(int64_t count, const double *values, float *leading, int32_t *rests)
{
#pragma omp simd
    for (int64_t i = 0; i < count; i++) {
        synge_double_bits exact = {.value = values[i]};
        exact.bits &= -(int64_t)(fabs(exact.value) >= FLT_MIN);
        leading[i] = (float)exact.value;
        rests[i] = (int32_t)(exact.bits - (synge_double_bits){.value = (float)exact.value}.bits);
    }
}

SYNGE_VECTORIZED static void pack(const packing *job, const synge_compact *compact)
{
    const synge_layout *layout = &job->factor->layout;
    const double *values = job->factor->values;
    uint16_t *places = compact->places;
    int64_t at = 0;
    for (int32_t p = 0, kept = 0; p < layout->panel_count;
         values += synge_panel_entries(&layout->panels[p++])) {
        const synge_extent size = job->extents[p];
        if (size.width == 0) continue;
        const int64_t count = synge_extent_entries(size);
        WITH_CONSTANT_WIDTH(size.width, arrange_panel, &layout->panels[p], job->spots,
                            compact->scale, values, job->panel, places)
        split_values(count, job->panel, &compact->leading[at], &compact->rests[at]);
        compact->extents[kept++] = size;
        places += size.width + size.nodes;
        at += count;
    }
    split_values(PADDED, (double[PADDED]){0}, &compact->leading[at], &compact->rests[at]);
}

synge_compact *synge_compact_create(synge_pool *pool, synge_pool *scratch,
                                    const synge_factor *factor, const uint8_t *used)
{
    const synge_layout *layout = &factor->layout;
    synge_compact made = {.rows = layout->dof_count / BLOCK,
                          .last_count = layout->stored - layout->size,
                          .scale = layout->size > 0 ? ldexp(1, ilogb(factor->values[0])) : 1};
    const packing job = {
        factor, SYNGE_NEW(scratch, uint16_t, layout->stored),
        SYNGE_NEW(scratch, synge_extent, layout->panel_count),
        SYNGE_NEW(scratch, double, PANEL_WIDTH *(PANEL_WIDTH + layout->dof_count))};
    measure_panels(scratch, &job, used, &made);
    made.last = SYNGE_COPY(pool, int32_t, layout->dofs + layout->size, made.last_count);
    made.extents = SYNGE_NEW(pool, synge_extent, made.panel_count);
    made.places = SYNGE_NEW(pool, uint16_t, made.place_count);
    made.leading = SYNGE_NEW(pool, float, made.entries + PADDED);
    made.rests = SYNGE_NEW(pool, int32_t, made.entries + PADDED);
    if (made.rests) pack(&job, &made);
    return SYNGE_COPY(pool, synge_compact, &made, 1);
}

void synge_compact_solve(const synge_compact *compact, synge_compact_steps steps, bool roughly,
                         double *x, double *work)
{
    (roughly ? synge_compact_solve_rough : synge_compact_solve_exact)(compact, steps, x, work);
    /* Condensing has scaled these like the eliminated unknowns, but they stay forces. */
    for (int32_t i = 0; steps == SYNGE_CONDENSE && i < compact->last_count; i++)
        x[compact->last[i]] /= compact->scale * compact->scale;
}
