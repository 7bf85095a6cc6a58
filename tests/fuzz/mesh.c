/* Fuzzes the mesh readers. An input is refused with a message, or gives a consistent mesh. */
#include "io/read.h"
#include "scratch.h"

#include <math.h>
#include <string.h>

static void check_indices(int64_t count, const int32_t *indices, int32_t limit)
{
    for (int64_t i = 0; i < count; i++) insist(indices[i] >= 0 && indices[i] < limit);
}

static void check_source(const synge_source *source)
{
    const int dim = source->shape->dim;
    check_indices((int64_t)source->element_count * source->shape->nodes, source->elements,
                  source->node_count);
    for (int64_t i = 0; i < (int64_t)source->node_count * dim; i++)
        insist(isfinite(source->coordinates[i]));
    for (int g = 0; g < source->group_count; g++) {
        const synge_source_group *group = &source->groups[g];
        const int widths[] = {1, 2, dim, 1};
        check_indices((int64_t)group->count * widths[group->kind], group->items,
                      group->kind == SYNGE_ELEMENTS ? source->element_count : source->node_count);
        if (group->elements) check_indices(group->count, group->elements, source->element_count);
        insist(!strpbrk(group->name, "\n\r\033"));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* Without separators of folders, *INCLUDE stays in the scratch folder. */
    if (memchr(data, '*', size) && (size == 0 || data[0] != '$') &&
        (memchr(data, '/', size) || memchr(data, '\\', size)))
        return 0;
    write_scratch("input", data, size);
    synge_context ctx = {.size = 1};
    SYNGE_SCOPED_POOL(pool, &ctx);
    synge_mesh_file file;
    if (synge_read_mesh_file(&pool, "input", &file) != SYNGE_OK)
        insist(ctx.status == SYNGE_ERROR_INPUT && ctx.message[0]);
    else if (!file.info.refusal)
        check_source(&file.source);
    return 0;
}
