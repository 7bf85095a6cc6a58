/* Chooses between the panel kernel and CHOLMOD, shares analyses, and feeds the solves. */
#include "solver/factor.h"

#include "core/simd.h"
#include "solver/cholesky/panels.h"

#include <string.h>

enum { LARGEST_SMALL_GRAPH = 3000, BUCKET_COUNT = 1024 };

/* Beyond so many operations the panels no longer stay in the caches, and CHOLMOD is faster. */
static const double most_panel_work = 2e10;

/* A layout, and all that it depends on. */
typedef struct analysis {
    struct analysis *next;
    uint64_t hash;
    synge_block_matrix pattern;
    uint8_t *held;
    int32_t last_count, *last;
    bool keep_coupling;
    synge_layout layout;
} analysis;

struct synge_factorizer {
    synge_pool *pool;
    synge_pool scratch;
    analysis *buckets[BUCKET_COUNT];
    double *work; /* [position][SOLVE_LANES] of the largest factor. */
    int64_t work_capacity;
};

static void release_scratch(void *factorizer)
{
    synge_pool_release(&((synge_factorizer *)factorizer)->scratch);
}

synge_factorizer *synge_factorizer_create(synge_pool *pool)
{
    synge_factorizer *factorizer = SYNGE_ZERO(pool, synge_factorizer, 1);
    if (!factorizer) return NULL;
    factorizer->pool = pool;
    factorizer->scratch.ctx = pool->ctx;
    return synge_pool_adopt(pool, release_scratch, factorizer) == SYNGE_OK ? factorizer : NULL;
}

/* Samples one column a row: equal hashes are compared in full anyway. */
static uint64_t hash_request(const synge_factor_request *request, const uint8_t *held)
{
    const synge_block_matrix *matrix = request->matrix;
    uint64_t hash = request->last_count;
    for (int32_t row = 0; row < matrix->rows; row++) {
        const int32_t end = matrix->start[row + 1];
        const uint64_t column = end > 0 ? matrix->columns[end - 1] : 0;
        hash = (hash ^ (column << 32 | (uint64_t)end << 8 | held[row])) * 0x9E3779B97F4A7C15U;
        hash ^= hash >> 32;
    }
    return hash;
}

static bool same_integers(const int32_t *a, const int32_t *b, int32_t count)
{
    return count == 0 || memcmp(a, b, count * sizeof *a) == 0;
}

static bool matches(const analysis *known, const synge_factor_request *request, const uint8_t *held)
{
    const synge_block_matrix *matrix = request->matrix;
    return known->pattern.rows == matrix->rows && known->pattern.block == matrix->block &&
           known->last_count == request->last_count &&
           known->keep_coupling == request->keep_coupling &&
           same_integers(known->last, request->last, request->last_count) &&
           memcmp(known->held, held, matrix->rows) == 0 &&
           same_integers(known->pattern.start, matrix->start, matrix->rows + 1) &&
           same_integers(known->pattern.columns, matrix->columns, matrix->start[matrix->rows]);
}

static const synge_layout *find_layout(synge_factorizer *factorizer,
                                       const synge_factor_request *request)
{
    const synge_block_matrix *matrix = request->matrix;
    synge_pool *pool = factorizer->pool, *scratch = &factorizer->scratch;
    const uint8_t *held =
        request->held ? request->held : SYNGE_ZERO(scratch, uint8_t, matrix->rows);
    if (!held) return NULL;
    const uint64_t hash = hash_request(request, held);
    analysis **bucket = &factorizer->buckets[hash % BUCKET_COUNT];
    for (const analysis *known = *bucket; known; known = known->next)
        if (known->hash == hash && matches(known, request, held)) return &known->layout;

    analysis made = {
        .next = *bucket,
        .hash = hash,
        .pattern = {matrix->rows, matrix->block,
                    SYNGE_COPY(pool, int32_t, matrix->start, matrix->rows + 1),
                    SYNGE_COPY(pool, int32_t, matrix->columns, matrix->start[matrix->rows]), NULL},
        .held = SYNGE_COPY(pool, uint8_t, held, matrix->rows),
        .last_count = request->last_count,
        .keep_coupling = request->keep_coupling,
        .last = SYNGE_COPY(pool, int32_t, request->last, request->last_count)};
    synge_row_graph graph;
    if (!synge_row_graph_create(scratch, request, &graph)) return NULL;
    int32_t *order = synge_order_small_graph(scratch, &graph);
    if (!order || !synge_layout_create(pool, scratch, request, &graph, order, &made.layout))
        return NULL;
    analysis *kept = SYNGE_COPY(pool, analysis, &made, 1);
    if (!kept) return NULL;
    *bucket = kept;
    return &kept->layout;
}

static bool factorize_panels(synge_pool *pool, synge_pool *scratch,
                             const synge_factor_request *request, synge_factor *factor)
{
    factor->values = SYNGE_NEW(pool, double, factor->layout.entries + PANEL_WIDTH);
    return factor->values &&
           synge_panels_factorize(scratch, request, &factor->layout, factor->values);
}

static bool factorize_small(synge_factorizer *factorizer, synge_pool *pool,
                            const synge_factor_request *request, synge_factor *factor)
{
    synge_pool_recycle(&factorizer->scratch);
    const synge_layout *layout = find_layout(factorizer, request);
    if (!layout) return false;
    factor->layout = *layout;
    return factorize_panels(pool, &factorizer->scratch, request, factor);
}

/* CHOLMOD cannot stop short of the last rows, so with those it only orders. */
static bool factorize_large(synge_pool *pool, const synge_factor_request *request,
                            synge_factor *factor)
{
    SYNGE_SCOPED_POOL(scratch, pool->ctx);
    synge_row_graph graph;
    if (!synge_row_graph_create(&scratch, request, &graph)) return false;
    double work = 0;
    int32_t *order = synge_order_large_graph(&scratch, &graph, &work);
    if (!order) return false;
    const int block = request->matrix->block;
    if (request->last_count == 0 &&
        (request->as_large || work * block * block * block > most_panel_work))
        return synge_cholmod_factorize(pool, &scratch, request, &graph, order, &factor->layout,
                                       &factor->values);
    return synge_layout_create(pool, &scratch, request, &graph, order, &factor->layout) &&
           factorize_panels(pool, &scratch, request, factor);
}

synge_factor *synge_factor_create(synge_factorizer *factorizer, synge_pool *pool,
                                  const synge_factor_request *request)
{
    synge_factor *factor = SYNGE_ZERO(pool, synge_factor, 1);
    if (!factor) return NULL;
    factor->factorizer = factorizer;
    const bool large = request->as_large || request->matrix->rows > LARGEST_SMALL_GRAPH;
    const bool done = large ? factorize_large(pool, request, factor)
                            : factorize_small(factorizer, pool, request, factor);
    return done && SYNGE_RESERVE(factorizer->pool, factorizer->work, factorizer->work_capacity,
                                 ((int64_t)factor->layout.stored + 1) * SOLVE_LANES)
               ? factor
               : NULL;
}

int32_t synge_factor_size(const synge_factor *factor)
{
    return factor->layout.size;
}

/* Row i of `to` gets the first `used` numbers of row rows[i] of `from`, or of row `limit` if that
 * is less, or of row i without `rows`. */
SYNGE_INLINE void copy_rows_of(int used, int32_t count, const int32_t *rows, int32_t limit,
                               const double *restrict from, int64_t from_stride,
                               double *restrict to, int64_t to_stride)
{
    for (int32_t i = 0; i < count; i++) {
        const double *source = &from[(rows ? SYNGE_MIN(rows[i], limit) : i) * from_stride];
#pragma omp simd
        for (int l = 0; l < used; l++) to[i * to_stride + l] = source[l];
    }
}

SYNGE_VECTORIZED static void copy_rows(int used, int32_t count, const int32_t *rows, int32_t limit,
                                       const double *from, int64_t from_stride, double *to,
                                       int64_t to_stride)
{
    if (from_stride == 1 && to_stride == 1)
        copy_rows_of(1, count, rows, limit, from, 1, to, 1);
    else if (used == PANEL_WIDTH)
        copy_rows_of(PANEL_WIDTH, count, rows, limit, from, from_stride, to, to_stride);
    else if (used == SOLVE_LANES)
        copy_rows_of(SOLVE_LANES, count, rows, limit, from, from_stride, to, to_stride);
    else
        copy_rows_of(used, count, rows, limit, from, from_stride, to, to_stride);
}

enum {
    FORWARD = 1,
    BACKWARD = 2,
    WITH_LAST = 4 /* The last rows take part, and both vectors are by dof. */
};

static void clear_rows(double *work, int64_t lanes, int32_t first, int32_t end)
{
    memset(&work[first * lanes], 0, (end - first) * lanes * sizeof *work);
}

static void substitute(const synge_factor *factor, int steps, int count, const double *in,
                       double *out)
{
    const synge_layout *layout = &factor->layout;
    const int32_t size = steps & WITH_LAST ? layout->stored : layout->size;
    const int32_t *sources = steps == BACKWARD ? NULL : layout->dofs;
    const int32_t *targets = steps == FORWARD ? NULL : layout->positions;
    double *work = factor->factorizer->work;
    for (int first = 0; first < count; first += SOLVE_LANES) {
        const int used = SYNGE_MIN(count - first, SOLVE_LANES);
        const int lanes = used == 1 ? 1 : used <= PANEL_WIDTH ? PANEL_WIDTH : SOLVE_LANES;
        clear_rows(work, lanes, used < lanes ? 0 : size, layout->stored);
        copy_rows(used, size, sources, INT32_MAX, in + first, count, work, lanes);
        if (steps & FORWARD) synge_panels_forward(layout, factor->values, lanes, work);
        /* Held dofs read the row after the last. */
        clear_rows(work, lanes, size, layout->stored + 1);
        if (steps & BACKWARD) synge_panels_backward(layout, factor->values, lanes, work);
        copy_rows(used, targets ? layout->dof_count : size, targets, size, work, lanes, out + first,
                  count);
    }
}

void synge_factor_solve(const synge_factor *factor, int count, const double *b, double *x)
{
    substitute(factor, FORWARD | BACKWARD, count, b, x);
}

void synge_factor_forward(const synge_factor *factor, int count, const double *b, double *y)
{
    substitute(factor, FORWARD, count, b, y);
}

void synge_factor_backward(const synge_factor *factor, int count, const double *y, double *x)
{
    substitute(factor, BACKWARD, count, y, x);
}

void synge_factor_condense(const synge_factor *factor, int count, double *x)
{
    substitute(factor, FORWARD | WITH_LAST, count, x, x);
}

void synge_factor_expand(const synge_factor *factor, int count, double *x)
{
    substitute(factor, BACKWARD | WITH_LAST, count, x, x);
}
