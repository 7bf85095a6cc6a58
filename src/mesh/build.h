/* From a piece to the mesh: subdomains, ghosts and facets. */
#ifndef SYNGE_MESH_BUILD_H
#define SYNGE_MESH_BUILD_H

#include "core/options.h"
#include "mesh/mesh.h"
#include "mesh/partition.h"

/* Takes the piece's labels for subdomains if it has any. Collective. */
synge_status synge_mesh_create(synge_pool *pool, const synge_piece *piece,
                               const synge_cut_request *request, const synge_options *options,
                               synge_mesh *mesh);

/* The steps of synge_mesh_create(), all collective. */

/* Appends the ghosts to the own elements and nodes, and makes their halos.
 * `exposed` marks the own nodes that other ranks might hold. */
synge_status synge_mesh_add_ghosts(synge_pool *pool, const uint8_t *exposed, synge_mesh *mesh);

/* `opposite` pairs the sides among own elements, and is -1 elsewhere. */
synge_status synge_mesh_add_facets(synge_pool *pool, const int32_t *opposite, synge_mesh *mesh);

/* Moves the origin, and straightens the edges that are to be, or all but are, straight. */
synge_status synge_mesh_settle_nodes(synge_pool *pool, bool straighten, synge_mesh *mesh);

#endif
