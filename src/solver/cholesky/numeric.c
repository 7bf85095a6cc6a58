/* Left-looking Cholesky factorisation by panels. */
#include "core/lists.h"
#include "solver/cholesky/kernels.h"

#include <math.h>
#include <string.h>

/* The panels of a factor that outgrows the cache are formed in gangs, so that an earlier one is
 * fetched once for all of a gang. */
enum { GANG = 8 };

/* The rows of a finished panel that later panels have yet to use. */
typedef struct remainder_rows {
    const int32_t *rows;
    const double *values;
    int32_t count, width;
    int32_t next; /* The next panel that waits for the same one, or -1. */
} remainder_rows;

typedef struct factorization {
    const synge_factor_request *request;
    const synge_layout *layout;
    int32_t gang;               /* A power of two. */
    double *fronts;             /* [gang][position + 1][PANEL_WIDTH]: the columns being formed. */
    int32_t count;              /* Of panels; the Schur complement is cut likewise. */
    int32_t *starts;            /* [panel + 1]: its first position. */
    int32_t *owners;            /* [position]: its panel. */
    int32_t *waiting;           /* [panel]: the first earlier one that updates it, or -1. */
    remainder_rows *remainders; /* [panel] */
} factorization;

SYNGE_INLINE double *front_of(const factorization *f, int32_t panel)
{
    return &f->fronts[(int64_t)(panel & (f->gang - 1)) * (f->layout->total + 1) * PANEL_WIDTH];
}

SYNGE_INLINE void load_column(int block, const factorization *f, int32_t dof, double *column)
{
    const synge_block_matrix *matrix = f->request->matrix;
    const int32_t row = dof / block;
    for (int32_t k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
        const double *values = &matrix->values[((int64_t)k * block + dof % block) * block];
        const int32_t *positions = &f->layout->positions[matrix->columns[k] * block];
        for (int c = 0; c < block; c++) column[positions[c] * PANEL_WIDTH] = values[c];
    }
}

/* Entries above the panel, and held ones, land on rows of the front that are not read. */
SYNGE_INLINE void load_columns(const factorization *f, int32_t panel)
{
    const int block = f->request->matrix->block;
    const int32_t first = f->starts[panel];
    double *front = front_of(f, panel);
    for (int j = 0; j < f->starts[panel + 1] - first; j++) {
        const int32_t dof = f->layout->dofs[first + j];
        if (f->layout->positions[dof] == f->layout->total) continue;
        SYNGE_FOR_BLOCK(block, load_column, f, dof, &front[j]);
        if (f->request->springs) front[(first + j) * PANEL_WIDTH + j] += f->request->springs[dof];
    }
}

SYNGE_INLINE void wait_for_next_row(const factorization *f, int32_t panel)
{
    remainder_rows *rest = &f->remainders[panel];
    if (rest->count == 0) return;
    int32_t *head = &f->waiting[f->owners[rest->rows[0]]];
    rest->next = *head;
    *head = panel;
}

SYNGE_INLINE void update_from(int width, remainder_rows *rest, int32_t first, int32_t end,
                              double *front)
{
    _Alignas(64) double vectors[PANEL_WIDTH * PANEL_WIDTH];
    static const double units[PANEL_WIDTH][PANEL_WIDTH] = {
        {[0] = 1}, {[1] = 1}, {[2] = 1}, {[3] = 1}, {[4] = 1}, {[5] = 1}, {[6] = 1}, {[7] = 1}};
    /* The rows in this panel are transposed by products with unit vectors, in registers. */
    const double *unit = units[rest->rows[0] - first];
#pragma omp simd
    for (int l = 0; l < PANEL_WIDTH; l++) {
#pragma GCC unroll 8
        for (int k = 0; k < width; k++) vectors[k * PANEL_WIDTH + l] = rest->values[k] * unit[l];
    }
    int32_t used = 1;
    for (; used < rest->count && rest->rows[used] < end; used++) {
        const double *values = &rest->values[used * width];
        unit = units[rest->rows[used] - first];
#pragma omp simd
        for (int l = 0; l < PANEL_WIDTH; l++) {
#pragma GCC unroll 8
            for (int k = 0; k < width; k++) vectors[k * PANEL_WIDTH + l] += values[k] * unit[l];
        }
    }
    synge_subtract_from_rows(width, PANEL_WIDTH, rest->count, rest->rows, rest->values, vectors,
                             front);
    rest->rows += used;
    rest->values += used * width;
    rest->count -= used;
}

/* Completes the front of a panel, and takes those of the rest of its gang as far as it can. */
SYNGE_VECTORIZED static void form_columns(const factorization *f, int32_t panel)
{
    const int32_t gang_end = SYNGE_MIN((panel | (f->gang - 1)) + 1, f->count),
                  limit = f->starts[gang_end];
    if ((panel & (f->gang - 1)) == 0)
        for (int32_t member = panel; member < gang_end; member++) load_columns(f, member);
    for (int32_t earlier = f->waiting[panel]; earlier >= 0;) {
        remainder_rows *rest = &f->remainders[earlier];
        const int32_t next = rest->next;
        for (int32_t member = panel;; member = f->owners[rest->rows[0]]) {
            WITH_CONSTANT_WIDTH(rest->width, update_from, rest, f->starts[member],
                                f->starts[member + 1], front_of(f, member))
            if (rest->count == 0 || rest->rows[0] >= limit) break;
        }
        wait_for_next_row(f, earlier);
        earlier = next;
    }
}

SYNGE_INLINE void invert_triangle(int width, const double *factor, double *inverse)
{
#pragma GCC unroll 8
    for (int i = 0; i < width; i++) {
        const double reciprocal = 1 / factor[i * PANEL_WIDTH + i];
        for (int j = 0; j < width; j++) {
            double sum = i == j;
            for (int k = j; k < i; k++) sum -= factor[i * PANEL_WIDTH + k] * inverse[k * width + j];
            inverse[i * width + j] = sum * reciprocal;
        }
    }
}

void synge_panel_invert(int width, const double *factor, double *inverse)
{
    invert_triangle(width, factor, inverse);
}

SYNGE_INLINE bool factorize_block(int width, double *block)
{
    bool definite = true;
#pragma GCC unroll 8
    for (int j = 0; j < width; j++) {
        const double pivot = block[j * PANEL_WIDTH + j], reciprocal = 1 / pivot;
        const double scale = sqrt(pivot) * reciprocal;
        definite &= pivot > 0 && pivot < INFINITY;
        for (int i = j + 1; i < width; i++)
            for (int k = j + 1; k <= i; k++)
                block[i * PANEL_WIDTH + k] -=
                    block[i * PANEL_WIDTH + j] * reciprocal * block[k * PANEL_WIDTH + j];
        for (int i = j; i < width; i++) block[i * PANEL_WIDTH + j] *= scale;
    }
    return definite;
}

/* Stores the panel and clears its rows of the front. Each row is written PANEL_WIDTH wide, and
 * the next one overwrites the surplus. */
SYNGE_INLINE void store_panel(int width, const synge_panel *panel, double *restrict front,
                              double *restrict values, bool *definite)
{
    *definite = factorize_block(width, &front[panel->first * PANEL_WIDTH]);
    invert_triangle(width, &front[panel->first * PANEL_WIDTH], values);
    _Alignas(64) double transposed[PANEL_WIDTH * PANEL_WIDTH];
    for (int k = 0; k < width; k++)
        for (int l = 0; l < PANEL_WIDTH; l++)
            transposed[k * PANEL_WIDTH + l] = l < width ? values[l * width + k] : 0;
    values += width * width;
    for (int32_t i = 0; i < panel->full_height; i++, values += width) {
        double *row = &front[panel->rows[i] * PANEL_WIDTH];
#pragma omp simd
        for (int l = 0; l < PANEL_WIDTH; l++) {
            double sum = 0;
#pragma GCC unroll 8
            for (int k = 0; k < width; k++) sum += row[k] * transposed[k * PANEL_WIDTH + l];
            values[l] = sum;
        }
#pragma omp simd
        for (int l = 0; l < PANEL_WIDTH; l++) row[l] = 0;
    }
}

SYNGE_VECTORIZED static bool eliminate(const factorization *f, double *values)
{
    bool definite = true;
    for (int32_t p = 0; p < f->layout->panel_count && definite; p++) {
        const synge_panel *panel = &f->layout->panels[p];
        const int width = panel->width;
        form_columns(f, p);
        WITH_CONSTANT_WIDTH(width, store_panel, panel, front_of(f, p), values, &definite)
        f->remainders[p] =
            (remainder_rows){panel->rows, values + width * width, panel->full_height, width, -1};
        wait_for_next_row(f, p);
        values += width * (width + panel->full_height);
    }
    return definite;
}

static void form_schur(const factorization *f)
{
    const int32_t size = f->layout->size, order = f->layout->total - size;
    double *schur = f->request->schur;
    for (int32_t first = 0; first < order; first += PANEL_WIDTH) {
        const int width = SYNGE_MIN(PANEL_WIDTH, order - first);
        const int32_t panel = f->owners[size + first];
        form_columns(f, panel);
        for (int64_t i = first; i < order; i++) {
            double *row = &front_of(f, panel)[(size + i) * PANEL_WIDTH];
            for (int64_t j = first; j < first + width && j <= i; j++)
                schur[i * order + j] = schur[j * order + i] = row[j - first];
            memset(row, 0, PANEL_WIDTH * sizeof *row);
        }
    }
}

static void drop_last_rows(const synge_layout *layout, const double *full, double *values)
{
    for (int32_t p = 0; p < layout->panel_count; p++) {
        const synge_panel *panel = &layout->panels[p];
        const int64_t kept = synge_panel_entries(panel);
        memcpy(values, full, kept * sizeof *values);
        values += kept;
        full += panel->width * (panel->width + panel->full_height);
    }
}

bool synge_panels_factorize(synge_pool *scratch, const synge_factor_request *request,
                            const synge_layout *layout, double *values)
{
    const int32_t count =
        layout->panel_count + (layout->total - layout->size + PANEL_WIDTH - 1) / PANEL_WIDTH;
    const int32_t gang = layout->full_entries > MOST_CACHED_ENTRIES ? GANG : 1;
    const factorization f = {
        .request = request,
        .layout = layout,
        .gang = gang,
        .fronts = SYNGE_ZERO(scratch, double, (int64_t)gang *(layout->total + 1) * PANEL_WIDTH),
        .count = count,
        .starts = SYNGE_NEW(scratch, int32_t, count + 1),
        .owners = SYNGE_NEW(scratch, int32_t, layout->total),
        .waiting = synge_filled(scratch, count, -1),
        .remainders = SYNGE_NEW(scratch, remainder_rows, layout->panel_count)};
    const bool drops_rows = layout->stored < layout->total;
    double *full =
        drops_rows ? SYNGE_NEW(scratch, double, layout->full_entries + PANEL_WIDTH) : values;
    if (!synge_ok(scratch->ctx)) return false;

    f.starts[0] = 0;
    for (int32_t p = 0; p < count; p++) {
        const int32_t width = p < layout->panel_count ? layout->panels[p].width : PANEL_WIDTH;
        f.starts[p + 1] = SYNGE_MIN(f.starts[p] + width, layout->total);
        for (int32_t i = f.starts[p]; i < f.starts[p + 1]; i++) f.owners[i] = p;
    }
    if (!eliminate(&f, full)) return false;
    form_schur(&f);
    if (drops_rows) drop_last_rows(layout, full, values);
    memset(&values[layout->entries], 0, PANEL_WIDTH * sizeof *values);
    return true;
}
