/* Reading a mesh file, whose format is told by its content. All functions are local. */
#ifndef SYNGE_IO_READ_H
#define SYNGE_IO_READ_H

#include "io/draft.h"
#include "mesh/source.h"

#include <synge/files.h>

typedef struct synge_mesh_file {
    synge_mesh_info info;
    synge_source source; /* Unless info.refusal says why the mesh cannot be solved. */
} synge_mesh_file;

synge_status synge_read_mesh_file(synge_pool *pool, const char *path, synge_mesh_file *file);

/* Its steps. */
synge_status synge_read_gmsh(synge_draft *draft, synge_input *input);
synge_status synge_read_abaqus(synge_draft *draft, const synge_input *input);
synge_status synge_finish_draft(synge_draft *draft, synge_mesh_file *file);

/* [cell]: the first cell with the same nodes. NULL on failure. */
int32_t *synge_find_originals(synge_pool *pool, const synge_draft *draft);

/* The groups of the listing and of the source. `elements` is [cell]: its index in the source, if it
 * has the mesh's dimension. */
synge_status synge_finish_groups(synge_draft *draft, const int32_t *originals,
                                 const int32_t *elements, synge_mesh_file *file);

#endif
