/* The storage of every Cholesky factor, and the steps that make one. All is local.
 *
 * L is cut into panels of at most PANEL_WIDTH columns with the same rows, one after another in
 * memory. A panel is row-major: the inverse of its diagonal block, then its rows below that block.
 * Updates and solves then all come down to adding multiples of a few vectors that stay in
 * registers to the rows of a dense array, with no scatter of single entries. */
#ifndef SYNGE_SOLVER_CHOLESKY_PANELS_H
#define SYNGE_SOLVER_CHOLESKY_PANELS_H

#include "solver/factor.h"

enum { PANEL_WIDTH = 8, SOLVE_LANES = 2 * PANEL_WIDTH, MOST_CACHED_ENTRIES = 1 << 19 };

typedef struct synge_panel {
    const int32_t *rows; /* Below the diagonal block, increasing. */
    int32_t first, width;
    int32_t height;      /* Of `rows`, those that are kept. */
    int32_t full_height; /* With the others, which follow. */
} synge_panel;

static inline int64_t synge_panel_entries(const synge_panel *panel)
{
    return (int64_t)panel->width * (panel->width + panel->height);
}

/* Positions 0 up to `size` are eliminated; those up to `total` make the Schur complement. */
typedef struct synge_layout {
    int32_t dof_count, size, total;
    int32_t stored;     /* The rows of L that are kept: `size` or `total`. */
    int32_t *dofs;      /* [position] */
    int32_t *positions; /* [dof]; `total` if held. */
    int32_t panel_count;
    synge_panel *panels;
    int64_t entries, full_entries; /* An array of values has PANEL_WIDTH zeros more. */
} synge_layout;

struct synge_factor {
    const synge_factorizer *factorizer;
    synge_layout layout;
    double *values;
};

/* The rows that take part in a factorisation, as the vertices of a graph: first those to
 * eliminate, then the last ones. */
typedef struct synge_row_graph {
    int32_t eliminated, count;
    int32_t *rows; /* [vertex] */
    int32_t *start, *neighbours;
} synge_row_graph;

static inline unsigned synge_held_components(const synge_factor_request *request, int32_t row)
{
    return request->held ? request->held[row] & ((1U << request->matrix->block) - 1) : 0;
}

/* All of these return NULL or false on failure. */

bool synge_row_graph_create(synge_pool *pool, const synge_factor_request *request,
                            synge_row_graph *graph);

/* An order of elimination with little fill, [position]: vertex. Time and memory grow with the
 * square of the number of vertices. */
int32_t *synge_order_small_graph(synge_pool *pool, const synge_row_graph *graph);

/* The same for any size: by CAMD, or by METIS where that leaves less fill. `work` gets the
 * operations of a factorisation with one unknown a row. */
int32_t *synge_order_large_graph(synge_pool *pool, const synge_row_graph *graph, double *work);

/* Fills the sizes, `dofs` and `positions` for the vertices in `order`. */
bool synge_layout_number(synge_pool *pool, const synge_factor_request *request,
                         const synge_row_graph *graph, const int32_t *order, synge_layout *layout);

/* Appends the panels of a supernode, whose `rows` begin with its own `width` columns. */
void synge_layout_append(synge_layout *layout, int32_t width, int32_t row_count,
                         const int32_t *rows);

/* Finds the panels, after rearranging `order` into an equivalent one. */
bool synge_layout_create(synge_pool *pool, synge_pool *scratch, const synge_factor_request *request,
                         const synge_row_graph *graph, int32_t *order, synge_layout *layout);

/* Fill `values` and the Schur complement, or the layout and `*values`. Also false, with the
 * context fine, if the matrix is not positive definite. CHOLMOD takes no last rows. */
bool synge_panels_factorize(synge_pool *scratch, const synge_factor_request *request,
                            const synge_layout *layout, double *values);
bool synge_cholmod_factorize(synge_pool *pool, synge_pool *scratch,
                             const synge_factor_request *request, const synge_row_graph *graph,
                             const int32_t *order, synge_layout *layout, double **values);

/* Inverts the row-major lower triangular `factor`, whose rows are PANEL_WIDTH apart. */
void synge_panel_invert(int width, const double *factor, double *inverse);

/* Solve with L and with its transpose, in place, on [position][lanes].
 * `lanes` is 1, PANEL_WIDTH or SOLVE_LANES. */
void synge_panels_forward(const synge_layout *layout, const double *values, int lanes, double *x);
void synge_panels_backward(const synge_layout *layout, const double *values, int lanes, double *x);

#endif
