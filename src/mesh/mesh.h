/* This rank's part of the mesh, cut into subdomains, with one layer of ghost elements.
 *
 * - Own elements come first, subdomain by subdomain. The ghosts are all other elements that share
 *   a vertex with them, so the star of every node, edge and facet of an own element is complete.
 * - The vertices of an element are in the order of their global ids, whatever orientation that
 *   gives. So both elements of a facet, on any rank, list its nodes in the same order.
 * - Side e * vertices + k is the facet of element e opposite its vertex k.
 * - A slot is a node as one subdomain sees it. Vectors that jump between subdomains (u_N,
 *   lambda_N, unassembled loads) are [slot][dim]; continuous ones are [node][dim]. */
#ifndef SYNGE_MESH_MESH_H
#define SYNGE_MESH_MESH_H

#include "core/lists.h"
#include "mesh/shape.h"
#include "parallel/halo.h"

/* In place of a side: the facet is on the boundary; its other element is beyond the ghosts. */
enum { SYNGE_BOUNDARY = -1, SYNGE_UNSEEN = -2 };

typedef struct synge_mesh {
    synge_context *ctx;
    const synge_shape *shape;
    int dim;
    int64_t global_nodes, global_elements, global_subdomains;

    /* Nodes of own elements come first; the rest belong to ghosts only. */
    int32_t node_count, all_nodes;
    int64_t *node_ids;
    double origin[3];    /* Subtracted, exactly, from the coordinates of a mesh far from zero. */
    double *coordinates; /* [node][dim] */
    uint8_t *node_owned; /* True on one of the ranks that have the node in an own element. */
    synge_halo node_halo;

    int32_t element_count, all_elements;
    int32_t *element_nodes;     /* [element][shape->nodes] */
    int64_t *element_ids;       /* Global, from 0, increasing with rank and own index. */
    int64_t *element_tags;      /* The user's numbers, for messages. */
    int32_t *element_subdomain; /* Global number. */
    int *ghost_ranks;           /* [element - element_count] */
    uint8_t *curved;            /* [element]; NULL if no rank has a curved element. */
    synge_halo element_halo;

    /* Facets of own elements come first. */
    int32_t facet_count, all_facets;
    int32_t *side_facets; /* [side] */
    /* [facet][2]: the side of the element with the lower id, then the other, on all ranks alike.
     * The rank of the first owns the facet. */
    int32_t *facet_sides;
    synge_halo facet_halo;

    /* Each subdomain is connected through facets. */
    int32_t subdomain_count, first_subdomain;
    int32_t *subdomain_elements; /* [subdomain + 1]: where its elements start. */
    int32_t *subdomain_slots;    /* [subdomain + 1]: where its slots start. */
    int32_t slot_count;
    int32_t *slot_nodes;    /* [slot] */
    int32_t *element_slots; /* [own element][shape->nodes] */

    /* Where the elements and nodes of the piece went; -1 for a node of no element. */
    int32_t *element_of_piece, *node_of_piece;
    uint8_t *node_shared; /* [node]: whether own elements of several ranks have it. */

    /* The rest is for the bounds only, and NULL before synge_mesh_add_stars(). */
    synge_lists stars; /* [node]: element * shape->nodes + its place there, ghosts included. */
    /* Edges of own elements come first. In 2D they are the facets, with the same numbers. */
    int32_t edge_count, all_edges;
    int32_t *element_edges; /* [element][shape->edges] */
    uint8_t *edge_owned;    /* True on one of the ranks that have the edge in an own element. */
    synge_halo edge_halo;
} synge_mesh;

/* Adds the stars and edges, unless they are there. Collective. */
synge_status synge_mesh_add_stars(synge_pool *pool, synge_mesh *mesh);

static inline bool synge_is_curved(const synge_mesh *mesh, int32_t element)
{
    return mesh->curved && mesh->curved[element];
}

/* The side that faces `side`, or SYNGE_BOUNDARY or SYNGE_UNSEEN. */
static inline int32_t synge_opposite_side(const synge_mesh *mesh, int32_t side)
{
    const int32_t *sides = &mesh->facet_sides[2 * (int64_t)mesh->side_facets[side]];
    return sides[0] == side ? sides[1] : sides[0];
}

static inline bool synge_owns_facet(const synge_mesh *mesh, int32_t facet)
{
    const int32_t first = mesh->facet_sides[2 * (int64_t)facet];
    return first >= 0 && first < mesh->element_count * mesh->shape->vertices;
}

/* Whether a facet whose elements are both seen lies between two subdomains. */
static inline bool synge_is_interface(const synge_mesh *mesh, int32_t facet)
{
    const int32_t *sides = &mesh->facet_sides[2 * (int64_t)facet];
    return sides[1] >= 0 && mesh->element_subdomain[sides[0] / mesh->shape->vertices] !=
                                mesh->element_subdomain[sides[1] / mesh->shape->vertices];
}

/* Words for messages: "node 12 at (0.5, 1)" and "element 7 near (0.4, 0.9)". */
typedef struct synge_place {
    char text[128];
} synge_place;
synge_place synge_node_place(const synge_mesh *mesh, int32_t node);
synge_place synge_element_place(const synge_mesh *mesh, int32_t element);

#endif
