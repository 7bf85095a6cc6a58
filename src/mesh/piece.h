/* The elements that one rank was given, with their groups, before ranks know of each other. */
#ifndef SYNGE_MESH_PIECE_H
#define SYNGE_MESH_PIECE_H

#include "mesh/source.h"
#include "parallel/collective.h"

/* An element, or one of its sides, edges or nodes. Members follow their element between ranks. */
typedef struct synge_member {
    int32_t element, local;
} synge_member;

/* All but the members is the same on every rank. */
typedef struct synge_group {
    char *name;
    int64_t number;
    synge_group_kind kind;
    bool is_points, is_sided, is_empty;
    char stray[96]; /* The first item that is no part of any element, or "". */
    int32_t count;
    synge_member *members;
} synge_group;

typedef struct synge_piece {
    const synge_shape *shape; /* NULL while there is no mesh. */
    bool is_whole;            /* Rank 0 has everything, and has yet to deal it out. */
    int32_t node_count, element_count;
    int64_t *node_ids;
    double *coordinates;
    int32_t *elements; /* Vertices in the order of their ids. */
    int64_t *element_tags;
    uint8_t *given_places; /* [element]: two bits a vertex; NULL once dealt out. */
    int32_t *labels;       /* [element]: subdomains already chosen, or NULL. */
    int64_t group_count, group_capacity;
    synge_group *groups;
} synge_piece;

/* Checks and copies a source. With `whole`, only rank 0 has one. Collective. */
synge_status synge_piece_create(synge_pool *pool, const synge_source *source, bool whole,
                                synge_piece *piece);

/* Matches groups to elements and appends them. Of a whole piece, only rank 0 has them.
 * Collective. */
synge_status synge_piece_add_groups(synge_pool *pool, synge_piece *piece, int count,
                                    const synge_source_group *groups);

/* Where the source listed each node of an element. */
void synge_given_places(const synge_piece *piece, int32_t element, int places[SYNGE_MAX_NODES]);

/* Sends element e of a whole piece to ranks[e], with labels[e]. The two arrays are rank 0's, and
 * `labels` may be NULL. Collective; it agrees first. */
synge_status synge_piece_deal(synge_pool *pool, const synge_piece *whole, const int32_t *ranks,
                              const int32_t *labels, synge_piece *piece);

/* The same elements, with mid-side nodes added or dropped; it shares the other arrays.
 * `exposed` marks the vertices that other ranks might hold. Collective. */
synge_status synge_piece_change_order(synge_pool *pool, const synge_piece *piece,
                                      const uint8_t *exposed, synge_piece *changed);

#endif
