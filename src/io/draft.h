/* A mesh as a reader collects it: cells of any shape and dimension, and sets of them.
 * All functions are local; those that add something do nothing after a failure. */
#ifndef SYNGE_IO_DRAFT_H
#define SYNGE_IO_DRAFT_H

#include "io/cells.h"
#include "io/input.h"

enum { SYNGE_MAX_SETS = 100000, SYNGE_MAX_NAME = 256, SYNGE_MAX_REMARKS = 200 };

typedef struct synge_cell {
    int32_t first; /* In `cell_nodes`. Vertices come first; tri6 and tet10 are in VTK's order. */
    uint8_t node_count, family;
} synge_cell;

typedef enum {
    SYNGE_SET_OF_CELLS,
    SYNGE_SET_OF_NODES,
    SYNGE_SET_OF_SIDES /* An item is cell * SYNGE_SIDE_CODES + side. */
} synge_set_kind;

/* In place of a side: the cell itself if it is a facet, otherwise its sides on the boundary. */
enum { SYNGE_FREE_SIDES = 7, SYNGE_SIDE_CODES = 8, SYNGE_MAX_CELLS = INT32_MAX / SYNGE_SIDE_CODES };

/* A set is known by its kind and name, in any letter case, or else by its dimension and number. */
typedef struct synge_set {
    synge_set_kind kind;
    const char *name;  /* "" if it has none. */
    int64_t number;    /* -1 if it has none. */
    int dim;           /* -1 if its cells decide. */
    bool is_alias;     /* A second name, which listings leave out. */
    bool is_tentative; /* It is dropped if it stays empty. */
    int64_t count, capacity;
    int32_t *items;
    struct synge_set *next, *next_in_bucket;
} synge_set;

typedef struct synge_remarks {
    int count;
    const char *texts[SYNGE_MAX_REMARKS];
} synge_remarks;

enum { SYNGE_SET_BUCKETS = 1 << 13 };

typedef struct synge_draft {
    synge_pool *pool;
    const char *path;
    char format[32];
    const char *no_body_advice; /* For a file of points and lines alone; may be NULL. */
    /* Instances, ranges and sets of sets let a small file describe a huge mesh. What they make is
     * taken from this, in words of 4 bytes, which grows with each byte read. */
    int64_t allowance;

    int32_t node_count, cell_count;
    int64_t *node_tags, *cell_tags;
    double *coordinates; /* [node][3] */
    synge_cell *cells;
    int32_t *cell_nodes;
    int64_t cell_node_count;
    struct {
        int64_t node_tags, coordinates, cell_tags, cells, cell_nodes;
    } capacity;

    int set_count;
    synge_set *first_set, *last_set, *buckets[SYNGE_SET_BUCKETS];

    synge_remarks passed_over, notes;
    const char *refusal; /* Why the mesh cannot be solved whatever its shapes, or NULL. */
} synge_draft;

/* NULL on failure. */
synge_draft *synge_draft_create(synge_pool *pool, const char *path);

/* Adds to the allowance for a file that was read; takes from it, or fails at the cursor. */
void synge_draft_earn(synge_draft *draft, const synge_input *input);
bool synge_draft_spend(synge_draft *draft, const synge_cursor *cursor, int64_t amount);

/* Makes room for so many more. */
bool synge_draft_reserve_nodes(synge_draft *draft, int64_t nodes);
bool synge_draft_reserve_cells(synge_draft *draft, int64_t cells, int64_t cell_nodes);

/* Returns the cell's nodes, for the caller to fill in; NULL on failure. */
static inline int32_t *synge_draft_add_cell(synge_draft *draft, int64_t tag, synge_family family,
                                            int node_count)
{
    const int64_t first = draft->cell_node_count;
    const bool has_room =
        draft->cell_count < SYNGE_MIN(draft->capacity.cell_tags, SYNGE_MAX_CELLS) &&
        first + node_count <= SYNGE_MIN(draft->capacity.cell_nodes, INT32_MAX);
    if (!(has_room && synge_ok(draft->pool->ctx)) &&
        !synge_draft_reserve_cells(draft, 1, node_count))
        return NULL;
    draft->cell_tags[draft->cell_count] = tag;
    draft->cells[draft->cell_count++] =
        (synge_cell){(int32_t)first, (uint8_t)node_count, (uint8_t)family};
    draft->cell_node_count += node_count;
    return &draft->cell_nodes[first];
}

/* The set with a name, or NULL; with `create`, NULL only on failure. */
synge_set *synge_draft_named_set(synge_draft *draft, synge_set_kind kind, const char *name,
                                 bool create);
synge_set *synge_draft_numbered_set(synge_draft *draft, int dim, int64_t number);

static inline void synge_set_add(synge_draft *draft, synge_set *set, int32_t item)
{
    if (SYNGE_RESERVE(draft->pool, set->items, set->capacity, set->count + 1))
        set->items[set->count++] = item;
}

/* Adds the cells from `first` to the draft's last. */
void synge_set_add_latest(synge_draft *draft, synge_set *set, int32_t first);

/* Adds a text, unless the list has it or is full. */
void synge_draft_remark(synge_draft *draft, synge_remarks *list, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
