#include "io/scratch.h"

#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char folder[4096];
static reading last;
static synge_pool pool = {.ctx = &last.ctx};

static bool is_first_rank(void)
{
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank == 0;
}

int enter_scratch(void **state)
{
    (void)state;
    const char *parent = getenv("TMPDIR");
    snprintf(folder, sizeof folder, "%s/synge-test-XXXXXX", parent ? parent : "/tmp");
    require(!is_first_rank() || mkdtemp(folder), "cannot make %s", folder);
    MPI_Bcast(folder, sizeof folder, MPI_CHAR, 0, MPI_COMM_WORLD);
    return chdir(folder);
}

static int visit_files(bool removing)
{
    int count = 0;
    DIR *listing = opendir(".");
    require(listing, "cannot list %s", folder);
    for (const struct dirent *entry; (entry = readdir(listing));) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0) continue;
        if (removing) remove(entry->d_name);
        count++;
    }
    closedir(listing);
    return count;
}

int files_in_scratch(void)
{
    MPI_Barrier(MPI_COMM_WORLD);
    const int count = visit_files(false);
    MPI_Barrier(MPI_COMM_WORLD);
    return count;
}

int leave_scratch(void **state)
{
    (void)state;
    synge_pool_release(&pool);
    MPI_Barrier(MPI_COMM_WORLD);
    if (is_first_rank()) visit_files(true);
    return chdir("/") || (is_first_rank() && rmdir(folder));
}

void put_bytes(const char *path, const void *bytes, size_t size)
{
    MPI_Barrier(MPI_COMM_WORLD);
    if (is_first_rank()) {
        remove(path);
        FILE *file = fopen(path, "wb");
        require(file && fwrite(bytes, 1, size, file) == size && fclose(file) == 0,
                "cannot write %s", path);
    }
    MPI_Barrier(MPI_COMM_WORLD);
}

void put_text(const char *path, const char *text)
{
    put_bytes(path, text, strlen(text));
}

const char *sample_path(const char *name)
{
    static char path[4096];
    require(getenv("SYNGE_SOURCE"), "set SYNGE_SOURCE to the project's root, as CTest does");
    snprintf(path, sizeof path, "%s/tests/io/samples/%s", getenv("SYNGE_SOURCE"), name);
    return path;
}

const reading *read_path(const char *path)
{
    synge_pool_release(&pool);
    last = (reading){.ctx = world_context()};
    synge_read_mesh_file(&pool, path, &last.file);
    return &last;
}

const reading *read_bytes(const void *bytes, size_t size)
{
    put_bytes("mesh", bytes, size);
    return read_path("mesh");
}

const reading *read_text(const char *text)
{
    return read_bytes(text, strlen(text));
}

const synge_mesh_file *accepted(const reading *result)
{
    require(result->ctx.status == SYNGE_OK, "%s", result->ctx.message);
    return &result->file;
}

const synge_source_group *group_of(const synge_mesh_file *file, const char *name,
                                   synge_group_kind kind)
{
    for (int g = 0; g < file->source.group_count; g++)
        if (file->source.groups[g].kind == kind && strcmp(file->source.groups[g].name, name) == 0)
            return &file->source.groups[g];
    fail_run(__FILE__, __LINE__, "there is no group '%s' of kind %d", name, kind);
}
