/* Element sizes as a view in Gmsh's text format, which `gmsh -bgm` takes for a background field. */
#ifndef SYNGE_IO_SIZE_FIELD_H
#define SYNGE_IO_SIZE_FIELD_H

#include "mesh/mesh.h"

/* `sizes` is [own element]. Collective. */
synge_status synge_size_field_write(const synge_mesh *mesh, const double *sizes, const char *path);

#endif
