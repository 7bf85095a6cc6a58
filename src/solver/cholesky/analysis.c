/* Symbolic factorisation on the graph of the rows: elimination tree, supernodes and panels. */
#include "core/lists.h"
#include "solver/cholesky/panels.h"

/* What the overhead of one more supernode is worth, in stored zeros. */
enum { SUPERNODE_COST = 24 };

static int free_components(const synge_factor_request *request, int32_t row)
{
    int count = request->matrix->block;
    for (unsigned held = synge_held_components(request, row); held; held &= held - 1) count--;
    return count;
}

/* The number of positions that a vertex takes. */
static int vertex_width(const synge_factor_request *request, const synge_row_graph *graph,
                        int32_t vertex)
{
    return vertex < graph->eliminated ? free_components(request, graph->rows[vertex])
                                      : request->matrix->block;
}

bool synge_row_graph_create(synge_pool *pool, const synge_factor_request *request,
                            synge_row_graph *graph)
{
    enum { ABSENT = -1, LAST = -2 };
    const synge_block_matrix *matrix = request->matrix;
    int32_t *vertices = synge_filled(pool, matrix->rows, ABSENT);
    *graph =
        (synge_row_graph){.rows = SYNGE_NEW(pool, int32_t, matrix->rows),
                          .start = SYNGE_NEW(pool, int32_t, matrix->rows + 1),
                          .neighbours = SYNGE_NEW(pool, int32_t, matrix->start[matrix->rows] + 1)};
    if (!synge_ok(pool->ctx)) return false;

    for (int32_t i = 0; i < request->last_count; i++) vertices[request->last[i]] = LAST;
    for (int32_t row = 0; row < matrix->rows; row++)
        if (vertices[row] != LAST && free_components(request, row) > 0)
            graph->rows[graph->count++] = row;
    graph->eliminated = graph->count;
    for (int32_t i = 0; i < request->last_count; i++)
        graph->rows[graph->count++] = request->last[i];
    for (int32_t v = 0; v < graph->count; v++) vertices[graph->rows[v]] = v;

    int32_t edges = graph->start[0] = 0;
    for (int32_t v = 0; v < graph->count; v++) {
        const int32_t row = graph->rows[v];
        for (int32_t k = matrix->start[row]; k < matrix->start[row + 1]; k++) {
            const int32_t other = graph->neighbours[edges] = vertices[matrix->columns[k]];
            edges += other != ABSENT && other != v;
        }
        graph->start[v + 1] = edges;
    }
    return true;
}

bool synge_layout_number(synge_pool *pool, const synge_factor_request *request,
                         const synge_row_graph *graph, const int32_t *order, synge_layout *layout)
{
    const int block = request->matrix->block;
    *layout = (synge_layout){.dof_count = request->matrix->rows * block};
    for (int32_t v = 0; v < graph->eliminated; v++) layout->size += vertex_width(request, graph, v);
    layout->total = layout->size + (graph->count - graph->eliminated) * block;
    layout->stored = request->keep_coupling ? layout->total : layout->size;
    layout->dofs = SYNGE_NEW(pool, int32_t, layout->total);
    layout->positions = synge_filled(pool, layout->dof_count, layout->total);
    if (!synge_ok(pool->ctx)) return false;

    for (int32_t i = 0, position = 0; i < graph->count; i++) {
        const int32_t row = graph->rows[order[i]];
        const unsigned held = synge_held_components(request, row);
        for (int c = 0; c < block; c++) {
            if (!(held >> c & 1)) {
                layout->positions[row * block + c] = position;
                layout->dofs[position++] = row * block + c;
            } else if (i >= graph->eliminated) {
                layout->dofs[position++] = row * block + c;
            }
        }
    }
    return true;
}

void synge_layout_append(synge_layout *layout, int32_t width, int32_t row_count,
                         const int32_t *rows)
{
    int32_t kept = row_count;
    while (rows[kept - 1] >= layout->stored) kept--;
    /* The narrow panel comes last, where it has the fewest rows. */
    for (int32_t done = 0; done < width; done += PANEL_WIDTH) {
        const int32_t end = SYNGE_MIN(done + PANEL_WIDTH, width);
        layout->panels[layout->panel_count++] =
            (synge_panel){&rows[end], rows[done], end - done, kept - end, row_count - end};
        layout->entries += (int64_t)(end - done) * (kept - done);
        layout->full_entries += (int64_t)(end - done) * (row_count - done);
    }
}

/* Vertices go by their place in the order from here on. */
typedef struct tree {
    const synge_row_graph *graph;
    int32_t *order, *places;
    int32_t *parents; /* [place]: the number of eliminated vertices for a root. */
    int32_t *offsets; /* [place + 1]: its first position. */
    int32_t *heights; /* [place]: the positions below it in its columns. */
    int32_t *marks;   /* [place] */
    int32_t supernode_count;
    int32_t *supernode_start;
} tree;

static void find_parents(tree *t)
{
    const synge_row_graph *graph = t->graph;
    const int32_t root = graph->eliminated;
    int32_t *ancestors = t->marks;
    for (int32_t i = 0; i < graph->count; i++) t->places[t->order[i]] = i;
    for (int32_t i = 0; i < root; i++) {
        t->parents[i] = ancestors[i] = root;
        for (int32_t k = graph->start[t->order[i]]; k < graph->start[t->order[i] + 1]; k++) {
            for (int32_t j = t->places[graph->neighbours[k]]; j < i;) {
                const int32_t next = ancestors[j];
                ancestors[j] = i;
                if (next == root) t->parents[j] = i;
                j = next;
            }
        }
    }
}

/* Renumbers so that every subtree is a range, with the child that was eliminated last at its end.
 */
static void postorder(tree *t)
{
    const int32_t root = t->graph->eliminated;
    int32_t *sizes = t->heights, *ends = t->marks, *renumbered = t->offsets;
    for (int32_t i = 0; i <= root; i++) sizes[i] = 1;
    for (int32_t i = 0; i < root; i++) sizes[t->parents[i]] += sizes[i];
    renumbered[root] = ends[root] = root;
    for (int32_t i = root - 1; i >= 0; i--) {
        renumbered[i] = ends[i] = ends[t->parents[i]] - 1;
        ends[t->parents[i]] -= sizes[i];
        t->places[t->order[i]] = renumbered[i];
    }
    for (int32_t i = 0; i < root; i++) t->marks[renumbered[i]] = renumbered[t->parents[i]];
    SYNGE_SWAP(int32_t *, t->parents, t->marks);
    for (int32_t v = 0; v < root; v++) t->order[t->places[v]] = v;
}

/* Row i of L has its entries on the paths up the tree from those of the matrix. */
static void find_heights(tree *t)
{
    const synge_row_graph *graph = t->graph;
    for (int32_t i = 0; i < graph->count; i++) {
        const int32_t end = SYNGE_MIN(i, graph->eliminated);
        const int32_t width = t->offsets[i + 1] - t->offsets[i];
        t->heights[i] = 0;
        t->marks[i] = i;
        for (int32_t k = graph->start[t->order[i]]; k < graph->start[t->order[i] + 1]; k++) {
            for (int32_t j = t->places[graph->neighbours[k]]; j < end && t->marks[j] != i;
                 j = t->parents[j]) {
                t->marks[j] = i;
                t->heights[j] += width;
            }
        }
    }
}

/* A supernode swallows the one before it, if that is its child and few zeros get stored. */
static void find_supernodes(tree *t)
{
    int32_t *start = t->supernode_start, count = 0;
    for (int32_t i = 0; i < t->graph->eliminated; i++) {
        start[count++] = i;
        for (; count > 1; count--) {
            const int32_t first = start[count - 1], child = first - 1;
            const int32_t child_width = t->offsets[first] - t->offsets[start[count - 2]];
            const int32_t rows = t->offsets[i + 1] - t->offsets[first] + t->heights[i];
            if (t->parents[child] > i || child_width * (rows - t->heights[child]) > SUPERNODE_COST)
                break;
        }
    }
    start[count] = t->graph->eliminated;
    t->supernode_count = count;
}

/* Lists the rows of each supernode from `ends[supernode]` on, which it advances. */
static void list_rows(tree *t, int32_t *supernodes, int32_t **ends)
{
    const synge_row_graph *graph = t->graph;
    const int32_t *start = t->supernode_start;
    for (int32_t s = 0; s < t->supernode_count; s++) {
        t->marks[s] = -1;
        for (int32_t i = start[s]; i < start[s + 1]; i++) supernodes[i] = s;
        for (int32_t p = t->offsets[start[s]]; p < t->offsets[start[s + 1]]; p++) *ends[s]++ = p;
    }
    for (int32_t i = 0; i < graph->count; i++) {
        const int32_t end = i < graph->eliminated ? start[supernodes[i]] : graph->eliminated;
        for (int32_t k = graph->start[t->order[i]]; k < graph->start[t->order[i] + 1]; k++) {
            for (int32_t j = t->places[graph->neighbours[k]];
                 j < end && t->marks[supernodes[j]] != i;) {
                const int32_t s = supernodes[j];
                t->marks[s] = i;
                for (int32_t p = t->offsets[i]; p < t->offsets[i + 1]; p++) *ends[s]++ = p;
                j = t->parents[start[s + 1] - 1];
            }
        }
    }
}

static bool cut_panels(synge_pool *pool, synge_pool *scratch, tree *t, synge_layout *layout)
{
    const int32_t *start = t->supernode_start;
    int32_t panel_count = 0, row_count = 0;
    for (int32_t s = 0; s < t->supernode_count; s++) {
        const int32_t width = t->offsets[start[s + 1]] - t->offsets[start[s]];
        panel_count += (width + PANEL_WIDTH - 1) / PANEL_WIDTH;
        row_count += width + t->heights[start[s + 1] - 1];
    }
    layout->panels = SYNGE_NEW(pool, synge_panel, panel_count);
    int32_t *rows = SYNGE_NEW(pool, int32_t, row_count);
    int32_t **ends = SYNGE_NEW(scratch, int32_t *, t->supernode_count + 1);
    int32_t *supernodes = SYNGE_NEW(scratch, int32_t, t->graph->eliminated);
    if (!synge_ok(pool->ctx)) return false;

    ends[0] = rows;
    for (int32_t s = 0; s < t->supernode_count; s++)
        ends[s + 1] = ends[s] + t->offsets[start[s + 1]] - t->offsets[start[s]] +
                      t->heights[start[s + 1] - 1];
    list_rows(t, supernodes, ends);
    for (int32_t s = 0; s < t->supernode_count; rows = ends[s++])
        synge_layout_append(layout, t->offsets[start[s + 1]] - t->offsets[start[s]],
                            (int32_t)(ends[s] - rows), rows);
    return true;
}

bool synge_layout_create(synge_pool *pool, synge_pool *scratch, const synge_factor_request *request,
                         const synge_row_graph *graph, int32_t *order, synge_layout *layout)
{
    const int32_t room = graph->count + 1;
    tree t = {.graph = graph,
              .order = order,
              .places = SYNGE_NEW(scratch, int32_t, room),
              .parents = SYNGE_NEW(scratch, int32_t, room),
              .offsets = SYNGE_NEW(scratch, int32_t, room),
              .heights = SYNGE_NEW(scratch, int32_t, room),
              .marks = SYNGE_NEW(scratch, int32_t, room),
              .supernode_start = SYNGE_NEW(scratch, int32_t, room)};
    if (!synge_ok(pool->ctx)) return false;

    find_parents(&t);
    postorder(&t);
    t.offsets[0] = 0;
    for (int32_t i = 0; i < graph->count; i++)
        t.offsets[i + 1] = t.offsets[i] + vertex_width(request, graph, t.order[i]);
    find_heights(&t);
    find_supernodes(&t);
    return synge_layout_number(pool, request, graph, t.order, layout) &&
           cut_panels(pool, scratch, &t, layout);
}
