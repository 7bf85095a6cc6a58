/* VTK's XML files of unstructured grids, with raw binary data. */
#ifndef SYNGE_IO_VTK_H
#define SYNGE_IO_VTK_H

#include "mesh/mesh.h"

enum { SYNGE_MAX_VTK_FIELDS = 8 };

typedef struct synge_vtk_field {
    const char *name;
    bool is_whole;      /* Written as Int32. */
    int components;     /* 1, or 6 for a symmetric tensor. */
    const void *values; /* [own element], in the type written; or NULL, to call `compute`. */
    void (*compute)(const void *data, int32_t element, double *values);
    const void *data;
} synge_vtk_field;

typedef struct synge_vtk_results {
    const synge_mesh *mesh;
    const double *displacement; /* [node][dim] */
    int field_count;
    synge_vtk_field fields[SYNGE_MAX_VTK_FIELDS];
} synge_vtk_results;

/* Writes one piece, to which each rank adds its stretch; or for a `.pvtu` path, that index and a
 * piece STEM_RANK.vtu for each rank with elements. Collective. */
synge_status synge_vtk_write(const synge_vtk_results *results, const char *path);

/* Whether that could be done. Collective. */
synge_status synge_vtk_check(synge_context *ctx, const char *path);

#endif
