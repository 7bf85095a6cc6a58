/* Cutting a mesh into subdomains, and dealing those to the ranks. */
#ifndef SYNGE_MESH_PARTITION_H
#define SYNGE_MESH_PARTITION_H

#include "core/options.h"
#include "core/system.h"
#include "mesh/piece.h"

typedef struct synge_cut_request {
    synge_partition_choice choice;
    const synge_shape *shape; /* Of the elements to solve with. */
    /* [element of the piece]; NULL where materials are not known yet. */
    const int32_t *materials;
    const double *young;
} synge_cut_request;

typedef struct synge_cut {
    int32_t count;
    int32_t *labels;   /* [element]: from 0 to count - 1, each connected through facets. */
    int32_t *opposite; /* [side]: the side that faces it within the piece, or -1. */
} synge_cut;

/* The element across side k, or -1. The branch spares a division by a variable. */
static inline int32_t synge_across(int sides, const int32_t *opposite, int32_t element, int k)
{
    const int32_t side = opposite[sides * element + k];
    return side < 0 ? -1 : sides == 3 ? side / 3 : side / 4;
}

/* Deals out a whole piece, with its subdomains unless the ranks had better cut their own parts.
 * Collective. */
synge_status synge_distribute(synge_pool *pool, const synge_piece *whole,
                              const synge_cut_request *request, synge_piece *piece);

/* Cuts each rank's piece, or splits its labels into connected parts. Collective. */
synge_status synge_cut_piece(synge_pool *pool, const synge_piece *piece,
                             const synge_cut_request *request, synge_cut *cut);

/* The tools of the two above; all local. */

/* Whether two moduli differ so much that a subdomain should not have both. */
static inline bool synge_is_jump(double a, double b)
{
    return a > SYNGE_MILD_CONTRAST * b || b > SYNGE_MILD_CONTRAST * a;
}

/* Blocks of about `size` elements, for a mesh that is stacked in layers along every axis. Their
 * faces are planes that cut no element, and follow jumps. False for any other mesh. */
bool synge_cut_layers(synge_context *ctx, const synge_piece *piece, const double *young,
                      double size, int32_t *labels);

/* `parts` of equal weight by recursive coordinate bisection. `weights` may be NULL. */
synge_status synge_bisect(synge_context *ctx, int32_t count, const float (*points)[3],
                          const int32_t *weights, int32_t parts, int32_t *labels);

/* Replaces the labels by the numbers of their facet-connected parts. */
synge_status synge_split_labels(synge_context *ctx, const synge_piece *piece, synge_cut *cut);

/* `parts` subdomains, each connected, by METIS or else `by_planes`. With `young`, they keep to one
 * side of a jump unless that would shatter them. */
synge_status synge_cut_graph(synge_context *ctx, const synge_piece *piece, const double *young,
                             int32_t parts, bool by_planes, synge_cut *cut);

/* The centroids, from a corner of the piece so that single precision is enough. */
float (*synge_centroids(synge_pool *pool, const synge_piece *piece))[3];

/* Rids a cut of `count` triangles of teeth, slivers and fragments. No triangle leaves its region.
 */
synge_status synge_trim_cut(synge_context *ctx, int32_t count, const int32_t *regions,
                            synge_cut *cut);

#endif
