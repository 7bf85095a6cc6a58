/* A mesh as a file reader or the host gives it. It points to arrays that it does not own. */
#ifndef SYNGE_MESH_SOURCE_H
#define SYNGE_MESH_SOURCE_H

#include "mesh/shape.h"

#include <stdbool.h>
#include <synge/problem.h>

typedef struct synge_source_group {
    const char *name; /* "" if it has a number only. */
    int64_t number;   /* -1 if it has a name only. */
    synge_group_kind kind;
    bool is_points; /* Nodes that stand for themselves, not for the boundary that they cover. */
    int32_t count;
    const int32_t *items; /* As for synge_add_group(). Repeats are harmless. */
    /* [item], for facets given as the sides of elements: the element. Otherwise NULL. */
    const int32_t *elements;
} synge_source_group;

typedef struct synge_source {
    const synge_shape *shape;
    int32_t node_count, element_count;
    const int64_t *node_ids;     /* [node]: distinct, non-negative. A node may go unused. */
    const double *coordinates;   /* [node][dim] */
    const int32_t *elements;     /* [element][shape->nodes], in either orientation. */
    const int64_t *element_tags; /* [element], for messages; NULL for the index. */
    int group_count;
    const synge_source_group *groups;
} synge_source;

#endif
