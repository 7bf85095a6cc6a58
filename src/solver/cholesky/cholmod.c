/* Ordering and factorisation of large matrices by CHOLMOD. Its factor is copied into panels, so
 * that solves allocate nothing. */
#include "core/lists.h"
#include "solver/cholesky/panels.h"

#include <cholmod.h>
#include <string.h>

typedef SuiteSparse_long index_type;

typedef struct session {
    cholmod_common common;
    cholmod_factor *factor;
} session;

static void end_session(void *object)
{
    session *s = object;
    cholmod_l_free_factor(&s->factor, &s->common);
    cholmod_l_finish(&s->common);
}

static session *start_session(synge_pool *pool)
{
    session *s = SYNGE_ZERO(pool, session, 1);
    if (!s) return NULL;
    cholmod_l_start(&s->common);
    s->common.print = 0;
    s->common.nmethods = 1;
    return synge_pool_adopt(pool, end_session, s) == SYNGE_OK ? s : NULL;
}

/* Records the failure of the last call, if it failed. */
static bool succeeded(synge_context *ctx, const session *s)
{
    const int status = s->common.status;
    if (status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE)
        synge_fail(
            ctx, SYNGE_ERROR_MEMORY,
            "rank %d is out of memory for a sparse factor; more subdomains make smaller ones",
            ctx->rank);
    else if (status < CHOLMOD_OK)
        synge_fail(ctx, SYNGE_ERROR_NUMERICAL, "CHOLMOD failed with status %d", status);
    return synge_ok(ctx);
}

/* A lower triangle by columns, in pool memory. */
static cholmod_sparse new_triangle(synge_pool *pool, int32_t order, int64_t capacity, int xtype)
{
    return (cholmod_sparse){.nrow = order,
                            .ncol = order,
                            .nzmax = capacity,
                            .p = SYNGE_ZERO(pool, index_type, order + 1),
                            .i = SYNGE_NEW(pool, index_type, capacity),
                            .x = xtype == CHOLMOD_REAL ? SYNGE_NEW(pool, double, capacity) : NULL,
                            .stype = -1,
                            .itype = CHOLMOD_LONG,
                            .xtype = xtype,
                            .dtype = CHOLMOD_DOUBLE,
                            .packed = true};
}

/* The graph of the first `count` vertices. */
static cholmod_sparse pattern_of(synge_pool *pool, const synge_row_graph *graph, int32_t count)
{
    cholmod_sparse pattern = new_triangle(pool, count, graph->start[count] + 1, CHOLMOD_PATTERN);
    if (!synge_ok(pool->ctx)) return pattern;
    index_type *start = pattern.p, *rows = pattern.i, filled = 0;
    for (int32_t v = 0; v < count; v++) {
        for (int32_t k = graph->start[v]; k < graph->start[v + 1]; k++)
            if (graph->neighbours[k] > v && graph->neighbours[k] < count)
                rows[filled++] = graph->neighbours[k];
        start[v + 1] = filled;
    }
    return pattern;
}

/* Postorders `order` if there are no last rows, and puts those in place otherwise.
 * Returns the work of a factorisation with one unknown a row. */
static double complete_order(session *s, cholmod_sparse *pattern, int32_t eliminated,
                             index_type *order)
{
    const index_type count = (index_type)pattern->nrow;
    for (index_type i = eliminated; i < count; i++) order[i] = i;
    s->common.supernodal = CHOLMOD_SIMPLICIAL;
    s->common.method[0].ordering = CHOLMOD_GIVEN;
    s->common.postorder = eliminated == count;
    cholmod_l_free_factor(&s->factor, &s->common);
    s->factor = cholmod_l_analyze_p(pattern, order, NULL, 0, &s->common);
    if (s->factor) memcpy(order, s->factor->Perm, count * sizeof *order);
    return s->common.fl;
}

int32_t *synge_order_large_graph(synge_pool *pool, const synge_row_graph *graph, double *work)
{
    enum { WORK_PER_EDGE_WORTH_METIS = 1500 };
    synge_context *ctx = pool->ctx;
    const int32_t count = graph->count, eliminated = graph->eliminated;
    session *s = start_session(pool);
    cholmod_sparse pattern = pattern_of(pool, graph, count);
    index_type *stages = SYNGE_NEW(pool, index_type, count);
    index_type *best = SYNGE_NEW(pool, index_type, count);
    int32_t *order = synge_identity(pool, count);
    if (!synge_ok(ctx) || eliminated == 0) return order;

    for (int32_t v = 0; v < count; v++) stages[v] = v >= eliminated;
    cholmod_l_camd(&pattern, NULL, 0, stages, best, &s->common);
    if (!succeeded(ctx, s)) return NULL;
    *work = complete_order(s, &pattern, eliminated, best);
    if (!succeeded(ctx, s)) return NULL;

    if (*work > (double)WORK_PER_EDGE_WORTH_METIS * graph->start[count]) {
        cholmod_sparse inner = pattern_of(pool, graph, eliminated);
        index_type *dissection = SYNGE_NEW(pool, index_type, count);
        if (!dissection) return NULL;
        cholmod_l_metis(&inner, NULL, 0, false, dissection, &s->common);
        if (!succeeded(ctx, s)) return NULL;
        const double other = complete_order(s, &pattern, eliminated, dissection);
        if (other < *work) best = dissection;
        *work = SYNGE_MIN(*work, other);
        if (!succeeded(ctx, s)) return NULL;
    }
    for (int32_t i = 0; i < count; i++) order[i] = (int32_t)best[i];
    return order;
}

static cholmod_sparse permuted_matrix(synge_pool *pool, const synge_factor_request *request,
                                      const synge_layout *layout)
{
    const synge_block_matrix *matrix = request->matrix;
    const int block = matrix->block;
    const int64_t entries = (int64_t)matrix->start[matrix->rows] * block * block;
    cholmod_sparse lower =
        new_triangle(pool, layout->size, entries / 2 + layout->size + 1, CHOLMOD_REAL);
    if (!synge_ok(pool->ctx)) return lower;
    index_type *start = lower.p, *rows = lower.i, filled = 0;
    double *values = lower.x;
    for (int32_t j = 0; j < layout->size; j++) {
        const int32_t dof = layout->dofs[j], row = dof / block;
        rows[filled] = j;
        values[filled++] = request->springs ? request->springs[dof] : 0;
        for (int64_t k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
            for (int c = 0; c < block; c++) {
                const int32_t i = layout->positions[matrix->columns[k] * block + c];
                const double value = matrix->values[(k * block + dof % block) * block + c];
                if (i == j) values[start[j]] += value;
                if (i <= j || i >= layout->size) continue;
                rows[filled] = i;
                values[filled++] = value;
            }
        }
        start[j + 1] = filled;
    }
    return lower;
}

/* `columns` points to the panel's diagonal entry in a column-major supernode. */
static void copy_panel(const synge_panel *panel, const double *columns, int64_t stride,
                       double *values)
{
    const int width = panel->width;
    double block[PANEL_WIDTH * PANEL_WIDTH];
    for (int i = 0; i < width; i++)
        for (int j = 0; j <= i; j++) block[i * PANEL_WIDTH + j] = columns[j * stride + i];
    synge_panel_invert(width, block, values);
    for (int64_t i = width; i < width + panel->height; i++)
        for (int j = 0; j < width; j++) values[i * width + j] = columns[j * stride + i];
}

static double *copy_factor(synge_pool *pool, const cholmod_factor *factor, synge_layout *layout)
{
    const index_type *first = factor->super, *row_start = factor->pi, *value_start = factor->px;
    const index_type count = (index_type)factor->nsuper;
    int32_t *rows = SYNGE_NEW(pool, int32_t, row_start[count]);
    layout->panels = SYNGE_NEW(pool, synge_panel, count + layout->size / PANEL_WIDTH);
    if (!synge_ok(pool->ctx)) return NULL;
    for (index_type i = 0; i < row_start[count]; i++)
        rows[i] = (int32_t)((index_type *)factor->s)[i];
    for (index_type s = 0; s < count; s++)
        synge_layout_append(layout, (int32_t)(first[s + 1] - first[s]),
                            (int32_t)(row_start[s + 1] - row_start[s]), &rows[row_start[s]]);

    double *values = SYNGE_NEW(pool, double, layout->entries + PANEL_WIDTH), *next = values;
    if (!values) return NULL;
    for (index_type p = 0, s = 0; p < layout->panel_count; p++) {
        const synge_panel *panel = &layout->panels[p];
        if (panel->first == first[s + 1]) s++;
        const int64_t stride = row_start[s + 1] - row_start[s];
        const int64_t corner = value_start[s] + (panel->first - first[s]) * (stride + 1);
        copy_panel(panel, (double *)factor->x + corner, stride, next);
        next += synge_panel_entries(panel);
    }
    memset(next, 0, PANEL_WIDTH * sizeof *next);
    return values;
}

bool synge_cholmod_factorize(synge_pool *pool, synge_pool *scratch,
                             const synge_factor_request *request, const synge_row_graph *graph,
                             const int32_t *order, synge_layout *layout, double **values)
{
    session *s = start_session(scratch);
    if (!s || !synge_layout_number(pool, request, graph, order, layout)) return false;
    cholmod_sparse lower = permuted_matrix(scratch, request, layout);
    if (!synge_ok(pool->ctx)) return false;

    s->common.supernodal = CHOLMOD_SUPERNODAL;
    s->common.method[0].ordering = CHOLMOD_NATURAL;
    s->common.postorder = false;
    s->common.quick_return_if_not_posdef = true;
    s->factor = cholmod_l_analyze(&lower, &s->common);
    if (s->factor) cholmod_l_factorize(&lower, s->factor, &s->common);
    if (!succeeded(pool->ctx, s) || !s->factor || s->common.status == CHOLMOD_NOT_POSDEF)
        return false;
    *values = copy_factor(pool, s->factor, layout);
    return *values != NULL;
}
