/** Meshes from files, and results to files.
 *
 *  A file is written under a temporary name and then renamed, so that an existing one is replaced
 *  only by a complete one. Names from files are UTF-8, without control characters. */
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

typedef struct synge_element_info {
    const char *name; /**< "tri3", "tet10", "quad8", ... */
    int64_t count;
} synge_element_info;

/** Later releases add members at the end only. */
typedef struct synge_mesh_info {
    const char *format;
    int dim;
    int64_t nodes;        /**< All those in the file. */
    int64_t unused_nodes; /**< Those of no element. */
    int64_t elements;     /**< Those of the highest dimension; a repeated one counts once. */
    double measure;       /**< Area or volume, with straight sides. */
    double low[3], high[3];
    int type_count, group_count, passed_over_count, note_count;
    const synge_element_info *types;
    const synge_group_info *groups;
    const char *const *passed_over; /**< The keywords that were not read. */
    const char *const *notes;       /**< What else the user should know of the file. */
    const char *refusal;            /**< Why the mesh cannot be solved, or NULL. */
} synge_mesh_info;

/** Reads a Gmsh or Abaqus mesh, told by its content, and drops the previous problem.
 *  Collective. Rank 0 reads, and holds the whole mesh until the set-up deals it out. */
SYNGE_API synge_status synge_read_mesh(synge_solver *solver, const char *path);

/** As synge_read_mesh(), but only for synge_get_mesh_info(): it takes any element, and leaves the
 *  solver without a mesh. Collective. */
SYNGE_API synge_status synge_inspect_mesh(synge_solver *solver, const char *path);

/** What the last file read holds, or NULL if there is none. Not collective.
 *  The solver owns it until its next mesh. */
SYNGE_API const synge_mesh_info *synge_get_mesh_info(const synge_solver *solver);

/** Writes the results to a `.vtu` file, or to a `.pvtu` file and one piece a rank. Collective. */
SYNGE_API synge_status synge_write_vtk(synge_solver *solver, const char *path);

/** Writes the element sizes that would reach the option `target-error` as a Gmsh view, for
 *  `gmsh -bgm`. Collective. SYNGE_ERROR_STATE if the last solve gave no upper bound. */
SYNGE_API synge_status synge_write_size_field(synge_solver *solver, const char *path);

typedef enum synge_file_kind {
    SYNGE_TEXT_FILE = 0,
    SYNGE_VTK_FILE = 1,
    SYNGE_SIZE_FIELD_FILE = 2
} synge_file_kind;

/** Finds out, before a long solve, whether such a file could be written. Collective.
 *  It changes no file. */
SYNGE_API synge_status synge_check_output(synge_solver *solver, synge_file_kind kind,
                                          const char *path);

/** For front ends: rank 0 reads a text in any common encoding, and every rank gets it as UTF-8 in
 *  the caller's `text`, of `size` bytes. Collective. A longer file is refused. */
SYNGE_API synge_status synge_read_text(synge_solver *solver, const char *path, char *text,
                                       size_t size);

/** For front ends: writes rank 0's `text`; the other ranks may pass NULL. Collective. */
SYNGE_API synge_status synge_write_text(synge_solver *solver, const char *path, const char *text);

#ifdef __cplusplus
}
#endif
#endif
