#include "io/read.h"

#include <string.h>

/* What a file that we cannot read seems to be, for the message. */
static const char *foreign_format(const synge_input *input, const char *first)
{
    static const struct {
        const char *start, *advice;
    } formats[] = {{"\x1f\x8b", "it is compressed with gzip: unpack it first"},
                   {"PK\x03\x04", "it is a zip archive: unpack it first"},
                   {"\x89HDF", "it is an HDF5 file (MED, CGNS or Exodus): convert it with Gmsh"},
                   {"# vtk", "it is a VTK file: convert it with Gmsh or meshio"},
                   {"<", "it is an XML file: convert it with Gmsh or meshio"},
                   {"ISO-10303", "it is a STEP geometry: mesh it with Gmsh first"},
                   {"solid", "it is an STL surface: mesh its volume with Gmsh first"},
                   {"//", "it looks like a Gmsh geometry: mesh it with gmsh -2 or gmsh -3 first"},
                   {"$NOD", "it is in Gmsh's format 1: save it in format 2.2 or 4.1"},
                   {"version https://git-lfs", "it is a Git LFS pointer: run git lfs pull"}};
    if (first == input->end) return "it is empty";
    for (int i = 0; i < SYNGE_COUNT(formats); i++)
        if (strncmp(first, formats[i].start, strlen(formats[i].start)) == 0)
            return formats[i].advice;
    return NULL;
}

/* The first line that starts as a section of Gmsh's or a keyword of Abaqus's does. Some writers
 * put a title above it. */
static const char *first_marked_line(const char *at, const char *end)
{
    enum { TITLE_LINES = 20 };
    for (int line = 0; line < TITLE_LINES && at < end; line++) {
        if (*at == '$' || *at == '*') return at;
        at = synge_line_end(at, end);
        while (synge_is_space(*at)) at++;
    }
    return end;
}

synge_status synge_read_mesh_file(synge_pool *pool, const char *path, synge_mesh_file *file)
{
    SYNGE_SCOPED_POOL(text, pool->ctx);
    synge_input input;
    SYNGE_TRY(synge_input_load(&text, path, "mesh", INT64_MAX - SYNGE_PADDING, &input));
    synge_draft *draft = synge_draft_create(pool, path);
    if (!draft) return pool->ctx->status;
    synge_draft_earn(draft, &input);

    const char *first = input.data;
    while (synge_is_space(*first)) first++;
    const char *advice = foreign_format(&input, first);
    first = first_marked_line(first, input.end);
    if (advice || first == input.end)
        return synge_fail(pool->ctx, SYNGE_ERROR_INPUT, "%s is no Gmsh or Abaqus mesh: %s", path,
                          advice ? advice : "it starts with neither $MeshFormat nor a *keyword");
    SYNGE_TRY(*first == '$' ? synge_read_gmsh(draft, &input) : synge_read_abaqus(draft, &input));
    synge_pool_release(&text);
    return synge_finish_draft(draft, file);
}
