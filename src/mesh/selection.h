/* From a group's name to the elements, sides, edges and nodes that it stands for. */
#ifndef SYNGE_MESH_SELECTION_H
#define SYNGE_MESH_SELECTION_H

#include "mesh/mesh.h"
#include "mesh/piece.h"

/* The use decides between groups of one name. */
typedef enum {
    SYNGE_FOR_VOLUME,  /* Elements. */
    SYNGE_FOR_SURFACE, /* Facets, or the boundary that a node set covers. */
    SYNGE_FOR_SUPPORT, /* Facets, then edges, then nodes. */
    SYNGE_FOR_FORCE,   /* The same, then elements. */
    SYNGE_FOR_MEAN     /* Facets, then elements, then the boundary that a node set covers. */
} synge_group_use;

/* Over all ranks, each element, side, edge and node is listed once. */
typedef struct synge_selection {
    /* The largest thing selected. A node set that covers boundary facets counts as facets. */
    synge_group_kind kind;
    bool is_sided; /* The file says on which side of each facet the group lies. */
    int32_t count;
    synge_member *members; /* In own elements of the mesh, of that kind. */
    /* [node] and [facet], ghosts included: non-zero if selected. NULL for elements. */
    uint8_t *node_marks, *facet_marks;
} synge_selection;

/* Fails, alike on all ranks, unless the name has a group that suits the use. Local. */
synge_status synge_check_group(synge_context *ctx, const synge_piece *piece, const char *name,
                               synge_group_use use);

/* Whether the name stands for every element, being "all" and no group of the mesh. */
bool synge_means_all(const synge_piece *piece, const char *name);

/* Sets marks[e] for the piece's elements in a checked group. Local. */
void synge_mark_elements(const synge_piece *piece, const char *name, uint8_t *marks);

/* For a checked group and the mesh that was built from `piece`, which needs its stars if any
 * group is of edges. Collective. */
synge_status synge_select(synge_pool *pool, const synge_piece *piece, const synge_mesh *mesh,
                          const char *name, synge_group_use use, synge_selection *selection);

#endif
