/** Meshes from files, and results to files. */
#ifndef SYNGE_FILES_H
#define SYNGE_FILES_H

#include <synge/solver.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct synge_group_info {
    const char *name; /**< "" if it has a number only. */
    int64_t number;   /**< -1 if it has a name only. */
    int dim;          /**< 0 for points and node sets, up to 3 for volumes. */
    int64_t count;
} synge_group_info;

/** Later releases add members at the end only. */
typedef struct synge_mesh_info {
    int dim;
    int64_t nodes, elements;
    double measure;
    int group_count;
    const synge_group_info *groups;
} synge_mesh_info;

/** Reads a Gmsh or Abaqus mesh, told by its content, and drops the previous problem.
 *  Collective. Rank 0 reads, and holds the whole mesh until the set-up deals it out. */
SYNGE_API synge_status synge_read_mesh(synge_solver *solver, const char *path);

/** What the last file read holds, or NULL if there is none. Not collective.
 *  The solver owns it until its next mesh. */
SYNGE_API const synge_mesh_info *synge_get_mesh_info(const synge_solver *solver);

/** Writes the results to a `.vtu` file, or to a `.pvtu` file and one piece a rank. Collective. */
SYNGE_API synge_status synge_write_vtk(synge_solver *solver, const char *path);

#ifdef __cplusplus
}
#endif
#endif
